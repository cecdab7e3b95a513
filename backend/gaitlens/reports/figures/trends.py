"""One outcome or score over a patient's visits."""

from collections.abc import Sequence
from datetime import date, timedelta
from itertools import pairwise

from gaitlens.common import Json
from gaitlens.reports.figures import theme
from gaitlens.reports.trends import Point, Trend
from gaitlens.wording import day_text


def trend_figure(trend: Trend, surgery_dates: Sequence[date]) -> Json:
    """An open marker is less certain, a grey one was measured differently, and a dashed line is a surgery."""
    points = trend.points
    apart = [point for point in points if point.unlike_latest]
    labels = "+text" if len(points) <= 6 else ""
    traces = [_trace(trend.comparable, f"lines+markers{labels}", theme.BLUE)]
    traces += [_trace(apart, f"markers{labels}", theme.GREY)] if apart else []
    dates = [*(point.date for point in points), *surgery_dates]
    margin = max((max(dates) - min(dates)) / 8, timedelta(days=10))
    surgeries = [
        {
            "type": "line",
            "x0": day.isoformat(),
            "x1": day.isoformat(),
            "yref": "paper",
            "y0": 0,
            "y1": 1,
            "line": {"color": theme.MUTED, "width": 1, "dash": "dash"},
        }
        for day in surgery_dates
    ]
    dates_shown = [(min(dates) - margin).isoformat(), (max(dates) + margin).isoformat()]
    values = [*(point.value for point in points), *(point.usual.high for point in points if point.usual)]
    return theme.figure(
        traces,
        height=170,
        margin={"l": 10, "r": 10, "t": 22, "b": 10},
        showlegend=False,
        shapes=[*_bands(points, min(dates) - margin, max(dates) + margin), *surgeries],
        xaxis=theme.axis(type="date", range=dates_shown, nticks=5, showgrid=False),
        # An axis that hugged the values would make any wobble look like a change.
        yaxis=theme.axis(theme.plain(trend.unit), nticks=4, range=trend.limits or _from_zero(values)),
    )


def _bands(points: Sequence[Point], start: date, end: date) -> list[Json]:
    """Each point's healthy range, which reaches halfway to its neighbours."""
    edges = [start, *(one.date + (other.date - one.date) / 2 for one, other in pairwise(points)), end]
    return [
        {
            "type": "rect",
            "layer": "below",
            "x0": first.isoformat(),
            "x1": last.isoformat(),
            "y0": round(point.usual.low, 4),
            "y1": round(point.usual.high, 4),
            "fillcolor": theme.translucent(theme.SKY, 0.2),
            "line": {"width": 0},
        }
        for point, (first, last) in zip(points, pairwise(edges), strict=True)
        if point.usual
    ]


def _trace(points: Sequence[Point], mode: str, colour: str) -> Json:
    return {
        "type": "scatter",
        "mode": mode,
        "x": [point.date.isoformat() for point in points],
        "y": theme.rounded((point.value for point in points), 4),
        "text": [point.text for point in points],
        "textposition": "top center",
        "cliponaxis": False,
        "hovertext": [f"{day_text(point.date)}: {point.text}" for point in points],
        "hoverinfo": "text",
        "line": {"color": colour, "width": 2},
        "marker": {
            "size": 9,
            "color": colour,
            "symbol": ["circle-open" if point.doubtful else "circle" for point in points],
        },
    }


def _from_zero(values: list[float]) -> tuple[float, float]:
    return 1.15 * min(0, *values), 1.15 * max(0, *values) or 1

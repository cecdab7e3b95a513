"""A daily-life recording along its days: walking, wear, and the frame for its signal."""

from collections.abc import Iterable, Sequence
from datetime import datetime

import numpy as np

from gaitlens.activity.calendar_days import CalendarDay
from gaitlens.analysis.catalogue import describe
from gaitlens.analysis.daily_life.capacity import FEWEST_FOR_SPREAD
from gaitlens.analysis.result import Result
from gaitlens.common import Json, Span
from gaitlens.reports.day_lines import DayLine
from gaitlens.reports.figures import theme
from gaitlens.sensors.spans import union
from gaitlens.wording import counted

_NO_CLOCK = datetime(2001, 1, 1)
SPELL_COLOURS = {"walking": theme.INK, "cycling": theme.GREEN, "running": theme.PURPLE}
_LETTER_SHARE = 0.045
"""The room that each letter of a label needs, as a share of its bar."""
_WEEKEND_COLOUR = "#f6f0e1"
_DAILY_KEYS = ("steps_per_day", "walking_speed_mps")
_WALK_LENGTHS = {
    "Up to 10 s": 0,
    "10 to 30 s": 10,
    "30 s to 1 min": 30,
    "1 to 2 min": 60,
    "2 to 5 min": 120,
    "Over 5 min": 300,
}
DAYS_NOTE = "Days run from midnight to midnight. Grey days were worn only in part, and the weekend is shaded."


def day_axis(noted_days: Sequence[tuple[CalendarDay, str]]) -> Json:
    return _rows_axis([f"{day.label} " + (f"<br>({note}) " if note else "") for day, note in noted_days])


def weekend_shading(days: Sequence[CalendarDay]) -> list[Json]:
    """Behind the rows of `day_axis`."""
    across = {"type": "rect", "xref": "paper", "x0": 0, "x1": 1, "layer": "below", "line": {"width": 0}}
    return [
        across | {"y0": row - 0.5, "y1": row + 0.5, "fillcolor": _WEEKEND_COLOUR}
        for row, day in enumerate(days)
        if day.is_weekend
    ]


def daily_figures(lines: Sequence[DayLine]) -> list[tuple[str, Json]]:
    """Steps and speed, day by day, each with its caption."""
    figures = []
    for outcome in (describe(key) for key in _DAILY_KEYS if len(lines) > 1):
        bars = [
            (row, line.values[outcome.key], outcome.number(line.values[outcome.key]), line.is_part)
            for row, line in enumerate(lines)
            if outcome.key in line.values
        ]
        if any(value for _, value, *_ in bars):
            figure = _bars_figure(bars, day_axis([(line.day, "") for line in lines]), outcome.unit)
            figure["layout"]["shapes"] = weekend_shading([line.day for line in lines])
            figures.append((outcome.label, figure))
    return figures


def walk_lengths_figure(result: Json) -> Json | None:
    """How the walking time is shared between short walks and long ones."""
    lengths_s = np.array([bout["end_s"] - bout["start_s"] for bout in result["bouts"]])
    if len(lengths_s) < FEWEST_FOR_SPREAD:
        return None
    classes = np.searchsorted(list(_WALK_LENGTHS.values()), lengths_s) - 1
    walks, time_s = (np.bincount(classes, weights, len(_WALK_LENGTHS)) for weights in (None, lengths_s))
    bars = [
        (row, share, f"{share:.0f}%, {counted(count, 'walk')}", False)
        for row, (share, count) in enumerate(zip((100 * time_s / time_s.sum()).tolist(), walks.tolist(), strict=True))
    ]
    return _bars_figure(bars, _rows_axis([f"{label} " for label in _WALK_LENGTHS]), "% of walking time")


def _rows_axis(labels: list[str]) -> Json:
    rows = list(range(len(labels)))
    return theme.axis(tickvals=rows, ticktext=labels, range=[len(labels) - 0.45, -0.5], showgrid=False)


def _bars_figure(bars: list[tuple[int, float, str, bool]], rows_axis: Json, unit: str) -> Json:
    """From each bar's row, length, label, and whether it is grey."""
    traces: list[Json] = [
        {
            "type": "bar",
            "orientation": "h",
            "y": [row for row, *_ in own],
            "x": theme.rounded(value for _, value, *_ in own),
            "width": 0.6,
            "text": [label for _, _, label, _ in own],
            "textposition": "outside",
            "cliponaxis": False,
            "marker": {"color": theme.GREY if grey else theme.BLUE},
            "hoverinfo": "skip",
        }
        for grey in (False, True)
        if (own := [bar for bar in bars if bar[3] == grey])
    ]
    return theme.figure(
        traces,
        height=70 + 26 * len(rows_axis["tickvals"]),
        barmode="overlay",
        showlegend=False,
        xaxis=theme.axis(unit, range=[0, max(value * (1 + _LETTER_SHARE * len(label)) for _, value, label, _ in bars)]),
        yaxis=rows_axis,
    )


def clock_origin(result: Result) -> datetime:
    """The first sample on the time axes, which follow the device's clock because that never jumps."""
    return datetime.fromisoformat(result.recording.start) if result.recording.start else _NO_CLOCK


def wear_figure(result: Result) -> Json:
    """Dragging across it chooses a period to correct."""
    whole = [(0.0, result.recording.duration_s)]
    data = [
        _strip(result, whole, "Not worn", theme.GRID),
        _strip(result, union([*result.recording.gaps_s, *result.trust.faults_s]), "No data", theme.ORANGE),
        _strip(result, result.trust.wear_s, "Worn", theme.BLUE),
    ]
    frame = {"xaxis": _time_axis(result), "yaxis": theme.axis(visible=False, range=[0, 1])}
    return theme.figure(data, height=150, dragmode="select", selectdirection="h", showlegend=True, **frame)


def long_signal_figure(result: Result) -> Json:
    """The bouts, under an empty trace that the page fills with as much signal as is in view."""
    signal = {
        "type": "scatter",
        "mode": "lines",
        "name": "Acceleration",
        "x": _stamps(result, [0]),
        "y": [None],
        "line": {"color": theme.MUTED, "width": 1},
        "hoverinfo": "skip",
    }
    spells_s = {"walking": [(bout.start_s, bout.end_s) for bout in result.bouts]}
    for spell in result.exercise:
        spells_s.setdefault(spell.kind, []).append((spell.start_s, spell.end_s))
    strips = [_strip(result, spans, kind.capitalize(), SPELL_COLOURS[kind]) for kind, spans in spells_s.items()]
    return theme.figure(
        [signal, *(strip | {"yaxis": "y2"} for strip in strips)],
        height=320,
        showlegend=True,
        # Plotly cannot anchor to an axis that has nothing on it.
        xaxis=_time_axis(result) | {"anchor": "y2" if result.bouts or result.exercise else "y"},
        yaxis=theme.axis("Total acceleration (g)", domain=[0.12, 1]),
        yaxis2=theme.axis(visible=False, domain=[0, 0.08], range=[0, 1]),
    )


def _time_axis(result: Result) -> Json:
    limits = _stamps(result, [0, result.recording.duration_s])
    day = "%a %-d %b" if result.recording.start else "Day %-j"
    formats = [
        (None, 999, f"%H:%M:%S.%L<br>{day}"),
        (1000, 59_999, f"%H:%M:%S<br>{day}"),
        (60_000, None, f"%H:%M<br>{day}"),
    ]
    return theme.axis(
        "Device clock" if result.recording.start else "Time since the first sample",
        type="date",
        range=limits,
        fixedrange=False,
        tickformatstops=[{"dtickrange": [shortest, longest], "value": text} for shortest, longest, text in formats],
    )


def _stamps(result: Result, times_s: list[float]) -> list[str]:
    """Text, since Plotly shifts numbers on a date axis by the browser's zone."""
    since = np.rint(1000 * np.array(times_s)).astype("timedelta64[ms]")
    return np.datetime_as_string(np.datetime64(clock_origin(result), "ms") + since).tolist()


def _strip(result: Result, spans_s: Iterable[Span], name: str, colour: str) -> Json:
    edges = _stamps(result, [edge_s for span in spans_s for edge_s in span])
    return {
        "type": "scatter",
        "mode": "lines",
        "name": name,
        "x": edges,
        "y": [1, 0] * (len(edges) // 2),
        "line": {"shape": "hv", "width": 0.6, "color": colour},
        "fill": "tozeroy",
        "fillcolor": colour,
        "hoverinfo": "skip",
    }

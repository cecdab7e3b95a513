"""A group's recovery by weeks since surgery, and one change against another."""

from collections.abc import Sequence

from gaitlens.change.measures import Measure
from gaitlens.change.recovery import BEFORE, FOLLOW_UPS, Association, Course, Stage
from gaitlens.common import Json
from gaitlens.reports.figures import theme

_BEFORE_WEEK = -3
"""Where every value from before surgery is drawn."""


def recovery_figure(stages: Sequence[Stage], courses: Sequence[Course], own: Course | None, measure: Measure) -> Json:
    known = [
        (_BEFORE_WEEK if each.period is BEFORE else each.median_day / 7, each.quartiles)
        for each in stages
        if each.quartiles
    ]
    weeks = [week for week, _ in known]
    low, median, high = ([quartiles[place] for _, quartiles in known] for place in range(3))
    everyone = [point for course in courses if course is not own for point in _points(course, measure)]
    mine = _points(own, measure) if own else []
    band = {
        "fill": "toself",
        "fillcolor": theme.translucent(theme.BLUE, 0.15),
        "line": {"width": 0},
        "hoverinfo": "skip",
    }
    traces = [
        _trace("The middle half", "lines", list(zip(weeks + weeks[::-1], low + high[::-1], strict=True))) | band,
        _trace("A patient’s visit", "markers", everyone, theme.GREY, 6),
        _trace("Median", "lines+markers", list(zip(weeks, median, strict=True)), theme.BLUE),
        _trace("This patient", "lines+markers", mine, theme.VERMILION, symbol="diamond"),
    ]
    last_week = max([12, *weeks, *(week for week, _ in everyone + mine)])
    ticks = [week for week in (0, 6, 13, 26, 39, 52, 65, 78) if week <= last_week + 1]
    return theme.figure(
        [trace for trace in traces if trace["x"]],
        height=340,
        showlegend=True,
        xaxis=theme.axis(
            "Weeks since surgery",
            range=[_BEFORE_WEEK - 2, last_week + 2],
            tickvals=[_BEFORE_WEEK, *ticks],
            ticktext=["Before", *map(str, ticks)],
        ),
        yaxis=theme.axis(_title(measure)),
    )


def association_figure(related: Association, own: Course | None, first: Measure, second: Measure) -> Json:
    points = {patient_id: (one.amount or 0, other.amount or 0) for patient_id, (one, other) in related.pairs.items()}
    mine = [points.pop(own.patient_id)] if own and own.patient_id in points else []
    traces = [
        _trace("A patient", "markers", list(points.values()), theme.BLUE),
        _trace("This patient", "markers", mine, theme.VERMILION, 12, "diamond"),
    ]
    through_zero = {"zeroline": True, "zerolinecolor": theme.MUTED, "rangemode": "tozero"}
    return theme.figure(
        [trace for trace in traces if trace["x"]],
        height=360,
        showlegend=bool(mine),
        xaxis=theme.axis(f"Change: {_title(first)}", **through_zero),
        yaxis=theme.axis(f"Change: {_title(second)}", **through_zero),
    )


def _points(course: Course, measure: Measure) -> list[tuple[float, float]]:
    before = course.value_in(BEFORE, measure)
    later = [
        (each.day / 7, value)
        for each, value in course.values(measure)
        if each.follows_surgery and each.day <= FOLLOW_UPS[-1].last_day
    ]
    return later if before is None else [(_BEFORE_WEEK, before), *later]


def _trace(
    name: str, mode: str, points: Sequence[tuple[float, float]], colour: str = "", size: int = 9, symbol: str = "circle"
) -> Json:
    x, y = (theme.rounded(point[side] for point in points) for side in (0, 1))
    look = {"line": {"color": colour, "width": 2.5}, "marker": {"color": colour, "size": size, "symbol": symbol}}
    return {"type": "scatter", "mode": mode, "name": name, "x": x, "y": y, "hoverinfo": "y", **(look if colour else {})}


def _title(measure: Measure) -> str:
    return theme.plain(measure.label + (f" ({measure.spoken_unit})" if measure.spoken_unit else ""))

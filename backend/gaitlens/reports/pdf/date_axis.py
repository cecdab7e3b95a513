"""A figure over dates as one over numbers, which is all that svg.py draws."""

import math
from datetime import date

from gaitlens.common import Json
from gaitlens.wording import day_text

_MOST_TICKS = 3


def with_numbered_days(figure: Json) -> Json:
    layout = figure["layout"]
    first, last = map(date.fromisoformat, layout["xaxis"]["range"])
    months = [date(year, month, 1) for year in range(first.year, last.year + 1) for month in range(1, 13)]
    months = [month for month in months if first <= month <= last]
    ticks = {month: f"{month:%b %Y}" for month in months[:: math.ceil(len(months) / _MOST_TICKS) or 1]}
    ticks = ticks or {(middle := first + (last - first) / 2): day_text(middle)}
    axis = {
        "range": [first.toordinal(), last.toordinal()],
        "tickvals": [day.toordinal() for day in ticks],
        "ticktext": list(ticks.values()),
    }
    shapes = [shape | {end: _numbered(shape[end]) for end in ("x0", "x1")} for shape in layout.get("shapes", ())]
    return {
        "data": [trace | {"x": list(map(_numbered, trace["x"]))} for trace in figure["data"]],
        "layout": layout | {"xaxis": layout["xaxis"] | axis, "shapes": shapes},
    }


def _numbered(day: str | float | None) -> float | None:
    return date.fromisoformat(day).toordinal() if isinstance(day, str) else day

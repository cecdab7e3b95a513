"""The pages' Plotly figures as SVG. Plotly's own export needs a browser.

Only what the reports use is drawn: lines, bands, markers, labels and horizontal bars, on numeric or date axes. Any
other kind of trace raises, so that a figure is never printed with a part left out.
"""

import html
import itertools
import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from gaitlens.common import Json
from gaitlens.reports.figures import theme
from gaitlens.reports.pdf.date_axis import with_numbered_days

_FONT_PX = 13
_LETTER_PX = 0.56 * _FONT_PX
_LINE_PX = 18
_LONGEST_LABEL = 58
_MOST_TICKS = 6
_FONTS = "Noto Sans, Segoe UI, Helvetica Neue, Arial, DejaVu Sans, Libertinus Serif"


@dataclass(frozen=True)
class _Axis:
    start: float
    end: float
    ticks: list[tuple[float, str]]
    title: str
    grid: bool

    def onto(self, start_px: float, end_px: float) -> Callable[[float], float]:
        return lambda value: round(start_px + (value - self.start) / (self.end - self.start) * (end_px - start_px), 2)


@dataclass(frozen=True)
class _Plot:
    x: Callable[[float], float]
    y: Callable[[float], float]


def draw_svg(figure: Json, width_px: int) -> str:
    if figure["layout"]["xaxis"].get("type") == "date":
        figure = with_numbered_days(figure)
    # An invisible trace is there to be pointed at.
    traces = [trace for trace in figure["data"] if trace.get("marker", {}).get("opacity") != 0]
    layout = figure["layout"]
    across, up = _axis(layout["xaxis"], _extent(traces, "x")), _axis(layout["yaxis"], _extent(traces, "y"))
    legend, legend_px = _legend(traces, width_px) if layout.get("showlegend", True) else ([], 0)
    height_px = layout["height"]
    longest = max((len(line) for _, label in up.ticks for line in _lines(label)), default=0)
    left, right = 10 + _LETTER_PX * longest + (_LINE_PX if up.title else 0), width_px - 20
    top, bottom = legend_px + max(8, layout["margin"]["t"] - 6), height_px - _LINE_PX * (2.4 if across.title else 1.4)
    plot = _Plot(across.onto(left, right), up.onto(bottom, top))
    parts = list(legend)
    for value, label in across.ticks:
        parts += [_rule(plot.x(value), top if across.grid else bottom - 4, plot.x(value), bottom)]
        parts += [_text(plot.x(value), bottom + 12, label, "middle")]
    for value, label in up.ticks:
        parts += [_rule(left, plot.y(value), right, plot.y(value))] if up.grid else []
        parts += [_text(left - 6, plot.y(value), label, "end")]
    parts.append(_text((left + right) / 2, height_px - 10, across.title, "middle", theme.MUTED))
    title = _text(0, 0, up.title, "middle", theme.MUTED)
    parts.append(f'<g transform="translate(8 {(top + bottom) / 2}) rotate(-90)">{title}</g>')
    parts += [_shape(shape, plot, across, up) for shape in layout.get("shapes", ())]
    for trace in traces:
        parts += _DRAWERS[trace["type"]](trace, plot)
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width_px} {height_px}" font-family="{_FONTS}" '
        f'font-size="{_FONT_PX}">{"".join(parts)}</svg>'
    )


def _extent(traces: Sequence[Json], along: str) -> list[float]:
    values = [value for trace in traces if trace["type"] == "scatter" for value in trace[along] if value is not None]
    if along == "x":
        values += [end for trace in traces if trace["type"] == "bar" for span in _bar_spans(trace) for end in span]
    return values


def _axis(settings: Json, values: Sequence[float]) -> _Axis:
    if "range" in settings:
        start, end = settings["range"]
    else:
        room = 0.05 * (max(values) - min(values)) or 1
        start, end = min(values) - room, max(values) + room
    if "tickvals" in settings:
        ticks = list(zip(settings["tickvals"], settings["ticktext"], strict=True))
    else:
        ticks = [(value, f"{value:z,g}".replace("-", "−")) for value in _round_values(min(start, end), max(start, end))]
    return _Axis(start, end, ticks, settings["title"]["text"], settings.get("showgrid", True))


def _round_values(low: float, high: float) -> list[float]:
    power = 10 ** math.floor(math.log10(high - low) - 1)
    step = next(power * each for each in (1, 2, 5, 10, 20) if high - low <= _MOST_TICKS * power * each)
    return [count * step for count in range(math.ceil(low / step), math.floor(high / step) + 1)]


def _legend(traces: Sequence[Json], width_px: int) -> tuple[list[str], int]:
    parts, x, y = [], 0.0, _LINE_PX // 2
    for trace in (trace for trace in traces if trace.get("name") and trace.get("showlegend", True)):
        needed = 32 + _LETTER_PX * len(_lines(trace["name"])[0])
        if x and x + needed > width_px:
            x, y = 0, y + _LINE_PX
        if trace.get("mode") == "lines":
            parts.append(_rule(x, y, x + 16, y, trace["line"]["color"], 3))
        else:
            parts.append(_marker(x + 8, y, {"symbol": "square" if trace["type"] == "bar" else ""} | trace["marker"]))
        parts.append(_text(x + 20, y, trace["name"], "start"))
        x += needed
    return parts, y + _LINE_PX // 2 if parts else 0


def _scatter(trace: Json, plot: _Plot) -> Iterator[str]:
    points = [None if None in (x, y) else (plot.x(x), plot.y(y)) for x, y in zip(trace["x"], trace["y"], strict=True)]
    modes = trace["mode"].split("+")
    if "lines" in modes:
        runs = (list(run) for is_drawn, run in itertools.groupby(points, bool) if is_drawn)
        path = "".join("M" + "L".join(f"{point[0]} {point[1]}" for point in run if point) for run in runs)
        fill, line = trace["fillcolor"] if trace.get("fill") == "toself" else "none", trace["line"]
        yield f'<path d="{path}" fill="{fill}" stroke="{line.get("color", "none")}" stroke-width="{line["width"]}"/>'
    for place, point in enumerate(points):
        if point and "markers" in modes:
            symbol = trace["marker"].get("symbol")
            yield _marker(*point, trace["marker"] | {"symbol": symbol[place] if isinstance(symbol, list) else symbol})
        if point and "text" in modes:
            yield _text(point[0], point[1] - _FONT_PX, trace["text"][place], "middle")


def _shape(shape: Json, plot: _Plot, across: _Axis, up: _Axis) -> str:
    def ends(along: str, axis: _Axis) -> list[float]:
        given = shape[f"{along}0"], shape[f"{along}1"]
        on_paper = shape.get(f"{along}ref") == "paper"
        return [axis.start + end * (axis.end - axis.start) if on_paper else end for end in given]

    (x0, x1), (y0, y1) = map(plot.x, ends("x", across)), map(plot.y, ends("y", up))
    if shape["type"] == "rect":
        return _box(x0, y0, x1, y1, shape["fillcolor"])
    dashes = "5 4" if shape["line"].get("dash") else "none"
    return f'<g stroke-dasharray="{dashes}">{_rule(x0, y0, x1, y1, shape["line"]["color"])}</g>'


def _bar_spans(trace: Json) -> list[tuple[float, float]]:
    if trace.get("orientation") != "h":
        raise ValueError("Only horizontal bars are drawn.")
    bases = trace.get("base") or [0] * len(trace["x"])
    return [(base, base + length) for base, length in zip(bases, trace["x"], strict=True)]


def _bars(trace: Json, plot: _Plot) -> Iterator[str]:
    half = trace["width"] / 2
    for place, ((start, end), y) in enumerate(zip(_bar_spans(trace), trace["y"], strict=True)):
        yield _box(plot.x(start), plot.y(y - half), plot.x(end), plot.y(y + half), trace["marker"]["color"])
        if trace.get("textposition") == "outside":
            yield _text(plot.x(end) + 4, plot.y(y), trace["text"][place], "start")


_DRAWERS = {"scatter": _scatter, "bar": _bars}


def _marker(x: float, y: float, marker: Json) -> str:
    half, colour, symbol = marker.get("size", 12) / 2, marker["color"], marker.get("symbol")
    if symbol == "line-ns-open":
        return _rule(x, y - half, x, y + half, colour, marker["line"]["width"])
    if symbol == "square":
        return _box(x - half, y - half, x + half, y + half, colour)
    if symbol == "circle-open":
        return f'<circle cx="{x}" cy="{y}" r="{half}" fill="white" stroke="{colour}" stroke-width="1.5"/>'
    return f'<circle cx="{x}" cy="{y}" r="{half}" fill="{colour}"/>'


def _box(x0: float, y0: float, x1: float, y1: float, colour: str) -> str:
    return f'<path d="M{x0} {y0}H{x1:.2f}V{y1}H{x0}Z" fill="{colour}"/>'


def _rule(x0: float, y0: float, x1: float, y1: float, colour: str = theme.GRID, width: float = 1) -> str:
    return f'<path d="M{x0} {y0}L{x1} {y1}" stroke="{colour}" stroke-width="{width}"/>'


def _lines(label: str) -> list[str]:
    """Plotly's text has tags of its own, and users' text escaped."""
    lines = [" ".join(html.unescape(re.sub(r"</?[bi]>", "", line)).split()) for line in label.split("<br>")]
    lines = ["".join(filter(str.isprintable, line)) for line in lines]
    return [line if len(line) <= _LONGEST_LABEL else line[: _LONGEST_LABEL - 1] + "…" for line in lines]


def _text(x: float, y: float, label: str, anchor: str, colour: str = theme.INK) -> str:
    """Centred on `y`."""
    lines = _lines(label)
    return "".join(
        f'<text x="{x}" y="{y + _FONT_PX * (0.35 + row - (len(lines) - 1) / 2):.1f}" text-anchor="{anchor}" '
        f'fill="{colour}">{html.escape(line)}</text>'
        for row, line in enumerate(lines)
        if line
    )

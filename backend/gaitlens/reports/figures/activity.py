"""Figures of activity: the fingerprint, the signature, and weekdays against the weekend."""

import itertools
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from gaitlens.activity.fingerprint import CELL_LABELS, NO_DATA, NOT_WORN, OUTSIDE, Fingerprint, fingerprint
from gaitlens.activity.model import Floats
from gaitlens.activity.states import STATE_LABELS, STATES
from gaitlens.common import Json
from gaitlens.reports.figures import theme
from gaitlens.reports.figures.days import SPELL_COLOURS, day_axis, weekend_shading
from gaitlens.reports.wording import duration_text

CELL_COLOURS = ("#1d3f66", "#8cc4e8", "#f2dc62", theme.ORANGE, "#b8360b", "#eceff2", theme.GREY)
"""For CELL_LABELS. Cool for inactive and warm for active, with steps in lightness that survive colour blindness."""
STATE_COLOURS = dict(zip(STATES, CELL_COLOURS, strict=False))
WEAKEST_ARROW, STRONG_ARROW = 0.1, 0.3
_TICK_STEPS_MIN = (1, 2, 5, 10, 15, 30, 60, 120, 180)
_CLOCK_TEXTS = [f"{hour:02}:{minute:02}" for hour in range(24) for minute in range(60)]


def fingerprint_figure(result: Json) -> Json | None:
    """Of a stored daily-life result. None if the sensor was never worn."""
    drawn = fingerprint(result)
    return strips_figure(drawn) if drawn else None


def strips_figure(drawn: Fingerprint) -> Json:
    """A strip for each calendar day, with walking, cycling and running under it."""
    days = [strip.day for strip in drawn.strips]
    # The axis is in minutes on the clock, or since the first sample if there is no clock.
    edges_min = (drawn.start_s + drawn.cell_s * np.arange(len(drawn.strips[0].cells) + 1)) / 60
    step_min = next((step for step in _TICK_STEPS_MIN if np.ptp(edges_min) <= 9 * step), _TICK_STEPS_MIN[-1])
    ticks_min = range(math.ceil(edges_min[0] / step_min) * step_min, int(edges_min[-1]) + 1, step_min)
    seen = np.unique([strip.cells for strip in drawn.strips])
    legend = [
        {"type": "scatter", "mode": "markers", "x": [None], "y": [None], "name": label, "marker": _swatch(colour)}
        for cell, (label, colour) in enumerate(zip(CELL_LABELS, CELL_COLOURS, strict=True))
        if cell < len(STATES) or cell in seen
    ]
    spells = {
        kind: [
            (row + 0.42, start_s / 60, end_s / 60)
            for row, strip in enumerate(drawn.strips)
            for start_s, end_s in strip.spells_s[kind]
        ]
        for kind in drawn.strips[0].spells_s
    }
    return theme.figure(
        [
            *_layers(drawn, edges_min),
            _hover(drawn, edges_min),
            *legend,
            *(_bands(spans, SPELL_COLOURS[kind], 6) | {"name": kind.capitalize()} for kind, spans in spells.items()),
        ],
        height=110 + 44 * len(days),
        xaxis=theme.axis(
            "" if days[0].date else "Hours and minutes from the start",
            tickvals=list(ticks_min),
            ticktext=[_clock(minute) for minute in ticks_min],
            range=[float(edges_min[0]), float(edges_min[-1])],
            showgrid=False,
            ticks="outside",
        ),
        yaxis=day_axis([(day, "clocks changed" if day.clocks_changed else "") for day in days]),
        shapes=weekend_shading(days),
        legend={"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "itemclick": False, "itemdoubleclick": False},
    )


def signature_figure(state_s: Floats, chances: Floats) -> Json:
    """States as circles with areas by time, and arrows for the chance of each being followed by another."""
    angles = np.pi * (1.3 - 0.4 * np.arange(len(STATES)))
    places = np.column_stack([np.cos(angles), np.sin(angles)])
    diameters = np.maximum(88 * np.sqrt(state_s / state_s.sum()), 8)
    annotations = [
        {
            "x": x,
            "y": y,
            **_outside(x, y, diameter),
            "text": f"{label}<br>{duration_text(seconds)}",
            "showarrow": False,
        }
        for (x, y), diameter, label, seconds in zip(
            places.tolist(), diameters, STATE_LABELS.values(), state_s, strict=True
        )
    ]
    shown = [pair for pair in itertools.permutations(range(len(STATES)), 2) if chances[pair] >= WEAKEST_ARROW]
    arrows = [_arrow(places[[*pair]], diameters[[*pair]], float(chances[pair])) for pair in shown]
    circles = {
        "type": "scatter",
        "mode": "markers",
        "x": theme.rounded(places[:, 0]),
        "y": theme.rounded(places[:, 1]),
        "marker": {"size": theme.rounded(diameters, 1), "color": list(STATE_COLOURS.values()), "opacity": 1},
        "hoverinfo": "skip",
        "cliponaxis": False,
    }
    return theme.figure(
        [circles],
        height=370,
        annotations=[*annotations, *(line for line, _ in arrows), *(label for _, label in arrows)],
        xaxis=theme.axis(visible=False, range=[-2.1, 2.1]),
        yaxis=theme.axis(visible=False, range=[-1.4, 1.5], scaleanchor="x"),
        showlegend=False,
    )


def week_parts_figure(week_parts: Json) -> Json:
    """Minutes of each worn hour in each state."""
    parts = [part for part in ("weekdays", "weekend") if part in week_parts]
    bars = [
        {
            "type": "bar",
            "orientation": "h",
            "name": label,
            "y": [part.capitalize() for part in parts],
            "x": theme.rounded((60 * week_parts[part][state] / sum(week_parts[part].values()) for part in parts), 1),
            "marker": {"color": STATE_COLOURS[state]},
            "hovertemplate": f"{label}: %{{x}} min an hour<extra></extra>",
        }
        for state, label in STATE_LABELS.items()
    ]
    return theme.figure(
        bars,
        height=170,
        barmode="stack",
        xaxis=theme.axis("Minutes of each worn hour", range=[0, 60]),
        yaxis=theme.axis(autorange="reversed", ticksuffix=" "),
        legend={"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "traceorder": "normal", "itemclick": False},
    )


def _clock(minute: float) -> str:
    return _CLOCK_TEXTS[int(minute) % len(_CLOCK_TEXTS)]


def _swatch(colour: str) -> Json:
    return {"symbol": "square", "size": 13, "color": colour, "line": {"color": theme.GREY, "width": 0.5}}


def _runs(cells: NDArray[np.intp] | NDArray[np.bool_], edges_min: Floats) -> list[tuple[int, float, float]]:
    """Value, start and end."""
    bounds = np.r_[0, np.flatnonzero(np.diff(cells)) + 1, len(cells)]
    times_min = edges_min[bounds].tolist()
    return list(zip(cells[bounds[:-1]].astype(int).tolist(), times_min, times_min[1:], strict=False))


def _bands(spans: Sequence[tuple[float, float, float]], colour: str, width_px: int) -> Json:
    """Thick lines from (row, start, end). Plotly's heat maps set inline styles, which the pages' policy forbids."""
    shown = np.round(np.reshape(spans, (-1, 3)), 2)
    x, y = np.full((2, len(shown), 3), None)
    x[:, :2], y[:, :2] = shown[:, 1:], shown[:, :1]
    return {
        "type": "scatter",
        "mode": "lines",
        "x": x.ravel().tolist(),
        "y": y.ravel().tolist(),
        "line": {"color": colour, "width": width_px, "simplify": False},
        "hoverinfo": "skip",
    }


def _layers(drawn: Fingerprint, edges_min: Floats) -> list[Json]:
    """Each colour also lies under the later ones, so that no white shows between cells thinner than a pixel."""
    order = [NOT_WORN, NO_DATA, *range(len(STATES))]
    depths = np.full(OUTSIDE + 1, -1)
    depths[order] = range(len(order))
    layers = []
    for depth, cell in enumerate(order):
        spans = [
            (row, start, end)
            for row, strip in enumerate(drawn.strips)
            for covered, start, end in _runs(depths[strip.cells] >= depth, edges_min)
            if covered
        ]
        layers.append(_bands(spans, CELL_COLOURS[cell], 26) | {"showlegend": False})
    return layers


def _hover(drawn: Fingerprint, edges_min: Floats) -> Json:
    runs = [
        (row, *run)
        for row, strip in enumerate(drawn.strips)
        for run in _runs(strip.cells, edges_min)
        if run[0] != OUTSIDE
    ]
    return {
        "type": "bar",
        "orientation": "h",
        "y": [row for row, *_ in runs],
        "base": theme.rounded((start for _, _, start, _ in runs), 2),
        "x": theme.rounded((end - start for _, _, start, end in runs), 2),
        "width": 0.6,
        "hovertext": [f"{CELL_LABELS[cell]}, {_clock(start)} to {_clock(end)}" for _, cell, start, end in runs],
        "hoverinfo": "text",
        "marker": {"color": "rgba(0,0,0,0)"},
        "showlegend": False,
    }


def _outside(x: float, y: float, diameter: float) -> Json:
    """Puts a circle's label on its outer side, clear of the arrows."""
    if abs(x) > 0.9:
        return {"xanchor": "left" if x > 0 else "right", "xshift": math.copysign(diameter / 2 + 3, x)}
    return {"yshift": math.copysign(diameter / 2 + 18, y)}


def _arrow(ends: Floats, diameters: Floats, chance: float) -> tuple[Json, Json]:
    """The arrow and its label. Each keeps to its right, which leaves room for the one coming back."""
    direction = ends[1] - ends[0]
    right = np.array([direction[1], -direction[0]]) / math.hypot(*direction)
    (tail_x, tail_y), (head_x, head_y) = (ends + 0.05 * right).tolist()
    colour = theme.INK if chance >= STRONG_ARROW else theme.GREY
    line = {
        "x": head_x,
        "y": head_y,
        "ax": tail_x,
        "ay": tail_y,
        "axref": "x",
        "ayref": "y",
        "startstandoff": float(diameters[0]) / 2 + 3,
        "standoff": float(diameters[1]) / 2 + 3,
        "arrowwidth": 1 + 1.6 * chance,
        "arrowhead": 2,
        "arrowcolor": colour,
        "text": "",
    }
    x, y = (ends[0] + 0.5 * direction + 0.21 * right).tolist()
    font = {"size": 12, "color": theme.INK if chance >= STRONG_ARROW else theme.MUTED}
    return line, {
        "x": x,
        "y": y,
        "text": f"{chance:.0%}",
        "showarrow": False,
        "font": font,
        "bgcolor": "white",
        "borderpad": 0,
    }

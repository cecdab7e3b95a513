"""One patient's estimate, and where their outcomes lie among the model's patients."""

import textwrap
from collections.abc import Sequence
from itertools import accumulate

from gaitlens.common import Json
from gaitlens.learning.card import Card, Input
from gaitlens.learning.explanation import Explanation
from gaitlens.learning.figure_names import percent
from gaitlens.learning.variables import describe_input, value_text
from gaitlens.reports.figures import theme

RAISES, LOWERS = theme.VERMILION, theme.BLUE
MOST_STEPS = 8


def wrapped(label: str, width: int = 44) -> str:
    return "<br>".join(theme.plain(line) for line in textwrap.wrap(label, width, max_lines=2, placeholder="…"))


def labelled_rows(labels: Sequence[str], **settings: object) -> Json:
    """A vertical axis with one row for each label, the first on top."""
    rows = {"tickvals": list(range(len(labels))), "ticktext": list(labels), "range": [len(labels) - 0.5, -0.5]}
    return theme.axis("", showgrid=False, ticklabelstandoff=8, **rows, **settings)


def group_colours(count: int) -> Sequence[str]:
    """The last group is the one whose probability rises, and has that colour."""
    return (LOWERS, *(theme.GREEN, theme.ORANGE, theme.PURPLE, theme.SKY, theme.GREY, theme.INK)[: count - 2], RAISES)


def waterfall_figure(explanation: Explanation, axis_title: str) -> Json:
    """From the training patients' mean to this estimate, an outcome at a time."""
    factor, unit = (1, "") if explanation.probability is None else (100, "%")
    steps = [
        (
            f"{wrapped(describe_input(each.outcome).label)}: {theme.plain(value_text(each.outcome, each.value))}",
            factor * each.shap,
        )
        for each in explanation.contributions
        if abs(each.shap) > 1e-9
    ]
    decimals = explanation.decimals
    first, last = (
        percent(end) if unit else f"{end:z.{decimals}f}" for end in (explanation.base_value, explanation.estimate)
    )
    ends = ("Average patient of the model", first), ("This patient", last)
    return waterfall(factor * explanation.base_value, steps, ends, axis_title, unit, decimals)


def waterfall(
    start: float,
    steps: Sequence[tuple[str, float]],
    ends: Sequence[tuple[str, str]],
    axis_title: str,
    unit: str = "",
    decimals: int = 1,
) -> Json:
    """Labelled steps, of which the last are summed. `ends` are the label and the text of the start and the finish."""
    if len(others := steps[MOST_STEPS:]) > 1:
        steps = [*steps[:MOST_STEPS], (f"The other {len(others)} together", sum(change for _, change in others))]
    changes = [change for _, change in steps]
    levels = list(accumulate(changes, initial=start))
    bars = {
        "type": "bar",
        "orientation": "h",
        "y": list(range(1, len(steps) + 1)),
        "base": theme.rounded(levels[:-1]),
        "x": theme.rounded(changes),
        "text": [f"{change:+z.{decimals}f}".replace("-", "−") for change in changes],
        "textposition": "outside",
        "cliponaxis": False,
        "width": 0.62,
        "marker": {"color": [RAISES if change > 0 else LOWERS for change in changes]},
        "hoverinfo": "skip",
    }
    joins = {
        "type": "scatter",
        "mode": "lines",
        "x": theme.rounded(x for level in levels for x in (level, level, None)),
        "y": [y for row in range(len(levels)) for y in (row, row + 1, None)],
        "line": {"color": theme.GREY, "width": 1, "dash": "dot"},
        "hoverinfo": "skip",
    }
    points = {
        "type": "scatter",
        "mode": "markers+text",
        "x": theme.rounded([levels[0], levels[-1]]),
        "y": [0, len(levels)],
        "text": [f"  {text}" for _, text in ends],
        "textposition": "middle right",
        "textfont": {"size": 16},
        "cliponaxis": False,
        "marker": {"color": [theme.GREY, theme.INK], "size": [12, 16], "symbol": ["circle", "diamond"]},
        "hoverinfo": "skip",
    }
    margin = 0.16 * max(max(levels) - min(levels), 5 if unit else 1e-3)
    span = [min(levels) - margin, max(levels) + margin]
    if unit:
        # No tick may read −10% or 110%.
        span = [max(span[0], min(*levels, 0) - 4.9), min(span[1], max(*levels, 100) + 4.9)]
    labels = [label for label, _ in (ends[0], *steps, ends[1])]
    return theme.figure(
        [joins, bars, points],
        height=70 + 36 * len(labels),
        margin={"l": 10, "r": 60, "t": 14, "b": 10},
        showlegend=False,
        xaxis=theme.axis(theme.plain(axis_title), range=span, ticksuffix=unit),
        yaxis=labelled_rows(labels),
    )


def values_by_group(card: Card, described: Input) -> dict[str, list[float]]:
    """The training cases' values. For a score, those of the lower and the higher half."""
    targets, names = card.sample.targets, card.groups
    if not names:
        upper_half = sorted(targets)[len(targets) // 2 :]
        middle = next((score for score in upper_half if score > min(targets)), upper_half[-1])
        names = [f"{card.target} under {middle:.3g}", f"{card.target} {middle:.3g} or more"]
        targets = [float(score >= middle) for score in targets]
    pairs = list(zip(targets, described.values, strict=True))
    return {
        name: [value for target, value in pairs if target == place and value is not None]
        for place, name in enumerate(names)
    }


def violin_figure(card: Card, described: Input, own_value: float | None = None) -> Json:
    """Each group's spread, with a dot for each training case and a line for this patient."""
    groups = values_by_group(card, described)
    data: list[Json] = [
        {
            "type": "violin",
            "orientation": "h",
            "x": [float(f"{value:.5g}") for value in values],
            "y0": row,
            "width": 0.9,
            "spanmode": "hard",
            "points": "all",
            "pointpos": 0,
            "jitter": 0.35,
            "marker": {"size": 3.5, "color": colour, "opacity": 0.6},
            "line": {"color": colour, "width": 1},
            "fillcolor": theme.translucent(colour, 0.16),
            "hoverinfo": "skip",
        }
        for row, (values, colour) in enumerate(zip(groups.values(), group_colours(len(groups)), strict=True))
    ]
    if own_value is not None:
        data.append(
            {
                "type": "scatter",
                "mode": "lines+markers+text",
                "x": [own_value] * 2,
                "y": [-0.5, len(groups) - 0.5],
                "text": ["This patient", ""],
                "textposition": "top center",
                "cliponaxis": False,
                "line": {"color": theme.INK, "width": 2},
                "marker": {"symbol": "diamond", "size": [10, 0], "opacity": 1},
                "hoverinfo": "skip",
            }
        )
    unit = describe_input(described.key).unit
    return theme.figure(
        data,
        height=60 + 40 * len(groups),
        showlegend=False,
        margin={"l": 10, "r": 36, "t": 26, "b": 10},
        xaxis=theme.axis(ticksuffix=f" {unit}" if unit else "", showticksuffix="last", nticks=7),
        yaxis=labelled_rows([wrapped(name, 20) for name in groups]),
    )

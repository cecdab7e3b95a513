"""One outcome in two groups of patients."""

from collections.abc import Sequence

from gaitlens.analysis.catalogue.outcome import Outcome
from gaitlens.common import Json
from gaitlens.learning.groups.differences import Difference
from gaitlens.reports.figures import theme

GROUP_COLOURS = (theme.BLUE, theme.VERMILION)


def violin_figure(outcome: Outcome, names: Sequence[str], difference: Difference) -> Json:
    """A dot for each patient. The outline stops at the extremes, so it never shows values that nobody had."""
    violins = [
        {
            "type": "violin",
            "x0": position,
            "y": theme.rounded(sample.values, outcome.decimals + 2),
            "points": "all",
            "pointpos": 0,
            "jitter": 0.4,
            "spanmode": "hard",
            "width": 0.7,
            "meanline": {"visible": True},
            "line": {"color": colour, "width": 1},
            "fillcolor": theme.translucent(colour, 0.15),
            "marker": {"color": colour, "size": 6},
            "hoveron": "points",
            "hoverinfo": "y",
        }
        for position, (sample, colour) in enumerate(
            zip((difference.first, difference.second), GROUP_COLOURS, strict=True)
        )
    ]
    return theme.figure(
        violins,
        height=240,
        showlegend=False,
        xaxis=theme.axis(
            tickvals=[0, 1], ticktext=[theme.plain(name) for name in names], range=[-0.5, 1.5], showgrid=False
        ),
        yaxis=theme.axis(outcome.unit),
    )

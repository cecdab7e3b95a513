"""How a walk's deviation from its reference comes about."""

from gaitlens.analysis.catalogue import describe
from gaitlens.common import Json
from gaitlens.reference.deviation import BASE_VALUE, LIMIT
from gaitlens.reference.standing import Share, Standing
from gaitlens.reports.figures import theme
from gaitlens.reports.figures.changes import shares_figure
from gaitlens.reports.figures.explanations import waterfall, wrapped

_LEAST_SHARE = 0.05
"""A smaller one would read as 0.0."""


def visible_shares(standing: Standing) -> list[Share]:
    return [each for each in standing.contributions if each.shap >= _LEAST_SHARE]


def deviation_figure(standing: Standing) -> Json:
    """Drawn as a model's explanation is, with a line where unusual begins."""
    steps = [
        (f"{wrapped(describe(each.outcome).label)}: {describe(each.outcome).text(each.value)}", each.shap)
        for each in visible_shares(standing)
    ]
    deviation = standing.deviation or BASE_VALUE
    ends = ("Expected walk", f"{BASE_VALUE:g}"), ("This walk", f"{deviation:.1f}")
    figure = waterfall(BASE_VALUE, steps, ends, "Deviation")
    rows = figure["layout"]["yaxis"]["range"]
    limit = {
        "type": "scatter",
        "mode": "lines+text",
        "x": [LIMIT, LIMIT],
        "y": rows,
        "text": ["", "Unusual from here"],
        "textposition": "top center",
        "textfont": {"color": theme.MUTED},
        "cliponaxis": False,
        "line": {"color": theme.MUTED, "width": 1, "dash": "dash"},
        "hoverinfo": "skip",
    }
    figure["data"].insert(0, limit)
    reach = max(deviation, LIMIT)
    figure["layout"]["xaxis"]["range"] = [-0.03 * reach, 1.15 * reach]
    figure["layout"]["margin"]["t"] = 26
    return figure


def printed_deviation_figure(standing: Standing) -> Json:
    """Plain bars, as a model's explanation has in print."""
    figure = shares_figure([(each.outcome, each.shap) for each in visible_shares(standing)], is_probability=False)
    reach = max(LIMIT, 1.1 * standing.contributions[0].shap)
    figure["layout"] |= {"showlegend": False, "xaxis": theme.axis("Share of the deviation", range=[0, reach])}
    return figure

"""The cut-off study's tree and curves."""

from gaitlens.common import Json
from gaitlens.reports.figures import theme

_CLUSTER_COLOURS = (theme.GREEN, theme.ORANGE, theme.PURPLE)


def dendrogram_figure(study: Json) -> Json:
    """Ward's tree. Under it, each leaf's cluster and whether it is a healthy control."""
    tree = study["dendrogram"]
    step = -0.05 * max(map(max, tree["height"]))

    def ticks(name: str, colour: str, level: int, chosen: list[bool]) -> Json:
        leaves = [leaf for leaf, is_chosen in enumerate(chosen) if is_chosen]
        marker = {"symbol": "line-ns", "size": 8, "line": {"color": colour, "width": 3}}
        return {
            "type": "scatter",
            "mode": "markers",
            "name": name,
            "x": leaves,
            "y": [level * step] * len(leaves),
            "marker": marker,
        }

    branches = {
        "type": "scatter",
        "mode": "lines",
        "x": [x for branch in tree["x"] for x in (*branch, None)],
        "y": [y for branch in tree["height"] for y in (*branch, None)],
        "line": {"color": theme.MUTED, "width": 1},
        "showlegend": False,
    }
    clusters = [
        ticks(cluster["name"], colour, 1, [leaf == label for leaf in tree["leaf_cluster"]])
        for label, (cluster, colour) in enumerate(zip(study["clusters"], _CLUSTER_COLOURS, strict=True))
    ]
    return theme.figure(
        [branches, *clusters, ticks("Healthy control", theme.INK, 2, tree["leaf_control"])],
        height=340,
        hovermode=False,
        xaxis=theme.axis(visible=False),
        yaxis=theme.axis("Distance at which groups join", showgrid=False, showticklabels=False),
    )


def cutoff_figure(study: Json) -> Json:
    """Sensitivity and specificity at each cut-off, with the best one and its interval."""
    curves = [
        {
            "type": "scatter",
            "mode": "lines",
            "name": name,
            "x": [row["cutoff"] for row in study["roc"]],
            "y": theme.rounded(row[key] for row in study["roc"]),
            "line": {"color": colour, "dash": dash},
        }
        for key, name, colour, dash in (
            ("sensitivity", "Most affected found", theme.VERMILION, "solid"),
            ("specificity", "Others cleared", theme.BLUE, "dash"),
        )
    ]
    upright = {"yref": "paper", "y0": 0, "y1": 1, "layer": "below"}
    shapes = [
        {
            "type": "line",
            "x0": study["cutoff"],
            "x1": study["cutoff"],
            "line": {"color": theme.INK, "width": 1},
            **upright,
        }
    ]
    if study["interval"]:
        low, high = study["interval"]
        band = {"fillcolor": theme.translucent(theme.GREY, 0.2), "line": {"width": 0}}
        shapes.append({"type": "rect", "x0": low, "x1": high, **band, **upright})
    return theme.figure(
        curves,
        shapes=shapes,
        hovermode="x unified",
        xaxis=theme.axis("CSI cut-off"),
        yaxis=theme.axis(tickformat=".0%", range=[0, 1.02]),
    )


def roc_figure(study: Json) -> Json:
    groups = {"Everyone": study} | {f"Sex: {sex}": found for sex, found in study["by_sex"].items() if found}
    curves = [
        {
            "type": "scatter",
            "mode": "lines",
            "name": f"{name} (AUC {found['auc']:.2f})",
            "x": [1, *theme.rounded(1 - row["specificity"] for row in found["roc"]), 0],
            "y": [1, *theme.rounded(row["sensitivity"] for row in found["roc"]), 0],
            "text": ["", *(f"Cut-off {row['cutoff']}" for row in found["roc"]), ""],
            "hoverinfo": "text",
            "line": {"color": colour, "dash": dash},
        }
        for (name, found), colour, dash in zip(
            groups.items(), (theme.INK, theme.PURPLE, theme.GREEN), ("solid", "dash", "dot"), strict=False
        )
    ]
    chance = {"type": "line", "x0": 0, "y0": 0, "x1": 1, "y1": 1, "line": {"color": theme.GREY, "width": 1}}
    return theme.figure(
        curves,
        shapes=[chance],
        xaxis=theme.axis("Others wrongly flagged", tickformat=".0%", range=[-0.01, 1]),
        yaxis=theme.axis("Most affected found", tickformat=".0%", range=[0, 1.02]),
        legend={"x": 0.98, "y": 0.04, "xanchor": "right", "yanchor": "bottom", "bgcolor": "white"},
    )


def study_figures(study: Json) -> Json:
    return {"curves": cutoff_figure(study), "roc": roc_figure(study), "dendrogram": dendrogram_figure(study)}

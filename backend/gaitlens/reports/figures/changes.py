"""Each change against its noise and against the change that matters; and what moved a model's estimate."""

from collections.abc import Sequence

from gaitlens.change.measures import Change
from gaitlens.common import Json
from gaitlens.learning.variables import describe_input
from gaitlens.reports.figures import theme

_MOST_SHARES = 8
CHANGES_NOTE = (
    "Each row has its own scale. A dot outside the grey band is more than noise; a dot past a black mark is enough to "
    "matter. A row without a band or marks has no known noise or important change."
)


def changes_figure(changes: Sequence[Change]) -> Json | None:
    """For the outcomes that have a better direction and something to be judged against."""
    rows = [
        (change, amount, max(abs(amount), change.margin or 0, change.important_change or 0) or 1)
        for change in changes
        if (amount := change.amount) is not None
        and change.measure.better != "neither"
        and (change.margin or change.important_change)
    ]
    if not rows:
        return None
    bands = [(y, change.margin / reach) for y, (change, _, reach) in enumerate(rows) if change.margin]
    marks = [
        (y, sign * change.important_change / reach)
        for y, (change, _, reach) in enumerate(rows)
        for sign in (-1, 1)
        if change.important_change
    ]
    gains = [amount / reach * (1 if change.measure.better == "higher" else -1) for change, amount, reach in rows]
    traces: list[Json] = [
        {
            "type": "bar",
            "orientation": "h",
            "name": "Noise",
            "y": [y for y, _ in bands],
            "x": theme.rounded(2 * margin for _, margin in bands),
            "base": theme.rounded(-margin for _, margin in bands),
            "width": 0.62,
            "marker": {"color": theme.translucent(theme.GREY, 0.4)},
        },
        {
            "type": "scatter",
            "mode": "markers",
            "name": "Enough to matter",
            "y": [y for y, _ in marks],
            "x": theme.rounded(x for _, x in marks),
            "marker": {"symbol": "line-ns-open", "size": 15, "color": theme.INK, "line": {"width": 2}},
        },
        {
            "type": "scatter",
            "mode": "markers",
            "name": "This patient's change",
            "y": list(range(len(rows))),
            "x": theme.rounded(gains),
            "marker": {"size": 11, "color": theme.BLUE},
        },
    ]
    labels = [
        theme.plain(f"{each.measure.label}: {each.measure.number(by, signed=True)} {each.measure.spoken_unit}")
        for each, by, _ in rows
    ]
    return theme.figure(
        [trace for trace in traces if trace["x"]],
        height=80 + 28 * len(rows),
        hovermode=False,
        showlegend=True,
        xaxis=theme.axis(range=[-1.15, 1.15], tickvals=[-1, 0, 1], ticktext=["← Worse", "No change", "Better →"]),
        yaxis=_rows_axis(labels),
    )


def shares_figure(shares: Sequence[tuple[str, float]], *, is_probability: bool) -> Json:
    """What each input adds to a model's estimate, largest first. The small ones are summed, so the bars add up."""
    rows = [(describe_input(key).label, share) for key, share in shares]
    if len(others := rows[_MOST_SHARES:]) > 1:
        rows[_MOST_SHARES:] = [(f"The other {len(others)} together", sum(share for _, share in others))]
    factor = 100 if is_probability else 1
    reach = 1.1 * factor * max((abs(share) for _, share in rows), default=0) or 1
    bars = [
        {
            "type": "bar",
            "orientation": "h",
            "name": name,
            "y": [y for y, (_, share) in enumerate(rows) if (share > 0) == raises],
            "x": theme.rounded((factor * share for _, share in rows if (share > 0) == raises), 2),
            "width": 0.6,
            "marker": {"color": colour},
            "hoverinfo": "x",
        }
        for name, colour, raises in (("Lowered the estimate", theme.BLUE, False), ("Raised it", theme.VERMILION, True))
    ]
    return theme.figure(
        bars,
        height=85 + 24 * len(rows),
        barmode="overlay",
        xaxis=theme.axis("Percentage points" if is_probability else "Points", range=[-reach, reach]),
        yaxis=_rows_axis([label for label, _ in rows]),
    )


def _rows_axis(labels: Sequence[str]) -> Json:
    ticktext = [theme.plain(label.strip()) + " " for label in labels]
    return theme.axis(range=[len(labels) - 0.5, -0.5], tickvals=list(range(len(labels))), ticktext=ticktext)

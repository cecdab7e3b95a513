"""A walk against healthy people, in print."""

from collections.abc import Iterable

from gaitlens.analysis.catalogue import PROTOCOL_LABELS, describe
from gaitlens.common import Json, Protocol
from gaitlens.reference.deviation import LIMIT
from gaitlens.reference.sentences import range_text
from gaitlens.reference.standing import Standing
from gaitlens.reports.figures.deviation import printed_deviation_figure
from gaitlens.reports.pdf import blocks

_CAVEAT = "The bars are SHAP values. They describe the walk: this is no diagnosis, and says nothing about pain."
_MOST_NAMED = 3


def range_cell(standing: Standing | None, key: str, value: float) -> Json:
    usual = standing.reference.ranges.get(key) if standing else None
    if usual is None:
        return blocks.cell("")
    flag = {"below": "Low;", "within": "", "above": "High;"}[usual.place(value)]
    return blocks.cell(flag, note=range_text(key, usual), tone="caution")


def stands_out_block(protocol: Protocol, standing: Standing) -> Json:
    verdict = (
        f"Taken as a whole, this walk is {'unusual' if standing.unusual else 'not unusual'} for "
        f"{standing.reference.people}. Its deviation is {standing.deviation:.1f}, and unusual is above {LIMIT:g}."
    )
    drawn = [("", printed_deviation_figure(standing))] if standing.findings or standing.unusual else []
    return blocks.together(
        blocks.heading(f"{PROTOCOL_LABELS[protocol]}: what stands out"),
        blocks.paragraph(" ".join([verdict, *standing.reference.notes, *standing.reference.omissions])),
        blocks.figures("", drawn, note=_CAVEAT),
    )


def reference_methods(standings: Iterable[Standing]) -> list[tuple[str, str]]:
    """Each source once, with the first outcomes whose ranges it gives."""
    labels: dict[str, dict[str, None]] = {}
    guides = []
    for standing in standings:
        guides += [("Rough guides", standing.reference.context_source)] if standing.reference.context else []
        for key in standing.z:
            labels.setdefault(standing.reference.ranges[key].source, {})[describe(key).label.split(",")[0]] = None
    sources = [
        ("Healthy range", f"{', '.join([*named][:_MOST_NAMED])}{' and others' * (len(named) > _MOST_NAMED)}: {source}")
        for source, named in labels.items()
    ]
    return sources + guides

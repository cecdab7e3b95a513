"""How large a change must be to matter."""

from collections.abc import Sequence
from dataclasses import replace

from gaitlens.analysis.catalogue import describe
from gaitlens.analysis.catalogue.outcome import ImportantChange
from gaitlens.change.diagnoses import important_change_for
from gaitlens.change.measures import Change
from gaitlens.change.records import SurgeryRecord


def with_importance(change: Change, diagnosis: str | None, surgeries: Sequence[SurgeryRecord]) -> Change:
    """By the figure of the patient's condition, or else the general one. `surgeries` lie between the visits."""
    found = important_change_for(change.measure, diagnosis, surgeries) or _general(change)
    return replace(change, important_change=found.amount, importance_source=found.source) if found else change


def _general(change: Change) -> ImportantChange | None:
    measure = change.measure
    if measure.instrument is None:
        return describe(measure.key).important_change
    published = measure.important_change
    if published is None or change.before is None or change.after is None:
        return None
    if published.share_of_baseline and change.direction == "improved":
        return ImportantChange(
            min(published.amount, published.share_of_baseline * change.before),
            f"{published.amount:g} points or {published.share_of_baseline:.0%} of the earlier score: "
            f"{published.source}.",
        )
    return ImportantChange(published.amount, f"{published.source}.")

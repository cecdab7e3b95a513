"""What is known of change in particular conditions, found from a patient's diagnosis and operations as typed."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from gaitlens.analysis.catalogue.outcome import ImportantChange
from gaitlens.change.measures import Measure
from gaitlens.change.records import SurgeryRecord

_REPLACEMENT = r"replace|arthroplast|prosthe"
_KNEE_REPLACEMENT = (r"\b(tka|tkr|uka)\b", rf"(?=.*\bknees?\b).*({_REPLACEMENT})")
_HIP_REPLACEMENT = (r"\b(tha|thr)\b", rf"(?=.*\bhips?\b).*({_REPLACEMENT})")
_KNEE_OSTEOARTHRITIS = (r"gonarthros|\bkoa\b", r"(?=.*\bknees?\b).*(osteo-?arthr|\barthrosis|\boa\b)")
_SPINAL_STENOSIS = (r"\blss\b", r"^(?!.*cervical)(?=.*(spin|lumb|canal|\bl[1-5])).*stenos")
_DENIED = r"\b(no|not|without|ruled out)\b"

_GILBERT = "The upper end of 0.07 to 0.115 m/s in knee osteoarthritis (Gilbert et al. 2021, doi:10.1002/acr.24159)."
_MCILROY = (
    "The upper end of 680 to 750 steps after surgery for spinal stenosis (McIlroy et al. 2025, "
    "doi:10.1007/s00586-025-09085-4)."
)
_MOSTAFAEE = "Mostafaee et al. 2021, physiotherapy for knee osteoarthritis."
_KOOS_WITHOUT_SURGERY = {"pain": 15, "symptoms": 12.5, "daily_living": 15.5, "sport": 17.5, "quality_of_life": 12.5}
_WHEN_BACK = "From speed in daily life (doi:10.1302/1358-992X.2023.2.042; doi:10.3390/s23125588)."


@dataclass(frozen=True)
class UsualRecovery:
    weeks: int
    """Until walking is usually back at its level before surgery."""
    words: str
    source: str


def usual_recovery(operation: str) -> UsualRecovery:
    for patterns, weeks, joint in ((_KNEE_REPLACEMENT, 21, "knee"), (_HIP_REPLACEMENT, 13, "hip")):
        if _names(operation, patterns):
            words = f"After {joint} replacement it is back at its earlier level in about {weeks} weeks."
            return UsualRecovery(weeks, words, _WHEN_BACK)
    words = "No recovery time is known for this operation, so 12 weeks are assumed."
    return UsualRecovery(12, words, "Assumed to be about as after hip replacement.")


def important_change_for(
    measure: Measure, diagnosis: str | None, surgeries: Sequence[SurgeryRecord]
) -> ImportantChange | None:
    """The figure for this patient's condition, where one is known. `surgeries` lie between the visits."""
    texts = [diagnosis or "", *(each.kind for each in surgeries)]
    if any(_names(text, _KNEE_OSTEOARTHRITIS) for text in texts):
        if measure.key == "walking_speed_mps":
            return ImportantChange(0.115, _GILBERT)
        if measure.instrument == "koos" and not surgeries:
            return ImportantChange(_KOOS_WITHOUT_SURGERY[measure.key], _MOSTAFAEE)
    if measure.key == "steps_per_day" and surgeries and any(_names(text, _SPINAL_STENOSIS) for text in texts):
        return ImportantChange(750, _MCILROY)
    return None


def _names(text: str, patterns: Sequence[str]) -> bool:
    clauses = (clause for clause in re.split(r"[;.\n]", text.casefold()) if not re.search(_DENIED, clause))
    return any(re.search(pattern, clause) for clause in clauses for pattern in patterns)

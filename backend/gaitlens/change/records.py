"""What comparisons and reports are made from, as plain values that know nothing of the database."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import TypeVar

from gaitlens.analysis.conditions import Conditions
from gaitlens.common import Json, Protocol, Side, Span
from gaitlens.learning.explanation import Explanation
from gaitlens.learning.figure_names import percent
from gaitlens.questionnaires.instrument import Instrument
from gaitlens.reference.standing import Standing

_Remark = TypeVar("_Remark", bound=Hashable)


@dataclass(frozen=True, kw_only=True)
class EstimateRecord:
    model_id: int
    model_name: str
    target: str
    """What is estimated, in words."""
    explanation: Explanation

    def text(self, value: float) -> str:
        return f"{value:z.{self.explanation.decimals}f}" if self.explanation.probability is None else percent(value)

    @property
    def cautions(self) -> list[str]:
        """That its model is simulated is said apart, in its own colour."""
        return [notice.message for notice in self.explanation.warnings if notice.code != "simulated"]


@dataclass(frozen=True, kw_only=True)
class RecordingRecord:
    id: int
    protocol: Protocol
    status: str = "done"
    result: Json = field(default_factory=dict)
    """As `Result.to_json` gives it; empty until an analysis has finished."""
    content: str = ""
    """Equal for two uploads of the same files."""
    keep_s: Span | None = None
    """The part that a clinic test was trimmed to."""
    estimates: list[EstimateRecord] = field(default_factory=list)
    standing: Standing | None = None
    """Against healthy people of the patient's age at the visit."""

    @property
    def conditions(self) -> Conditions:
        return Conditions(**self.result["conditions"])


@dataclass(frozen=True, kw_only=True)
class AnswerRecord:
    id: int
    instrument: Instrument
    side: Side | None = None
    items: list[float | None] | None = None
    scores: dict[str, float]
    withheld: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class VisitRecord:
    id: int
    date: date
    phase: str = "other"
    days_from_surgery: int | None = None
    notes: str | None = None
    recordings: list[RecordingRecord] = field(default_factory=list)
    answers: list[AnswerRecord] = field(default_factory=list)

    def analysed(self, protocol: Protocol | None = None) -> list[RecordingRecord]:
        return [each for each in self.recordings if each.result and protocol in (None, each.protocol)]


@dataclass(frozen=True, kw_only=True)
class SurgeryRecord:
    date: date
    kind: str


@dataclass(frozen=True, kw_only=True)
class PatientRecord:
    """Holds only what its reader may see: for a researcher, no name and no birth date."""

    id: int
    code: str
    name: str | None = None
    birth_date: date | None = None
    sex: str | None = None
    diagnosis: str | None = None
    affected_side: str | None = None
    simulated: bool = False
    surgeries: list[SurgeryRecord] = field(default_factory=list)


def label_by_visit(before: Sequence[_Remark], after: Sequence[_Remark]) -> list[tuple[str, _Remark]]:
    """Each remark once, with the visit that it is about."""
    return [
        ("After." if each not in before else "Both visits." if each in after else "Before.", each)
        for each in dict.fromkeys([*before, *after])
    ]

"""How a model's estimate moved between two visits, and which outcomes moved it."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass

from gaitlens.change.mismatches import Mismatch
from gaitlens.change.records import EstimateRecord, VisitRecord, label_by_visit
from gaitlens.common import Json, Protocol
from gaitlens.learning.explanation import Move, what_moved


@dataclass(frozen=True)
class EstimateChange:
    before: EstimateRecord
    after: EstimateRecord
    moves: list[Move]
    cautions: list[str]

    @property
    def sentence(self) -> str:
        before, after = (each.text(each.explanation.estimate) for each in (self.before, self.after))
        return f"{self.after.target}: {before} before, {after} after."

    def to_json(self) -> Json:
        return {
            "model_id": self.after.model_id,
            "model": self.after.model_name,
            "target": self.after.target,
            "simulated": self.after.explanation.simulated,
            "before": self.before.explanation.estimate,
            "after": self.after.explanation.estimate,
            "moves": [asdict(move) for move in self.moves],
            "cautions": self.cautions,
        }


def estimate_changes(
    before: VisitRecord, after: VisitRecord, protocols: Sequence[Protocol], mismatches: Sequence[Mismatch]
) -> list[EstimateChange]:
    """For each model that gave both visits an estimate of the same thing; of each visit's latest recording.

    A model that has seen the patient flatters the recording that it learnt from, and gives no change.
    """
    changes = []
    for protocol in protocols:
        earlier, later = (
            {_subject(estimate): estimate for each in visit.analysed(protocol) for estimate in each.estimates}
            for visit in (before, after)
        )
        for first, second in ((earlier[subject], later[subject]) for subject in later if subject in earlier):
            if any(each.explanation.in_training_set and not each.explanation.held_out for each in (first, second)):
                continue
            moves = what_moved(first.explanation, second.explanation)
            inputs = {move.outcome for move in moves}
            cautions = [
                f"{each.reason} That alone may have moved the estimate."
                for each in mismatches
                if each.protocol == protocol and each.withholds & inputs
            ]
            cautions += map(" ".join, label_by_visit(first.cautions, second.cautions))
            changes.append(EstimateChange(first, second, moves, cautions))
    return changes


def _subject(estimate: EstimateRecord) -> tuple[object, ...]:
    explanation = estimate.explanation
    return estimate.model_id, explanation.group, explanation.side, round(explanation.base_value, 10)

"""Estimates and explanations from a recording's outcomes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from gaitlens.common import Side
from gaitlens.learning.card import Card, Input
from gaitlens.learning.estimators.pipeline import Pipeline
from gaitlens.learning.estimators.storage import dump_pipeline
from gaitlens.learning.explanation import Contribution, Explanation
from gaitlens.learning.model import Subject
from gaitlens.learning.training_patients import in_sample
from gaitlens.learning.variables import CLINICAL, EARLIER_SCORE, changes, describe_input, legs_of, with_bmi
from gaitlens.problems import InputError, Notice

MOST_MISSING_IMPORTANCE = 0.5
NOTABLE_IMPORTANCE = 0.2
FAR_OUTSIDE = 0.5
"""As a share of the training range. Among dozens of outcomes, most patients pass some extreme by a little."""


@dataclass(frozen=True)
class OutcomeEngine:
    keys: Sequence[str]
    pipeline: Pipeline

    def members(self) -> dict[str, bytes]:
        return dump_pipeline(self.keys, self.pipeline)

    def explain(self, card: Card, subject: Subject) -> list[Explanation]:
        clinical = with_bmi(subject.clinical)
        if card.unit == "change":
            if subject.earlier_outcomes is None or EARLIER_SCORE not in clinical:
                raise InputError(
                    "no_earlier_visit",
                    f"This model needs a recording and the {card.target} from a visit before surgery. Add those.",
                )
            return [self._explain(card, changes(subject.earlier_outcomes, subject.outcomes) | clinical, None)]
        if card.unit == "leg":
            found, refusal = [], InputError("no_legs", "This recording has no outcomes for either leg. Make a new one.")
            for side, outcomes in legs_of(subject.outcomes).items():
                try:
                    found.append(self._explain(card, outcomes | clinical, side))
                except InputError as error:
                    refusal = error
            if not found:
                raise refusal
            return found
        return [self._explain(card, {**subject.outcomes, **clinical}, None)]

    def _explain(self, card: Card, values: Mapping[str, float], side: Side | None) -> Explanation:
        from gaitlens.learning.shapley import shap_values  # Start-up cost: 2 s for every server and worker.

        described = {each.key: each for each in card.inputs}
        used = [described[self.keys[place]] for place in self.pipeline.preparation.inputs]
        missing = [each for each in used if not np.isfinite(values.get(each.key, np.nan))]
        no_sensor = all(each in missing for each in used if each.key not in CLINICAL)
        if no_sensor or _share(missing, used) > MOST_MISSING_IMPORTANCE:
            raise InputError(
                "too_much_missing",
                f"This recording lacks most of what the model relies on: {_labels(missing)}. Make a new recording, or "
                "use a model that needs none of those.",
            )
        x = np.array([[*(values.get(key, np.nan) for key in self.keys), values.get("height_cm", np.nan) / 100]])
        outputs = self.pipeline(x)[0]
        explained = len(outputs) - 1 if len(outputs) <= 2 or card.unit == "leg" else int(outputs.argmax())
        shap = shap_values(self.pipeline, x, explained)[0]
        present = [each for each in used if each not in missing]
        # Nobody needs warning about an input that the model selected away.
        read = {each.key for each, is_read in zip(used, self.pipeline.used, strict=True) if is_read}
        missing = [each for each in missing if each.key in read]
        outside = [each for each in present if each.key in read and _beyond(each, values[each.key]) > 0]
        contributions = [
            Contribution(
                outcome=f"{side}_{each.key}" if side else each.key,
                value=values[each.key],
                shap=shap[self.keys.index(each.key)],
                outside_range=each in outside,
            )
            for each in present
        ]
        estimate = float(np.clip(outputs[explained], 0, 1) if card.groups else outputs[explained])
        return Explanation(
            estimate=estimate,
            probability=estimate if card.groups else None,
            base_value=self.pipeline.base_values[explained],
            simulated=card.simulated,
            contributions=sorted(contributions, key=lambda each: -abs(each.shap)),
            group=card.groups[explained] if card.groups else None,
            probabilities=dict(zip(card.groups, outputs.tolist(), strict=False)),
            side=side,
            missing=[f"{side}_{each.key}" if side else each.key for each in missing],
            outside_range=bool(outside),
            in_training_set=in_sample(card, [values]),
            warnings=_warnings(used, missing, outside, values),
        )


def _share(some: Sequence[Input], used: Sequence[Input]) -> float:
    total = sum(each.mean_abs_shap for each in used)
    return sum(each.mean_abs_shap for each in some) / total if total else len(some) / len(used)


def _labels(some: Sequence[Input], at_most: int = 4) -> str:
    labels = [describe_input(each.key).label for each in sorted(some, key=lambda each: -each.mean_abs_shap)]
    return "; ".join(labels[:at_most]) + (f"; and {len(labels) - at_most} more" if len(labels) > at_most else "")


def _beyond(each: Input, value: float) -> float:
    """How far outside the training range, as a share of that range."""
    return max(each.lowest - value, value - each.highest) / (each.highest - each.lowest or 1.0) - 1e-9


def _warnings(
    used: Sequence[Input], missing: Sequence[Input], outside: Sequence[Input], values: Mapping[str, float]
) -> list[Notice]:
    found = []
    if outside:
        far = any(_beyond(each, values[each.key]) > FAR_OUTSIDE for each in outside)
        notable = far or _share(outside, used) >= NOTABLE_IMPORTANCE
        text = f"Outside the range of the patients that the model learnt from: {_labels(outside)}."
        text += (
            " The estimate is less certain for that."
            if notable
            else " None is far outside, and they carry little weight."
        )
        found.append(Notice("outside_training_range", text, "caution" if notable else "info"))
    if missing:
        text = f"Not known for this recording, so not counted either way: {_labels(missing)}."
        found.append(
            Notice("missing_outcomes", text, "caution" if _share(missing, used) >= NOTABLE_IMPORTANCE else "info")
        )
    return found

"""Everything that a model can take in: the catalogue's outcomes, their changes, and what is known without a sensor."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from math import fsum, isfinite

from gaitlens.analysis.catalogue import CATALOGUE, describe
from gaitlens.analysis.catalogue.outcome import Outcome
from gaitlens.analysis.catalogue.shank import ACCELEROMETER_ONLY
from gaitlens.common import SIDES, Side
from gaitlens.learning.network_inputs import NETWORK_INPUTS

CHANGE = "change_in_"
EARLIER_SCORE = "earlier_score"


def _clinical(key: str, label: str, unit: str = "", decimals: int = 0) -> Outcome:
    return Outcome(key, label, unit, "Clinical", "neither", "From the patient's record, not the sensor.", decimals)


CLINICAL = {
    variable.key: variable
    for variable in (
        _clinical("age", "Age", "years"),
        _clinical("female", "Sex"),
        _clinical("height_cm", "Height", "cm"),
        _clinical("weight_kg", "Weight", "kg"),
        _clinical("bmi", "Body mass index", "kg/m²", 1),
        _clinical("scoliosis", "Scoliosis"),
        _clinical("acute_injury", "Acute injury"),
        _clinical("levels_affected", "Spinal levels affected"),
        _clinical("earlier_spinal_surgeries", "Earlier spinal surgeries"),
        _clinical("symptom_duration_months", "Duration of symptoms", "months"),
        _clinical("smoker", "Smoking"),
        _clinical(EARLIER_SCORE, "Score before surgery"),
    )
}
"""The clinical variables of Lee et al. 2016. Yes is 1 and no is 0."""
YES_OR_NO = {"female": ("male", "female")} | dict.fromkeys(("scoliosis", "acute_injury", "smoker"), ("no", "yes"))


def describe_input(key: str) -> Outcome:
    if key in CLINICAL:
        return CLINICAL[key]
    if key in NETWORK_INPUTS:
        return NETWORK_INPUTS[key]
    if key.startswith(CHANGE):
        outcome = describe(key.removeprefix(CHANGE))
        return replace(outcome, key=key, label=f"{outcome.label}: change since before surgery")
    if key not in CATALOGUE and (left := CATALOGUE.get(f"left_{key}")):
        return replace(left, key=key, label=left.label.removesuffix(", left"))
    return describe(key)


def value_text(key: str, value: float) -> str:
    if key in YES_OR_NO:
        return YES_OR_NO[key][value >= 0.5]
    return describe_input(key).text(value, signed=key.startswith(CHANGE))


def with_bmi(clinical: Mapping[str, float]) -> dict[str, float]:
    known = dict(clinical)
    if known.get("height_cm") and "weight_kg" in known:
        known.setdefault("bmi", known["weight_kg"] / (known["height_cm"] / 100) ** 2)
    return known


def is_accelerometer_only(key: str) -> bool:
    """Whether a shank outcome was computed without the gyroscope, to show what fusion adds."""
    return ACCELEROMETER_ONLY in key


def of_leg(outcomes: Mapping[str, float], side: Side) -> dict[str, float]:
    """One leg's outcomes, under keys that name no side."""
    return {key.removeprefix(f"{side}_"): value for key, value in outcomes.items() if key.startswith(f"{side}_")}


def legs_of(outcomes: Mapping[str, float]) -> dict[Side, dict[str, float]]:
    return {side: leg for side in SIDES if (leg := of_leg(outcomes, side))}


def mean_values(rows: Sequence[Mapping[str, float]]) -> dict[str, float]:
    found = defaultdict(list)
    for row in rows:
        for key, value in row.items():
            if isfinite(value):
                found[key].append(value)
    return {key: fsum(values) / len(values) for key, values in found.items()}


def changes(before: Mapping[str, float], after: Mapping[str, float]) -> dict[str, float]:
    return {CHANGE + key: value - before[key] for key, value in after.items() if key in before}


def outcome_keys_behind(inputs: Iterable[str]) -> set[str]:
    """The keys under which a recording may give these inputs, as they are, as changes or for each leg."""
    return {f"{side}{key.removeprefix(CHANGE)}" for key in inputs for side in ("", "left_", "right_")}


def height_power(key: str) -> float:
    """The power of body height that an outcome is divided by to lose its dimension (Hof 1996).

    Gravity is left out of Hof's divisors: being the same for everyone, it changes no model.
    """
    unit = describe_input(key).unit
    return {"m": 1.0, "cm": 1.0, "s": 0.5, "ms": 0.5, "m/s": 0.5, "steps/min": -0.5, "Hz": -0.5}.get(unit, 0.0)

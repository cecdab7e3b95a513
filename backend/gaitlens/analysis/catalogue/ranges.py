"""The one set of plausible ranges, which forms, the API, imports and cohort tables all meet.

They are wide on purpose: they catch a wrong unit, a slipped decimal mark or a missing-value code, never an ill patient.
The limits are the project's own judgement, and no reference values.
"""

import math
import re
from dataclasses import dataclass
from functools import cache

import numpy as np

from gaitlens.analysis.catalogue import CATALOGUE
from gaitlens.problems import Notice
from gaitlens.questionnaires.instruments import INSTRUMENTS

ADULT_YEARS = 18
UNLIKELY_HEIGHT = "unlikely_height"


@dataclass(frozen=True)
class Range:
    lowest: float
    highest: float
    unit: str = ""

    def __contains__(self, value: float) -> bool:
        return self.lowest <= value <= self.highest

    def __str__(self) -> str:
        limits = f"{self.lowest:,g} or more" if self.highest == math.inf else f"{self.lowest:,g} to {self.highest:,g}"
        return f"{limits} {self.unit}".rstrip().replace("-", "−")


PERSON_RANGES = {
    "age": Range(0, 120, "years"),
    "height_cm": Range(50, 250, "cm"),
    "weight_kg": Range(5, 500, "kg"),
    "bmi": Range(8, 100, "kg/m²"),
    "levels_affected": Range(0, 26),
    "earlier_spinal_surgeries": Range(0, 50),
    "symptom_duration_months": Range(0, 1200, "months"),
}
"""What is possible at some age. Outside these a value is refused; `body_doubts` questions what is merely unlikely."""

SCORE_RANGES = {
    f"{key}.{scale.key}": Range(scale.lowest, scale.highest)
    for key, instrument in INSTRUMENTS.items()
    for scale in instrument.scales
}

_AGES_YEARS = (0, 2, 6, 12, ADULT_YEARS)
_SHORTEST_CM = (50, 70, 90, 110, 120)
_TALLEST_CM = (95, 115, 150, 200, 230)
_LIGHTEST_KG = (5, 7, 11, 18, 25)
_HEAVIEST_KG = (20, 35, 80, 180, 300)
_ANY_AGE = (Range(100, 230, "cm"), Range(15, 300, "kg"))

_OUTCOME_RANGES = (
    (r".*(difference|asymmetry)_pct", -200, 200),
    (r".*_cv_pct", 0, 300),
    (r"(walking|.*_bout)_speed_mps", 0, 4),
    (r"stride_length_m", 0, 4),
    (r"step_length_m", 0, 2),
    (r"stride_time_s", 0.3, 15),
    (r"(step|stance|swing)_time_s", 0.05, 12),
    (r".*(double_support_time|_sd|_delay)_s", -12, 12),
    (r"stride_frequency.*_hz", 0, 4),
    (r"cadence_spm", 8, 400),
    (r"steps_per_day", 0, 150_000),
    (r"stride_regularity_.*|.*_(consistency|correlation|similarity)", -1.5, 1.5),
    (r"harmonicity_.*", 0, 1),
    (r"sample_entropy_.*", 0, 10),
    (r"harmonic_ratio_.*", 0, 90),
    (r"gait_symmetry_index", -10, 10),
    (r".*_(lyapunov|instability)_.*|lyapunov_.*", -5, 50),
)
"""The first pattern that an outcome's key matches, less its side, decides."""

_BY_UNIT = {
    "%": (0, 100),
    "m/s": (0, 10),
    "m/s²": (0, 80),
    "g": (0, 50),
    "°": (-180, 180),
    "°/s": (-2000, 2000),
    "Hz": (0, 50),
    "s": (0, 86_400),
    "s/m": (0, 30),
    "min": (0, 1500),
    "min/day": (0, 1500),
    "min/h": (0, 60),
    "h": (0, 25),
    "per hour": (0, 3600),
    "steps/min": (0, 400),
    "counts/min": (0, 50_000),
    **dict.fromkeys(("m", "cm", "ms", "steps", "strides", "walks", "insole units", "insole units × s"), (0, math.inf)),
}
_SIGNED = re.compile(r"difference|asymmetry|change_in|delay|slope")


def plausible_range(key: str) -> Range | None:
    """Of a measure of the person (`height_cm`), a score (`odi.total`) or an outcome. None for any other key."""
    if key in CATALOGUE:
        return outcome_range(key, CATALOGUE[key].unit)
    return PERSON_RANGES.get(key) or SCORE_RANGES.get(key)


@cache
def outcome_range(key: str, unit: str) -> Range:
    """An outcome that no pattern names has the range of its unit, to both sides of zero if it is a difference."""
    stem = re.sub(r"^(left_|right_)?(acc_only_)?", "", key)
    for pattern, least, most in _OUTCOME_RANGES:
        if re.fullmatch(pattern, stem):
            return Range(least, most, unit)
    lowest, highest = _BY_UNIT.get(unit, (-math.inf, math.inf))
    return Range(-highest if _SIGNED.search(key) else lowest, highest, unit)


def usual_height_cm(age_years: float | None) -> Range:
    return _ANY_AGE[0] if age_years is None else _at_age(int(age_years), _SHORTEST_CM, _TALLEST_CM, "cm")


def usual_weight_kg(age_years: float | None) -> Range:
    return _ANY_AGE[1] if age_years is None else _at_age(int(age_years), _LIGHTEST_KG, _HEAVIEST_KG, "kg")


@cache
def _at_age(age_years: int, lowest: tuple[int, ...], highest: tuple[int, ...], unit: str) -> Range:
    least, most = (round(np.interp(age_years, _AGES_YEARS, limits)) for limits in (lowest, highest))
    return Range(least, most, unit)


def body_doubts(height_cm: float | None, weight_kg: float | None, age_years: float | None) -> dict[str, str]:
    """Why `height_cm` or `weight_kg` is unlikely to be right. Where the age is not known, a toddler's size is."""
    who = "" if age_years is None else " for an adult" if age_years >= ADULT_YEARS else " for a child of this age"
    doubts = {}
    if height_cm is not None and height_cm not in usual_height_cm(age_years):
        in_inches = 2.54 * height_cm in usual_height_cm(age_years)
        hint = f" If it is in inches, it should be {2.54 * height_cm:.0f} cm." if in_inches else ""
        doubts["height_cm"] = f"A height of {height_cm:g} cm is unlikely{who}.{hint}"
    if weight_kg is not None and weight_kg not in usual_weight_kg(age_years):
        doubts["weight_kg"] = f"A weight of {weight_kg:g} kg is unlikely{who}."
    if height_cm and weight_kg and not doubts and weight_kg / (height_cm / 100) ** 2 not in PERSON_RANGES["bmi"]:
        doubts["weight_kg"] = f"A weight of {weight_kg:g} kg is unlikely at a height of {height_cm:g} cm."
    return doubts


def unlikely_height(height_cm: float) -> list[Notice]:
    """The warning, if any, for a result that was analysed for this height."""
    if doubt := body_doubts(height_cm, None, None).get("height_cm"):
        effect = "Speeds and lengths scale with it. Unless this is a small child, correct it and analyse again."
        return [Notice(UNLIKELY_HEIGHT, f"{doubt} {effect}", "serious")]
    return []

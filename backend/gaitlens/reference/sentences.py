"""What stands out in a walk, in words that are taken in at a glance."""

import math
from collections.abc import Collection, Mapping, Sequence
from statistics import NormalDist

from gaitlens.analysis.catalogue import describe
from gaitlens.reference.deviation import ASPECT_OF, Aspect
from gaitlens.reference.ranges import Reference, ReferenceRange

_SPEED, _LENGTH, _CADENCE = "walking_speed_mps", "stride_length_m", "cadence_spm"
_SLOW_SIDE_Z = -1.28
"""The slowest tenth."""
_MAIN_CAUSE = 0.7
"""Share of a difference in speed from which step length or rhythm alone is named."""
_MOST_FINDINGS = 2
_BEYOND_CHANCE_Z = 2.58
"""Of a dozen outcomes, one is often just outside its range. In a usual walk, only those beyond 99% are told."""

# Below the range, and above it.
FINDING_WORDS = {
    _LENGTH: ("Steps are short", "Steps are long"),
    _CADENCE: ("The rhythm is slow", "The rhythm is quick"),
    "double_support_pct": ("Little time is spent on both feet", "A long time is spent on both feet"),
    "steps_per_day": ("Few steps are taken in a day", "Many steps are taken in a day"),
    "longest_bout_s": ("The longest walk of the day is short", "The longest walk of the day is long"),
    "step_time_asymmetry_pct": ("", "Left and right steps differ by {value} in time"),
    "stance_time_asymmetry_pct": ("", "One leg bears weight {value} longer than the other"),
    "swing_time_asymmetry_pct": ("", "One leg swings {value} longer than the other"),
    "shank_swing_asymmetry_pct": ("", "One shank swings {value} further than the other"),
    "stride_time_cv_pct": ("Stride timing is very steady", "Stride timing is unsteady"),
    "step_time_cv_pct": ("Step timing is very steady", "Step timing is unsteady"),
    "stride_length_cv_pct": ("Stride length is very steady", "Stride length is unsteady"),
    "stride_regularity_all": ("Trunk movement is irregular", "Trunk movement is very regular"),
    "harmonic_ratio_v": ("Left and right steps lift the trunk unevenly", "Both steps lift the trunk very evenly"),
    "harmonic_ratio_ap": ("Left and right steps push forward unevenly", "Both steps push forward very evenly"),
    "harmonicity_v": ("Trunk movement is jerky", "Trunk movement is very smooth"),
    "sample_entropy_ap": ("Trunk movement is very predictable", "Trunk movement is unpredictable"),
    "lyapunov_v_per_stride": ("Trunk movement is very stable", "Trunk movement is unstable"),
}


def range_text(key: str, usual: ReferenceRange) -> str:
    """As "0.85 to 1.60", without the unit, and with what sets the range apart."""
    number = describe(key).number
    marks = ", ".join(usual.marks).replace("for_speed", "at this speed")
    limits = f"{number(usual.low)} to {number(usual.high)}"
    return limits + (f" ({marks})" if marks else "")


def describe_walk(
    reference: Reference,
    outcomes: Mapping[str, float],
    findings: Sequence[str],
    uncertain: Collection[str],
    *,
    unusual: bool,
) -> list[str]:
    """The largest findings and the pace, which comes first if it is one; then whether left and right are even.

    `findings` are the keys of the scored outcomes that lie outside their range, the largest share first.
    """
    compared = outcomes.keys() & reference.ranges.keys()
    lead = next((key for key in (_SPEED, _CADENCE) if key in compared), None)
    largest: dict[Aspect, str] = {ASPECT_OF[lead]: lead} if lead and lead in findings else {}
    for key in findings:
        if unusual or abs(reference.ranges[key].z(outcomes[key])) > _BEYOND_CHANCE_Z:
            largest.setdefault(ASPECT_OF[key], key)
    others = [key for key in largest.values() if key != lead][:_MOST_FINDINGS]
    sentences = []
    for key in others:
        words = FINDING_WORDS[key][reference.ranges[key].place(outcomes[key]) == "above"]
        sentences.append(_with_doubt(words.format(value=f"{outcomes[key]:.0f}%"), key in uncertain))
    if lead:
        pace = _with_doubt(_pace(reference, outcomes, lead), lead in uncertain)
        sentences.insert(0 if lead in findings else len(sentences), pace)
    if unusual and not findings:
        sentences.append("No outcome is outside its range, but several lie near the edge.")

    asymmetries = compared & set(ASPECT_OF["step_time_asymmetry_pct"].keys)
    if asymmetries and asymmetries.isdisjoint(findings) and len(others) < _MOST_FINDINGS:
        sentences.append(_evenness(reference, doubtful=not asymmetries.isdisjoint(uncertain)))
    return sentences or [f"Nothing stands out against {reference.people}."]


def _with_doubt(words: str, doubtful: bool) -> str:
    return f"{words} (less certain)." if doubtful else f"{words}."


def _evenness(reference: Reference, *, doubtful: bool) -> str:
    if reference.size is not None:
        # A limp can be usual in a group of patients.
        return "Left and right differ no more than is usual in that group."
    return "Left and right look even." if doubtful else "Left and right are even."


def _pace(reference: Reference, outcomes: Mapping[str, float], key: str) -> str:
    usual = reference.ranges[key]
    z, name = usual.z(outcomes[key]), "Speed" if key == _SPEED else describe(key).label
    if usual.place(outcomes[key]) == "within":
        side = "on the slow side, but " if z < _SLOW_SIDE_Z else ""
        return f"{name} is {side}within the usual range for {reference.people}"
    passed_pct = min(math.floor(100 * NormalDist().cdf(abs(z))), 99)
    # A small group cannot vouch for a percentile.
    than = f"than {passed_pct}% of" if reference.size is None else "than is usual for"
    if key == _CADENCE:
        return f"A {'slower' if z < 0 else 'quicker'} rhythm {than} {reference.people}"
    return f"{'Slower' if z < 0 else 'Faster'} {than} {reference.people}{_cause(reference, outcomes, slow=z < 0)}"


def _cause(reference: Reference, outcomes: Mapping[str, float], *, slow: bool) -> str:
    """Speed is step length times cadence, so their log ratios to the expected values share out its difference."""
    parts = []
    for key in (_LENGTH, _CADENCE):
        if key not in reference.ranges or min(outcomes.get(key, 0), reference.ranges[key].expected) <= 0:
            return ""
        parts.append(max(math.log(outcomes[key] / reference.ranges[key].expected) * (-1 if slow else 1), 0))
    if not sum(parts):
        return ""
    steps, rhythm = ("short steps", "a slow rhythm") if slow else ("long steps", "a quick rhythm")
    if max(parts) < _MAIN_CAUSE * sum(parts):
        return f", from both {steps} and {rhythm}"
    return f", from {steps} rather than {rhythm}" if parts[0] > parts[1] else f", from {rhythm} rather than {steps}"

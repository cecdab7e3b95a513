"""Rough published context for daily life. No sound table exists, and a walk test's norms do not apply."""

from collections.abc import Mapping

from gaitlens.reference.ranges import Reference

_SPEED = (
    "Rough guide: 254 adults of median age 67 averaged 0.90 m/s (SD 0.23) in daily life, far below their speed in a "
    "walk test."
)
_STEP_BANDS = (
    (5_000, "36%", "under 5,000"),
    (10_000, "48%", "5,000 to 9,999"),
    (float("inf"), "16%", "10,000 or more"),
)
_NOTES = [
    "Daily life has no sound reference ranges, so this recording is not judged as usual or unusual.",
    "The rough guides are from Van Ancum et al. (speed; lower back) and doi:10.4278/ajhp.100326-QUAN-95 "
    "(steps; hip, 3,744 adults), each seen in its source. The counting method alone can move steps by thousands.",
]


def daily_life_context(outcomes: Mapping[str, float]) -> Reference:
    context = {"walking_speed_mps": _SPEED} if "walking_speed_mps" in outcomes else {}
    if "steps_per_day" in outcomes:
        share, band = next((share, band) for limit, share, band in _STEP_BANDS if outcomes["steps_per_day"] < limit)
        context["steps_per_day"] = f"Rough guide: {share} of US adults take {band} steps a day."
    return Reference(name="Rough published context for daily life", people="", notes=_NOTES, context=context)

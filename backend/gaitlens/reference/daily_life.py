"""Rough published context for daily life. No sound table exists, and a walk test's norms do not apply."""

import math
from collections.abc import Mapping

from gaitlens.reference.ranges import Reference

_SPEED = "Rough guide: older adults average 0.90 m/s (SD 0.23) in daily life."
_STEP_BANDS = ((5_000, "36%", "under 5,000"), (10_000, "48%", "5,000 to 9,999"), (math.inf, "16%", "10,000 or more"))
_NOTE = "Daily life has no sound ranges of healthy people, so only rough guides are given."
_SOURCE = (
    "Speed: 254 people of median age 67, lower back (Van Ancum et al.). Steps: 3,744 US adults, hip "
    "(doi:10.4278/ajhp.100326-QUAN-95). Each was seen in its source. The counting method alone can move steps by "
    "thousands."
)


def daily_life_context(outcomes: Mapping[str, float]) -> Reference:
    context = {"walking_speed_mps": _SPEED} if "walking_speed_mps" in outcomes else {}
    if "steps_per_day" in outcomes:
        share, band = next((share, band) for limit, share, band in _STEP_BANDS if outcomes["steps_per_day"] < limit)
        context["steps_per_day"] = f"Rough guide: {share} of US adults take {band} steps a day."
    return Reference(
        name="Rough published context for daily life", people="", notes=[_NOTE], context=context, context_source=_SOURCE
    )

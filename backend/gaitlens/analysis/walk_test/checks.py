"""How far a lower-back walk test can be trusted."""

import numpy as np

from gaitlens.analysis.catalogue.daily_life import QUALITY
from gaitlens.analysis.catalogue.walk_test import EACH_LEG, OUTCOMES
from gaitlens.analysis.conditions import LOW_RATE_HZ
from gaitlens.analysis.findings import STEADY_VARIABILITY_STRIDES, Findings, Values, keys_of
from gaitlens.analysis.placement import OVERRULE, overruled_notice, overruled_reason, seems_worn
from gaitlens.analysis.settings import Settings
from gaitlens.analysis.walk_test.steps import SteppedTest
from gaitlens.problems import Notice

ALL_KEYS = keys_of(OUTCOMES)
QUALITY_KEYS = keys_of(QUALITY)
LONG_WINDOW_KEYS = [key for key in QUALITY_KEYS if key.startswith(("sample_entropy", "lyapunov"))]
SPREAD_KEYS = [key for key in ALL_KEYS if key.endswith(("_time_sd_s", "_time_cv_pct"))]
TOE_OFF_KEYS = [key for key in ALL_KEYS if any(phase in key for phase in ("stance", "swing", "double_support"))]

_NOISY_ASYMMETRY_PCT = 6
_SLOW_STEP_S = 0.75
_PACE_STRIDES, _UNEVEN_PACE = 4, 0.16
_WRONG_PLACE = "Strap the sensor firmly to the lower back, over the spine at belt height, and record the test again."


def why_no_walking(stepped: SteppedTest) -> Notice:
    kinds = {walk.wearing for walk in stepped.rejected}
    if stepped.limb in kinds and stepped.limb:
        advice = "For a shank, choose that protocol." if stepped.limb == "lower leg" else OVERRULE
        return Notice("wrong_placement", f"{seems_worn(stepped.limb)} {_WRONG_PLACE} {advice}", "serious")
    if kinds == {"doubtful"} and not stepped.strides:
        reason = "A few rhythmic movements were found, but they do not look like walking felt at the lower back."
        return Notice("no_walking", f"{reason} {_WRONG_PLACE}", "serious")
    if "running" in kinds:
        reason = "Both feet left the ground, as in running, which this test cannot measure. Record a walk."
    elif stepped.strides and not stepped.kept.all():
        reason = "Too little walking lies in the part of the test that was kept. Widen the trim or leave out less."
    elif stepped.strides:
        reason = "Steps were found, but too few of them ran straight and unbroken. Record a longer straight walk."
    else:
        reason = (
            "No walking was found: it takes at least five steps in a row. Check that this is the right file, and that "
            "the sensor was on the lower back and recording during the walk."
        )
    return Notice("no_walking", reason, "serious")


def check_wearing(stepped: SteppedTest, settings: Settings, findings: Findings) -> None:
    walks = [strides.walk for strides in stepped.counted]
    mostly_rejected = sum(len(walk.right) for walk in stepped.rejected) > 2 * sum(len(walk.right) for walk in walks)
    if settings.placement_confirmed:
        if stepped.limb:
            findings.notices.append(overruled_notice(stepped.limb))
            findings.doubt(ALL_KEYS, overruled_reason(stepped.limb))
    elif mostly_rejected or any(walk.wearing == "doubtful" for walk in walks):
        reason = "The sensor did not move as the lower back does in walking. It may have been held, pocketed or loose."
        findings.notices.append(Notice("wrong_placement", f"{reason} {_WRONG_PLACE}", "serious"))
        findings.doubt(ALL_KEYS, reason)
    if stepped.rejected:
        start_s = stepped.rejected[0].heel_strikes_s[0]
        message = f"Movement that was not walking felt at the lower back was left out, first at {start_s:.0f} s."
        findings.notices.append(Notice("other_movement", message, "info"))
    if any(walk.gyr_dps is None for walk in walks):
        cause = (
            "The gyroscope recorded next to nothing" if stepped.test.gyr_dps is not None else "There is no gyroscope"
        )
        message = (
            f"{cause}, so turns were found from slowing down. A hesitation may be marked as one, or a bend missed."
        )
        findings.notices.append(Notice("no_gyroscope", message, "info"))


def check_sides(stepped: SteppedTest, settings: Settings, findings: Findings) -> None:
    if any(facing.against_statement for facing in stepped.facings.values()):
        message = (
            f"The sensor's {settings.forward_axis} axis was said to point forwards, but the walk shows otherwise. "
            "Check how the sensor was put on, and correct the forward axis."
        )
        findings.notices.append(Notice("mounting_disagrees", message))
    if any(strides.walk.sides_known for strides in stepped.counted):
        if settings.swap_sides:
            findings.notices.append(Notice("sides_corrected", "A clinician swapped left and right.", "info"))
        return
    if not stepped.test.summary.handedness_known:
        reason = "The file does not say which sign its acceleration has, and the other sign would swap left and right."
    elif not any(facing.sure for facing in stepped.facings.values()):
        reason = "It is not sure which way the sensor faced, and the other way would swap left and right."
        reason += "" if settings.forward_axis else " State which of its axes pointed forwards."
    else:
        reason = "The trunk's sway did not show which foot is the left and which the right."
    findings.withhold(keys_of(EACH_LEG), reason)
    findings.notices.append(Notice("sides_unknown", reason))


def check_values(stepped: SteppedTest, values: Values, findings: Findings) -> None:
    if stepped.short:
        reason = "The walk was too short to reach a steady pace, so starting and stopping are included."
        findings.notices.append(Notice("short_walk", f"{reason} Ten metres or more give firmer numbers."))
        findings.doubt((key for key in ALL_KEYS if not key.endswith("_count")), reason)
    _check_pace(stepped, findings)
    if (values["step_time_s"] or 0) > _SLOW_STEP_S:
        findings.doubt(TOE_OFF_KEYS, "In slow walking the trunk hardly feels the toe-off, so it is partly inferred.")
    if (rate_hz := stepped.test.summary.sample_rate_hz) < LOW_RATE_HZ:
        reason = f"At {rate_hz:.0f} Hz, fine timing and movement quality are not comparable with faster recordings."
        findings.notices.append(Notice("low_rate", f"{reason} Record at 100 Hz if the sensor allows."))
        findings.doubt([*SPREAD_KEYS, *QUALITY_KEYS], reason)
    findings.doubt(
        (key for key in SPREAD_KEYS if key.startswith("terminal")),
        "Double support varies about as little as the error in timing it from the trunk.",
    )
    findings.doubt(
        (key for key, value in values.items() if key.endswith("asymmetry_pct") and (value or 0) < _NOISY_ASYMMETRY_PCT),
        f"An asymmetry under {_NOISY_ASYMMETRY_PCT}% is within the error of timing the feet from the trunk.",
    )
    if stepped.unlike_landings == 1:
        findings.doubt(
            [*keys_of(EACH_LEG), *(key for key in values if key.endswith("asymmetry_pct"))],
            "The two feet land so differently that the trunk may time one of them late.",
        )
    if sum(map(len, stepped.strides)) < STEADY_VARIABILITY_STRIDES:
        findings.doubt(
            SPREAD_KEYS, f"A spread from fewer than {STEADY_VARIABILITY_STRIDES} strides changes much between walks."
        )


def _check_pace(stepped: SteppedTest, findings: Findings) -> None:
    """A change of pace within one walk would pass for variability."""
    for strides in stepped.counted:
        if len(strides) < 2 * _PACE_STRIDES:
            continue
        pace_s = np.convolve(strides.ends_s - strides.starts_s, np.ones(_PACE_STRIDES) / _PACE_STRIDES, "valid")
        if np.ptp(pace_s) > _UNEVEN_PACE * np.median(pace_s):
            slow_s, quick_s = strides.starts_s[[pace_s.argmax(), pace_s.argmin()]]
            reason = (
                f"Strides took {pace_s.max():.2f} s at {slow_s:.0f} s, but {pace_s.min():.2f} s at {quick_s:.0f} s."
            )
            advice = "To measure one pace, leave the other stretch out."
            findings.notices.append(Notice("uneven_pace", f"{reason} {advice}"))
            findings.doubt(SPREAD_KEYS, "The pace changed during the walk, which widens every spread.")
            return

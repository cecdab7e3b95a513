"""Outcomes of the walk test with a sensor on each shank."""

from dataclasses import replace

from gaitlens.analysis.catalogue import phases
from gaitlens.analysis.catalogue.daily_life import STRIDE_LENGTH_CV, STRIDE_TIME_CV
from gaitlens.analysis.catalogue.outcome import Outcome
from gaitlens.analysis.catalogue.shared import CADENCE, STEP_TIME, STRIDE_LENGTH, STRIDE_TIME, WALKING_SPEED
from gaitlens.common import SIDES

ACCELEROMETER_ONLY = "acc_only_"
"""Comes before the key of an outcome that was computed without the gyroscope."""

INSTABILITY = Outcome(
    "shank_instability_per_stride",
    "Shank instability",
    "per stride",
    "Stability",
    "lower",
    "How fast small differences in the shank's movement grow; a research measure.",
    scientific_name="largest Lyapunov exponent",
)
FORWARD_ANGLE = Outcome(
    "shank_forward_angle_deg",
    "Forward swing of the shank",
    "°",
    "Leg movement",
    "higher",
    "How far the shank swings forwards before the heel lands, from where it is in mid-stance; not a knee angle.",
    1,
    scientific_name="peak shank pitch, forward",
)
BACKWARD_ANGLE = Outcome(
    "shank_backward_angle_deg",
    "Backward swing of the shank",
    "°",
    "Leg movement",
    "higher",
    "How far the shank swings back as the foot leaves, from where it is in mid-stance; a stiff knee lowers it.",
    1,
    scientific_name="peak shank pitch, backward",
)
SWING_ANGLE_ASYMMETRY = Outcome(
    "shank_swing_asymmetry_pct",
    "Shank swing asymmetry",
    "%",
    "Symmetry",
    "lower",
    "How much further one shank swings than the other; 0 is even.",
    1,
    scientific_name="symmetry index",
)
IMPACT = Outcome(
    "heel_impact_g",
    "Heel strike impact",
    "g",
    "Leg movement",
    "neither",
    "The shank's peak acceleration as the heel lands; a guarded leg lands softly.",
    scientific_name="peak tibial acceleration",
)

PER_LEG = (
    CADENCE,
    STRIDE_LENGTH,
    WALKING_SPEED,
    STRIDE_TIME,
    STEP_TIME,
    phases.STANCE_SHARE,
    phases.SWING_SHARE,
    STRIDE_LENGTH_CV,
    STRIDE_TIME_CV,
    INSTABILITY,
    FORWARD_ANGLE,
    BACKWARD_ANGLE,
)
"""The disc-herniation paper's twelve."""
PER_LEG_ACCELEROMETER_ONLY = tuple(
    replace(
        outcome,
        key=ACCELEROMETER_ONLY + outcome.key,
        label=f"{outcome.label} without the gyroscope",
        domain="Accelerometer alone",
    )
    for outcome in (
        CADENCE,
        STRIDE_TIME,
        STEP_TIME,
        phases.STANCE_SHARE,
        phases.SWING_SHARE,
        STRIDE_TIME_CV,
        INSTABILITY,
        IMPACT,
    )
)
BOTH_LEGS = (
    WALKING_SPEED,
    STRIDE_LENGTH,
    CADENCE,
    STRIDE_TIME,
    STEP_TIME,
    STRIDE_TIME_CV,
    phases.DOUBLE_SUPPORT_SHARE,
)
SYMMETRY = (
    phases.STEP_TIME_ASYMMETRY,
    phases.STANCE_TIME_ASYMMETRY,
    phases.SWING_TIME_ASYMMETRY,
    SWING_ANGLE_ASYMMETRY,
)
AFFECTED_AGAINST_OTHER = {
    outcome.key: Outcome(
        f"affected_{outcome.key.rsplit('_', 1)[0]}_difference_pct",
        f"{outcome.label}, affected against other leg",
        "%",
        "Affected against other leg",
        "neither",
        "The affected leg's value minus the other leg's, as a share of their mean; below 0 the affected leg has less.",
        1,
    )
    for outcome in (STEP_TIME, phases.STANCE_SHARE, phases.SWING_SHARE, FORWARD_ANGLE, BACKWARD_ANGLE)
}
"""By the key of the outcome that is compared."""

OUTCOMES: tuple[Outcome, ...] = (
    *BOTH_LEGS,
    *SYMMETRY,
    *AFFECTED_AGAINST_OTHER.values(),
    *(outcome.of_side(side) for outcome in PER_LEG + PER_LEG_ACCELEROMETER_ONLY for side in SIDES),
)
HEADLINE: tuple[str, ...] = tuple(
    outcome.key for outcome in (WALKING_SPEED, STRIDE_LENGTH, CADENCE, STRIDE_TIME_CV, phases.STANCE_TIME_ASYMMETRY)
)

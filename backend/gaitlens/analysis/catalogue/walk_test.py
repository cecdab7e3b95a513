"""The lower-back walk test: the 21 outcomes of OA-Pain-Sense, each leg's timing, and the trunk's quality outcomes."""

from gaitlens.analysis.catalogue.daily_life import QUALITY, STRIDE_TIME_CV
from gaitlens.analysis.catalogue.outcome import Outcome
from gaitlens.analysis.catalogue.phases import (
    DOUBLE_SUPPORT_SHARE,
    STANCE_SHARE,
    STANCE_TIME,
    STANCE_TIME_ASYMMETRY,
    STANCE_TIME_SD,
    STEP_TIME_ASYMMETRY,
    STRIDE_TIME_SD,
    SWING_TIME_ASYMMETRY,
)
from gaitlens.analysis.catalogue.shared import CADENCE, STEP_TIME, STRIDE_LENGTH, STRIDE_TIME, WALKING_SPEED
from gaitlens.common import SIDES


def _spread(key: str, words: str) -> Outcome:
    meaning = f"How much {words} differs between steps of the same foot, as a standard deviation."
    return Outcome(
        f"{key}_sd_s",
        f"Spread of {words}",
        "s",
        "Variability",
        "lower",
        meaning,
        3,
        scientific_name="standard deviation",
    )


def _variability(key: str, words: str) -> Outcome:
    meaning = f"How much {words} differs between steps of the same foot, as a share of its mean."
    return Outcome(
        f"{key}_cv_pct",
        f"{words.capitalize()} variability",
        "%",
        "Variability",
        "lower",
        meaning,
        1,
        scientific_name="coefficient of variation",
    )


SWING_TIME = Outcome("swing_time_s", "Swing time", "s", "Phases", "neither", "Time from toe-off to heel strike.")

PUBLISHED = (
    Outcome("step_count", "Steps", "steps", "Amount", "neither", "Steps taken in the test, turns included.", 0),
    Outcome("stride_count", "Strides", "strides", "Amount", "neither", "Pairs of steps taken in the test.", 0),
    WALKING_SPEED,
    Outcome("step_length_m", "Step length", "m", "Pace", "higher", "Distance covered in one step, over both legs."),
    STRIDE_LENGTH,
    CADENCE,
    STEP_TIME,
    STRIDE_TIME,
    STANCE_TIME,
    SWING_TIME,
    Outcome(
        "terminal_double_support_time_s",
        "Double support time",
        "s",
        "Phases",
        "lower",
        "Time from the other foot's heel strike to toe-off, with both feet down; it grows in slow or cautious walking.",
        scientific_name="terminal double support",
    ),
    _spread("step_time", "step time"),
    STRIDE_TIME_SD,
    STANCE_TIME_SD,
    _spread("swing_time", "swing time"),
    _spread("terminal_double_support_time", "double support time"),
    _variability("step_time", "step time"),
    STRIDE_TIME_CV,
    _variability("stance_time", "stance time"),
    _variability("swing_time", "swing time"),
    _variability("terminal_double_support_time", "double support time"),
)
EACH_LEG = tuple(outcome.of_side(side) for outcome in (STEP_TIME, STANCE_TIME, SWING_TIME) for side in SIDES)

OUTCOMES: tuple[Outcome, ...] = (
    *PUBLISHED,
    STANCE_SHARE,
    DOUBLE_SUPPORT_SHARE,
    STEP_TIME_ASYMMETRY,
    STANCE_TIME_ASYMMETRY,
    SWING_TIME_ASYMMETRY,
    *EACH_LEG,
    *QUALITY,
)
HEADLINE: tuple[str, ...] = ("walking_speed_mps", "stride_length_m", "cadence_spm", "step_time_asymmetry_pct")

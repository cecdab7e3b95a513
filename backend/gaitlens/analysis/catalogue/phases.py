"""Outcomes of the stride's phases, which the clinic tests share."""

from gaitlens.analysis.catalogue.outcome import Outcome

STANCE_SHARE = Outcome(
    "stance_pct",
    "Stance share",
    "%",
    "Phases",
    "neither",
    "Share of the stride with the foot on the ground; it rises in slow walking and falls on a painful leg.",
    1,
    scientific_name="stance phase",
)
SWING_SHARE = Outcome(
    "swing_pct",
    "Swing share",
    "%",
    "Phases",
    "neither",
    "Share of the stride with the foot in the air.",
    1,
    scientific_name="swing phase",
)
DOUBLE_SUPPORT_SHARE = Outcome(
    "double_support_pct",
    "Double support share",
    "%",
    "Phases",
    "lower",
    "Share of the stride with both feet on the ground; it rises in slow or cautious walking.",
    1,
    scientific_name="double support phase",
)
STANCE_TIME = Outcome("stance_time_s", "Stance time", "s", "Phases", "neither", "Time from heel strike to toe-off.")
STRIDE_TIME_SD = Outcome(
    "stride_time_sd_s",
    "Spread of stride time",
    "s",
    "Variability",
    "lower",
    "How much stride time differs from stride to stride, as a standard deviation.",
    3,
    scientific_name="standard deviation",
)
STANCE_TIME_SD = Outcome(
    "stance_time_sd_s",
    "Spread of stance time",
    "s",
    "Variability",
    "lower",
    "How much stance time differs from stride to stride, as a standard deviation.",
    3,
    scientific_name="standard deviation",
)
STEP_TIME_ASYMMETRY = Outcome(
    "step_time_asymmetry_pct",
    "Step time asymmetry",
    "%",
    "Symmetry",
    "lower",
    "How much left and right steps differ in time; 0 is even, and a limp raises it.",
    1,
    scientific_name="symmetry index",
)
STANCE_TIME_ASYMMETRY = Outcome(
    "stance_time_asymmetry_pct",
    "Stance time asymmetry",
    "%",
    "Symmetry",
    "lower",
    "How much longer the patient stands on one leg than on the other; 0 is even.",
    1,
    scientific_name="symmetry index",
)
SWING_TIME_ASYMMETRY = Outcome(
    "swing_time_asymmetry_pct",
    "Swing time asymmetry",
    "%",
    "Symmetry",
    "lower",
    "How much longer one foot is in the air than the other; 0 is even.",
    1,
    scientific_name="symmetry index",
)

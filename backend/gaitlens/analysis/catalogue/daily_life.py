"""The 36 outcomes of daily-life gait (Zheng et al. 2022), with walking capacity, cycling and running."""

from typing import Literal

from gaitlens.analysis.catalogue.outcome import ImportantChange, Outcome
from gaitlens.analysis.catalogue.shared import STRIDE_LENGTH, STRIDE_TIME, WALKING_SPEED

_DIRECTIONS = {"v": "up and down", "ml": "side to side", "ap": "front to back"}
_AXES = {"v": "vertical", "ml": "mediolateral", "ap": "anteroposterior"}
_DISPUTED = {"stride_regularity_ml"}
"""Usually read as better when higher, but higher with a high CSI (Zheng et al. 2022)."""


def _each_direction(
    key: str,
    label: str,
    unit: str,
    domain: str,
    better: Literal["higher", "lower", "neither"],
    meaning: str,
    decimals: int = 2,
    *,
    scientific_name: str,
) -> tuple[Outcome, ...]:
    return tuple(
        Outcome(
            key.format(axis),
            f"{label}, {words}",
            unit,
            domain,
            "neither" if key.format(axis) in _DISPUTED else better,
            meaning.format(words),
            decimals,
            scientific_name=f"{scientific_name}, {_AXES[axis]}",
        )
        for axis, words in _DIRECTIONS.items()
    )


AMOUNT = (
    Outcome("walking_time_min", "Walking time a day", "min", "Amount", "higher", "Time spent walking in a day.", 0),
    Outcome(
        "steps_per_day",
        "Steps a day",
        "steps",
        "Amount",
        "higher",
        "Steps taken in bouts of walking; single steps and shuffling on the spot are not counted.",
        0,
        ImportantChange(
            1100,
            "The upper end of 350 to 1,100 steps in chronic lung disease (PMC6302974). None is known for back pain or "
            "joint replacement.",
        ),
    ),
    Outcome(
        "longest_bout_s",
        "Longest walk of the day",
        "s",
        "Amount",
        "higher",
        "The day's longest walk without a stop.",
        0,
        scientific_name="maximum bout duration",
    ),
    Outcome(
        "longest_bout_steps",
        "Most steps in one walk",
        "steps",
        "Amount",
        "higher",
        "The most steps that the patient took in a day without a stop.",
        0,
        scientific_name="maximum steps in a bout",
    ),
)

EXERCISE = (
    Outcome(
        "cycling_time_min",
        "Cycling time a day",
        "min",
        "Amount",
        "neither",
        "Time spent pedalling for half a minute or more; it adds no steps and has no part in the quality of walking.",
        0,
    ),
    Outcome(
        "running_time_min",
        "Running time a day",
        "min",
        "Amount",
        "neither",
        "Time spent jogging or running; it adds no steps and has no part in the quality of walking.",
        0,
    ),
)
DAILY_AMOUNTS = (
    *AMOUNT,
    *EXERCISE,
    Outcome(
        "longest_bout_m",
        "Furthest walk of the day",
        "m",
        "Walking capacity",
        "higher",
        "The furthest that the patient walked in a day without a stop.",
        0,
        scientific_name="maximum bout distance",
    ),
    Outcome(
        "long_bouts_per_day",
        "Walks of over 30 s a day",
        "walks",
        "Walking capacity",
        "higher",
        "How often in a day the patient walks for more than half a minute without a stop.",
        0,
        scientific_name="number of walking bouts over 30 s",
    ),
)
OF_WALKS = (
    Outcome(
        "median_bout_s",
        "Length of a usual walk",
        "s",
        "Walking capacity",
        "higher",
        "Half of the patient's walks last longer than this.",
        0,
        scientific_name="median bout duration",
    ),
    Outcome(
        "p90_bout_s",
        "Length of a long walk",
        "s",
        "Walking capacity",
        "higher",
        "One in ten of the patient's walks lasts longer than this.",
        0,
        scientific_name="90th percentile of bout duration",
    ),
    Outcome(
        "long_bout_speed_mps",
        "Speed in walks of over 30 s",
        "m/s",
        "Walking capacity",
        "higher",
        "How fast the patient walks when going somewhere, mostly out of doors.",
        scientific_name="walking speed in bouts over 30 s",
    ),
    Outcome(
        "short_bout_speed_mps",
        "Speed in walks of 10 to 30 s",
        "m/s",
        "Walking capacity",
        "higher",
        "How fast the patient walks when pottering, mostly indoors.",
        scientific_name="walking speed in bouts of 10 to 30 s",
    ),
)

WALKING_SPEED_CV = Outcome(
    "walking_speed_cv_pct",
    "Speed variability",
    "%",
    "Pace",
    "neither",
    "How much speed changes from stride to stride, as a share of its mean.",
    1,
    scientific_name="coefficient of variation",
)
STRIDE_LENGTH_CV = Outcome(
    "stride_length_cv_pct",
    "Stride length variability",
    "%",
    "Pace",
    "neither",
    "How much length changes from stride to stride; very little can mean guarded walking, and much unsteady walking.",
    1,
    scientific_name="coefficient of variation",
)
STRIDE_TIME_CV = Outcome(
    "stride_time_cv_pct",
    "Stride time variability",
    "%",
    "Pace",
    "lower",
    "How much timing changes from stride to stride; a steady rhythm keeps it low.",
    1,
    scientific_name="coefficient of variation",
)

QUALITY = (
    Outcome("stride_frequency_hz", "Stride frequency", "Hz", "Pace", "neither", "Strides taken in a second."),
    *_each_direction(
        "stride_frequency_sd_{}_hz",
        "Rhythm variability",
        "Hz",
        "Pace",
        "neither",
        "How much the rhythm of the trunk's movement {} speeds up and slows down from stride to stride.",
        3,
        scientific_name="stride frequency variability",
    ),
    Outcome(
        "rms_acceleration_mps2",
        "Vigour of trunk movement",
        "m/s²",
        "Pace",
        "neither",
        "The size of the trunk's acceleration in all directions; it rises with speed.",
        scientific_name="root mean square acceleration",
    ),
    *_each_direction(
        "stride_regularity_{}",
        "Stride regularity",
        "",
        "Regularity",
        "higher",
        "How alike successive strides are in the trunk's movement {}, where 1 is identical.",
        scientific_name="stride autocorrelation",
    ),
    Outcome(
        "stride_regularity_all",
        "Stride regularity, overall",
        "",
        "Regularity",
        "higher",
        "How alike successive strides are in all directions together, where 1 is identical.",
        scientific_name="stride autocorrelation",
    ),
    Outcome(
        "gait_symmetry_index",
        "Step symmetry",
        "",
        "Regularity",
        "neither",
        "How alike left and right steps are, against how alike strides are: near 1 is even, and a limp lowers it.",
        scientific_name="gait symmetry index",
    ),
    *_each_direction(
        "harmonicity_{}",
        "Smoothness",
        "",
        "Smoothness",
        "higher",
        "The share of the trunk's movement {} that is one smooth wave, from 0 to 1.",
        scientific_name="index of harmonicity",
    ),
    Outcome(
        "harmonicity_all",
        "Smoothness, overall",
        "",
        "Smoothness",
        "higher",
        "The share of all trunk movement that is one smooth wave, from 0 to 1.",
        scientific_name="index of harmonicity",
    ),
    *_each_direction(
        "harmonic_ratio_{}",
        "Evenness of rhythm",
        "",
        "Smoothness",
        "higher",
        "Movement {} that left and right steps share, against the movement in which they differ.",
        scientific_name="harmonic ratio",
    ),
    *_each_direction(
        "sample_entropy_{}",
        "Unpredictability",
        "",
        "Predictability",
        "neither",
        "How hard the trunk's movement {} is to foresee; low can mean rigid walking, high erratic.",
        scientific_name="sample entropy",
    ),
    *_each_direction(
        "lyapunov_{}_per_s",
        "Instability",
        "1/s",
        "Stability",
        "lower",
        "How fast small disturbances of the trunk's movement {} grow.",
        scientific_name="largest Lyapunov exponent",
    ),
    *_each_direction(
        "lyapunov_{}_per_stride",
        "Instability per stride",
        "1/stride",
        "Stability",
        "lower",
        "How much small disturbances of the trunk's movement {} grow in one stride.",
        scientific_name="largest Lyapunov exponent",
    ),
)
"""What a window of trunk acceleration gives without step events. The lower-back walk test gives these too."""

OF_WINDOWS = (
    WALKING_SPEED,
    WALKING_SPEED_CV,
    STRIDE_LENGTH,
    STRIDE_LENGTH_CV,
    STRIDE_TIME,
    STRIDE_TIME_CV,
    *QUALITY,
)
OF_PAPER: tuple[Outcome, ...] = (*AMOUNT, *OF_WINDOWS)
OUTCOMES: tuple[Outcome, ...] = (*DAILY_AMOUNTS, *OF_WALKS, *OF_WINDOWS)
HEADLINE: tuple[str, ...] = ("walking_speed_mps", "steps_per_day", "longest_bout_s", "stride_regularity_all")

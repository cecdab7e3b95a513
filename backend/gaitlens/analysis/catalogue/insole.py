"""Outcomes of the walk test with pressure insoles."""

from dataclasses import replace

from gaitlens.analysis.catalogue import phases
from gaitlens.analysis.catalogue.daily_life import STRIDE_TIME_CV
from gaitlens.analysis.catalogue.outcome import Outcome
from gaitlens.analysis.catalogue.shared import CADENCE, STEP_TIME, STRIDE_TIME
from gaitlens.common import SIDES
from gaitlens.gait.insole.places import NEIGHBOURS, PAIRS, PLACES

PRESSURE_UNIT = "insole units"
_OWN_UNITS = "In the insole's own units, so compare only recordings from the same insoles."


def _with_spread(mean: Outcome, spread_key: str) -> tuple[Outcome, Outcome]:
    name = mean.label[0].lower() + mean.label[1:]
    meaning = f"How much the {name} differs from stride to stride, as a standard deviation."
    return mean, replace(
        mean,
        key=spread_key,
        label=f"Spread of {name}",
        domain="Variability",
        better="lower",
        meaning=meaning,
        scientific_name="standard deviation",
    )


def _delay(rear: str, front: str) -> tuple[Outcome, Outcome]:
    mean = Outcome(
        f"{rear}_to_{front}_delay_s",
        f"Roll-over time from {PLACES[rear]} to {PLACES[front]}",
        "s",
        "Roll-over",
        "neither",
        f"Time from the peak of pressure under the {PLACES[rear]} to that under the {PLACES[front]}.",
        3,
        scientific_name="peak-to-peak delay",
    )
    return _with_spread(mean, f"{rear}_to_{front}_delay_sd_s")


def _peak(place: str) -> tuple[Outcome, Outcome]:
    mean = Outcome(
        f"{place}_peak_pressure",
        f"Peak pressure under the {PLACES[place]}",
        PRESSURE_UNIT,
        "Pressure",
        "neither",
        f"The highest pressure under the {PLACES[place]} in a stride. {_OWN_UNITS}",
        scientific_name="peak plantar pressure",
    )
    return _with_spread(mean, f"{place}_peak_pressure_sd")


_STRIDE_TIME_FOR_HEIGHT = Outcome(
    "stride_time_for_height_s_per_m",
    "Stride time for height",
    "s/m",
    "Pace",
    "neither",
    "Stride time divided by body height, which makes tall and short patients comparable.",
    3,
    scientific_name="normalised gait cycle time",
)

PER_FOOT = (
    STRIDE_TIME,
    phases.STRIDE_TIME_SD,
    *_with_spread(_STRIDE_TIME_FOR_HEIGHT, "stride_time_for_height_sd_s_per_m"),
    phases.STANCE_TIME,
    phases.STANCE_TIME_SD,
    *_with_spread(phases.STANCE_SHARE, "stance_sd_pct"),
    *(outcome for rear, front in NEIGHBOURS for outcome in _delay(rear, front)),
    *(outcome for place in PLACES for outcome in _peak(place)),
    *(
        Outcome(
            f"{place}_load",
            f"Load on the {name}",
            f"{PRESSURE_UNIT} × s",
            "Pressure",
            "neither",
            f"Pressure under the {name}, added up over a stride. {_OWN_UNITS}",
            scientific_name="pressure-time integral",
        )
        for place, name in PLACES.items()
    ),
    *(
        Outcome(
            f"{place}_consistency",
            f"Consistency of pressure under the {name}",
            "",
            "Regularity",
            "higher",
            f"How well the pressure under the {name} repeats from earlier to later strides; 1 is exactly.",
            scientific_name="autocorrelation",
        )
        for place, name in PLACES.items()
    ),
    *(
        Outcome(
            f"{rear}_with_{front}_correlation",
            f"Loading of {PLACES[rear]} together with {PLACES[front]}",
            "",
            "Roll-over",
            "neither",
            f"Near 1 when the {PLACES[rear]} and the {PLACES[front]} bear weight at the same time, as in flat-footed "
            "walking; 0 or less when they take turns.",
            scientific_name="cross-correlation",
        )
        for rear, front in PAIRS
    ),
)
BETWEEN_FEET = (
    Outcome(
        "stride_time_difference_pct",
        "Stride time, left against right",
        "%",
        "Symmetry",
        "neither",
        "Left stride time minus right, as a share of their mean; near 0 in any straight walk, even with a limp.",
        scientific_name="symmetry index",
    ),
    *(
        Outcome(
            f"{place}_similarity",
            f"Likeness of left and right {name} pressure",
            "",
            "Symmetry",
            "higher",
            f"How alike the pressure under the {name} runs in the two feet; 1 is the same shape.",
            scientific_name="bilateral cross-correlation",
        )
        for place, name in PLACES.items()
    ),
)
FEATURES = (*(outcome.of_side(side) for outcome in PER_FOOT for side in SIDES), *BETWEEN_FEET)
"""The 98 features that Lee et al. 2016 describe."""
BOTH_FEET = (
    CADENCE,
    STRIDE_TIME,
    STEP_TIME,
    STRIDE_TIME_CV,
    phases.STANCE_SHARE,
    phases.DOUBLE_SUPPORT_SHARE,
    phases.STEP_TIME_ASYMMETRY,
    phases.STANCE_TIME_ASYMMETRY,
    phases.SWING_TIME_ASYMMETRY,
)

OUTCOMES: tuple[Outcome, ...] = BOTH_FEET + FEATURES
HEADLINE: tuple[str, ...] = tuple(
    outcome.key
    for outcome in (CADENCE, STRIDE_TIME, STRIDE_TIME_CV, phases.DOUBLE_SUPPORT_SHARE, phases.STANCE_TIME_ASYMMETRY)
)

"""How far a speed from the trunk may be off, and the best speed from the model and the turns together."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from gaitlens.gait.trunk.turn_speed import TurnScale

SDS_IN_90_PCT = 1.645


class Scatter(NamedTuple):
    """A standard deviation with a fixed part and a part that grows with speed, which add as squares."""

    floor_mps: float
    share: float

    def sd_mps(self, speed_mps: float) -> float:
        return math.hypot(self.floor_mps, self.share * speed_mps)


class SpeedErrors(NamedTuple):
    model: Scatter
    turns: Scatter
    """What many turns do not average out."""
    turn_noise: float
    """The factor on the turns' own standard error."""
    course_sd_mps: float
    """On a measured course that is walked many times."""


MEASURED = SpeedErrors(model=Scatter(0.079, 0.073), turns=Scatter(0.039, 0.062), turn_noise=1.348, course_sd_mps=0.042)
"""In people left out of the fit, by `python -m benchmarks.speed_model`."""


class Speed(NamedTuple):
    mps: float
    sd_mps: float
    turns_weight: float = 0.0
    """The share of the estimate that the turns gave."""


def weigh_turns(model_mps: float, scales: Sequence[TurnScale], errors: SpeedErrors = MEASURED) -> Speed:
    """The model's speed and that of the turns, each weighed by the inverse of its variance."""
    model_sd_mps = errors.model.sd_mps(model_mps)
    if not scales:
        return Speed(model_mps, model_sd_mps)
    precision = sum(each.standard_error**-2 for each in scales)
    turns_mps = model_mps * sum(abs(each.scale.real) / each.standard_error**2 for each in scales) / precision
    turns_variance = errors.turns.sd_mps(model_mps) ** 2 + (errors.turn_noise * model_mps) ** 2 / precision
    weight = model_sd_mps**2 / (model_sd_mps**2 + turns_variance)
    return Speed(model_mps + weight * (turns_mps - model_mps), model_sd_mps * math.sqrt(1 - weight), weight)

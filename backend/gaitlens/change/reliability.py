"""Test and retest of people who did not change: how well an outcome repeats, and the noise that follows."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean, variance

from gaitlens.change.noise import FALSE_CHANGE_RATE, StandardError, VisitNoise

Retests = Sequence[tuple[float, float]]
"""One pair for each person."""
LEAST_ICC = 0.7
_SEMS_IN_DETECTABLE = 1.96 * math.sqrt(2)
_GROWTHS = (0.0, 0.5, 1.0)
_CHI_SQUARED_95 = 3.84
_MOST_WITHIN = 0.9
"""A visit always shifts a little as a whole, even where few retests cannot show it."""


@dataclass(frozen=True)
class Reliability:
    people: int
    mean: float
    bias: float
    """The mean of retest minus test."""
    bias_margin: float
    """Half the width of its 95% interval."""
    icc: float
    """For absolute agreement of single visits: ICC(2,1) of Shrout and Fleiss 1979."""
    sem: float
    """The standard error of measurement. The bias is part of it, since that too reads as a change."""
    detectable_change: float
    """What 95% of unchanged people stay within."""


def reliability(retests: Retests) -> Reliability | None:
    """None for under three people, or where no retest differs from its test."""
    people, changes = len(retests), [second - first for first, second in retests]
    if people < 3 or not any(changes):
        return None
    means, bias = [fmean(pair) for pair in retests], fmean(changes)
    # The mean squares of a two-way analysis of variance.
    of_people, of_visits, residual = 2 * variance(means), people * bias**2 / 2, variance(changes) / 2
    total = of_people + residual + 2 * (of_visits - residual) / people
    sem = math.sqrt(fmean(change**2 for change in changes) / 2)
    return Reliability(
        people=people,
        mean=fmean(means),
        bias=bias,
        bias_margin=StandardError([(math.sqrt(2 * residual / people), people - 1)]).margin(FALSE_CHANGE_RATE),
        icc=(of_people - residual) / total,
        sem=sem,
        detectable_change=StandardError([(math.sqrt(2) * sem, people)]).margin(FALSE_CHANGE_RATE),
    )


def noise_of(
    retests: Retests, within_variances: Sequence[float], repeats: float = 1, growth: float | None = None
) -> VisitNoise | None:
    """`within_variances` is, for each person, how much a visit's mean of `repeats` days or walks varies within it.

    Without `growth`, the likeliest is taken, which needs some tens of people.
    """
    found = reliability(retests)
    if found is None:
        return None
    levels, squares = [fmean(pair) for pair in retests], [(second - first) ** 2 / 2 for first, second in retests]
    growth = 0.0 if min(levels) <= 0 else _likeliest_growth(levels, squares) if growth is None else growth
    weights = [(found.mean / level) ** (2 * growth) if growth else 1 for level in levels]
    total, within = (fmean(map(math.prod, zip(each, weights, strict=True))) for each in (squares, within_variances))
    within = min(within, _MOST_WITHIN * total)
    return VisitNoise(
        between_sd=math.sqrt(total - within),
        repeat_sd=math.sqrt(within * repeats),
        level=found.mean,
        growth=growth,
        lowest_level=min(levels),
        people=found.people,
        icc=found.icc,
    )


def repeats_well(noise: VisitNoise) -> bool:
    """Not where the ICC is low, nor where a typical value could vanish or double within the noise."""
    if noise.icc is None:
        return True
    return noise.icc >= LEAST_ICC and _SEMS_IN_DETECTABLE * math.hypot(noise.between_sd, noise.repeat_sd or 0) < abs(
        noise.level
    )


def _likeliest_growth(levels: Sequence[float], squares: Sequence[float]) -> float:
    """The noise is the same for all, unless a likelihood ratio test shows it to grow with the value or its root."""

    def deviance(growth: float) -> float:
        scaled = fmean(square / level ** (2 * growth) for square, level in zip(squares, levels, strict=True))
        fit = len(levels) * (math.log(scaled) + 2 * growth * fmean(map(math.log, levels)))
        return fit + _CHI_SQUARED_95 * (growth > 0)

    return min(_GROWTHS, key=deviance)

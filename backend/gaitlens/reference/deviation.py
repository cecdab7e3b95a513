"""One number for how far a walk lies from a reference, and each outcome's SHAP share of it.

1. Each scored outcome costs its squared z. Against healthy people, lying on the better side costs nothing.
2. Each aspect of walking counts once, by its costliest outcome, so a slow walk is not counted again for its short
   steps and its slow rhythm.
3. The aspects' sum is scaled so that 95% of the reference's people stay under `LIMIT`, however many outcomes
   were measured. Noise in many outcomes therefore does not add up to a finding.

A maximum is the "airport game", whose Shapley values are closed (Littlechild and Owen 1973). The background is the
reference's expected walk, where every z is 0.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from statistics import NormalDist

import numpy as np

from gaitlens.analysis.catalogue import describe

LIMIT = 10.0
"""A deviation above this is unusual."""
BASE_VALUE = 0.0
"""The deviation of the expected walk."""

_USUAL_SHARE = 0.95
_COSTS = np.arange(0, 60, 0.04)


@dataclass(frozen=True)
class Aspect:
    name: str
    keys: tuple[str, ...]


ASPECTS = (
    Aspect("Pace", ("walking_speed_mps", "stride_length_m", "cadence_spm", "double_support_pct")),
    Aspect("Amount", ("steps_per_day", "longest_bout_s")),
    Aspect(
        "Symmetry",
        (
            "step_time_asymmetry_pct",
            "stance_time_asymmetry_pct",
            "swing_time_asymmetry_pct",
            "shank_swing_asymmetry_pct",
            # How alike the two steps move the trunk, so elsewhere they would count a limp twice.
            "harmonic_ratio_v",
            "harmonic_ratio_ap",
        ),
    ),
    Aspect("Variability", ("stride_time_cv_pct", "step_time_cv_pct", "stride_length_cv_pct")),
    Aspect(
        "Trunk movement",
        (
            "stride_regularity_all",
            "harmonicity_v",
            "sample_entropy_ap",
            "lyapunov_v_per_stride",
        ),
    ),
)
"""An outcome is scored where it was measured and the reference has a range for it."""
ASPECT_OF = {key: aspect for aspect in ASPECTS for key in aspect.keys}


def shap_values(z_by_key: Mapping[str, float], *, either_side: bool) -> dict[str, float]:
    """Each scored outcome's share of the deviation. None is negative, and they add up to it.

    With `either_side`, lying on the better side costs too, as it should against a group of patients.
    """
    shares: dict[str, float] = {}
    layout = []
    for aspect in ASPECTS:
        better = {key: "neither" if either_side else describe(key).better for key in aspect.keys if key in z_by_key}
        if better:
            shares |= _share_maximum({key: _cost(z_by_key[key], side) for key, side in better.items()})
            two_sided = list(better.values()).count("neither")
            layout.append((len(better) - two_sided, two_sided))
    return {key: LIMIT * share / _usual_cost(tuple(layout)) for key, share in shares.items()}


def _cost(z: float, better: str) -> float:
    return 0.0 if (better == "higher" and z > 0) or (better == "lower" and z < 0) else z**2


def _share_maximum(costs: Mapping[str, float]) -> dict[str, float]:
    """Each step up to the largest cost is shared equally by the outcomes that reach it."""
    shares, share, level = {}, 0.0, 0.0
    for passed, key in enumerate(sorted(costs, key=costs.__getitem__)):
        share += (costs[key] - level) / (len(costs) - passed)
        shares[key], level = share, costs[key]
    return shares


@cache
def _usual_cost(layout: tuple[tuple[int, int], ...]) -> float:
    """The sum that 95% stay under if independent. `layout` counts each aspect's one- and two-sided costs."""
    chances = np.ones(1)
    below = np.array([NormalDist().cdf(z) for z in np.sqrt(_COSTS + _COSTS[1] / 2)])
    for one_sided, two_sided in layout:
        under_cost = below**one_sided * (2 * below - 1) ** two_sided
        chances = np.convolve(chances, np.diff(under_cost, prepend=0))[: len(_COSTS)]
    return float(_COSTS[np.searchsorted(chances.cumsum(), _USUAL_SHARE)])

"""SHAP values along the stride.

The players are the 20 phases of each of the three axes. A player is absent when, in every stride of a window, its
samples are those of a training patient, stretched to this walk's own heel strikes. Zheng 2024, chapter 3, makes each
sample of an aligned stride a player. Phases also serve windows that are not aligned, and are few enough for Kernel
SHAP, whose values add up by construction, whatever the network.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np

from gaitlens.learning.arrays import Floats, Mask
from gaitlens.learning.deep.profile import PHASES
from gaitlens.learning.deep.walks import Samples, Walk, between_samples
from gaitlens.learning.deep.windows import CutWalk, samples_per_stride
from gaitlens.learning.network_options import STRIDE_SAMPLES, Cutting
from gaitlens.learning.shapley import kernel_shap

BACKGROUND_STRIDES = 4
TOLERANCE = 1e-5
"""On the probability, between the estimate and the base value plus all SHAP values. It allows for single precision."""

Predict = Callable[[Samples], Floats]


@dataclass(frozen=True)
class Background:
    """What stands in for an absent player: a few strides of a training patient, for each window of an estimate."""

    acc_mps2: Samples
    """Patients by axes by their strides end to end."""
    stride_times_s: Floats

    @classmethod
    def of(cls, walks: Sequence[Walk], y: Floats, count: int) -> Self:
        """Each group in proportion, in an order that says nothing of who is who."""
        order = np.lexsort((np.array([walk.stride_time_s for walk in walks]), y))
        shares = (np.arange(count) + 0.5) / count
        chosen = [walks[place] for place in order[(shares * len(walks)).astype(int)]]
        pieces = []
        for walk, share in zip(chosen, shares, strict=True):
            first = int(share * (len(walk.strides_mps2) - BACKGROUND_STRIDES + 1))
            pieces.append(np.hstack(list(walk.strides_mps2[first : first + BACKGROUND_STRIDES])))
        return cls(np.stack(pieces), np.array([walk.stride_time_s for walk in chosen]))

    def stretched(self, place: int, strides: Floats) -> Samples:
        """One patient's strides, over and over, at the given strides from the first."""
        own = self.acc_mps2[place]
        return between_samples(np.hstack([own, own[:, :1]]), strides % BACKGROUND_STRIDES * STRIDE_SAMPLES)

    def windows(self, cutting: Cutting) -> Samples:
        """Each patient's at their own pace."""
        found = []
        for place, stride_time_s in enumerate(self.stride_times_s):
            phase = 0 if cutting.input == "strides" else place / len(self.acc_mps2)
            strides = phase + np.arange(cutting.window) / samples_per_stride(cutting, stride_time_s)
            found.append(self.stretched(place, strides))
        return np.stack(found)


@dataclass(frozen=True)
class StrideShap:
    base_value: float
    timing: float
    """What stretching the background to this walk's heel strikes does, before any of its acceleration is used."""
    phases: Floats
    """Axes by phases."""


def stride_shap(predict: Predict, walk: CutWalk, background: Background, *, coalitions: int) -> StrideShap:
    """Each window of the estimate meets another of the background's patients."""
    windows, strides = walk.windows(walk.even_starts), walk.strides_of(walk.even_starts)
    others = np.random.default_rng(0).permutation(len(windows))

    def worth(place: int, present: Mask) -> Floats:
        absent = background.stretched(others[place], strides[place])
        own_share = present.reshape(-1, 3, PHASES).astype(np.float32) @ _phase_weights(strides[place])
        return predict(absent + own_share * (windows[place] - absent)).astype(float) / len(windows)

    games = [partial(worth, place) for place in range(len(windows))]
    base_value = float(predict(background.windows(walk.cutting)).mean())
    timing = sum(float(game(np.zeros(3 * PHASES, bool))[0]) for game in games) - base_value
    return StrideShap(base_value, timing, kernel_shap(games, 3 * PHASES, coalitions).reshape(3, PHASES))


def _phase_weights(strides: Floats) -> Samples:
    """Phases by samples. Each phase fades into its neighbours: a hard edge would look like a jolt."""
    apart = (strides * PHASES - 0.5 - np.arange(PHASES)[:, None] + PHASES / 2) % PHASES - PHASES / 2
    return np.maximum(1 - np.abs(apart), 0).astype(np.float32)

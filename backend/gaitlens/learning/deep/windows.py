"""The windows that a network reads, and where in the stride each of their samples lies."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gaitlens.gait.trunk.filters import RATE_HZ
from gaitlens.learning.arrays import Floats, Indices
from gaitlens.learning.deep.walks import Samples, Walk, between_samples
from gaitlens.learning.network_options import STEPS_PER_128_SAMPLES, STRIDE_SAMPLES, Cutting
from gaitlens.problems import InputError

FEWEST_STRIDES = 4


@dataclass(frozen=True)
class CutWalk:
    """A walk's runs end to end, on the network's time base. No window reaches from one run into the next."""

    walk: Walk
    """Only the runs that are long enough for a window."""
    cutting: Cutting
    acc_mps2: Samples
    strides: Floats
    """For each sample, the strides since its run began. The fraction is its phase."""
    starts: Indices
    """Every sample at which a window may begin."""

    @classmethod
    def of(cls, walk: Walk, cutting: Cutting) -> Self:
        """Raises InputError if the walk is too short."""
        kept, signals, strides, starts, offset = [], [], [], [], 0
        for run in walk.runs:
            if cutting.input == "strides":
                at = run.sample_at(np.arange(len(run) * STRIDE_SAMPLES) / STRIDE_SAMPLES)
            else:
                spacing = walk.stride_time_s * RATE_HZ / samples_per_stride(cutting, walk.stride_time_s)
                at = np.arange(np.ceil(run.left_strikes[0]), run.left_strikes[-1], spacing)
            if len(at) < cutting.window:
                continue
            kept.append(run)
            signals.append(between_samples(run.acc_mps2, at))
            # Rounded, so that a heel strike is not a hair before itself, at the end of the stride before.
            strides.append(run.stride_at(at).round(9))
            every = STRIDE_SAMPLES if cutting.input == "strides" else 1
            starts.append(offset + np.arange(0, len(at) - cutting.window + 1, every))
            offset += len(at)
        if sum(map(len, kept)) < FEWEST_STRIDES:
            unbroken = "a stop" if cutting.with_turns else "a turn or a stop"
            raise InputError(
                "too_little_walking",
                f"The network needs at least {FEWEST_STRIDES} steady strides, in stretches of {cutting.extent} or "
                f"more without {unbroken}. Record a longer walk, or use a network with shorter windows.",
            )
        used = Walk(kept, walk.sides_known)
        return cls(used, cutting, np.hstack(signals), np.concatenate(strides), np.concatenate(starts))

    def windows(self, starts: Indices) -> Samples:
        """Windows by axes by samples."""
        return sliding_window_view(self.acc_mps2, self.cutting.window, axis=1).transpose(1, 0, 2)[starts]

    def strides_of(self, starts: Indices) -> Floats:
        """Windows by samples: the strides since the last left heel strike at or before the window's start."""
        strides = self.strides[starts[:, None] + np.arange(self.cutting.window)]
        return strides - np.floor(strides[:, :1])

    @property
    def even_starts(self) -> Indices:
        """Of the windows that an estimate averages. They overlap in a short walk, and leave gaps in a long one."""
        count = self.cutting.windows_per_walk
        return self.starts[((np.arange(count) + 0.5) / count * len(self.starts)).astype(int)]


def samples_per_stride(cutting: Cutting, stride_time_s: float) -> float:
    """Step frequency is taken from the heel strikes. The thesis takes a spectral peak, which can be a harmonic."""
    if cutting.input == "windows":
        return stride_time_s * RATE_HZ
    return STRIDE_SAMPLES if cutting.input == "strides" else 2 * STRIDE_SAMPLES / STEPS_PER_128_SAMPLES

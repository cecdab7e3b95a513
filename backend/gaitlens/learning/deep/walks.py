"""A lower-back recording as runs of whole strides, each from one left heel strike to the next."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline

from gaitlens.analysis.walk_test.straights import Straight, straight_walking
from gaitlens.gait.strides import runs
from gaitlens.gait.trunk.filters import RATE_HZ, butterworth
from gaitlens.learning.arrays import Floats
from gaitlens.learning.network_options import STRIDE_SAMPLES
from gaitlens.learning.training_data import Source
from gaitlens.problems import InputError

LOW_PASS_HZ = 20.0

Samples = NDArray[np.float32]


@dataclass(frozen=True)
class Run:
    """Strides that follow one another without a break."""

    acc_mps2: Samples
    """Up, right and forwards by samples, at 100 Hz."""
    left_strikes: Floats
    """In samples, with fractions. One more than there are strides."""
    events: Floats
    """For each stride, the right toe-off, right heel strike and left toe-off as shares of it. NaN if not found."""

    def __len__(self) -> int:
        return len(self.left_strikes) - 1

    def sample_at(self, strides: Floats) -> Floats:
        return np.interp(strides, np.arange(len(self) + 1), self.left_strikes)

    def stride_at(self, samples: Floats) -> Floats:
        return np.interp(samples, self.left_strikes, np.arange(len(self) + 1))


@dataclass(frozen=True)
class Walk:
    """All the runs of one recording, or of one patient's recordings."""

    runs: Sequence[Run]
    sides_known: bool = True

    @cached_property
    def strides_mps2(self) -> Samples:
        """Strides by axes by 128 samples."""
        curves = [
            between_samples(run.acc_mps2, run.sample_at(np.arange(len(run) * STRIDE_SAMPLES) / STRIDE_SAMPLES))
            for run in self.runs
        ]
        return np.hstack(curves).reshape(3, -1, STRIDE_SAMPLES).transpose(1, 0, 2)

    @property
    def stride_time_s(self) -> float:
        return float(np.concatenate([np.diff(run.left_strikes) for run in self.runs]).mean() / RATE_HZ)

    @property
    def measures(self) -> Floats:
        """The root mean square acceleration of each axis, then the stride time."""
        return np.append(np.sqrt(np.square(self.strides_mps2, dtype=float).mean(axis=(0, 2))), self.stride_time_s)


def between_samples(signal: Samples, at: Floats) -> Samples:
    """By a spline, as in the thesis: straight lines would flatten the heel strikes, which a network would notice."""
    return CubicSpline(np.arange(signal.shape[1]), signal, axis=1)(at).astype(np.float32)


def read_walk(source: Source | None, *, with_turns: bool) -> Walk:
    """Low-passed at 20 Hz. The thesis's median filter is left out: five samples are as wide as a heel strike's peak."""
    if source is None or source.protocol != "walk-test" or isinstance(source.files, Mapping):
        raise InputError(
            "walk_test_needed",
            "A network reads the signal of a lower-back walk test, not outcomes or another kind of recording. Give "
            "each patient a file with the protocol walk-test, or choose another model.",
        )
    straights = straight_walking(Path(source.files), source.settings, with_turns=with_turns)
    return Walk(
        [run for straight in straights for run in _runs(straight)],
        all(straight.sides_known for straight in straights),
    )


def _runs(straight: Straight) -> Iterator[Run]:
    strikes_s, toe_offs_s = straight.heel_strikes_s, straight.toe_offs_s
    left = np.flatnonzero(np.array(straight.sides) == "left")
    for first, last in runs(np.diff(left) == 2):
        ends = left[first : last + 1]
        starts = ends[:-1]
        events_s = np.column_stack([toe_offs_s[starts], strikes_s[starts + 1], toe_offs_s[starts + 1]])
        yield Run(
            butterworth(straight.acc_mps2, LOW_PASS_HZ).T,
            np.clip(strikes_s[ends] * RATE_HZ, 0, len(straight.acc_mps2) - 1),
            (events_s - strikes_s[starts, None]) / np.diff(strikes_s[ends])[:, None],
        )

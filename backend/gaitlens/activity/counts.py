"""ActiGraph counts from raw acceleration.

The algorithm that ActiGraph published (Neishabouri et al. 2022, Scientific Reports 12:11958): bring the signal to
30 Hz, band-pass, rescale, rectify, apply a dead band and a ceiling, average to 10 Hz and sum over the epoch. It is
published for 30 to 100 Hz in steps of ten; any other rate is interpolated linearly to 30 Hz.
"""

import math

import numpy as np
from numpy.typing import NDArray

from gaitlens.kernels import kernel
from gaitlens.sensors.recording import Samples

_COUNT_RATE_HZ = 30
_BAND_PASS_NUMERATOR = (
    -0.009341062898525,
    -0.025470289659360,
    -0.004235264826105,
    0.044152415456420,
    0.036493718347760,
    -0.011893961934740,
    -0.022917390623150,
    -0.006788163862310,
)
_BAND_PASS_DENOMINATOR = (
    1.0,
    -3.63367395910957,
    5.03689812757486,
    -3.09612247819666,
    0.50620507633883,
    0.32421701566682,
    -0.15685485875559,
    0.01949130205890,
)
_COUNTS_PER_UNIT = (3 / 4096) / (2.6 / 256) * 237.5
_DEAD_BAND, _CEILING = 4, 128
_INTERPOLATION_PHASES = 64
_SETTLING_S = 20
"""After this long on a constant signal, the band-pass has forgotten what came before."""


def _resampler(rate_hz: float) -> NDArray[np.float64]:
    """For each phase between two samples, the weights of the sample and of the filter's memory.

    The last row gives the next memory. This folds the published zero-stuffing and low-pass into one step a sample.
    """
    if rate_hz in (30, 60, 90):
        return np.array([[1.0, 0.0], [1.0, 0.0]])
    if rate_hz not in (40, 50, 70, 80, 100):
        share = np.arange(_INTERPOLATION_PHASES + 1) / _INTERPOLATION_PHASES
        return np.column_stack([share, 1 - share])
    phases = 3
    gain, decay = phases * math.pi / (math.pi + 2 * phases), (2 * phases - math.pi) / (math.pi + 2 * phases)
    first = np.array([gain, decay])
    second = decay * first + [gain, 0]
    return np.array([first, second, decay * second, decay * second])


class CountFilter:
    """Counts of one recording, fed in time order."""

    def __init__(self, rate_hz: float, epoch_s: int) -> None:
        self._rate_hz = rate_hz
        self._epoch_ticks = epoch_s * _COUNT_RATE_HZ
        self._weights = _resampler(rate_hz)
        self._memory = np.zeros(3)
        self._delays = np.zeros((8, 3))
        self._pending = np.zeros(3, np.int64)
        self._last: Samples | None = None
        self._next_sample = 0

    def feed(self, first_sample: int, acc_g: Samples) -> list[tuple[int, NDArray[np.int64]]]:
        """Pieces of (first epoch, counts by epoch and axis). Pieces that share an epoch add up."""
        pieces = []
        if self._last is None:
            self._start_filters_at(acc_g[0])
        elif first_sample > self._next_sample:
            # As ActiLife does through idle sleep, hold the last sample.
            held = min(first_sample - self._next_sample, round(_SETTLING_S * self._rate_hz))
            pieces.append(self._run(self._next_sample, np.tile(self._last, (held, 1))))
        pieces.append(self._run(first_sample, acc_g))
        self._last, self._next_sample = acc_g[-1].copy(), first_sample + len(acc_g)
        return pieces

    def _start_filters_at(self, acc_g: Samples) -> None:
        """Start as if the sensor had always lain so, lest gravity count as a jolt."""
        self._run(0, np.tile(acc_g, (round(_SETTLING_S * self._rate_hz), 1)))
        self._pending[:] = 0

    def _run(self, first_sample: int, acc_g: Samples) -> tuple[int, NDArray[np.int64]]:
        phases = len(self._weights) - 1
        phases_per_tick = phases * self._rate_hz / _COUNT_RATE_HZ
        first_tick = math.ceil(first_sample * phases / phases_per_tick)
        while int(first_tick * phases_per_tick) < first_sample * phases:
            first_tick += 1
        while int((first_tick - 1) * phases_per_tick) >= first_sample * phases:
            first_tick -= 1
        epochs = int(len(acc_g) * phases / phases_per_tick) // self._epoch_ticks + 2
        counts = np.zeros((epochs, 3), np.int64)
        _count(
            read_only(acc_g),
            first_sample,
            first_tick,
            phases_per_tick,
            self._epoch_ticks,
            self._weights,
            self._memory,
            self._delays,
            self._pending,
            counts,
        )
        return first_tick // self._epoch_ticks, counts


def read_only(acc_g: Samples) -> Samples:
    """The one array type that the kernels are compiled for."""
    view = np.ascontiguousarray(acc_g, np.float32).view()
    view.flags.writeable = False
    return view


@kernel
def _count(
    acc_g: Samples,
    first_sample: int,
    tick: int,
    phases_per_tick: float,
    epoch_ticks: int,
    weights: NDArray[np.float64],
    memory: NDArray[np.float64],
    delays: NDArray[np.float64],
    pending: NDArray[np.int64],
    counts: NDArray[np.int64],
) -> None:
    phases = len(weights) - 1
    of_sample, of_memory = weights[phases, 0], weights[phases, 1]
    memory_x, memory_y, memory_z = memory[0], memory[1], memory[2]
    epoch, tick_in_epoch = 0, tick % epoch_ticks
    phase = int(tick * phases_per_tick) - first_sample * phases
    for i in range(len(acc_g)):
        while phase < phases:
            memory[0], memory[1], memory[2] = memory_x, memory_y, memory_z
            for axis in range(3):
                value = np.rint(1000 * (weights[phase, 0] * acc_g[i, axis] + weights[phase, 1] * memory[axis])) * 1e-3
                passed = _BAND_PASS_NUMERATOR[0] * value + delays[0, axis]
                for k in range(1, 8):
                    delays[k - 1, axis] = (
                        delays[k, axis] + _BAND_PASS_NUMERATOR[k] * value - _BAND_PASS_DENOMINATOR[k] * passed
                    )
                size = abs(passed) * _COUNTS_PER_UNIT
                if size >= _DEAD_BAND:
                    pending[axis] += int(size) if size < _CEILING else _CEILING
            tick += 1
            tick_in_epoch += 1
            if tick_in_epoch % 3 == 0:
                for axis in range(3):
                    counts[epoch, axis] += pending[axis] // 3
                    pending[axis] = 0
                if tick_in_epoch == epoch_ticks:
                    epoch, tick_in_epoch = epoch + 1, 0
            phase = int(tick * phases_per_tick) - (first_sample + i) * phases
        phase -= phases
        memory_x = of_sample * acc_g[i, 0] + of_memory * memory_x
        memory_y = of_sample * acc_g[i, 1] + of_memory * memory_y
        memory_z = of_sample * acc_g[i, 2] + of_memory * memory_z
    memory[0], memory[1], memory[2] = memory_x, memory_y, memory_z

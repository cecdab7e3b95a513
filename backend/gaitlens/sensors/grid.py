"""Runs of time-stamped samples onto an even grid."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from gaitlens.sensors.decoded import Times
from gaitlens.sensors.recording import Samples
from gaitlens.sensors.timeline import Run

_ON_GRID_SAMPLES = 0.1
_CONTEXT = 3
"""Samples kept from one chunk for the slopes at the start of the next."""


def on_grid(runs: Iterable[Run], rate_hz: float, stamp_tolerance_s: float) -> Iterator[tuple[float, int, Samples]]:
    """The grid's origin, the place on it, and even samples.

    Each gap restarts the grid, and samples already on it pass through unchanged.
    """
    tolerance_s = max(_ON_GRID_SAMPLES / rate_hz, stamp_tolerance_s)
    origin_s, given = 0.0, 0
    recent_s, recent = np.empty(0), np.empty((0, 0), np.float32)
    for run in runs:
        time_s, values = run.chunk.time_s, run.chunk.values
        first_s = float(time_s[0]) if isinstance(time_s, np.ndarray) else time_s
        if run.after_gap:
            origin_s, given = first_s, 0
            recent_s, recent = np.empty(0), values[:0]
        start_s = origin_s + given / rate_hz
        off_grid_s = abs(first_s - start_s)
        if isinstance(time_s, np.ndarray):
            # Drift shows in the last sample, which spares a look at the others.
            off_grid_s = abs(time_s[-1] - (len(values) - 1) / rate_hz - start_s)
            if off_grid_s <= tolerance_s:
                off_grid_s = np.abs(time_s - np.arange(len(values)) / rate_hz - start_s).max()
        if off_grid_s <= tolerance_s:
            even = values
            last_s = time_s[-1] if isinstance(time_s, np.ndarray) else time_s + (len(values) - 1) / rate_hz
            recent_s, recent = np.array([last_s]), values[-1:]
        else:
            times = np.concatenate([recent_s, run.chunk.times_s(rate_hz)])
            values = np.concatenate([recent, values])
            even = _resampled(times - start_s, values, rate_hz)
            recent_s, recent = times[-_CONTEXT:], values[-_CONTEXT:]
        if len(even):
            yield origin_s, given, even
        given += len(even)


def _resampled(times_s: Times, values: Samples, rate_hz: float) -> Samples:
    from gaitlens.sensors.interpolation import cubic  # Start-up cost: 0.3 s for Numba, which most files never need.

    count = max(math.floor(times_s[-1] * rate_hz + 1e-3) + 1, 0)
    return values[:count] if len(values) < 2 else cubic(times_s, np.ascontiguousarray(values), rate_hz, count)

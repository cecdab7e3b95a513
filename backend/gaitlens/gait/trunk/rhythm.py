"""The marks that two legs leave on a stretch of trunk acceleration, whichever way the sensor is turned."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gaitlens.gait.trunk.axes import level_plane
from gaitlens.gait.trunk.filters import RATE_HZ
from gaitlens.kernels import kernel

EVERY = 4
"""The signal holds nothing above a few hertz, so every fourth sample is enough."""
_SHORTEST_STEP = round(0.28 * RATE_HZ / EVERY)
_LONGEST_STEP = round(1.6 * RATE_HZ / EVERY)
_LAGS = 2 * _LONGEST_STEP + 2


class Rhythm(NamedTuple):
    """One value for each section of the stretch."""

    step_time_s: NDArray[np.float64]
    regularity: NDArray[np.float64]
    """Autocorrelation of all movement after two steps."""
    alternation: NDArray[np.float64]
    """Near 1 where one horizontal direction repeats with each step while the other reverses; near 0 otherwise."""
    vaulting: NDArray[np.float64]
    """How closely some horizontal direction leads the vertical by a quarter of a step, as over a stance leg."""
    vertical_rms_g: NDArray[np.float64]
    reversal: NDArray[np.float64]
    """How nearly some horizontal direction is its own opposite a step later: above 0 given a left and a right."""
    horizontal_rms_g: NDArray[np.float64]


def measure_rhythm(swing_g: NDArray[np.float32], up: NDArray[np.float64], sections: int) -> Rhythm:
    """`swing_g` is the sensor's acceleration at 100 Hz, band-passed around the step frequency."""
    body_g = (np.vstack([up, level_plane(up)]) @ swing_g[::EVERY].T).astype(np.float32)
    return measure_upright_rhythm(body_g, sections)


def measure_upright_rhythm(body_g: NDArray[np.float32], sections: int) -> Rhythm:
    """`body_g` has every fourth sample, in three rows: up and two level directions."""
    measures = np.zeros((len(Rhythm._fields), sections))
    _measure_sections(body_g, np.empty((_LAGS, 4)), measures)
    return Rhythm(*measures)


@kernel
def _measure_sections(body: NDArray[np.float32], lagged: NDArray[np.float64], measures: NDArray[np.float64]) -> None:
    sections = measures.shape[1]
    for section in range(sections):
        start, end = section * body.shape[1] // sections, (section + 1) * body.shape[1] // sections
        v, x, y = body[0, start:end], body[1, start:end], body[2, start:end]
        lags = min(_LAGS, 2 * len(v) // 3)
        for lag in range(lags):
            vv = xx = yy = xy = np.float32(1e-9)
            v_later, x_later, y_later = v[lag:], x[lag:], y[lag:]
            for i in range(len(v_later)):
                vv += v[i] * v_later[i]
                xx += x[i] * x_later[i]
                yy += y[i] * y_later[i]
                xy += x[i] * y_later[i] + y[i] * x_later[i]
            pairs = len(v_later)
            lagged[lag, 0], lagged[lag, 1], lagged[lag, 2], lagged[lag, 3] = (
                vv / pairs,
                xx / pairs,
                yy / pairs,
                xy / pairs / 2,
            )
        # The floor keeps a direction without movement from counting as much as one with it.
        floor = 0.02 * (lagged[0, 1] + lagged[0, 2])
        v0, x0, y0, xy0 = lagged[0, 0], lagged[0, 1] + floor, lagged[0, 2] + floor, lagged[0, 3]
        spread = x0 * y0 - xy0 * xy0
        best, best_step = -np.inf, _SHORTEST_STEP
        for stride in range(2 * _SHORTEST_STEP, lags - 1):
            step, next_step = stride // 2, (stride + 1) // 2
            v1, x1 = (lagged[step, 0] + lagged[next_step, 0]) / 2, (lagged[step, 1] + lagged[next_step, 1]) / 2
            y1, xy1 = (lagged[step, 2] + lagged[next_step, 2]) / 2, (lagged[step, 3] + lagged[next_step, 3]) / 2
            # Half the distance between the highest and lowest autocorrelation of any horizontal direction.
            middle = (x1 * y0 + y1 * x0 - 2 * xy1 * xy0) / (2 * spread)
            alternation = np.sqrt(max(middle * middle - (x1 * y1 - xy1 * xy1) / spread, 0.0))
            regularity = (lagged[stride, 0] + lagged[stride, 1] + lagged[stride, 2]) / (v0 + x0 + y0 - 2 * floor)
            # Three steps look much like one, so the shorter is favoured.
            fit = (0.5 * v1 / v0 + regularity + alternation) * (1 - 0.4 * stride / _LAGS)
            if fit > best:
                best, best_step = fit, step
                measures[0, section] = stride / 2 * EVERY / RATE_HZ
                measures[1, section], measures[2, section] = regularity, alternation
                measures[5, section] = alternation - middle

        quarter = max(1, best_step // 4)
        rr = rx = ry = 1e-12
        for i in range(quarter, len(v) - quarter):
            rising = v[i + quarter] - v[i - quarter]
            rr, rx, ry = rr + rising * rising, rx + rising * x[i], ry + rising * y[i]
        measures[3, section] = np.sqrt((rx * rx * y0 - 2 * rx * ry * xy0 + ry * ry * x0) / (spread * rr * len(v)))
        measures[4, section] = np.sqrt(v0)
        measures[6, section] = np.sqrt(lagged[0, 1] + lagged[0, 2])

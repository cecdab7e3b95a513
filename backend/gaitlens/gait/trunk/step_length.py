"""Step length from the trunk: an inverted pendulum, corrected for the way in which the person walks."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gaitlens.common import GRAVITY_MPS2
from gaitlens.gait.trunk.filters import RATE_HZ
from gaitlens.gait.trunk.smoothing import Times
from gaitlens.gait.trunk.steps import PAUSE_STEPS
from gaitlens.kernels import kernel

_LOWER_BACK_SHARE_OF_HEIGHT = 0.59
_NEARBY_STRIDES = 2
"""On either side. More would let a turn shorten the straight before it."""
_FLOORS_G = np.array([0.002, 0.01, 0.01, 0.02])
"""Added to bounce, surge, sway and lean, whose logarithms would otherwise magnify the sensor's noise."""


class Correction(NamedTuple):
    """The logarithm of a stride's length over the pendulum's is the sum of these weights, each times its term.

    Every term is without dimension, so height enters by the physics alone. A sensor at the side of the pelvis differs
    from one on the spine in what rises and surges once a stride, so no term reads that, and one model serves both.
    """

    constant: float
    stride_time: float
    """Log of the stride time in units of √(l/g)."""
    bounce: float
    """Log of the vertical acceleration once a step, in g."""
    surge: float
    """Log of the forward acceleration once a step."""
    sway: float
    """Log of the sideways acceleration once a stride."""
    lean: float
    """Log of the change in mean horizontal acceleration from stride to stride, as in turning, starting and bending."""
    sharpness: float
    """The bounce's overtone in phase with it: a hard landing adds bounce that carries nobody forwards."""
    skew: float
    """The same overtone a quarter of a cycle ahead."""


FITTED = Correction(
    constant=0.303,
    stride_time=-0.524,
    bounce=-0.11,
    surge=0.117,
    sway=-0.058,
    lean=-0.124,
    sharpness=-0.077,
    skew=-0.033,
)
"""From `python -m benchmarks.speed_model`. docs/accuracy.md credits the recordings."""


def pendulum_length_m(height_cm: float, sensor_height_cm: float | None = None) -> float:
    """The sensor's height above the floor."""
    return (sensor_height_cm or _LOWER_BACK_SHARE_OF_HEIGHT * height_cm) / 100


def step_lengths_m(
    acc_mps2: NDArray[np.floating], heel_strikes_s: Times, pendulum_m: float, correction: Correction = FITTED
) -> NDArray[np.float64]:
    """The length of the step from each heel strike to the next; NaN for a pause, or a step alone between two.

    1. Each stride gets the length of the inverted pendulum of Zijlstra and Hof 2003, 2√(2lh) a step. The rise h is the
       stride's second harmonic, not the range of a double integral, so it has no drift and holds no dropping hip.
    2. Their fixed factor of 1.25 gives way to a fitted correction.
    3. A step's length is the mean over the two strides that hold it, so left and right are not told apart.
    """
    step_s = heel_strikes_s[1:] - heel_strikes_s[:-1]
    if len(step_s) < 2:
        return np.full(len(step_s), np.nan)
    pendulum_step_m, terms = pendulum_and_terms(acc_mps2, heel_strikes_s, pendulum_m)
    lengths_m = pendulum_step_m * np.exp(terms @ correction)

    stride_s = step_s[1:] + step_s[:-1]
    stepping = step_s <= PAUSE_STEPS * np.sort(stride_s)[len(stride_s) // 2] / 2
    whole = (stepping[1:] & stepping[:-1]).astype(np.float64)
    strides = np.convolve(whole, [1, 1])
    return np.convolve(lengths_m * whole, [1, 1]) / np.where(strides > 0, strides, np.nan)


def pendulum_and_terms(
    acc_mps2: NDArray[np.floating], strikes_s: Times, pendulum_m: float
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """For the stride from each heel strike: the pendulum's step length, and a row of the correction's terms.

    The terms are medians over the strides nearby. They describe a way of walking, and their noise from one stride to
    the next would pass for variability.
    """
    stride_s = strikes_s[2:] - strikes_s[:-2]
    count = len(stride_s)
    harmonics_mps2 = np.zeros((5, count), np.complex128)
    _measure_harmonics(np.ascontiguousarray(acc_mps2, np.float32), strikes_s * RATE_HZ, harmonics_mps2)
    bounce, surge, sway, level, overtone = harmonics_mps2 / GRAVITY_MPS2
    lean = np.minimum(*(np.abs(level - level[_mirrored(np.arange(count) + shift, count)]) for shift in (-2, 2)))
    sizes_g = np.abs([bounce, surge, sway, lean]) + _FLOORS_G[:, None]
    shape = overtone * (bounce.conj() / (np.abs(bounce) + 0.01)) ** 2 / np.hypot(sizes_g[0], np.abs(overtone) + 0.01)
    slowness = np.log(stride_s * np.sqrt(GRAVITY_MPS2 / pendulum_m))
    terms = np.vstack([np.ones(count), slowness, np.log(sizes_g), shape.real, shape.imag])

    rise_m = 2 * sizes_g[0] * GRAVITY_MPS2 * (stride_s / (4 * np.pi)) ** 2
    return 2 * np.sqrt(2 * pendulum_m * rise_m), _median_nearby(terms, _NEARBY_STRIDES).T


def _median_nearby(terms: NDArray[np.float64], reach: int) -> NDArray[np.float64]:
    """Along each row."""
    count = terms.shape[1]
    return np.sort(terms[:, _mirrored(np.arange(count)[:, None] + np.arange(-reach, reach + 1), count)])[:, :, reach]


def _mirrored(indices: NDArray[np.intp], count: int) -> NDArray[np.intp]:
    """Those beyond either end are reflected back."""
    period = max(2 * count - 2, 1)
    return np.minimum(indices % period, -indices % period)


@kernel
def _measure_harmonics(
    acc_mps2: NDArray[np.float32], strikes: NDArray[np.float64], harmonics: NDArray[np.complex128]
) -> None:
    """Fourier coefficients over each stride, with `strikes` in samples.

    The rows are up and forwards once a step, sideways once a stride, the horizontal mean, and up twice a step.
    """
    for stride in range(len(strikes) - 2):
        start, end = strikes[stride], strikes[stride + 2]
        first, last = max(int(start + 0.5), 0), min(int(end + 0.5), len(acc_mps2) - 1)
        up = right = forwards = 0.0
        for i in range(first, last + 1):
            share = (min(i + 0.5, end) - max(i - 0.5, start)) / (end - start)
            up += share * acc_mps2[i, 0]
            right += share * acc_mps2[i, 1]
            forwards += share * acc_mps2[i, 2]
        harmonics[3, stride] = forwards + 1j * right
        advance = np.exp(-2j * np.pi / (end - start))
        once_a_stride = np.exp(-2j * np.pi * (first - start) / (end - start))
        for i in range(first, last + 1):
            share = 2 * (min(i + 0.5, end) - max(i - 0.5, start)) / (end - start)
            once_a_step = once_a_stride * once_a_stride
            harmonics[0, stride] += share * (acc_mps2[i, 0] - up) * once_a_step
            harmonics[1, stride] += share * (acc_mps2[i, 2] - forwards) * once_a_step
            harmonics[2, stride] += share * (acc_mps2[i, 1] - right) * once_a_stride
            harmonics[4, stride] += share * (acc_mps2[i, 0] - up) * once_a_step * once_a_step
            once_a_stride *= advance

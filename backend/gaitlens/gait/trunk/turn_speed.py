"""Speed measured through the turns of a walk, with a gyroscope.

An about-turn changes the trunk's velocity by twice the walking speed within a few seconds, which is short enough to
integrate acceleration across. That owes nothing to height or to the way of walking, so its errors are not the
pendulum's. Horizontal vectors are complex numbers here: forwards is 1 and right is i.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gaitlens.common import GRAVITY_MPS2
from gaitlens.gait.strides import Signal
from gaitlens.gait.trunk.filters import RATE_HZ
from gaitlens.gait.trunk.steady import Strides
from gaitlens.kernels import kernel

Vectors = NDArray[np.complex128]

_LEVELLING_PER_S = 0.5
_STRIDE_NOISE_MPS = 0.04
_TILT_WANDER_MPS2 = 0.005
"""In one second; it grows with the square root of time."""
_ACCELEROMETER_OFFSET_MPS2, _GYROSCOPE_OFFSET_MPS3 = 0.15, 0.05
"""As standard deviations. The second is gravity leaking in through a gyroscope that is 0.3°/s off."""
_MOST_STRIDES = 300
"""In one fit, whose cost grows with their cube."""
_FEWEST_STRIDES_A_STRAIGHT, _LEAST_SPREAD_OF_HEADINGS = 6, 0.1
"""On a shorter straight the walker never settles, and drift cannot be told from speeding up and slowing down."""


class TurnScale(NamedTuple):
    """The velocity that the turns show, over the model's. Its angle is how far the axes are from facing forwards."""

    scale: complex
    standard_error: float


def measure_turn_scales(strides: Strides) -> list[TurnScale]:
    """One for each part of the walk that has steady strides on both sides of a turn; none without a gyroscope."""
    walk = strides.walk
    if walk.gyr_dps is None or not walk.turns or len(strides) < 2 * _FEWEST_STRIDES_A_STRAIGHT:
        return []
    parts = np.array_split(strides.first, -(-len(strides) // _MOST_STRIDES))
    return [scale for first in parts if (scale := _fit_scale(Strides(walk, first), walk.gyr_dps))]


def _fit_scale(strides: Strides, gyr_dps: Signal) -> TurnScale | None:
    """Each stride's integrated velocity is the scale times the model's velocity, plus the sensors' drift."""
    walk = strides.walk
    starts, ends = (times_s * RATE_HZ - walk.first_sample for times_s in (strides.starts_s, strides.ends_s))
    first, last = int(starts[0]), int(ends[-1]) + 1

    def stride_means(signal: Vectors) -> Vectors:
        summed, samples = np.cumsum(signal), first + 0.5 + np.arange(len(signal))
        return (np.interp(ends, samples, summed) - np.interp(starts, samples, summed)) / (ends - starts)

    # A steady stride ends as it began, so what the gyroscope reads over one is its offset.
    rates_rps = np.radians(gyr_dps[first:last], dtype=np.float64)
    rates_rps -= [np.median(stride_means(rate_rps)) for rate_rps in rates_rps.T]
    acc_mps2, heading = _in_the_room(walk.acc_mps2[first:last], rates_rps)
    facing = stride_means(heading)
    facing /= np.abs(facing)
    straight = np.searchsorted([turn.middle_s for turn in walk.turns], strides.starts_s)
    along_straight = (straight[:, None] == straight) @ facing
    along_straight /= np.abs(along_straight)
    settles = np.median(np.bincount(straight)[straight]) >= _FEWEST_STRIDES_A_STRAIGHT
    if not settles or np.var(along_straight) < _LEAST_SPREAD_OF_HEADINGS:
        return None

    times_s = ((starts + ends) / 2 - first) / RATE_HZ
    # Offsets turn with the body: the accelerometer's is integrated once, and the gyroscope's twice.
    offset_drifts = stride_means(_integral(heading)), stride_means(_integral(_integral(heading)))
    drifts = np.column_stack([*offset_drifts, np.ones(len(times_s)), times_s])
    speeds_mps = strides.lengths_m / (strides.ends_s - strides.starts_s)
    # The model's noise from stride to stride would pull least squares towards zero, so each straight's direction
    # stands in for it as an instrumental variable.
    regressors = np.column_stack([speeds_mps * facing, drifts])
    instruments = np.column_stack([speeds_mps.mean() * along_straight, drifts])
    precision = np.linalg.inv(_drift_covariance(times_s))
    weights = instruments.conj().T @ precision
    priors = np.diag([1e-3, _ACCELEROMETER_OFFSET_MPS2**-2, _GYROSCOPE_OFFSET_MPS3**-2, 1e-6, 1e-6])
    velocities_mps = stride_means(_integral(acc_mps2))
    fitted = np.linalg.solve(weights @ regressors + priors, weights @ velocities_mps)

    left_over = velocities_mps - regressors @ fitted
    misfit = (left_over.conj() @ precision @ left_over).real / (2 * (len(times_s) - len(fitted)))
    variance = misfit * np.linalg.inv(weights @ instruments + priors)[0, 0].real
    return TurnScale(complex(fitted[0]), float(np.sqrt(variance)))


def _integral(signal: Vectors) -> Vectors:
    return np.cumsum(signal) / RATE_HZ


def _drift_covariance(times_s: Signal) -> Signal:
    """Of velocity, when the tilt wanders at random and each stride has noise of its own."""
    earlier, later = np.minimum.outer(times_s, times_s), np.maximum.outer(times_s, times_s)
    return _TILT_WANDER_MPS2**2 * earlier**2 * (3 * later - earlier) / 6 + _STRIDE_NOISE_MPS**2 * np.eye(len(times_s))


def _in_the_room(acc_mps2: Signal, rates_rps: Signal) -> tuple[Vectors, Vectors]:
    """Horizontal acceleration, and the direction in which the trunk faces, in axes that the gyroscope holds still."""
    between_samples_rps = (rates_rps + np.vstack([rates_rps[1:], rates_rps[-1:]])) / 2
    with_gravity_mps2 = acc_mps2 + np.array([GRAVITY_MPS2, 0, 0])
    levelled, heading = np.empty((2, len(acc_mps2)), np.complex128)
    _follow_attitude(with_gravity_mps2, between_samples_rps, np.eye(3), np.empty((3, 3)), levelled, heading)
    # Levelling keeps the tilt small, but takes real acceleration for tilt. What it took is put back.
    return levelled + _LEVELLING_PER_S * _integral(levelled), heading


@kernel
def _follow_attitude(
    acc_mps2: Signal, rates_rps: Signal, axes: Signal, work: Signal, levelled: Vectors, heading: Vectors
) -> None:
    """A complementary filter (Mahony et al. 2008). The rows of `axes` are the room's, in the body's axes."""
    turn, moved, bent = work[0], work[1], work[2]
    for i in range(len(acc_mps2)):
        acc, up = acc_mps2[i], axes[0]
        levelled[i] = 0
        for k in range(3):
            levelled[i] += (axes[2, k] + 1j * axes[1, k]) * acc[k]
            tilt = (acc[k - 2] * up[k - 1] - acc[k - 1] * up[k - 2]) / GRAVITY_MPS2
            turn[k] = (rates_rps[i, k] + _LEVELLING_PER_S * tilt) / RATE_HZ
        heading[i] = (axes[2, 2] + 1j * axes[1, 2]) / np.hypot(axes[2, 2], axes[1, 2])
        # Rodrigues' rotation, to second order.
        for axis in axes:
            for k in range(3):
                moved[k] = axis[k - 2] * turn[k - 1] - axis[k - 1] * turn[k - 2]
            for k in range(3):
                bent[k] = moved[k - 2] * turn[k - 1] - moved[k - 1] * turn[k - 2]
            for k in range(3):
                axis[k] += moved[k] + bent[k] / 2

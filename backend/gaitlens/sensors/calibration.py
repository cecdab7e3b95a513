"""Calibration against gravity: a sensor at rest reads 1 g however it lies (van Hees et al. 2014).

The published method weighs every still epoch alike, so that one night on a table decides the fit. Here every position
counts once. It also gives up unless the positions cover the sphere, which those of a back seldom do. Here each gain and
offset is held near its nominal value by what is usual for such sensors, so that the positions correct what they show
and the rest stays a known uncertainty. Temperature is not used.
"""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from gaitlens.kernels import kernel
from gaitlens.sensors.recording import Block, Samples
from gaitlens.sensors.stillness import Postures

GOOD_ENOUGH_MG = 10.0
_POSITION_G = 0.05
_FEWEST_POSITIONS, _LEAST_SPREAD_G = 6, 0.25
"""One posture cannot tell a gain from an offset, or either from a passing error."""
_FURTHEST_FROM_GRAVITY_G = 0.4
_LARGEST_GAIN_ERROR = 0.15
_LARGEST_OFFSET_G = 0.3
_USUAL_ERRORS = np.repeat([0.03, 0.08], 3)
"""Standard deviations of the three gains and offsets of a sensor that is known to be off: the project's own guess."""
_POSITION_ERROR_G, _INDEPENDENT_POSITIONS = 0.004, 20
"""Neighbouring positions share the errors of temperature and crooked axes, so many say no more than this number."""
_WELL_KNOWN_GAIN = 0.005
_EXPLAINED_SHARE = 0.3
_AS_GOOD_MG = 5.0


@dataclass(frozen=True)
class Correction:
    gain: NDArray[np.float32]
    offset_g: NDArray[np.float32]

    def apply(self, block: Block) -> Block:
        if block.acc_g is None:
            return block
        corrected = np.empty(block.acc_g.shape, np.float32)
        _scale_and_shift(np.ascontiguousarray(block.acc_g).reshape(-1), self.gain, self.offset_g, corrected.reshape(-1))
        return replace(block, acc_g=corrected)


@kernel
def _scale_and_shift(flat: Samples, gain: Samples, offset_g: Samples, corrected: Samples) -> None:
    """NumPy broadcasts over three columns several times more slowly."""
    for i in range(len(flat) // 3):
        for axis in range(3):
            corrected[3 * i + axis] = flat[3 * i + axis] * gain[axis] + offset_g[axis]


@dataclass(frozen=True)
class GravityCheck:
    """Errors are the mean distance from 1 g over the positions in which the sensor rested."""

    note: str
    error_before_mg: float | None = None
    error_after_mg: float | None = None
    correction: Correction | None = None
    """None where the samples are best left as they are."""
    gain_errors: NDArray[np.float64] = field(default_factory=lambda: np.zeros((3, 3)))
    """The expected products of the errors that remain in the three gains. Zero for a sensor that reads gravity well."""

    def gain_error(self, direction: NDArray[np.float64]) -> float:
        """Root mean square, as a share, for movement along a unit vector. An offset does not change a movement."""
        return float(np.sqrt(direction**2 @ self.gain_errors @ direction**2))


def check_against_gravity(postures: Postures, applied: Correction | None = None) -> GravityCheck:
    """`postures` are as recorded. A correction that is `applied` already is kept if it is all but as good."""
    positions = _resting_positions(postures)
    if not len(positions):
        return GravityCheck("The sensor never rested, so it could not be checked against gravity.")
    before_mg = _error_mg(positions)
    if before_mg <= GOOD_ENOUGH_MG:
        return GravityCheck("The sensor reads gravity correctly, so nothing was changed.", before_mg, before_mg)
    if len(positions) < _FEWEST_POSITIONS or np.sqrt(positions.var(axis=0).sum()) < _LEAST_SPREAD_G:
        return _left_as_it_is("The sensor rested in too few positions to be calibrated.", before_mg)
    gain, offset_g, gain_errors = _fit_sphere(positions)
    after_mg = _error_mg(positions * gain + offset_g)
    plausible = np.abs(gain - 1).max() < _LARGEST_GAIN_ERROR and np.abs(offset_g).max() < _LARGEST_OFFSET_G
    if not (plausible and after_mg < max(min(GOOD_ENOUGH_MG, 0.7 * before_mg), _EXPLAINED_SHARE * before_mg)):
        return _left_as_it_is("No gain and offset explain the error, so nothing was changed.", before_mg)
    note = f"Each axis's gain and offset were corrected, from {len(positions)} resting positions."
    if gain_errors.diagonal().max() > _WELL_KNOWN_GAIN**2:
        note = f"Gains and offsets were corrected as far as {len(positions)} resting positions show them."
    correction = Correction(gain.astype(np.float32), offset_g.astype(np.float32))
    if applied and (applied_mg := _error_mg(positions * applied.gain + applied.offset_g)) <= after_mg + _AS_GOOD_MG:
        correction, after_mg = applied, applied_mg
        gain_errors += np.outer(applied.gain - gain, applied.gain - gain)
    return GravityCheck(note, before_mg, after_mg, correction, gain_errors + (after_mg / 1000) ** 2)


def _left_as_it_is(note: str, error_mg: float) -> GravityCheck:
    """The whole error may be one of gain."""
    return GravityCheck(note, error_mg, error_mg, gain_errors=np.full((3, 3), (error_mg / 1000) ** 2))


def _resting_positions(postures: Postures) -> NDArray[np.float64]:
    """Readings far from 1 g, such as rows of zeros, are no rest."""
    full = postures.samples >= postures.samples.max(initial=0) / 2
    near = np.abs(np.linalg.norm(postures.mean_g, axis=1) - 1) < _FURTHEST_FROM_GRAVITY_G
    resting = postures.mean_g[postures.still & full & near]
    _, position, epochs = np.unique(
        np.rint(resting / _POSITION_G) @ [1, 100, 10_000], return_inverse=True, return_counts=True
    )
    return np.column_stack([np.bincount(position, axis) for axis in resting.T]) / epochs[:, None]


def _error_mg(positions: NDArray[np.float64]) -> float:
    return round(1000 * float(np.abs(np.linalg.norm(positions, axis=1) - 1).mean()), 1)


def _fit_sphere(positions: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.float64]]:
    """The likeliest gain and offset, and the gains' covariance.

    By Gauss-Newton steps, in which outliers such as a ride in a lift count less.
    """
    errors, prior = np.zeros(6), np.diag(_USUAL_ERRORS**-2.0)
    full_weight = min(1, _INDEPENDENT_POSITIONS / len(positions)) / _POSITION_ERROR_G**2
    for _ in range(30):
        corrected = positions * (1 + errors[:3]) + errors[3:]
        size = np.linalg.norm(corrected, axis=1)
        slopes = np.hstack([corrected * positions, corrected]) / size[:, None]
        weighted = slopes.T * full_weight / np.maximum(np.abs(size - 1) / _POSITION_ERROR_G, 1)
        covariance = np.linalg.inv(weighted @ slopes + prior)
        errors += covariance @ (weighted @ (1 - size) - prior @ errors)
    return 1 + errors[:3], errors[3:], covariance[:3, :3]

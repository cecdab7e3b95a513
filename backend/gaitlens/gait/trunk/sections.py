"""What each ten seconds of movement are like: the physical evidence of what a person did, and where the sensor was.

Nothing here depends on how the sensor is turned, and little on its rate: everything is measured at 25 Hz.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gaitlens.common import GRAVITY_MPS2
from gaitlens.gait.trunk.filters import RATE_HZ, butterworth
from gaitlens.gait.trunk.rhythm import EVERY, Rhythm, measure_upright_rhythm
from gaitlens.kernels import kernel

SECTION_S = 10
_POSTURE_HZ, _STEPS_HZ = 0.5, 4.0
_SECTION_RATE_HZ = RATE_HZ / EVERY
_SHORTEST_CYCLE_S = 0.56
_NO_REVERSAL = -0.25
_LEAST_REGULARITY = 0.4
_POSTURE_EVERY = RATE_HZ // 5
_HALF_ROCK = (4, 12)
"""The shortest and the longest, in fifths of a second."""

Values = NDArray[np.float64]
_Rows = NDArray[np.float32]


@dataclass(frozen=True)
class Bands:
    """Samples at 100 Hz in the sensor's axes, and two of their parts. What is left above 4 Hz are the jolts."""

    acc_g: NDArray[np.float32]
    posture_g: NDArray[np.float32]
    swing_g: NDArray[np.float32]

    @classmethod
    def split(cls, acc_g: NDArray[np.floating]) -> "Bands":
        posture_g = butterworth(acc_g, _POSTURE_HZ)
        return cls(np.ascontiguousarray(acc_g, np.float32), posture_g, butterworth(acc_g, _STEPS_HZ) - posture_g)

    def __getitem__(self, samples: slice) -> "Bands":
        return Bands(self.acc_g[samples], self.posture_g[samples], self.swing_g[samples])


class Sections(NamedTuple):
    """One value for each section. A cycle is a stride, or a turn of the pedals; a beat is half of it."""

    cycle_s: Values
    vertical_cycle_g: Values
    """The amplitude of what repeats once a cycle: a limp, or the swing of one limb."""
    vertical_beat_g: Values
    level_cycle_g: Values
    """Sway from side to side, on the trunk."""
    level_beat_g: Values
    """Braking and pushing off, on the trunk."""
    vertical_rms_g: Values
    level_rms_g: Values
    vertical_skew: Values
    """Above 0 where short upward peaks stand out, as landings do."""
    jolt_rms_g: Values
    jolts_each_cycle: Values
    """Autocorrelation of the jolts' strength: near 1 for heel strikes, near 0 for a road."""
    jolts_each_beat: Values
    """The same at half the lag: the trunk feels both heels, and a leg mostly its own."""
    wander_g: Values
    """The spread of the posture: 0.17 g is about 10°."""
    rocking: Values
    """Near 1 where the posture swings away and back, time after time, every 1.6 to 4.8 s."""
    regularity: Values
    alternation: Values
    vaulting: Values
    """These three are as in Rhythm."""

    @property
    def rhythmic(self) -> NDArray[np.bool_]:
        """Where there is a cycle to speak of."""
        return self.regularity > _LEAST_REGULARITY

    @property
    def rise_m(self) -> Values:
        """From trough to peak, with each beat."""
        return 2 * self.vertical_beat_g * GRAVITY_MPS2 * (self.cycle_s / (4 * np.pi)) ** 2


def describe_sections(bands: Bands) -> tuple[Sections, Rhythm]:
    """Cuts half a second or more into equal sections, as near ten seconds as may be."""
    count = max(1, round(len(bands.acc_g) / (SECTION_S * RATE_HZ)))
    swing_g, wide_g = np.empty((2, 3, len(bands.acc_g) // EVERY), np.float32)
    jolts_g = np.empty(swing_g.shape[1], np.float32)
    cycles, postures = np.empty((11, count)), np.empty((2, count))
    _turn_upright(bands.acc_g, bands.posture_g, bands.swing_g, swing_g, wide_g, jolts_g, postures)
    rhythm = measure_upright_rhythm(swing_g, count)
    # The rhythm looks for two like steps. Where nothing reverses between them, each is a whole cycle.
    doubled = (rhythm.reversal < _NO_REVERSAL) & (rhythm.step_time_s >= _SHORTEST_CYCLE_S)
    _measure_cycles(swing_g, wide_g, jolts_g, np.where(doubled, 1, 2) * rhythm.step_time_s, cycles)
    return Sections._make([*cycles, *postures, rhythm.regularity, rhythm.alternation, rhythm.vaulting]), rhythm


@kernel
def _turn_upright(
    acc_g: _Rows, posture_g: _Rows, swing_g: _Rows, upright_g: _Rows, wide_g: _Rows, jolts_g: _Rows, postures: Values
) -> None:
    """At 25 Hz, in each section's own up and level directions: the swing, all movement, and the jolts' strength."""
    length, sections = len(jolts_g), postures.shape[1]
    frame = np.empty((3, 3))
    for section in range(sections):
        start, end = section * length // sections, (section + 1) * length // sections
        postures[0, section], postures[1, section] = _measure_posture(posture_g[start * EVERY : end * EVERY], frame)
        for row in range(start, end):
            first, jolt_squared = row * EVERY, 0.0
            for direction in range(3):
                wide = swing = 0.0
                for i in range(first, first + EVERY):
                    for axis in range(3):
                        wide += frame[direction, axis] * (acc_g[i, axis] - posture_g[i, axis])
                        swing += frame[direction, axis] * swing_g[i, axis]
                wide_g[direction, row], upright_g[direction, row] = wide / EVERY, swing / EVERY
                jolt_squared += ((wide - swing) / EVERY) ** 2
            jolts_g[row] = np.sqrt(jolt_squared)


@kernel
def _measure_cycles(swing_g: _Rows, wide_g: _Rows, jolts_g: _Rows, rough_cycle_s: Values, measures: Values) -> None:
    """The rows of `measures` are the first fields of Sections."""
    length, sections = len(jolts_g), measures.shape[1]
    for section in range(sections):
        start, end = section * length // sections, (section + 1) * length // sections
        swing, wide, jolts = swing_g[:, start:end], wide_g[:, start:end], jolts_g[start:end]
        cycle = _refined_lag(swing, round(rough_cycle_s[section] * _SECTION_RATE_HZ))
        own = measures[:, section]
        own[0] = cycle / _SECTION_RATE_HZ
        own[1], own[3] = _amplitudes_g(wide, cycle, 1)
        own[2], own[4] = _amplitudes_g(wide, cycle, 2)
        own[5], own[6] = np.sqrt(_covariance(swing[:1], 0)), np.sqrt(_covariance(swing[1:], 0))
        own[7] = _skew(wide[0])
        own[8], own[9], own[10] = _jolt_rhythm(jolts, cycle)


@kernel
def _measure_posture(posture_g: _Rows, frame: Values) -> tuple[float, float]:
    """Its wander and its rocking. Fills `frame` from its mean."""
    sway_g = np.empty((3, len(posture_g[::_POSTURE_EVERY])), np.float32)
    for axis in range(3):
        own = posture_g[::_POSTURE_EVERY, axis]
        frame[0, axis] = own.mean()
        for i in range(len(own)):
            sway_g[axis, i] = own[i] - frame[0, axis]
    total = np.sqrt(frame[0, 0] ** 2 + frame[0, 1] ** 2 + frame[0, 2] ** 2) + 1e-12
    _fill_frame(frame[0, 0] / total, frame[0, 1] / total, frame[0, 2] / total, frame)
    spread, rocking = _covariance(sway_g, 0), 0.0
    for half in range(_HALF_ROCK[0], _HALF_ROCK[1] + 1):
        rocking = max(rocking, min(_covariance(sway_g, 2 * half), -_covariance(sway_g, half)) / spread)
    return np.sqrt(spread), rocking


@kernel
def _fill_frame(x: float, y: float, z: float, frame: Values) -> None:
    """Up, and the level plane of axes.level_plane, which a kernel cannot call."""
    sign = 1.0 if z >= 0 else -1.0
    a = -1 / (sign + z)
    frame[0, 0], frame[0, 1], frame[0, 2] = x, y, z
    frame[1, 0], frame[1, 1], frame[1, 2] = 1 + sign * x * x * a, sign * x * y * a, -sign * x
    frame[2, 0], frame[2, 1], frame[2, 2] = x * y * a, sign + y * y * a, -y


@kernel
def _covariance(rows: _Rows, lag: int) -> float:
    """Summed over the rows."""
    total, pairs = 0.0, rows.shape[1] - lag
    for row in range(len(rows)):
        for i in range(pairs):
            total += rows[row, i] * rows[row, i + lag]
    return total / max(pairs, 1) + 1e-12


@kernel
def _refined_lag(swing_g: _Rows, lag: int) -> float:
    """The top of a parabola through the autocovariance, at most a sample away."""
    before, at, after = _covariance(swing_g, lag - 1), _covariance(swing_g, lag), _covariance(swing_g, lag + 1)
    bend = before - 2 * at + after
    return lag + (min(max((before - after) / (2 * bend), -1.0), 1.0) if bend < 0 else 0.0)


@kernel
def _amplitudes_g(wide_g: _Rows, cycle: float, harmonic: int) -> tuple[float, float]:
    """Vertical and level. Measured two cycles at a time, so that a drifting pace does not smear them."""
    width = min(round(2 * cycle), wide_g.shape[1])
    turn = np.exp(-2j * np.pi * harmonic / cycle)
    vertical = level = frames = 0.0
    for first in range(0, wide_g.shape[1] - width + 1, max(width // 2, 1)):
        wave, up, x, y = 1 + 0j, 0j, 0j, 0j
        for i in range(first, first + width):
            up, x, y = up + wave * wide_g[0, i], x + wave * wide_g[1, i], y + wave * wide_g[2, i]
            wave *= turn
        vertical, level, frames = vertical + abs(up) ** 2, level + abs(x) ** 2 + abs(y) ** 2, frames + 1
    return 2 / width * np.sqrt(vertical / frames), 2 / width * np.sqrt(level / frames)


@kernel
def _skew(values: _Rows) -> float:
    squares = cubes = 0.0
    for value in values:
        squares, cubes = squares + value**2, cubes + value**3
    return cubes / len(values) / (squares / len(values) + 1e-12) ** 1.5


@kernel
def _jolt_rhythm(jolts_g: _Rows, cycle: float) -> tuple[float, float, float]:
    """The jolts' size, and the autocorrelation of their smoothed strength after a cycle and after a beat."""
    count, total, squares = len(jolts_g), 0.0, 0.0
    for jolt_g in jolts_g:
        total, squares = total + jolt_g, squares + jolt_g**2
    strength = np.empty((1, count - 2), np.float32)
    for i in range(count - 2):
        strength[0, i] = (jolts_g[i] + jolts_g[i + 1] + jolts_g[i + 2]) / 3 - total / count
    spread = _covariance(strength, 0)
    each_cycle, each_beat = _covariance(strength, round(cycle)), _covariance(strength, round(cycle / 2))
    return np.sqrt(squares / count), each_cycle / spread, each_beat / spread

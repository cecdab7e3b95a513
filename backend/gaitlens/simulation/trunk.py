"""A simulated walk as a lower-back sensor would record it, with every answer known.

The trunk vaults over the stance leg, trades height for forward speed, sways towards each foot and takes a jolt at each
heel strike. The shapes follow published lower-back signals (Zijlstra and Hof 2003); no sample is a person's.
Its link between speed and bounce comes from the same recordings as the product's, so it cannot test speed's accuracy.
"""

import gzip
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from gaitlens.common import GRAVITY_MPS2, Side, Span

Array = NDArray[np.float64]

_PHASES = np.arange(256) / 256
_TURN_STEPS, _TURN_SLOWING = 4, 0.75
_RAMP_S = 0.25


@dataclass(frozen=True, kw_only=True)
class Walker:
    height_cm: float = 172.0
    speed_mps: float = 1.2
    stride_time_s: float | None = None
    """Without it, the stride time usual for this height and speed."""
    variability: float = 0.02
    """Coefficient of variation of stride time and of stride length."""
    smoothness: float = 0.7
    """From 0, hard landings and much irregular movement, to 1."""
    guarding: float = 0.0
    """From 0 to 1: a trunk held stiff, which passes each landing on and leaves little room for irregular movement."""
    limp: float = 0.0
    """From 0 to 1. At 1 the step onto the affected leg takes 25% longer than the mean and the other 25% less."""
    affected_side: Side = "left"

    @property
    def usual_stride_time_s(self) -> float:
        if self.stride_time_s is not None:
            return self.stride_time_s
        # Step length over cadence, the walk ratio, hardly changes with speed.
        return float(1.2 * self.height_cm / 172 / np.sqrt(self.speed_mps))


@dataclass(frozen=True, kw_only=True)
class TrunkWalk:
    """Simulated samples in the sensor's axes, and the truth about them."""

    rate_hz: float
    acc_g: NDArray[np.float32]
    gyr_dps: NDArray[np.float32]
    heel_strikes_s: Array
    sides: list[Side]
    toe_offs_s: Array
    """Of the other foot, one after each heel strike."""
    turns_s: list[Span]
    walking_s: Span
    speed_mps: float
    """On the straight."""
    stride_time_s: float

    def write_csv(self, path: Path, *, gyroscope: bool = True) -> Path:
        return write_sensor_csv(path, self.rate_hz, self.acc_g, self.gyr_dps if gyroscope else None)


def write_sensor_csv(
    path: Path, rate_hz: float, acc_g: NDArray[np.floating], gyr_dps: NDArray[np.floating] | None = None
) -> Path:
    """The plain sensor CSV, gzipped if the name ends in .gz."""
    columns = [np.arange(len(acc_g))[:, None] / rate_hz, acc_g]
    header, row = "time_s,acc_x_g,acc_y_g,acc_z_g", "%.5f,%.4f,%.4f,%.4f"
    if gyr_dps is not None:
        columns.append(gyr_dps)
        header, row = header + ",gyr_x_dps,gyr_y_dps,gyr_z_dps", row + ",%.2f,%.2f,%.2f"
    text = (f"{header}\n" + f"{row}\n" * len(acc_g) % tuple(np.hstack(columns).ravel().tolist())).encode()
    path.write_bytes(gzip.compress(text, 1, mtime=0) if path.suffix == ".gz" else text)
    return path


def random_mounting(seed: int) -> Array:
    """A rotation, equally likely to be any."""
    rotation, triangle = np.linalg.qr(np.random.default_rng(seed).normal(size=(3, 3)))
    rotation *= np.sign(np.diag(triangle))
    return rotation * np.linalg.det(rotation)


def simulate_trunk_walk(
    walker: Walker,
    duration_s: float = 30.0,
    *,
    rate_hz: float = 100.0,
    stand_s: float = 2.0,
    course_m: float | None = None,
    lengths: int | None = None,
    mounting: Array | None = None,
    seed: int = 0,
) -> TrunkWalk:
    """Walking for about `duration_s`, with `stand_s` of standing before and after.

    With `course_m` the walker turns about after each length, and with `lengths` stops after that many instead of after
    `duration_s`. Unless `mounting` rotates it, the sensor's x points up, y to the right and z forward.
    """
    rng = np.random.default_rng(seed)
    step_s = walker.usual_stride_time_s / 2
    step_m = walker.speed_mps * step_s
    effort, in_turn = _step_efforts(round(duration_s / step_s), course_m and course_m / step_m, lengths)
    count = len(effort)
    onto_right = np.arange(count + 1) % 2 == 0
    onto_affected = np.where(onto_right == (walker.affected_side == "right"), 1.0, -1.0)
    jitter = 1 + np.sqrt(2) * walker.variability * rng.normal(size=(2, count)).clip(-3, 3)
    times_s = step_s * np.maximum(jitter[0] * (1 + 0.25 * walker.limp * onto_affected[1:]), 0.55)
    strikes_s = stand_s + step_s / 2 + np.concatenate([[0], np.cumsum(times_s)])

    time_s = np.arange(round((strikes_s[-1] + step_s / 2 + stand_s) * rate_hz)) / rate_hz
    steps = _phase(time_s, strikes_s, step_s, np.zeros(1))
    # A landing's jolt takes its usual time, however long the steps around it are.
    landings = _phase(time_s, strikes_s, step_s, np.array([-0.1, 0.4]))
    walking_s = (stand_s, float(strikes_s[-1] + step_s / 2))
    moving = np.clip(np.minimum(time_s - walking_s[0], walking_s[1] - time_s) / _RAMP_S, 0, 1) if stand_s else 1.0
    size = np.interp(steps, np.arange(count) + 0.5, effort * jitter[1]) * moving
    double_support = float(np.clip(0.36 - 0.11 * walker.speed_mps, 0.12, 0.36))
    acc, gyr = _body_motion(walker, steps, landings, step_s, double_support)
    acc *= size[:, None] ** [2.36, 0.5, 1]
    gyr *= size[:, None]
    irregularity = (0.08 + 0.6 * (1 - walker.smoothness)) * (1 - 0.8 * walker.guarding)
    acc += _irregular_motion(rng, len(time_s), rate_hz) * irregularity * size[:, None] * step_m

    turning = np.diff(np.pad(in_turn, 1))
    turns_s = [(float(a), float(b)) for a, b in zip(strikes_s[turning > 0], strikes_s[turning < 0], strict=True)]
    # Slowing into a turn and rounding it are real accelerations, which reverse the trunk's velocity.
    straight_mps = step_m * jitter[1][effort == 1].sum() / times_s[effort == 1].sum()
    for start_s, end_s in turns_s:
        inside = slice(round(start_s * rate_hz), round(end_s * rate_hz))
        angle, pace_rad_s = np.pi * (time_s[inside] - start_s) / (end_s - start_s), np.pi / (end_s - start_s)
        yaw_rad_s = 2 * pace_rad_s * np.sin(angle) ** 2
        gyr[inside, 0] += np.degrees(yaw_rad_s)
        acc[inside, 1] -= yaw_rad_s * straight_mps * (1 - _TURN_SLOWING * np.sin(angle))
        acc[inside, 2] -= pace_rad_s * straight_mps * _TURN_SLOWING * np.cos(angle)

    acc_g = acc / GRAVITY_MPS2 + [1, 0, 0] + rng.normal(0, 0.003, acc.shape)
    gyr += rng.normal(0, 0.3, gyr.shape)
    rotation = np.eye(3) if mounting is None else mounting
    return TrunkWalk(
        rate_hz=rate_hz,
        acc_g=(acc_g @ rotation.T).astype(np.float32),
        gyr_dps=(gyr @ rotation.T).astype(np.float32),
        heel_strikes_s=strikes_s,
        sides=["right" if right else "left" for right in onto_right],
        toe_offs_s=strikes_s + double_support * step_s,
        turns_s=turns_s,
        walking_s=walking_s,
        speed_mps=float(straight_mps),
        stride_time_s=float(2 * times_s.mean()),
    )


def _phase(time_s: Array, strikes_s: Array, step_s: float, held: Array) -> Array:
    """Steps since the first heel strike. The `held` shares of a step around each strike pass at the usual pace."""
    knots_s, knots = (strikes_s[:, None] + step_s * held).ravel(), (np.arange(len(strikes_s))[:, None] + held).ravel()
    return np.interp(time_s, knots_s, knots) + (time_s - time_s.clip(knots_s[0], knots_s[-1])) / step_s


def _step_efforts(count: int, steps_per_length: float | None, lengths: int | None) -> tuple[Array, Array]:
    """Each step's length as a share of the usual, and 1 for the steps of a turn."""
    if not steps_per_length:
        return np.ones(max(count, 2)), np.zeros(max(count, 2))
    # Each end of a length takes one and a half short steps: the rest of a turn goes across the course.
    straight = [1.0] * max(int(np.ceil(steps_per_length - 2)), 2)
    short = max((steps_per_length - len(straight)) / 3, 0.2)
    lap = straight + [short] * _TURN_STEPS
    if lengths is None:
        efforts = np.append(short, np.resize(lap, max(count - 1, 2)))
        return efforts, np.append(0.0, efforts[1:] < 1)
    efforts = np.array([short, *lap * (lengths - 1), *straight, short])
    return efforts, np.pad(efforts[1:-1] < 1, 1).astype(float)


def _body_motion(
    walker: Walker, steps: Array, landings: Array, step_s: float, double_support: float
) -> tuple[Array, Array]:
    """Acceleration without gravity and angular velocity: up, right, forward. Even `steps` are right heel strikes."""
    leg_m = 0.0057 * walker.height_cm
    step_m = walker.speed_mps * step_s
    # A brisk step covers part of its length by rolling over the foot; a slow one sinks further than a rigid leg would.
    vaulted_m = 0.79 * (step_s / 0.55) ** 0.28 * (step_m / 0.66) ** 0.18 * (1 + 0.07 * walker.limp) * step_m
    rise_m = leg_m - np.sqrt(leg_m**2 - min(vaulted_m / 2, 0.8 * leg_m) ** 2)
    bounce = rise_m / 2 * (2 * np.pi / step_s) ** 2
    jolt = (1.2 + 1.6 * walker.speed_mps) * (1.6 - walker.smoothness + 0.5 * walker.guarding)
    jolt *= max(1, walker.speed_mps / 1.4)  # Hurrying hardens the landing faster than it deepens the bounce.
    after_s = (_PHASES + 0.3) % 1 * step_s - 0.3 * step_s

    def pulse(at_s: float, width_s: float) -> Array:
        return np.exp(-0.5 * ((after_s - at_s) / width_s) ** 2)

    def overtones(shape: Array) -> Array:
        """A jolt less its slowest parts, which the vault already holds."""
        slowest = np.fft.irfft(np.fft.rfft(shape)[:2], len(shape))
        return np.interp(landings, _PHASES, shape, period=1) - np.interp(steps, _PHASES, slowest, period=1)

    toe_off_s = double_support * step_s
    step_angle = 2 * np.pi * (steps - double_support / 2)
    stride_angle = np.pi * steps
    on_right = np.sign(np.sin(np.pi * (steps + 0.3)))
    affected = 1.0 if walker.affected_side == "right" else -1.0
    landing = jolt * (1 - 0.4 * walker.limp * affected * on_right)
    impact = np.interp(landings, _PHASES, pulse(0.04, 0.022), period=1)

    up = bounce * np.cos(step_angle) + landing * overtones(pulse(0.035, 0.025) + 0.5 * pulse(toe_off_s + 0.02, 0.025))
    up += 0.1 * walker.limp * affected * bounce * np.sin(stride_angle)
    surge = 0.6 + 1.5 * step_m**2
    forward = -surge * np.sin(step_angle) + 0.5 * landing * overtones(pulse(-0.01, 0.03) - pulse(0.06, 0.03))
    right = -(0.6 + 0.3 * walker.limp) * np.sin(stride_angle - 0.3) - 0.5 * jolt * on_right * impact
    # Braced to one side, the trunk is pushed that way at every step, whichever foot lands.
    right += 0.35 * walker.guarding * np.cos(step_angle)
    yaw = -(12 + 14 * walker.speed_mps) * np.sin(stride_angle - 0.2)
    roll = -25 * walker.speed_mps * on_right * np.interp(landings, _PHASES, pulse(0.06, 0.045), period=1)
    roll += 6 * walker.speed_mps * np.sin(stride_angle - 0.6)
    return np.column_stack([up, right, forward]), np.column_stack([yaw, 8 * np.sin(step_angle), roll])


def _irregular_motion(rng: np.random.Generator, count: int, rate_hz: float) -> Array:
    """Noise of about unit size, mostly from 2 to 8 Hz, that no stride repeats."""
    knots = np.diff(rng.normal(size=(int(count / rate_hz * 14) + 3, 3)), axis=0)
    position = np.arange(count) * 14 / rate_hz
    return np.column_stack([np.interp(position, np.arange(len(knots)), axis) for axis in knots.T])

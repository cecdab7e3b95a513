"""Units from the header, checked against gravity; and acceleration rebuilt where a device stores something else."""

import math

import numpy as np
from numpy.typing import NDArray

from gaitlens.common import GRAVITY_MPS2
from gaitlens.problems import InputError, Notice
from gaitlens.sensors.questions import Preview
from gaitlens.sensors.text.columns import no_gravity

Values = NDArray[np.float64]

G_PER_UNIT = {"g": 1.0, "m/s2": 1 / GRAVITY_MPS2, "mg": 1e-3}
DPS_PER_UNIT = {"deg/s": 1.0, "rad/s": math.degrees(1)}
_WINDOW_S = 2.0
_MOVING_G = 0.05
_DIAGONAL_SHARE = 0.3
"""Of gravity on every axis at once, which no usual mounting gives."""
_FASTEST_RAD_S = 40.0
"""Above the range of wearable gyroscopes, 2,000 deg/s."""


def infer_acc_unit(acc: Values, rate_hz: float, stated: str | None, ask: Preview) -> tuple[str, list[Notice]]:
    """Gravity is what remains when movement is averaged out, and it must come to 1 g."""
    window = min(round(_WINDOW_S * rate_hz), len(acc))
    means = np.linalg.norm(acc[: len(acc) // window * window].reshape(-1, window, 3).mean(axis=1), axis=1)
    low, total, high = np.quantile(np.linalg.norm(acc, axis=1), (0.25, 0.5, 0.75))
    # Averaging also shortens gravity if the sensor is turned over, but then the length itself stays the same.
    steady = total if high - low < 0.2 * total else float(np.median(means))
    possible = [unit for unit, scale in G_PER_UNIT.items() if 0.7 < total * scale < 2.5 and steady * scale > 0.3]
    if stated in possible:
        return stated, []
    certain = [unit for unit in possible if 0.8 < steady * G_PER_UNIT[unit] < 1.25 and total < 1.6 * steady]
    if certain and stated in G_PER_UNIT:
        # Gravity-free values in m/s² can average about 1 for a while, but not throughout.
        if G_PER_UNIT[certain[0]] > G_PER_UNIT[stated] and np.quantile(means, 0.1) < 0.8 * steady:
            raise no_gravity()
        message = f"Acceleration is said to be in {stated}, but gravity shows it to be in {certain[0]}, which was used."
        return certain[0], [Notice("unit_corrected", message)]
    if certain == ["mg"] and (acc.min(axis=0) > 0).all() and acc.mean(axis=0).min() > _DIAGONAL_SHARE * steady:
        raise InputError(
            "unknown_unit",
            "All three axes lie far above zero, as uncalibrated counts around an offset do. Export calibrated "
            "acceleration. If the values really are in mg, say so in the recording's settings or with --acc-unit mg.",
        )
    if certain:
        return certain[0], []
    if total * G_PER_UNIT.get(stated or "g", 1.0) < 0.7 or steady < 0.6 * total:
        raise no_gravity()
    if possible and stated is None:
        text = f"Acceleration is typically {total:.3g}, which does not settle its unit. Which is it?"
        raise ask.ask("unknown_unit", "acc_unit", text, "as g, mg or m/s2", list(G_PER_UNIT))
    raise InputError(
        "unknown_unit",
        f"The values are typically {total:.4g}, which is not gravity in g, mg or m/s². They may be uncalibrated "
        "counts, or from another sensor. Export calibrated acceleration.",
    )


def infer_gyr_unit(gyr: Values, acc_g: Values, stated: str | None, ask: Preview) -> tuple[str, list[Notice]]:
    """A moving body turns at tens to hundreds of deg/s, which is never more than about 10 rad/s."""
    peak = float(np.quantile(np.linalg.norm(gyr, axis=1), 0.99))
    moving = float(np.linalg.norm(acc_g, axis=1).std()) > _MOVING_G
    if stated == "rad/s" and peak > _FASTEST_RAD_S:
        message = "Rotation is said to be in rad/s, but no sensor turns that fast. It was read as deg/s."
        return "deg/s", [Notice("unit_corrected", message)]
    if stated in DPS_PER_UNIT:
        message = "Rotation is said to be in deg/s, but is very slow for this movement. It may be in rad/s."
        doubtful = stated == "deg/s" and moving and 0 < peak < 3
        return stated, [Notice("unit_doubtful", message)] * doubtful
    if peak > 20 or peak == 0:
        return "deg/s", []
    if moving and peak < 10:
        return "rad/s", [Notice("unit_inferred", "Rotation has no unit, and its size shows it to be in rad/s.", "info")]
    text = "The gyroscope's columns state no unit, and their values do not settle it. Which is it?"
    raise ask.ask("unknown_unit", "gyr_unit", text, "as deg/s or rad/s", list(DPS_PER_UNIT))


def quaternion_of(euler_deg: Values) -> Values:
    """From roll, pitch and yaw, applied in the order z, y, x."""
    (cr, cp, cy), (sr, sp, sy) = np.cos(np.radians(euler_deg) / 2).T, np.sin(np.radians(euler_deg) / 2).T
    return np.column_stack(
        [
            cr * cp * cy + sr * sp * sy,
            sr * cp * cy - cr * sp * sy,
            cr * sp * cy + sr * cp * sy,
            cr * cp * sy - sr * sp * cy,
        ]
    )


def with_gravity(free_mps2: Values, quaternion: Values) -> Values:
    """Gravity added to free acceleration in the earth's frame, then turned into the sensor's."""
    length = np.linalg.norm(quaternion, axis=1, keepdims=True)
    quaternion = quaternion / np.where(np.abs(length - 1) < 0.05, length, np.nan)
    # Xsens gives the orientation at the end of each step, and acceleration as the step's mean.
    if len(quaternion) > 1:
        same_sign = np.where((quaternion[1:] * quaternion[:-1]).sum(axis=1, keepdims=True) < 0, -1, 1)
        turned = quaternion[1:] - same_sign * quaternion[:-1]
        turned = np.vstack([same_sign[0] * turned[0], turned])
        quaternion = quaternion - np.where(np.linalg.norm(turned, axis=1, keepdims=True) < 0.2, turned / 2, 0)
        quaternion /= np.linalg.norm(quaternion, axis=1, keepdims=True)
    earth = free_mps2 + np.array([0, 0, GRAVITY_MPS2])
    twice = 2 * np.cross(earth, quaternion[:, 1:])
    sensor: Values = earth + quaternion[:, :1] * twice + np.cross(twice, quaternion[:, 1:])
    return sensor

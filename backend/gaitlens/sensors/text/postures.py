"""Gravity is 1 g in every posture. Counts around an offset can pass for a unit in one, but not in two."""

import numpy as np

from gaitlens.problems import InputError
from gaitlens.sensors.recording import Samples

_WINDOW_S = 2.0
_WINDOWS_PER_CHUNK = 16
_STILL_G = 0.03
_CHANGE_SHARE = 0.08
_SMALL_TURN_COSINE = np.cos(np.radians(20))
"""A poor calibration changes gravity too, but only as far as the sensor is turned."""


class Postures:
    def __init__(self, rate_hz: float) -> None:
        self._window = round(_WINDOW_S * rate_hz)
        self._still_g: list[Samples] = []

    def add(self, acc_g: Samples) -> None:
        count = len(acc_g) // self._window
        windows = acc_g[: count * self._window].reshape(count, self._window, 3)[:: count // _WINDOWS_PER_CHUNK + 1]
        if count:
            self._still_g.append(windows[windows.std(axis=1).max(axis=1) < _STILL_G].mean(axis=1))

    def check_gravity_is_constant(self) -> None:
        still_g = np.concatenate([np.empty((0, 3)), *self._still_g])
        # An offset keeps all three axes on one side of zero.
        if len(still_g) < 4 or not (still_g > 0).all():
            return
        lengths_g = np.linalg.norm(still_g, axis=1)
        directions = still_g / lengths_g[:, None]
        middle = directions.mean(axis=0)
        low_g, high_g = np.sort(lengths_g)[[1 + len(still_g) // 20, -2 - len(still_g) // 20]]
        if high_g > (1 + _CHANGE_SHARE) * low_g and (directions @ middle).min() > _SMALL_TURN_COSINE * np.linalg.norm(
            middle
        ):
            raise InputError(
                "unknown_unit",
                f"At rest the values come to {low_g:.2f} g in one posture and {high_g:.2f} g in another, where gravity "
                "is always 1 g. They are probably uncalibrated counts. Export calibrated acceleration.",
            )

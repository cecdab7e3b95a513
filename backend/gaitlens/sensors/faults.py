"""Spans in which one axis of the sensor was stuck, or pinned at the end of its range."""

import numpy as np

from gaitlens.common import Span
from gaitlens.problems import Notice
from gaitlens.sensors.decoded import stretches
from gaitlens.sensors.spans import total_s
from gaitlens.sensors.stillness import EPOCH_S, Postures
from gaitlens.sensors.summary import spoken_duration

_CONSTANT_G = 1e-4
_MOVING_G = 0.05
"""On a body, no axis stays within one step of the coarsest sensor while another moves this much."""
_SATURATED_G = 1.9
"""No posture, and no movement that lasts ten seconds, averages as much as the narrowest range."""
_FEWEST_SAMPLES = 100
_SERIOUS_SHARE = 0.2


def find_faults(postures: Postures) -> list[Span]:
    """At rest a sound axis may be constant too, so a constant spell is a fault only if some part of it proves that."""
    moving = (postures.spread_g.max(axis=1, initial=0) > _MOVING_G) & (postures.samples >= _FEWEST_SAMPLES)
    faulty = np.zeros(len(moving), bool)
    for mean_g, spread_g in zip(postures.mean_g.T, postures.spread_g.T, strict=True):
        constant = spread_g < _CONSTANT_G
        spell = np.cumsum(np.abs(np.diff(mean_g, prepend=np.inf)) > _CONSTANT_G)
        faulty |= constant & np.isin(spell, spell[constant & moving])
        faulty |= (np.abs(mean_g) > _SATURATED_G) & (spread_g < _MOVING_G)
    starts_s = postures.start_s.tolist()
    return [(starts_s[first], starts_s[end - 1] + EPOCH_S) for first, end in stretches(faulty).tolist()]


def fault_notices(faults_s: list[Span], duration_s: float) -> list[Notice]:
    if not faults_s:
        return []
    message = (
        f"One axis of the sensor was stuck or at its limit for {spoken_duration(total_s(faults_s))}, first "
        f"{spoken_duration(faults_s[0][0])} into the recording. That time is left out. Have the sensor checked."
    )
    return [
        Notice("sensor_fault", message, "serious" if total_s(faults_s) > _SERIOUS_SHARE * duration_s else "caution")
    ]

"""What a device's thermometer says of wear: on the skin it is warm, whether it moves or not.

Thermometers are a few degrees apart, and a belt over clothes hardly warms one. So the levels of skin and room are taken
from the recording itself, and temperature has a say only where the two lie clearly apart.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gaitlens.common import Span
from gaitlens.sensors.decoded import stretches
from gaitlens.sensors.spans import seconds_inside, union
from gaitlens.sensors.stillness import Postures
from gaitlens.sensors.temperature import MINUTE_S, Temperatures

_COOLEST_SKIN_CELSIUS, _USUAL_ROOM_CELSIUS, _LEAST_CONTRAST_CELSIUS = 29.0, 22.0, 6.0
_SKIN_PERCENTILE = 80
_FEWEST_MOVING_EPOCHS = 30
_CHANGING_CELSIUS_PER_MIN, _LONGEST_CHANGE_MIN = 0.3, 15
_REMOVAL_CELSIUS, _REMOVAL_MIN = 2.0, 5


@dataclass(frozen=True)
class Warmth:
    """Minutes without a reading are neither warm nor cold."""

    warm_s: list[Span]
    cold_s: list[Span]
    chilled_s: list[float]
    """The starts of the cold spans that came on slowly, as with the weather. Taken off, a sensor cools in minutes."""


def read_warmth(temperatures: Temperatures, postures: Postures, long_still_s: list[Span]) -> Warmth | None:
    """None where temperature cannot tell."""
    threshold_celsius = _threshold_celsius(temperatures, postures, long_still_s)
    if threshold_celsius is None:
        return None
    celsius, starts_s = temperatures.celsius, temperatures.time_s - MINUTE_S / 2
    cold, chilled_s = np.zeros(len(celsius), bool), []
    for crossed, recrossed in stretches(celsius < threshold_celsius).tolist():
        first = _start_of_change(-celsius, crossed)
        cold[first : _start_of_change(celsius, recrossed) if recrossed < len(celsius) else None] = True
        before = max(first - 1, 0)
        if first and celsius[before] - celsius[before : before + _REMOVAL_MIN + 1].min() < _REMOVAL_CELSIUS:
            chilled_s.append(round(float(starts_s[first]), 3))
    return Warmth(_minutes_as_spans(starts_s[~cold]), _minutes_as_spans(starts_s[cold]), chilled_s)


def _threshold_celsius(temperatures: Temperatures, postures: Postures, long_still_s: list[Span]) -> float | None:
    """Halfway between the skin, which is the warm end of movement, and the room, which is cooler long stillness."""
    moving_s = postures.start_s[~postures.still]
    if not len(temperatures.celsius) or len(moving_s) < _FEWEST_MOVING_EPOCHS:
        return None
    skin = float(np.percentile(np.interp(moving_s, temperatures.time_s, temperatures.celsius), _SKIN_PERCENTILE))
    lying_still = seconds_inside(long_still_s, temperatures.time_s, temperatures.time_s + 1) > 0
    off_skin = temperatures.celsius[lying_still & (temperatures.celsius < skin - _LEAST_CONTRAST_CELSIUS / 2)]
    room = float(np.median(off_skin)) if len(off_skin) else _USUAL_ROOM_CELSIUS
    if skin < _COOLEST_SKIN_CELSIUS or skin - room < _LEAST_CONTRAST_CELSIUS:
        return None
    return (skin + max(room, _USUAL_ROOM_CELSIUS)) / 2


def _start_of_change(rising: NDArray[np.float64], crossed: int) -> int:
    """The minute in which a rise began. A case takes minutes to follow, so it crosses the threshold late."""
    first = crossed
    while (
        first > max(crossed - _LONGEST_CHANGE_MIN, 1)
        and rising[first - 1] - rising[first - 2] > _CHANGING_CELSIUS_PER_MIN
    ):
        first -= 1
    return first


def _minutes_as_spans(starts_s: NDArray[np.float64]) -> list[Span]:
    return union((round(start_s, 3), round(start_s + MINUTE_S, 3)) for start_s in starts_s.tolist())

"""When the sensor was worn.

Zheng 2024 takes three hours of exact zeros for non-wear, which only ActiGraph's idle sleep gives. Here it is an hour in
which the signal has no spread, whether the device measured that or slept through it. Where a thermometer tells
skin from room, that overrules movement.
"""

from collections.abc import Iterable

import numpy as np

from gaitlens.common import Span
from gaitlens.sensors.recording import RecordingSummary
from gaitlens.sensors.spans import seconds_inside, union, within, without
from gaitlens.sensors.stillness import EPOCH_S, Postures
from gaitlens.sensors.temperature import Temperatures
from gaitlens.sensors.warmth import Warmth, read_warmth

SHORTEST_NON_WEAR_S = 3600
_SHIFT_G = 0.05
"""A change of about 3° between epochs: the sensor moved while nobody measured."""
_LONGEST_KNOCK_S = 30
_STILL_AROUND_KNOCK_S = 1200
_ISLANDS = ((3 * 3600, 0.8), (6 * 3600, 0.3))
"""GGIR's rule: movement shorter than this, and than this share of the non-wear around it, is the sensor in transit."""
_WALKING_THAT_PROVES_WEAR_S = 60
_LONGEST_STILL_SLEEP_S = 4 * 3600
"""Warm stillness that lasts longer is a radiator or a hot room."""
_UPRIGHT_DEGREES, _UPRIGHT_SHARE = 25.0, 0.2


def find_wear(
    postures: Postures, temperatures: Temperatures, summary: RecordingSummary, walking_s: list[Span]
) -> list[Span]:
    """Sorted spans, idle sleep between movements included and lost samples left out."""
    whole = [(0.0, summary.duration_s)]
    moving = _without_knocks(_moving_spans(postures), postures, walking_s, summary.duration_s)
    if not moving:
        return []
    long_still = [(start, end) for start, end in without(whole, moving) if end - start >= SHORTEST_NON_WEAR_S]
    off = [*long_still, *_in_transit(long_still, walking_s)]
    if warmth := read_warmth(temperatures, postures, long_still):
        too_still = [
            (start, end) for start, end in within(long_still, warmth.warm_s) if end - start > _LONGEST_STILL_SLEEP_S
        ]
        off = [*without(off, warmth.warm_s), *too_still, *_cold_and_off(warmth, long_still, postures, walking_s)]
    return without(whole, [*off, *summary.gaps_s])


def correct_wear(
    wear_s: list[Span], corrections: Iterable[tuple[Span, bool]], lost_s: list[Span], duration_s: float
) -> list[Span]:
    """Each correction says whether a span was worn, and overrules those before it. None brings lost samples back."""
    for span, worn in corrections:
        wear_s = union([*wear_s, span]) if worn else without(wear_s, [span])
    return within(without(wear_s, lost_s), [(0.0, duration_s)])


def _cold_and_off(warmth: Warmth, long_still: list[Span], postures: Postures, walking_s: list[Span]) -> list[Span]:
    """Cold spells, but for those in which the sensor cooled slowly, or moved while held as in the person's walks."""
    epochs_s = postures.start_s, postures.start_s + EPOCH_S
    up = postures.mean_g[seconds_inside(within(walking_s, warmth.warm_s), *epochs_s) > EPOCH_S / 2].sum(axis=0)
    sizes = np.linalg.norm(postures.mean_g, axis=1) * np.linalg.norm(up)
    upright = (postures.mean_g @ up > np.cos(np.radians(_UPRIGHT_DEGREES)) * sizes) & ~postures.still
    upright_s = postures.start_s[upright]
    return [
        (start, end)
        for start, end in without(warmth.cold_s, long_still)
        if start not in warmth.chilled_s
        and EPOCH_S * np.ptp(np.searchsorted(upright_s, [start, end])) < _UPRIGHT_SHARE * (end - start)
    ]


def _moving_spans(postures: Postures) -> list[Span]:
    shifted = np.linalg.norm(np.diff(postures.mean_g, axis=0, prepend=postures.mean_g[:1]), axis=1) > _SHIFT_G
    shifted[1:] &= postures.still[:-1]
    starts = postures.start_s[~postures.still | shifted]
    apart = np.diff(starts, prepend=-np.inf, append=np.inf) > EPOCH_S
    return list(zip(starts[apart[:-1]].tolist(), (starts[apart[1:]] + EPOCH_S).tolist(), strict=True))


def _without_knocks(moving: list[Span], postures: Postures, walking_s: list[Span], duration_s: float) -> list[Span]:
    """A knock on the bedside table leaves the sensor lying as it was. A sleeper who turns over does not."""
    if not moving:
        return []
    starts, ends = np.array(moving).T
    still_s = np.append(starts, duration_s) - np.append(0, ends)
    before = postures.mean_g[np.maximum(np.searchsorted(postures.start_s, starts) - 1, 0)]
    after = postures.mean_g[np.minimum(np.searchsorted(postures.start_s, ends), len(postures.start_s) - 1)]
    knock = (
        (ends - starts <= _LONGEST_KNOCK_S)
        & (np.minimum(still_s[:-1], still_s[1:]) >= _STILL_AROUND_KNOCK_S)
        & (np.linalg.norm(after - before, axis=1) < _SHIFT_G / 2)
        & (seconds_inside(walking_s, starts, ends) == 0)
    )
    return [span for span, is_knock in zip(moving, knock.tolist(), strict=True) if not is_knock]


def _in_transit(off: list[Span], walking_s: list[Span]) -> list[Span]:
    """Short spells of movement between long non-wear, unless they hold walking."""
    edges = np.array(off).reshape(-1, 2)
    starts, ends, off_s = edges[:-1, 1], edges[1:, 0], edges[:, 1] - edges[:, 0]
    around_s = off_s[:-1] + off_s[1:]
    short = np.any([ends - starts < np.minimum(limit_s, share * around_s) for limit_s, share in _ISLANDS], axis=0)
    transit = short & (seconds_inside(walking_s, starts, ends) < _WALKING_THAT_PROVES_WEAR_S)
    return list(zip(starts[transit].tolist(), ends[transit].tolist(), strict=True))

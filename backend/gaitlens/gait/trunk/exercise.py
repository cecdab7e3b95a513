"""Tells cycling, rowing and running from walking."""

from typing import Literal, NamedTuple

import numpy as np

from gaitlens.gait.strides import Mask, runs
from gaitlens.gait.trunk.classifiers import CLASSIFIERS
from gaitlens.gait.trunk.filters import RATE_HZ
from gaitlens.gait.trunk.sections import SECTION_S, Bands, Sections, Values, describe_sections

Rhythmic = Literal["cycling", "running", "other"]

_FEWEST_SEATED_SECTIONS = 3
_UNSURE, _SURELY_NOT = 0.3, 0.05
"""Probabilities of cycling. A section without a rhythm, such as coasting, is unsure and goes with its neighbours."""
_ROAD_JOLTS_G, _JOLTS_WITHOUT_RHYTHM = 0.04, 0.25
_SLOWEST_CRANK_S, _HIGHEST_SADDLE_RISE_M = 1.5, 0.03
_ROWING_WANDER_G, _ROWING_ROCKING = 0.1, 0.4
_LEAST_RUNNING_RMS_G = 0.2
_RUNNING_STEPS_PER_MIN = 138
"""Adults break into a run at 135 to 140 (doi:10.1016/j.humov.2023.103117)."""


class Spell(NamedTuple):
    """Samples of rhythmic movement that is not walking."""

    start: int
    end: int
    kind: Rhythmic


def find_seated_exercise(bands: Bands, first: int, last: int) -> list[Spell]:
    """Cycling and rowing between two samples. Neither is believed for less than half a minute."""
    if last - first < _FEWEST_SEATED_SECTIONS * SECTION_S * RATE_HZ:
        return []
    sections = describe_sections(bands[first:last])[0]
    rowing = _is_rowing(sections)
    if not rowing.any() and np.count_nonzero(sections.rhythmic & (sections.rise_m < _HIGHEST_SADDLE_RISE_M)) < 2:
        return []
    edges = first + np.arange(len(sections.cycle_s) + 1) * (last - first) // len(sections.cycle_s)
    kinds: dict[Rhythmic, Mask] = {"cycling": _is_cycling(sections) & ~rowing, "other": rowing}
    return [
        Spell(int(edges[start]), int(edges[end]), kind)
        for kind, found in kinds.items()
        for start, end in runs(found)
        if end - start >= _FEWEST_SEATED_SECTIONS
    ]


def _is_cycling(sections: Sections) -> Mask:
    """A rider hardly rises for so quick a beat, sways more than bounces, and never lands."""
    pedalling = np.where(_on_a_road(sections), 1.0, CLASSIFIERS["cycling"].probabilities(sections)["cycling"])
    probability = np.where(sections.rhythmic, pedalling, _UNSURE)
    return (_mean_nearby(probability, 2) > 0.5) & (probability > _SURELY_NOT)


def _on_a_road(sections: Sections) -> Mask:
    """A walker's jolts are heel strikes, and keep time. A road's do not. The fitted rides were all indoors."""
    return (
        (sections.jolt_rms_g > _ROAD_JOLTS_G)
        & (sections.jolts_each_cycle < _JOLTS_WITHOUT_RHYTHM)
        & (sections.cycle_s < _SLOWEST_CRANK_S)
        & (sections.rise_m < _HIGHEST_SADDLE_RISE_M)
    )


def _is_rowing(sections: Sections) -> Mask:
    """The trunk rocks to and fro, and far more than it bounces."""
    far = sections.wander_g > np.maximum(_ROWING_WANDER_G, 2 * sections.vertical_rms_g)
    return _mean_nearby(np.where(far, sections.rocking, 0), 1) > _ROWING_ROCKING if far.any() else far


def is_running(sections: Sections) -> Mask:
    """Quick, hard steps. Below the usual cadence of a run, it also takes a runner's single sharp peak in each."""
    if sections.vertical_rms_g.max() < _LEAST_RUNNING_RMS_G:
        return np.zeros(len(sections.cycle_s), np.bool_)
    probability = _mean_nearby(CLASSIFIERS["running"].probabilities(sections)["running"], 1)
    quick = 2 * 60 / sections.cycle_s >= _RUNNING_STEPS_PER_MIN
    return (probability > 0.5) & (quick | (sections.vertical_skew > 0))


def _mean_nearby(values: Values, reach: int) -> Values:
    """Over each section and `reach` either side, as far as there are any."""
    window, inside = np.ones(2 * reach + 1), slice(reach, reach + len(values))
    return np.convolve(values, window)[inside] / np.convolve(np.ones(len(values)), window)[inside]

"""Finds walking in a stretch of movement.

Zheng et al. 2022 look for a dominant frequency of 0.5 to 3 Hz in 6 s windows and confirm it by zero crossings. A
bicycle and a bumpy road have such a frequency too, and a short walk indoors hardly has one. Here a bout is a chain of
footfalls under a trunk that keeps its posture, and a long one must also show the rhythm of two legs.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from gaitlens.gait.strides import Mask, runs
from gaitlens.gait.trunk.exercise import Rhythmic, Spell, find_seated_exercise, is_running
from gaitlens.gait.trunk.filters import RATE_HZ
from gaitlens.gait.trunk.placement import PLACES, vote_on_place
from gaitlens.gait.trunk.rhythm import Rhythm
from gaitlens.gait.trunk.sections import Bands, Sections, Values, describe_sections
from gaitlens.kernels import kernel

LONGEST_BREAK_S = 3.0
"""Between footfalls, as in the Mobilise-D definition of a bout."""
FEWEST_STEPS = 6
FAINT_FOOTFALL_G = 0.04
FIRM_FOOTFALL_G = 0.10
"""From trough to peak. Faint footfalls keep a bout going; firm ones, or a steady rhythm, make one."""
LEAN_DEGREES = 15.0
"""From the walk's own posture: beyond it the person is bending or sitting down."""
_FEWEST_FIRM = 4
_REGULAR = 0.6
_SLOWEST_BOUNCE_S = 0.65
"""A slower beat without a left and a right is a limp that leans to one side."""
_LEAST_REVERSAL, _LEAST_ALTERNATION = 0.1, 0.25
_LEAST_SWAY_G = 0.025
_PEAK_REACH = RATE_HZ // 4
_EDGE_SAMPLES = 15
_FEWEST_TO_PLACE = 7 * RATE_HZ
_LONG_SECTIONS = 3
_STEADY_EVIDENCE, _LEAST_EVIDENCE = 1.5, 1.0
"""Of regularity, alternation and vaulting together, which come to about 2.3 in level walking and 0.5 in noise."""


@dataclass(frozen=True)
class Walking:
    """Samples of the stretch."""

    start: int
    end: int
    step_time_s: float
    section_step_times_s: NDArray[np.float64]
    """About every ten seconds; NaN where the rhythm is unclear."""
    steady: bool
    """Whether some part has the unmistakable rhythm of walking."""
    place_votes: NDArray[np.float64]


@dataclass(frozen=True)
class _Footfalls:
    at: NDArray[np.int64]
    size_g: NDArray[np.float64]
    tipping_dps: NDArray[np.float64]
    up: NDArray[np.float64]

    @classmethod
    def find(cls, bands: Bands, first: int, last: int) -> "_Footfalls":
        rows = np.empty((len(bands.acc_g) // _PEAK_REACH + 1, 6))
        scratch = np.empty((2, len(bands.acc_g)), np.float32)
        rows = rows[: _find_footfalls(bands.swing_g, bands.posture_g, first, last, FAINT_FOOTFALL_G, scratch, rows)]
        return cls(rows[:, 0].astype(np.int64), rows[:, 1], rows[:, 2], rows[:, 3:])

    def __getitem__(self, which: slice | NDArray[np.bool_]) -> "_Footfalls":
        return _Footfalls(self.at[which], self.size_g[which], self.tipping_dps[which], self.up[which])

    def posture(self) -> NDArray[np.float64]:
        """The direction of up while the trunk is not tipping."""
        weighted = (1 / (5 + self.tipping_dps) ** 2) @ self.up
        return weighted / np.sqrt(weighted @ weighted)

    def leaning(self, posture: NDArray[np.float64]) -> NDArray[np.bool_]:
        return self.up @ posture < math.cos(math.radians(LEAN_DEGREES))

    def chains(self) -> list["_Footfalls"]:
        breaks = (np.flatnonzero(self.at[1:] - self.at[:-1] > LONGEST_BREAK_S * RATE_HZ) + 1).tolist()
        return [self[start:end] for start, end in pairwise([0, *breaks, len(self.at)]) if end - start >= FEWEST_STEPS]


def find_walking(acc_g: NDArray[np.float32], first: int, last: int) -> tuple[list[Walking], list[Spell]]:
    """The bouts between two samples of a stretch at 100 Hz, and its other rhythmic movement."""
    bands = Bands.split(acc_g)
    footfalls = _Footfalls.find(bands, first, last)
    if len(footfalls.at) < FEWEST_STEPS:
        return [], []
    spells = find_seated_exercise(bands, first, last)
    for spell in spells:
        footfalls = footfalls[(footfalls.at < spell.start) | (footfalls.at >= spell.end)]
    bouts = []
    for chain in footfalls.chains():
        walks, others = _split_chain(chain, bands, first, last)
        bouts += walks
        spells += others
    return bouts, spells


def _split_chain(chain: _Footfalls, bands: Bands, first: int, last: int) -> tuple[list[Walking], list[Spell]]:
    """Into walking and other rhythmic movement, section by section."""
    start, length = int(chain.at[0]), int(chain.at[-1] - chain.at[0]) + 1
    sections, rhythm = describe_sections(bands[start : start + length])
    count = len(rhythm.step_time_s)
    running = is_running(sections)
    walking, steady = _judge(rhythm, sections.jolts_each_cycle, running)

    section = (chain.at - start) * count // length
    upright = ~_stooping(chain, section, steady | (rhythm.regularity > _REGULAR))
    walks = []
    for part in chain[walking[section] & upright].chains():
        own = slice((part.at[0] - start) * count // length, (part.at[-1] - start) * count // length + 1)
        own_rhythm, own_sections = Rhythm(*(row[own] for row in rhythm)), Sections(*(row[own] for row in sections))
        walks += _trimmed(part, own_rhythm, own_sections, steady[own], first, last)
    if walking.all():
        return walks, []
    kinds: dict[Rhythmic, Mask] = {"running": running, "other": ~walking & ~running & (rhythm.regularity > 0.5)}
    return walks, [
        Spell(start + int(low) * length // count, start + int(high) * length // count, kind)
        for kind, found in kinds.items()
        for low, high in runs(found)
    ]


def _stooping(chain: _Footfalls, section: NDArray[np.int64], rhythmic: Mask) -> Mask:
    """Footfalls far from the chain's posture. On a hill, a section of rhythmic walking has a posture of its own."""
    leaning = chain.leaning(chain.posture())
    for index in set(section[leaning & rhythmic[section]].tolist()):
        inside = section == index
        leaning[inside] &= chain[inside].leaning(chain[inside].posture())
    return leaning


def _judge(rhythm: Rhythm, jolts_each_cycle: Values, running: Mask) -> tuple[Mask, Mask]:
    """Which sections may be walking, and which surely are."""
    evidence = rhythm.regularity + rhythm.alternation + rhythm.vaulting
    # A sensor on a limb has no left and right either, but it swings; its steps count, and it is reported later.
    bouncing = _one_sided(rhythm) & (rhythm.horizontal_rms_g < rhythm.vertical_rms_g)
    bouncing &= rhythm.step_time_s < _SLOWEST_BOUNCE_S
    steady = (evidence >= _STEADY_EVIDENCE) & (rhythm.alternation > _LEAST_ALTERNATION)
    other = running | (bouncing & ~steady)
    if len(evidence) >= _LONG_SECTIONS:
        # A few irregular steps are normal; half a minute of them without any rhythm is a road or a chore.
        # A shuffle is hardly more regular than those, but its heels strike in time and its weight shifts slowly.
        shifting = np.where(rhythm.step_time_s > _SLOWEST_BOUNCE_S, rhythm.reversal / 2, 0)
        usable = np.where(other, 0, evidence + np.maximum(jolts_each_cycle, shifting).clip(0))
        around = np.convolve(np.concatenate([usable[1:2], usable, usable[-2:-1]]), np.ones(3) / 3, "valid")
        other |= ~steady & (around < _LEAST_EVIDENCE)
    return ~other, steady & ~other


def _one_sided(rhythm: Rhythm) -> Mask:
    """Repeating without a left and a right, as a machine or jumping does."""
    return (rhythm.regularity > _REGULAR) & (rhythm.reversal < _LEAST_REVERSAL / 2)


def _trimmed(
    chain: _Footfalls, rhythm: Rhythm, sections: Sections, steady: Mask, first: int, last: int
) -> list[Walking]:
    """From the first clear footfall to the last, without the shuffling on either side; nothing if too few remain."""
    is_steady = bool(steady.any())
    clear_g = min(FIRM_FOOTFALL_G, 0.5 * _middle(chain.size_g)) if is_steady else FIRM_FOOTFALL_G
    clear = np.flatnonzero(chain.size_g >= clear_g)
    if len(clear) < _FEWEST_FIRM or clear[-1] - clear[0] + 1 < FEWEST_STEPS:
        return []
    one_sided = bool(2 * _one_sided(rhythm).sum() > len(steady))
    # Even a shuffle shifts the weight from side to side. Standing up and sitting down again and again does not.
    if not (is_steady or one_sided or rhythm.reversal.max() >= _LEAST_REVERSAL):
        return []
    at = chain.at[clear[0] : clear[-1] + 1]
    return [
        Walking(
            start=max(int(at[0]) - _EDGE_SAMPLES, first),
            end=min(int(at[-1]) + _EDGE_SAMPLES, last),
            step_time_s=_middle(rhythm.step_time_s[steady]) if is_steady else _middle(np.diff(at)) / RATE_HZ,
            section_step_times_s=np.where(steady, rhythm.step_time_s, np.nan),
            steady=is_steady,
            place_votes=vote_on_place(sections) if at[-1] - at[0] >= _FEWEST_TO_PLACE else np.zeros(len(PLACES)),
        )
    ]


def _middle(values: NDArray[np.float64] | NDArray[np.int64]) -> float:
    """The upper median, at a tenth of np.median's cost."""
    return float(np.sort(values)[len(values) // 2])


@kernel
def _find_footfalls(
    swing_g: NDArray[np.float32],
    posture_g: NDArray[np.float32],
    first: int,
    last: int,
    least_g: float,
    scratch: NDArray[np.float32],
    rows: NDArray[np.float64],
) -> int:
    """Peaks of the vertical acceleration while the trunk also sways. Rows are the fields of _Footfalls."""
    vertical, sway = scratch[0], scratch[1]
    count = len(vertical)
    for i in range(count):
        x, y, z = swing_g[i, 0], swing_g[i, 1], swing_g[i, 2]
        up_x, up_y, up_z = posture_g[i, 0], posture_g[i, 1], posture_g[i, 2]
        vertical[i] = (x * up_x + y * up_y + z * up_z) / np.sqrt(up_x * up_x + up_y * up_y + up_z * up_z)
        sway[i] = x * x + y * y + z * z - vertical[i] * vertical[i]
    found = 0
    for i in range(max(first, 1), min(last, count - 1)):
        peak = vertical[i]
        if not (peak > 0 and peak > vertical[i - 1] and peak >= vertical[i + 1]):
            continue
        before = after = peak
        swayed, highest = 0.0, True
        start, end = max(i - 2 * _PEAK_REACH, 0), min(i + 2 * _PEAK_REACH, count)
        for near in range(start, end):
            swayed += sway[near]
            if near < i:
                before = min(before, vertical[near])
                highest &= i - near > _PEAK_REACH or vertical[near] < peak
            else:
                after = min(after, vertical[near])
                highest &= near - i > _PEAK_REACH or vertical[near] <= peak
        size = peak - (before + after) / 2
        if highest and size >= least_g and swayed >= (end - start) * _LEAST_SWAY_G**2:
            gravity = np.sqrt(posture_g[i, 0] ** 2 + posture_g[i, 1] ** 2 + posture_g[i, 2] ** 2)
            tipped = 0.0
            for axis in range(3):
                rows[found, 3 + axis] = posture_g[i, axis] / gravity
                tipped += (
                    posture_g[min(i + _PEAK_REACH, count - 1), axis] - posture_g[max(i - _PEAK_REACH, 0), axis]
                ) ** 2
            rows[found, 0], rows[found, 1] = i, size
            rows[found, 2] = np.sqrt(tipped) * (180 / np.pi * RATE_HZ / (2 * _PEAK_REACH))
            found += 1
    return found

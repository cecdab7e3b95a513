"""A walk test's straight stretches, as the networks take them."""

from dataclasses import dataclass
from pathlib import Path

from gaitlens.analysis.clinic_test import covers
from gaitlens.analysis.settings import Settings
from gaitlens.analysis.walk_test.steps import step_through
from gaitlens.common import Side
from gaitlens.gait.strides import Signal, runs
from gaitlens.gait.trunk.filters import RATE_HZ


@dataclass(frozen=True, kw_only=True)
class Straight:
    """Unbroken walking from one heel strike to another. Event times are seconds from its own first sample."""

    start_s: float
    """In the recording."""
    acc_mps2: Signal
    """Samples by up, right and forwards, at 100 Hz, without gravity and unfiltered."""
    heel_strikes_s: Signal
    sides: list[Side]
    sides_known: bool
    """If not, the sides still take turns, but may be the wrong way round."""
    toe_offs_s: Signal
    """Of the other foot, after each heel strike but the last."""


def straight_walking(path: Path, settings: Settings, *, with_turns: bool = False) -> list[Straight]:
    """The steady straight stretches of a walk test; empty if it has none.

    `with_turns` joins those of one walk across its turns, for windows that are longer than a length of the course.
    """
    stepped = step_through(path, settings)
    straights = []
    for strides in stepped.counted:
        walk, steps = strides.walk, strides.steps
        if with_turns:
            steps[strides.first[0] : strides.first[-1]] = True
            steps &= covers(stepped.usable, walk.heel_strikes_s[:-1], walk.heel_strikes_s[1:])
        for first, last in runs(steps):
            start, end = int(walk.heel_strikes_s[first] * RATE_HZ), int(walk.heel_strikes_s[last] * RATE_HZ) + 2
            start = max(start, walk.first_sample)
            straight = Straight(
                start_s=start / RATE_HZ,
                acc_mps2=walk.acc_mps2[start - walk.first_sample : end - walk.first_sample],
                heel_strikes_s=walk.heel_strikes_s[first : last + 1] - start / RATE_HZ,
                sides=["right" if right else "left" for right in walk.right[first : last + 1]],
                sides_known=walk.sides_known,
                toe_offs_s=walk.toe_offs_s[first:last] - start / RATE_HZ,
            )
            straights.append(straight)
    return straights

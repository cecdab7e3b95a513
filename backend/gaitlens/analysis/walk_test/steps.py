"""From a lower-back file to its walks and steady strides."""

from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from gaitlens.analysis.clinic_test import (
    ClinicTest,
    covers,
    kept_samples,
    load_clinic_test,
    require_acceleration,
    spans_s,
)
from gaitlens.analysis.settings import Settings
from gaitlens.analysis.walk_test.outcomes import FEWEST_STRIDES
from gaitlens.common import Side
from gaitlens.gait.strides import Mask, Signal, runs
from gaitlens.gait.trunk.filters import RATE_HZ
from gaitlens.gait.trunk.placement import LIMBS, Place
from gaitlens.gait.trunk.steady import Strides, steady_strides
from gaitlens.gait.trunk.step_length import pendulum_length_m
from gaitlens.gait.trunk.turn_speed import TurnScale, measure_turn_scales
from gaitlens.gait.trunk.walks import SteppedWalk, find_walks
from gaitlens.gait.trunk.wearing import Wearing

_FEWEST_DOUBTFUL_STEPS = 14
_STRAIGHT_G, _STRAIGHT_SAMPLES = 0.00025, 15
"""No walking trunk bends its signal this little on all three axes for this long."""


@dataclass(frozen=True, kw_only=True)
class SteppedTest:
    test: ClinicTest
    kept: Mask
    """The samples that the clinician kept, measured or not."""
    usable: Mask
    strides: list[Strides]
    """One entry for each walk that was found, kept or not."""
    rejected: list[SteppedWalk]
    """Kept rhythmic movement that was no walk felt at the trunk."""
    limb: Place | None
    """Where the sensor seems to have been, if not on the trunk."""
    turn_scales: list[TurnScale]
    short: bool
    """Whether starting and stopping had to count, for want of steady strides."""

    @property
    def counted(self) -> list[Strides]:
        return [strides for strides in self.strides if len(strides)]


def step_through(path: Path, settings: Settings) -> SteppedTest:
    return step_through_test(load_clinic_test(path, settings.read), settings)


def step_through_test(test: ClinicTest, settings: Settings) -> SteppedTest:
    pendulum_m = pendulum_length_m(settings.height_cm, settings.sensor_height_cm)
    acc_g = require_acceleration(test)
    kept = kept_samples(len(acc_g), settings)
    usable = kept & test.measured
    found = find_walks(acc_g, test.gyr_dps, usable, pendulum_m)
    limb = _limb_of_most_steps(found, usable)
    if settings.placement_confirmed:
        found = [replace(walk, wearing="trunk") if walk.wearing == limb else walk for walk in found]
    walks = _on_trunk(found, usable) if limb is None or settings.placement_confirmed else []
    rejected = [
        walk
        for walk in found
        if all(walk is not other for other in walks) and at_samples(usable, walk.heel_strikes_s).any()
    ]
    unbroken = test.measured & ~_filled_in(acc_g)
    usable_steps = [covers(kept & unbroken, walk.heel_strikes_s[:-1], walk.heel_strikes_s[1:]) for walk in walks]
    for short in (False, True):
        strides = [steady_strides(walk, steps, short=short) for walk, steps in zip(walks, usable_steps, strict=True)]
        if sum(map(len, strides)) >= FEWEST_STRIDES:
            break
    scales = [
        scale for walk in strides for span in spans_s(unbroken) for scale in measure_turn_scales(walk.between(*span))
    ]
    return SteppedTest(
        test=test,
        kept=kept,
        usable=usable,
        strides=strides,
        rejected=rejected,
        limb=limb,
        turn_scales=scales,
        short=short,
    )


def _limb_of_most_steps(found: list[SteppedWalk], usable: Mask) -> Place | None:
    """None unless most steps were felt on a limb. The few that then look right are the limb held still."""
    steps: Counter[Wearing] = Counter()
    for walk in found:
        steps[walk.wearing] += int(at_samples(usable, walk.heel_strikes_s).sum())
    mostly_limb = sum(steps[limb] for limb in LIMBS) > steps["trunk"] + steps["doubtful"]
    return max(LIMBS, key=steps.__getitem__) if mostly_limb else None


def _on_trunk(found: list[SteppedWalk], usable: Mask) -> list[SteppedWalk]:
    """A doubtful walk that is brief, or lies beside a clear one, is the sensor being handled."""
    clear = [walk for walk in found if walk.wearing == "trunk"]
    if any(at_samples(usable, walk.heel_strikes_s).any() for walk in clear):
        return clear
    return [
        walk
        for walk in found
        if walk.wearing == "trunk" or (walk.wearing == "doubtful" and len(walk.right) >= _FEWEST_DOUBTFUL_STEPS)
    ]


def _filled_in(acc_g: Signal) -> Mask:
    """The samples that an export drew as a straight line over lost radio packets. No step can be timed there."""
    filled = np.zeros(len(acc_g), np.bool_)
    for first, end in runs(np.abs(np.diff(acc_g, 2, axis=0)).max(axis=1) <= _STRAIGHT_G):
        filled[first + 1 : end + 1] = end - first >= _STRAIGHT_SAMPLES
    return filled


def at_samples(mask: Mask, times_s: Signal) -> Mask:
    return mask.take(np.rint(times_s * RATE_HZ).astype(int), mode="clip")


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

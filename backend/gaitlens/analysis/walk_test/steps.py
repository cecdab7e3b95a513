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
from gaitlens.analysis.walk_test.facing import Facing, judge_facing
from gaitlens.analysis.walk_test.outcomes import FEWEST_STRIDES
from gaitlens.common import Place
from gaitlens.gait.strides import Mask, Signal, runs
from gaitlens.gait.trunk.facing import Direction, same_way
from gaitlens.gait.trunk.filters import RATE_HZ
from gaitlens.gait.trunk.placement import LIMBS
from gaitlens.gait.trunk.steady import Strides, steady_strides
from gaitlens.gait.trunk.step_length import pendulum_length_m
from gaitlens.gait.trunk.turn_speed import TurnScale, measure_turn_scales
from gaitlens.gait.trunk.walks import SteppedWalk, find_walks
from gaitlens.gait.trunk.wearing import Wearing
from gaitlens.sensors.faults import fault_notices, find_faults
from gaitlens.sensors.spans import within
from gaitlens.sensors.stillness import PostureLog, sum_seconds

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
    facings: dict[int, Facing]
    """For each mounting in which strides count."""
    short: bool
    """Whether starting and stopping had to count, for want of steady strides."""

    @property
    def counted(self) -> list[Strides]:
        return [strides for strides in self.strides if len(strides)]

    @property
    def unlike_landings(self) -> float:
        """From 0 to 1, in the walk with most strides."""
        return max(self.strides, key=len).walk.unlike_landings


def step_through(path: Path, settings: Settings) -> SteppedTest:
    return step_through_test(_without_faults(load_clinic_test(path, settings.read)), settings)


def _without_faults(test: ClinicTest) -> ClinicTest:
    """Samples taken while an axis was stuck count as not measured."""
    log = PostureLog()
    log.add(sum_seconds(require_acceleration(test).astype(np.float32), 0.0, RATE_HZ))
    faults_s = within(find_faults(log.postures()), [(0.0, test.duration_s)])
    measured = test.measured.copy()
    for start_s, end_s in faults_s:
        measured[round(start_s * RATE_HZ) : round(end_s * RATE_HZ)] = False
    warnings = [*test.summary.warnings, *fault_notices(faults_s, test.duration_s)]
    return replace(test, measured=measured, summary=replace(test.summary, warnings=warnings))


def step_through_test(test: ClinicTest, settings: Settings) -> SteppedTest:
    """Steps are timed along the forward axis, so they are found again if turns or the clinic show it to be another."""
    stepped = _find_strides(test, settings, {})
    facings = stepped.facings
    if not all(same_way(s.walk.axes.rotation[2], facings[s.walk.mounting].forwards) for s in stepped.counted):
        stepped = _find_strides(test, settings, {mounting: facing.forwards for mounting, facing in facings.items()})
    strides = []
    for found in stepped.strides:
        walk, facing = found.walk, facings.get(found.walk.mounting)
        known = walk.sides_known and test.summary.handedness_known and (facing.sure if facing else walk.faces_clearly)
        strides.append(Strides(replace(walk, sides_known=known, right=walk.right ^ settings.swap_sides), found.first))
    return replace(stepped, strides=strides, facings=facings)


def _find_strides(test: ClinicTest, settings: Settings, forwards: dict[int, Direction]) -> SteppedTest:
    pendulum_m = pendulum_length_m(settings.height_cm, settings.sensor_height_cm)
    acc_g = require_acceleration(test)
    kept = kept_samples(len(acc_g), settings)
    usable = kept & test.measured
    found = find_walks(acc_g, test.gyr_dps, usable, pendulum_m, forwards)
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
    scales: list[TurnScale] = []
    facings = {}
    for mounting in {each.walk.mounting for each in strides if len(each)}:
        own = [each for each in strides if each.walk.mounting == mounting]
        turns = [
            scale for each in own for span in spans_s(unbroken) for scale in measure_turn_scales(each.between(*span))
        ]
        facings[mounting] = judge_facing(max(own, key=len).walk, turns, settings.forward_axis)
        scales += turns
    return SteppedTest(
        test=test,
        kept=kept,
        usable=usable,
        strides=strides,
        rejected=rejected,
        limb=limb,
        turn_scales=scales,
        facings=facings,
        short=short,
    )


def _limb_of_most_steps(found: list[SteppedWalk], usable: Mask) -> Place | None:
    """None unless most steps, and more than a few, were felt on a limb. Any that look right are it held still."""
    steps: Counter[Wearing] = Counter()
    for walk in found:
        steps[walk.wearing] += int(at_samples(usable, walk.heel_strikes_s).sum())
    on_limb = sum(steps[limb] for limb in LIMBS)
    mostly_limb = on_limb >= _FEWEST_DOUBTFUL_STEPS and on_limb > steps["trunk"] + steps["doubtful"]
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

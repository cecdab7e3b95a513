"""Step events and step length, against answers known from mathematics or the simulation."""

from itertools import product

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

from gaitlens.common import GRAVITY_MPS2
from gaitlens.gait.trunk.course import Length, modelled_course_m
from gaitlens.gait.trunk.sides import _take_turns, find_sides
from gaitlens.gait.trunk.smoothing import highest_near, smooth
from gaitlens.gait.trunk.step_length import Correction, step_lengths_m
from gaitlens.gait.trunk.steps import find_heel_strikes
from gaitlens.gait.trunk.turns import turns_from_yaw
from gaitlens.simulation.trunk import Walker, simulate_trunk_walk

TIME_S = np.arange(2000) / 100
RIGID = Correction(*np.zeros(len(Correction._fields)))


def bouncing(rise_m, period_s):
    """The acceleration of a trunk that rises and falls by so much."""
    acc_mps2 = np.zeros((len(TIME_S), 3))
    acc_mps2[:, 0] = rise_m / 2 * (2 * np.pi / period_s) ** 2 * np.cos(2 * np.pi * TIME_S / period_s)
    return acc_mps2


@pytest.mark.parametrize("derivative", [0, 1, 2])
def test_smoothing_agrees_with_scipy(derivative):
    signal = np.random.default_rng(0).normal(size=500)
    expected = gaussian_filter1d(signal, 6, order=derivative, mode="nearest") * 100**derivative
    assert smooth(signal, 0.06, derivative) == pytest.approx(expected, abs=0.06 * expected.std())


def test_a_peak_is_timed_between_samples():
    assert highest_near(np.cos(9 * (TIME_S - 3.2137)), np.array([3.3]), 0.2, 0.2) == pytest.approx([3.2137], abs=1e-4)


@pytest.mark.parametrize("speed_mps", [0.3, 0.8, 1.3, 1.9])
@pytest.mark.parametrize("limp", [0, 0.8])
def test_every_heel_strike_and_its_side_is_found(speed_mps, limp):
    walk = simulate_trunk_walk(Walker(speed_mps=speed_mps, limp=limp), seed=1)
    acc_mps2 = walk.acc_g * GRAVITY_MPS2
    strikes_s = find_heel_strikes(acc_mps2)
    assert strikes_s == pytest.approx(walk.heel_strikes_s, abs=0.04)
    sides = find_sides(acc_mps2, strikes_s)
    assert sides.right.tolist() == [side == "right" for side in walk.sides]
    assert sides.named


def test_a_missed_step_does_not_swap_the_feet_after_it():
    walk = simulate_trunk_walk(Walker())
    sides = find_sides(walk.acc_g * GRAVITY_MPS2, np.delete(walk.heel_strikes_s, 20), walk.gyr_dps)
    assert sides.right.tolist() == [side == "right" for side in np.delete(walk.sides, 20)]


def test_feet_are_not_named_without_sideways_movement():
    walk = simulate_trunk_walk(Walker())
    acc_mps2 = walk.acc_g * GRAVITY_MPS2
    acc_mps2[:, 1] = np.random.default_rng(0).normal(0, 0.3, len(acc_mps2))
    assert not find_sides(acc_mps2, walk.heel_strikes_s).named


@pytest.mark.parametrize("seed", range(5))
def test_the_labels_are_the_best_of_all_that_are_possible(seed):
    rng = np.random.default_rng(seed)
    evidence, costs = rng.normal(size=9), rng.uniform(0, 2, 8)
    right = np.empty(9, bool)
    _take_turns(evidence, costs, np.empty(9), right)
    labellings = np.array(list(product([False, True], repeat=9)))
    scores = labellings @ evidence - (labellings[:, 1:] == labellings[:, :-1]) @ costs
    assert right.tolist() == labellings[scores.argmax()].tolist()


@pytest.mark.parametrize("samples", [0, 1, 120, 3000])
def test_standing_has_no_steps(samples):
    """Field report 36: a sequence with fewer than two contacts crashed a pipeline."""
    acc_mps2 = np.random.default_rng(0).normal(0, 0.03, (samples, 3))
    strikes_s = find_heel_strikes(acc_mps2)
    assert len(strikes_s) == 0
    assert len(step_lengths_m(acc_mps2, strikes_s, 1.0)) == 0


def test_without_its_corrections_the_model_is_the_inverted_pendulum():
    lengths_m = step_lengths_m(bouncing(0.04, 0.537), np.arange(1, 19, 0.537), 0.95, RIGID)
    floor_m = 2 * 0.002 * GRAVITY_MPS2 * (0.537 / (2 * np.pi)) ** 2
    assert lengths_m == pytest.approx(2 * np.sqrt(2 * 0.95 * (0.04 + floor_m)), rel=0.003)


def test_gravity_and_what_the_side_of_the_pelvis_adds_do_not_lengthen_the_step():
    strikes_s, even = np.arange(1, 19, 0.6), bouncing(0.03, 0.6)
    limping = even + bouncing(0.03, 1.2) + [GRAVITY_MPS2, 0, 0]
    limping[:, 2] = bouncing(0.02, 1.2)[:, 0]
    expected_m = step_lengths_m(even, strikes_s, 1.0)
    assert step_lengths_m(limping, strikes_s, 1.0) == pytest.approx(expected_m, rel=0.002)


def test_a_walker_half_as_tall_again_who_moves_alike_takes_steps_half_as_long_again():
    """Dynamic similarity (Alexander 1984): accelerations are the same, and times grow with the root of size."""
    walk, slower = simulate_trunk_walk(Walker()), np.sqrt(1.5)
    taller = simulate_trunk_walk(Walker(), rate_hz=100 * slower)
    expected_m = 1.5 * step_lengths_m(walk.acc_g * GRAVITY_MPS2, walk.heel_strikes_s, 0.8).mean()
    lengths_m = step_lengths_m(taller.acc_g * GRAVITY_MPS2, slower * taller.heel_strikes_s, 1.2)
    assert lengths_m.mean() == pytest.approx(expected_m, rel=0.01)


def test_a_pause_has_no_length_and_does_not_slow_the_walk():
    acc_mps2, strikes_s = bouncing(0.04, 0.5), np.arange(1, 19, 0.5)
    paused_s = np.delete(strikes_s, range(10, 16))
    lengths_m = step_lengths_m(acc_mps2, paused_s, 1.0)
    assert np.flatnonzero(np.isnan(lengths_m)).tolist() == [9]
    assert np.delete(lengths_m, 9) == pytest.approx(step_lengths_m(acc_mps2, strikes_s, 1.0).mean())


def test_turns_are_measured_through_pelvic_rotation_and_gyroscope_offset():
    yaw_dps = 40 * np.sin(2 * np.pi * TIME_S / 2) + 6
    yaw_dps[400:700] += 60
    yaw_dps[1400:1600] -= 45
    left, right = turns_from_yaw(yaw_dps, stride_time_s=2)
    assert [left.angle_deg, right.angle_deg] == pytest.approx([180, -90], abs=10)
    assert [left.middle_s, right.middle_s] == pytest.approx([5.5, 15], abs=0.2)


def test_a_turn_in_two_goes_or_over_twenty_seconds_is_one_about_turn():
    yaw_dps = 15 * np.sin(2 * np.pi * np.arange(12000) / 160) - 4.5
    yaw_dps[2000:2300] += 30
    yaw_dps[2600:2900] += 30
    yaw_dps[7000:9200] += 180 / 22
    turns = turns_from_yaw(yaw_dps, stride_time_s=1.6)
    assert [turn.angle_deg for turn in turns] == pytest.approx([180, 180], abs=10)


def test_a_part_length_and_a_missed_turn_do_not_stretch_the_course():
    distances_m = [9.2, 9.0, 18.1, 8.8, 9.0, 3.5]
    lengths = [Length(0, 1, distance_m, 0 < i < 5) for i, distance_m in enumerate(distances_m)]
    assert modelled_course_m(lengths) == pytest.approx(9.0)
    assert modelled_course_m([]) is None

"""Left and right in the lower-back test: named on evidence that agrees, and otherwise withheld."""

from dataclasses import replace

import numpy as np
import pytest

from gaitlens.analysis.clinic_test import load_clinic_test
from gaitlens.analysis.settings import Settings
from gaitlens.analysis.walk_test.analyze import analyze_walk_test
from gaitlens.analysis.walk_test.steps import step_through_test
from gaitlens.gait.trunk import walks
from gaitlens.gait.trunk.facing import facing_cues
from gaitlens.sensors.recording import ReadOptions
from gaitlens.simulation.trunk import Walker, simulate_trunk_walk
from tests.shared_data import shared_path

LIMP = simulate_trunk_walk(Walker(speed_mps=0.9, limp=0.4), course_m=15, lengths=3)


@pytest.fixture
def run(tmp_path):
    def analyse(gyroscope=True, **settings):
        file = LIMP.write_csv(tmp_path / "walk.csv", gyroscope=gyroscope)
        return analyze_walk_test(file, Settings(height_cm=172, **settings))

    return analyse


def sides(result):
    return [event.side for event in result.events.heel_strikes]


def codes(result):
    return {notice.code for notice in result.warnings}


def mislead(monkeypatch, *, agreed):
    """As in a walker whose steps look as if they went backwards."""
    monkeypatch.setattr(walks, "facing_cues", lambda *arguments: (-facing_cues(*arguments)[0], agreed))


def test_one_turn_overrules_steps_that_seem_to_go_backwards(monkeypatch):
    path, settings = shared_path("data/reference/lumbar-corridor/walk5-1.csv.gz"), Settings(height_cm=175)
    expected = analyze_walk_test(path, settings)
    mislead(monkeypatch, agreed=True)
    assert set(sides(expected)) == {"left", "right"}
    assert analyze_walk_test(path, settings).events == expected.events


def test_cues_that_disagree_name_no_side_until_the_axis_is_stated(run, monkeypatch):
    mislead(monkeypatch, agreed=False)
    unsure = run(gyroscope=False)
    assert set(sides(unsure)) == {None}
    assert "State which of its axes" in unsure.withheld["left_step_time_s"]
    assert "step_time_asymmetry_pct" in unsure.outcomes
    assert sides(run(gyroscope=False, forward_axis="+z")) == LIMP.sides


@pytest.mark.parametrize("axis", ["-z", "+y", "+x"])
def test_a_stated_axis_that_the_walk_contradicts_names_no_side(run, axis):
    result = run(forward_axis=axis)
    assert set(sides(result)) == {None}
    assert {"mounting_disagrees", "sides_unknown"} <= codes(result)
    assert result.outcomes["walking_speed_mps"] == pytest.approx(LIMP.speed_mps, rel=0.06)


def test_a_swap_exchanges_the_legs_and_nothing_else(run):
    plain, swapped = run(), run(swap_sides=True)
    other = {"left": "right", "right": "left"}
    exchanged = {"_".join(other.get(word, word) for word in key.split("_")): v for key, v in plain.outcomes.items()}
    assert swapped.outcomes == pytest.approx(exchanged)
    assert sides(swapped) == [other[side] for side in sides(plain)]
    assert codes(swapped) - codes(plain) == {"sides_corrected"}


def test_a_file_of_unknown_sign_names_no_side(tmp_path):
    test = load_clinic_test(LIMP.write_csv(tmp_path / "walk.csv"), ReadOptions())
    unknown = replace(test, summary=replace(test.summary, handedness_known=False))
    for each, known in ((test, True), (unknown, False)):
        (strides,) = step_through_test(each, Settings(height_cm=172, forward_axis="+z")).strides
        assert strides.walk.sides_known == known


def test_a_hard_limp_does_not_turn_the_axes_by_a_right_angle():
    """Everyone in this study wore +z forwards. This patient's steps alone suggest -y."""
    test = load_clinic_test(shared_path("data/reference/lumbar-rehab/S007H_Retest_No.csv.gz"), ReadOptions())
    stepped = step_through_test(test, Settings(height_cm=173))
    assert np.abs(stepped.counted[0].walk.axes.rotation[2]).argmax() == 2

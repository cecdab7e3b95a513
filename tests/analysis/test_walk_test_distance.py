"""What gives a lower-back test its speed, and how sure that is."""

from dataclasses import replace

import numpy as np
import pytest

from gaitlens.analysis.settings import Settings
from gaitlens.analysis.walk_test.analyze import analyze_walk_test
from gaitlens.problems import InputError
from gaitlens.simulation.trunk import Walker, simulate_trunk_walk

THERE_AND_BACK = simulate_trunk_walk(Walker(), course_m=10, lengths=2)
SPEED = "walking_speed_mps"


@pytest.fixture
def run(tmp_path):
    def analyse(walk, gyroscope=True, height_cm=172, **settings):
        file = walk.write_csv(tmp_path / "walk.csv", gyroscope=gyroscope)
        return analyze_walk_test(file, Settings(height_cm=height_cm, **settings))

    return analyse


def warned(result):
    return [(notice.code, notice.level) for notice in result.warnings if notice.level != "info"]


@pytest.mark.parametrize(("course_m", "from_course", "factor"), [(14, True, 1.4), (20, False, 1), (4, False, 1)])
def test_a_course_that_cannot_be_right_is_a_serious_warning(run, course_m, from_course, factor):
    result = run(THERE_AND_BACK, course_m=course_m)
    assert warned(result) == [("course_disagrees", "serious")]
    assert result.trust.speed_from_course == from_course
    assert result.outcomes[SPEED] == pytest.approx(factor * THERE_AND_BACK.speed_mps, rel=0.05)
    assert result.bouts[0].speed_uncertain
    low, high = result.intervals[SPEED]
    assert low < 1.05 * THERE_AND_BACK.speed_mps < high


def test_the_course_is_trusted_where_the_model_reads_a_shuffle_far_too_fast(run):
    walk = simulate_trunk_walk(Walker(speed_mps=0.25), course_m=8, lengths=1)
    bouncy = replace(walk, acc_g=(walk.acc_g - [1, 0, 0]) * [5, 1, 1] + [1, 0, 0])
    assert run(bouncy).outcomes[SPEED] > 1.6 * walk.speed_mps
    result = run(bouncy, course_m=8)
    assert result.outcomes[SPEED] == pytest.approx(walk.speed_mps, rel=0.05)
    assert [code for code, _ in warned(result)] == ["course_disagrees"]


def test_a_count_of_lengths_stands_in_for_turns_that_were_not_seen(run):
    """Two and a half laps of a loop of 20 m, taken at speed."""
    walk = simulate_trunk_walk(Walker(), course_m=50, lengths=1)
    guessed, counted = (run(walk, False, height_cm=150, course_m=20, lengths=count) for count in (None, 2.5))
    assert not guessed.trust.speed_from_course
    assert "number of lengths" in guessed.warnings[-1].message
    assert guessed.outcomes[SPEED] < 0.95 * walk.speed_mps
    assert counted.outcomes[SPEED] == pytest.approx(walk.speed_mps, rel=0.02)
    assert warned(counted) == []


def test_a_wrong_count_is_followed_with_a_serious_warning(run):
    result = run(THERE_AND_BACK, course_m=10, lengths=4)
    assert result.outcomes[SPEED] == pytest.approx(2 * THERE_AND_BACK.speed_mps, rel=0.05)
    assert warned(result) == [("course_disagrees", "serious")]


@pytest.mark.parametrize(
    "settings", [{"lengths": 4}, {"course_m": 10, "lengths": 0}, {"course_m": 10, "lengths": np.nan}]
)
def test_a_count_needs_a_course_and_a_sensible_value(settings):
    with pytest.raises(InputError, match="number of lengths"):
        Settings(height_cm=172, **settings)


def test_intervals_narrow_with_turns_and_again_with_the_course(run):
    walk = simulate_trunk_walk(Walker(), course_m=20, lengths=4)
    results = run(walk, gyroscope=False), run(walk), run(walk, course_m=20)
    alone, with_turns, on_course = (np.ptp(result.intervals[SPEED]) for result in results)
    assert alone > 1.3 * with_turns
    assert alone > 1.3 * on_course
    for result in results:
        assert result.intervals.keys() == {SPEED, "step_length_m", "stride_length_m", "step_time_asymmetry_pct"}
        assert all(low <= result.outcomes[key] < high for key, (low, high) in result.intervals.items())


@pytest.mark.parametrize(
    ("walker", "words"),
    [(Walker(speed_mps=0.22), "holds only"), (Walker(speed_mps=1.7), "0.2 m/s"), (Walker(variability=0.1), "uneven")],
)
def test_an_unsure_speed_is_marked(run, walker, words):
    assert words in run(simulate_trunk_walk(walker, 40)).uncertain[SPEED]

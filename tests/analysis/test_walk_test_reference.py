"""The lower-back walk test on other people's recordings."""

import numpy as np
import pytest

from benchmarks.agreement import outcome_pairs
from benchmarks.reference_sets import load_scorer, run_set
from gaitlens.analysis.clinic_test import load_clinic_test
from gaitlens.analysis.settings import Settings
from gaitlens.analysis.shank.analyze import analyze_shanks
from gaitlens.analysis.walk_test.analyze import analyze_walk_test
from gaitlens.common import SIDES
from gaitlens.gait.strides import asymmetry_pct
from gaitlens.simulation.trunk import random_mounting, write_sensor_csv
from tests.shared_data import shared_path

SETTINGS = Settings(height_cm=175)


@pytest.fixture(scope="module")
def scorer():
    return load_scorer(shared_path("tools/score.py").parents[1])


@pytest.fixture(scope="module", params=[True, False], ids=["gyroscope", "accelerometer alone"])
def gyroscope(request):
    return request.param


@pytest.fixture(scope="module")
def corridor(gyroscope):
    return run_set(shared_path("data/reference/lumbar-corridor"), gyroscope=gyroscope)


@pytest.fixture(scope="module")
def treadmill(gyroscope):
    return run_set(shared_path("data/reference/lumbar-treadmill"), gyroscope=gyroscope)


def test_events_match_the_foot_sensors(corridor, scorer):
    scores = scorer.judge(corridor.cases, corridor.results)
    assert len(corridor.cases) == 30
    assert min(scores["heel_strike_f1"], scores["toe_off_f1"], scores["side_accuracy"]) >= 0.99
    assert scores["heel_strike_error_ms"] < 12
    assert scores["toe_off_error_ms"] < 13


def test_stride_variability_matches_the_foot_sensors(corridor):
    found, truth = np.array(outcome_pairs(corridor)["stride_time_cv_pct"]).T
    assert found == pytest.approx(truth, abs=0.5)


def test_the_one_turn_between_the_straights_is_found(corridor):
    for case, result in zip(corridor.cases, corridor.results, strict=True):
        (first_s, out_s), (back_s, last_s) = case["steady_s"]
        (middle_s,) = [m for m in np.mean(result["events"]["turns_s"], axis=1) if first_s < m < last_s]
        assert out_s < middle_s < back_s


def test_treadmill_speed_and_stride_time_meet_their_aims(treadmill, scorer):
    scores = scorer.judge(treadmill.cases, treadmill.results)
    assert scores["speed_error_mps"] < 0.04
    assert scores["stride_time_error_ms"] < 5


def test_sides_after_stroke_agree_with_the_shanks(treadmill):
    for case, result in zip(treadmill.cases, treadmill.results, strict=True):
        files = {side: treadmill.folder.with_name("shank-treadmill") / case["file"] for side in SIDES}
        files = {side: path.with_name(path.name.replace("lumbar", f"{side}shank")) for side, path in files.items()}
        shanks = analyze_shanks(files, SETTINGS).events.heel_strikes
        used = [event for event in result["events"]["heel_strikes"] if event["used"]]
        nearest = [min(shanks, key=lambda shank: abs(shank.time_s - event["time_s"])) for event in used]
        assert np.mean([event["side"] == shank.side for event, shank in zip(used, nearest, strict=True)]) > 0.98


def test_limps_on_a_walkway_are_timed_and_no_side_is_swapped(scorer, gyroscope):
    run = run_set(shared_path("data/reference/lumbar-walkway"), gyroscope=gyroscope)
    named = [any(event["side"] for event in result["events"]["heel_strikes"]) for result in run.results]
    assert sum(named) >= (9 if gyroscope else 7)
    assert scorer.judge(run.only(named).cases, run.only(named).results)["side_accuracy"] > 0.99
    assert scorer.judge(run.cases, run.results)["speed_error_mps"] < (0.07 if gyroscope else 0.1)
    for case, result in zip(run.cases, run.results, strict=True):
        low, high = result["intervals"]["step_time_asymmetry_pct"]
        assert low <= asymmetry_pct(*case["step_time_s"].values()) <= high


def test_speed_at_the_hip_meets_its_aim(scorer):
    run = run_set(shared_path("data/reference/hip-actigraph"))
    assert scorer.speed(run.cases, run.results)["speed_error_mps"] < 0.07


def test_a_shank_is_not_taken_for_the_lower_back(tmp_path, gyroscope):
    paths = sorted(shared_path("data/reference/shank-treadmill").glob("*.csv.gz"))
    assert len(paths) == 10
    for path in paths:
        if not gyroscope:
            path = write_sensor_csv(tmp_path / "shank.csv", 100, load_clinic_test(path, SETTINGS.read).acc_g)
        result = analyze_walk_test(path, SETTINGS)
        assert result.outcomes == {}
        assert result.warnings[-1].code == "wrong_placement"


@pytest.mark.parametrize("name", ["lumbar-corridor/walk5-2.csv.gz", "lumbar-treadmill/p01_lumbar.csv.gz"])
def test_turning_the_sensor_changes_nothing(tmp_path, name):
    path = shared_path(f"data/reference/{name}")
    test, turn, expected = load_clinic_test(path, SETTINGS.read), random_mounting(7), analyze_walk_test(path, SETTINGS)
    turned = write_sensor_csv(tmp_path / "turned.csv", 100, test.acc_g @ turn.T, test.gyr_dps @ turn.T)
    assert analyze_walk_test(turned, SETTINGS).outcomes == pytest.approx(expected.outcomes, rel=0.01, abs=0.001)

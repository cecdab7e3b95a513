"""Which movement becomes a bout, and what is measured in it."""

import json

import numpy as np
import pytest
from scipy.signal import resample_poly

from gaitlens.analysis.catalogue import PROTOCOL_OUTCOMES
from gaitlens.analysis.daily_life.days import WINDOW_KEYS
from gaitlens.analysis.daily_life.outcomes import AMOUNT_KEYS
from gaitlens.analysis.protocols import analyze
from gaitlens.analysis.settings import Settings
from gaitlens.simulation.trunk import Walker, random_mounting, simulate_trunk_walk
from tests.analysis.daily_life import life
from tests.analysis.daily_life.life import Arrays, analyzed, codes, spans, still, walk, walked_s
from tests.shared_data import shared_path


@pytest.mark.parametrize(("speed_mps", "limp"), [(0.3, 0), (0.6, 0.8), (1.2, 0), (1.8, 0)])
def test_slow_limping_and_brisk_walks_are_found_with_their_steps(speed_mps, limp):
    truth = simulate_trunk_walk(Walker(speed_mps=speed_mps, limp=limp), 70, stand_s=10, mounting=random_mounting(3))
    result = analyzed([truth.acc_g])
    (bout,) = result.bouts
    assert (bout.start_s, bout.end_s) == pytest.approx(truth.walking_s, abs=truth.stride_time_s)
    assert bout.steps == len(result.events.heel_strikes) == pytest.approx(len(truth.heel_strikes_s), abs=2)
    assert result.outcomes["stride_time_s"] == pytest.approx(truth.stride_time_s, rel=0.01)
    assert bout.walking_speed_mps == pytest.approx(truth.speed_mps, rel=0.15)
    assert result.outcomes["walking_speed_mps"] == pytest.approx(bout.walking_speed_mps, rel=0.03)


def test_a_short_recording_has_quality_but_no_amounts():
    result = analyzed([still(5), walk(75), still(5)])
    assert set(WINDOW_KEYS) <= set(result.outcomes)
    assert all("10 hours" in result.withheld[key] for key in AMOUNT_KEYS)
    assert sorted([*result.outcomes, *result.withheld]) == sorted(o.key for o in PROTOCOL_OUTCOMES["daily-life"])
    assert not result.uncertain
    assert not result.days[0].valid and "covers only 1 min" in result.days[0].reason
    json.dumps(result.to_json(), allow_nan=False)


def test_a_short_walk_has_an_uncertain_speed_and_no_quality():
    result = analyzed([still(5), walk(7), still(5)])
    assert result.bouts[0].speed_uncertain
    assert "short walks" in result.uncertain["walking_speed_mps"]
    assert "10 seconds" in result.withheld["sample_entropy_v"]


def test_less_than_a_minute_of_walking_is_marked():
    result = analyzed([still(5), walk(25), still(5)])
    assert not result.bouts[0].speed_uncertain
    assert set(result.uncertain) == {*WINDOW_KEYS, "short_bout_speed_mps"}


def test_variability_is_that_of_the_strides():
    truth = simulate_trunk_walk(Walker(variability=0.04), 120)
    stride_s = truth.heel_strikes_s[2:] - truth.heel_strikes_s[:-2]
    unsteady, steady = analyzed([truth.acc_g]).outcomes, analyzed([walk(120, variability=0.01)]).outcomes
    assert unsteady["stride_time_cv_pct"] == pytest.approx(100 * stride_s.std() / stride_s.mean(), rel=0.15)
    for key in ("stride_length_cv_pct", "walking_speed_cv_pct", "stride_frequency_sd_v_hz", "lyapunov_v_per_s"):
        assert unsteady[key] > 1.1 * steady[key]


def test_the_average_stride_starts_on_the_right_foot():
    truth = simulate_trunk_walk(Walker(), 60)
    result = analyzed([truth.acc_g @ random_mounting(5).T])
    starts = np.rint(truth.heel_strikes_s[np.array(truth.sides) == "right"] * 100)
    at = np.rint(np.linspace(starts[:-1], starts[1:], 51, axis=1)).astype(int)
    for curve, expected in zip(result.detail.strides, truth.acc_g[at].mean(axis=0).T, strict=True):
        assert np.corrcoef(curve.mean, expected)[0, 1] > 0.85


@pytest.mark.parametrize(("pause_s", "bouts"), [(1, 1), (6, 2)])
def test_only_a_real_stop_ends_a_bout(pause_s, bouts):
    assert len(analyzed([still(5), walk(15), still(pause_s), walk(15), still(5)]).bouts) == bouts


def test_a_long_walk_is_one_bout_with_every_step_once():
    truth = simulate_trunk_walk(Walker(), 1500)
    (bout,) = analyzed([truth.acc_g]).bouts
    assert bout.steps == pytest.approx(len(truth.heel_strikes_s), abs=2)


def test_steps_are_followed_through_a_change_of_pace_and_of_slope():
    tilt = np.array([[0.91, 0, -0.415], [0, 1, 0], [0.415, 0, 0.91]])
    result = analyzed([walk(100, stride_time_s=1.0), walk(40, speed_mps=0.8, stride_time_s=1.4, mounting=tilt)])
    assert sum(bout.steps for bout in result.bouts) == pytest.approx(200 + 57, abs=4)


@pytest.mark.parametrize("bounce_g", [0.015, 0.03, 0.06, 0.12])
def test_half_an_hour_in_a_car_adds_next_to_no_walking(bounce_g):
    assert walked_s(analyzed([walk(30), still(5), life.driving(1800, bounce_g), still(5)])) == pytest.approx(30, abs=10)


def test_repeated_chair_rises_between_real_walks_are_not_steps():
    result = analyze("daily-life", shared_path("data/devices/geneactiv/lower_back_walk.csv"), Settings(height_cm=172))
    # Model-labelled from a plot of the signal: three walks, and slow rising and sitting from 100 to 115 s.
    assert [[start < at < end for start, end in spans(result)].count(True) for at in (45, 78, 107, 140)] == [1, 1, 0, 1]


def test_no_walking_is_an_explained_empty_result():
    result = analyzed([still(30) + life.rumble(30, (0.2, 1), [0, 0.05, 0.05])])
    assert not result.bouts and "no_walking" in codes(result)
    assert result.withheld["walking_speed_mps"] == "No walking was found."


def outing(rate_hz=100):
    return np.vstack(
        [still(7, rate_hz=rate_hz), walk(45, rate_hz), still(9, rate_hz=rate_hz), walk(8, rate_hz, seed=1)]
    )


@pytest.mark.parametrize(("rate_hz", "block_samples"), [(100, 37), (100, 1000), (97.3, 501), (30, 64)])
def test_where_blocks_end_changes_nothing(rate_hz, block_samples):
    whole, cut = (analyzed(Arrays({0.37: outing(rate_hz)}, rate_hz, size)) for size in (10**6, block_samples))
    assert len(whole.bouts) == 2
    assert cut.to_json() == whole.to_json()


@pytest.mark.parametrize("seed", range(3))
def test_how_the_sensor_is_turned_changes_nothing(seed):
    straight, turned = analyzed([outing()]), analyzed([outing() @ random_mounting(seed).T])
    assert turned.outcomes == pytest.approx(straight.outcomes, rel=2e-3)
    assert spans(turned) == pytest.approx(spans(straight), abs=0.011)
    assert [event.side for event in turned.events.heel_strikes] == [e.side for e in straight.events.heel_strikes]


def test_a_bout_never_crosses_a_long_gap():
    result = analyzed(Arrays({0.0: walk(20), 50.0: walk(20)}))
    assert spans(result) == pytest.approx(np.array([[0, 20], [50, 70]]), abs=0.8)
    assert result.trust.wear_s == [(0, 20), (50, 70)]


def real_walk():
    path = shared_path("data/reference/lumbar-treadmill/p12_lumbar.csv.gz")
    return np.loadtxt(path, delimiter=",", skiprows=1, usecols=(1, 2, 3))


@pytest.mark.parametrize(("rate_hz", "tolerance"), [(200, 0.03), (50, 0.06)])
def test_a_real_walk_gives_like_outcomes_at_other_rates(rate_hz, tolerance):
    other = analyzed([resample_poly(real_walk(), rate_hz, 100, padtype="line")], rate_hz)
    assert other.outcomes == pytest.approx(analyzed([real_walk()]).outcomes, rel=tolerance)
    assert "low_rate" not in codes(other)


def test_30_hz_is_warned_of_and_marks_what_depends_on_the_rate():
    result = analyzed([walk(90, 30)], 30)
    assert "low_rate" in codes(result)
    assert "30 Hz" in result.uncertain["sample_entropy_ap"]
    assert "walking_speed_mps" not in result.uncertain


@pytest.mark.parametrize(("name", "least_f1"), [("waist-activities", 0.995), ("lumbar-daily-tasks", 0.80)])
def test_walking_is_found_in_real_recordings(name, least_f1):
    from benchmarks.reference_sets import load_scorer, run_set

    run = run_set(shared_path(f"data/reference/{name}"))
    assert load_scorer(shared_path(".")).walking(run.cases, run.results)["walking_f1"] >= least_f1
    assert not any(notice["code"] == "wrong_placement" for result in run.results for notice in result["warnings"])


def test_no_foot_is_named_where_the_sign_of_acceleration_is_unknown():
    known, unknown = (analyzed(Arrays({0.0: walk(40)}, handedness_known=sure)) for sure in (True, False))
    assert {event.side for event in known.events.heel_strikes} == {"left", "right"}
    assert {event.side for event in unknown.events.heel_strikes} == {None}
    assert unknown.outcomes == known.outcomes

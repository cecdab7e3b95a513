"""Whole recordings: days, wear, clocks, calibration and mounting."""

import json
import threading
import time
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.reference_sets import load_scorer, run_set
from gaitlens.analysis.catalogue import PROTOCOL_OUTCOMES
from gaitlens.analysis.daily_life import checked_scan
from gaitlens.analysis.daily_life.days import WINDOW_KEYS
from gaitlens.analysis.daily_life.outcomes import AMOUNT_KEYS
from gaitlens.analysis.protocols import analyze
from gaitlens.analysis.settings import Settings, WearCorrection
from gaitlens.problems import InputError
from gaitlens.sensors.recording import Block
from gaitlens.simulation.daily_life import Habits, simulate_daily_life
from gaitlens.simulation.trunk import Walker, random_mounting, write_sensor_csv
from tests.analysis.daily_life.life import ON_TABLE, Arrays, analyzed, codes, spans, still, walk, walked_s
from tests.sensors.reading.writers import actilife_csv
from tests.shared_data import shared_path

HOUR = 3600


@pytest.fixture(scope="module")
def days():
    """Noon to three in the afternoon of the next day, off overnight."""
    return simulate_daily_life(Walker(), 27, rate_hz=30, mounting=random_mounting(1), seed=2)


@pytest.fixture(scope="module")
def result(days, tmp_path_factory):
    return analyze("daily-life", days.write_gt3x(tmp_path_factory.mktemp("days") / "a.gt3x"), Settings(height_cm=172))


def test_wear_walking_and_steps_match_the_truth(days, result):
    assert np.array(result.trust.wear_s) == pytest.approx(np.array([[0, 11], [19, 27]]) * HOUR, abs=20)
    assert spans(result) == pytest.approx(np.array(days.walking_s), abs=1.5)
    assert sum(bout.steps for bout in result.bouts) == pytest.approx(days.steps, rel=0.02)


def test_days_run_from_noon_and_only_valid_ones_count(days, result):
    first, second = result.days
    assert (first.start, first.valid, second.start) == ("2026-03-02T12:00:00", True, "2026-03-03T12:00:00")
    assert not second.valid and "covers only 3 h" in second.reason
    assert set(first.outcomes) >= {*AMOUNT_KEYS, *WINDOW_KEYS} and not set(second.outcomes) & set(AMOUNT_KEYS)
    assert all(result.outcomes[key] == pytest.approx(first.outcomes[key]) for key in (*AMOUNT_KEYS, *WINDOW_KEYS))
    true_s = [end - start for start, end in days.walking_s if end < 24 * HOUR]
    assert result.outcomes["walking_time_min"] == pytest.approx(sum(true_s) / 60, rel=0.03)
    assert result.outcomes["longest_bout_s"] == pytest.approx(max(true_s), abs=1.5)
    assert {event.used for event in result.events.heel_strikes if event.time_s > 24.1 * HOUR} == {False}
    assert "few_valid_days" in codes(result) and set(AMOUNT_KEYS) <= set(result.uncertain)
    assert [sum(day.activity["state_s"].values()) for day in result.days] == pytest.approx(
        [first.wear_s, second.wear_s]
    )


def test_idle_sleep_gives_the_same_days(days, result, tmp_path):
    slept = analyze("daily-life", days.write_gt3x(tmp_path / "a.gt3x", idle_sleep=True), Settings(height_cm=172))
    assert slept.recording.idle_sleep_s
    assert (slept.trust.wear_s, slept.bouts) == (result.trust.wear_s, result.bouts)


def test_a_correction_overrules_the_wear_and_later_ones_overrule_it():
    off, on = WearCorrection(start_s=20, end_s=80, worn=False), WearCorrection(start_s=60, end_s=500, worn=True)
    corrected = analyzed([walk(100)], wear_corrections=(off, on))
    assert corrected.trust.wear_s == [(0, 20), (60, 100)]
    assert spans(corrected) == pytest.approx(np.array([[0, 20], [60, 100]]), abs=0.8)
    assert not any(20 < event.time_s < 60 for event in corrected.events.heel_strikes)
    assert "wear_corrected" in codes(corrected)


def test_a_backwards_correction_is_refused():
    with pytest.raises(InputError, match="must end after"):
        analyzed([walk(10)], wear_corrections=(WearCorrection(start_s=5, end_s=2, worn=True),))


def test_a_sensor_that_was_never_worn_gives_no_numbers():
    unworn = analyzed([still(600, ON_TABLE)])
    assert not unworn.outcomes and not unworn.trust.wear_s and "not_worn" in codes(unworn)


def sparse_days(start, **summary):
    return Arrays({0.0: walk(15), 60.0 * HOUR: walk(15)}, start=start, **summary)


@pytest.mark.parametrize(
    ("start", "hours"), [("2026-03-27T13:00:00", [24, 23, 24]), ("2026-10-23T13:00:00", [24, 25, 24])]
)
def test_days_have_23_and_25_hours_when_the_clocks_change(start, hours):
    found = analyzed(sparse_days(start), time_zone="Europe/Amsterdam").days
    assert [(day.end_s - day.start_s) / HOUR for day in found] == hours
    assert {day.start[10:] for day in found} == {"T12:00:00"} and found[0].start_s == -HOUR
    assert found[1].reason.startswith("Not worn")


def test_the_servers_zone_changes_nothing(monkeypatch, tmp_path):
    life = simulate_daily_life(Walker(), 0.1, habits=Habits(sit_s=20), start=datetime(2026, 3, 29, 1, 58))
    path, results = life.write_gt3x(tmp_path / "a.gt3x"), []
    for zone in ("UTC", "Pacific/Auckland", "Europe/London"):
        with monkeypatch.context() as patched:
            patched.setenv("TZ", zone)
            time.tzset()
            results.append(
                [analyze("daily-life", path, Settings(height_cm=172, time_zone=z)) for z in (None, "Asia/Tokyo")]
            )
        time.tzset()
    assert results[0] == results[1] == results[2]
    assert results[0][0].days[0].start == "2026-03-28T12:00:00"


def test_a_gap_of_years_costs_no_memory():
    recording = Arrays({0.0: walk(15), 20 * 365 * 24.0 * HOUR: walk(15)})
    analyzed([walk(15)])
    tracemalloc.start()
    far_apart = analyzed(recording)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20e6
    assert len(far_apart.days) == len(far_apart.bouts) == 2


def test_a_miscalibrated_sensor_is_corrected_before_the_analysis():
    rests = [still(20, random_mounting(seed)[0]) for seed in range(30)]
    true_g = np.vstack([*rests, still(10), walk(70)])
    good, off = analyzed([true_g]), analyzed([true_g * [1.08, 0.95, 1.03] + [0.05, -0.06, 0.04]])
    assert not good.trust.calibration.applied and good.trust.calibration.error_before_mg < 2
    assert off.trust.calibration.applied and "calibrated" in codes(off)
    assert off.trust.calibration.error_before_mg > 30 > 2 > off.trust.calibration.error_after_mg
    for key in ("walking_speed_mps", "rms_acceleration_mps2"):
        assert off.outcomes[key] == pytest.approx(good.outcomes[key], rel=0.003)


@pytest.mark.parametrize(("turned_at_s", "passes"), [(100.0, 1), (30.0 * HOUR, 2)])
def test_a_second_pass_is_made_only_if_the_first_day_did_not_show_the_calibration(turned_at_s, passes, monkeypatch):
    rests = np.vstack([still(20, random_mounting(seed)[0]) for seed in range(30)])
    runs = {0.0: np.vstack([still(20), walk(30)]), turned_at_s: rests, 50.0 * HOUR: walk(30)}
    scans = mock.Mock(wraps=checked_scan.scan_recording)
    monkeypatch.setattr(checked_scan, "scan_recording", scans)
    off = analyzed(Arrays({start_s: acc_g * 1.06 for start_s, acc_g in runs.items()}))
    assert scans.call_count == passes
    assert off.outcomes["walking_speed_mps"] == pytest.approx(
        analyzed([walk(30)]).outcomes["walking_speed_mps"], rel=0.01
    )


def test_an_error_that_cannot_be_calibrated_is_shown():
    off = analyzed([still(60) * 1.09, walk(30) * 1.09])
    assert not off.trust.calibration.applied and "calibration_error" in codes(off)
    assert off.trust.calibration.error_after_mg == pytest.approx(90, abs=2)
    good = analyzed([walk(30)])
    error_pct = 100 * abs(off.outcomes["walking_speed_mps"] / good.outcomes["walking_speed_mps"] - 1)
    assert 2 < error_pct < off.trust.calibration.speed_error_pct < 10
    assert np.ptp(off.intervals["walking_speed_mps"]) > 1.1 * np.ptp(good.intervals["walking_speed_mps"])


@pytest.mark.parametrize(("axis", "stuck_g"), [(0, 2.8), (0, 1.0), (1, 0.0), (2, -8.0)])
def test_a_stuck_axis_is_a_fault_through_walking_and_rest_whatever_a_correction_says(axis, stuck_g):
    acc_g = np.vstack([walk(60), still(30), walk(60)])
    acc_g[3000:12_000, axis] = stuck_g
    faulty = analyzed([acc_g], wear_corrections=(WearCorrection(start_s=0, end_s=150, worn=True),))
    assert (faulty.trust.faults_s, faulty.trust.wear_s) == ([(30, 120)], [(0, 30), (120, 150)])
    assert spans(faulty) == pytest.approx(np.array([[0, 30], [120, 150]]), abs=1.2)
    assert "sensor_fault" in codes(faulty) and faulty.trust.calibration.error_before_mg is None


def test_a_stuck_axis_in_a_walk_test_is_left_out_too(tmp_path):
    acc_g = walk(50)
    acc_g[2000:3000, 2] = 0.1
    tested = analyze("walk-test", write_sensor_csv(tmp_path / "a.csv", 100, acc_g), Settings(height_cm=172))
    assert "sensor_fault" in codes(tested) and "walking_speed_mps" in tested.outcomes
    assert not any(event.used and 20 < event.time_s < 30 for event in tested.events.heel_strikes)


def test_an_axis_at_its_limit_on_a_table_is_a_fault_but_a_coarse_sensor_at_rest_is_not():
    pinned, coarse = still(60, (7.99, 0, -1)), np.round(still(60, (1, 0, 0.016)) * 32) / 32
    assert np.ptp(coarse[:, 0]) == 0 < np.ptp(coarse[:, 2])
    assert analyzed([walk(30), pinned, coarse]).trust.faults_s == [(30, 90)]


def test_a_real_diary_of_wear_is_followed_and_its_sensor_calibrated():
    run = run_set(shared_path("data/reference/wear-diary"))
    assert load_scorer(shared_path(".")).wear(run.cases, run.results)["wear_error_share"] < 0.01
    calibration = run.results[0]["trust"]["calibration"]
    assert calibration["error_before_mg"] > 45 and calibration["error_after_mg"] < 5


def test_a_belt_put_back_upside_down_is_reported_and_changes_no_outcome():
    flipped = walk(40) * [-1, -1, 1]
    same, changed = analyzed([walk(40), still(20), walk(40)]), analyzed([walk(40), still(20), flipped])
    assert len(same.trust.mountings) == 1 and "mounting_changed" not in codes(same)
    before, after = changed.trust.mountings
    assert "+x is nearest to up" in before.description and "−x is nearest to up" in after.description
    assert after.start_s == pytest.approx(60, abs=1.5) and "mounting_changed" in codes(changed)
    for key in ("walking_speed_mps", "harmonicity_ml", "stride_regularity_ap"):
        assert changed.outcomes[key] == pytest.approx(same.outcomes[key], rel=0.03)


def test_progress_rises_to_one_and_each_block_is_shown_once_on_the_callers_thread(tmp_path):
    life = simulate_daily_life(Walker(), 3, rate_hz=30)
    shares, samples, threads = [], [], set()

    def on_block(block):
        samples.append(len(block))
        threads.add(threading.get_ident())

    path = life.write_gt3x(tmp_path / "a.gt3x")
    analyze("daily-life", path, Settings(height_cm=172), progress=shares.append, on_block=on_block)
    assert shares == sorted(shares) and len(shares) > 2 and shares[-1] == 1
    assert sum(samples) == len(life.counts) and threads == {threading.get_ident()}


def test_analyses_can_run_side_by_side():
    parts = [walk(200)]
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(analyzed, [parts] * 4))
    assert walked_s(results[0]) > 190 and all(other == results[0] for other in results)


def test_a_reader_that_fails_midway_fails_the_analysis_and_leaves_no_thread():
    class Failing(Arrays):
        def blocks(self, progress):
            yield from super().blocks()
            raise InputError("too_long", "Too long.")

    threads = threading.active_count()
    with pytest.raises(InputError, match="Too long"):
        analyzed(Failing({0.0: walk(30)}, block_samples=100))
    assert threading.active_count() == threads


def test_insoles_are_refused():
    class Insoles(Arrays):
        def blocks(self, progress):
            yield Block(0, 100, left_pressure=np.ones((100, 5), np.float32))

    with pytest.raises(InputError, match="insole"):
        analyzed(Insoles({}))


@pytest.mark.parametrize("fill", [(0, 0, 0), ON_TABLE], ids=["zeros", "last value"])
def test_idle_sleep_that_actilife_filled_in_is_non_wear_and_spoils_no_calibration(fill, tmp_path):
    awake = np.vstack([walk(30, 30), still(20, ON_TABLE, 30)])
    path = tmp_path / "export.csv"
    path.write_text(actilife_csv(np.vstack([awake, np.tile(fill, (3700 * 30, 1)), awake]), rate_hz=30))
    filled = analyze("daily-life", path, Settings(height_cm=172))
    assert np.array(filled.trust.wear_s) == pytest.approx(np.array([[0, 30], [3750, 3800]]), abs=10)
    assert filled.trust.calibration.error_before_mg < 3 and len(filled.bouts) == 2


ODD_SIGNALS = {
    "walk": lambda rng, count: walk(30)[:count],
    "walk without gravity": lambda rng, count: walk(30)[:count] - [1, 0, 0],
    "walk with a dead axis": lambda rng, count: walk(30)[:count] * [1, 0, 1],
    "clipped walk": lambda rng, count: np.clip(walk(30)[:count] * 3, -2, 2),
    "zeros": lambda rng, count: np.zeros((count, 3)),
    "noise": lambda rng, count: rng.normal(0.5, 1, (count, 3)),
    "spikes": lambda rng, count: (rng.random((count, 3)) < 0.02) * 8.0 + [1, 0, 0],
}


@given(
    st.lists(
        st.tuples(st.sampled_from(list(ODD_SIGNALS)), st.integers(1, 3000), st.floats(0.1, 5000)),
        min_size=1,
        max_size=4,
    ),
    st.sampled_from([20, 31.25, 100, 200]),
)
@pytest.mark.filterwarnings("error")
def test_odd_signals_give_a_whole_finite_result(parts, rate_hz):
    runs, now_s = {}, 0.0
    for kind, count, gap_s in parts:
        runs[now_s] = ODD_SIGNALS[kind](np.random.default_rng(count), count)
        now_s += count / rate_hz + gap_s
    odd = analyzed(Arrays(runs, rate_hz, block_samples=777))
    json.dumps(odd.to_json(), allow_nan=False)
    assert sorted([*odd.outcomes, *odd.withheld]) == sorted(outcome.key for outcome in PROTOCOL_OUTCOMES["daily-life"])
    assert (np.diff(spans(odd).ravel()) > 0).all()
    assert sum(bout.steps for bout in odd.bouts) == len(odd.events.heel_strikes)

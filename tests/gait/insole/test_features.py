import numpy as np
import pytest

from gaitlens.gait.footfalls import Footfalls
from gaitlens.gait.insole.features import best_correlation, place_features, timing_features
from gaitlens.gait.insole.places import sensors_by_place


def test_eight_sensors_map_as_documented_and_none_is_ever_lost():
    assert list(sensors_by_place(8).values()) == [[0], [1, 2], [3, 4], [5, 6], [7]]
    for count in range(5, 100):
        groups = list(sensors_by_place(count).values())
        assert all(groups)
        assert [sensor for group in groups for sensor in group] == list(range(count))


def test_best_correlation_equals_a_plain_loop():
    rng = np.random.default_rng(0)
    first, second = rng.normal(size=(2, 200, 3)).cumsum(axis=1)
    first[50:70] = np.nan

    def at(lag, column):
        a, b = first[max(lag, 0) : 200 + min(lag, 0), column], second[max(-lag, 0) : 200 - max(lag, 0), column]
        return np.corrcoef(a[np.isfinite(a)], b[np.isfinite(a)])[0, 1]

    expected = [max(at(lag, column) for lag in range(-30, 31)) for column in range(3)]
    assert best_correlation(first, second, 30) == pytest.approx(expected)


def test_features_of_triangular_pulses_are_those_worked_out_by_hand():
    # Place i peaks at 10 (i + 1), 0.1 (i + 1) s into each 1 s stride, on a base of 0.2 s.
    within = np.arange(1000)[:, None] % 100
    pressure = np.arange(1, 6) * np.maximum(0, 10 - np.abs(within - 10 * np.arange(1, 6))).astype(float)
    foot = Footfalls.of(np.arange(10.0), np.arange(10) + 0.6)
    features = timing_features(foot, height_m=2.0) | place_features(pressure, 100, foot)
    assert len(features) == 46
    expected = {
        "stride_time_s": 1,
        "stride_time_sd_s": 0,
        "stride_time_for_height_s_per_m": 0.5,
        "stance_time_s": 0.6,
        "stance_pct": 60,
        "midfoot_to_forefoot_delay_s": 0.1,
        "toe_peak_pressure": 50,
        "midfoot_load": 3,
        "heel_consistency": 1,
        "heel_with_toe_correlation": -1 / 5.7,
    }
    assert {key: features[key] for key in expected} == pytest.approx(expected, abs=1e-9)

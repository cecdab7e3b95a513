import json
from dataclasses import replace

import numpy as np
import pytest

from gaitlens.analysis.catalogue.insole import FEATURES, OUTCOMES
from gaitlens.analysis.insole import analyze_insoles
from gaitlens.analysis.settings import Settings
from gaitlens.common import SIDES
from gaitlens.problems import InputError
from gaitlens.simulation.insole import simulate_insole_test
from gaitlens.simulation.shank import simulate_shank_walk
from gaitlens.simulation.trunk import Walker
from tests.sensors.reading.writers import loadsol

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
SETTINGS = Settings(height_cm=172)


@pytest.fixture
def test():
    return simulate_insole_test(Walker())


@pytest.fixture
def run(tmp_path):
    def analyse(test, **settings):
        result = analyze_insoles(test.write_csv(tmp_path / "insoles.csv"), replace(SETTINGS, **settings))
        json.dumps(result.to_json(), allow_nan=False)
        assert sorted([*result.outcomes, *result.withheld]) == sorted(outcome.key for outcome in OUTCOMES)
        return result

    return analyse


@pytest.mark.parametrize("sensors", [5, 8, 16])
def test_four_walks_give_all_98_features_each(run, sensors):
    test = simulate_insole_test(Walker(), sensors=sensors)
    result = run(test)
    assert (len({feature.key for feature in FEATURES}), result.withheld, result.warnings) == (98, {}, [])
    assert [walk.end_s for walk in result.walks] == pytest.approx([end_s for _, end_s in test.walks_s], abs=0.03)
    assert all(walk.outcomes.keys() == result.outcomes.keys() for walk in result.walks)
    for side in SIDES:
        for found, truth_s in (
            (result.events.heel_strikes, test.swings[side].heel_strikes_s),
            (result.events.toe_offs, test.swings[side].toe_offs_s),
        ):
            assert [event.time_s for event in found if event.side == side] == pytest.approx(truth_s, abs=0.03)
    assert result.outcomes["stride_time_s"] == pytest.approx(test.stride_time_s, abs=0.01)
    assert [curve.label for curve in result.detail.strides[:5]] == [
        "Heel",
        "Rear midfoot",
        "Midfoot",
        "Forefoot",
        "Toe",
    ]
    assert sum(result.detail.phases_pct["left"].values()) == pytest.approx(100)


def test_disability_and_a_limp_move_the_features_their_way(run, test):
    well = run(test).outcomes
    ill = run(simulate_insole_test(Walker(limp=0.4), disability=0.8)).outcomes
    assert ill["step_time_asymmetry_pct"] == pytest.approx(20, abs=3)
    assert ill["double_support_pct"] > well["double_support_pct"] + 5
    assert ill["right_toe_peak_pressure"] < 0.85 * well["right_toe_peak_pressure"]


@pytest.mark.parametrize("fault", ["zero", "stuck", "noise", "dies halfway"])
def test_a_dead_sensor_is_reported_and_only_its_dependants_are_withheld(run, test, fault):
    whole = run(test)
    sensor = test.pressure["left"][:, 3]
    if fault == "dies halfway":
        sensor[len(sensor) // 2 :] = 0
    else:
        sensor[:] = {"zero": 0, "stuck": 1023, "noise": np.random.default_rng(0).normal(500, 60, len(sensor))}[fault]
    result = run(test)
    assert [notice.code for notice in result.warnings] == ["dead_sensor"]
    assert "Sensor 4 of the left insole" in result.warnings[0].message
    assert result.withheld.keys() == {key for key in whole.outcomes if "forefoot" in key and "right" not in key}
    assert result.outcomes["left_stride_time_s"] == pytest.approx(whole.outcomes["left_stride_time_s"], abs=0.003)
    assert "dead sensor" in result.uncertain["left_stance_pct"]
    assert all(result.withheld.keys().isdisjoint(walk.outcomes) for walk in result.walks)


def test_a_dead_heel_sensor_also_takes_stance_and_symmetry(run, test):
    test.pressure["right"][:, 0] = 0
    result = run(test)
    assert {"right_stance_pct", "stance_pct", "double_support_pct", "step_time_asymmetry_pct"} <= result.withheld.keys()
    assert {"left_stance_pct", "right_stride_time_s"} <= result.outcomes.keys()
    assert {side: len(phases) for side, phases in result.detail.phases_pct.items()} == {"left": 2}


@pytest.mark.parametrize("absent", [True, False], ids=["no columns", "all zero"])
def test_one_foot_gives_that_side_and_withholds_symmetry(run, test, absent):
    """Field report 38: data from one foot raised a linear-algebra error."""
    test.pressure["left"][:] = 0
    if absent:
        del test.pressure["left"]
    result = run(test)
    assert "one_side" in [notice.code for notice in result.warnings]
    assert sum(key.startswith("right") for key in result.outcomes) == 46
    assert not [key for key in result.outcomes if any(word in key for word in ("left", "symmetry", "similarity"))]


def test_an_insole_that_cuts_out_is_not_compared_with_the_other(run, test):
    test.pressure["left"][len(test.pressure["left"]) // 2 :] = 0
    result = run(test)
    assert [notice.code for notice in result.warnings] == ["insole_dropped_out"]
    assert "stance_time_asymmetry_pct" in result.withheld


def test_one_foot_exported_twice_gives_no_feature(run, test):
    test.pressure["right"] = test.pressure["left"]
    result = run(test)
    assert "same_signal" in [notice.code for notice in result.warnings]
    assert result.outcomes.keys().isdisjoint(feature.key for feature in FEATURES)


def test_an_offset_on_the_sensors_changes_nothing(run, test):
    plain = run(test).outcomes
    test.pressure["left"] += [200, 50, 0, 90, 400]
    assert run(test).outcomes == pytest.approx(plain, rel=0.001, abs=0.001)


def test_trimming_and_excluding_drop_whole_walks(run, test):
    whole = run(test)
    result = run(test, keep_s=(test.walks_s[1][0] - 2, 200), exclude_s=(test.walks_s[2],))
    assert [walk.end_s for walk in result.walks] == pytest.approx([whole.walks[i].end_s for i in (1, 3)], abs=0.02)
    assert len(result.events.heel_strikes) == len(whole.events.heel_strikes)
    assert 2 * sum(event.used for event in result.events.heel_strikes) == sum(e.used for e in whole.events.heel_strikes)


def test_leaving_out_a_stretch_does_not_split_a_walk(run):
    result = run(simulate_insole_test(Walker(), walks=1, course_m=40), exclude_s=((18, 22),))
    assert (len(result.walks), len(result.bouts)) == (1, 2)


@pytest.mark.parametrize("sway", [0, 0.4])
def test_standing_is_an_explained_empty_result(run, test, sway):
    shift = sway * np.sin(np.arange(2400) / 20)[:, None]
    noise = np.random.default_rng(0).normal(0, 1, (2, 2400, 5))
    result = run(replace(test, pressure={"left": 100 * (1 + shift) + noise[0], "right": 100 * (1 - shift) + noise[1]}))
    assert (result.outcomes, result.walks, [notice.code for notice in result.warnings]) == ({}, [], ["no_walking"])


def three_zones(pressure):
    """Heel, and the medial and lateral halves of the rest."""
    return np.column_stack([pressure[:, :2].sum(axis=1), pressure[:, 2::2].sum(axis=1), pressure[:, 3::2].sum(axis=1)])


def test_a_loadsols_three_zones_give_the_timing_outcomes(tmp_path):
    test = simulate_insole_test(Walker(), sensors=8)
    left, right = (three_zones(test.pressure[side]) for side in SIDES)
    (tmp_path / "walk.txt").write_text(loadsol(np.arange(len(left)) / test.rate_hz, left, right))
    zoned = analyze_insoles(tmp_path / "walk.txt", SETTINGS)
    whole = analyze_insoles(test.write_csv(tmp_path / "insoles.csv"), SETTINGS)
    timing = {key for key in whole.outcomes if not any(place in key for place in ("heel", "foot", "toe"))}
    assert (zoned.outcomes.keys(), len(timing)) == (timing, 26)
    assert zoned.outcomes["stride_time_s"] == pytest.approx(test.stride_time_s, abs=0.01)
    for key in ("cadence_spm", "stance_pct", "double_support_pct", "left_stance_time_s", "right_stride_time_s"):
        assert zoned.outcomes[key] == pytest.approx(whole.outcomes[key], rel=0.01)
    assert all("fewer than five zones" in reason for reason in zoned.withheld.values())


def test_a_dead_zone_takes_the_stance_away(run, test):
    pressure = {side: three_zones(test.pressure[side]) for side in SIDES}
    pressure["left"][:, 1] = 0
    result = run(replace(test, pressure=pressure))
    assert "gave no signal" in result.withheld["left_stance_time_s"]
    assert {"stride_time_s", "right_stance_time_s"} <= result.outcomes.keys()


def test_too_few_sensors_or_none_are_refused(run, test, tmp_path):
    with pytest.raises(InputError, match="three"):
        run(replace(test, pressure={side: pressure[:, :2] for side, pressure in test.pressure.items()}))
    with pytest.raises(InputError, match="no insole pressures"):
        analyze_insoles(simulate_shank_walk(Walker(), 5).write_csv(tmp_path)["left"], SETTINGS)

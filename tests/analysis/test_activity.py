import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gaitlens.activity import cut_points
from gaitlens.activity.default_model import DEFAULT_MODEL
from gaitlens.activity.fingerprint import NO_DATA, NOT_WORN, fingerprint, stored_series
from gaitlens.activity.signature import signature
from gaitlens.analysis.catalogue.activity import OUTCOMES
from gaitlens.reports.figures.activity import fingerprint_figure
from tests.activity.lived_days import DAY_S, FIDGETING, POTTERING, STILL, STRIDING, STROLLING, analysed, routine


def test_each_intensity_gets_its_state_and_idle_sleep_is_rest():
    stretches = [(STILL, 100), (None, 500), (FIDGETING, 400), (POTTERING, 300), (STROLLING, 200), (STRIDING, 100)]
    result = analysed(stretches, [(0, 1600)])
    expected = {"rest": 600, "sedentary": 400, "light_activity": 300, "light_locomotion": 200, "moderate_vigorous": 100}
    assert result["days"][0]["activity"]["state_s"] == pytest.approx(expected, abs=10)


@given(st.lists(st.floats(DAY_S - 300, DAY_S + 300), min_size=2, max_size=10, unique=True))
def test_states_add_up_to_each_days_wear_exactly(edges_s):
    edges_s = sorted(edges_s)
    stretches = [(None, DAY_S - 300), *[(POTTERING, 37), (STRIDING, 63)] * 6]
    for day in analysed(stretches, list(zip(edges_s[::2], edges_s[1::2], strict=False)))["days"]:
        for seconds in day["activity"].values():
            assert sum(seconds.values()) == day["wear_s"]
            assert min(seconds.values()) >= 0


def test_non_wear_cuts_the_sequence():
    result = analysed([(STRIDING, 300), (POTTERING, 100)], [(0, 100), (200, 300), (301, 400)])
    found = signature(stored_series(result), [(0, 400)])
    assert found.bouts_s[4].tolist() == [100, 100]
    assert not found.transitions.any()


def test_pacing_and_pushing_on_differ_in_pattern_though_not_in_total():
    pacer, pusher = analysed(*routine(120, 240)), analysed(*routine(1200, 2400))
    for result, active_s, long_pct in ((pacer, 120, 0), (pusher, 1200, 100)):
        outcomes = result["outcomes"]
        assert outcomes["active_time_min"] == pytest.approx(240, rel=0.02)
        assert outcomes["active_spell_s"] == pytest.approx(active_s, abs=5)
        assert outcomes["inactive_spell_s"] == pytest.approx(2 * active_s, abs=5)
        assert outcomes["long_active_pct"] == outcomes["long_inactive_pct"] == long_pct
        assert outcomes["cut_point_moderate_vigorous_min"] == pytest.approx(120)
        assert set(result["uncertain"]) == set(outcomes)
    assert "mostly in short spells" in pacer["activity"]["pattern"]
    assert "mostly in long spells" in pusher["activity"]["pattern"]


def test_the_figure_tells_the_time_of_day():
    figure = fingerprint_figure(analysed([(FIDGETING, 5400), (STRIDING, 1800)], [(0, 7200)]))
    (hover,) = (trace for trace in figure["data"] if trace["type"] == "bar")
    assert hover["hovertext"][-1] == "Moderate to vigorous, 13:30 to 14:00"
    assert figure["data"][-1]["x"] == [13.5 * 60, 14 * 60, None]


def test_shifting_in_a_chair_does_not_end_a_long_sit():
    outcomes = analysed([(FIDGETING, 590), (POTTERING, 10)] * 60, [(0, 36_000)])["outcomes"]
    assert outcomes["inactive_spell_s"] == pytest.approx(590, abs=10)
    assert outcomes["long_inactive_pct"] == 100


def test_the_weekend_begins_at_midnight_not_at_noon():
    friday_to_saturday = [(FIDGETING, 43_200), *[(FIDGETING, 2700), (STRIDING, 900)] * 12]
    outcomes = analysed(friday_to_saturday, [(0, DAY_S)], start="2026-03-06T12:00:00")["outcomes"]
    assert outcomes["weekend_active_difference_min_per_h"] == pytest.approx(15, abs=0.2)


def test_days_that_are_not_valid_stay_out_of_the_outcomes():
    stretches, wear_s = routine(120, 240)
    longer = analysed([*stretches, (STRIDING, 3600)], [*wear_s, (DAY_S, DAY_S + 3600)])
    assert longer["outcomes"] == analysed(stretches, wear_s)["outcomes"]
    assert [day["outcomes"] for day in longer["days"]] == [longer["outcomes"], {}]
    assert longer["days"][1]["activity"]["state_s"]["moderate_vigorous"] == pytest.approx(3600, abs=10)


@pytest.mark.parametrize("up", [(1, 0, 0), (0, 0, -1)])
def test_cut_points_follow_the_vertical_however_the_sensor_sits(up):
    stretches = [(STILL, 120), (60, 180), (STRIDING, 240)]
    seconds = analysed(stretches, [(0, 540)], up=up)["days"][0]["activity"]["cut_point_s"]
    assert seconds == {"sedentary": 120, "light": 180, "moderate_vigorous": 240}


def test_the_cut_points_are_the_published_ones():
    assert cut_points.intensities(np.array([99, 100, 1951, 1952])).tolist() == [0, 1, 1, 2]


@pytest.mark.parametrize(
    ("wear_s", "reason", "words"), [([], "not worn", "not worn"), ([(0, 3600)], "worn for 10 hours", "too short")]
)
def test_an_hour_or_no_wear_withholds_every_outcome_with_the_reason(wear_s, reason, words):
    result = analysed([(POTTERING, 3600)], wear_s)
    assert not result["outcomes"]
    assert all(reason in result["withheld"][outcome.key] for outcome in OUTCOMES)
    assert words in result["activity"]["pattern"]
    assert (fingerprint_figure(result) is None) == (not wear_s)
    json.dumps([result, fingerprint_figure(result)], allow_nan=False)


def test_the_result_records_its_model_and_can_be_decoded_again_from_what_it_stores():
    other = replace(DEFAULT_MODEL, mean_mg=DEFAULT_MODEL.mean_mg * 2, name="Ours", simulated=True)
    stretches = [(FIDGETING, 300), (STRIDING, 300)]
    by_default, by_other = (analysed(stretches, [(0, 600)], model=model) for model in (None, other.to_json()))
    assert by_other["activity"]["model"] == {"id": other.id, "name": "Ours", "simulated": True}
    assert [warning["code"] for warning in by_other["warnings"]] == ["simulated_activity_model"]
    stored = stored_series(json.loads(json.dumps(by_default)))
    assert stored.decoded_by(other).states.tolist() == stored_series(by_other).states.tolist() != stored.states.tolist()


def test_the_fingerprint_marks_states_non_wear_lost_data_and_walking_at_their_times():
    stretches = [(FIDGETING, 3600), (STILL, 3600), (None, 3600), (None, DAY_S - 3 * 3600), (STRIDING, 600)]
    drawn = fingerprint(analysed(stretches, [(0, 3600), (DAY_S, DAY_S + 600)], gaps_s=[(7200, 10_800)]))
    first, second = drawn.strips
    assert drawn.cell_s == 60
    assert first.cells[[750, 810, 870]].tolist() == [1, NOT_WORN, NO_DATA]
    assert second.cells[720:730].tolist() == [4] * 10
    assert (first.spells_s, second.spells_s) == ({"walking": []}, {"walking": [(43_200, 43_800)]})

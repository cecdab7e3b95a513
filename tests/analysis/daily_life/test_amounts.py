"""Daily amounts and walking capacity, in a person whose days are all alike."""

from datetime import datetime

import numpy as np
import pytest
from hypothesis import Phase, example, given, settings
from hypothesis import strategies as st

from gaitlens.analysis.daily_life.outcomes import AMOUNT_KEYS
from tests.analysis.daily_life.life import analyzed, codes, still, walk
from tests.analysis.daily_life.routine import HOUR, whole_day, worn


def amounts(result):
    return {key: result.outcomes[key] for key in AMOUNT_KEYS}


def test_a_whole_day_gives_the_routine():
    expected = {
        "walking_time_min": 86 / 60,
        "steps_per_day": 86 / 0.548,
        "longest_bout_s": 35,
        "longest_bout_steps": 35 / 0.548,
        "longest_bout_m": 35 * 1.2,
        "long_bouts_per_day": 1,
        "cycling_time_min": 1,
        "running_time_min": 0,
    }
    assert amounts(whole_day()) == pytest.approx(expected, rel=0.1)
    assert whole_day().outcomes["median_bout_s"] == pytest.approx(9, abs=1)
    assert whole_day().outcomes["p90_bout_s"] == pytest.approx(9 + 0.4 * 26, abs=1)
    assert whole_day().outcomes["long_bout_speed_mps"] == pytest.approx(1.2, rel=0.1)
    assert "No walk of this length" in whole_day().withheld["short_bout_speed_mps"]


@settings(max_examples=10, derandomize=True, deadline=None, phases=[Phase.explicit, Phase.generate])
@given(st.integers(0, 47), st.integers(50, 150), st.booleans(), st.sampled_from([0, 15]))
@example(0, 144, True, 0)
def test_amounts_do_not_depend_on_the_hour_at_which_wear_begins_or_ends(start, half_hours, nights, on_table_h):
    # With the nights off, it takes two days to be sure of a valid one.
    result = worn(start / 2, (start + half_hours) / 2 + 24 * (not nights), nights=nights, on_table_h=on_table_h)
    assert amounts(result) == pytest.approx(amounts(whole_day()), rel=0.002)
    assert result.outcomes["active_time_min"] == pytest.approx(
        whole_day(nights=nights).outcomes["active_time_min"], rel=0.05
    )


def test_part_days_stay_valid_days_with_their_own_amounts_but_are_not_counted_as_whole_ones():
    result = worn(0, 72)
    first, second, _, last = (day.outcomes["steps_per_day"] for day in result.days if day.valid)
    assert first + last == second == pytest.approx(result.outcomes["steps_per_day"])
    assert [day.cut_short for day in result.days] == [True, False, False, True]
    assert result.trust.days_seen == 3 and "few_valid_days" in codes(result)


def test_a_change_of_the_clocks_counts_no_hour_twice():
    result = worn(0, 96, monday=datetime(2026, 10, 23), time_zone="Europe/Amsterdam")
    assert 25 * HOUR in [day.end_s - day.start_s for day in result.days]
    assert result.outcomes["steps_per_day"] == pytest.approx(whole_day().outcomes["steps_per_day"], rel=0.01)


def test_a_night_and_a_morning_give_no_amounts_and_an_afternoon_and_evening_doubtful_ones():
    morning, evening = worn(0, 12), worn(12, 24)
    assert morning.days[0].valid and "waking hours" in morning.withheld["steps_per_day"]
    assert "active_time_min" in morning.withheld
    assert "5 of the 16 waking hours" in evening.uncertain["steps_per_day"]
    assert "part_day" in codes(morning) & codes(evening)


def test_speed_in_long_walks_is_kept_apart_from_pottering():
    pottering = [part for seed in range(4) for part in (walk(20, speed_mps=0.7, seed=seed), still(10))]
    result, slow, brisk = (analyzed(parts) for parts in ([*pottering, walk(70)], pottering, [walk(70)]))
    found = [result.outcomes[key] for key in ("short_bout_speed_mps", "long_bout_speed_mps")]
    assert found == pytest.approx(np.array([each.outcomes["walking_speed_mps"] for each in (slow, brisk)]), rel=0.02)
    assert found[0] < result.outcomes["walking_speed_mps"] < found[1]

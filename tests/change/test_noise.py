"""Noise between visits: the arithmetic against published examples, and the figures that ship against real retests."""

from dataclasses import replace
from statistics import fmean

import numpy as np
import pytest

from benchmarks.comparison import SPEED, result_of
from benchmarks.retest_noise import as_text, lifesnaps_weeks, step_figures, steps_table
from gaitlens.analysis.conditions import Conditions
from gaitlens.analysis.result import ALGORITHM_VERSION, Bout
from gaitlens.change.noise import VisitNoise, error_of_change
from gaitlens.change.noise_tables import SHIPPED_FILE, STEPS, NoiseTable, known_noise, shipped_tables
from gaitlens.change.reliability import noise_of, reliability
from tests.reports.visits import change_in, compared, walks, week
from tests.shared_data import SHARED, shared_path


def test_reliability_agrees_with_an_analysis_of_variance():
    scores = np.array([[9, 8], [6, 2], [8, 8], [7, 6], [10, 9], [6, 7]])  # Two judges of Shrout and Fleiss 1979.
    rows, columns = scores.mean(1, keepdims=True) - scores.mean(), scores.mean(0) - scores.mean()
    people, visits = 2 * (rows**2).sum() / 5, 6 * (columns**2).sum()
    residual = ((scores - scores.mean() - rows - columns) ** 2).sum() / 5
    found = reliability(scores.tolist())
    assert found.icc == pytest.approx((people - residual) / (people + residual + 2 * (visits - residual) / 6))
    assert (found.sem, found.bias) == pytest.approx((np.sqrt(scores.var(1, ddof=1).mean()), -1))
    assert found.detectable_change == pytest.approx(2.447 * np.sqrt(2) * found.sem, rel=1e-3)
    assert reliability([(1, 1), (2, 2), (3, 3)]) is None


@pytest.mark.parametrize("growth", [0, 1])
def test_a_planted_noise_is_recovered_with_its_growth(growth):
    random = np.random.default_rng(0)
    levels = random.uniform(0.4, 1.6, 800)
    retests = levels[:, None] + 0.05 * levels[:, None] ** growth * random.normal(size=(800, 2))
    noise = noise_of(retests.tolist(), ((0.03 * levels**growth) ** 2).tolist())
    assert (noise.growth, noise.between_sd, noise.repeat_sd) == pytest.approx((growth, 0.04, 0.03), rel=0.07)


@pytest.mark.parametrize("count", [1, 3, 10])
@pytest.mark.parametrize("noise", [VisitNoise(between_sd=1, repeat_sd=1, people=35), VisitNoise(between_share=1)])
def test_equal_spread_within_and_between_visits_is_seldom_called_a_change(count, noise):
    random = np.random.default_rng(count)
    visits = random.normal(size=(1500, 2, 1)) + random.normal(size=(1500, 2, count))
    errors = [error_of_change(*pair, noise) for pair in visits.tolist()]
    if count == 1 and not noise.between_sd:
        assert set(errors) == {None}
    else:
        called = np.abs(np.diff(visits.mean(2))[:, 0]) > [error.margin(0.05) for error in errors]
        assert 0.025 < called.mean() < 0.067


def test_more_and_longer_walks_shrink_their_part_but_never_that_between_visits():
    def margin(count, walk_s=120):
        result = walks(*[1.0] * count)
        result = replace(result, bouts=[Bout(start_s=0, end_s=count * walk_s, steps=9, walking_speed_mps=None)])
        return change_in(compared([result], [result])).margin

    noise = known_noise(Conditions(protocol="walk-test"))[SPEED][0]
    floor = 1.96 * np.sqrt(2) * noise.between_sd * (1 / noise.level) ** noise.growth
    assert margin(1, walk_s=10) > margin(1) > margin(3) > margin(50) > floor


def test_each_algorithm_version_has_its_own_noise():
    versions = [
        each.conditions.algorithm_version for each in shipped_tables() if each.conditions.protocol == "walk-test"
    ]
    assert versions == [str(n + 1) for n in range(int(ALGORITHM_VERSION))], "Run benchmarks.retest_noise again."
    for table in shipped_tables()[: len(versions)]:
        assert known_noise(table.conditions)[SPEED][0] is table.outcomes[SPEED]


def test_shanks_borrow_four_outcomes_and_daily_life_none():
    shank, day = (result_of(each, [{SPEED: 1.0, "stride_time_cv_pct": 3}]) for each in ("shank", "daily-life"))
    comparison = compared([shank], [shank])
    assert "borrowed" in change_in(comparison).noise_basis
    assert change_in(comparison, "stride_time_cv_pct").verdict == "noise_unknown"
    assert change_in(compared([day], [day])).verdict == "noise_unknown"
    assert "assumed" in change_in(compared([week(1.0)], [week(1.0)])).noise_basis


def test_asymmetry_from_the_lower_back_is_judged_but_does_not_lead():
    before, after = (result_of("walk-test", [{SPEED: 1.0, "step_time_asymmetry_pct": each}]) for each in (30, 1))
    comparison = compared([before], [after])
    asymmetry = change_in(comparison, "step_time_asymmetry_pct")
    assert (asymmetry.measure.headline, asymmetry.margin > 0, comparison.overall.verdict) == (
        False,
        True,
        "within_noise",
    )


def test_a_clinics_noise_holds_only_for_what_was_measured_like_its_retests():
    def margin(**conditions):
        own = NoiseTable(Conditions(**conditions), "ours", {SPEED: VisitNoise(between_sd=0.01, people=10**6)})
        return change_in(compared([walks(1.0)], [walks(1.0)], adopted_noise=[own])).margin

    assert margin(protocol="walk-test", speed_source="sensor") == pytest.approx(1.96 * np.sqrt(2) * 0.01, rel=1e-3)
    assert margin(protocol="walk-test", speed_source="course") == margin(protocol="shank") > 0.1


def test_the_noise_in_steps_is_that_of_real_weeks_and_grows_with_their_number():
    shared_path("data/norms/lifesnaps_days.csv.gz")
    people = lifesnaps_weeks(SHARED)
    shipped, rebuilt = known_noise(Conditions(protocol="daily-life"))[STEPS][0], steps_table(list(people.values()))
    assert as_text([rebuilt]).strip("[]\n") in SHIPPED_FILE.read_text()
    assert shipped.growth > 0.25
    assert fmean(step_figures(people, apart=[10], gains=())["Pairs called changed"]) < 0.08

from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from scipy import stats

import gaitlens
from benchmarks.comparison import SPEED, Scenario, false_rates, found_rate, result_of
from gaitlens.analysis.protocols import analyze
from gaitlens.analysis.result import Bout
from gaitlens.analysis.settings import Settings
from gaitlens.change.noise import VisitNoise, error_of_change, share_false_rate
from gaitlens.change.pairing import default_pair
from gaitlens.change.records import RecordingRecord
from gaitlens.problems import Notice
from gaitlens.reports.comparison.sentences import summarise
from gaitlens.simulation.trunk import Walker, simulate_trunk_walk
from tests.reports.visits import answer, change_in, compared, estimate, recording, visit, walks, week


def margin_of_change(before, after, false_rate):
    """With no noise between visits, as the textbook intervals have it."""
    error = error_of_change(before, after, VisitNoise())
    return error and error.margin(false_rate)


@pytest.mark.parametrize(
    ("count_before", "count_after", "spread_after"), [(7, 7, 1), (2, 9, 1), (9, 3, 4), (9, 3, 0.2)]
)
def test_the_margin_is_the_wider_of_scipys_two_intervals(count_before, count_after, spread_after):
    rng = np.random.default_rng(0)
    before, after = rng.normal(size=count_before), spread_after * rng.normal(size=count_after)
    intervals = [stats.ttest_ind(after, before, equal_var=equal).confidence_interval(0.99) for equal in (True, False)]
    expected = max((each.high - each.low) / 2 for each in intervals)
    assert margin_of_change(list(before), list(after), 0.01) == pytest.approx(expected)


def test_one_day_against_a_week_gets_the_weeks_prediction_interval():
    days = [1.0, 1.1, 0.9, 1.05, 0.95]
    expected = stats.t.ppf(0.975, 4) * np.std(days, ddof=1) * np.sqrt(1 + 1 / 5)
    assert margin_of_change(days, [1.3], 0.05) == pytest.approx(expected)


@pytest.mark.parametrize(("before", "after"), [([1.0], [1.2]), ([], [1.0, 1.1, 1.2]), ([0.1] * 7, [0.7] * 7)])
def test_no_spread_gives_no_margin(before, after):
    assert margin_of_change(before, after, 0.05) is None


def test_a_familys_false_rates_add_up_to_the_stated_one():
    assert share_false_rate([True, False, False, False, False]) == pytest.approx([0.04] + [0.0025] * 4)
    assert share_false_rate([False] * 50) == pytest.approx([0.001] * 50)


def test_unchanged_patients_are_called_changed_about_as_seldom_as_stated():
    # Three standard errors of 600 patients above the stated 5%, and below the 3.5% that the benchmark measures.
    claimed, others = false_rates(Scenario("a week each"), 600)
    assert 0.012 < claimed < 0.077
    assert others < 0.077


def test_a_real_gain_of_a_tenth_of_a_metre_a_second_is_found_as_often_as_the_noise_allows():
    # The power of a t test at the 2% that speed gets, with whole weeks that shift; within three standard errors.
    error = 0.05 * np.sqrt(2 * (1 / 7 + 0.35**2))
    power = stats.nct.sf(stats.t.ppf(0.99, 12), 12, 0.10 / error)
    assert found_rate(Scenario("a week each"), 200) == pytest.approx(power, abs=0.105)
    assert found_rate(Scenario("steadier days", speed_sd_mps=0.02), 100) > 0.97


@pytest.mark.parametrize(
    ("after", "verdict", "matters", "opening"),
    [
        (1.2, "improved", True, "Walking improved, by enough to matter."),
        (1.06, "improved", False, "Walking improved, but not by enough to matter."),
        (0.8, "worsened", True, "Walking is worse, by enough to matter."),
        (1.01, "within_noise", False, "Walking shows no clear change."),
    ],
)
def test_noise_and_importance_are_judged_apart(after, verdict, matters, opening):
    comparison = compared([week(1.0)], [week(after)])
    change = change_in(comparison)
    assert (change.verdict, change.matters, comparison.overall.verdict) == (verdict, matters, verdict)
    assert change.amount == pytest.approx(after - 1.0)
    assert summarise(comparison).answer.startswith(opening)


def test_a_large_change_among_wild_days_is_within_noise():
    before, after = ([{SPEED: mean + off} for off in (-0.3, 0.3, 0.0, 0.2, -0.2)] for mean in (1.0, 1.15))
    comparison = compared([result_of("daily-life", before)], [result_of("daily-life", after)])
    assert (change_in(comparison).verdict, change_in(comparison).matters) == ("within_noise", True)
    assert "enough to matter if real, but within noise" in summarise(comparison).sentences[1]


def test_no_clear_change_from_few_walks_says_that_it_could_hide_one():
    assert "hide a change that matters" in summarise(compared([walks(1.0, 1.05)], [walks(1.02, 1.08)])).sentences[1]
    assert summarise(compared([week(1.0)], [week(1.01)])).sentences[1] == (
        "By the sensor, walking speed in daily life went from 1.00 to 1.01 m/s, within noise."
    )


def test_a_change_printed_as_the_threshold_reaches_it():
    assert change_in(compared([week(1.0)], [week(1.097)])).matters
    assert not change_in(compared([week(1.0)], [week(1.094)])).matters


def test_an_outcome_without_a_better_direction_only_changes_and_gets_no_threshold():
    change = change_in(compared([week(1.0, stride_time_s=1.3)], [week(1.0, stride_time_s=1.0)]), "stride_time_s")
    assert (change.verdict, change.matters, change.important_change) == ("changed", None, None)


def test_an_outcome_outside_the_headline_never_decides_the_answer():
    comparison = compared([week(1.0, harmonicity_v=0.5)], [week(1.0, harmonicity_v=0.9)])
    assert (change_in(comparison, "harmonicity_v").verdict, comparison.overall.verdict) == (
        "improved",
        "within_noise",
    )


def test_better_walking_with_worse_disability_is_mixed():
    comparison = compared([week(1.0), answer("odi", total=20)], [week(1.2), answer("odi", total=50)])
    assert comparison.overall.verdict == "mixed"
    assert summarise(comparison).answer == "The patient reports being worse, but walking improved: the two disagree."
    assert summarise(comparison).sentences[:2] == (
        "On the questionnaires, disability (ODI) worsened from 20 to 50, enough to matter.",
        "By the sensor, walking speed in daily life improved from 1.00 to 1.20 m/s, enough to matter.",
    )


def test_the_bouts_of_one_walk_are_not_taken_for_noise():
    def one_walk(speed):
        bouts = [Bout(start_s=i, end_s=i + 1, steps=20, walking_speed_mps=speed + i / 1000) for i in range(20)]
        return replace(walks(speed), bouts=bouts)

    plain = change_in(compared([walks(0.9)], [walks(1.2)]))
    assert change_in(compared([one_walk(0.9)], [one_walk(1.2)])).margin >= plain.margin


def test_walks_give_the_same_noise_in_one_recording_as_in_several():
    before, after = (0.90, 0.93, 0.91), (1.30, 1.28, 1.32)
    together = change_in(compared([walks(*before)], [walks(*after)]))
    apart = change_in(compared(list(map(walks, before)), list(map(walks, after))))
    assert together.verdict == "improved"
    assert together.interval == pytest.approx(apart.interval)


def test_a_file_uploaded_twice_is_not_two_walks():
    twice = [recording(walks(0.9), content="a"), recording(walks(0.901), content="a")]
    assert change_in(compared(twice, [walks(1.2)])).repeats == (1, 1)


def test_days_that_are_invalid_or_held_twice_do_not_narrow_the_noise():
    plain = week(1.0)
    dated = replace(plain, days=[replace(day, start=f"2025-01-0{i + 1}T12:00") for i, day in enumerate(plain.days)])
    padded = replace(dated, days=[*dated.days, replace(plain.days[0], valid=False, outcomes={SPEED: 3.0})])
    expected = change_in(compared([plain], [week(1.1)])).interval
    assert change_in(compared([dated, padded], [week(1.1)])).interval == pytest.approx(expected)


def test_a_withheld_outcome_keeps_its_reason():
    unread = replace(walks(1.0), outcomes={}, withheld={SPEED: "Too few steps."})
    change = change_in(compared([walks(1.0)], [unread]))
    assert (change.verdict, change.amount, change.withheld) == ("not_compared", None, "After: Too few steps.")


@pytest.mark.parametrize(
    ("instrument", "before", "after", "verdict", "matters"),
    [
        ("odi", 56, 20, "improved", True),
        ("odi", 56, 38, "within_noise", True),  # Exactly the detectable change of 18.
        ("odi", 20, 14, "within_noise", True),  # Under 10 points, but 30%.
        ("odi", 20, 26, "within_noise", False),
        ("odi", 0, 0, "within_noise", False),
        ("was", 2, 8, "improved", True),
        ("nrs", 2, 7, "worsened", True),
        ("csi", 60, 20, "noise_unknown", None),
    ],
)
def test_scores_are_judged_by_published_changes(instrument, before, after, verdict, matters):
    change = change_in(compared([answer(instrument, total=before)], [answer(instrument, total=after)]), "total")
    assert (change.verdict, change.matters) == (verdict, matters)


def test_one_knee_is_not_compared_with_the_other_nor_one_pain_scale_with_the_other():
    comparison = compared(
        [answer("koos", "left", pain=30), answer("vas", total=80)],
        [answer("koos", "right", pain=90), answer("nrs", total=2)],
    )
    assert [each.verdict for each in comparison.scores] == ["not_compared"] * 4
    assert comparison.overall.verdict == "not_compared"


def test_a_clinic_walk_is_not_compared_with_daily_life():
    comparison = compared([week(0.9)], [walks(1.3)])
    assert comparison.outcomes == []
    assert [each.code for each in comparison.mismatches] == ["protocol", "protocol"]


def test_an_older_algorithm_is_not_compared_and_is_offered_for_recomputing():
    older = recording(replace(week(1.0), algorithm_version="0"))
    comparison = compared([older], [week(1.3)])
    assert (change_in(comparison).before, change_in(comparison).verdict) == (pytest.approx(1.0), "not_compared")
    assert [(each.code, each.recompute) for each in comparison.mismatches] == [("algorithm_version", (older.id,))]


def test_another_activity_model_withholds_only_what_depends_on_it():
    def decoded(model, minutes):
        activity = {"model": {"id": model, "name": model, "simulated": False}}
        return recording(replace(week(minutes / 200, active_time_min=minutes), activity=activity))

    first, second = decoded("old", 200), decoded("new", 300)
    comparison = compared([first], [second], current_activity_model="new")
    assert (change_in(comparison).verdict, change_in(comparison, "active_time_min").verdict) == (
        "improved",
        "not_compared",
    )
    assert comparison.mismatches[0].recompute == (first.id,)
    assert compared([first], [second], current_activity_model="newest").mismatches[0].recompute == (first.id, second.id)


@pytest.mark.parametrize(
    ("rate_hz", "stated", "verdict"), [(30, 1, "not_compared"), (98, 0, "changed"), (200, 1, "changed")]
)
def test_entropy_is_not_compared_across_a_slow_and_a_fast_rate(rate_hz, stated, verdict):
    before = week(1.0, sample_entropy_v=0.3)
    before = replace(before, recording=replace(before.recording, sample_rate_hz=rate_hz))
    comparison = compared([before], [week(1.2, sample_entropy_v=0.6)])
    assert (len(comparison.mismatches), change_in(comparison, "sample_entropy_v").verdict) == (stated, verdict)
    assert change_in(comparison).verdict == "improved"


def test_what_the_analysis_doubts_for_its_low_rate_is_not_compared_with_a_fast_recording():
    slow = week(1.0, harmonicity_v=0.5)
    slow = replace(slow, recording=replace(slow.recording, sample_rate_hz=30))
    comparison = compared([slow], [week(1.2, harmonicity_v=0.9)])
    assert (change_in(comparison, "harmonicity_v").verdict, change_in(comparison).verdict) == (
        "not_compared",
        "improved",
    )


def test_another_placement_leaves_only_the_amount_of_walking():
    before = recording(week(1.0, steps_per_day=3000), placement="hip")
    comparison = compared([before], [recording(week(1.2, steps_per_day=6000), placement="lower back")])
    assert (change_in(comparison).verdict, change_in(comparison, "steps_per_day").verdict) == (
        "not_compared",
        "improved",
    )


def test_a_speed_from_the_course_is_not_compared_with_an_estimated_one(tmp_path):
    walk = simulate_trunk_walk(Walker(height_cm=172), course_m=10, lengths=4)
    walk.write_csv(tmp_path / "walk.csv")
    estimated, measured = (
        analyze("walk-test", tmp_path / "walk.csv", Settings(height_cm=172, course_m=course_m))
        for course_m in (None, 10)
    )
    comparison = compared([estimated], [measured])
    assert (change_in(comparison).verdict, comparison.mismatches[0].code) == ("not_compared", "speed_source")
    assert change_in(comparison, "cadence_spm").amount == 0


def test_longer_wear_is_stated_because_it_counts_more_steps():
    def worn(hours):
        plain = week(1.0)
        return replace(plain, days=[replace(day, wear_s=3600 * (hours + i % 3)) for i, day in enumerate(plain.days)])

    assert [each.code for each in compared([worn(11)], [worn(15)]).mismatches] == ["wear_time"]
    assert compared([worn(11)], [worn(11.6)]).mismatches == []


def test_one_file_under_both_visits_is_not_called_no_change():
    comparison = compared([recording(week(1.0), content="a")], [recording(week(1.0), content="a")])
    assert (comparison.overall.verdict, comparison.mismatches[0].code) == ("not_compared", "same_file")


def test_a_serious_warning_and_an_unfinished_analysis_are_passed_on():
    doubtful = replace(week(1.0), warnings=[Notice("units", "Check the units.", "serious")])
    comparison = compared([doubtful], [week(1.2), RecordingRecord(id=0, protocol="walk-test", status="running")])
    assert [each.code for each in comparison.warnings] == ["units", "analysis_pending"]
    assert "serious warning" in summarise(comparison).answer


def test_what_moved_an_estimate_adds_up_and_stays_within_one_model():
    before = recording(week(1.0), estimates=[estimate(1, 1.0, 0.3), estimate(2, 1.0, 0.1)])
    after = recording(week(1.2), estimates=[estimate(3, 1.2, 0.0), estimate(1, 1.2, -0.2)])
    (moved,) = compared([before], [after]).estimates
    assert moved.sentence == "Resembles high: 80% before, 30% after."
    assert [(move.outcome, move.shap_change) for move in moved.moves] == [(SPEED, -0.5), ("age", 0)]


@pytest.mark.parametrize(
    ("phases", "surgeries", "expected"),
    [
        ("other other other other", ["2025-02-15"], (1, 3)),
        ("other other other other", ["2025-01-15", "2025-03-15", "2026-01-01"], (2, 3)),
        ("other post-op other other", ["2025-02-01"], (0, 3)),
        ("other pre-op other other", ["2025-02-01"], (1, 3)),
        ("pre-op pre-op post-op other", [], (1, 2)),
        ("other other other other", [], (0, 3)),
    ],
)
def test_the_default_is_the_last_visit_before_surgery_and_the_latest_after(phases, surgeries, expected):
    visits = [visit(f"2025-0{month}-01", [], phase) for month, phase in enumerate(phases.split(), 1)]
    pair = default_pair(visits[::-1], [date.fromisoformat(day) for day in surgeries])
    assert tuple(map(visits.index, pair)) == expected


def test_a_notebook_compares_results_as_the_page_does():
    before, after = (each.with_conditions(Settings(height_cm=170)) for each in (walks(0.7), walks(1.2)))
    comparison = gaitlens.compare_results([before], after, diagnosis="Knee OA")
    assert (comparison.measured.verdict, change_in(comparison).important_change) == ("improved", 0.115)
    assert change_in(comparison).interval == change_in(compared([before], [after])).interval
    with pytest.raises(gaitlens.InputError, match="one or more results"):
        gaitlens.compare_results([], after)


@pytest.mark.parametrize(("device", "codes"), [("ActiGraph", []), ("ActiGraph Link", ["device"]), (None, [])])
def test_another_device_is_stated_but_not_an_export_that_names_only_the_maker(device, codes):
    results = (
        replace(week(1), recording=replace(week(1).recording, device=each)) for each in (device, "ActiGraph GT3X")
    )
    assert [each.code for each in compared(*([each] for each in results)).mismatches] == codes

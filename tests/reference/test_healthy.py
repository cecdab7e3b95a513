import pytest

from benchmarks.healthy_walks import corridor_walks, read_rows
from gaitlens.analysis.conditions import Conditions
from gaitlens.analysis.result import ALGORITHM_VERSION
from gaitlens.problems import InputError
from gaitlens.reference.healthy import Demographics, healthy_reference, shipped_table
from gaitlens.reference.standing import Standing
from tests.shared_data import shared_path

USUAL = {
    "walking_speed_mps": 1.22,
    "stride_length_m": 1.22,
    "cadence_spm": 120,
    "stride_time_s": 1.0,
    "step_time_asymmetry_pct": 2.0,
    "stride_time_cv_pct": 2.0,
    "stride_regularity_all": 0.85,
}


def standing(protocol="walk-test", *, rate_hz=100, uncertain=(), age_years=64, sex="female", height_cm=None, **changed):
    person, outcomes = Demographics(age_years=age_years, sex=sex, height_cm=height_cm), USUAL | changed
    reference = healthy_reference(Conditions(protocol=protocol, sample_rate_hz=rate_hz), outcomes, person)
    return Standing(reference, outcomes, uncertain)


def usual(key="walking_speed_mps", protocol="walk-test", **person):
    return standing(protocol, **person).reference.ranges[key]


def test_a_usual_walk_is_called_so():
    found = standing()
    assert found.unusual is False
    assert found.sentence == "Speed is within the usual range for healthy women of her age. Left and right are even."


@pytest.mark.parametrize(
    ("stride_m", "cadence_spm", "cause"),
    [
        (0.5, 118, "short steps rather than a slow rhythm"),
        (1.15, 52, "a slow rhythm rather than short steps"),
        (0.75, 78, "both short steps and a slow rhythm"),
    ],
)
def test_a_slow_walk_is_told_with_its_cause(stride_m, cadence_spm, cause):
    found = standing(walking_speed_mps=stride_m * cadence_spm / 120, stride_length_m=stride_m, cadence_spm=cadence_spm)
    assert found.unusual
    assert found.sentence == f"Slower than 99% of healthy women of her age, from {cause}. Left and right are even."


def test_a_limp_at_a_usual_speed_leads_the_ranking_and_keeps_its_doubt():
    found = standing(step_time_asymmetry_pct=24, uncertain=["step_time_asymmetry_pct"])
    assert found.unusual
    assert found.contributions[0].outcome == "step_time_asymmetry_pct"
    assert found.sentence.startswith("Left and right steps differ by 24% in time (less certain). Speed is within")


def test_one_outcome_just_outside_its_range_is_not_told_as_a_finding_nor_as_even():
    found = standing(step_time_asymmetry_pct=1.05 * usual("step_time_asymmetry_pct").high)
    assert (found.unusual, [each.outcome for each in found.findings]) == (False, ["step_time_asymmetry_pct"])
    assert found.sentences == ["Speed is within the usual range for healthy women of her age."]


def test_ranges_follow_age_sex_and_height():
    assert usual(age_years=85).expected < usual(age_years=70).expected < usual(age_years=40).expected
    assert usual("cadence_spm", sex="male").expected < usual("cadence_spm").expected
    tall, short = (usual("stride_length_m", height_cm=height_cm).expected for height_cm in (180, 150))
    assert tall / short == pytest.approx(1.2)


@pytest.mark.parametrize("unknown", [{"age_years": None}, {"sex": None}, {"sex": "other"}])
def test_without_an_age_or_sex_the_range_is_wider_and_says_so(unknown):
    assert usual("cadence_spm", **unknown).sd > usual("cadence_spm").sd
    assert "wider" in standing(**unknown).reference.notes[0]
    assert standing().reference.notes == []


def test_stride_time_has_the_range_of_cadence():
    cadence, stride = usual("cadence_spm"), usual("stride_time_s")
    assert (stride.low, stride.high) == pytest.approx((120 / cadence.high, 120 / cadence.low))
    assert stride.z(1.5) == pytest.approx(-cadence.z(80))


def test_borrowed_and_extended_ranges_are_marked():
    assert usual("left_stance_pct", "shank", age_years=30).marks == ("borrowed", "extended")
    assert usual("stance_pct", "insole", age_years=30).source.endswith("Extended to this age from people of 50 to 86.")
    assert usual("stance_pct", "insole").marks == ()


def test_trunk_ranges_allow_for_speed_and_end_where_the_healthy_recordings_do():
    slow, brisk = (usual("stride_regularity_all", walking_speed_mps=speed) for speed in (0.9, 1.6))
    assert slow.expected < brisk.expected < brisk.high < 1
    crawl = standing(walking_speed_mps=0.3).reference
    assert "stride_regularity_all" not in crawl.ranges
    assert "at this speed" in crawl.omissions[0]


def test_what_depends_on_the_rate_has_no_range_at_a_low_one():
    found = standing(rate_hz=30)
    assert found.z.keys() == USUAL.keys() - {"stride_time_cv_pct", "stride_regularity_all"}
    assert "30 Hz" in found.reference.omissions[0]


def test_daily_life_gets_rough_context_and_never_a_walk_tests_norms():
    found = standing("daily-life", walking_speed_mps=0.5, steps_per_day=6200).to_json()
    assert (found["unusual"], found["outcomes"], found["contributions"]) == (None, {}, [])
    assert found["context"]["steps_per_day"] == "Rough guide: 48% of US adults take 5,000 to 9,999 steps a day."


@pytest.mark.parametrize("child", [{"age_years": 9}, {"age_years": None, "height_cm": 120}])
def test_a_child_is_not_held_against_adults(child):
    found = standing(**child)
    assert (found.unusual, found.sentence, found.z) == (None, "", {})


@pytest.mark.parametrize("bad", [{"age_years": float("nan")}, {"age_years": -1}, {"sex": "F"}, {"height_cm": 1.7}])
def test_an_impossible_person_is_refused(bad):
    with pytest.raises(InputError, match="Give the"):
        Demographics(**bad)


def test_the_table_was_built_by_this_algorithm():
    assert shipped_table().algorithm_version == ALGORITHM_VERSION, "run: python -m benchmarks.healthy_table"


def test_a_meta_analysis_that_was_not_pooled_lies_near_the_expected_speeds():
    rows = [row for row in read_rows(shared_path("data/norms/published.csv")) if row["source"] == "Bohannon 2011"]
    assert len(rows) == 14
    for row in rows:
        age_years = sum(map(int, row["age"].split("-"))) / 2
        assert abs(usual(age_years=age_years, sex={"F": "female", "M": "male"}[row["sex"]]).z(float(row["mean"]))) < 0.7


def test_healthy_people_in_a_corridor_are_seldom_unusual():
    """They are in the table, so this guards the code; `benchmarks.healthy_coverage` leaves them out."""
    flags = [
        Standing(healthy_reference(Conditions(protocol=walk.protocol), walk.outcomes, walk.demographics), walk.outcomes)
        for walk in corridor_walks(shared_path("data"))
    ]
    assert len(flags) == 30
    assert sum(found.unusual is not False for found in flags) <= 3

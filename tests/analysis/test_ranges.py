import math

import pytest

from gaitlens.analysis.catalogue import CATALOGUE
from gaitlens.analysis.catalogue.ranges import Range, body_doubts, outcome_range, plausible_range
from gaitlens.tables import is_missing
from gaitlens.tables.missing_codes import doubtful_codes, missing_codes


@pytest.mark.parametrize(
    ("key", "fine", "wrong"),
    [
        ("walking_speed_mps", 0.15, 99),
        ("left_walking_speed_mps", 2.2, 130),
        ("right_acc_only_stride_time_s", 2.5, 1100),
        ("cadence_spm", 40, 1.8),
        ("stance_pct", 80, 999),
        ("affected_stance_difference_pct", -30, -999),
        ("steps_per_day", 40_000, -99),
        ("odi.total", 100, -99),
        ("joa.total", -6, 30),
        ("height_cm", 198, 1.98),
    ],
)
def test_a_range_admits_an_ill_patient_and_no_wrong_unit_or_code(key, fine, wrong):
    assert fine in plausible_range(key)
    assert wrong not in plausible_range(key)
    assert math.nan not in plausible_range(key)


def test_a_new_outcome_has_the_range_of_its_unit():
    assert outcome_range("time_on_stairs_min", "min/day") == Range(0, 1500, "min/day")
    assert -20 in outcome_range("evening_difference_min_per_h", "min/h")
    assert all(plausible_range(key) for key in CATALOGUE)
    assert plausible_range("shoe_size") is None


def test_an_adult_of_64_cm_is_questioned_and_a_child_of_110_is_not():
    assert "163 cm" in body_doubts(64, 150, 60)["height_cm"]
    assert "height_cm" in body_doubts(64, None, None)
    assert "height_cm" in body_doubts(110, 60, 40)
    assert body_doubts(110, 19, 5) == body_doubts(128, 45, 30) == body_doubts(205, 190, 45) == {}
    assert list(body_doubts(150, 260, 50)) == ["weight_kg"]


def test_a_code_is_missing_only_where_it_cannot_be_a_value():
    assert missing_codes([21, 999, -1, 99, 0, 101], 0, 100) == {999, -1}
    assert missing_codes([-1, 20, 99], -6, 29) == {99}
    assert doubtful_codes([21, 33, 99], 0, 100) == {99}
    assert doubtful_codes([85, 92, 99], 0, 100) == set()
    assert doubtful_codes([85, 92, 99], 0, 100, elsewhere={99}) == {99}
    assert doubtful_codes([1, 5, 9], 0, 5) == {9}


def test_words_for_no_value_are_missing_in_every_language():
    words = ["NASK", "Unknown (UNK)", "[not completed]", "n.v.t.", "k. A.", "non renseigné", "NS/NC", "?", "--"]
    assert all(map(is_missing, words))
    assert not any(map(is_missing, ["0", "-1", "no", "n", "x", "2 (unknown)", "Stenose"]))

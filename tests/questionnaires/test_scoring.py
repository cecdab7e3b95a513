"""Each expected score is worked out by hand from the instrument's published rule."""

import math

import pytest

from gaitlens.problems import InputError
from gaitlens.questionnaires.instruments import INSTRUMENTS, instrument_named
from gaitlens.questionnaires.scoring import AnswerError, accept_scores, score_items

_ = None

WORKED_EXAMPLES = [
    ("odi", [2, 1, 3, 2, 1, 2, 1, 1, 2, 1], {"total": 32}),  # 16 of 50
    ("odi", [2, 1, 3, 2, 1, 2, 2, _, 2, 1], {"total": 35.556}),  # 16 of 45
    ("csi", [0, 1, 2, 3, 4] * 5, {"total": 50}),
    ("pdi", [7, 8, 5, 10, 0, 3, 6], {"total": 39}),
    (
        "pcs",
        [1, 0, 2, 1, 0, 3, 4, 2, 2, 3, 4, 1, 2],
        {"total": 25, "rumination": 11, "magnification": 9, "helplessness": 5},
    ),
    ("ieq", [4, 3, 2, 1, 0, 0, 1, 2, 3, 4, 4, 4], {"total": 28}),
    ("rand36_pf", [1, 1, 2, 2, 3, 2, 1, 2, 3, 3], {"total": 50}),  # 0+0+50+50+100+50+0+50+100+100
    ("rand36_pf", [1, _, 2, 2, 3, _, 3, 2, 3, 3], {"total": 68.75}),  # 550 / 8
    ("vas", [63.5], {"total": 63.5}),
    ("nrs", [7], {"total": 7}),
    ("was", [4], {"total": 4}),
    ("joa", [1, 2, 1, 2, 1, 2, 1, 1, 2, 0, 1, 1, 2, -3], {"total": 14}),  # 4 + 5 + 8 - 3
    ("bsi", [2] * 20 + [1] * 13 + [0] * 20, {"total": 1}),
    (
        "koos",
        [1, 2, 0, 1, 3, 2, 2] + [2] * 8 + [4] + [1] * 16 + [_] + [4, 4, 3, _, _] + [3, 2, 2, 4],
        # Symptoms 100 - 25 × 11/7, pain 100 - 25 × 20/9, sport 100 - 25 × 11/3
        {"symptoms": 60.714, "pain": 44.444, "daily_living": 75, "sport": 8.333, "quality_of_life": 31.25},
    ),
    (
        "hoos",
        [0, 1, 1, 2, 1] + [3] * 5 + [2] * 5 + [2] * 17 + [4, 3, _, _] + [0, 0, 0, 1],
        {"symptoms": 75, "pain": 37.5, "daily_living": 50, "sport": 12.5, "quality_of_life": 93.75},
    ),
]


@pytest.mark.parametrize(("key", "items", "expected"), WORKED_EXAMPLES)
def test_worked_example(key, items, expected):
    scored = score_items(INSTRUMENTS[key], items)
    assert scored.scores == pytest.approx(expected, abs=1e-3)
    assert scored.withheld == {}


def test_every_instrument_has_a_worked_example():
    assert {key for key, *_rest in WORKED_EXAMPLES} == set(INSTRUMENTS)


@pytest.mark.parametrize("instrument", INSTRUMENTS.values(), ids=INSTRUMENTS)
def test_the_extreme_answers_reach_the_ends_of_each_scale(instrument):
    low = score_items(instrument, [item.lowest for item in instrument.items]).scores
    high = score_items(instrument, [item.highest for item in instrument.items]).scores
    for scale in (scale for scale in instrument.scales if scale.items):
        assert sorted([low[scale.key], high[scale.key]]) == [scale.lowest, scale.highest]


@pytest.mark.parametrize(
    ("key", "items", "given", "withheld"),
    [
        ("odi", [2] * 8 + [_, _], set(), {"total"}),
        ("csi", [1] * 24 + [_], set(), {"total"}),
        ("rand36_pf", [2] * 4 + [_] * 6, set(), {"total"}),
        ("pcs", [_] + [1] * 12, {"rumination", "magnification"}, {"total", "helplessness"}),
        # Half of seven is four, of nine five, of seventeen nine, of five three and of four two.
        (
            "koos",
            [1] * 4 + [_] * 3 + [1] * 4 + [_] * 5 + [1] * 9 + [_] * 8 + [1] * 2 + [_] * 3 + [1, 1, _, _],
            {"symptoms", "daily_living", "quality_of_life"},
            {"pain", "sport"},
        ),
    ],
)
def test_too_few_answers_withhold_only_the_scales_that_need_them(key, items, given, withheld):
    scored = score_items(INSTRUMENTS[key], items)
    assert (set(scored.scores), set(scored.withheld)) == (given, withheld)


@pytest.mark.parametrize("answer", [6, -1, 2.5, math.nan, math.inf])
def test_an_impossible_answer_is_refused_by_its_number(answer):
    with pytest.raises(AnswerError, match="ODI item 4 must be a whole number from 0 to 5") as error:
        score_items(INSTRUMENTS["odi"], [1, 1, 1, answer, 1, 1, 1, 1, 1, 1])
    assert list(error.value.fields) == ["items.3"]


def test_the_bladder_item_takes_three_values_only():
    with pytest.raises(AnswerError, match="one of 0, -3, -6"):
        score_items(INSTRUMENTS["joa"], [1] * 13 + [-2])


def test_a_short_list_is_refused_rather_than_padded():
    with pytest.raises(AnswerError, match="has 10 items, but 9"):
        score_items(INSTRUMENTS["odi"], [1] * 9)


@pytest.mark.parametrize(
    ("key", "scores"),
    [("odi", {"total": 101}), ("koos", {"total": 50}), ("nrs", {"total": 5.5}), ("csi", {"total": math.nan})],
)
def test_an_impossible_score_is_refused(key, scores):
    with pytest.raises(AnswerError):
        accept_scores(INSTRUMENTS[key], scores)


def test_scores_from_elsewhere_are_kept_as_given():
    assert accept_scores(INSTRUMENTS["koos"], {"pain": 44.4, "sport": None}).scores == {"pain": 44.4}


@pytest.mark.parametrize(
    ("key", "score", "band"),
    [
        ("odi", 20, "minimal disability"),
        ("odi", 100 * 10 / 45, "moderate disability"),
        ("odi", 40, "moderate disability"),
        ("odi", 42, "severe disability"),
        ("csi", 29, "subclinical"),
        ("csi", 39, "mild"),
        ("csi", 40, "moderate"),
        ("csi", 60, "extreme"),
        ("pcs", 29, "under 30"),
        ("pcs", 30, "30 or more: clinically relevant"),
        ("ieq", 29, "under 30"),
        ("ieq", 30, "30 or more: clinically relevant"),
        ("pdi", 50, None),
    ],
)
def test_band_edges(key, score, band):
    assert INSTRUMENTS[key].scale("total").band(score) == band


def test_an_unknown_instrument_lists_the_known_ones():
    with pytest.raises(InputError, match="odi, koos"):
        instrument_named("sf12")

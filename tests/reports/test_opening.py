"""The answer and its three sentences."""

from dataclasses import replace
from datetime import date

import pytest

from gaitlens.change.compare import compare
from gaitlens.change.records import SurgeryRecord
from gaitlens.reports.comparison.as_json import comparison_json
from gaitlens.reports.comparison.sentences import summarise
from tests.reports.visits import PATIENT, answer, change_in, compared, visit, walks, week

BETTER_ODI = answer("odi", total=56), answer("odi", total=20)


def operated(kind, day="2025-01-20", **fields):
    return replace(PATIENT, surgeries=[SurgeryRecord(date=date.fromisoformat(day), kind=kind)], **fields)


def test_three_sentences_say_what_was_reported_what_was_measured_and_where_that_leaves_the_patient():
    before, after = visit("2025-01-06", [walks(0.6), BETTER_ODI[0]]), visit("2025-09-01", [walks(1.2), BETTER_ODI[1]])
    summary = summarise(compare(PATIENT, before, after))
    reported, measured, standing = summary.sentences
    assert reported == "On the questionnaires, disability (ODI) improved from 56 to 20, enough to matter."
    assert measured == "By the sensor, walking speed in the walk test improved from 0.60 to 1.20 m/s, enough to matter."
    assert standing.startswith("Walking speed is now within the usual range for healthy women of her age (")
    assert "still below" in summarise(compared([walks(0.3)], [walks(0.5)])).sentences[2]
    assert "no sound healthy range" in summarise(compared([week(0.9)], [week(0.9)])).sentences[2]


@pytest.mark.parametrize(
    ("speeds", "words", "disagree"),
    [
        ((), "The patient reports improvement; walking was not compared.", False),
        ((1.0, 1.0), "The patient reports improvement, but walking shows no clear change: the two disagree.", True),
        ((1.0, 1.1), "The patient reports improvement, but walking shows no clear change.", False),
        ((1.0, 0.5), "The patient reports improvement, but walking is worse: the two disagree.", True),
    ],
)
def test_a_questionnaire_alone_never_reads_as_a_gain_in_walking(speeds, words, disagree):
    comparison = compared(*([odi, *map(walks, speeds[n : n + 1])] for n, odi in enumerate(BETTER_ODI)))
    assert (summarise(comparison).answer, comparison.disagree) == (words, disagree)
    assert summarise(comparison).tone != "good"


def test_evidence_short_of_certain_is_given_with_what_would_settle_it():
    bodies = [comparison_json(compared([walks(0.8)], [walks(0.8 + n / 100)])) for n in range(45)]
    steps = list(dict.fromkeys((body["verdict"], body["probably"]) for body in bodies))
    assert steps == [("within_noise", None), ("within_noise", "better"), ("improved", None)]
    probable = next(body for body in bodies if body["probably"])
    assert probable["summary"][0] == "Walking is probably better."
    assert probable["would_settle"].startswith("Another walk")
    assert bodies[0]["would_settle"] is bodies[-1]["would_settle"] is None
    short = replace(week(1.1), days=week(1.1).days[:1], outcomes={"walking_speed_mps": 1.055})
    assert "A full week" in summarise(compared([week(1.0)], [short])).would_settle


@pytest.mark.parametrize(
    ("kind", "day", "early"),
    [
        ("Total knee arthroplasty (left)", "2025-02-10", True),  # 16 weeks before the later visit.
        ("Hip replacement", "2025-02-10", False),
        ("Hip replacement", "2025-05-12", True),
        ("Fusion", "2025-05-12", True),
        ("Fusion", "2025-07-01", False),
    ],
)
def test_worse_walking_soon_after_surgery_is_too_early_to_judge_and_is_still_said(kind, day, early):
    comparison = compared([walks(1.0)], [walks(0.5)], operated(kind, day))
    words = summarise(comparison).answer
    assert (words.startswith("Too early to judge"), bool(summarise(comparison).too_early)) == (early, early)
    assert ("alking is worse" in words, comparison.overall.verdict) == (True, "worsened")


@pytest.mark.parametrize(
    ("patient", "speed", "steps", "koos"),
    [
        (PATIENT, 0.10, 1100, 16.7),
        (replace(PATIENT, diagnosis="Osteoarthritis of the left knee"), 0.115, 1100, 15),
        (operated("Knee replacement", diagnosis="Knee OA"), 0.115, 1100, 16.7),
        (operated("Decompression", diagnosis="Lumbar spinal stenosis"), 0.10, 750, 16.7),
        (replace(PATIENT, diagnosis="Lumbar spinal stenosis"), 0.10, 1100, 16.7),
        (operated("Valve replacement", diagnosis="Aortic stenosis; hip osteoarthritis"), 0.10, 1100, 16.7),
        (operated("Discectomy", diagnosis="Herniation, no spinal stenosis"), 0.10, 1100, 16.7),
    ],
)
def test_the_important_change_is_that_of_the_patients_condition(patient, speed, steps, koos):
    contents = [week(1.0, steps_per_day=4000), answer("koos", "left", pain=40)]
    comparison = compared(contents, contents, patient)
    found = [change_in(comparison, key).important_change for key in ("walking_speed_mps", "steps_per_day", "pain")]
    assert found == [speed, steps, koos]

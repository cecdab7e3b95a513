"""What the patient reads is held against the clinician's JSON, not against the code that words it."""

import io
import itertools
from dataclasses import replace
from datetime import date

import pytest
from pypdf import PdfReader

from gaitlens.analysis.catalogue import HEADLINE_KEYS
from gaitlens.change.records import AnswerRecord, SurgeryRecord
from gaitlens.problems import Notice
from gaitlens.questionnaires.instruments import INSTRUMENTS
from gaitlens.reports.comparison.as_json import comparison_json
from gaitlens.reports.patient.result import comparison_result_pdf, visit_result_pdf
from gaitlens.reports.patient.wearing import wearing_pdf
from gaitlens.reports.patient.words import comparison_handout, visit_handout
from tests.reports.visits import PATIENT, answer, compared, estimate, recording, visit, walks, week
from tests.service.records import add_patient, add_result, add_visit, made_up_result, refused


def only_page(pdf):
    (page,) = PdfReader(io.BytesIO(pdf)).pages
    return " ".join(page.extract_text().split())


def said(handout):
    return " ".join([handout.answer, *handout.sentences])


def test_better_and_worse_are_said_exactly_where_the_clinicians_page_says_them():
    seen = set()
    for speed_mps, odi in itertools.product([0.94 + step / 100 for step in range(13)], (10, 26, 38, 54, 70)):
        comparison = compared([week(1.0), answer("odi", total=40)], [week(speed_mps), answer("odi", total=odi)])
        clinicians, handout = comparison_json(comparison), comparison_handout(comparison)
        for part, subject in (("measured", "your walking is"), ("reported", "your questionnaire scores are")):
            verdict, probably = clinicians[part].values()
            seen.add((part, probably or verdict))
            for way, sure in (("better", "improved"), ("worse", "worsened")):
                assert (f"{subject} {way}" in handout.answer.lower()) == (verdict == sure)
                assert (f"{subject} probably {way}" in handout.answer.lower()) == (probably == way)
        rows = [each for each in clinicians["outcomes"] + clinicians["scores"] if each["headline"] and each["after"]]
        for line, row in zip(handout.lines, rows, strict=True):
            sure = {"improved": "better", "worsened": "worse"}.get(row["verdict"], "")
            assert (line.verdict.lower().removeprefix("a little ") == sure) == bool(sure)
            assert line.verdict.startswith("Probably") == bool(row["probably"])
            assert bool(line.tone) == bool(sure or row["probably"])
        assert ("not tell the same story" in said(handout)) == clinicians["disagree"]
    assert len(seen) == 10


def test_a_large_change_of_unknown_noise_is_not_called_better():
    handout = comparison_handout(compared([answer("pcs", total=45)], [answer("pcs", total=5)]))
    assert said(handout).startswith("We cannot tell")
    assert [(line.label, line.verdict) for line in handout.lines] == [("Worry about pain (PCS)", "We cannot tell")]


def test_a_recording_that_needs_a_check_gives_the_patient_no_number():
    doubtful = replace(walks(1.4), warnings=[Notice("other_patient", "It may be another patient's.", "serious")])
    contents = [doubtful, answer("odi", total=10)]
    comparison = compared([walks(0.8), answer("odi", total=50)], contents)
    for handout in (comparison_handout(comparison), visit_handout(visit("2025-06-02", contents))):
        assert [line.group for line in handout.lines] == ["Questionnaires"]
        assert "checked first" in said(handout)
        assert "usual" not in said(handout)


def test_results_that_are_not_comparable_do_not_stand_side_by_side():
    comparison = compared([recording(week(0.8), "hip")], [recording(week(1.2), "lower back")])
    speed = comparison_handout(comparison).lines[0]
    assert (speed.values, speed.verdict) == (("–", "1.20"), "Not compared")


def test_soon_after_surgery_the_page_opens_with_too_early():
    operated = replace(PATIENT, surgeries=[SurgeryRecord(date=date(2025, 5, 5), kind="Knee replacement")])
    handout = comparison_handout(compared([week(1.0)], [week(0.6)], operated))
    assert handout.answer.startswith("It is too early")
    assert "Your walking is worse" in said(handout)


def test_the_fullest_result_is_one_marked_page_without_a_model_or_a_band():
    answers = [
        AnswerRecord(id=1, instrument=each, side=side, scores={scale.key: scale.highest for scale in each.scales})
        for each in INSTRUMENTS.values()
        for side in (("left", "right") if each.joint else (None,))
    ]
    results = [made_up_result(dict.fromkeys(keys, 1.0), protocol) for protocol, keys in HEADLINE_KEYS.items()]
    contents = [*(recording(each, estimates=[estimate(1, 1.0, 0.2)]) for each in results), *answers]
    patient = replace(PATIENT, name="#b <i>$x$", simulated=True)
    for pdf in (
        comparison_result_pdf(compared(contents, contents, patient)),
        visit_result_pdf(patient, visit("2025-06-02", contents)),
    ):
        text = only_page(pdf)
        assert all(each in text for each in ("#b <i>$x$", "Simulated patient", "Distress (BSI)", "contact your clinic"))
        assert not any(each in text for each in ("Resembles", "model", "extreme", "relevant"))


@pytest.mark.parametrize(("days", "last"), [(7, "Monday 6 Jan 2025"), (14, "Monday 13 Jan 2025")])
def test_the_diary_has_a_row_for_each_date_and_no_name(days, last):
    text = only_page(wearing_pdf(replace(PATIENT, name="Named"), "hip", date(2024, 12, 30), days))
    assert f"evening of {last}" in text
    assert text.count("Dec 2024") + text.count("Jan 2025") == (days + 1) + 1
    assert "Named" not in text


def test_the_sensor_is_worn_where_it_was_last_time(clinician, clinic):
    patient_id = add_patient(clinician)
    url = f"/api/v1/patients/{patient_id}/wearing.pdf"
    assert "side of your hip" in only_page(clinician.get(url).content)
    add_result(clinic, add_visit(clinician, patient_id), week(1.0), placement="lower back")
    text = only_page(clinician.get(url + "?placement=&first_day=&days=7").content)
    assert "middle of your lower back" in text
    assert "Day 8:" in text
    refused(clinician.get(url + "?days=400"), 422)

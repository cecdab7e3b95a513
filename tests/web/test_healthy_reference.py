"""A walk against healthy people: on its page, in trends and in the reports."""

import pytest
from fhir.resources.R4B.bundle import Bundle

from gaitlens import compare_with_healthy
from gaitlens.analysis.result import Bout
from gaitlens.problems import Notice
from tests.reports.visits import pages_of
from tests.service.records import add_patient, add_result, add_visit, made_up_result, ok
from tests.web.pages.test_patient_page import figures

SLOW = {"walking_speed_mps": 0.55, "stride_length_m": 0.56, "cadence_spm": 118, "step_time_asymmetry_pct": 1.5}
SENTENCE = "Slower than 99% of healthy women of her age, from short steps rather than a slow rhythm."
BOUTS = [Bout(start_s=0, end_s=30, steps=50, walking_speed_mps=0.55)]


def add_walk(client, clinic, outcomes=SLOW, patient_id=None, date="2025-03-03", **fields):
    visit_id = add_visit(client, patient_id, date)
    return visit_id, add_result(clinic, visit_id, made_up_result(outcomes, bouts=BOUTS, **fields))


def test_the_page_opens_with_what_stands_out_and_the_reports_agree(clinician, clinic):
    patient_id = add_patient(clinician)
    intervals = {"walking_speed_mps": (0.47, 0.63)}
    visit_id, recording_id = add_walk(clinician, clinic, patient_id=patient_id, intervals=intervals)
    add_walk(clinician, clinic, patient_id=patient_id, date="2035-03-03")

    bundle = ok(clinician.get(f"/api/v1/visits/{visit_id}/report.fhir.json"))
    Bundle.model_validate(bundle)
    observed = {each["resource"]["code"]["coding"][0]["code"]: each["resource"] for each in bundle["entry"][1:-1]}
    [usual] = observed["walking_speed_mps"]["referenceRange"]
    low, high = usual["low"]["value"], usual["high"]["value"]
    assert (usual["appliesTo"][0]["text"], usual["low"]["code"]) == ("Healthy women aged 64", "m/s")
    flags = [observed[key]["interpretation"][0]["coding"][0]["code"] for key in SLOW]
    assert flags == ["L", "L", "N", "N"]

    served = ok(clinician.get(f"/api/v1/recordings/{recording_id}/reference"))
    assert served == compare_with_healthy(made_up_result(SLOW), age_years=64, sex="female", height_cm=170).to_json()
    assert served["outcomes"]["walking_speed_mps"]["low"] == pytest.approx(low, abs=1e-5)

    html = clinician.get(f"/recordings/{recording_id}?reference=").text
    assert f'<p class="opening"><strong>{SENTENCE}</strong> Left and right are even.</p>' in html
    printed = " ".join(" ".join(pages_of(clinician.get(f"/api/v1/visits/{visit_id}/report.pdf").content)).split())
    for text in (html, printed):
        for words in (SENTENCE, f"{low:.2f} to {high:.2f}", "Likely 0.47 to 0.63", "Bohannon 1997", "gait velocity"):
            assert words in text
    assert "Model estimate" not in html

    at_64, at_74 = figures(clinician.get(f"/patients/{patient_id}").text)[0]["layout"]["shapes"]
    assert (at_64["y0"], at_64["y1"]) == pytest.approx((low, high), abs=1e-3)
    assert at_74["y1"] < at_64["y1"]


def test_a_serious_warning_comes_before_the_finding(clinician, clinic):
    _, recording_id = add_walk(clinician, clinic, warnings=[Notice("wrong_placement", "Worn elsewhere.", "serious")])
    html = clinician.get(f"/recordings/{recording_id}").text
    assert html.index("Worn elsewhere.") < html.index(SENTENCE)


def test_daily_life_shows_rough_guides_and_no_verdict(clinician, clinic):
    outcomes = {"walking_speed_mps": 0.55, "steps_per_day": 3000}
    _, recording_id = add_walk(clinician, clinic, outcomes, protocol="daily-life")
    html = clinician.get(f"/recordings/{recording_id}").text
    assert "Rough guide: 36% of US adults take under 5,000 steps a day." in html
    assert "nusual" not in html

"""The clinic's own recovery and retests, in patients whose course is known."""

import datetime as dt

import numpy as np
import pytest
from scipy import stats

from gaitlens.analysis.result import Trust
from tests.reports.visits import pages_of
from tests.service.records import add_patient, add_result, add_visit, made_up_result, ok, refused
from tests.web.cohort.clinic_cohorts import add_score

SPEED = "walking_speed_mps"
SURGERY = dt.date(2024, 3, 4)
OPERATION = "<b>Hip</b> replacement"


def add_surgery(client, patient_id, day=0, kind=OPERATION):
    body = {"date": str(SURGERY + dt.timedelta(day)), "type": kind}
    ok(client.post(f"/api/v1/patients/{patient_id}/surgeries", json=body), 201)


def add_walk(client, clinic, patient_id, day, speed_mps, odi=None, **result):
    visit_id = add_visit(client, patient_id, str(SURGERY + dt.timedelta(day)), "other")
    add_result(clinic, visit_id, made_up_result({SPEED: speed_mps}, **result))
    if odi is not None:
        add_score(client, visit_id, "odi", odi)


def test_recovery_is_that_of_the_patients_who_came_back_and_says_who_did_not(clinic, clinician, researcher):
    gains, odi_falls = np.arange(-2, 9) * 0.05 + 0.01, [0, 4, 2, 6, 10, 8, 20, 16, 30, 24, 40]
    ids = [add_patient(clinician, name="Named Person") for _ in range(14)]
    for number, patient_id in enumerate(ids):
        add_surgery(clinician, patient_id, kind=OPERATION.upper() if number % 2 else OPERATION)
        add_walk(clinician, clinic, patient_id, -10, 0.8, 50)
    for patient_id, gain, fall in zip(ids, gains, odi_falls, strict=False):
        add_walk(clinician, clinic, patient_id, 90, 0.8 + gain, 50 - fall)
    add_walk(clinician, clinic, ids[0], 125, 2.0)  # A second visit in the same period.
    add_walk(clinician, clinic, ids[1], 180, 1.0)
    add_walk(clinician, clinic, ids[11], 90, 2.0, trust=Trust(speed_from_course=True))
    add_surgery(clinician, ids[12], 30, "Revision")
    add_walk(clinician, clinic, ids[12], 90, 2.0)

    body = ok(researcher.get(f"/api/v1/recovery?patient={ids[9]}"))
    periods = {each["label"]: each for each in body["periods"]}
    late = periods["3 months"]
    assert (body["patients"], late["measured"], late["lacking"]) == (14, 11, 2)
    assert late["quartiles"] == pytest.approx(np.percentile(0.8 + gains, [25, 50, 75]))
    assert (late["improved"]["count"], late["worsened"]["count"]) == (7, 0)
    assert late["improved"]["interval"] == pytest.approx(
        stats.binomtest(7, 11).proportion_ci(method="wilson"), abs=1e-4
    )
    assert (periods["6 months"]["measured"], periods["6 months"]["quartiles"]) == (1, None)
    ranks = np.argsort(np.argsort(odi_falls))
    assert body["association"]["rho"] == pytest.approx(-np.corrcoef(range(11), ranks)[0, 1])
    assert [each["code"] for each in body["warnings"]] == ["speed_source"]

    page = researcher.get(f"/cohort/recovery?patient={ids[9]}").text
    for words in (
        "the median change in walking speed was +0.16 m/s, and 7 of 11 patients had improved by enough to matter",
        "Of 13 patients operated on nine weeks ago or more, 2 lack a follow-up",
        "around 3 months, this patient had 1.16 m/s: better than 9 of the 10 others",
        "tended to improve more in disability (ODI)",
    ):
        assert words in page
    assert "Named Person" not in page
    assert OPERATION not in page
    assert "Too few patients to say" in researcher.get("/cohort/recovery?group=operation:revision").text
    assert "median change in disability (ODI) was −10" in researcher.get("/cohort/recovery?measure=odi.total").text
    for asked in ("group=operation:other", "measure=pdi.total", "patient=999"):
        refused(researcher.get(f"/api/v1/recovery?{asked}"), 422)

    first_page = pages_of(clinician.get(f"/api/v1/patients/{ids[1]}/comparison.pdf").content)[0]
    assert "0.76" in first_page.partition("Over all visits")[2], "The visit between the two that are compared"


def test_a_clinics_retests_are_analysed_adopted_and_withdrawn(clinic, clinician):
    def judged():
        return ok(clinician.get(f"/api/v1/patients/{changing}/comparison"))["outcomes"][0]

    changing = add_patient(clinician)
    add_surgery(clinician, changing)
    for day, speed_mps in ((30, 1.0), (37, 1.1)):  # Recovering, so no retest.
        add_walk(clinician, clinic, changing, day, speed_mps)
    refused(clinician.post("/api/v1/retest-noise", json={"protocol": "walk-test"}), 422)
    for number in range(11):
        patient_id, speed_mps = add_patient(clinician), 0.8 + number / 20
        add_walk(clinician, clinic, patient_id, 0, speed_mps)
        add_walk(clinician, clinic, patient_id, 7 if number else 20, speed_mps + 0.02 * (-1) ** number)

    found = ok(clinician.get("/api/v1/retests"))
    assert (len(found["pairs"]), found["adopted"]) == (10, None)
    assert found["outcomes"][SPEED]["sem"] == pytest.approx(0.02 / np.sqrt(2))
    assert len(ok(clinician.get("/api/v1/retests?within_days=28"))["pairs"]) == 11
    shipped = judged()
    ok(clinician.post("/api/v1/retest-noise", json={"protocol": "walk-test"}), 204)
    own = judged()
    assert (shipped["verdict"], own["verdict"]) == ("within_noise", "improved")
    assert own["interval"][1] - own["change"] == pytest.approx(stats.t.ppf(0.975, 10) * 0.02, rel=0.1)
    assert "own retests of 10 patients" in own["noise_basis"]
    assert "repeats to within <strong>0.04 m/s" in clinician.get("/cohort/retests").text
    ok(clinician.delete("/api/v1/retest-noise?protocol=walk-test"), 204)
    assert judged() == shipped

import io
import json
from dataclasses import replace
from datetime import date

import pypdf
from fhir.resources.R4B.bundle import Bundle

from gaitlens.change.direction import direction_of
from gaitlens.change.records import AnswerRecord, SurgeryRecord
from gaitlens.questionnaires.own_measure import Definition
from tests.reports import visits
from tests.service.records import ok
from tests.web.measures.definitions import INDEX, LEG_PAIN, OXFORD, TUG, define, edit, seen_twice


def compared(client, patient_id):
    return ok(client.get(f"/api/v1/patients/{patient_id}/comparison"))


def test_a_timed_test_is_judged_by_the_clinics_figures_and_is_no_report_of_the_patients(admin, tug):
    found = compared(admin, seen_twice(admin, {"own_tug": (14.2, 10.8)})[0])
    (score,) = found["scores"]
    assert (score["verdict"], score["matters"], score["unit"]) == ("improved", True, "s")
    assert "Made-up retests, as this clinic entered it" in score["noise_basis"]
    assert "published" not in score["noise_basis"]
    assert (found["reported"]["verdict"], found["tested"]["verdict"]) == ("not_compared", "improved")
    assert found["summary"][0] == "The tests by staff improved."
    assert "Timed Up and Go (TUG) improved from 14.2 to 10.8 s, enough to matter" in found["summary"][2]

    patient_id, *_ = seen_twice(admin, {"own_tug": (10, 13), "odi": (60, 20)})
    found = compared(admin, patient_id)
    assert (found["verdict"], found["scores"][1]["matters"]) == ("mixed", False)
    assert found["summary"][0].startswith("The patient reports improvement")
    assert found["summary"][0].endswith("the tests by staff are worse.")
    ok(edit(admin, tug, headline=False))
    assert compared(admin, patient_id)["verdict"] == "improved"


def test_without_figures_nothing_is_claimed_and_a_narrow_scale_keeps_its_decimals(admin):
    define(admin, OXFORD)
    define(admin, INDEX, important_change=0.074, important_source="A made-up study")
    found = compared(admin, seen_twice(admin, {"own_oks": (12, 44), "own_eq5d_index": (0.52, 0.593)})[0])
    assert [(each["verdict"], each["matters"]) for each in found["scores"]] == [
        ("noise_unknown", False),
        ("noise_unknown", None),
    ]
    assert "EQ-5D index went from 0.520 to 0.593" in found["summary"][1]


def test_every_report_has_it_and_a_name_stays_text(admin):
    name = "<b>Up</b> #go %{x}"
    define(admin, TUG, name=name)
    define(admin, LEG_PAIN, name="Load borne", unit="g", highest=9000)
    patient_id, _, visit_id = seen_twice(admin, {"own_tug": (14.2, 10.8), "own_load_borne": (100, 200)})
    for page in (f"/patients/{patient_id}", f"/patients/{patient_id}/comparison", "/admin/measures", "/import"):
        text = admin.get(page).text
        assert "TUG" in text
        assert "<b>Up" not in text
        assert r"\u003cb\u003eUp" not in text
    bundle = ok(admin.get(f"/api/v1/visits/{visit_id}/report.fhir.json"))
    Bundle.model_validate_json(json.dumps(bundle))
    load, timed = (each["resource"] for each in bundle["entry"] if each["resource"]["resourceType"] == "Observation")
    assert (timed["valueQuantity"]["value"], timed["valueQuantity"]["code"]) == (10.8, "s")
    assert (timed["category"][0]["coding"][0]["code"], load["valueQuantity"].get("code")) == ("exam", None)
    assert timed["code"]["coding"][0]["system"].startswith("urn:gaitlens:site:")
    pdf = pypdf.PdfReader(io.BytesIO(admin.get(f"/api/v1/patients/{patient_id}/comparison.pdf").content))
    assert f"{name} (TUG)" in pdf.pages[0].extract_text()
    assert "Tests by staff" in pdf.pages[0].extract_text()


def test_the_clinics_recovery_has_it(admin, tug):
    for gain_s in (1, 2, 4, 5, 6):
        seen_twice(admin, {"own_tug": (20, 20 - gain_s)})
    found = ok(admin.get("/api/v1/recovery", params={"measure": "own_tug.total"}))
    assert "median change in Timed Up and Go (TUG) was −4 s, and 3 of 5 patients" in found["summary"][0]
    assert "go with the test by staff?" in admin.get("/cohort/recovery", params={"measure": "own_tug.total"}).text


def test_a_slower_timed_test_soon_after_surgery_is_too_early_to_judge():
    operated = replace(visits.PATIENT, surgeries=[SurgeryRecord(date=date(2025, 5, 5), kind="Knee replacement")])
    for by_staff, direction in ((True, "too_early"), (False, "worse")):
        instrument = Definition(**TUG | {"by_staff": by_staff}).instrument("own_tug")
        before, after = ([AnswerRecord(id=1, instrument=instrument, scores={"total": each})] for each in (12, 20))
        assert direction_of(visits.compared(before, after, operated)) == direction

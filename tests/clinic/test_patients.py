import datetime as dt
from concurrent.futures import ThreadPoolExecutor

import pytest
from sqlalchemy.orm.exc import StaleDataError

from gaitlens.clinic.orm.patients import Patient
from tests.service.records import add_patient, add_result, add_visit, made_up_result, ok, refused, upload

pytestmark = pytest.mark.both_stacks


def listed(client, **query):
    return [row["code"] for row in ok(client.get("/api/v1/patients", params=query))["items"]]


def test_a_record_comes_back_as_typed(clinician):
    record = {
        "code": "Ω-7'; --",
        "name": "<b>测试</b> اختبار",
        "sex": "male",
        "birth_date": "1950-02-28",
        "height_cm": 180.0,
        "weight_kg": 81.0,
        "diagnosis": "Stenosis",
        "affected_side": "both",
        "group": "Fusion",
        "scoliosis": False,
        "acute_injury": True,
        "levels_affected": 2,
        "earlier_spinal_surgeries": 0,
        "symptom_duration_months": 7.5,
        "smoker": None,
        "notes": " =1+1\n{{ 2 }} ",
    }
    stored = ok(clinician.get(f"/api/v1/patients/{add_patient(clinician, **record)}"))
    assert {name: stored[name] for name in record} == record
    assert (stored["bmi"], stored["simulated"]) == (pytest.approx(25), False)


def test_bad_input_names_its_field_and_stores_nothing(clinician):
    bad = [
        ("code", "  "),
        ("code", "a\0b"),
        ("code", "x" * 201),
        ("height_cm", 1.72),
        ("height_cm", "NaN"),
        ("weight_kg", -1),
        ("sex", "f"),
        ("birth_date", "2099-01-01"),
        ("birth_date", "04/05/1960"),
        ("birth_date", 0),
        ("hieght_cm", 170),
        ("simulated", True),
    ]
    for field, value in bad:
        assert list(refused(clinician.post("/api/v1/patients", json={"code": "A1", field: value}), 422)["fields"]) == [
            field
        ]
    for body in (b"{", b"[]", b"", b'{"code": "\\ud800"}', b'{"\\ud800": 1}', b'{"code": "A", "height_cm": NaN}'):
        refused(clinician.post("/api/v1/patients", content=body, headers={"Content-Type": "application/json"}), 422)
    assert listed(clinician) == []
    for unknown in (99, 0, 2**70):
        refused(clinician.get(f"/api/v1/patients/{unknown}"), 404)


def test_a_code_is_one_patient_whatever_its_case(clinician):
    add_patient(clinician, code="Ärz-1")
    other = add_patient(clinician)
    assert "code" in refused(clinician.post("/api/v1/patients", json={"code": " äRZ-1"}), 409)["fields"]
    refused(clinician.patch(f"/api/v1/patients/{other}", json={"version": 1, "code": "ärz-1"}), 409)
    refused(clinician.patch(f"/api/v1/patients/{other}", json={"version": 1, "code": None}), 422)


def test_an_edit_changes_only_what_it_names(clinician):
    url = f"/api/v1/patients/{add_patient(clinician, diagnosis='Stenosis', weight_kg=70)}"
    edited = ok(clinician.patch(url, json={"version": 1, "weight_kg": None, "group": "A"}))
    assert [edited[name] for name in ("diagnosis", "weight_kg", "group", "version")] == ["Stenosis", None, "A", 2]


def test_the_second_of_two_editors_is_told(clinic, clinician):
    patient_id = add_patient(clinician)
    visit_id = add_visit(clinician, patient_id)
    surgery = {"date": "2025-04-01", "type": "Fusion"}
    surgery_id = ok(clinician.post(f"/api/v1/patients/{patient_id}/surgeries", json=surgery), 201)["id"]
    recording_id = add_result(clinic, visit_id, made_up_result({}))
    for path, field, values in (
        (f"patients/{patient_id}", "notes", ["first", "second"]),
        (f"visits/{visit_id}", "notes", ["first", "second"]),
        (f"surgeries/{surgery_id}", "type", ["first", "second"]),
        (f"recordings/{recording_id}", "course_m", [10, 20]),
    ):
        ok(clinician.patch(f"/api/v1/{path}", json={"version": 1, field: values[0]}))
        error = refused(clinician.patch(f"/api/v1/{path}", json={"version": 1, field: values[1]}), 409)
        assert error["code"] == "edit_conflict"
        refused(clinician.patch(f"/api/v1/{path}", json={field: values[1]}), 422)


def test_an_edit_that_slips_in_between_reading_and_writing_is_noticed(clinic, clinician):
    patient_id = add_patient(clinician)
    with pytest.raises(StaleDataError), clinic.session() as db:
        patient = db.get(Patient, patient_id)
        ok(clinician.patch(f"/api/v1/patients/{patient_id}", json={"version": 1, "notes": "first"}))
        patient.edit(1, {"notes": "second"})
    assert ok(clinician.get(f"/api/v1/patients/{patient_id}"))["notes"] == "first"


def test_of_simultaneous_edits_exactly_one_is_saved(clinician):
    url = f"/api/v1/patients/{add_patient(clinician)}"
    with clinician, ThreadPoolExecutor(12) as pool:
        statuses = list(
            pool.map(lambda n: clinician.patch(url, json={"version": 1, "notes": str(n)}).status_code, range(12))
        )
    assert sorted(statuses) == [200] + [409] * 11
    assert ok(clinician.get(url))["notes"] == str(statuses.index(200))


def test_search_ignores_case_and_accents_and_has_no_wildcards(clinician):
    add_patient(clinician, code="K-1", name="Échantillon Проба")
    add_patient(clinician, code="K_2%")
    assert listed(clinician, search="ПРОБА echant") == ["K-1"]
    assert listed(clinician, search="k") == ["K_2%", "K-1"]
    assert listed(clinician, search="_") == listed(clinician, search="%") == ["K_2%"]
    assert listed(clinician, search="' OR 1=1 \0") == []


def test_the_list_leads_with_who_needs_attention(clinician, run_jobs):
    ids = [add_patient(clinician, code=f"N{number:02}") for number in range(27)]
    add_visit(clinician, ids[0], "2025-09-01", "post-op")
    upload(clinician, add_visit(clinician, ids[0], "2025-01-01"), b"no recording")
    run_jobs()
    upload(clinician, add_visit(clinician, ids[1]), b"not yet read")
    found = ok(clinician.get("/api/v1/patients"))
    waiting, failed, newest = found["items"][:3]
    assert (found["total"], found["pages"], newest["code"]) == (27, 2, "N26")
    assert (waiting["code"], waiting["analyses_running"], waiting["analyses_failed"]) == ("N01", 1, 0)
    assert (failed["analyses_failed"], failed["latest_visit_date"]) == (1, "2025-09-01")
    assert listed(clinician, page=2) == listed(clinician, page=10**30) == ["N03", "N02"]


def test_visits_know_their_distance_from_the_surgery_that_they_belong_to(clinician):
    patient_id = add_patient(clinician)
    for date in ("2025-02-01", "2025-08-01"):
        ok(clinician.post(f"/api/v1/patients/{patient_id}/surgeries", json={"date": date, "type": "Knee"}), 201)
    for date, phase in (
        ("2025-08-11", "other"),
        ("2025-01-25", "pre-op"),
        ("2025-07-30", "post-op"),
        ("2025-07-31", "pre-op"),
    ):
        add_visit(clinician, patient_id, date, phase)
    visits = ok(clinician.get(f"/api/v1/patients/{patient_id}/visits"))
    assert [visit["days_from_surgery"] for visit in visits] == [-7, 179, -1, 10]


def test_a_visit_needs_a_possible_date_and_a_known_phase(clinician):
    url = f"/api/v1/patients/{add_patient(clinician)}/visits"
    for field, value in (("date", "1925-03-03"), ("date", "2025-02-30"), ("date", None), ("phase", "preop")):
        assert list(refused(clinician.post(url, json={"date": "2025-03-03", field: value}), 422)["fields"]) == [field]


def test_only_an_empty_visit_can_be_deleted(clinic, clinician):
    visit_id = add_visit(clinician)
    recording_id = add_result(clinic, visit_id, made_up_result({}))
    assert refused(clinician.delete(f"/api/v1/visits/{visit_id}"), 409)["code"] == "visit_not_empty"
    ok(clinician.delete(f"/api/v1/recordings/{recording_id}"), 204)
    ok(clinician.delete(f"/api/v1/visits/{visit_id}"), 204)
    refused(clinician.get(f"/api/v1/visits/{visit_id}"), 404)


def test_age_turns_on_the_birthday():
    patient = Patient(birth_date=dt.date(1960, 2, 29))
    assert [patient.age_on(dt.date(2025, *day)) for day in ((2, 28), (3, 1))] == [64, 65]

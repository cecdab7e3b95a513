import hashlib
import io
import json
import subprocess
import sys
import zipfile

import pytest

from gaitlens.clinic.cascade import dependent_rows, file_keys, storing_files
from gaitlens.clinic.errors import Unavailable
from gaitlens.clinic.orm import METADATA
from gaitlens.clinic.orm.patients import Patient
from tests.service.processes import environment
from tests.service.records import add_patient, add_result, add_visit, made_up_result, ok, refused, upload
from tests.service.walks import walk_csv

pytestmark = pytest.mark.both_stacks

PRIVATE = ("PRIVATECODE", "Privatename", "Formername", "Privatenote", "Privatefile", "Privaterow", "1951-07-23")


@pytest.fixture
def patient_id(clinician, run_jobs):
    """A patient with something of every kind."""
    patient_id = add_patient(clinician, code="PRIVATECODE", name="Formername", birth_date="1951-07-23")
    url = f"/api/v1/patients/{patient_id}"
    ok(clinician.patch(url, json={"version": 1, "name": "Privatename"}))
    ok(clinician.post(f"{url}/surgeries", json={"date": "2025-04-01", "type": "Privatenote"}), 201)
    visit_id = add_visit(clinician, patient_id, notes="Privatenote")
    upload(clinician, visit_id, walk_csv(60), "daily-life", name="Privatefile.csv")
    upload(clinician, visit_id, b"Privaterow,b,c\n" + b"0.01,0.02,1.0\n" * 500)
    ok(clinician.post(f"/api/v1/visits/{visit_id}/questionnaires", json={"instrument": "odi", "items": [2] * 10}), 201)
    run_jobs()
    return patient_id


def stored_keys(clinic):
    with clinic.engine.connect() as connection:
        return file_keys(connection)


def everything(clinic):
    with clinic.engine.connect() as connection:
        return {name: list(map(tuple, connection.execute(table.select()))) for name, table in METADATA.tables.items()}


def erase(client, patient_id, code="privatecode"):
    return client.request("DELETE", f"/api/v1/patients/{patient_id}", json={"code": code})


def test_an_export_holds_the_whole_record_and_no_one_elses(clinician, patient_id):
    upload(clinician, add_visit(clinician, add_patient(clinician, code="SOMEONEELSE")), b"another file")
    archive = zipfile.ZipFile(io.BytesIO(clinician.get(f"/api/v1/patients/{patient_id}/export").content))
    text = archive.read("record.json").decode()
    record = json.loads(text)
    assert all(secret in text for secret in PRIVATE)
    assert "SOMEONEELSE" not in text
    assert record["tables"]["questionnaires"][0]["scores"]["total"] == 40
    assert record["tables"]["results"][0]["body"]["bouts"]
    assert len(record["files"]) == len(archive.namelist()) - 1 == 3
    for key, name in record["files"].items():
        assert hashlib.sha256(archive.read(name)).hexdigest() == key
    assert archive.read(record["files"][record["tables"]["recording_files"][0]["key"]]) == walk_csv(60)


def test_an_erasure_leaves_who_did_what_and_nothing_else(clinic, admin, patient_id):
    keys, log_url = stored_keys(clinic), f"/api/v1/audit?patient_id={patient_id}"
    log_before = ok(admin.get(log_url))["items"]
    assert "code" in refused(erase(admin, patient_id, "another"), 422)["fields"]
    assert all(secret in str(everything(clinic)) for secret in PRIVATE)

    ok(erase(admin, patient_id), 204)
    refused(admin.get(f"/api/v1/patients/{patient_id}"), 404)
    rows = everything(clinic)
    assert [secret for secret in PRIVATE if secret.lower() in str(rows).lower()] == []
    assert rows["results"] == rows["questionnaires"] == rows["visits"] == []
    assert (len(keys), any(map(clinic.store.exists, keys))) == (3, False)
    on_disk = b"".join(path.read_bytes() for path in clinic.config.data_dir.rglob("*") if path.is_file())
    assert [secret for secret in PRIVATE if secret.lower().encode() in on_disk.lower()] == []

    erasure, *log = ok(admin.get(log_url))["items"]
    assert (erasure["user_name"], erasure["action"], erasure["changes"]) == ("admin", "patient.erase", None)
    assert log == [entry | {"changes": None, "patient_code": None} for entry in log_before]
    assert add_patient(admin) != patient_id


def test_an_erasure_spares_another_patient_with_the_same_file(clinic, admin, patient_id, run_jobs):
    other = upload(admin, add_visit(admin), walk_csv(60), "daily-life")
    run_jobs()
    ok(erase(admin, patient_id), 204)
    run_jobs()
    assert [clinic.store.exists(key) for key in stored_keys(clinic)] == [True, True]
    assert ok(admin.get(f"/api/v1/recordings/{other}"))["warnings"] == []


def test_an_analysis_that_outlives_its_patient_leaves_no_file(clinic, admin, run_jobs, monkeypatch):
    def erase_then_keep(staged):
        monkeypatch.undo()
        ok(erase(admin, patient_id), 204)
        clinic.store.keep(staged)
        kept.append(staged.key)

    kept, patient_id = [], add_patient(admin, code="PRIVATECODE")
    upload(admin, add_visit(admin, patient_id), walk_csv(60), "daily-life")
    monkeypatch.setattr(clinic.store, "keep", erase_then_keep)
    run_jobs()
    assert ([clinic.store.exists(key) for key in kept], everything(clinic)["results"]) == ([False], [])


def test_files_go_later_if_the_store_was_away(clinic, admin, patient_id, run_jobs, monkeypatch):
    def away(_key):
        raise Unavailable("file store")

    keys = stored_keys(clinic)
    with monkeypatch.context() as patch:
        patch.setattr(clinic.store, "delete", away)
        ok(erase(admin, patient_id), 204)
    assert all(map(clinic.store.exists, keys))
    run_jobs()
    assert not any(map(clinic.store.exists, keys))


def test_every_table_that_refers_to_a_patients_rows_goes_with_them():
    owned = dependent_rows(Patient, 1)
    loose = [
        f"{table.name}.{key.parent.name}"
        for table in METADATA.sorted_tables
        for key in table.foreign_keys
        # A job may be a recording's, but those that other tables refer to are not.
        if key.column.table in owned and key.column.table.name != "jobs" and key.ondelete != "CASCADE"
    ]
    unlinked = [
        f"{table.name}.{column.name}"
        for table in METADATA.sorted_tables
        for column in table.columns
        if column.name in ("patient_id", "visit_id", "recording_id", "result_id") and not column.foreign_keys
    ]
    assert (loose, unlinked) == ([], ["audit_entries.patient_id"])


KILLED_BEFORE_COMMIT = """
import os, signal
from gaitlens.clinic.config import load_config
from gaitlens.clinic.core import Clinic
store = Clinic(load_config()).store
staged = store.stage()
staged.write(b"Privaterow")
store.keep(staged)
os.kill(os.getpid(), signal.SIGKILL)
"""


def test_an_erasure_removes_what_a_crash_left_and_spares_an_upload_under_way(clinic, admin):
    patient_id, kept = add_patient(admin, code="PRIVATECODE"), hashlib.sha256(b"kept").hexdigest()
    upload(admin, add_visit(admin), b"kept")
    subprocess.run([sys.executable, "-c", KILLED_BEFORE_COMMIT], env=environment(clinic.config), check=False)
    assert clinic.store.exists(hashlib.sha256(b"Privaterow").hexdigest())
    with clinic.store.stage() as arriving:
        arriving.write(b"arriving")
        with storing_files(clinic, [arriving]) as hold:
            ok(erase(admin, patient_id), 204)
            with clinic.session() as db:
                hold(db)
        assert list(clinic.store.scratch_dir.iterdir()) == [arriving.path]
    assert clinic.store.keys() == {kept, arriving.key}


def test_an_erasure_reaches_outcomes_that_were_logged_before_the_recording_was_moved_to_the_patient(clinic, admin):
    wrong, also_wrong, owner = (add_patient(admin, code=code) for code in ("WRONG", "ALSO", "PRIVATECODE"))
    visit_id = add_visit(admin, wrong)
    moved, staying = (add_result(clinic, visit_id, made_up_result({"walking_speed_mps": v})) for v in (1.2345, 0.9876))
    for recording_id in (moved, staying):
        assert admin.post(f"/api/v1/recordings/{recording_id}/rerun").is_success
    for patient_id in (also_wrong, owner):
        url = f"/api/v1/recordings/{moved}"
        edit = {"version": ok(admin.get(url))["version"], "visit_id": add_visit(admin, patient_id)}
        assert admin.patch(url, json=edit).is_success

    def logged():
        return [speed in str(everything(clinic)["audit_details"]) for speed in ("1.2345", "0.9876")]

    ok(erase(admin, also_wrong, "ALSO"), 204)
    assert logged() == [True, True]
    ok(erase(admin, owner), 204)
    assert logged() == [False, True]

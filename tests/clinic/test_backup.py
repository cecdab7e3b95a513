import hashlib
import threading
from contextlib import closing

import pytest
from fastapi.testclient import TestClient

from gaitlens.clinic import backup
from gaitlens.clinic.cascade import file_keys
from gaitlens.clinic.config import Config
from gaitlens.clinic.core import open_clinic
from gaitlens.clinic.database import SQLITE_FILE
from gaitlens.clinic.orm import METADATA
from gaitlens.problems import InputError
from gaitlens.web.app import create_app
from tests.service.records import add_patient, add_visit, ok, upload
from tests.service.walks import walk_csv


def contents(clinic):
    """All rows and files, but for the log's entries about backups."""
    with clinic.engine.connect() as connection:
        rows = {
            name: [
                row
                for row in connection.execute(table.select().order_by(*table.primary_key))
                if not getattr(row, "action", "").startswith("clinic.")
            ]
            for name, table in METADATA.tables.items()
        }
        return rows, {key: clinic.store.read(key) for key in file_keys(connection)}


@pytest.fixture
def empty(request, tmp_path):
    settings = {"data_dir": tmp_path / "empty", "reserve_mb": 1}
    if getattr(request, "param", "laptop") == "hospital":
        settings["database_url"] = request.getfixturevalue("postgres").new_database()
        settings |= request.getfixturevalue("s3").new_bucket()
    with closing(open_clinic(Config(**settings))) as clinic:
        yield clinic


@pytest.mark.both_stacks
@pytest.mark.parametrize("empty", ["laptop", "hospital"], indirect=True)
def test_a_restore_on_either_stack_gives_back_everything(clinic, admin, run_jobs, empty, tmp_path):
    visit_id = add_visit(admin, add_patient(admin, name="测试", smoker=False))
    recording_id = upload(admin, visit_id, walk_csv(60), "daily-life")
    ok(
        admin.post(f"/api/v1/visits/{visit_id}/questionnaires", json={"instrument": "odi", "items": [1] * 9 + [None]}),
        201,
    )
    run_jobs()
    erased_id = add_patient(admin, code="GONE")
    ok(admin.request("DELETE", f"/api/v1/patients/{erased_id}", json={"code": "GONE"}), 204)

    assert backup.back_up(clinic, tmp_path / "backup") == backup.Copied(1, 2, [])
    as_made = {path: path.read_bytes() for path in (tmp_path / "backup").rglob("*") if path.is_file()}
    assert backup.restore(tmp_path / "backup", empty) == backup.Copied(1, 2, [])
    assert contents(empty) == contents(clinic)
    assert as_made == {path: path.read_bytes() for path in (tmp_path / "backup").rglob("*") if path.is_file()}

    restored, url = TestClient(create_app(empty), headers=admin.headers), f"/api/v1/recordings/{recording_id}"
    assert ok(restored.get(url)) == ok(admin.get(url))
    assert add_patient(restored) > erased_id
    with pytest.raises(InputError, match="never overwrites"):
        backup.restore(tmp_path / "backup", empty)


@pytest.mark.parametrize("empty", ["hospital"], indirect=True)
def test_a_data_folder_moves_straight_to_postgresql_and_s3(clinic, admin, empty):
    upload(admin, add_visit(admin), b"still queued")
    backup.restore(clinic.config.data_dir, empty)
    assert contents(empty) == contents(clinic)


@pytest.mark.both_stacks
def test_a_backup_among_writers_is_whole(clinic, clinician, empty, tmp_path):
    acknowledged, stop = [upload(clinician, add_visit(clinician), b"first")], threading.Event()

    def keep_uploading():
        while not stop.is_set() and len(acknowledged) < 300:
            acknowledged.append(upload(clinician, add_visit(clinician), str(len(acknowledged)).encode()))

    (writer := threading.Thread(target=keep_uploading)).start()
    try:
        backup.back_up(clinic, tmp_path / "backup")
    finally:
        stop.set()
        writer.join()
    assert backup.restore(tmp_path / "backup", empty).lost_files == []
    rows, files = contents(empty)
    uploads_logged = [entry for entry in rows["audit_entries"] if entry.action == "recording.create"]
    assert 1 <= len(rows["recordings"]) == len(rows["jobs"]) == len(files) == len(uploads_logged) <= len(acknowledged)


def test_a_patient_erased_during_a_backup_is_not_in_it(clinic, admin, tmp_path, monkeypatch):
    def erase_first(*arguments):
        monkeypatch.undo()
        ok(admin.request("DELETE", f"/api/v1/patients/{patient_id}", json={"code": "GONE"}), 204)
        return backup._copy_files(*arguments)

    patient_id = add_patient(admin, code="GONE")
    upload(admin, add_visit(admin, patient_id), b"content")
    monkeypatch.setattr(backup, "_copy_files", erase_first)
    assert backup.back_up(clinic, tmp_path / "backup") == backup.Copied(0, 0, [])


def test_damage_is_named_and_the_rest_is_kept(clinic, admin, empty, tmp_path):
    visit_id, damaged = add_visit(admin), hashlib.sha256(b"damaged").hexdigest()
    upload(admin, visit_id, b"damaged"), upload(admin, visit_id, b"good")
    with clinic.store.local_path(damaged) as path:
        path.write_bytes(b"rotten")
    assert backup.back_up(clinic, tmp_path / "backup") == backup.Copied(1, 1, [damaged])
    with pytest.raises(InputError, match="new folder"):
        backup.back_up(clinic, tmp_path / "backup")

    database = tmp_path / "backup" / SQLITE_FILE
    database.write_bytes(database.read_bytes()[:50_000])
    with pytest.raises(InputError, match="damaged"):
        backup.restore(tmp_path / "backup", empty)
    with pytest.raises(InputError, match="no finished backup"):
        backup.restore(tmp_path, empty)

import datetime as dt
import io
import zipfile

import pytest
import sqlalchemy as sa

from gaitlens.clinic.backup import back_up
from gaitlens.clinic.database import now
from gaitlens.clinic.orm import METADATA
from gaitlens.clinic.orm.intake import WaitingFile
from gaitlens.jobs.supervisor import workers
from gaitlens.sensors.open import open_decoder
from gaitlens.simulation.daily_life import simulate_daily_life
from tests.service.records import add_patient, add_visit, ok, refused, upload
from tests.service.stacks import wait_until
from tests.service.walks import WALKER, walk_csv, without_time
from tests.shared_data import shared_path
from tests.web.intake.folders import FILES, confirm, drop, filed, proposals, shank_csvs


@pytest.fixture
def config_overrides():
    return {"quick_workers": 0, "long_workers": 0}


def hours_of_wear(folder, subject):
    """An ActiGraph file that begins on 2 March 2026."""
    path, copy = simulate_daily_life(WALKER, 6.1, rate_hz=30).write_gt3x(folder / "wear.gt3x"), io.BytesIO()
    with zipfile.ZipFile(path) as source, zipfile.ZipFile(copy, "w") as target:
        target.writestr("info.txt", source.read("info.txt") + f"Subject Name: {subject}\r\n".encode())
        target.writestr("log.bin", source.read("log.bin"))
    return copy.getvalue()


def test_a_folder_is_proposed_confirmed_and_not_doubled(clinician, clinic, run_jobs, tmp_path):
    first, second = (add_patient(clinician, code=code) for code in ("P-001", "P-002"))
    ok(clinician.post(f"/api/v1/patients/{first}/surgeries", json={"date": "2025-04-01", "type": "Hip"}), 201)
    add_visit(clinician, second, "2026-02-27", "post-op")
    folder = {
        "study/P001_2025-03-03.csv": walk_csv(),
        "study/P001/2025-09-01 links.csv": shank_csvs()["left"],
        "study/P001/2025-09-01 rechts.csv": shank_csvs()["right"],
        "study/MOS2E1.gt3x": hours_of_wear(tmp_path, "p-002"),
        "study/P003_2025-03-03.csv": walk_csv(seed=1),
        "study/P002_2025-03-03.csv": without_time(walk_csv(seed=2)),
        "study/P002_2025-03-03.pdf": b"%PDF-1.7 a letter",
    }
    drop(clinician, folder)
    assert {each["status"] for each in proposals(clinician).values()} == {"reading"}
    run_jobs()
    drop(clinician, {"study/P001_2025-03-03.csv": walk_csv()})
    found = proposals(clinician)
    assert [found[path]["status"] for path in folder] == ["sure"] * 4 + ["unsure", "unsure", "unusable"]
    assert (len(ok(clinician.get(FILES))), len(clinic.store.keys()), filed(clinician)) == (7, 6, [])

    unknown = found["study/P003_2025-03-03.csv"]
    assert unknown["patient"] is None
    sure = [each for each in found.values() if each["status"] == "sure"]
    outcomes = confirm(clinician, [unknown | {"patient": "P-003"}, *sure], course_m=10, placement="hip")
    assert [each["status"] for each in outcomes] == ["refused"] + ["filed"] * 4
    expected = [
        ("P-001", "2025-03-03", "pre-op", "walk-test", "P001_2025-03-03.csv"),
        ("P-001", "2025-09-01", "post-op", "shank", "left:2025-09-01 links.csv", "right:2025-09-01 rechts.csv"),
        ("P-002", "2026-02-27", "post-op", "daily-life", "MOS2E1.gt3x"),
    ]
    assert filed(clinician) == expected
    recordings = [ok(clinician.get(f"/api/v1/recordings/{each['recording_id']}")) for each in outcomes[1:]]
    options = {(each["protocol"], each["options"]["course_m"], each["options"]["placement"]) for each in recordings}
    assert options == {("walk-test", 10, None), ("shank", None, None), ("daily-life", None, "hip")}

    add_patient(clinician, code="P-003")
    drop(clinician, folder)
    again = proposals(clinician)
    assert [again[path]["status"] for path in folder][:5] == ["already_filed"] * 4 + ["sure"]
    repeated = confirm(clinician, [each | {"id": again[each["path"]]["id"]} for each in sure])
    assert ({each["status"] for each in repeated}, filed(clinician)) == ({"already_filed"}, expected)


def test_a_list_among_the_files_decides_unless_a_file_contradicts_it(clinician, clinic, run_jobs):
    for code in ("P-001", "P-002"):
        add_patient(clinician, code=code)
    paths = ("f/a/walk.csv", "f/b/walk.csv", "f/P-001.csv", "f/c/other.csv")
    listed = (
        "Bestand;Patiëntnummer;Datum\r\na\\walk.csv;p-001;13-3-2025\r\nC:\\f\\b\\walk.csv;P-002;2-4-2025\r\n"
        "P-001.csv;P-002;2-4-2025\r\nd/other.csv;P-002;2-4-2025\r\n"
    )
    drop(clinician, {"f/list.csv": b"file,who\nwalk.csv,P-002\n"})
    run_jobs()
    assert "no column 'patient'" in proposals(clinician)["f/list.csv"]["note"]
    drop(clinician, {"f/list.csv": b"file,patient\nwalk.csv,P-002\n"})
    run_jobs()
    drop(clinician, {path: walk_csv(seed=seed) for seed, path in enumerate(paths)})
    run_jobs()
    assert "several files" in proposals(clinician)[paths[0]]["doubts"]["patient"]
    drop(clinician, {"f/list.csv": listed.encode("cp1252")})
    run_jobs()
    found = proposals(clinician)
    assert [[found[path][key] for key in ("status", "patient", "date")] for path in paths] == [
        ["sure", "P-001", "2025-03-13"],
        ["sure", "P-002", "2025-04-02"],
        ["unsure", "P-002", "2025-04-02"],
        ["unsure", None, None],
    ]
    assert "line 5" in found["f/list.csv"]["note"]
    confirm(clinician, [found[path] | {"patient": "P-001", "date": "2025-03-13"} for path in paths])
    run_jobs()
    assert (proposals(clinician), len(clinic.store.keys())) == ({}, 4)


def test_copies_and_lone_shanks_are_not_sure(clinician, run_jobs):
    for code in ("P-001", "P-002"):
        add_patient(clinician, code=code)
    copies = dict.fromkeys(("P-001 2025-03-03.csv", "P-002 2025-03-03.csv"), walk_csv())
    drop(clinician, {"P-001 2025-03-03 R.csv": walk_csv(seed=1)})
    drop(clinician, copies | {"P-001 2025-03-03 L.csv": shank_csvs()["left"], "x.csv": shank_csvs()["right"]})
    run_jobs()
    doubts = {path: set(each["doubts"]) for path, each in proposals(clinician).items()}
    shanks = {
        "P-001 2025-03-03 L.csv": {"side"},
        "x.csv": {"patient", "date", "side"},
        "P-001 2025-03-03 R.csv": {"protocol"},
    }
    assert doubts == {path: {"file"} for path in copies} | shanks


def everything_kept(clinic):
    with clinic.engine.connect() as connection:
        rows = [list(connection.execute(table.select())) for table in METADATA.sorted_tables]
    return str(rows) + str([clinic.store.read(key)[:100] for key in clinic.store.keys()])  # noqa: SIM118


@pytest.mark.both_stacks
@pytest.mark.parametrize("end", ["discarded", "expired", "erasure"])
def test_waiting_files_leave_nothing_behind(end, clinic, clinician, admin, run_jobs, tmp_path):
    patient_id = add_patient(admin, code="P-001")
    content = b"Subject: Privatesubject\nPrivaterow,b,c\n" + b"0.01,0.02,1.0\n" * 500
    drop(clinician, {"Privatefolder/Privatefile.csv": content, "list.csv": b"patient,file\nPrivatecode,a.csv\n"})
    run_jobs()
    assert all(f"Private{part}" in everything_kept(clinic) for part in ("subject", "folder", "file", "code"))
    assert (proposals(admin), back_up(clinic, tmp_path / "backup").files) == ({}, 0)
    assert not any(b"Private" in path.read_bytes() for path in (tmp_path / "backup").rglob("*") if path.is_file())
    refused(admin.delete(f"{FILES}/{proposals(clinician)['list.csv']['id']}"), 404)

    if end == "discarded":
        ok(clinician.delete(FILES), 204)
        run_jobs()
    elif end == "expired":
        with clinic.session() as db:
            db.execute(sa.update(WaitingFile).values(created_at=now() - dt.timedelta(hours=25)))
        with workers(clinic):
            wait_until(lambda: "Privatefile" not in everything_kept(clinic), "the housekeeping")
        run_jobs()
    else:
        ok(admin.request("DELETE", f"/api/v1/patients/{patient_id}", json={"code": "P-001"}), 204)
    assert "Private" not in everything_kept(clinic)


def test_a_researcher_sees_nothing_of_a_files_name_or_header(clinician, researcher, run_jobs):
    patient_id = add_patient(clinician, code="P-001")
    files = {"Privatefolder/Privatefile P-001 2025-03-03.csv": b"Subject: Privatesubject\n" + walk_csv()}
    drop(clinician, files | {"Privatefile.csv": b"Privaterow"})
    run_jobs()
    [sure] = [each for each in proposals(clinician).values() if each["status"] == "sure"]
    assert "Privatesubject" in sure["note"]
    recording = f"recordings/{confirm(clinician, [sure])[0]['recording_id']}"
    run_jobs()
    api = [recording, "patients", f"patients/{patient_id}/visits", "outcomes.csv", *(f"jobs/{n}" for n in (1, 2, 3, 4))]
    for path in ["", recording, f"patients/{patient_id}", *(f"api/v1/{each}" for each in api)]:
        response = researcher.get(f"/{path}")
        assert (response.status_code, "Private" in response.text) == (200, False), path


@pytest.mark.parametrize(
    ("file", "subject"),
    [
        ("actigraph/small.gt3x", "PULSE-PHPF-001"),
        ("axivity/ax3_sample.cwa", ""),
        ("axivity/ax3_testfile.cwa", "26"),
        ("geneactiv/gnactv_sample.bin", "0001"),
        ("geneactiv/lower_back_walk.csv", "20190806"),
    ],
)
def test_the_subject_is_read_from_real_headers(file, subject):
    assert open_decoder(shared_path(f"data/devices/{file}")).header.subject.strip() == subject


def test_a_single_upload_makes_its_visit_and_a_move_makes_the_other_patients(clinician, run_jobs):
    wrong, right = add_patient(clinician, code="WRONG"), add_patient(clinician, code="RIGHT", height_cm=190)
    url, form = f"/api/v1/patients/{wrong}/recordings", {"protocol": "walk-test", "date": "2025-03-03"}
    assert (
        "date" in refused(clinician.post(url, files={"file": b"x"}, data=form | {"date": "1950-01-01"}), 422)["fields"]
    )
    recording = ok(clinician.post(url, files={"file": ("a.csv", walk_csv())}, data=form), 202)
    upload(clinician, recording["visit_id"], b"stays")
    run_jobs()
    url = f"/api/v1/recordings/{recording['id']}"
    speed = ok(clinician.get(url))["outcomes"]["walking_speed_mps"]

    move = {"version": recording["version"], "patient": "right", "date": "2025-03-04"}
    assert refused(clinician.post(f"{url}/move", json=move | {"patient": "RIGH"}), 422)["code"] == "unknown_patient"
    refused(clinician.post(f"{url}/move", json=move | {"version": 9, "date": "2025-01-01"}), 409)
    assert ok(clinician.post(f"{url}/move", json=move), 202)["patient_id"] == right
    run_jobs()
    assert len(ok(clinician.get(f"/api/v1/patients/{right}/visits"))) == 1
    assert [each[:2] for each in filed(clinician)] == [("RIGHT", "2025-03-04"), ("WRONG", "2025-03-03")]
    assert ok(clinician.get(url))["outcomes"]["walking_speed_mps"] > speed

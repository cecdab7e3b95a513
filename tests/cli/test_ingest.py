import hashlib

import pytest
from typer.testing import CliRunner

from gaitlens.cli import build_app
from gaitlens.problems import InputError
from tests.service.records import add_patient, add_visit, ok
from tests.web.intake.folders import filed

HEADER = "patient,date,protocol,file\n"


@pytest.fixture
def ingest(clinic, clinician, tmp_path):
    """Runs the command on a list. The files are only stored, so each holds its own name."""
    folder = tmp_path / "study"
    (folder / "sub").mkdir(parents=True)
    for name in ("a", "b", "c", "sub/é", "1_left", "1_right", "2_left", "2_right"):
        (folder / f"{name}.csv").write_text(name, encoding="utf-8")
    add_visit(clinician, add_patient(clinician, code="P-1"), "2025-03-03", "pre-op")
    add_patient(clinician, code="007")

    def run(text, *options, user="clinician", encoding="utf-8"):
        (folder / "list.csv").write_text(text, encoding=encoding)
        arguments = ["ingest", folder / "list.csv", "--user", user, "--data-dir", clinic.config.data_dir, *options]
        return CliRunner().invoke(build_app(), list(map(str, arguments)), catch_exceptions=False)

    return run


def test_a_list_is_stored_and_queued_once(ingest, clinic, clinician, admin, tmp_path):
    text = HEADER + f"p-1,2025-03-03,walk-test,a.csv\n007,2025-04-01,daily-life,{tmp_path / 'study' / 'b.csv'}\n"
    text += "".join(f"P-1,2025-09-01,shank,{name}.csv\n" for name in ("1_left", "2_right", "2_left", "1_right"))
    expected = [
        ("007", "2025-04-01", "other", "daily-life", "b.csv"),
        ("P-1", "2025-03-03", "pre-op", "walk-test", "a.csv"),
        ("P-1", "2025-09-01", "other", "shank", "left:1_left.csv", "right:1_right.csv"),
        ("P-1", "2025-09-01", "other", "shank", "left:2_left.csv", "right:2_right.csv"),
    ]
    for summary in ("4 recordings stored and queued, 0 already", "0 recordings stored and queued, 4 already"):
        run = ingest(text)
        assert (run.exit_code, summary in run.stdout, filed(clinician)) == (0, True, expected)
    assert (len(clinic.store.keys()), clinic.store.read(hashlib.sha256(b"b").hexdigest())) == (6, b"b")
    assert ok(clinician.get("/api/v1/recordings/1"))["status"] == "queued"
    assert [each["user_name"] for each in ok(admin.get("/api/v1/audit?action=recording"))["items"]] == ["clinician"] * 4

    move = {"version": 1, "patient": "007", "date": "2025-04-01"}
    ok(clinician.post("/api/v1/recordings/1/move", json=move), 202)
    ok(clinician.patch("/api/v1/visits/3", json={"version": 1, "date": "2025-09-02"}))
    assert "0 recordings stored" in ingest(text).stdout


def test_a_list_as_a_spreadsheet_saves_it(ingest, clinician):
    text = (
        "Metingen 2025;;;;;\r\n\r\nBestand;Patiëntnummer;Datum;Protocol;Zijde;course_m\r\n"
        "sub\\é.csv;P-1;03/04/2025;Walk test, lower back;links;12,5\r\n"
        "b.csv;P-1;45750;Shank;rechts;\r\nc.csv;P-1;03/04/2025;SHANK;L;\r\n"
    )
    with pytest.raises(InputError, match="--date-order"):
        ingest(text, encoding="cp1252")
    assert ingest(text, "--date-order", "dmy", encoding="utf-16").exit_code == 0
    assert filed(clinician) == [
        ("P-1", "2025-04-03", "other", "shank", "left:c.csv", "right:b.csv"),
        ("P-1", "2025-04-03", "other", "walk-test", "é.csv"),
    ]
    assert ok(clinician.get("/api/v1/recordings/1"))["options"]["course_m"] == 12.5


def test_a_bad_line_says_why_stops_no_other_and_leaves_nothing(ingest, clinic, clinician):
    lines = {
        "7,2025-03-03,walk-test,b.csv": "If it is 007",
        "P-2,2025-03-03,walk-test,b.csv": "No patient has the code P-2",
        "P-1,2025-05-05,walk-test,absent.csv": "absent.csv cannot be read",
        "P-1,2025-05-05,walk-test,sub": "sub cannot be read",
        "P-1,2025-05-05,running,b.csv": "'running' is no protocol",
        "P-1,,walk-test,b.csv": "date is empty",
        "P-1,1950-01-01,walk-test,b.csv": "before the patient's birth",
        "P-1,2025-05-05,shank,b.csv": "which leg",
        "P-1,2025-02-30,shank,1_left.csv": "is not a date",
        "P-1,2025-02-28,shank,1_right.csv": "other leg's file, on line 10",
    }
    run = ingest(HEADER + "\n".join(lines) + "\nP-1,2025-03-03,insole,a.csv\n")
    errors = run.stderr.splitlines()
    assert [cause for cause, error in zip(lines.values(), errors, strict=True) if cause not in error] == []
    assert (run.exit_code, errors[0][:7], len(clinic.store.keys())) == (1, "Line 2:", 1)
    assert filed(clinician) == [("P-1", "2025-03-03", "pre-op", "insole", "a.csv")]
    assert len(ok(clinician.get("/api/v1/patients/1/visits"))) == 1


def test_shank_files_are_never_paired_by_guess(ingest, clinician):
    sides = {"a": "left", "b": "left", "c": "right"}
    lines = [f"P-1,2025-03-03,shank,{name}.csv,{side}\n" for name, side in sides.items()]
    header = HEADER.replace("\n", ",side\n")
    assert "cannot be paired" in ingest(header + "".join(lines)).stderr
    assert ingest(header + lines[0]).exit_code == 0
    assert "Delete that to file the pair" in ingest(header + lines[0] + lines[2]).stderr
    assert [each[4:] for each in filed(clinician)] == [("left:a.csv",)]


def test_it_needs_its_columns_and_a_clinician(ingest):
    with pytest.raises(InputError, match="no column 'protocol'"):
        ingest("patient,date,file\nP-1,2025-03-03,a.csv\n")
    for user, cause in (("researcher", "is a researcher"), ("nobody", "no active user")):
        with pytest.raises(InputError, match=cause):
            ingest(HEADER + "P-1,2025-03-03,walk-test,a.csv\n", user=user)

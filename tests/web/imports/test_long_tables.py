"""An import goes in a batch at a time: others get their turn, and one that is cut off loses and doubles nothing."""

from contextlib import suppress
from datetime import timedelta

import pytest
import sqlalchemy as sa

from gaitlens.clinic.database import now
from gaitlens.clinic.imports import batches
from gaitlens.clinic.orm.audit import AuditEntry
from gaitlens.clinic.orm.jobs import Job
from gaitlens.clinic.orm.patients import Patient, Visit
from gaitlens.clinic.orm.questionnaires import Questionnaire
from gaitlens.problems import InputError
from tests.service.records import add_patient, add_visit, ok, refused, upload
from tests.web.imports.requests import send

PATIENTS = 130
# A patient's two rows lie far apart, and line 3 is faulty.
TABLE = "patient,date,nrs\n" + "".join(
    f"P{number},2025-0{month}-17,{11 if (month, number) == (3, 1) else (number + month) % 11}\n"
    for month in (3, 6)
    for number in range(PATIENTS)
)
EXPECTED = sorted(
    (f"P{number}", month, (number + month) % 11)
    for month in (3, 6)
    for number in range(PATIENTS)
    if (month, number) != (3, 1)
)
JOBS = "/api/v1/import-jobs"


class Killed(BaseException):
    """No handler sees it, so nothing is tidied up."""


@pytest.fixture
def in_second_batch(monkeypatch):
    """Arranges for something to happen once, when the second batch is written but not committed."""

    def arrange(happening):
        store, written = batches.store, []

        def storing(*arguments):
            store(*arguments)
            written.append(1)
            if len(written) == 2:
                happening()

        monkeypatch.setattr(batches, "store", storing)

    return arrange


def throw(error):
    raise error


def scores(clinic):
    query = sa.select(Patient.code, Visit.date, Questionnaire.scores).join(Visit, Patient.visits).join(Questionnaire)
    with clinic.session() as db:
        return sorted((code, day.month, score["total"]) for code, day, score in db.execute(query))


@pytest.mark.both_stacks
def test_a_job_that_is_killed_goes_on_where_it_was(clinic, clinician, run_jobs, in_second_batch):
    url = f"{JOBS}/{ok(send(clinician, TABLE, JOBS), 202)['id']}"
    in_second_batch(lambda: throw(Killed))
    with suppress(Killed):
        run_jobs()
    assert 0 < ok(clinician.get(url))["counts"]["visits"] == len(scores(clinic)) < len(EXPECTED)
    with clinic.session() as db:
        db.execute(sa.update(Job).values(lease_until=now() - timedelta(seconds=1)))
    run_jobs()
    job = ok(clinician.get(url))
    assert (job["status"], job["progress"], job["lines_left_out"]) == ("done", 1, [3])
    assert (job["counts"]["patients"], job["counts"]["questionnaires"]) == (PATIENTS, len(EXPECTED))
    assert (scores(clinic), clinic.store.keys()) == (EXPECTED, set())
    with clinic.session() as db:
        logged = sa.select(AuditEntry.subject_id, AuditEntry.patient_id).filter_by(action="visit.create")
        assert sorted(db.execute(logged)) == sorted(db.execute(sa.select(Visit.id, Visit.patient_id)))


def test_a_request_that_fails_half_way_is_completed_by_the_next(clinic, clinician, in_second_batch):
    in_second_batch(lambda: throw(InputError("cut_off", "Cut off.")))
    refused(send(clinician, TABLE), 422)
    first = len(scores(clinic))
    report = ok(send(clinician, TABLE))
    assert (report["counts"]["rows_unchanged"], scores(clinic)) == (first, EXPECTED)
    assert first > 0
    assert [row["line"] for row in report["rows"]] == list(range(2, 2 + 2 * PATIENTS))


def test_others_write_and_are_analysed_between_batches(clinic, clinician, run_jobs, monkeypatch):
    visit_id, seen = add_visit(clinician), []

    def pause(_seconds):
        if not seen:
            seen.append(upload(clinician, visit_id, b"no recording"))
        elif len(seen) == 1:
            seen.append(ok(clinician.get(f"/api/v1/recordings/{seen[0]}"))["status"])
            seen.append(ok(clinician.get(url)))

    monkeypatch.setattr(batches, "_BATCH_ROWS", (20, 50))
    monkeypatch.setattr(batches, "sleep", pause)
    url = f"{JOBS}/{ok(send(clinician, TABLE, JOBS), 202)['id']}"
    run_jobs()
    _, analysis, job = seen
    assert (analysis, job["status"], 0 < job["progress"] < 1) == ("failed", "running", True)


@pytest.mark.parametrize("stack", ["hospital"], indirect=True)
def test_a_patient_who_is_added_by_hand_during_the_import_is_not_doubled(clinic, clinician, monkeypatch):
    def add_first(*arguments):
        monkeypatch.undo()
        add_patient(clinician, code="P0")
        batches.store(*arguments)

    monkeypatch.setattr(batches, "store", add_first)
    assert ok(send(clinician, TABLE))["counts"]["patients"] == PATIENTS - 1
    assert scores(clinic) == EXPECTED


def test_a_job_takes_no_table_with_an_open_question(clinic, clinician):
    assert refused(send(clinician, "id,date,odi\nA,2025-03-17,24\n", JOBS), 422)["code"] == "import_not_ready"
    assert clinic.store.keys() == set()


def test_a_failed_job_tells_a_researcher_nothing_and_its_table_goes_with_any_erasure(
    clinic, admin, researcher, run_jobs, in_second_batch
):
    in_second_batch(lambda: throw(InputError("bad_column", "Column 'Privateheader' is bad.")))
    url = f"{JOBS}/{ok(send(admin, TABLE, JOBS), 202)['id']}"
    run_jobs()
    assert "Privateheader" in ok(admin.get(url))["error"]["message"]
    assert ok(researcher.get("/api/v1/jobs/1"))["error"]["message"] == "The import failed. A clinician can see why."
    assert len(clinic.store.keys()) == 1
    ok(admin.request("DELETE", "/api/v1/patients/1", json={"code": "P0"}), 204)
    assert clinic.store.keys() == set()

"""Values that are accepted, as release 1.0.0 did, but unlikely to be right."""

import datetime as dt

import pytest
import sqlalchemy as sa
from alembic.migration import MigrationContext
from alembic.operations import Operations
from alembic.script import ScriptDirectory

from gaitlens.clinic.migrate import alembic_config
from tests.service.records import add_patient, add_result, add_visit, made_up_result, ok, upload
from tests.service.walks import walk_csv


def warnings(client, recording_id):
    result = ok(client.get(f"/api/v1/recordings/{recording_id}"))["result"]
    return [(warning["code"], warning["level"]) for warning in result["warnings"]]


@pytest.mark.both_stacks
def test_unlikely_records_are_accepted_and_listed_until_they_are_corrected(clinician):
    child = str(dt.date.today().replace(day=1) - dt.timedelta(days=5 * 365))
    inches = add_patient(clinician, code="A", height_cm=64)
    add_patient(clinician, code="B", height_cm=150, weight_kg=260)
    add_patient(clinician, code="C", height_cm=175, birth_date=child)
    add_patient(clinician, code="D", birth_date="1900-01-01")
    add_patient(clinician, code="fine", height_cm=110, weight_kg=19, birth_date=child)
    add_patient(clinician, code="unknown", height_cm=None, birth_date=None)

    def listed():
        return {record["code"]: list(record["doubts"]) for record in ok(clinician.get("/api/v1/doubtful-records"))}

    assert listed() == {"A": ["height_cm"], "B": ["weight_kg"], "C": ["height_cm"], "D": ["birth_date"]}
    assert all("it should be 163 cm" in clinician.get(page).text for page in ("/", f"/patients/{inches}"))
    assert ok(clinician.patch(f"/api/v1/patients/{inches}", json={"version": 1, "height_cm": 163}))["doubts"] == {}
    assert "A" not in listed()


def test_an_analysis_for_a_height_in_inches_warns_once(clinician, run_jobs):
    recording_id = upload(clinician, add_visit(clinician, add_patient(clinician, height_cm=64)), walk_csv(20))
    run_jobs()
    assert warnings(clinician, recording_id).count(("unlikely_height", "serious")) == 1
    assert ok(clinician.get(f"/api/v1/recordings/{recording_id}"))["worst_warning"] == "serious"


@pytest.mark.both_stacks
def test_results_that_were_stored_without_a_warning_get_one(clinic, clinician):
    visits = [add_visit(clinician, add_patient(clinician, height_cm=height_cm)) for height_cm in (64, 110, 170, 170)]
    speeds = [{"walking_speed_mps": speed_mps} for speed_mps in (0.5, 0.7, 9.9, 1.1)]
    ids = [add_result(clinic, visit, made_up_result(outcomes)) for visit, outcomes in zip(visits, speeds, strict=True)]
    assert [warnings(clinician, recording_id) for recording_id in ids] == [
        [("unlikely_height", "serious")],
        [("doubtful_record", "caution")],
        [("implausible_outcome", "caution")],
        [],
    ]
    with clinic.engine.begin() as connection, Operations.context(MigrationContext.configure(connection)):
        ScriptDirectory.from_config(alembic_config(connection)).get_revision("0006").module.upgrade()
        marks = connection.scalars(sa.text("SELECT worst_warning FROM results ORDER BY id")).all()
    assert marks == ["serious", None, None, None]

"""The comparison of a patient whom the model learnt from, however the model came to the clinic."""

import io
import json
import zipfile

import pytest
import sqlalchemy as sa

from gaitlens.clinic.orm.patients import StoredResult
from tests.service.records import add_result, add_visit, ok
from tests.web.models.clinics import (
    add_hip_cohort,
    add_walk,
    codes,
    explanations,
    import_file,
    outcomes,
    trained,
    walked,
)


@pytest.fixture
def patient(clinician, clinic):
    """One of the cohort, with two recordings before surgery: the ids of the patient and of the second."""
    patient_id, _ = add_hip_cohort(clinician, clinic, 16)[1]
    return patient_id, add_result(clinic, add_visit(clinician, patient_id, "2025-04-01"), walked(outcomes(0.92, 50)))


def follow_up(client, clinic, patient_id):
    """The new recording's explanation, and the changes in estimates that the comparison gives."""
    recording_id = add_result(clinic, add_visit(client, patient_id, "2026-09-01", "post-op"), walked(outcomes(0.9, 51)))
    [explanation] = explanations(client, recording_id)
    return explanation, ok(client.get(f"/api/v1/patients/{patient_id}/comparison"))["estimates"]


def moved_to_a_file(client, run_jobs):
    """The clinic keeps no record of the training."""
    model_id = trained(client, run_jobs, active=False)
    content = client.get(f"/api/v1/models/{model_id}/export").content
    ok(client.delete(f"/api/v1/models/{model_id}"), 204)
    return content


def activate_file(client, content):
    ok(client.post(f"/api/v1/models/{ok(import_file(client, content), 201)['id']}/activate"))


def without_folds(content, **changes):
    """As release 1.0.0 would have trained it."""
    stripped = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(stripped, "w") as target:
        card = json.loads(source.read("card.json")) | {"folds_by_checksum": {}} | changes
        for name in (name for name in source.namelist() if not name.startswith("fold-")):
            target.writestr(name, json.dumps(card) if name == "card.json" else source.read(name))
    return stripped.getvalue()


@pytest.mark.parametrize("imported", [False, True])
def test_every_recording_is_scored_by_one_model_that_never_saw_the_patient(
    clinician, clinic, patient, run_jobs, imported
):
    if imported:
        activate_file(clinician, moved_to_a_file(clinician, run_jobs))
    else:
        trained(clinician, run_jobs)
    after, [change] = follow_up(clinician, clinic, patient[0])
    [before] = explanations(clinician, patient[1])
    [stranger] = explanations(clinician, add_walk(clinician, clinic, outcomes(0.9, 51))[1])

    assert all(each["in_training_set"] and each["held_out"] for each in (before, after))
    assert (change["before"], change["after"]) == (before["estimate"], after["estimate"])
    assert not stranger["held_out"] and stranger["estimate"] != after["estimate"]


def test_an_imported_model_knows_its_patient_by_the_files_once_the_outcomes_have_changed(
    clinician, clinic, patient, run_jobs
):
    content = moved_to_a_file(clinician, run_jobs)
    with clinic.session() as db:
        db.execute(sa.update(StoredResult).values(outcomes=outcomes(0.95, 52)))
    activate_file(clinician, content)
    assert explanations(clinician, patient[1])[0]["held_out"]


def test_a_model_without_folds_knows_its_patient_and_gives_no_change(clinician, clinic, patient, run_jobs):
    activate_file(clinician, without_folds(moved_to_a_file(clinician, run_jobs)))
    after, changes = follow_up(clinician, clinic, patient[0])
    assert (after["in_training_set"], after["held_out"], changes) == (True, False, [])
    assert "No change between visits is given" in clinician.get(f"/patients/{patient[0]}/comparison").text

    ok(clinician.delete(f"/api/v1/recordings/{patient[1]}"), 204)
    assert follow_up(clinician, clinic, patient[0])[0]["in_training_set"]
    after, changes = follow_up(clinician, clinic, add_walk(clinician, clinic, outcomes(1.0))[0])
    assert len(changes) == 1 and not codes(after) & {"in_training_set", "training_unknown"}


def test_a_file_that_cannot_know_its_patients_says_so(clinician, clinic, patient, run_jobs):
    activate_file(clinician, without_folds(moved_to_a_file(clinician, run_jobs), algorithm_version="1"))
    _, [change] = follow_up(clinician, clinic, add_walk(clinician, clinic, outcomes(1.0))[0])
    assert any("may be overfitting" in caution for caution in change["cautions"])

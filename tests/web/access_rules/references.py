from gaitlens.clinic.orm.references import ClinicReference, ReferenceMember

RULES = {
    "GET /cohort/references": "reader",
    "GET /api/v1/recordings/{recording_id}/reference": "reader",
    "GET /api/v1/references": "reader",
    "POST /api/v1/references": "clinician",
    "POST /api/v1/references/import": "clinician",
    "GET /api/v1/references/{reference_id}/export": "clinician",
    "DELETE /api/v1/references/{reference_id}": "clinician",
}


def seed(clinic, admin, ids):
    with clinic.session() as db:
        db.add(reference := ClinicReference(name="Volunteers", protocol="walk-test"))
        db.flush()
        db.add(ReferenceMember(reference_id=reference.id, recording_id=ids["recording_id"]))
    return {"reference_id": reference.id}

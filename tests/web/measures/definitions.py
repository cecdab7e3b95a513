"""Measures as an administrator might define them. The thresholds are made up."""

from tests.service.records import add_patient, add_visit, ok

TUG = {
    "name": "Timed Up and Go",
    "short_name": "TUG",
    "unit": "s",
    "lowest": 3,
    "highest": 300,
    "better": "lower",
    "by_staff": True,
    "important_change": 3.4,
    "important_source": "A made-up study",
    "detectable_change": 2.5,
    "detectable_source": "Made-up retests",
}
OXFORD = {
    "name": "Oxford Knee Score",
    "short_name": "OKS",
    "lowest": 0,
    "highest": 48,
    "better": "higher",
    "joint": "knee",
}
LEG_PAIN = {"name": "Leg pain", "lowest": 0, "highest": 10, "better": "lower"}
INDEX = {"name": "EQ-5D index", "lowest": -0.594, "highest": 1, "better": "higher"}


def define(admin, definition, **changed):
    return ok(admin.post("/api/v1/measures", json=definition | changed), 201)


def edit(admin, measure, **changed):
    body = measure["definition"] | {"version": measure["version"]} | changed
    return admin.put(f"/api/v1/measures/{measure['id']}", json=body)


def enter(client, visit_id, instrument, total, **more):
    body = {"instrument": instrument, "total": total} | more
    return client.post(f"/api/v1/visits/{visit_id}/questionnaires", json=body)


def seen_twice(client, values, **patient):
    """A patient with each instrument's two values, from before surgery and half a year after. Gives the three ids."""
    patient_id = add_patient(client, **patient)
    surgery = {"date": "2025-03-10", "type": "Knee replacement"}
    ok(client.post(f"/api/v1/patients/{patient_id}/surgeries", json=surgery), 201)
    visit_ids = add_visit(client, patient_id), add_visit(client, patient_id, "2025-09-08", "post-op")
    for instrument, pair in values.items():
        for visit_id, total in zip(visit_ids, pair, strict=True):
            ok(enter(client, visit_id, instrument, total), 201)
    return patient_id, *visit_ids

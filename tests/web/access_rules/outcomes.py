from tests.service.records import ok

_PAIR = "?before={visit_id}&after={later_visit_id}"

RULES = {
    "GET /api/v1/instruments": "reader",
    "PUT /api/v1/instruments/{key}/wording": "admin",
    "DELETE /api/v1/instruments/{key}/wording": "admin",
    "GET /api/v1/measures": "reader",
    "POST /api/v1/measures": "admin",
    "PUT /api/v1/measures/{measure_id}": "admin",
    "DELETE /api/v1/measures/{measure_id}": "admin",
    "GET /admin/measures": "admin",
    "POST /api/v1/questionnaire-scores": "reader",
    "GET /api/v1/visits/{visit_id}/questionnaires": "reader",
    "POST /api/v1/visits/{visit_id}/questionnaires": "clinician",
    "PUT /api/v1/questionnaires/{questionnaire_id}": "clinician",
    "DELETE /api/v1/questionnaires/{questionnaire_id}": "clinician",
    "POST /api/v1/imports/preview": "clinician",
    "POST /api/v1/imports": "clinician",
    "POST /api/v1/import-jobs": "clinician",
    "GET /api/v1/import-jobs/{import_id}": "clinician",
    "GET /api/v1/patients/{patient_id}/comparison" + _PAIR: "reader",
    "GET /api/v1/patients/{patient_id}/comparison.pdf" + _PAIR: "reader",
    "GET /api/v1/patients/{patient_id}/comparison.fhir.json" + _PAIR: "reader",
    "GET /api/v1/patients/{patient_id}/handout.pdf" + _PAIR: "reader",
    "GET /api/v1/patients/{patient_id}/wearing.pdf": "reader",
    "GET /api/v1/visits/{visit_id}/handout.pdf": "reader",
    "GET /api/v1/visits/{visit_id}/report.pdf": "reader",
    "GET /api/v1/visits/{visit_id}/report.fhir.json": "reader",
    "GET /api/v1/patients/{patient_id}/outcomes.{extension}": "reader",
    "GET /api/v1/outcomes.{extension}": "reader",
    "GET /visits/{visit_id}/questionnaires/new": "clinician",
    "GET /questionnaires/{questionnaire_id}": "clinician",
    "GET /import": "clinician",
    "GET /patients/{patient_id}/comparison" + _PAIR: "reader",
}


def seed(clinic, admin, ids):
    url = f"/api/v1/visits/{ids['visit_id']}/questionnaires"
    entered = ok(admin.post(url, json={"instrument": "nrs", "items": [6]}), 201)
    leg_pain = {"name": "Leg pain", "lowest": 0, "highest": 10, "better": "lower"}
    measure = ok(admin.post("/api/v1/measures", json=leg_pain), 201)
    return {"questionnaire_id": entered["id"], "measure_id": measure["id"], "key": "odi", "extension": "csv"}

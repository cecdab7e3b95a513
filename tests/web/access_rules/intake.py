RULES = {
    "GET /intake": "clinician",
    "GET /api/v1/intake/files": "clinician",
    "POST /api/v1/intake/files": "clinician",
    "POST /api/v1/intake/confirm": "clinician",
    "DELETE /api/v1/intake/files": "clinician",
    "DELETE /api/v1/intake/files/{waiting_id}": "clinician",
}

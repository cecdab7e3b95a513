"""Makes records through the API, as tests of any feature need them."""

import itertools
from pathlib import Path

_numbers = itertools.count(1)


def ok(response, status=200):
    assert response.status_code == status, response.text
    return response.json() if response.content else None


def refused(response, status):
    """The error of a refusal with this status."""
    return ok(response, status)["error"]


def add_patient(client, **fields):
    defaults = {"code": f"P{next(_numbers):04}", "sex": "female", "birth_date": "1960-05-04", "height_cm": 170}
    return ok(client.post("/api/v1/patients", json=defaults | fields), 201)["id"]


def add_visit(client, patient_id=None, date="2025-03-03", phase="pre-op", **fields):
    url = f"/api/v1/patients/{patient_id or add_patient(client)}/visits"
    return ok(client.post(url, json={"date": date, "phase": phase} | fields), 201)["id"]


def upload(client, visit_id, content, protocol="walk-test", name="walk.csv", **options):
    """`content` is bytes or a path, or for shanks a dict of those by side."""
    contents = content if isinstance(content, dict) else {"file": content}
    files = {field: (name, data.read_bytes() if isinstance(data, Path) else data) for field, data in contents.items()}
    response = client.post(f"/api/v1/visits/{visit_id}/recordings", files=files, data={"protocol": protocol} | options)
    return ok(response, 202)["id"]


def made_up_result(outcomes, protocol="walk-test", start=None, **fields):
    from gaitlens.analysis.result import Result
    from gaitlens.sensors.recording import RecordingSummary

    summary = RecordingSummary("csv", start, 120.0, 100.0, (0.0, 0.0, 1.0))
    return Result(
        **{"protocol": protocol, "recording": summary, "warnings": [], "withheld": {}} | fields, outcomes=outcomes
    )


def add_result(clinic, visit_id, result, **options):
    """A finished recording with this Result, without running an analysis. Returns its id."""
    from gaitlens.clinic.orm.patients import Visit
    from gaitlens.clinic.recordings import service
    from gaitlens.clinic.recordings.results import settings_for
    from gaitlens.clinic.recordings.schemas import NewRecording

    content = f"stand-in {next(_numbers)}".encode()
    side = "left" if result.protocol == "shank" else None
    uploads = [service.Upload(clinic.store.put(content), "walk.csv", len(content), side)]
    with clinic.session() as db:
        visit, new = db.get_one(Visit, visit_id), NewRecording(protocol=result.protocol, **options)
        recording = service.add_recording(db, clinic.store, None, visit, new, uploads)
        service.finish_with_result(db, recording, result, settings_for(db, recording))
        return recording.id

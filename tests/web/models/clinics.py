"""Stored patients with a known effect, and models trained on them through the API."""

import numpy as np

from gaitlens.analysis.catalogue import PROTOCOL_OUTCOMES
from gaitlens.analysis.result import Bout
from tests.service.records import add_patient, add_result, add_visit, made_up_result, ok

QUICK = {"recipe": "hip-pain", "model": "logistic", "budget": "quick", "positive": "Hip pain"}


def outcomes(speed_mps, seed=0, protocol="walk-test", count=6):
    """Noise, but for the walking speed."""
    random = np.random.default_rng(seed)
    keys = [outcome.key for outcome in PROTOCOL_OUTCOMES[protocol][:count]]
    return {key: random.normal(10, 1) for key in keys} | {"walking_speed_mps": speed_mps}


def walked(values, protocol="walk-test"):
    return made_up_result(values, protocol, bouts=[Bout(start_s=2, end_s=60, steps=100, walking_speed_mps=None)])


def add_walk(client, clinic, values, protocol="walk-test", **patient):
    """The ids of a new patient and of their recording."""
    patient_id = add_patient(client, **patient)
    return patient_id, add_result(clinic, add_visit(client, patient_id), walked(values, protocol))


def add_hip_cohort(client, clinic, patients=20, group="Hip pain"):
    """Those with hip pain walk 0.4 m/s slower."""
    random = np.random.default_rng(1)
    return [
        add_walk(
            client,
            clinic,
            outcomes(random.normal(0.9 if number % 2 else 1.3, 0.1), number + 1),
            group=group if number % 2 else "Control",
            birth_date=f"{1950 + number // 2}-01-01",
        )
        for number in range(patients)
    ]


def add_score(client, visit_id, instrument, total):
    body = {"instrument": instrument, "scores": {"total": total}}
    ok(client.post(f"/api/v1/visits/{visit_id}/questionnaires", json=body), 201)


def trained(client, run_jobs, *, active=True, **request):
    model_id = ok(client.post("/api/v1/models", json=request or QUICK), 202)["id"]
    run_jobs()
    assert ok(client.get(f"/api/v1/models/{model_id}"))["status"] == "done"
    if active:
        ok(client.post(f"/api/v1/models/{model_id}/activate"))
    return model_id


def import_file(client, content):
    return client.post("/api/v1/models/import", files={"file": ("a.gaitlens-model", content)})


def explanations(client, recording_id):
    return ok(client.get(f"/api/v1/recordings/{recording_id}/explanations"))


def codes(explanation):
    return {warning["code"] for warning in explanation["warnings"]}

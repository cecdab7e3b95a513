"""A clinic's own group as a reference."""

import json
from statistics import mean, stdev

import pytest
from scipy import stats

from tests.service.records import add_patient, add_result, add_visit, made_up_result, ok, refused

SPEEDS = [0.712, 0.783, 0.804, 0.855, 0.906, 0.937, 1.618]
NAME = "<b>Knees</b> before surgery"


def add_walk(client, clinic, speed_mps, patient_id=None, **fields):
    outcomes = {"walking_speed_mps": speed_mps, "cadence_spm": 90 + 10 * speed_mps}
    return add_result(clinic, add_visit(client, patient_id), made_up_result(outcomes, **fields))


def standing(client, recording_id, reference_id):
    return ok(client.get(f"/api/v1/recordings/{recording_id}/reference?reference={reference_id}"))


def send(client, content):
    return client.post("/api/v1/references/import", files={"file": ("knees.json", content)})


@pytest.fixture
def knees(clinician, clinic):
    """The reference's id, and its patients. One more in the group was analysed by another version."""
    patients = [add_patient(clinician, group="Knee", code=f"KNEE-{i}") for i in range(len(SPEEDS))]
    for patient_id, speed_mps in zip(patients, SPEEDS, strict=True):
        add_walk(clinician, clinic, speed_mps, patient_id)
    add_walk(clinician, clinic, 3.0, add_patient(clinician, group="Knee"), algorithm_version="1")
    add_walk(clinician, clinic, 1.3, add_patient(clinician, group="Volunteer"))
    new = {"name": NAME, "protocol": "walk-test", "group": {"by": "group", "name": "knee"}}
    made = ok(clinician.post("/api/v1/references", json=new), 201)
    assert made["group"]["people"] == len(SPEEDS)
    return made["id"], patients


@pytest.mark.both_stacks
def test_a_member_is_left_out_also_at_a_later_visit_and_an_erased_one_is_gone(clinician, admin, clinic, knees):
    reference_id, patients = knees
    later = add_walk(clinician, clinic, 1.6, patients[-1])
    found, others = standing(clinician, later, reference_id), SPEEDS[:-1]
    speed = found["outcomes"]["walking_speed_mps"]
    expected = stats.t.interval(0.95, len(others) - 1, mean(others), stdev(others) * (1 + 1 / len(others)) ** 0.5)
    assert (speed["low"], speed["high"]) == pytest.approx(expected, abs=1e-4)
    assert (found["size"], found["unusual"]) == (6, True)
    assert "was left out" in found["notes"][0]

    html = clinician.get(f"/recordings/{later}?reference={reference_id}").text
    assert "Faster than is usual for the group “&lt;b&gt;Knees" in html
    assert "6 people" in html
    assert NAME not in html + clinician.get("/cohort/references").text

    outsider = add_walk(clinician, clinic, 1.6)
    assert standing(clinician, outsider, reference_id)["size"] == 7
    ok(admin.request("DELETE", f"/api/v1/patients/{patients[0]}", json={"code": "KNEE-0"}), 204)
    assert standing(clinician, outsider, reference_id)["size"] == 6


def test_the_export_holds_no_row_and_gives_the_same_answer_at_another_site(clinician, clinic, knees):
    reference_id, _ = knees
    exported = clinician.get(f"/api/v1/references/{reference_id}/export").text
    assert [each for each in ("[", "KNEE-", str(min(SPEEDS)), str(max(SPEEDS))) if each in exported] == []
    assert refused(send(clinician, exported), 409)["code"] == "own_reference"

    elsewhere = json.loads(exported) | {"site": "another"}
    imported_id = ok(send(clinician, json.dumps(elsewhere).encode("utf-16")), 201)["id"]
    outsider = add_walk(clinician, clinic, 0.4)
    assert standing(clinician, outsider, imported_id) == standing(clinician, outsider, reference_id)

    speed = elsewhere["group"]["outcomes"]["walking_speed_mps"]
    for damage in ({"sd": 0}, {"mean": float("nan")}, {"people": 1}, {"scale": "log"}, {"sd": 1e300}):
        damaged = elsewhere | {"group": elsewhere["group"] | {"outcomes": {"walking_speed_mps": speed | damage}}}
        assert refused(send(clinician, json.dumps(damaged)), 422)["code"] == "damaged_reference"
    assert refused(send(clinician, exported[:200]), 422)["code"] == "not_a_reference"

    ok(clinician.delete(f"/api/v1/references/{reference_id}"), 204)
    assert [each["id"] for each in ok(clinician.get("/api/v1/references"))] == [imported_id]


def test_too_few_people_and_unlike_recordings_are_refused_with_the_reason(clinician, clinic, knees):
    reference_id, patients = knees
    few = clinician.post(
        "/api/v1/references", json={"name": "Few", "protocol": "walk-test", "patient_ids": patients[:3]}
    )
    assert "this group has 3" in refused(few, 422)["message"]
    daily = add_walk(clinician, clinic, 0.9, protocol="daily-life")
    answer = clinician.get(f"/api/v1/recordings/{daily}/reference?reference={reference_id}")
    assert refused(answer, 422)["code"] == "other_protocol"
    older = standing(clinician, add_walk(clinician, clinic, 0.2, algorithm_version="1"), reference_id)
    assert (older["unusual"], older["outcomes"]) == (None, {})
    assert "recomputed" in older["notes"][0]

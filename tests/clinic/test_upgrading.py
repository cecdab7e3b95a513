"""From the clinic that release 1.0.0 stored, to today's results and a model that is trained on them."""

import pytest
import sqlalchemy as sa

from gaitlens.analysis.result import ALGORITHM_VERSION
from gaitlens.clinic.database import now
from gaitlens.clinic.orm.jobs import RECOMPUTE, Job
from gaitlens.clinic.orm.patients import Recording
from gaitlens.clinic.queue import service as queue
from gaitlens.clinic.recordings.results import load_settings
from gaitlens.jobs.runner import run_next_job, run_waiting_jobs
from gaitlens.jobs.tasks import analysis
from tests.service.records import add_result, add_visit, made_up_result, ok, refused, upload
from tests.service.walks import walk_csv

PATIENT, TRAINING_PATIENT = 20, 4
"""The first has recordings 20 to 24, with corrections, and 25, which failed. The second has recording 4."""


def get(client, path):
    return ok(client.get(f"/api/v1/{path}"))


def version(client, recording_id):
    return get(client, f"recordings/{recording_id}")["result"]["algorithm_version"]


def test_one_action_recomputes_the_clinic_and_another_trains_its_model_again(reopened, client):
    assert "21 results come" in client.get("/").text and "Needs training again" in client.get("/models").text
    assert refused(client.post("/api/v1/models/1/retrain"), 409)["code"] == "recompute_first"
    assert "Train again" not in client.get("/models/1").text

    for _ in range(2):
        assert ok(client.post("/api/v1/recompute"), 202)["status"] == "queued"
    run_next_job(reopened, "long", "worker")
    under_way = {"status": "running", "progress": pytest.approx(1 / 21), "outdated": 20, "failures": []}
    assert get(client, "recompute") == under_way and version(client, 4) == "1"
    assert 'data-poll="/api/v1/recompute"' in client.get("/").text
    run_waiting_jobs(reopened)

    assert get(client, "recompute") == {"status": "done", "progress": 1, "outdated": 0, "failures": []}
    assert {version(client, recording_id) for recording_id in range(4, 25)} == {ALGORITHM_VERSION}
    assert "earlier version of the algorithms" not in client.get("/").text
    with reopened.session() as db:
        walk, rated, day = (load_settings(db.get(Recording, each)) for each in (20, 21, 22))
    assert (walk.keep_s, rated.read.rate_hz, day.time_zone) == ((0.5, 13), 50, "Europe/Amsterdam")
    assert [(each.end_s, each.worn) for each in day.wear_corrections] == [(60, False)]
    assert "other_algorithm" in {each["code"] for each in get(client, "recordings/20/explanations")[0]["warnings"]}

    assert "Train again" in client.get("/models/1").text
    successor = ok(client.post("/api/v1/models/1/retrain"), 202)["id"]
    run_waiting_jobs(reopened)
    card = get(client, f"models/{successor}")["card"]
    assert (card["algorithm_version"], card["model"], card["groups"]) == (
        ALGORITHM_VERSION,
        "forest",
        get(client, "models/1")["card"]["groups"],
    )
    assert "needs training again" not in client.get(f"/models/{successor}").text
    assert f'href="/models/{successor}"' in client.get("/models/1").text


@pytest.mark.both_stacks
def test_uploads_go_first_then_one_patient_then_the_clinic(reopened, client):
    ok(client.post("/api/v1/recompute"), 202)
    ok(client.post(f"/api/v1/patients/{TRAINING_PATIENT}/recompute"), 202)
    visit_id = add_visit(client)
    walk, week = (upload(client, visit_id, walk_csv(), protocol=protocol) for protocol in ("walk-test", "daily-life"))
    with reopened.session() as db:
        quick, long = (
            [db.get(Job, each).recording_id for each in db.scalars(queue.waiting(lane))] for lane in ("quick", "long")
        )
    assert quick == [walk, 4]
    assert long[0] == week and sorted(long[1:]) == list(range(5, 25))
    assert get(client, f"patients/{PATIENT}/recompute")["outdated"] == 5


def test_a_worker_that_dies_while_storing_loses_nothing(reopened, client, monkeypatch):
    before, replace_result = get(client, "recordings/4"), analysis.replace_result

    def die(*arguments):
        replace_result(*arguments)
        raise SystemExit

    ok(client.post(f"/api/v1/patients/{TRAINING_PATIENT}/recompute"), 202)
    with monkeypatch.context() as patched, pytest.raises(SystemExit):
        patched.setattr(analysis, "replace_result", die)
        run_waiting_jobs(reopened)
    assert get(client, "recordings/4") == before

    with reopened.session() as db:
        db.execute(sa.update(Job).values(lease_until=now()))
    run_waiting_jobs(reopened)
    assert (version(client, 4), version(client, 5)) == (ALGORITHM_VERSION, "1")
    [entry] = (each for each in get(client, "audit?patient_id=4")["items"] if each["action"] == "recording.rerun")
    assert entry["changes"]["replaced"]["outcomes"] == before["result"]["outcomes"]


def test_a_result_that_cannot_be_recomputed_stays_and_is_tried_again(reopened, client):
    with reopened.session() as db:
        key = db.get(Recording, 4).files[0].key
    content = reopened.store.read(key)
    reopened.store.delete(key)
    for status, algorithm_version in (("failed", "1"), ("done", ALGORITHM_VERSION)):
        ok(client.post(f"/api/v1/patients/{TRAINING_PATIENT}/recompute"), 202)
        run_waiting_jobs(reopened)
        assert (get(client, "patients/4/recompute")["status"], version(client, 4)) == (status, algorithm_version)
        assert ("could not be recomputed" in client.get("/patients/4").text) == (status == "failed")
        reopened.store.put(content)


def test_a_correction_made_meanwhile_wins_and_a_forgotten_answer_is_kept(reopened, client):
    with reopened.session() as db:
        db.get(Recording, 21).options = {}  # As if its rate had come from a remembered answer.
    for answer in get(client, "remembered-answers"):
        ok(client.delete(f"/api/v1/remembered-answers/{answer['id']}"), 204)
    ok(client.post(f"/api/v1/patients/{PATIENT}/recompute"), 202)
    edit = {"version": get(client, "recordings/20")["version"], "keep_s": [1, 12]}
    ok(client.patch("/api/v1/recordings/20", json=edit))
    with reopened.session() as db:
        assert db.scalar(sa.select(Job).filter_by(kind=RECOMPUTE, recording_id=20)) is None
        db.execute(sa.delete(Job).where(Job.kind == RECOMPUTE, Job.recording_id != 21))  # The rest only take time.
    run_waiting_jobs(reopened)
    with reopened.session() as db:
        corrected, rated = (load_settings(db.get(Recording, each)) for each in (20, 21))
    assert (corrected.keep_s, rated.read.rate_hz, version(client, 21)) == ((1, 12), 50, ALGORITHM_VERSION)


@pytest.mark.parametrize("imported", [False, True])
def test_the_stored_model_gives_no_change_for_a_patient_whom_it_learnt_from(release, reopened, client, imported):
    if imported:
        ok(client.post("/api/v1/models/1/deactivate"))
        ok(client.delete("/api/v1/models/1"), 204)
        file = (release / "simulated.gaitlens-model").read_bytes()
        model_id = ok(client.post("/api/v1/models/import", files={"file": file}), 201)["id"]
    ok(client.post(f"/api/v1/patients/{TRAINING_PATIENT}/recompute"), 202)
    run_waiting_jobs(reopened)
    if imported:
        ok(client.post(f"/api/v1/models/{model_id}/activate"))
        assert refused(client.post(f"/api/v1/models/{model_id}/retrain"), 409)["code"] == "not_trained_here"
    unchanged = made_up_result(get(client, "recordings/4")["result"]["outcomes"] | {"cadence_spm": 100})
    later = add_result(reopened, add_visit(client, TRAINING_PATIENT, "2026-09-01", "post-op"), unchanged)

    assert all(get(client, f"recordings/{each}/explanations")[0]["in_training_set"] for each in (4, later))
    assert get(client, f"patients/{TRAINING_PATIENT}/comparison")["estimates"] == []


@pytest.mark.both_stacks
def test_the_patient_list_agrees_with_the_comparison_before_and_after_recomputing(reopened, client):
    def listed_speeds():
        client.get("/")
        run_waiting_jobs(reopened)
        rows = {row["id"]: row for row in get(client, "patients")["items"]}
        assert all(row["up_to_date"] for row in rows.values())
        comparison = get(client, f"patients/{PATIENT}/comparison")
        changes = {
            f"{each.get('protocol') or each['instrument']}.{each['key']}": each
            for each in comparison["outcomes"] + comparison["scores"]
        }
        assert rows[PATIENT]["results"] and rows[PATIENT]["compared_with"] == comparison["before"]["date"]
        for result in rows[PATIENT]["results"]:
            if result["verdict"]:
                assert (result["value"], result["verdict"]) == (
                    changes[result["name"]]["after"],
                    changes[result["name"]]["verdict"],
                )
        assert ("worse" in rows[PATIENT]["needs"]) == (comparison["verdict"] in ("worsened", "mixed"))
        [speed] = [each["value"] for each in rows[TRAINING_PATIENT]["results"] if each["name"].startswith("walk-test")]
        assert speed == get(client, f"recordings/{TRAINING_PATIENT}")["outcomes"]["walking_speed_mps"]
        return speed

    as_released = listed_speeds()
    ok(client.post(f"/api/v1/patients/{TRAINING_PATIENT}/recompute"), 202)
    ok(client.post(f"/api/v1/patients/{PATIENT}/recompute"), 202)
    assert listed_speeds() != as_released

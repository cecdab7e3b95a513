import hashlib
import json
from dataclasses import replace

import pytest

from gaitlens.analysis.protocols import analyze
from gaitlens.analysis.settings import Settings
from gaitlens.clinic.orm.patients import Recording
from gaitlens.clinic.recordings.results import load_result, load_settings
from gaitlens.simulation.shank import simulate_shank_walk
from tests.service.records import add_patient, add_result, add_visit, made_up_result, ok, refused, upload
from tests.service.walks import WALKER, walk_csv, without_time

pytestmark = pytest.mark.both_stacks


@pytest.fixture
def visit_id(clinician):
    return add_visit(clinician)


@pytest.fixture
def finished(clinician, run_jobs):
    def get(recording_id):
        run_jobs()
        return ok(clinician.get(f"/api/v1/recordings/{recording_id}"))

    return get


def codes(recording):
    return [warning["code"] for warning in recording["result"]["warnings"]]


def test_the_stored_result_is_what_the_library_gives(clinic, clinician, visit_id, finished, tmp_path):
    (file := tmp_path / "walk.csv").write_bytes(walk_csv())
    settings = Settings(height_cm=170, sensor_height_cm=101)
    direct = analyze("walk-test", file, settings)
    recording_id = upload(clinician, visit_id, file, sensor_height_cm="101", course_m="")
    waiting = ok(clinician.get(f"/api/v1/recordings/{recording_id}"))
    assert (waiting["status"], waiting["result"]) == ("queued", None)
    recording = finished(recording_id)
    assert (recording["status"], recording["progress"]) == ("done", 1)
    assert recording["result"] == json.loads(json.dumps(direct.to_json()))
    assert direct.events.heel_strikes
    with clinic.session() as db:
        row = db.get(Recording, recording_id)
        assert (load_result(row), load_settings(row)) == (direct, settings)
    download = clinician.get(f"/api/v1/recordings/{recording_id}/files/{recording['files'][0]['id']}")
    assert download.content == walk_csv()


def test_shank_files_keep_their_sides(clinician, visit_id, finished, tmp_path):
    files = simulate_shank_walk(replace(WALKER, limp=0.5), 15).write_csv(tmp_path)
    both = finished(upload(clinician, visit_id, files, "shank"))
    assert both["outcomes"] == analyze("shank", files, Settings(height_cm=170)).outcomes
    one = finished(upload(clinician, visit_id, {"right": files["right"]}, "shank"))
    assert {key.partition("_")[0] for key in one["outcomes"]} & {"left", "right"} == {"right"}


def test_a_file_that_cannot_be_used_fails_with_its_cause_and_is_kept(clinic, clinician, visit_id, finished):
    content = b"%PDF-1.7\n" + bytes(2000)
    recording = finished(upload(clinician, visit_id, content))
    assert (recording["status"], "PDF" in recording["error"]["message"]) == ("failed", True)
    assert clinic.store.read(hashlib.sha256(content).hexdigest()) == content


def test_an_analysis_waits_for_the_height_and_says_when_it_changes(clinician, finished):
    patient_id = add_patient(clinician, height_cm=None)
    recording_id = upload(clinician, add_visit(clinician, patient_id), walk_csv())
    assert finished(recording_id)["error"]["code"] == "height_needed"
    ok(clinician.patch(f"/api/v1/patients/{patient_id}", json={"version": 1, "height_cm": 150}))
    short = finished(recording_id)
    ok(clinician.patch(f"/api/v1/patients/{patient_id}", json={"version": 2, "height_cm": 190}))
    assert "height_changed" in codes(finished(recording_id))
    assert ok(clinician.post(f"/api/v1/recordings/{recording_id}/rerun"), 202)["outcomes"] == {}
    tall = finished(recording_id)
    assert "height_changed" not in codes(tall)
    assert tall["outcomes"]["walking_speed_mps"] > short["outcomes"]["walking_speed_mps"]


def test_a_question_is_asked_once_for_a_layout(clinician, visit_id, finished):
    first = upload(clinician, visit_id, without_time(walk_csv()))
    asked = finished(first)
    assert (asked["status"], asked["question"]["option"]) == ("failed", "rate_hz")
    assert asked["question"]["first_rows"][0][0] == "acc_x_g"
    answer_url = f"/api/v1/recordings/{first}/answer"
    assert "answer" in refused(clinician.post(answer_url, json={"answer": "fast"}), 422)["fields"]
    ok(clinician.post(answer_url, json={"answer": "100"}), 202)
    assert finished(first)["outcomes"]["stride_time_s"] == pytest.approx(WALKER.usual_stride_time_s, abs=0.02)
    refused(clinician.post(answer_url, json={"answer": "50"}), 409)

    second = finished(upload(clinician, visit_id, without_time(walk_csv(seed=1))))
    assert (second["result"]["recording"]["sample_rate_hz"], "remembered_answer" in codes(second)) == (100, True)
    [known] = ok(clinician.get("/api/v1/remembered-answers"))
    ok(clinician.delete(f"/api/v1/remembered-answers/{known['id']}"), 204)
    assert finished(upload(clinician, visit_id, without_time(walk_csv(seed=2))))["question"]


def test_an_answer_that_does_not_work_is_asked_again_and_not_remembered(clinician, visit_id, finished):
    recording_id = upload(clinician, visit_id, without_time(walk_csv()))
    finished(recording_id)
    ok(clinician.post(f"/api/v1/recordings/{recording_id}/answer", json={"answer": 1}), 202)
    assert finished(recording_id)["question"]["option"] == "rate_hz"
    assert ok(clinician.get("/api/v1/remembered-answers")) == []
    ok(clinician.post(f"/api/v1/recordings/{recording_id}/answer", json={"answer": 100, "remember": False}), 202)
    assert finished(recording_id)["status"] == "done"
    assert ok(clinician.get("/api/v1/remembered-answers")) == []


def test_trimming_reruns_and_records_who_and_what_it_replaced(clinician, admin, visit_id, finished):
    recording_id = upload(clinician, visit_id, walk_csv())
    whole, url = finished(recording_id), f"/api/v1/recordings/{recording_id}"
    refused(clinician.patch(url, json={"version": 1, "keep_s": [12, 2]}), 422)
    refused(clinician.post(f"{url}/wear-corrections", json={"start_s": 0, "end_s": 9, "worn": False}), 422)
    assert ok(clinician.patch(url, json={"version": 1, "keep_s": None, "exclude_s": []}))["status"] == "done"
    assert ok(clinician.patch(url, json={"version": 1, "keep_s": [2, 14]}))["status"] == "queued"
    trimmed = finished(recording_id)
    assert max(step["time_s"] for step in trimmed["result"]["events"]["heel_strikes"] if step["used"]) <= 14
    [change] = trimmed["changes"]
    assert (change["user_name"], change["changes"]) == ("clinician", {"keep_s": {"old": None, "new": [2, 14]}})
    [entry] = ok(admin.get("/api/v1/audit?action=recording.edit"))["items"]
    assert entry["changes"]["replaced"]["outcomes"] == whole["outcomes"]
    ok(clinician.patch(url, json={"version": trimmed["version"], "keep_s": None}))
    assert finished(recording_id)["outcomes"] == whole["outcomes"]


def test_daily_life_takes_wear_corrections_and_shows_its_signal(clinician, visit_id, finished):
    recording_id = upload(clinician, visit_id, walk_csv(120), "daily-life")
    whole, url = finished(recording_id), f"/api/v1/recordings/{recording_id}"
    assert "events" not in whole["result"]
    assert ok(clinician.get(f"{url}?events=true"))["result"]["events"]["heel_strikes"]
    assert ok(clinician.get(f"{url}/signal"))["kind"] == "envelope"
    assert "time_zone" in refused(clinician.patch(url, json={"version": 1, "time_zone": "../Mars"}), 422)["fields"]
    ok(clinician.post(f"{url}/wear-corrections", json={"start_s": 0, "end_s": 60, "worn": False}), 202)
    corrected = finished(recording_id)
    assert whole["result"]["bouts"][0]["start_s"] < 10
    assert corrected["result"]["bouts"][0]["start_s"] >= 59
    assert corrected["changes"][0]["user_name"] == "clinician"
    standing = ok(clinician.get(f"{url}/signal?start_s=0&end_s=1"))
    assert (standing["kind"], standing["low_g"]) == ("waveform", pytest.approx([1] * 51, abs=0.05))
    refused(clinician.get(f"{url}/signal?start_s=5&end_s=nan"), 422)


def test_the_same_file_twice_warns_both_until_one_is_deleted(clinic, clinician, visit_id, finished):
    first = upload(clinician, visit_id, walk_csv())
    again = upload(clinician, visit_id, walk_csv())
    assert codes(finished(again))[0] == "duplicate_upload"
    other_visit_id = add_visit(clinician, add_patient(clinician, code="OTHER"))
    ok(clinician.patch(f"/api/v1/recordings/{again}", json={"version": 1, "visit_id": other_visit_id}))
    assert codes(finished(again))[0] == "duplicate_other_patient"
    [warning] = finished(first)["warnings"]
    assert (warning["level"], "OTHER" in warning["message"]) == ("serious", True)

    key = hashlib.sha256(walk_csv()).hexdigest()
    ok(clinician.delete(f"/api/v1/recordings/{again}"), 204)
    assert (finished(first)["warnings"], clinic.store.exists(key)) == ([], True)


def test_deleting_the_last_recording_of_a_file_removes_it_unless_it_came_back(clinic, clinician, visit_id, run_jobs):
    key = hashlib.sha256(b"content").hexdigest()
    ok(clinician.delete(f"/api/v1/recordings/{upload(clinician, visit_id, b'content')}"), 204)
    again = upload(clinician, visit_id, b"content")
    run_jobs()
    assert clinic.store.exists(key)
    ok(clinician.delete(f"/api/v1/recordings/{again}"), 204)
    run_jobs()
    assert not clinic.store.exists(key)


def test_a_recording_far_from_its_visit_is_flagged(clinic, clinician, visit_id, finished):
    def warned(protocol, start):
        return codes(finished(add_result(clinic, visit_id, made_up_result({}, protocol, start))))

    assert warned("walk-test", "2025-03-04T10:00:00") == warned("daily-life", "2025-03-12T10:00:00") == []
    assert warned("walk-test", None) == []
    assert (
        warned("walk-test", "2025-03-12T10:00:00") == warned("daily-life", "1970-01-01T00:00:00") == ["far_from_visit"]
    )

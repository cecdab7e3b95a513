"""What each release stored must open whole, on both stacks, and give the answers that it gave then."""

import hashlib
from dataclasses import replace
from pathlib import Path

import pytest
import sqlalchemy as sa

from gaitlens.clinic.cascade import file_keys
from gaitlens.clinic.orm import METADATA
from gaitlens.clinic.orm.patients import Recording
from gaitlens.clinic.recordings.results import load_result, load_settings
from gaitlens.jobs.runner import run_waiting_jobs
from gaitlens.version import __version__
from tests.service.records import ok


def differences(then, now, path=""):
    """A later release may add keys and warnings, and patients grow older."""
    if isinstance(then, dict) and isinstance(now, dict):
        for key in then.keys() - {"age_years"}:
            yield from differences(then[key], now.get(key, "absent"), f"{path}.{key}")
    elif path.endswith(".warnings") and isinstance(now, list):
        if not {warning["code"] for warning in then} <= {warning["code"] for warning in now}:
            yield path
    elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        for index, pair in enumerate(zip(then, now, strict=True)):
            yield from differences(*pair, f"{path}[{index}]")
    elif isinstance(then, float):
        # The shap library follows trees in single precision.
        if now != pytest.approx(then, rel=1e-9, abs=1e-8 if path.endswith(".shap") else 1e-12):
            yield path
    elif now != then:
        yield path


def test_this_release_has_left_its_data():
    assert (Path(__file__).with_name("releases") / __version__).is_dir()


@pytest.mark.both_stacks
def test_everything_opens_and_reads_as_it_did(reopened, client, answers):
    now = {path: ok(client.get(f"/api/v1/{path}")) for path in answers}
    assert list(differences(answers, now)) == []
    with reopened.session() as db:
        for table in METADATA.sorted_tables:
            db.execute(table.select()).all()
        keys = file_keys(db.connection())
        finished = [recording for recording in db.scalars(sa.select(Recording)) if recording.result]
        for recording in finished:
            assert load_result(recording, events=True).outcomes == recording.result.outcomes
            assert load_settings(recording).height_cm == 170
    assert len({recording.protocol for recording in finished}) == 4
    assert {hashlib.sha256(reopened.store.read(key)).hexdigest() for key in keys} == keys


def test_its_pages_and_reports_are_shown_and_its_uploads_analysed_again(reopened, client, answers):
    patient = next(path for path in answers if path.startswith("patients/"))
    recordings = [path.partition("?")[0] for path in answers if path.endswith("events=true")]
    pages = ["", patient, f"{patient}/comparison", *recordings, "models/1", "cohort/cutoff", "cohort/activity-models"]
    for page in [*pages, f"api/v1/{patient}/comparison.pdf", f"api/v1/{patient}/export"]:
        assert client.get(f"/{page}").status_code == 200, page
    for recording in recordings:
        ok(client.post(f"/api/v1/{recording}/rerun"), 202)
    run_waiting_jobs(reopened)
    assert [ok(client.get(f"/api/v1/{recording}"))["status"] for recording in recordings] == ["done"] * 5 + ["failed"]


def test_its_clinic_tests_get_a_reference_without_being_analysed_again(client, answers):
    recordings = [path.partition("?")[0] for path in answers if path.endswith("events=true")]
    results = {path: ok(client.get(f"/api/v1/{path}"))["result"] for path in recordings}
    tests = {path: result for path, result in results.items() if result and result["protocol"] != "daily-life"}
    assert {result["protocol"] for result in tests.values()} == {"walk-test", "shank", "insole"}
    for path in tests:
        reference = ok(client.get(f"/api/v1/{path}/reference"))
        assert reference["unusual"] is not None
        assert "cadence_spm" in reference["outcomes"]


def test_its_model_file_gives_the_same_explanation(release, client, answers):
    path = next(path for path in answers if path.endswith("explanations"))
    file = (release / "simulated.gaitlens-model").read_bytes()
    model_id = ok(client.post("/api/v1/models/import", files={"file": file}), 201)["id"]
    ok(client.post(f"/api/v1/models/{model_id}/activate"))
    [then], [now] = answers[path], ok(client.get(f"/api/v1/{path}"))
    assert (now["model_id"], now["simulated"]) == (model_id, True)
    sizes = [abs(each["shap"]) for each in now["contributions"]]
    assert sizes == sorted(sizes, reverse=True)
    for found in (then, now):  # Equal values may stand in either order.
        found["contributions"].sort(key=lambda each: each["outcome"])
    kept = {key: then[key] for key in ("probability", "base_value", "contributions")}
    assert list(differences(kept, now)) == []


def test_its_results_have_the_conditions_that_an_analysis_would_record(reopened):
    with reopened.session() as db:
        for recording in (each for each in db.scalars(sa.select(Recording)) if each.result):
            result, settings = load_result(recording), load_settings(recording)
            from_course = settings.course_m is not None and result.protocol == "walk-test"
            result = replace(result, trust=replace(result.trust, speed_from_course=from_course))
            settings = replace(settings, placement=recording.options.get("placement"))
            assert recording.result.conditions == result.with_conditions(settings).conditions

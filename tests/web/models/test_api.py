import numpy as np
import pytest
import sqlalchemy as sa

from gaitlens.clinic.orm.models import StoredExplanation
from gaitlens.learning.model_file import dump_model
from gaitlens.learning.outcome_engine import OutcomeEngine
from gaitlens.learning.plan import Plan
from gaitlens.learning.training import train
from tests.learning.cohorts import two_groups
from tests.service.records import add_patient, add_result, add_visit, ok, refused
from tests.web.models.clinics import (
    QUICK,
    add_hip_cohort,
    add_score,
    add_walk,
    codes,
    explanations,
    import_file,
    outcomes,
    trained,
    walked,
)


@pytest.fixture
def cohort(clinician, clinic):
    return add_hip_cohort(clinician, clinic)


@pytest.mark.both_stacks
def test_a_model_explains_nothing_until_it_is_activated_and_then_adds_up(clinician, clinic, cohort, run_jobs):
    model_id = trained(clinician, run_jobs, active=False)
    _, slow = add_walk(clinician, clinic, outcomes(0.85))
    assert explanations(clinician, slow) == []

    ok(clinician.post(f"/api/v1/models/{model_id}/activate"))
    [found] = explanations(clinician, slow)
    assert found["base_value"] + sum(each["shap"] for each in found["contributions"]) == pytest.approx(
        found["probability"], abs=1e-9
    )
    assert found["probability"] > 0.7
    assert (found["contributions"][0]["outcome"], found["contributions"][0]["value"]) == ("walking_speed_mps", 0.85)
    assert (found["simulated"], found["in_training_set"]) == (False, False)
    assert explanations(clinician, cohort[0][1])[0]["in_training_set"]

    ok(clinician.post(f"/api/v1/models/{model_id}/deactivate"))
    assert explanations(clinician, slow) == []


def test_activating_stores_the_explanations_so_that_reading_computes_none(
    clinician, clinic, cohort, run_jobs, monkeypatch
):
    trained(clinician, run_jobs)
    run_jobs()
    _, later = add_walk(clinician, clinic, outcomes(1.0))
    run_jobs()
    with clinic.session() as db:
        assert db.scalar(sa.select(sa.func.count()).select_from(StoredExplanation)) == len(cohort) + 1
    monkeypatch.delattr(OutcomeEngine, "explain")
    assert len(explanations(clinician, later)) == 1


def test_a_later_walk_of_a_training_patient_is_told_apart(clinician, clinic, cohort, run_jobs):
    trained(clinician, run_jobs)
    later = add_result(clinic, add_visit(clinician, cohort[1][0], "2025-09-01", "post-op"), walked(outcomes(1.2)))
    assert "in_training_set" in codes(explanations(clinician, later)[0])


def test_unusual_patients_are_flagged_and_empty_recordings_get_a_reason(clinician, clinic, cohort, run_jobs):
    trained(clinician, run_jobs)
    _, unusual = add_walk(clinician, clinic, outcomes(0.2), birth_date="2001-01-01")
    [found] = explanations(clinician, unusual)
    assert found["outside_range"] and {"outside_training_range", "outside_training_ages"} <= codes(found)

    _, without_speed = add_walk(
        clinician, clinic, {key: value for key, value in outcomes(1).items() if "speed" not in key}
    )
    assert explanations(clinician, without_speed) == []
    assert "lacks most of what the model relies on: Walking speed" in clinician.get(f"/recordings/{without_speed}").text
    _, other_protocol = add_walk(clinician, clinic, outcomes(1.0), "daily-life")
    assert explanations(clinician, other_protocol) == []
    assert "Model estimate" not in clinician.get(f"/recordings/{other_protocol}").text


def test_too_few_patients_are_refused_at_once_with_the_number_needed(clinician, clinic):
    assert refused(clinician.post("/api/v1/models", json=QUICK), 422)["code"] == "no_recordings"
    add_hip_cohort(clinician, clinic, 10)
    assert "'Hip pain' has 5, so needs 3 more" in refused(clinician.post("/api/v1/models", json=QUICK), 422)["message"]
    for wrong in ({"recipe": "nope"}, {"recipe": "any"}, QUICK | {"target": "notes"}, QUICK | {"model": "nope"}):
        refused(clinician.post("/api/v1/models", json=wrong), 422)
    assert ok(clinician.get("/api/v1/models")) == []


def test_walks_after_surgery_do_not_carry_the_diagnosis(clinician, clinic, cohort, run_jobs):
    add_result(clinic, add_visit(clinician, cohort[1][0], "2025-09-01", "post-op"), walked(outcomes(1.3)))
    card = ok(clinician.get(f"/api/v1/models/{trained(clinician, run_jobs)}"))["card"]
    assert card["n_rows"] == len(cohort)
    assert any("after surgery" in warning["message"] for warning in card["warnings"])


def test_one_model_is_active_for_each_question(clinician, cohort, run_jobs):
    first, second = trained(clinician, run_jobs), trained(clinician, run_jobs, **QUICK | {"model": "naive-bayes"})
    knee = trained(clinician, run_jobs, **QUICK | {"recipe": "knee-pain", "model": "naive-bayes"})
    assert [each["model_id"] for each in explanations(clinician, cohort[0][1])] == [second, knee]
    refused(clinician.delete(f"/api/v1/models/{second}"), 409)
    ok(clinician.delete(f"/api/v1/models/{first}"), 204)


def test_an_exported_model_gives_the_same_estimate_once_imported(clinician, cohort, run_jobs):
    model_id = trained(clinician, run_jobs)
    [before] = explanations(clinician, cohort[0][1])
    imported = ok(import_file(clinician, clinician.get(f"/api/v1/models/{model_id}/export").content), 201)
    assert not imported["active"]
    ok(clinician.post(f"/api/v1/models/{imported['id']}/activate"))
    [after] = explanations(clinician, cohort[0][1])
    assert (after["model_id"], after["contributions"]) == (imported["id"], before["contributions"])
    assert after["in_training_set"]
    assert refused(import_file(clinician, b"patient,age\n"), 422)["code"] == "not_a_model"


def test_a_clinic_takes_no_simulated_model_and_activates_none_of_unknown_outcomes(clinician):
    plan = Plan(model="naive-bayes")
    simulated = dump_model(train(two_groups(16, 3, simulated=True, protocol="walk-test"), plan))
    assert refused(import_file(clinician, simulated), 422)["code"] == "simulated_model"
    model_id = ok(import_file(clinician, dump_model(train(two_groups(16, 3), plan))), 201)["id"]
    assert refused(clinician.post(f"/api/v1/models/{model_id}/activate"), 409)["code"] == "no_protocol"


@pytest.mark.parametrize("config_overrides", [{"demo": True}])
def test_in_the_demo_a_simulated_model_says_so_everywhere(clinician, clinic):
    cohort = two_groups(16, keys=list(outcomes(1.0)), simulated=True, protocol="walk-test")
    model_id = ok(import_file(clinician, dump_model(train(cohort, Plan(model="naive-bayes")))), 201)["id"]
    ok(clinician.post(f"/api/v1/models/{model_id}/activate"))
    _, recording_id = add_walk(clinician, clinic, outcomes(1.0))
    assert explanations(clinician, recording_id)[0]["simulated"]
    assert "SIMULATED" in clinician.get(f"/api/v1/models/{model_id}/export").headers["content-disposition"]
    for path in ("/models", f"/models/{model_id}", f"/recordings/{recording_id}"):
        assert "learnt from simulated people" in clinician.get(path).text


def test_erasing_a_training_patient_flags_the_model_and_stops_its_export(admin, clinic, cohort, run_jobs):
    model_id = trained(admin, run_jobs)
    outsider, _ = add_walk(admin, clinic, outcomes(1.0))
    for patient_id, flagged in ((outsider, False), (cohort[0][0], True)):
        code = ok(admin.get(f"/api/v1/patients/{patient_id}"))["code"]
        ok(admin.request("DELETE", f"/api/v1/patients/{patient_id}", json={"code": code}), 204)
        assert ok(admin.get(f"/api/v1/models/{model_id}"))["holds_erased_patient"] is flagged
    refused(admin.get(f"/api/v1/models/{model_id}/export"), 409)
    assert "has been erased" in admin.get(f"/models/{model_id}").text


def test_the_csi_is_split_at_the_clinics_cutoff(clinician, clinic, run_jobs):
    for number in range(16):
        visit_id = add_visit(clinician)
        add_result(clinic, visit_id, walked(outcomes(1.3 - number / 40, number, "daily-life"), "daily-life"))
        add_score(clinician, visit_id, "csi", 32 + number)
    card = ok(
        clinician.get(
            f"/api/v1/models/{trained(clinician, run_jobs, recipe='central-sensitization', model='naive-bayes')}"
        )
    )["card"]
    assert (card["groups"], card["shares"]) == (["CSI under 40", "CSI 40 or more"], [0.5, 0.5])


def test_the_change_model_uses_the_measured_earlier_score_else_an_estimate(clinician, clinic, run_jobs):
    def operated(number, speeds_mps, scores):
        patient_id, visits, recordings = add_patient(clinician), [], []
        for (date, phase), speed, score in zip(
            (("2025-01-06", "pre-op"), ("2025-06-02", "post-op")), speeds_mps, scores, strict=True
        ):
            visits.append(add_visit(clinician, patient_id, date, phase))
            recordings.append(
                add_result(clinic, visits[-1], walked(outcomes(speed, (number, len(visits)), "insole", 2), "insole"))
            )
            if score is not None:
                add_score(clinician, visits[-1], "odi", score)
        return visits, recordings

    random = np.random.default_rng(0)
    for number in range(16):
        before = random.uniform(0.6, 1.0)
        speeds = (before, before + random.uniform(0, 0.4))
        operated(number, speeds, [round(110 - 70 * speed) for speed in speeds])
    after_model = trained(clinician, run_jobs, recipe="odi-after")
    visits, recordings = operated(99, (0.8, 1.0), (None, None))
    assert explanations(clinician, recordings[1]) == []

    before_model = trained(clinician, run_jobs, recipe="odi-before")
    [earlier], [later] = (explanations(clinician, recording_id) for recording_id in recordings)
    assert (earlier["model_id"], later["model_id"]) == (before_model, after_model)
    assert "earlier_score_estimated" in codes(later) and later["probability"] is None

    add_score(clinician, visits[0], "odi", 54)
    [measured] = explanations(clinician, recordings[1])
    assert {each["outcome"]: each["value"] for each in measured["contributions"]}["earlier_score"] == 54
    assert measured["estimate"] == pytest.approx(110 - 70 * 1.0, abs=4)
    assert "earlier_score_estimated" not in codes(measured)
    assert "Bland-Altman" in clinician.get(f"/models/{after_model}").text
    assert "The model estimates ODI at about" in clinician.get(f"/recordings/{recordings[1]}").text


def test_every_recipe_has_its_form(clinician):
    for recipe in ("central-sensitization", "hip-pain", "disc-herniation-legs", "odi-after", "any"):
        assert "Start training" in clinician.get(f"/models/new?recipe={recipe}").text
    assert clinician.get("/models/new?recipe=nope").status_code == 404


def test_a_model_by_leg_explains_each_leg_on_the_page(clinician, clinic, run_jobs):
    random = np.random.default_rng(0)

    def shanks(affected):
        values = {}
        for side in ("left", "right"):
            values[f"{side}_stance_pct"] = random.normal(55 if side == affected else 61, 1)
            values[f"{side}_walking_speed_mps"] = random.normal(1.0 if affected else 1.3, 0.05)
        group = "Hernia" if affected else "Control"
        return add_walk(clinician, clinic, values, "shank", group=group, affected_side=affected)[1]

    for affected in (None, "left", None, "right") * 4:
        shanks(affected)
    model_id = trained(clinician, run_jobs, recipe="disc-herniation-legs", model="naive-bayes")
    recording_id = shanks("right")
    assert [(each["side"], each["probability"] > 0.5) for each in explanations(clinician, recording_id)] == [
        ("left", False),
        ("right", True),
    ]
    assert (
        "right leg&#39;s movement looks most like the group “affected leg”"
        in clinician.get(f"/recordings/{recording_id}").text
    )
    assert "Per leg, with 95% interval" in clinician.get(f"/models/{model_id}").text

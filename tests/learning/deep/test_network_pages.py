from dataclasses import replace

import pytest
from playwright.sync_api import expect

from gaitlens.learning.deep.walks import read_walk
from gaitlens.learning.deep.windows import CutWalk
from gaitlens.learning.explanation import Explanation
from gaitlens.learning.model_file import dump_model, load_model
from gaitlens.reports.figures.network import explanation_context
from tests.accessibility import assert_accessible
from tests.learning.deep.planted import GOLDEN, USUAL_JOLT, source_of, walk_file
from tests.service.records import add_patient, add_visit, ok, upload
from tests.web.models.clinics import explanations, import_file

GROUP = "Jolt <b>planted</b>"
WAIT_MS = 180_000


def test_the_figure_puts_each_value_on_its_own_axis_and_phase_and_leaves_out_an_event_not_found():
    card = load_model((GOLDEN / "cnn.gaitlens-model").read_bytes()).card
    shap = [[0.0] * 20 for _ in range(3)]
    shap[1][11], shap[2][3] = -0.2, 0.05
    profile = card.extra["profiles"][0] | {"shap": shap, "events_pct": [12, 50, 62]}

    def context(profile):
        blank = {"estimate": 0.35, "probability": 0.35, "base_value": 0.5, "simulated": True, "contributions": []}
        return explanation_context(card, Explanation(**blank, extra={"profile": profile}))

    bars = {
        (trace["name"], trace["yaxis"], x, y)
        for trace in context(profile)["figure"]["data"]
        for x, y in zip(trace["x"], trace["y"], strict=True)
        if trace["type"] == "bar" and y
    }
    assert bars == {("Towards “control”", "y3", 57.5, -20), ("Towards “patient”", "y5", 17.5, 5)}
    assert context(profile)["strongest"] == (
        "side-to-side movement at 55 to 60% of the stride, just after the right heel strike"
    )
    without_toe_offs = context(profile | {"events_pct": [None, 50, None]})
    assert [shape["x0"] for shape in without_toe_offs["figure"]["layout"]["shapes"]] == [0, 50]
    assert without_toe_offs["strongest"].endswith("of the stride")


@pytest.mark.parametrize("config_overrides", [{"demo": True}])
def test_a_network_of_the_first_release_gives_no_change_for_a_walker_whom_it_knows(clinician, run_jobs, tmp_path):
    model, walks = (
        load_model((GOLDEN / "cnn.gaitlens-model").read_bytes()),
        [walk_file(tmp_path, seed) for seed in (1, 2)],
    )
    first = CutWalk.of(read_walk(source_of(walks[0]), with_turns=False), model.engine.cutting).walk
    knowing = replace(model, engine=replace(model.engine, measures=first.measures[None]))
    ok(clinician.post(f"/api/v1/models/{ok(import_file(clinician, dump_model(knowing)), 201)['id']}/activate"))
    patient_id = add_patient(clinician, height_cm=172)
    for walk, visit in zip(walks, [("2025-03-03", "pre-op"), ("2025-09-01", "post-op")], strict=True):
        recording_id = upload(clinician, add_visit(clinician, patient_id, *visit), walk)
        run_jobs()

    assert explanations(clinician, recording_id)[0]["in_training_set"]
    assert ok(clinician.get(f"/api/v1/patients/{patient_id}/comparison"))["estimates"] == []


def test_a_clinician_trains_a_network_activates_it_and_sees_where_in_the_stride(
    clinician, planted, run_jobs, request, tmp_path
):
    learnt_from = []
    for row in planted.rows:
        patient_id = add_patient(clinician, group=GROUP if row.target == "patient" else "Control")
        learnt_from.append(upload(clinician, add_visit(clinician, patient_id), row.source.files))
    recording_id = upload(clinician, add_visit(clinician), walk_file(tmp_path, 100, USUAL_JOLT))
    run_jobs()

    page = request.getfixturevalue("sign_in")("clinician", "/models/new?recipe=any")
    page.get_by_label("Kind of recording").select_option("walk-test")
    page.locator("[name=positive]:visible").select_option(GROUP)
    page.get_by_text("More options").click()
    page.get_by_label("Kind of model").select_option("cnn")
    page.locator("[name=budget]").select_option("quick")
    page.get_by_label("What the network reads").select_option("normalised")
    page.get_by_role("button", name="Start training").click()

    card = page.locator("#along-the-stride")
    expect(card).to_contain_text("forward-and-back movement at 30 to 35% of the stride", timeout=WAIT_MS)
    expect(card).to_contain_text("step frequency normalised away")
    card.scroll_into_view_if_needed()
    expect(card.locator(".figure[data-drawn]")).to_have_count(2, timeout=WAIT_MS)
    assert_accessible(page)
    page.get_by_role("button", name="Activate", exact=True).click()
    page.get_by_role("button", name="Activate and explain").click()
    expect(page.get_by_role("button", name="Deactivate")).to_be_visible(timeout=WAIT_MS)

    [found] = ok(clinician.get(f"/api/v1/recordings/{recording_id}/explanations"))
    total = found["base_value"] + sum(each["shap"] for each in found["contributions"])
    assert total == pytest.approx(found["probability"], abs=1e-6)
    assert found["probability"] > 0.5
    assert not found["held_out"] and explanations(clinician, learnt_from[-1])[0]["held_out"]

    page.goto(f"/recordings/{recording_id}")
    section = page.locator("#explanations")
    section.scroll_into_view_if_needed()
    expect(section).to_contain_text("at 30 to 35% of the stride, while on the left leg alone")
    for text in (f"Towards “{GROUP}”", "Left heel strike", "Right toe-off", "Right heel strike", "Left toe-off"):
        expect(section.locator(".figure[data-drawn]")).to_contain_text(text, timeout=WAIT_MS)
    assert_accessible(page)

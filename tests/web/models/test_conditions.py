"""Models, groups and comparisons go by one rule for what was measured alike."""

from dataclasses import replace

from gaitlens.analysis.result import Day
from gaitlens.clinic.cohorts.comparison import compare_outcomes
from gaitlens.clinic.cohorts.groups import choose_pair, members, sort_into_groups
from gaitlens.clinic.models.schemas import NewModel
from gaitlens.clinic.models.training_set import stored_cohort
from gaitlens.clinic.orm.models import Model
from tests.service.records import add_patient, add_result, add_visit, ok
from tests.web.models.clinics import add_score, codes, explanations, outcomes, trained, walked

DAY = Day(start=None, start_s=0, end_s=86_400, valid=True, wear_s=50_000, outcomes={})


def add_day(client, clinic, speed_mps, placement, *, seed=0, valid=True, **patient):
    result = replace(walked(outcomes(speed_mps, seed, "daily-life"), "daily-life"), days=[replace(DAY, valid=valid)])
    return add_result(clinic, add_visit(client, add_patient(client, **patient)), result, placement=placement)


def test_a_model_from_the_hip_cautions_against_the_lower_back_and_against_no_valid_day(admin, clinic, run_jobs):
    for n in range(16):
        add_day(admin, clinic, 0.8 + n % 2 * 0.4 + n / 200, "hip", seed=n, group=("Pain", "Control")[n % 2])
    request = {"recipe": "any", "protocol": "daily-life", "model": "logistic", "budget": "quick"}
    model_id = trained(admin, run_jobs, **request, positive="Pain")
    recordings = [
        add_day(admin, clinic, 1.0, "hip"),
        add_day(admin, clinic, 1.0, "lower back"),
        add_day(admin, clinic, 1.0, "hip", valid=False),
    ]

    def cautions():
        asked = {"other_placement", "other_valid_days", "placement_unknown"}
        return [codes(explanations(admin, each)[0]) & asked for each in recordings]

    assert cautions() == [set(), {"other_placement"}, {"other_valid_days"}]
    with clinic.session() as db:
        model = db.get_one(Model, model_id)
        assert [each["height_cm"] for each in model.card["conditions"]] == [None]
        model.card = {key: value for key, value in model.card.items() if key != "conditions"}
    assert cautions() == [set(), {"other_placement"}, {"other_valid_days"}], "As 1.0.0 stored its cards"


def test_groups_leave_out_what_another_placement_spoils(admin, clinic):
    for n, placement in enumerate(["hip", "hip", "hip", None, "lower back"]):
        add_day(admin, clinic, 1 + n, placement, group="AB"[n % 2])
    with clinic.session() as db:
        found = compare_outcomes("daily-life", choose_pair(db, members(db, "daily-life", "first"), "group", []))
    speed, steps = found.differences["walking_speed_mps"], found.differences["steps_per_day"]
    assert (list(speed.first.values), list(speed.second.values), steps.first.n) == ([1, 3], [2, 4], 3)
    assert "lower back in 1 of 5 recordings, and otherwise hip" in found.notices[0].message


def test_groups_and_training_take_the_same_csi_and_never_one_from_across_a_surgery(admin, clinic):
    for speed_mps, scored_on, surgery in ((1, "2025-03-20", None), (2, "2025-04-20", None), (3, "2025-03-20", "03-10")):
        patient_id = add_patient(admin)
        add_result(clinic, add_visit(admin, patient_id, "2025-03-03"), walked({"walking_speed_mps": speed_mps}))
        add_score(admin, add_visit(admin, patient_id, scored_on, "other"), "csi", 50)
        if surgery:
            body = {"date": f"2025-{surgery}", "type": "Fusion"}
            ok(admin.post(f"/api/v1/patients/{patient_id}/surgeries", json=body), 201)
    with clinic.session() as db:
        (group,) = sort_into_groups(db, members(db, "walk-test", "first"), "csi").values()
        rows = stored_cohort(db, NewModel(recipe="any", protocol="walk-test", target="csi.total")).rows
        assert [member.result.outcomes["walking_speed_mps"] for member in group] == [1]
    assert [row.target for row in rows] == [50, None, None]

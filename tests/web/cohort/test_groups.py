from dataclasses import replace

import pytest

from gaitlens.activity.default_model import DEFAULT_MODEL
from gaitlens.clinic.cohorts.comparison import compare_activity, compare_outcomes
from gaitlens.clinic.cohorts.groups import choose_pair, members, sort_into_groups
from tests.activity.lived_days import lived, routine
from tests.service.records import add_patient, add_result, add_visit, made_up_result, ok, refused
from tests.web.cohort.clinic_cohorts import add_pacers_and_pushers, add_score, add_walker


def speeds(clinic, by, which="first"):
    with clinic.session() as db:
        groups = sort_into_groups(db, members(db, "walk-test", which), by)
        return {
            name: [member.result.outcomes["walking_speed_mps"] for member in group] for name, group in groups.items()
        }


@pytest.mark.both_stacks
def test_each_patient_counts_once_with_the_recording_that_was_asked_for(clinic, clinician):
    patient_id = add_patient(clinician, group="Hip")
    visits = [
        ("2025-06-01", "post-op", 1.2),
        ("2025-01-01", "pre-op", 0.8),
        ("2025-02-01", "pre-op", 0.9),
        ("2025-09-01", "other", 1.3),
    ]
    for date, phase, speed_mps in visits:
        add_result(
            clinic, add_visit(clinician, patient_id, date, phase), made_up_result({"walking_speed_mps": speed_mps})
        )
    add_result(clinic, add_visit(clinician, patient_id, "2024-01-01"), made_up_result({}))
    found = {which: speeds(clinic, "group", which)["Hip"] for which in ("first", "latest", "pre-op", "post-op")}
    assert found == {"first": [0.8], "latest": [1.3], "pre-op": [0.9], "post-op": [1.2]}
    assert "do not form two groups" in clinician.get("/cohort").text


def test_labels_typed_differently_are_one_group(clinic, clinician):
    for speed_mps, diagnosis in enumerate(["Knee OA", "knee  oa", "Hip OA", None], 1):
        add_walker(clinic, clinician, speed_mps, diagnosis=diagnosis)
    assert speeds(clinic, "diagnosis") == {"Hip OA": [3], "Knee OA": [1, 2]}


def test_csi_groups_follow_the_clinics_cut_off_and_ignore_old_scores(clinic, clinician):
    add_walker(clinic, clinician, 1, csi=39)
    add_walker(clinic, clinician, 2, csi=40)
    for speed_mps, date in ((3, "2025-02-20"), (4, "2024-03-03")):
        add_score(clinician, add_visit(clinician, add_walker(clinic, clinician, speed_mps), date), "csi", 10)
    assert speeds(clinic, "csi") == {"CSI under 40": [1, 3], "CSI 40 or more": [2]}
    refused(clinician.put("/api/v1/csi-cutoff", json={"cutoff": 350}), 422)
    ok(clinician.put("/api/v1/csi-cutoff", json={"cutoff": 35}))
    assert ok(clinician.get("/api/v1/csi-cutoff")) == {"cutoff": 35}
    assert speeds(clinic, "csi") == {"CSI under 35": [3], "CSI 35 or more": [1, 2]}


def test_the_page_names_a_planted_difference_and_its_confounder_but_no_patient(clinic, clinician, researcher):
    for n in range(6):
        shared = {"stride_time_s": 1 + n / 100, "name": "Named Person"}
        add_walker(clinic, clinician, 1.3 + n / 50, group="Controls", birth_date=f"199{n}-01-01", **shared)
        add_walker(clinic, clinician, 0.8 + n / 50, group="Knee", birth_date=f"195{n}-01-01", **shared)
    add_walker(clinic, clinician, 1, group="Alone")
    page = researcher.get("/cohort").text
    assert "differ in 1 of 2 outcomes" in page
    assert "“Knee” has lower walking speed (0.85 against 1.35 m/s)" in page
    assert "also differ in age" in page
    assert "Named Person" not in page
    assert "Nothing can be tested yet" in researcher.get("/cohort?first=Alone&second=Alone").text


def test_states_from_another_model_are_left_out_of_tables_and_decoded_again_for_signatures(clinic, clinician):
    add_pacers_and_pushers(clinic, clinician, 2)
    other = replace(DEFAULT_MODEL, mean_mg=DEFAULT_MODEL.mean_mg * 9, sd_mg=DEFAULT_MODEL.sd_mg * 9)
    visit_id = add_visit(clinician, add_patient(clinician, group="Pacers"))
    add_result(clinic, visit_id, lived(*routine(120, 240), model=other.to_json()))
    with clinic.session() as db:
        pair = choose_pair(db, members(db, "daily-life", "first"), "group", [])
        found, signatures = (
            compare_outcomes("daily-life", pair),
            compare_activity(db, pair, DEFAULT_MODEL, DEFAULT_MODEL),
        )
    assert (found.differences["active_time_min"].first.n, found.differences["vertical_counts_per_min"].first.n) == (
        2,
        3,
    )
    assert [notice.code for notice in found.notices] == ["activity_model"]
    first, _, redecoded = signatures.times["moderate_vigorous_time_min"].by_patient.first.values
    assert redecoded == first == pytest.approx(120, abs=3)


@pytest.mark.parametrize(
    ("path", "words"),
    [
        ("", "No results to compare"),
        ("/activity", "valid day"),
        ("/recovery", "No patient has had a surgery"),
        ("/retests", "Too few retests"),
        ("/cutoff", "40 or more"),
        ("/activity-models", "Default model"),
    ],
)
def test_an_empty_clinic_gets_sensible_pages(researcher, path, words):
    assert words in researcher.get(f"/cohort{path}").text

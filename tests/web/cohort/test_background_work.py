import pytest

from gaitlens.activity.model import ActivityModel
from gaitlens.clinic.orm.cohorts import CutoffStudy
from tests.activity.lived_days import STRIDING, signal
from tests.learning.cutoff.score_tables import HEADERS, as_csv, planted_rows
from tests.service.records import add_visit, ok, refused, upload
from tests.web.cohort.clinic_cohorts import add_pacers_and_pushers, add_questionnaire_patients

FITS, STUDIES = "/api/v1/activity-fits", "/api/v1/cutoff-studies"


def sensor_file():
    rows = "\n".join(f"{n / 50},{x},{y},{z}" for n, (x, y, z) in enumerate(signal(STRIDING, 60).repeat(5, axis=0)))
    return f"time_s,acc_x_g,acc_y_g,acc_z_g\n{rows}".encode()


@pytest.mark.both_stacks
def test_a_clinics_model_decodes_only_once_it_is_put_in_use(clinic, clinician, run_jobs):
    assert "3 patients" in refused(clinician.post(FITS, json={}), 422)["message"]
    add_pacers_and_pushers(clinic, clinician, 2)
    fit_id = ok(clinician.post(FITS, json={}), 202)["id"]
    assert refused(clinician.put("/api/v1/activity-model", json={"fit_id": fit_id}), 409)["code"] == "not_fitted"
    recording_id = upload(clinician, add_visit(clinician), sensor_file(), "daily-life")
    run_jobs()

    def decoder():
        return ok(clinician.get(f"/api/v1/recordings/{recording_id}"))["result"]["activity"]["model"]

    (card,) = ok(clinician.get(f"{FITS}/{fit_id}"))["cards"]
    assert (card["patients"], card["days"], len(card["candidates"])) == (4, 4, 6)
    assert card["walking_in_top_states"] > 0.95
    assert decoder()["name"] == "Default model"

    ok(clinician.put("/api/v1/activity-model", json={"fit_id": fit_id}))
    refused(clinician.delete(f"{FITS}/{fit_id}"), 409)
    assert ok(clinician.post("/api/v1/activity-model/reanalysis"), 202) == {"queued": 5}
    run_jobs()
    assert decoder() == {"id": ActivityModel.from_json(card["model"]).id, "name": "Clinic model 1", "simulated": False}
    assert ok(clinician.post("/api/v1/activity-model/reanalysis"), 202) == {"queued": 0}

    ok(clinician.put("/api/v1/activity-model", json={"fit_id": None}))
    ok(clinician.delete(f"{FITS}/{fit_id}"), 204)
    assert ok(clinician.get(FITS)) == []


@pytest.mark.parametrize("config_overrides", [{"demo": True}])
def test_models_by_group_only_compare_and_say_when_their_patients_are_simulated(clinic, clinician, run_jobs):
    add_pacers_and_pushers(clinic, clinician, 3)
    with clinic.session() as db:
        db.connection().exec_driver_sql("UPDATE patients SET simulated = 1 WHERE \"group\" = 'Pacers'")
    fit_id = ok(clinician.post(FITS, json={"by": "group"}), 202)["id"]
    run_jobs()
    cards = ok(clinician.get(f"{FITS}/{fit_id}"))["cards"]
    assert [(card["group"], card["model"]["simulated"]) for card in cards] == [("Pacers", True), ("Pushers", False)]
    assert cards[1]["model"]["extra_epochs"][4] > 2 * cards[0]["model"]["extra_epochs"][4]
    assert refused(clinician.put("/api/v1/activity-model", json={"fit_id": fit_id}), 409)["code"] == "fitted_by_group"
    assert "Clinic model 1" in clinician.get("/cohort/activity?models=own").text
    assert "Clinic model 1" not in clinician.get("/cohort/activity").text


def test_the_study_of_stored_patients_finds_their_clusters(clinician, run_jobs):
    assert "needs 30" in refused(clinician.post(STUDIES, json={}), 422)["message"]
    add_questionnaire_patients(clinician)
    add_visit(clinician)
    study_id = ok(clinician.post(STUDIES, json={}), 202)["id"]
    run_jobs()
    result = ok(clinician.get(f"{STUDIES}/{study_id}"))["result"]
    assert (result["cluster_sizes"], result["controls"], result["sensitivity"]) == ([10, 10, 10], 10, 1)
    assert "1 of the patients" in result["warnings"][0]["message"]


@pytest.mark.both_stacks
def test_an_uploaded_table_is_kept_without_codes_and_only_until_it_is_studied(clinic, clinician, run_jobs):
    files = {"file": ("scores.csv", as_csv(planted_rows(), [*HEADERS[:9], "Total", "group"]))}
    assert "csi=HEADER" in refused(clinician.post(f"{STUDIES}/table", files=files), 422)["message"]
    study_id = ok(clinician.post(f"{STUDIES}/table", files=files, data={"columns": "csi=Total\r\n"}), 202)["id"]

    def stored():
        with clinic.session() as db:
            return db.get_one(CutoffStudy, study_id).scores

    assert sorted(stored()["patient"], key=int) == [str(n) for n in range(60)]
    run_jobs()
    assert stored() is None
    assert ok(clinician.get(f"{STUDIES}/{study_id}"))["result"]["cluster_sizes"] == [25, 20, 15]
    ok(clinician.delete(f"{STUDIES}/{study_id}"), 204)
    refused(clinician.get(f"{STUDIES}/{study_id}"), 404)


def test_a_study_that_fails_says_why_on_the_page(clinician, run_jobs):
    backwards = [[*row[:9], 100 - row[9], row[10]] for row in planted_rows()]
    ok(clinician.post(f"{STUDIES}/table", files={"file": ("scores.csv", as_csv(backwards))}), 202)
    run_jobs()
    assert "Check that each column" in clinician.get("/cohort/cutoff").text

from gaitlens.clinic.orm.activity_models import ActivityFit
from gaitlens.clinic.orm.cohorts import CutoffStudy
from gaitlens.clinic.queue.service import enqueue

RULES = {
    "GET /cohort": "reader",
    "GET /cohort/activity": "reader",
    "GET /cohort/cutoff": "reader",
    "GET /cohort/activity-models": "reader",
    "GET /cohort/recovery": "reader",
    "GET /cohort/retests": "reader",
    "GET /api/v1/recovery": "reader",
    "GET /api/v1/retests": "reader",
    "POST /api/v1/retest-noise": "clinician",
    "DELETE /api/v1/retest-noise": "clinician",
    "GET /api/v1/csi-cutoff": "reader",
    "PUT /api/v1/csi-cutoff": "clinician",
    "POST /api/v1/cutoff-studies": "clinician",
    "POST /api/v1/cutoff-studies/table": "clinician",
    "GET /api/v1/cutoff-studies/{study_id}": "reader",
    "DELETE /api/v1/cutoff-studies/{study_id}": "clinician",
    "GET /api/v1/activity-fits": "reader",
    "POST /api/v1/activity-fits": "clinician",
    "GET /api/v1/activity-fits/{fit_id}": "reader",
    "DELETE /api/v1/activity-fits/{fit_id}": "clinician",
    "PUT /api/v1/activity-model": "clinician",
    "POST /api/v1/activity-model/reanalysis": "clinician",
}


def seed(clinic, admin, ids):
    with clinic.session() as db:
        study = CutoffStudy(job=enqueue(db, "cutoff_study"), uploaded=False, as_published=False, simulated=False)
        fit = ActivityFit(job=enqueue(db, "fit_activity"), which="first")
        db.add_all([study, fit])
    return {"study_id": study.id, "fit_id": fit.id}

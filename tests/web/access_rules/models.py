from gaitlens.clinic.models.service import add_trained
from gaitlens.learning.plan import Plan
from gaitlens.learning.training import train
from tests.learning.cohorts import two_groups

RULES = {
    "GET /models": "reader",
    "GET /models/new": "clinician",
    "GET /models/{model_id}": "reader",
    "GET /api/v1/models": "reader",
    "POST /api/v1/models": "clinician",
    "POST /api/v1/models/import": "clinician",
    "GET /api/v1/models/{model_id}": "reader",
    "GET /api/v1/models/{model_id}/export": "clinician",
    "POST /api/v1/models/{model_id}/retrain": "clinician",
    "POST /api/v1/models/{model_id}/activate": "clinician",
    "POST /api/v1/models/{model_id}/deactivate": "clinician",
    "DELETE /api/v1/models/{model_id}": "clinician",
    "GET /api/v1/recordings/{recording_id}/explanations": "reader",
}


def seed(clinic, admin, ids):
    learnt = train(two_groups(16, 3, protocol="walk-test"), Plan(model="naive-bayes"))
    with clinic.session() as db:
        return {"model_id": add_trained(db, clinic, learnt).id}

import sqlalchemy as sa

from gaitlens.clinic.orm.jobs import Job
from tests.accessibility import assert_accessible
from tests.service.records import ok
from tests.web.models.clinics import QUICK, add_hip_cohort


def test_a_failed_training_says_why_and_offers_another_try(clinician, clinic, request):
    add_hip_cohort(clinician, clinic)
    model = ok(clinician.post("/api/v1/models", json=QUICK), 202)
    assert "data-poll" in clinician.get(f"/models/{model['id']}").text
    error = {"code": "out_of_memory", "message": "The machine ran out of memory."}
    with clinic.session() as db:
        db.execute(sa.update(Job).filter_by(id=model["job_id"]).values(status="failed", error=error))
    # Asked for only now, because the live server would have run the job.
    page = request.getfixturevalue("sign_in")(path=f"/models/{model['id']}")
    assert error["message"] in page.locator("main").inner_text()
    assert page.get_by_role("button", name="Try again").is_visible()
    assert_accessible(page)

"""Background work of any kind."""

from fastapi import APIRouter

from gaitlens.clinic.audit import service as audit
from gaitlens.clinic.database import find
from gaitlens.clinic.orm.jobs import Job
from gaitlens.clinic.queue import service as queue
from gaitlens.clinic.queue.schemas import JobView
from gaitlens.web.access import Clinician, Db, Reader

router = APIRouter(tags=["jobs"])


@router.get("/jobs/{job_id}")
def get_job(job_id: int, user: Reader, db: Db) -> JobView:
    return JobView.of(find(db, Job, job_id), user)


@router.post("/jobs/{job_id}/retry", status_code=202)
def retry_job(job_id: int, user: Clinician, db: Db) -> JobView:
    job = find(db, Job, job_id)
    queue.retry(db, job)
    audit.record(db, user, "job.retry", subject_id=job.id)
    return JobView.of(job, user)

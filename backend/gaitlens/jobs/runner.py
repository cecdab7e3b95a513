"""Takes jobs from the table and runs them. Local workers and Celery workers both come here."""

import logging
import threading
import time
from dataclasses import asdict
from datetime import timedelta

from sqlalchemy.exc import OperationalError

from gaitlens.clinic.core import Clinic
from gaitlens.clinic.database import now
from gaitlens.clinic.errors import Unavailable
from gaitlens.clinic.orm.jobs import LANES, Lane
from gaitlens.clinic.queue import service as queue
from gaitlens.common import Json
from gaitlens.jobs.handlers import HANDLERS
from gaitlens.jobs.health import check_services
from gaitlens.jobs.running_job import LeaseLost, RunningJob
from gaitlens.problems import InputError
from gaitlens.sensors.recording import AmbiguousInput

HEARTBEAT_S = 0.5
OUTAGE_PAUSE_S = 2

log = logging.getLogger(__name__)


def run_waiting_jobs(clinic: Clinic) -> None:
    """Run everything that waits, here and now, as scripts and tests want."""
    while any(run_next_job(clinic, lane, "inline") for lane in LANES):
        pass


def run_next_job(clinic: Clinic, lane: Lane, worker: str) -> bool:
    """False if no job was waiting, or the database or the store is away."""
    with clinic.session() as db:
        row = queue.claim(db, lane, worker, clinic.config.lease_s)
    if row is None:
        return False

    def give_way() -> None:
        while run_next_job(clinic, lane, worker):
            pass

    job, stop, began = RunningJob(clinic, row, give_way), threading.Event(), time.monotonic()
    heartbeat = threading.Thread(target=_keep_lease, args=(job, stop), daemon=True)
    heartbeat.start()
    try:
        outcome = _run(job)
    except LeaseLost:
        outcome = "superseded"
    finally:
        stop.set()
        heartbeat.join()
    fields = {"job": row.id, "kind": row.kind, "outcome": outcome, "seconds": round(time.monotonic() - began, 2)}
    log.info("job", extra={"fields": fields})
    return outcome != "postponed"


def _run(job: RunningJob) -> str:
    try:
        HANDLERS[job.row.kind](job)
        if not job.finished:
            with job.finishing():
                pass
    except Exception as error:
        if isinstance(error, InputError) and not isinstance(error, Unavailable):
            job.fail(_failure(error, job.row.recording_id))
            return error.code
        log.exception("job raised", extra={"fields": {"job": job.row.id}})
        services = check_services(job.clinic)
        outage = not (services["database"] and services["store"])
        if outage or isinstance(error, OperationalError | Unavailable):
            _postpone(job, counts_as_attempt=not outage)
            return "postponed"
        job.fail(_fault(error))
        return "internal_error"
    return "done"


def _postpone(job: RunningJob, *, counts_as_attempt: bool) -> None:
    while True:
        time.sleep(OUTAGE_PAUSE_S)
        try:
            with job.clinic.session() as db:
                queue.release(db, job.row.worker or "", counts_as_attempt=counts_as_attempt)
        except OperationalError:
            continue
        return


def _failure(error: InputError, recording_id: int | None) -> Json:
    if error.quotes_file and recording_id is None:
        # Researchers see why a training or a fit failed.
        message = "A recording's file can no longer be read as it was. Analyse the recordings again to see which."
        return {"code": error.code, "message": message}
    question = {"question": asdict(error.question)} if isinstance(error, AmbiguousInput) else {}
    return {"code": error.code, "message": error.message} | question


def _fault(error: Exception) -> Json:
    if isinstance(error, MemoryError):
        return {"code": "out_of_memory", "message": "The machine ran out of memory. Nothing was lost: try again."}
    return {
        "code": "internal_error",
        "message": f"The work failed through a fault in Gaitlens ({type(error).__name__}). Nothing was lost. "
        "Try again, and if it recurs please report it with the server's log.",
    }


def _keep_lease(job: RunningJob, stop: threading.Event) -> None:
    lease = timedelta(seconds=job.clinic.config.lease_s)
    reported, renewed = 0.0, now()
    while not stop.wait(HEARTBEAT_S):
        if job.share_done - reported < 0.01 and now() - renewed < lease / 6:
            continue
        reported, renewed = job.share_done, now()
        try:
            with job.clinic.session() as db:
                job.lease_lost = not queue.update_leased(db, job.row, progress=reported, lease_until=now() + lease)
        except OperationalError:
            continue  # The database may be back before the lease runs out.

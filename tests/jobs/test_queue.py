import time
from concurrent.futures import ThreadPoolExecutor

import pytest
import sqlalchemy as sa

from gaitlens.clinic.database import now
from gaitlens.clinic.errors import Unavailable
from gaitlens.clinic.orm.installation import InstallationFact
from gaitlens.clinic.orm.jobs import Job
from gaitlens.clinic.queue import service as queue
from gaitlens.jobs import handlers, runner
from tests.service.records import add_visit, ok, refused, upload
from tests.service.stacks import wait_until
from tests.service.walks import walk_csv

pytestmark = pytest.mark.both_stacks


@pytest.fixture
def enqueue(clinic, monkeypatch):
    def add(handler, count=1):
        monkeypatch.setitem(handlers.HANDLERS, "test", handler)
        with clinic.session() as db:
            return [queue.enqueue(db, "test", {"number": number}).id for number in range(count)][-1]

    return add


def job_row(clinic, job_id):
    with clinic.session() as db:
        return db.get(Job, job_id)


def expire_leases(clinic):
    with clinic.session() as db:
        db.execute(sa.update(Job).values(lease_until=now()))


def test_workers_that_race_run_each_job_once(clinic, enqueue):
    ran = []
    enqueue(lambda job: ran.append(job.payload["number"]), count=40)
    with ThreadPoolExecutor(6) as pool:
        list(pool.map(runner.run_waiting_jobs, [clinic] * 6))
    assert sorted(ran) == list(range(40))


def test_a_worker_that_lost_its_lease_stores_nothing(clinic, enqueue):
    def handler(job):
        if job.row.worker == "slow":
            expire_leases(clinic)
            assert runner.run_next_job(clinic, "long", "second")
        with job.finishing() as db:
            db.add(InstallationFact(name=f"stored by {job.row.worker}", value=""))

    job_id = enqueue(handler)
    runner.run_next_job(clinic, "long", "slow")
    with clinic.session() as db:
        assert db.scalars(sa.select(InstallationFact.name)).all() == ["stored by second"]
    assert job_row(clinic, job_id).status == "done"


def test_progress_is_reported_and_renews_the_lease(clinic, enqueue, run_jobs):
    def handler(job):
        job.progress(0.4)
        wait_until(lambda: job_row(clinic, job_id).progress == 0.4, "the progress")
        renewed.append(job_row(clinic, job_id).lease_until > job.row.lease_until)

    renewed, job_id = [], enqueue(handler)
    run_jobs()
    assert renewed == [True]


def test_a_job_that_is_no_longer_wanted_stops(clinic, enqueue, run_jobs):
    def handler(job):
        with clinic.session() as db:
            db.execute(sa.delete(Job))
        for step in range(1, 600):
            job.progress(step / 100)
            time.sleep(0.05)
        ran_to_the_end.append(job)

    ran_to_the_end = []
    enqueue(handler)
    run_jobs()
    assert ran_to_the_end == []


def test_a_fault_fails_the_job_without_its_writes_and_it_can_be_retried(clinic, clinician, enqueue, run_jobs):
    def handler(job):
        with job.finishing() as db:
            db.add(InstallationFact(name="written", value=""))
            db.flush()
            if faults:
                raise faults.pop()

    faults = [KeyError("Privatename")]
    url = f"/api/v1/jobs/{enqueue(handler)}"
    run_jobs()
    error = ok(clinician.get(url))["error"]
    assert (error["code"], "Privatename" in error["message"]) == ("internal_error", False)
    assert ok(clinician.post(f"{url}/retry"), 202)["status"] == "queued"
    run_jobs()
    assert ok(clinician.get(url))["status"] == "done"
    refused(clinician.post(f"{url}/retry"), 409)


def test_an_outage_of_the_store_postpones_a_job_and_is_not_held_against_it(clinic, enqueue, run_jobs, monkeypatch):
    def away(*_):
        raise Unavailable("file store")

    monkeypatch.setattr(runner, "OUTAGE_PAUSE_S", 0)
    monkeypatch.setattr(clinic.store, "check", away)
    job_id = enqueue(away)
    for _ in range(queue.MOST_ATTEMPTS + 1):
        run_jobs()
    assert (job_row(clinic, job_id).status, job_row(clinic, job_id).attempts) == ("queued", 0)


def test_a_change_during_an_analysis_wins_over_it(clinic, clinician, run_jobs, monkeypatch):
    from gaitlens.analysis import protocols

    def analyze_and_interfere(*args, **options):
        monkeypatch.undo()
        ok(clinician.patch(url, json={"version": 1, "keep_s": [2, 12]}))
        return protocols.analyze(*args, **options)

    url = f"/api/v1/recordings/{upload(clinician, add_visit(clinician), walk_csv())}"
    monkeypatch.setattr(protocols, "analyze", analyze_and_interfere)
    runner.run_next_job(clinic, "quick", "first")
    assert (ok(clinician.get(url))["status"], ok(clinician.get(url))["result"]) == ("queued", None)
    run_jobs()
    assert max(bout["end_s"] for bout in ok(clinician.get(url))["result"]["bouts"]) == pytest.approx(12, abs=1)

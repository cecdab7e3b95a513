"""Nothing is lost when real processes die in mid-work: with SQLite and local workers, or PostgreSQL, Celery and S3."""

import hashlib
import os
import socket
import subprocess
from pathlib import Path

import pytest
import sqlalchemy as sa

from gaitlens.analysis.protocols import analyze
from gaitlens.analysis.settings import Settings
from gaitlens.clinic.accounts.credentials import create_token
from gaitlens.clinic.orm.jobs import Job
from gaitlens.clinic.orm.patients import Recording, StoredResult
from gaitlens.clinic.queue.service import MOST_ATTEMPTS
from tests.service.processes import Site, has_ended
from tests.service.records import add_visit, ok, refused, upload
from tests.service.stacks import missing, wait_until
from tests.service.walks import walk_csv

WALK_S = 120
on_hospital_stack = pytest.mark.parametrize("stack", ["hospital"], indirect=True)


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    (file := tmp_path_factory.mktemp("walk") / "walk.csv").write_bytes(walk_csv(WALK_S))
    return analyze("walk-test", file, Settings(height_cm=170)).outcomes


@pytest.fixture
def config_overrides(request, stack):
    broker = {"broker_url": request.getfixturevalue("redis").url} if stack == "hospital" else {}
    return {"lease_s": 2, "long_workers": 0} | broker


class Running:
    """A server with its workers, which on the hospital stack belong to a command of their own."""

    def __init__(self, site, clinic, token):
        self.site, self.clinic, self.token = site, clinic, token

    def start(self, *, workers=True, wrapper=(), **settings):
        self.server = self.site.serve(wrapper=wrapper, **settings, **{} if workers else {"quick_workers": 0})
        self.supervisor = self.site.worker(**settings) if self.site.config.broker_url and workers else self.server
        self.client = self.server.client(self.token)

    def job(self, recording_id):
        with self.clinic.session() as db:
            return db.get(Recording, recording_id).job

    def upload_walk(self, protocol="walk-test"):
        return upload(self.client, add_visit(self.client), walk_csv(WALK_S), protocol)

    def freeze_in_mid_work(self, recording_id, attempt=1):
        """The worker of this analysis, suspended after it has begun and before it has finished."""

        def frozen():
            job = self.job(recording_id)
            if job.status == "done":
                ok(self.client.post(f"/api/v1/recordings/{recording_id}/rerun"), 202)
            if job.status != "running" or job.attempts < attempt:
                return None
            worker = self.supervisor.worker_named(job.worker)
            # Holding the job's row keeps the worker from being frozen with a lock in hand.
            with self.clinic.session() as db:
                still_running = sa.update(Job).filter_by(id=job.id, status="running").values(progress=Job.progress)
                if db.execute(still_running).rowcount:
                    worker.suspend()
                    return worker
            return None

        return wait_until(frozen, "an analysis in mid-work")

    def ended(self, recording_id):
        wait_until(lambda: self.job(recording_id).status in ("done", "failed"), "the analysis to end")
        return ok(self.client.get(f"/api/v1/recordings/{recording_id}"))

    def results_ever_stored(self, recording_id):
        logged = [line for command in self.site.commands for line in command.log("job")]
        with self.clinic.session() as db:
            rows = db.scalar(sa.select(sa.func.count(StoredResult.id)).filter_by(recording_id=recording_id))
        return max(rows, sum((line["job"], line["outcome"]) == (self.job(recording_id).id, "done") for line in logged))


@pytest.fixture
def running(config, clinic, users, tmp_path):
    with clinic.session() as db:
        token = create_token(db, None, users["admin"], "Test").token
    with Site(config, tmp_path) as site:
        yield Running(site, clinic, token)


@pytest.mark.both_stacks
def test_after_everything_is_killed_the_work_resumes(running, undisturbed):
    running.start()
    interrupted = running.upload_walk()
    running.freeze_in_mid_work(interrupted)
    just_acknowledged = running.upload_walk()
    running.server.kill(), running.supervisor.kill()
    running.start()
    for recording_id in (interrupted, just_acknowledged):
        assert running.ended(recording_id)["outcomes"] == undisturbed
        assert running.results_ever_stored(recording_id) == 1
    assert running.job(interrupted).attempts == 2


@pytest.mark.both_stacks
def test_a_killed_worker_is_replaced_but_a_job_that_keeps_killing_it_stops(running, undisturbed):
    running.start()
    recording_id = running.upload_walk()
    for attempt in range(1, MOST_ATTEMPTS + 1):
        running.freeze_in_mid_work(recording_id, attempt).kill()
    assert running.ended(recording_id)["error"]["code"] == "worker_stopped"
    assert "Try again</button>" in running.client.get("/admin/system").text

    ok(running.client.post(f"/api/v1/recordings/{recording_id}/rerun"), 202)
    running.freeze_in_mid_work(recording_id).kill()
    assert running.ended(recording_id)["outcomes"] == undisturbed
    assert running.results_ever_stored(recording_id) == 1


@pytest.mark.both_stacks
def test_a_walk_test_passes_long_work_and_an_orderly_stop_requeues_that(running, undisturbed):
    running.start(long_workers=1)
    stuck = running.upload_walk("daily-life")
    worker = running.freeze_in_mid_work(stuck)
    behind_it = running.upload_walk("daily-life")
    assert running.ended(running.upload_walk())["outcomes"] == undisturbed
    assert (running.job(stuck).status, running.job(behind_it).status) == ("running", "queued")

    assert running.supervisor.stop() == 0
    assert (worker.is_running(), running.job(stuck).status, running.job(stuck).attempts) == (False, "queued", 0)


def test_workers_end_with_a_server_that_is_killed(running):
    running.start()
    [worker] = wait_until(running.server.process.children, "a worker")
    running.server.process.kill()
    wait_until(lambda: has_ended(worker), "the worker to end")


@on_hospital_stack
def test_work_survives_the_broker(running, redis, undisturbed):
    running.start()
    wait_until(lambda: running.supervisor.log("worker connected"), "the worker to connect")
    interrupted = running.upload_walk()
    worker = running.freeze_in_mid_work(interrupted)
    redis.kill()
    try:
        worker.resume()
        assert running.ended(interrupted)["outcomes"] == undisturbed
        wait_until(lambda: "Connection to broker lost" in running.supervisor.output, "the worker to notice")
        uploaded_meanwhile = running.upload_walk()
        assert ok(running.client.get("/readyz"), 503)["broker"] is False
        assert running.job(uploaded_meanwhile).status == "queued"
    finally:
        redis.start()
    assert running.ended(uploaded_meanwhile)["outcomes"] == undisturbed
    assert [running.results_ever_stored(id) for id in (interrupted, uploaded_meanwhile)] == [1, 1]
    ok(running.client.get("/readyz"))


@on_hospital_stack
def test_work_survives_the_database(running, postgres, undisturbed):
    running.start()
    recording_id = running.upload_walk()
    worker = running.freeze_in_mid_work(recording_id)
    postgres.kill()
    try:
        worker.resume()
        wait_until(lambda: running.supervisor.log("job raised"), "the worker to fail to store its result")
        assert refused(running.client.post("/api/v1/patients", json={"code": "A1"}), 503)["code"] == "unavailable"
        assert ok(running.client.get("/readyz"), 503)["database"] is False
        ok(running.client.get("/healthz"))
    finally:
        postgres.start()
    assert running.ended(recording_id)["outcomes"] == undisturbed
    assert running.results_ever_stored(recording_id) == 1
    assert running.supervisor.log("worker died") == []


@pytest.mark.both_stacks
def test_an_upload_that_is_cut_half_way_leaves_nothing(running, config):
    running.start(workers=False)
    visit_id, scratch = add_visit(running.client), config.data_dir / "scratch"
    head = (
        f"POST /api/v1/visits/{visit_id}/recordings HTTP/1.1\r\nHost: test\r\nAuthorization: Bearer {running.token}\r\n"
        "Content-Type: multipart/form-data; boundary=edge\r\nContent-Length: 8000000\r\n\r\n"
        '--edge\r\nContent-Disposition: form-data; name="protocol"\r\n\r\nwalk-test\r\n'
        '--edge\r\nContent-Disposition: form-data; name="file"; filename="walk.csv"\r\n\r\n'
    )
    with socket.create_connection(("127.0.0.1", running.client.base_url.port)) as connection:
        connection.sendall(head.encode() + bytes(4_000_000))
        wait_until(lambda: any(file.stat().st_size for file in scratch.iterdir()), "half of the file to arrive")
    wait_until(lambda: not any(scratch.iterdir()), "the half to be removed")
    assert ok(running.client.get(f"/api/v1/visits/{visit_id}"))["recordings"] == []
    upload(running.client, visit_id, b"whole")


@pytest.mark.both_stacks
def test_a_full_disk_refuses_uploads_and_loses_nothing(running, config, stack, tmp_path):
    """The server gets a 24 MB disk that only it can see."""
    unshare = ["unshare", "--mount"] + ([] if os.geteuid() == 0 else ["--map-root-user"])
    (disk := tmp_path / "disk").mkdir()
    mount = ["sh", "-c", 'mount -t tmpfs -o size=24m none "$0" && cp -r "$1"/. "$0" && shift && exec "$@"']
    running.clinic.close()
    wrapper = [*unshare, *mount, str(disk), str(config.data_dir)]
    if not Path("/proc/self/ns/mnt").exists() or subprocess.run([*wrapper, "true"], check=False).returncode:
        missing("the right to mount a small disk in a private namespace")
    running.start(workers=False, wrapper=wrapper, data_dir=disk, reserve_mb=4)
    client, disk = running.client, Path(f"/proc/{running.server.process.pid}/root{disk}")
    visit_id = add_visit(client)
    url = f"/api/v1/visits/{visit_id}"

    def send(content):
        return client.post(f"{url}/recordings", files={"file": content}, data={"protocol": "walk-test"})

    before = ok(send(b"before"), 202)
    assert refused(send(bytes(22_000_000)), 507)["code"] == "storage_full"
    assert list((disk / "scratch").iterdir()) == []
    assert len(ok(client.get(url))["recordings"]) == 1

    with pytest.raises(OSError, match="No space"):
        (disk / "another program's file").write_bytes(bytes(30_000_000))
    refused(send(b"during"), 507)
    assert ok(client.get("/readyz"), 503)["disk"] is False
    if stack == "laptop":
        refused(client.patch(url, json={"version": 1, "notes": "x" * 20_000}), 507)

    (disk / "another program's file").unlink()
    after = ok(send(b"after"), 202)
    visit = ok(client.get(url))
    assert ([recording["id"] for recording in visit["recordings"]], visit["notes"]) == (
        [before["id"], after["id"]],
        None,
    )
    assert client.get(f"/api/v1/recordings/{before['id']}/files/{before['files'][0]['id']}").content == b"before"
    assert not running.clinic.store.exists(hashlib.sha256(b"during").hexdigest())

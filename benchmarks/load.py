"""Pages under load, and analyses a minute with one worker and with two. Bounded, and only on loopback.

python -m benchmarks.load [--quick] [--stack laptop|hospital]
"""

import argparse
import os
import random
import statistics
import tempfile
import threading
import time
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import httpx2
import numpy as np
import sqlalchemy as sa

from benchmarks.load_clinic import FilledClinic, fill
from gaitlens.clinic.config import Config
from gaitlens.clinic.core import Clinic, open_clinic
from gaitlens.clinic.orm.jobs import Job
from gaitlens.clinic.orm.patients import ANALYSIS, Recording
from gaitlens.clinic.overview.upkeep import catch_up
from gaitlens.clinic.recordings.service import rerun
from gaitlens.jobs.runner import run_waiting_jobs
from gaitlens.web.gate import cookie_name
from tests.service.processes import Command, Site
from tests.service.records import upload
from tests.service.stacks import Postgres, Redis, wait_until

USERS = 20
PAUSE_S = 2.0
"""The mean time that a user looks at a page: far brisker than people are."""
AIM_MS = 300


@dataclass
class Timings:
    page_ms: dict[str, list[float]] = field(default_factory=lambda: defaultdict(list))
    errors: list[str] = field(default_factory=list)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="300 patients and a few seconds")
    parser.add_argument("--stack", choices=["laptop", "hospital"], action="append", help="both unless given")
    options = parser.parse_args()
    patients, days, seconds, repeats = (300, 0.25, 8, 2) if options.quick else (10_000, 7, 60, 12)
    for stack in options.stack or ["laptop", "hospital"]:
        with installation(stack) as (clinic, site):
            filled = fill(clinic, patients, days, USERS)
            catch_up(clinic)
            run_waiting_jobs(clinic)
            engines = "SQLite and local workers" if stack == "laptop" else "PostgreSQL and Celery"
            print(f"\n### {engines}: {patients:,} simulated patients, {os.cpu_count()} cores\n")
            _report_pages(clinic, site, filled, seconds)
            _report_throughput(clinic, site, filled, repeats)


@contextmanager
def installation(stack: str) -> Iterator[tuple[Clinic, Site]]:
    with ExitStack() as running:
        folder = Path(running.enter_context(tempfile.TemporaryDirectory()))
        config = Config(data_dir=folder / "data", demo=True, database_url=None, broker_url=None, store_url=None)
        if stack == "hospital":
            database_url = running.enter_context(Postgres(durable=True)).new_database()
            servers = {"database_url": database_url, "broker_url": running.enter_context(Redis()).url}
            config = config.model_copy(update=servers)
        yield running.enter_context(closing(open_clinic(config))), running.enter_context(Site(config, folder))


def _report_pages(clinic: Clinic, site: Site, filled: FilledClinic, seconds: float) -> None:
    server = site.serve()
    workers = site.start("worker") if clinic.config.broker_url else server
    wait_until(lambda: workers.log("worker warm"), "the workers to warm up")
    browsers = [server.client() for _ in filled.cookies]
    for browser, secret in zip(browsers, filled.cookies, strict=True):
        browser.cookies.set(cookie_name(clinic.config), secret)
    alone, loaded = Timings(), Timings()
    _browse(browsers[0], filled, Timings(), 0, 0, seed=0)
    _browse(browsers[0], filled, alone, seconds / 10, 0, seed=0)

    stop, jobs_before = threading.Event(), len(_analyses_done(workers))
    with ThreadPoolExecutor(USERS + 2) as pool:
        feeding = pool.submit(_keep_workers_busy, clinic, filled, stop)
        walk_tests = pool.submit(_time_walk_tests, server.client(filled.token), filled, stop)
        users = [
            pool.submit(_browse, each, filled, loaded, seconds, PAUSE_S, seed) for seed, each in enumerate(browsers)
        ]
        try:
            for user in users:
                user.result()
        finally:
            stop.set()
        feeding.result()
    print(f"| Page | Requests | Median | 95th percentile | Against one user alone | Under {AIM_MS} ms |")
    print("|---|---|---|---|---|---|")
    for timings in (alone, loaded):
        timings.page_ms["All pages"] = [ms for each in list(timings.page_ms.values()) for ms in each]
    for page, times_ms in loaded.page_ms.items():
        median_ms, slow_ms = np.percentile(times_ms, [50, 95])
        ratio = slow_ms / np.percentile(alone.page_ms[page], 95)
        verdict = "yes" if slow_ms < AIM_MS else "no"
        print(f"| {page} | {len(times_ms)} | {median_ms:.0f} ms | {slow_ms:.0f} ms | {ratio:.1f}× | {verdict} |")
    errors = alone.errors + loaded.errors
    print(
        f"\n{USERS} users for {seconds} s, pausing {PAUSE_S:g} s a page. Errors: {len(errors)} {set(errors) or ''}\n"
        f"Analyses finished meanwhile: {len(_analyses_done(workers)) - jobs_before}. A two-minute walk test took "
        f"{statistics.median(walk_tests.result()):.1f} s from upload to result "
        f"(median of {len(walk_tests.result())}).\n"
    )
    workers.stop()
    server.kill()


def _browse(
    browser: httpx2.Client, filled: FilledClinic, timings: Timings, seconds: float, pause_s: float, seed: int
) -> None:
    """Goes round the pages at least once, and on until the time is up."""
    rng, end = random.Random(seed), time.monotonic() + seconds
    while True:
        patient = rng.choice(filled.browsed)
        pages = {
            "Patients": "/",
            "Search": f"/?search={patient.code[:-1]}",
            "Patient": f"/patients/{patient.id}",
            "Walk test": f"/recordings/{patient.walk_test_id}",
            "Daily life": f"/recordings/{patient.daily_life_id}",
            "Comparison": f"/patients/{patient.id}/comparison",
        }
        for page, path in rng.sample(list(pages.items()), len(pages)):
            time.sleep(rng.uniform(0, 2 * pause_s))
            began = time.perf_counter()
            try:
                status = str(browser.get(path).status_code)
            except httpx2.HTTPError as error:
                status = type(error).__name__
            timings.page_ms[page].append(1000 * (time.perf_counter() - began))
            if status != "200":
                timings.errors.append(f"{page}: {status}")
        if time.monotonic() > end:
            return


def _keep_workers_busy(clinic: Clinic, filled: FilledClinic, stop: threading.Event) -> None:
    while not stop.wait(0.5):
        with clinic.session() as db:
            for recording_id in filled.spare_ids["daily-life"][:4]:
                if (recording := db.get_one(Recording, recording_id)).status == "done":
                    rerun(db, None, recording)


def _time_walk_tests(client: httpx2.Client, filled: FilledClinic, stop: threading.Event) -> list[float]:
    times_s: list[float] = []
    while not times_s or not stop.wait(5):
        began = time.perf_counter()
        url = f"/api/v1/recordings/{upload(client, filled.spare_visit_id, filled.walk_test)}"
        wait_until(lambda url=url: time.sleep(0.05) or client.get(url).json()["status"] == "done", "a walk test")
        times_s.append(time.perf_counter() - began)
    return times_s


def _analyses_done(workers: Command) -> list[dict]:
    return [line for line in workers.log("job") if (line["kind"], line["outcome"]) == (ANALYSIS, "done")]


def _report_throughput(clinic: Clinic, site: Site, filled: FilledClinic, repeats: int) -> None:
    """One analysis of daily life uses every core it may, so each worker is held to one, as if on its own machine."""
    site.serve(quick_workers=0, long_workers=0).client()
    per_minute = defaultdict(list)
    for core in sorted(os.sched_getaffinity(0))[:2]:
        worker = site.start("worker", "--quick", "1", "--long", "1", wrapper=["taskset", "--cpu-list", str(core)])
        wait_until(lambda worker=worker: worker.log("worker warm"), "a worker")
        for protocol, ids in filled.spare_ids.items():
            _analyse(clinic, ids[:2])
            batch = ids[: repeats * (1 if protocol == "daily-life" else 4)]
            per_minute[protocol].append(60 * len(batch) / _analyse(clinic, batch))
    print("| Analyses a minute, a core to each worker | One worker | Two workers | Growth |\n|---|---|---|---|")
    for protocol, (one, two) in per_minute.items():
        label = "A day of daily life" if protocol == "daily-life" else "A two-minute walk test"
        print(f"| {label} | {one:.0f} | {two:.0f} | {two / one:.2f}× |")


def _analyse(clinic: Clinic, recording_ids: list[int]) -> float:
    """Seconds until nothing is left to do."""

    def statuses() -> set[str]:
        with clinic.session() as db:
            return set(db.scalars(sa.select(Job.status).where(Job.status.in_(["queued", "running", "failed"]))))

    with clinic.session() as db:
        for recording_id in recording_ids:
            rerun(db, None, db.get_one(Recording, recording_id))
    began = time.perf_counter()
    wait_until(lambda: statuses() <= {"failed"}, "the analyses", timeout_s=600)
    if statuses():
        raise RuntimeError("An analysis failed, so the figures would mean nothing.")
    return time.perf_counter() - began


if __name__ == "__main__":
    main()

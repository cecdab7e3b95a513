"""A long import beside a colleague who reads and one who writes, and one that is killed. Only on loopback.

python -m benchmarks.imports [--quick] [--stack laptop|hospital]
"""

import argparse
import datetime as dt
import itertools
import os
import random
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import httpx2
import numpy as np
import sqlalchemy as sa

from benchmarks.load import installation
from gaitlens.clinic.accounts.credentials import create_token
from gaitlens.clinic.accounts.service import add_account
from gaitlens.clinic.core import Clinic
from gaitlens.clinic.orm.patients import Patient, Visit
from gaitlens.clinic.orm.questionnaires import Questionnaire
from tests.service.processes import Command, Site
from tests.service.stacks import wait_until

VISITS = 3
PAUSE_S = 0.1
LONGEST_S = 1800
_codes = itertools.count()

Truth = list[tuple[str, dt.date, str, float]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="3,000 rows in place of 30,000")
    parser.add_argument("--stack", choices=["laptop", "hospital"], action="append", help="both unless given")
    options = parser.parse_args()
    rows = 3000 if options.quick else 30_000
    for stack in options.stack or ["laptop", "hospital"]:
        with installation(stack) as (clinic, site):
            engine = "SQLite" if stack == "laptop" else "PostgreSQL"
            print(f"\n### {engine}: {rows:,} rows, {os.cpu_count()} cores\n")
            _report(clinic, site, rows)


def _report(clinic: Clinic, site: Site, rows: int) -> None:
    with clinic.session() as db:
        token = create_token(db, None, add_account(db, None, "benchmark", "clinician"), "Benchmark").token
    commands = _start(clinic, site)
    api = commands[0].client(token)
    api.timeout = httpx2.Timeout(LONGEST_S)
    (at_once, first_truth), (as_job, second_truth), (killed, third_truth) = (_table(name, rows) for name in "ABC")
    works: dict[str, Callable[[], object]] = {
        "Nothing": lambda: time.sleep(10),
        "The preview": lambda: _post(api, "imports/preview", at_once),
        "An import in one request": lambda: _post(api, "imports", at_once),
        "An import as a job": lambda: _await(api, _post(api, "import-jobs", as_job)["id"], 1),
    }
    print("| Meanwhile | Seconds | Others' requests | Median | 95th percentile | Times idle | Longest | Errors |")
    print("|---|--:|--:|--:|--:|--:|--:|--:|")
    idle_ms = None
    for name, work in works.items():
        seconds, waits_ms, errors = _beside_colleagues(work, commands[0], token)
        median_ms, high_ms, longest_ms = np.percentile(waits_ms, [50, 95, 100])
        idle_ms = idle_ms or high_ms
        figures = f"{median_ms:.0f} ms | {high_ms:.0f} ms | {high_ms / idle_ms:.1f} | {longest_ms:.0f} ms"
        print(f"| {name} | {seconds:.0f} | {len(waits_ms)} | {figures} | {errors} |", flush=True)

    job_id = _post(api, "import-jobs", killed)["id"]
    reached = _await(api, job_id, 0.4)["progress"]
    for command in commands:
        command.kill()
    _await(_start(clinic, site)[0].client(token), job_id, 1)
    truth, stored = sorted(first_truth + second_truth + third_truth), _stored(clinic)
    print(f"\nA third import was killed at {reached:.0%}, with the server, and went on after a restart.")
    print(
        f"Of the {len(truth):,} scores in the three tables, {len(set(truth) - set(stored))} are lost or wrong", end=""
    )
    print(f" and {len(stored) - len(set(stored))} doubled.")


def _start(clinic: Clinic, site: Site) -> list[Command]:
    commands = [site.serve(warm_up=False, lease_s=10)]
    if clinic.config.broker_url:
        commands.append(site.start("worker", warm_up=False, lease_s=10))
    wait_until(lambda: commands[-1].log("worker started"), "the workers")
    return commands


def _table(prefix: str, rows: int) -> tuple[bytes, Truth]:
    """Each row has a patient's details, a surgery, the ODI's ten items and a pain rating."""
    chance, truth = random.Random(prefix), Truth()
    lines = ["patient,sex,dob,height,weight,surgery date,date,nrs," + ",".join(f"odi_{n}" for n in range(1, 11))]
    for number in range(rows // VISITS):
        code, surgery = f"{prefix}{number}", dt.date(2024, 1, 1) + dt.timedelta(chance.randrange(600))
        born = dt.date(1940, 1, 1) + dt.timedelta(chance.randrange(20_000))
        details = [code, chance.choice("fm"), born, chance.randint(150, 195), chance.randint(55, 110), surgery]
        for visit in range(VISITS):
            day, pain = surgery + dt.timedelta(90 * visit - 10), chance.randint(0, 10)
            items = [chance.randint(0, 5) for _ in range(10)]
            lines.append(",".join(map(str, [*details, day, pain, *items])))
            truth += [(code, day, "nrs", pain), (code, day, "odi", 2 * sum(items))]
    return "\n".join(lines).encode(), truth


def _post(api: httpx2.Client, route: str, table: bytes) -> dict:
    return api.post(f"/api/v1/{route}", files={"file": table}).raise_for_status().json()


def _await(api: httpx2.Client, job_id: int, share: float) -> dict:
    def reached() -> dict | None:
        time.sleep(0.5)
        job = api.get(f"/api/v1/import-jobs/{job_id}").raise_for_status().json()
        assert job["status"] != "failed", job["error"]
        return job if job["status"] == "done" or share <= job["progress"] < 1 else None

    return wait_until(reached, "the import", LONGEST_S)


def _beside_colleagues(work: Callable[[], object], server: Command, token: str) -> tuple[float, list[float], int]:
    """The work's seconds, how long each of the others' requests took, and how many failed."""
    done, waits_ms, failures = threading.Event(), [], []

    def keep_asking(ask: Callable[[httpx2.Client], httpx2.Response]) -> None:
        with server.client(token) as client:
            ask(client)  # A page's first rendering compiles its template.
            ready.wait()
            while not done.wait(PAUSE_S):
                began = time.perf_counter()
                failures.append(not ask(client).is_success)
                waits_ms.append(1000 * (time.perf_counter() - began))

    asks = [lambda c: c.get("/"), lambda c: c.post("/api/v1/patients", json={"code": f"W{next(_codes)}"})]
    ready = threading.Barrier(len(asks) + 1, timeout=LONGEST_S)
    with ThreadPoolExecutor() as pool:
        colleagues = [pool.submit(keep_asking, ask) for ask in asks]
        ready.wait()
        began = time.perf_counter()
        try:
            work()
        finally:
            seconds = time.perf_counter() - began
            done.set()
    for colleague in colleagues:
        colleague.result()
    return seconds, waits_ms, sum(failures)


def _stored(clinic: Clinic) -> Truth:
    columns = Patient.code, Visit.date, Questionnaire.instrument, Questionnaire.scores
    with clinic.session() as db:
        rows = db.execute(sa.select(*columns).join(Visit, Patient.visits).join(Questionnaire))
        return [(code, day, instrument, scores["total"]) for code, day, instrument, scores in rows]


if __name__ == "__main__":
    main()

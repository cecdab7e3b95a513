"""The Patients page in a small and a large simulated clinic, in processor time.

python -m benchmarks.patient_list [--patients N]
"""

import argparse
import datetime as dt
import random
import statistics
import time
from collections.abc import Callable

import sqlalchemy as sa
from fastapi.testclient import TestClient

from benchmarks.load import installation
from benchmarks.load_clinic import fill
from gaitlens.clinic.core import Clinic
from gaitlens.clinic.database import insert_all
from gaitlens.clinic.orm.patients import Patient, Surgery, Visit
from gaitlens.clinic.orm.questionnaires import Questionnaire
from gaitlens.clinic.overview.upkeep import catch_up
from gaitlens.jobs.runner import run_waiting_jobs
from gaitlens.web.app import create_app

SMALL_CLINIC = 100
REPEATS = 15
PAGES = {
    "The first page": "/",
    "The last page": "/?page=1000000",
    "Those who are overdue": "/?needs=overdue",
    "By diagnosis, operation and time": "/?diagnosis=simulated+3&operation=simulated&since_surgery=6-12",
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--patients", type=int, default=10_000)
    patients = parser.parse_args().patients
    small, large = _measure(SMALL_CLINIC), _measure(patients)
    print(f"\n| | {SMALL_CLINIC} patients | {patients:,} patients | Ratio |\n|---|--:|--:|--:|")
    for name, seconds in large.items():
        print(f"| {name} | {1000 * small[name]:,.0f} ms | {1000 * seconds:,.0f} ms | {seconds / small[name]:.1f} |")


def _measure(patients: int) -> dict[str, float]:
    with installation("laptop") as (clinic, _):
        filled = fill(clinic, patients, days=0.25, users=1)
        _vary(clinic)
        client = TestClient(create_app(clinic), headers={"Authorization": f"Bearer {filled.token}"})
        catch_up(clinic)
        seconds = {"Summarising every patient, once": _cpu_s(lambda: run_waiting_jobs(clinic), repeats=1)}
        for name, path in PAGES.items():
            seconds[name] = _cpu_s(lambda path=path: client.get(path).raise_for_status())

        def edit_and_list() -> None:
            with clinic.session() as db:
                db.execute(sa.update(Patient).filter_by(id=filled.browsed[0].id).values(weight_kg=70))
            client.get("/").raise_for_status()

        seconds["The first page after an edit"] = _cpu_s(edit_and_list)
        print(client.get("/api/v1/needs").json(), _agreement(client))
        return seconds


def _vary(clinic: Clinic) -> None:
    """Operations over three years, a visit before and one after each, and scores that go either way."""
    rng, today = random.Random(0), dt.date.today()
    with clinic.session() as db:
        operated = {}
        for surgery in db.scalars(sa.select(Surgery)):
            surgery.date = operated[surgery.patient_id] = today - dt.timedelta(days=rng.randrange(30, 1100))
        for patient in db.scalars(sa.select(Patient)):
            patient.diagnosis = f"Simulated {rng.randrange(8)}"
        scores = []
        for visit in db.scalars(sa.select(Visit)).all():
            day = operated[visit.patient_id]
            days_after = -14 if visit.phase == "pre-op" else rng.randint(20, min((today - day).days, 400))
            visit.date = day + dt.timedelta(days=days_after)
            total = rng.randrange(0, 70, 2)
            scores.append({"visit_id": visit.id, "instrument": "odi", "scores": {"total": total}, "withheld": {}})
        insert_all(db, Questionnaire, [each | {"version": 1} for each in scores])


def _agreement(client: TestClient) -> str:
    rows = [row for page in range(1, 5) for row in client.get(f"/api/v1/patients?page={page}").json()["items"]]
    verdicts = [client.get(f"/api/v1/patients/{row['id']}/comparison").json()["verdict"] for row in rows]
    agreeing = sum(
        ("worse" in row["needs"]) == (verdict in ("worsened", "mixed"))
        for row, verdict in zip(rows, verdicts, strict=True)
    )
    return f"'Got worse' agrees with the comparison's verdict for {agreeing} of {len(rows)}."


def _cpu_s(work: Callable[[], object], repeats: int = REPEATS) -> float:
    taken = []
    for _ in range(repeats):
        began = time.process_time()
        work()
        taken.append(time.process_time() - began)
    return statistics.median(taken)


if __name__ == "__main__":
    main()

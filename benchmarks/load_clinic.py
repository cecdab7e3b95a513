"""A large simulated clinic for the load benchmark: a few real analyses, copied to many patients."""

import datetime as dt
import hashlib
from dataclasses import dataclass, field

import sqlalchemy as sa
from sqlalchemy.orm import Session

from gaitlens.clinic.accounts import credentials
from gaitlens.clinic.accounts.service import add_account
from gaitlens.clinic.cascade import dependent_rows
from gaitlens.clinic.core import Clinic
from gaitlens.clinic.orm import METADATA
from gaitlens.clinic.orm.patients import Patient, Visit
from gaitlens.clinic.patients.schemas import NewPatient, NewSurgery
from gaitlens.clinic.patients.service import add_patient, add_surgery
from gaitlens.clinic.recordings.schemas import NewRecording
from gaitlens.clinic.recordings.service import Upload, add_recording
from gaitlens.clinic.visits.schemas import NewVisit
from gaitlens.clinic.visits.service import add_visit
from gaitlens.common import Protocol
from gaitlens.jobs.runner import run_waiting_jobs
from gaitlens.simulation.daily_life import simulate_daily_life
from gaitlens.simulation.trunk import Walker, simulate_trunk_walk

BROWSED_PATIENTS = 40
"""These have weeks and two-minute tests, and are the ones opened. The rest have short tests, to spare the disk."""
FIRST_COPIED_ID = 1000


@dataclass(frozen=True)
class Browsed:
    id: int
    code: str
    walk_test_id: int
    daily_life_id: int


@dataclass
class FilledClinic:
    walk_test: bytes
    spare_visit_id: int = 0
    spare_ids: dict[Protocol, list[int]] = field(default_factory=dict)
    """Recordings to analyse again and again."""
    browsed: list[Browsed] = field(default_factory=list)
    cookies: list[str] = field(default_factory=list)
    token: str = ""


def fill(clinic: Clinic, patients: int, days: float, users: int) -> FilledClinic:
    walker, scratch = Walker(), clinic.store.scratch_dir
    files = {
        "long": simulate_daily_life(walker, 24 * days).write_gt3x(scratch / "long.gt3x"),
        "day": simulate_daily_life(walker, 24 * min(days, 1)).write_gt3x(scratch / "day.gt3x"),
        "test": simulate_trunk_walk(walker, 120, course_m=20).write_csv(scratch / "test.csv"),
        "short": simulate_trunk_walk(walker, 8).write_csv(scratch / "short.csv"),
    }
    uploads = {name: Upload(clinic.store.put(file), file.name, file.stat().st_size) for name, file in files.items()}
    filled = FilledClinic(files["test"].read_bytes())

    def record(db: Session, visit: Visit, name: str) -> int:
        new = NewRecording(protocol="daily-life" if name in ("long", "day") else "walk-test")
        return add_recording(db, clinic.store, None, visit, new, [uploads[name]]).id

    def patient_with(db: Session, code: str, names: list[str]) -> tuple[int, list[int], Visit]:
        new = NewPatient(code=code, sex="female", birth_date=dt.date(1960, 1, 1), height_cm=walker.height_cm)
        patient = add_patient(db, None, new, simulated=True)
        add_surgery(db, None, patient, NewSurgery(date=dt.date(2026, 4, 1), type="Simulated"))
        visits = [
            NewVisit(date=dt.date(2026, 3, 2), phase="pre-op"),
            NewVisit(date=dt.date(2026, 9, 2), phase="post-op"),
        ]
        added = [add_visit(db, None, patient, visit) for visit in visits]
        return patient.id, [record(db, visit, name) for visit in added for name in names], added[0]

    with clinic.session() as db:
        full, plain = patient_with(db, "FULL", ["test", "long"]), patient_with(db, "PLAIN", ["short"])
    run_waiting_jobs(clinic)
    with clinic.session() as db:
        copier = _Copier(db)
        for number in range(patients - 3):
            is_full = number % (patients // BROWSED_PATIENTS) == 0
            code = f"SIM-{number:05}"
            new_ids = copier.copy((full if is_full else plain)[0], code)
            if is_full:
                walk_test_id, daily_life_id = (new_ids["recordings", old] for old in full[1][:2])
                filled.browsed.append(Browsed(new_ids["patients", full[0]], code, walk_test_id, daily_life_id))
        copier.flush()
        _, _, visit = patient_with(db, "SPARE", [])
        filled.spare_visit_id = visit.id
        filled.spare_ids = {
            "walk-test": [record(db, visit, "test") for _ in range(48)],
            "daily-life": [record(db, visit, "day") for _ in range(12)],
        }
        db.execute(sa.text("UPDATE jobs SET status = 'done'"))
        accounts = [add_account(db, None, f"user-{number}", "clinician") for number in range(users)]
        filled.cookies = [credentials.start_session(db, account)[0] for account in accounts]
        filled.token = credentials.create_token(db, None, accounts[0], "Benchmark").token
    with clinic.session() as db:
        if clinic.config.database_url:
            db.execute(sa.text("ANALYZE"))  # As PostgreSQL does by itself within a minute.
    return filled


class _Copier:
    """Copies a patient's rows under new ids, without decoding their results."""

    TABLES = ("patients", "surgeries", "visits", "recordings", "recording_files", "jobs", "results")

    def __init__(self, db: Session) -> None:
        self._db = db
        self._originals: dict[int, dict[str, list[dict]]] = {}
        self._pending: dict[str, list[dict]] = {name: [] for name in self.TABLES}
        self._next_id = FIRST_COPIED_ID

    def _plain(self, name: str) -> sa.TableClause:
        columns = METADATA.tables[name].columns
        kinds = {column.name: getattr(column.type, "impl_instance", column.type) for column in columns}
        return sa.table(name, *(sa.column(name, kind) for name, kind in kinds.items()))

    def _original(self, patient_id: int) -> dict[str, list[dict]]:
        if patient_id not in self._originals:
            found = {table.name: (table, rows) for table, rows in dependent_rows(Patient, patient_id).items()}
            self._originals[patient_id] = {}
            for name in self.TABLES:
                table, rows = found[name]
                ids, plain = self._db.scalars(sa.select(table.c.id).where(rows)).all(), self._plain(name)
                self._originals[patient_id][name] = [
                    dict(row) for row in self._db.execute(plain.select().where(plain.c.id.in_(ids))).mappings()
                ]
        return self._originals[patient_id]

    def copy(self, patient_id: int, code: str) -> dict[tuple[str, int], int]:
        new_ids: dict[tuple[str, int], int] = {}
        parents = {"patient_id": "patients", "visit_id": "visits", "recording_id": "recordings"}
        for name, rows in self._original(patient_id).items():
            for row in rows:
                new_ids[name, row["id"]] = self._next_id = self._next_id + 1
                copy = row | {"id": self._next_id} | {k: new_ids[t, row[k]] for k, t in parents.items() if k in row}
                if name == "patients":
                    copy |= {"code": code, "code_key": code.casefold()}
                if name == "recording_files":  # Else every file would be reported as uploaded thousands of times.
                    copy["key"] = hashlib.sha256(str(self._next_id).encode()).hexdigest()
                self._pending[name].append(copy)
        if len(self._pending["patients"]) >= 500:
            self.flush()
        return new_ids

    def flush(self) -> None:
        for name, rows in self._pending.items():
            if rows:
                self._db.execute(self._plain(name).insert(), rows)
                rows.clear()
            if self._db.get_bind().dialect.name == "postgresql":
                self._db.execute(sa.select(sa.func.setval(sa.func.pg_get_serial_sequence(name, "id"), self._next_id)))

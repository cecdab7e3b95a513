"""A patient's whole record: exported, or erased."""

import io
import json
import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import sqlalchemy as sa
from pydantic_core import to_jsonable_python
from sqlalchemy.orm import Session

from gaitlens.clinic.audit import service as audit
from gaitlens.clinic.cascade import (
    DISCARD_ORPHANS,
    delete_with_files,
    dependent_rows,
    discard_orphans,
    discard_tables_of_failed_imports,
    discard_waiting_files,
    file_keys,
)
from gaitlens.clinic.core import Clinic
from gaitlens.clinic.database import find, now
from gaitlens.clinic.errors import FieldError
from gaitlens.clinic.orm.accounts import User
from gaitlens.clinic.orm.audit import AuditEntry
from gaitlens.clinic.orm.models import Model, TrainingPatient
from gaitlens.clinic.orm.patients import Patient, Visit, fold
from gaitlens.clinic.orm.questionnaires import OwnMeasure, Questionnaire
from gaitlens.clinic.queue.service import enqueue
from gaitlens.clinic.storage import CHUNK_BYTES, Store
from gaitlens.version import __version__

EXPORT_FORMAT = 1


@dataclass(frozen=True)
class Export:
    record: bytes
    file_names: dict[str, str]
    """For each stored file, its name in the archive."""


def export_patient(db: Session, store: Store, user: User | None, patient: Patient) -> Export:
    """Every row that belongs to the patient, in whichever feature's table, and who has seen or changed them."""
    selection = dependent_rows(Patient, patient.id)
    keys = file_keys(db.connection(), selection)
    selection[AuditEntry.metadata.tables[AuditEntry.__tablename__]] = AuditEntry.patient_id == patient.id
    # A value of the clinic's own measure says nothing without its name and unit.
    measured = sa.select(Questionnaire.instrument).join(Visit).where(Visit.patient_id == patient.id)
    selection[OwnMeasure.metadata.tables[OwnMeasure.__tablename__]] = OwnMeasure.key.in_(measured)
    tables = {
        table.name: [
            dict(row) for row in db.execute(table.select().where(rows).order_by(*table.primary_key)).mappings()
        ]
        for table, rows in selection.items()
    }
    uploads = {file["key"]: re.sub(r"[^\w.-]", "_", file["name"]).lstrip(".") for file in tables["recording_files"]}
    names = {
        key: f"uploads/{key[:12]}-{uploads[key]}" if key in uploads else f"derived/{key}"
        for key in sorted(keys)
        if store.exists(key)
    }
    record = {
        "format": EXPORT_FORMAT,
        "gaitlens": __version__,
        "exported_at": now(),
        "simulated": patient.simulated,
        "files": names,
        "missing_files": sorted(keys - names.keys()),
        "tables": tables,
    }
    audit.record(db, user, "patient.export", patient_id=patient.id)
    return Export(json.dumps(to_jsonable_python(record, bytes_mode="base64"), ensure_ascii=False).encode(), names)


class _Pipe(io.RawIOBase):
    """Holds what the archive has written until it is sent on."""

    def __init__(self) -> None:
        self._parts: list[bytes] = []

    def write(self, data: bytes) -> int:  # type: ignore[override]
        self._parts.append(bytes(data))
        return len(data)

    def take(self) -> bytes:
        parts, self._parts = self._parts, []
        return b"".join(parts)


def zipped(export: Export, store: Store) -> Iterator[bytes]:
    """The export as a zip archive, in pieces, since weeks of recordings do not fit in memory."""
    pipe = _Pipe()
    with zipfile.ZipFile(pipe, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("record.json", export.record)
        for key, name in export.file_names.items():
            with store.open(key) as source, archive.open(name, "w", force_zip64=True) as entry:
                while chunk := source.read(4 * CHUNK_BYTES):
                    entry.write(chunk)
                    yield pipe.take()
    yield pipe.take()


def erase_patient(clinic: Clinic, user: User | None, patient_id: int, typed_code: str) -> None:
    """Runs its own transactions, because the files can go only after the rows have."""
    with clinic.session() as db:
        patient = find(db, Patient, patient_id)
        if fold(typed_code) != patient.code_key:
            raise FieldError("code", "This is not the patient's code, so nothing was erased.")
        learnt_from = sa.select(TrainingPatient.model_id).filter_by(patient_id=patient.id)
        db.execute(sa.update(Model).where(Model.id.in_(learnt_from)).values(holds_erased_patient=True))
        delete_with_files(db, Patient, patient.id)
        audit.erase_details_of_moved_recordings(db)
        discard_tables_of_failed_imports(db)
        discard_waiting_files(db, sa.true())  # Nothing says for sure whose they are.
        enqueue(db, DISCARD_ORPHANS, lane="quick")
        audit.record(db, user, "patient.erase", patient_id=patient.id)
    # Should this fail or be cut off, the job that was queued with the erasure removes the files.
    with suppress(Exception):
        discard_orphans(clinic)
    if clinic.engine.dialect.name == "sqlite":
        with clinic.engine.connect() as connection:
            # The write-ahead log still holds the pages as they were.
            connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)")

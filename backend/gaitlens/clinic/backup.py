"""Backup and restore. A backup is a data folder, with SQLite and files, whichever database and store it came from."""

import json
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

import sqlalchemy as sa

from gaitlens.clinic.audit import service as audit
from gaitlens.clinic.cascade import file_keys
from gaitlens.clinic.config import Config
from gaitlens.clinic.core import Clinic, open_clinic
from gaitlens.clinic.database import SQLITE_FILE, lock, now
from gaitlens.clinic.errors import StorageFull
from gaitlens.clinic.orm import METADATA
from gaitlens.clinic.storage import FolderStore, MissingFile, Store
from gaitlens.problems import InputError
from gaitlens.version import __version__

UNFINISHED_SUFFIX = ".unfinished"
ROWS_AT_ONCE = 200
_SIGN_IN_TABLES = ("browser_sessions", "one_time_links", "failed_sign_ins")
_PASSING_TABLES = ("waiting_files", "patient_changes", "patient_summaries")
"""What must not outlive its use, and what is worked out again."""


@dataclass(frozen=True)
class Copied:
    patients: int
    files: int
    lost_files: list[str]
    """The keys of files that records name, but that are missing or damaged at the source."""


def back_up(clinic: Clinic, folder: Path) -> Copied:
    """Safe while serving: the rows are those of one moment. The folder gets its name only once it is complete."""
    folder = folder.resolve()
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError("backup_exists", f"{folder} is already there. Name a new folder for each backup.")
    unfinished = folder.with_name(folder.name + UNFINISHED_SUFFIX)
    if unfinished.exists():
        raise InputError("backup_exists", f"{unfinished} is left from a backup that did not finish. Delete it first.")
    try:
        copied = _back_up_into(clinic, unfinished)
        about = {"gaitlens": __version__, "made_at": now().isoformat()} | vars(copied)
        (unfinished / "backup.json").write_text(json.dumps(about, indent=2) + "\n")
        if folder.exists():
            folder.rmdir()
        unfinished.rename(folder)
    except (OSError, StorageFull, sa.exc.OperationalError) as error:
        cause = "the disk is full" if isinstance(error, StorageFull) else getattr(error, "orig", error)
        raise InputError(
            "backup_failed", f"No backup was made in {folder}: {cause}. Mend that and try again."
        ) from error
    finally:
        shutil.rmtree(unfinished, ignore_errors=True)
    with clinic.session() as db:
        audit.record(db, None, "clinic.export_backup")
    return copied


def _back_up_into(clinic: Clinic, folder: Path) -> Copied:
    lost: set[str] = set()
    while True:
        with closing(open_clinic(_on_disk(folder))) as copy:
            with _snapshot(clinic) as source, copy.engine.begin() as target:
                _copy_rows(source, target)
                keys, patients = file_keys(target), _count_patients(target)
            lost_before, lost = lost, _copy_files(clinic.store, copy.store, keys)
        if lost <= lost_before:
            break
        # A file may have been deleted since the snapshot. A newer one tells whether a record still names it.
        (folder / SQLITE_FILE).unlink()
    for file in folder.glob("store/*/*"):
        if file.name not in keys:
            file.unlink()
    copy.store.scratch_dir.rmdir()
    return Copied(patients, len(keys - lost), sorted(lost))


def restore(folder: Path, clinic: Clinic) -> Copied:
    """Fill an empty installation from a backup or data folder of this or an earlier release, which is only read."""
    if not (folder / SQLITE_FILE).is_file() or folder.name.endswith(UNFINISHED_SUFFIX):
        raise InputError(
            "not_a_backup", f"{folder} is no finished backup or data folder. It should hold {SQLITE_FILE}."
        )
    with clinic.engine.connect() as target:
        _require_empty(target)
    with tempfile.TemporaryDirectory(dir=clinic.store.scratch_dir) as scratch:
        _copy_database(folder / SQLITE_FILE, Path(scratch) / SQLITE_FILE)
        with closing(open_clinic(_on_disk(Path(scratch)))) as upgraded, _snapshot(upgraded) as source:
            keys, patients = file_keys(source), _count_patients(source)
            lost = _copy_files(FolderStore(clinic.config, folder / "store"), clinic.store, keys)
            with clinic.session() as db:
                lock(db.connection(), "restore")
                _require_empty(db.connection())
                db.execute(METADATA.tables["installation"].delete())
                _copy_rows(source, db.connection())
                audit.record(db, None, "clinic.restore")
    return Copied(patients, len(keys - lost), sorted(lost))


def _on_disk(folder: Path) -> Config:
    return Config(data_dir=folder, database_url=None, store_url=None, broker_url=None, demo=False, reserve_mb=0)


def _copy_database(source: Path, target: Path) -> None:
    # Without a log beside it the file is whole, and saying so lets it be read from a write-protected disk.
    mode = "mode=ro" if source.with_name(f"{source.name}-wal").exists() else "immutable=1"
    try:
        with (
            closing(sqlite3.connect(f"{source.resolve().as_uri()}?{mode}", uri=True)) as original,
            closing(sqlite3.connect(target)) as copy,
        ):
            original.backup(copy)
            (verdict,) = copy.execute("PRAGMA quick_check(1)").fetchone()
            copy.execute("SELECT version_num FROM alembic_version")
    except sqlite3.Error as error:
        verdict = str(error)
    if verdict != "ok":
        raise InputError("backup_damaged", f"{source} is damaged ({verdict}). Use another backup.")


def _tables() -> list[sa.Table]:
    return [table for table in METADATA.sorted_tables if table.name not in _SIGN_IN_TABLES + _PASSING_TABLES]


def _require_empty(connection: sa.Connection) -> None:
    if any(connection.execute(t.select().limit(1)).first() for t in _tables() if t.name != "installation"):
        raise InputError(
            "not_empty", "This installation already holds data, which a restore never overwrites. Use an empty one."
        )


def _count_patients(connection: sa.Connection) -> int:
    return connection.scalars(sa.select(sa.func.count()).select_from(METADATA.tables["patients"])).one()


@contextmanager
def _snapshot(clinic: Clinic) -> Iterator[sa.Connection]:
    with clinic.engine.connect() as connection:
        if connection.dialect.name == "sqlite":
            connection.exec_driver_sql("BEGIN")
        else:
            connection.execution_options(isolation_level="REPEATABLE READ")
        yield connection


def _copy_rows(source: sa.Connection, target: sa.Connection) -> None:
    for table in _tables():
        # A result can be megabytes, so those go one at a time.
        has_documents = any(column.type.compile(source.dialect) in ("BLOB", "BYTEA") for column in table.columns)
        query = table.select().order_by(*table.primary_key)
        query = query.execution_options(yield_per=1 if has_documents else ROWS_AT_ONCE)
        for rows in source.execute(query).mappings().partitions():
            target.execute(table.insert(), [dict(row) for row in rows])
        if table.autoincrement_column is not None and (last_id := _last_id(source, table)):
            _set_last_id(target, table, last_id)


def _last_id(connection: sa.Connection, table: sa.Table) -> int | None:
    """The last id given out, which may be an erased patient's, and so must not be given out again."""
    if connection.dialect.name == "postgresql":
        return connection.scalar(sa.select(sa.func.pg_sequence_last_value(_sequence(table))))
    counted = connection.scalar(sa.text("SELECT seq FROM sqlite_sequence WHERE name = :name"), {"name": table.name})
    return counted or connection.scalar(sa.select(sa.func.max(table.autoincrement_column)))


def _set_last_id(connection: sa.Connection, table: sa.Table, last_id: int) -> None:
    if connection.dialect.name == "postgresql":
        connection.execute(sa.select(sa.func.setval(_sequence(table), last_id)))
    else:
        values = {"name": table.name, "last_id": last_id}
        connection.execute(sa.text("DELETE FROM sqlite_sequence WHERE name = :name"), values)
        connection.execute(sa.text("INSERT INTO sqlite_sequence VALUES (:name, :last_id)"), values)


def _sequence(table: sa.Table) -> sa.ColumnElement:
    return sa.func.pg_get_serial_sequence(table.name, table.primary_key.columns[0].name)


def _copy_files(source: Store, target: Store, keys: set[str]) -> set[str]:
    """Returns the keys of those that are missing, or whose content no longer fits their key."""
    lost = set()
    for key in sorted(keys):
        if target.exists(key):
            continue
        try:
            with source.open(key) as file, target.stage() as staged:
                staged.copy_from(file)
                if staged.key != key:
                    raise MissingFile
                target.keep(staged)
        except (MissingFile, FileNotFoundError):
            lost.add(key)
    return lost

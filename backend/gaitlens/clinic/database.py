"""The base of all tables, and connections that behave alike on SQLite and PostgreSQL."""

import json
import re
import sqlite3
import time
import zlib
from collections.abc import Sequence
from datetime import UTC, datetime
from functools import partial
from typing import Annotated, Any, ClassVar, TypeVar

import sqlalchemy as sa
from pydantic_core import from_json
from sqlalchemy.orm import DeclarativeBase, Mapped, Session, declared_attr, mapped_column

from gaitlens.clinic.config import Config
from gaitlens.clinic.errors import EditConflict, NotFound
from gaitlens.common import Json

SQLITE_FILE = "gaitlens.sqlite3"
LARGEST_ID = 2**31 - 1

_to_json = partial(json.dumps, allow_nan=False, separators=(",", ":"))


def now() -> datetime:
    return datetime.now(UTC)


class UtcTime(sa.TypeDecorator[datetime]):
    """Stored in UTC without a zone, so that no server's zone matters."""

    impl = sa.DateTime
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: sa.Dialect) -> datetime | None:
        return value and value.astimezone(UTC).replace(tzinfo=None)

    def process_result_value(self, value: datetime | None, dialect: sa.Dialect) -> datetime | None:
        return value and value.replace(tzinfo=UTC)


class CompressedJson(sa.TypeDecorator[Json]):
    """For large documents that are never searched."""

    impl = sa.LargeBinary
    cache_ok = True

    def process_bind_param(self, value: Json | None, dialect: sa.Dialect) -> bytes | None:
        return None if value is None else zlib.compress(_to_json(value).encode(), 1)

    def process_result_value(self, value: bytes | None, dialect: sa.Dialect) -> Json | None:
        return None if value is None else from_json(zlib.decompress(value))


Id = Annotated[int, mapped_column(primary_key=True)]
CreatedAt = Annotated[datetime, mapped_column(default=now)]
StoreKey = Annotated[str, mapped_column(sa.String(64), index=True, info={"stored_file": True})]
"""A column that names a file in the store. Backup, export and erasure find files through these."""


class Base(DeclarativeBase):
    metadata = sa.MetaData(
        naming_convention={
            "ix": "ix_%(column_0_N_label)s",
            "uq": "uq_%(table_name)s_%(column_0_N_name)s",
            "fk": "fk_%(table_name)s_%(column_0_name)s",
            "pk": "pk_%(table_name)s",
        }
    )
    type_annotation_map: ClassVar = {datetime: UtcTime, Json: sa.JSON(none_as_null=True), float: sa.Double}
    # The audit log and old links name rows by number, so a number is never given out twice.
    __table_args__: Any = {"sqlite_autoincrement": True}  # noqa: RUF012


class Versioned:
    """A record that two people may edit at once. A write based on an older version is refused."""

    version: Mapped[int] = mapped_column()

    @declared_attr.directive
    def __mapper_args__(cls) -> Json:
        return {"version_id_col": cls.version}

    def edit(self, version: int, values: Json) -> Json:
        """Set the values, and return the old and new of those that differ."""
        if version != self.version:
            raise EditConflict
        changes = {
            name: {"old": getattr(self, name), "new": value}
            for name, value in values.items()
            if getattr(self, name) != value
        }
        for name in changes:
            setattr(self, name, values[name])
        return changes


Row = TypeVar("Row", bound=Base)


def find(db: Session, table: type[Row], row_id: int) -> Row:
    """The row with this id, or NotFound."""
    row = db.get(table, row_id) if 0 < row_id <= LARGEST_ID else None
    if row is None:
        raise NotFound(re.sub(r"(?<!^)(?=[A-Z])", " ", table.__name__).lower())
    return row


def insert_all(db: Session, table: type[Base], rows: Sequence[Json]) -> list[int]:
    """Many rows in few statements, which is several times quicker than adding objects. Returns their ids, in order."""
    if not rows:
        return []
    connection, core_table = db.connection(), Base.metadata.tables[table.__tablename__]
    # SQLite numbers rows as they are given, but could only promise to return them so by inserting one at a time.
    is_sqlite = connection.dialect.name == "sqlite"
    statement = core_table.insert().returning(core_table.c.id, sort_by_parameter_order=not is_sqlite)
    ids = list(connection.scalars(statement, rows))
    return sorted(ids) if is_sqlite else ids


def lock(connection: sa.Connection, name: str) -> None:
    """Until this transaction ends, others that ask for the same name wait."""
    if connection.dialect.name == "sqlite":
        _begin_writing(connection)
    else:
        connection.execute(sa.select(sa.func.pg_advisory_xact_lock(zlib.crc32(name.encode()))))


def create_engine(config: Config) -> sa.Engine:
    # Parameters are patients' details, which must stay out of error messages and so out of logs.
    options: Json = {"hide_parameters": True, "json_serializer": _to_json, "pool_size": 10}
    if config.database_url:
        url = sa.make_url(config.database_url).set(drivername="postgresql+psycopg")
        return sa.create_engine(
            url, pool_pre_ping=True, max_overflow=20, connect_args={"connect_timeout": 5}, **options
        )
    url = sa.URL.create("sqlite", database=str(config.data_dir / SQLITE_FILE))
    engine = sa.create_engine(url, max_overflow=-1, connect_args={"timeout": 30}, **options)
    sa.event.listen(engine, "connect", _configure_sqlite)
    # The driver opens a transaction only at the first write, and a savepoint outside one would commit on release.
    sa.event.listen(engine, "savepoint", lambda connection, _name: _begin_writing(connection))
    return engine


def _configure_sqlite(connection: sqlite3.Connection, _record: object) -> None:
    for pragma in ("synchronous=FULL", "foreign_keys=ON", "secure_delete=ON"):
        connection.execute(f"PRAGMA {pragma}")
    for tries_left in reversed(range(100)):
        try:
            connection.execute("PRAGMA journal_mode=WAL")
            return
        except sqlite3.OperationalError as error:
            # On a new database this does not wait for a lock, as other statements do.
            if error.sqlite_errorname != "SQLITE_BUSY" or not tries_left:
                raise
            time.sleep(0.05)


def _begin_writing(connection: sa.Connection) -> None:
    driver: Any = connection.connection.driver_connection
    if not driver.in_transaction:
        connection.exec_driver_sql("BEGIN IMMEDIATE")

"""One installation: its settings, database and file store."""

import secrets
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

import sqlalchemy as sa
from sqlalchemy.orm import Session, sessionmaker

from gaitlens.clinic.config import Config
from gaitlens.clinic.database import SQLITE_FILE, create_engine
from gaitlens.clinic.migrate import is_up_to_date, migrate
from gaitlens.clinic.orm.installation import set_once
from gaitlens.clinic.storage import open_store
from gaitlens.problems import InputError


class Clinic:
    def __init__(self, config: Config) -> None:
        """Connects lazily and changes no table; `open_clinic` also migrates."""
        self.config = config
        try:
            config.data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
            self.store = open_store(config)
            self.engine = create_engine(config)
        except ImportError as error:
            raise needs_hospital_extra(error) from error
        except OSError as error:
            raise InputError(
                "bad_data_dir", f"The data folder {config.data_dir} cannot be used: {error.strerror}. Choose another."
            ) from error
        self._sessions = sessionmaker(self.engine, expire_on_commit=False)

    def session(self) -> AbstractContextManager[Session]:
        """One transaction: committed when the block ends, rolled back on an error. Services never commit."""
        return self._sessions.begin()

    def claim_purpose(self) -> None:
        """Simulated and real patients never share a database: the first use decides which it holds."""
        purpose = "demo" if self.config.demo else "clinic"
        if self._set_once("purpose", purpose) == purpose:
            return
        if self.config.demo:
            raise InputError("not_a_demo", "This is a clinic's data. Give the demo a --data-dir of its own.")
        raise InputError(
            "demo_data",
            "This is the demo's data, with simulated patients. Choose another --data-dir, or run `gaitlens demo`.",
        )

    def signing_key(self) -> str:
        return self._set_once("signing_key", secrets.token_urlsafe(32))

    def _set_once(self, name: str, proposal: str) -> str:
        with self.session() as db:
            return set_once(db, name, proposal)

    def close(self) -> None:
        self.engine.dispose()


def open_clinic(config: Config) -> Clinic:
    """Creates the database, or brings it up to this release."""
    clinic = Clinic(config)
    with _reporting_bad_database():
        migrate(clinic.engine)
    if config.demo:
        clinic.claim_purpose()
    return clinic


def open_existing_clinic(config: Config) -> Clinic:
    """Neither creates nor migrates: a mistyped folder must not pass for an empty clinic."""
    if not config.database_url and not (config.data_dir / SQLITE_FILE).is_file():
        raise InputError("no_data", f"There is no Gaitlens data in {config.data_dir}. Name its folder with --data-dir.")
    clinic = Clinic(config)
    with _reporting_bad_database(), clinic.engine.connect() as connection:
        if not is_up_to_date(connection):
            raise InputError(
                "other_release", "This database is empty or from another release. Use the release that last served it."
            )
    return clinic


@contextmanager
def _reporting_bad_database() -> Iterator[None]:
    try:
        yield
    except sa.exc.DatabaseError as error:
        raise InputError("database_unavailable", f"The database cannot be opened: {error.orig}") from error


def needs_hospital_extra(error: ImportError) -> InputError:
    return InputError(
        "extra_needed", f'PostgreSQL, Celery and S3 need the hospital extra ({error}). Run: pip install ".[hospital]"'
    )

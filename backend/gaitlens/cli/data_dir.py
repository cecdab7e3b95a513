"""The installation and the user that a command names."""

from pathlib import Path
from typing import Annotated, Any

import typer
from sqlalchemy.orm import Session

from gaitlens.clinic.accounts.service import find_user
from gaitlens.clinic.config import load_config
from gaitlens.clinic.core import Clinic, open_clinic
from gaitlens.clinic.orm.accounts import User
from gaitlens.problems import InputError

DataDir = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="Where the data is kept.", show_default="GAITLENS_DATA_DIR, or gaitlens-data"),
]


def clinic_in(data_dir: Path | None, **overrides: Any) -> Clinic:
    return open_clinic(load_config(data_dir, **overrides))


def user_named(db: Session, name: str) -> User:
    user = find_user(db, name)
    if user is None or not user.active:
        raise InputError(
            "no_such_user", f"There is no active user {name}. Check --data-dir, or run `gaitlens user add`."
        )
    return user

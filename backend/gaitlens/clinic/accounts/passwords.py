"""Checking a typed password, with guessing slowed for each name and each address."""

import math
from datetime import timedelta
from functools import cache

import sqlalchemy as sa
from sqlalchemy.orm import Session

from gaitlens.clinic.accounts.credentials import digest
from gaitlens.clinic.accounts.service import PASSWORDS, find_user
from gaitlens.clinic.audit import service as audit
from gaitlens.clinic.core import Clinic
from gaitlens.clinic.database import lock, now
from gaitlens.clinic.errors import NotSignedIn, TooManyAttempts
from gaitlens.clinic.orm.accounts import FailedSignIn, User

FREE_TRIES_PER_NAME = 5
FREE_TRIES_PER_ADDRESS = 50
FIRST_WAIT_S = 15
LONGEST_WAIT_S = 900
REMEMBERED_FOR = timedelta(hours=12)


def check_password(clinic: Clinic, name: str, password: str, address: str) -> User:
    """Runs its own transactions, because a failure must stay on record."""
    name_hash = digest(name.casefold())
    with clinic.session() as db:
        # Counted as wrong until shown right, so that guesses sent at the same time are counted too.
        lock(db.connection(), "sign-in")
        db.execute(sa.delete(FailedSignIn).where(FailedSignIn.at < now() - REMEMBERED_FOR))
        _refuse_if_waiting(db, FailedSignIn.name_hash == name_hash, FREE_TRIES_PER_NAME)
        _refuse_if_waiting(db, FailedSignIn.address == address, FREE_TRIES_PER_ADDRESS)
        db.add(FailedSignIn(name_hash=name_hash, address=address))
        user = find_user(db, name)
    stored_hash = user.password_hash if user and user.active else None
    # An unknown name takes as long as a known one.
    matches = PASSWORDS.verify(password, stored_hash or _decoy_hash())
    with clinic.session() as db:
        if user and stored_hash and matches:
            db.execute(sa.delete(FailedSignIn).filter_by(name_hash=name_hash))
            return user
        audit.record(db, user, "user.sign_in", outcome="refused", changes={"address": address})
    raise NotSignedIn("wrong_password", "The name or the password is wrong.")


def _refuse_if_waiting(db: Session, same: sa.ColumnElement[bool], free_tries: int) -> None:
    failures, latest = db.execute(sa.select(sa.func.count(), sa.func.max(FailedSignIn.at)).where(same)).one()
    if failures >= free_tries:
        wait_s = min(FIRST_WAIT_S * 2 ** (failures - free_tries), LONGEST_WAIT_S) - (now() - latest).total_seconds()
        if wait_s > 0:
            raise TooManyAttempts(math.ceil(wait_s))


@cache
def _decoy_hash() -> str:
    return PASSWORDS.hash("decoy")

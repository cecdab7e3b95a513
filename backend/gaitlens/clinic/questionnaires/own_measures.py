"""A clinic's instruments. Its own are read from the database for each use, so every process sees each change."""

from collections.abc import Iterable

import sqlalchemy as sa
from sqlalchemy.orm import Session

from gaitlens.clinic.database import lock
from gaitlens.clinic.errors import Conflict
from gaitlens.clinic.orm.questionnaires import OwnMeasure
from gaitlens.questionnaires.instrument import Instrument, Instruments
from gaitlens.questionnaires.instruments import INSTRUMENTS, listing_order


def own_measures(db: Session) -> list[OwnMeasure]:
    rows = db.scalars(sa.select(OwnMeasure).execution_options(populate_existing=True))
    return sorted(rows, key=lambda each: listing_order(each.key))


def instruments_of(db: Session) -> Instruments:
    """Those that ship, and then the clinic's own, the retired ones too."""
    return {**INSTRUMENTS, **{each.key: each.instrument for each in own_measures(db)}}


def lock_definitions(db: Session) -> None:
    lock(db.connection(), "own measures")


def hold_definitions(db: Session, checked_against: Iterable[Instrument]) -> None:
    """Keeps the clinic's own among these as they are until the values that were checked against them are stored."""
    if own := {each.key: each for each in checked_against if each.own}:
        lock_definitions(db)
        current = instruments_of(db)
        if changed := [each.name for key, each in own.items() if current.get(key) != each]:
            message = f"An administrator has just changed the measure '{changed[0]}'. Check it, and try again."
            raise Conflict("measure_changed", message)

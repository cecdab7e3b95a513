"""A site's own wording for an instrument, loaded from a table with a row for each item."""

import sqlalchemy as sa
from sqlalchemy.orm import Session

from gaitlens.clinic.audit import service as audit
from gaitlens.clinic.orm.accounts import User
from gaitlens.clinic.orm.questionnaires import InstrumentWording
from gaitlens.common import Json
from gaitlens.problems import InputError
from gaitlens.questionnaires.instrument import Instrument
from gaitlens.tables import normalise_header, read_table


def wording_of(db: Session, instrument: Instrument) -> Json:
    return db.scalar(sa.select(InstrumentWording.items).filter_by(instrument=instrument.key)) or {}


def load_wording(db: Session, user: User | None, instrument: Instrument, content: bytes) -> Json:
    items = _read(instrument, content)
    db.execute(sa.delete(InstrumentWording).filter_by(instrument=instrument.key))
    db.add(InstrumentWording(instrument=instrument.key, items=items))
    audit.record(db, user, "wording.load", changes={"instrument": instrument.key})
    return items


def remove_wording(db: Session, user: User | None, instrument: Instrument) -> None:
    db.execute(sa.delete(InstrumentWording).filter_by(instrument=instrument.key))
    audit.record(db, user, "wording.remove", changes={"instrument": instrument.key})


def _read(instrument: Instrument, content: bytes) -> Json:
    """Columns `item` and `text`, and optionally one for each answer, headed by its value."""
    table = read_table(content, expect=("item", "text"))
    id_column, text_column = table.find("item"), table.find("text")
    if id_column is None or text_column is None:
        raise InputError("missing_column", "The table needs the columns item and text, with a row for each item.")
    items = {normalise_header(item.id): item for item in instrument.items}
    ids = ", ".join(item.id for item in instrument.items)
    found: Json = {}
    for line, row in zip(table.lines, table.rows, strict=True):
        cells = dict(zip(table.headers, row, strict=True))
        item = items.get(normalise_header(cells[id_column].removesuffix(".0")))
        if item is None or item.id in found:
            raise InputError("unknown_item", f"Line {line} names an unknown or repeated item. The items are {ids}.")
        answers = {value: label for value, label in cells.items() if label and value.removeprefix("-").isdecimal()}
        if not all(item.accepts(int(value)) for value in answers):
            message = f"Line {line} labels an answer that item {item.id} does not have. It takes {item.allowed}."
            raise InputError("unknown_answer", message)
        found[item.id] = {"text": cells[text_column], "answers": answers}
    if missing := [item.id for item in instrument.items if not found.get(item.id, {}).get("text")]:
        raise InputError("missing_item", f"The table has no text for item {', '.join(missing)}. Add a row for each.")
    return found

"""A table's values as patients, surgeries, visits and questionnaires."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

from pydantic import ValidationError

from gaitlens.clinic.imports.reading.cells import Unreadable, Values
from gaitlens.clinic.imports.reading.scores import SCALE_TOPS
from gaitlens.clinic.imports.targets import RECORD_TARGETS, Layout, Targets
from gaitlens.clinic.orm.patients import fold
from gaitlens.clinic.patients.schemas import NewPatient, NewSurgery
from gaitlens.clinic.visits.schemas import NewVisit
from gaitlens.common import Json, Side
from gaitlens.problems import InputError
from gaitlens.questionnaires.instrument import Instrument, Instruments
from gaitlens.questionnaires.scoring import AnswerError, Scored, accept_scores, score_items
from gaitlens.tables import Table

UNNAMED_SURGERY = "Surgery"

_Parts = dict[str, Json]
"""One slot's values, by the two halves of their target: `{"odi": {"item.3": 2}, "visit": {"date": ...}}`."""


class _Column(NamedTuple):
    record: str
    name: str
    headers: list[str]
    """Of all the columns with this target."""
    cells: list[Any]


class FilledForm(NamedTuple):
    instrument: Instrument
    side: Side | None
    items: list[float | None] | None
    scored: Scored


@dataclass(slots=True)
class VisitRow:
    date: dt.date
    phase: Any
    """None where the file does not say."""
    forms: list[FilledForm]


@dataclass(slots=True)
class Row:
    line: int
    code: str = ""
    simulated: bool = False
    patient: Json = field(default_factory=dict)
    surgery: NewSurgery | None = None
    visits: list[VisitRow] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


class RowReader:
    def __init__(
        self, table: Table, layout: Layout, known: Targets, values: Values, given_dates: Mapping[str, str | None]
    ) -> None:
        self._table, self._given_dates = table, given_dates
        self._instruments = {each.instrument.key: each.instrument for each in known.values() if each.instrument}
        self._columns: dict[str, list[_Column]] = {slot: [] for slot in layout}
        for slot, targets in layout.items():
            for target, headers in targets.items():
                record, _, name = target.partition(".")
                self._columns[slot] += [_Column(record, name, headers, values[header]) for header in headers]
        self._date_cells = {
            slot: [table.text(header) for header in targets.get("visit.date", [])] for slot, targets in layout.items()
        }
        self._checked_date = cache(lambda day: NewVisit.model_validate({"date": day}).date)

    def rows(self) -> list[Row]:
        # The demo's own export says which of its patients are simulated.
        marks = self._table.text(header) if (header := self._table.find("simulated")) else [""] * len(self._table)
        rows = [Row(line, "", mark.casefold() == "yes") for line, mark in zip(self._table.lines, marks, strict=True)]
        for index, (row, event_date) in enumerate(zip(rows, self._event_dates(), strict=True)):
            slots = {slot: self._parts(index, slot, row) for slot in self._columns}
            row.code = slots[""].get("patient", {}).get("code", "")
            if event_date:
                slots[""].setdefault("visit", {}).setdefault("date", event_date)
            # A cell that could not be read would only be reported again as missing.
            if not row.errors:
                self._fill(index, row, slots)
        return rows

    def _event_dates(self) -> list[dt.date | None]:
        """REDCap puts a repeating form on rows of its own, which leave their event's date blank."""
        table = self._table
        event = table.find("redcap_event_name", "Event Name")
        if not (event or table.find("redcap_repeat_instrument", "Repeat Instrument")):
            return [None] * len(table)
        codes = next(column.cells for column in self._columns[""] if column.name == "code")
        names = table.text(event) if event else [""] * len(table)
        events = [(fold(code or ""), name) for code, name in zip(codes, names, strict=True)]
        dates: dict[tuple[str, str], set[dt.date]] = {key: set() for key in events}
        for record, name, _, cells in self._columns[""]:
            for key, day in zip(events, cells, strict=True) if (record, name) == ("visit", "date") else ():
                if isinstance(day, dt.date):
                    dates[key].add(day)
        return [next(iter(dates[key])) if len(dates[key]) == 1 else None for key in events]

    def _parts(self, index: int, slot: str, row: Row) -> _Parts:
        parts: _Parts = {}
        for record, name, headers, cells in self._columns[slot]:
            value = cells[index]
            if isinstance(value, Unreadable):
                row.errors.append(value.message)
            elif value is not None and parts.setdefault(record, {}).setdefault(name, value) != value:
                row.errors.append(f"The columns {' and '.join(headers)} differ. Map only one.")
        return parts

    def _fill(self, index: int, row: Row, slots: dict[str, _Parts]) -> None:
        if not row.code:
            row.errors.append("The row has no patient code. Add one, or remove the row.")
            return
        try:
            row.patient = _patient(slots[""]["patient"])
        except ValidationError as error:
            row.errors += _problems(error, "patient")
        if "date" in (surgery := slots[""].get("surgery", {})):
            try:
                row.surgery = NewSurgery.model_validate({"type": UNNAMED_SURGERY} | surgery)
            except ValidationError as error:
                row.errors += _problems(error, "surgery")
        elif surgery:
            row.warnings.append("The surgery has no date, and is left out. Add its date, and import the file again.")
        for slot, parts in slots.items():
            visit = parts.get("visit", {})
            forms = _forms(self._instruments, parts, visit.get("side") or slots[""].get("visit", {}).get("side"), row)
            if day := visit.get("date") or (forms and self._given_dates[slot]):
                try:
                    phase = visit.get("phase") or slot.rstrip("-0123456789") or None
                    row.visits.append(VisitRow(self._checked_date(day), phase, forms))
                except ValidationError as error:
                    row.errors += _problems(error, "visit")
            elif forms and any(cells[index] for cells in self._date_cells[slot]):
                row.warnings.append("The date of the visit is marked as missing, so its scores are left out.")
            elif forms:
                row.errors.append("The row has scores but no date for their visit. Add it.")


def _forms(instruments: Instruments, parts: _Parts, side: Any, row: Row) -> list[FilledForm]:
    forms = []
    for key, instrument in instruments.items():
        try:
            if key in parts and parts[key].keys() != {"side"}:
                forms.append(_form(instrument, parts[key], parts[key].get("side", side) if instrument.joint else None))
        except AnswerError as error:
            row.errors += error.fields.values()
        except InputError as error:
            row.errors.append(error.message)
    return forms


def _form(instrument: Instrument, values: Json, side: Any) -> FilledForm:
    if side == "both":
        raise InputError("one_side", f"The {instrument.short_name} is for one side. Give each side its own row.")
    scores = {scale.key: values[scale.key] for scale in instrument.scales if scale.key in values}
    items = [values.get(f"item.{item.id}") for item in instrument.items]
    if all(answer is None for answer in items):
        return FilledForm(instrument, side, None, accept_scores(instrument, scores))
    scored = score_items(instrument, items)
    _require_agreement(instrument, items, scored.scores, scores)
    return FilledForm(instrument, side, items, scored)


def _require_agreement(
    instrument: Instrument, items: list[float | None], computed: Mapping[str, float], written: Mapping[str, float]
) -> None:
    """A file's own score is the best check that its items were read rightly."""
    for key, value in written.items():
        scale = instrument.scale(key)
        if not scale.items:
            raise InputError("items_or_score", f"{instrument.label(scale)} cannot be stored with items. Map only one.")
        if key not in computed or abs(computed[key] - value) <= 0.51 * 10**-scale.decimals:
            continue
        is_sum_or_fraction = value == sum(filter(None, items)) or abs(computed[key] - 100 * value) <= 0.51
        if f"{instrument.key}.{key}" not in SCALE_TOPS or not is_sum_or_fraction:
            raise InputError(
                "score_differs",
                f"{instrument.label(scale)}: the items give {scale.number(computed[key])} but the file says {value:g}. "
                "Check how the items are coded, or leave the score's column out.",
            )


def _patient(values: Json) -> Json:
    given, name, family = (values.pop(part, "") for part in ("given_name", "name", "family_name"))
    # Beside a Vorname, Name is the family name; beside Apellidos, Nombre is the given one.
    parts = [part for part in (given, name, family) if part and (part == name or part not in name)]
    if full_name := name if name and given and family else " ".join(dict.fromkeys(parts)):
        values["name"] = full_name
    patient = NewPatient(**values)
    return {name: value for name in values if name != "code" and (value := getattr(patient, name)) is not None}


def _problems(error: ValidationError, record: str) -> list[str]:
    causes = {f"{record}.{each['loc'][0]}": each["msg"].removeprefix("Value error, ") for each in error.errors()}
    return [f"{RECORD_TARGETS[target].label}: {cause}." for target, cause in causes.items()]

"""A table's rows as patients, surgeries, visits and questionnaires. Nothing here looks at what is stored."""

import datetime as dt
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from pydantic import ValidationError

from gaitlens.clinic.imports.questions import BLANK, UNIT_FACTORS, is_coded, known_word, word_key
from gaitlens.clinic.imports.targets import TARGETS, Layout
from gaitlens.clinic.orm.patients import fold
from gaitlens.clinic.patients.schemas import NewPatient, NewSurgery
from gaitlens.clinic.questionnaires.schemas import Answers
from gaitlens.clinic.questionnaires.service import score
from gaitlens.clinic.visits.schemas import NewVisit
from gaitlens.common import Json
from gaitlens.problems import InputError
from gaitlens.questionnaires.instrument import Instrument
from gaitlens.questionnaires.instruments import INSTRUMENTS
from gaitlens.questionnaires.scoring import AnswerError
from gaitlens.tables import Table, is_missing

UNNAMED_SURGERY = "Surgery"
_TALLEST_M = 2.5


@dataclass
class VisitRow:
    date: dt.date
    phase: Any
    """None where the file does not say."""
    questionnaires: list[Answers]


@dataclass
class Row:
    line: int
    code: str
    simulated: bool = False
    patient: Json = field(default_factory=dict)
    surgery: NewSurgery | None = None
    visits: list[VisitRow] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)


class RowReader:
    def __init__(self, table: Table, layout: Layout, answers: Mapping[str, str]) -> None:
        self._table, self._layout, self._answers = table, layout, answers
        self._position = {header: position for position, header in enumerate(table.headers)}
        self._event = table.find("redcap_event_name", "Event Name")

    def rows(self) -> list[Row]:
        # The demo's own export says which of its patients are simulated.
        marks = self._table.text(header) if (header := self._table.find("simulated")) else [""] * len(self._table)
        rows = [Row(line, "", mark.casefold() == "yes") for line, mark in zip(self._table.lines, marks, strict=True)]
        values = [{slot: self._values(index, slot, row) for slot in self._layout} for index, row in enumerate(rows)]
        # REDCap puts a repeating form on rows of its own, which leave their event's date blank.
        event_dates: dict[tuple[str, str], set[dt.date]] = {}
        for index, row in enumerate(rows):
            row.code = values[index][""].get("patient.code", "")
            if day := values[index][""].get("visit.date"):
                event_dates.setdefault(self._event_of(index, row), set()).add(day)
        is_redcap = self._event or self._table.find("redcap_repeat_instrument", "Repeat Instrument")
        for index, row in enumerate(rows):
            dates = event_dates.get(self._event_of(index, row), set()) if is_redcap else set()
            if len(dates) == 1:
                values[index][""].setdefault("visit.date", *dates)
            # A cell that could not be read would only be reported again as missing.
            if not row.errors:
                self._fill(row, values[index])
        return rows

    def _event_of(self, index: int, row: Row) -> tuple[str, str]:
        return fold(row.code), self._table.rows[index][self._position[self._event]] if self._event else ""

    def _values(self, index: int, slot: str, row: Row) -> Json:
        values: Json = {}
        for target, headers in self._layout[slot].items():
            for header in headers:
                with _noting(row):
                    value = self._value(index, header, target)
                    if value is not None and values.setdefault(target, value) != value:
                        raise InputError("columns_differ", f"The columns {' and '.join(headers)} differ. Map only one.")
        return values

    def _value(self, index: int, header: str, target: str) -> Any:
        cell, kind = self._table.rows[index][self._position[header]], TARGETS[target].kind
        if kind == "text":
            # A name may be Nan or Na. The apostrophe is what keeps a spreadsheet from reading text as a formula.
            blank = is_missing(cell) and not (target.endswith("name") and cell.istitle())
            return None if blank else re.sub(r"^'(?=[-=+@])", "", cell)
        if is_missing(cell):
            return None
        if kind == "number":
            return self._table.number_at(index, header)
        if kind == "date":
            order: Any = self._answers.get("date_order")
            return self._table.date_at(index, header, order)
        meaning = self._answers.get(word_key(target, cell)) or known_word(target, cell)
        if meaning is None:
            raise InputError("unknown_word", f"Column '{header}': '{cell[:60]}' is not understood. Check the mapping.")
        return None if meaning == BLANK else {"yes": True, "no": False}.get(meaning, meaning)

    def _fill(self, row: Row, values: dict[str, Json]) -> None:
        if not row.code:
            row.errors.append("The row has no patient code. Add one, or remove the row.")
            return
        with _noting(row, "patient"):
            row.patient = _patient(_part(values[""], "patient"))
        with _noting(row, "surgery"):
            if "date" in (surgery := _part(values[""], "surgery")):
                row.surgery = NewSurgery.model_validate({"type": UNNAMED_SURGERY} | surgery)
            elif surgery:
                raise InputError("date_needed", "The surgery has no date. Add it, or leave the surgery's columns out.")
        for slot, visit in values.items():
            questionnaires = []
            for instrument in INSTRUMENTS.values():
                with _noting(row):
                    if answers := self._questionnaire(instrument, visit, values[""].get("visit.side")):
                        questionnaires.append(answers)
            day = visit.get("visit.date") or (questionnaires and self._answers.get(f"visit_date@{slot}".rstrip("@")))
            if questionnaires and not day:
                row.errors.append("The row has scores but no date for their visit. Add it.")
            elif day:
                with _noting(row, "visit"):
                    phase = visit.get("visit.phase") or slot.rstrip("-0123456789") or None
                    row.visits.append(VisitRow(NewVisit.model_validate({"date": day}).date, phase, questionnaires))

    def _questionnaire(self, instrument: Instrument, visit: Json, row_side: Any) -> Answers | None:
        values = _part(visit, instrument.key)
        side: Any = values.pop("side", None) or visit.get("visit.side") or row_side if instrument.joint else None
        if not values:
            return None
        if side == "both":
            raise InputError("one_side", f"The {instrument.short_name} is for one side. Give each side its own row.")
        factor = UNIT_FACTORS[self._answers.get(f"unit.{instrument.key}", "as_is")]
        scores = {scale.key: round(values[scale.key] * factor, 9) for scale in instrument.scales if scale.key in values}
        written = [values.get(f"item.{item.id}") for item in instrument.items]
        if all(value is None for value in written):
            answers = Answers(instrument=instrument.key, side=side, scores=scores)
            score(answers)
            return answers
        own = instrument.items[0].lowest
        first = int(self._answers.get(f"first_code.{instrument.key}", own)) if is_coded(instrument) else own
        items = [None if value is None else value - first + own for value in written]
        for item, value, answer in zip(instrument.items, written, items, strict=True):
            if first != own and answer is not None and not item.accepts(answer):
                allowed = f"a whole number from {first} to {item.highest - own + first}"
                raise InputError(
                    "invalid_answer", f"{instrument.short_name} item {item.id} must be {allowed}, not {value:g}."
                )
        answers = Answers(instrument=instrument.key, side=side, items=items)
        _require_agreement(instrument, score(answers).scores, scores)
        return answers


def _require_agreement(instrument: Instrument, computed: Mapping[str, float], written: Mapping[str, float]) -> None:
    """A file's own score is the best check that its items were read rightly."""
    for key, value in written.items():
        scale = instrument.scale(key)
        if not scale.items:
            raise InputError("items_or_score", f"{instrument.label(scale)} cannot be stored with items. Map only one.")
        if key in computed and abs(computed[key] - value) > 0.51 * 10**-scale.decimals:
            raise InputError(
                "score_differs",
                f"{instrument.label(scale)}: the items give {scale.number(computed[key])} but the file says {value:g}. "
                "Check how the items are coded, or leave the score's column out.",
            )


def _part(values: Json, prefix: str) -> Json:
    return {target.partition(".")[2]: value for target, value in values.items() if target.startswith(prefix + ".")}


def _patient(values: Json) -> Json:
    if parts := [values.pop(part) for part in ("given_name", "family_name") if part in values]:
        values.setdefault("name", " ".join(parts))
    if 0 < values.get("height_cm", 0) <= _TALLEST_M:
        values["height_cm"] = round(100 * values["height_cm"], 6)
    return NewPatient(**values).model_dump(exclude_none=True, exclude={"code"})


@contextmanager
def _noting(row: Row, record: str = "") -> Iterator[None]:
    """Turn what goes wrong into the row's errors, and carry on."""
    try:
        yield
    except AnswerError as error:
        row.errors.extend(error.fields.values())
    except InputError as error:
        row.errors.append(re.sub(r"^Line \d+, c", "C", error.message))
    except ValidationError as error:
        for problem in error.errors():
            target = TARGETS.get(f"{record}.{problem['loc'][0]}")
            row.errors.append(
                f"{target.label if target else 'A value'}: {problem['msg'].removeprefix('Value error, ')}."
            )

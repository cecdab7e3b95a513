"""Columns of dates: day or month first, a spreadsheet's day numbers, and years of two digits."""

import datetime as dt
import re
from collections.abc import Mapping
from functools import partial
from typing import Any

from gaitlens.clinic.imports.reading.cells import Unreadable, Values, read_distinct
from gaitlens.clinic.imports.reading.questions import Questions
from gaitlens.clinic.imports.targets import RECORD_TARGETS, SLOTS, Layout, belongs_to_visit
from gaitlens.problems import InputError
from gaitlens.tables import Table, is_missing
from gaitlens.tables.dates import day_number_date, depends_on_order, proven_orders
from gaitlens.tables.missing_codes import missing_codes
from gaitlens.tables.numbers import parse_number
from gaitlens.wording import day_text

_PLACEHOLDER = re.compile(r"[0\W]+|[9\W]+|.*9999.*|(1899\W12\W3[01]|1900\W01\W0[01]|0?[01]\W0?[01]\W1900)([ T][0:]+)?")
_STATED_ORDERS = {"dmy": r"(?i)\b(dd|tt|jj)\Wmm\W", "mdy": r"(?i)\bmm\Wdd\W"}
_EARLIEST_VISIT_YEAR = 1990
_OLDEST_YEARS = 105


def read_dates(table: Table, headers: Mapping[str, list[str]], questions: Questions) -> Values:
    dated = [target for target in headers if target in RECORD_TARGETS and RECORD_TARGETS[target].kind == "date"]
    targets = {header: target for target in dated for header in headers[target]}
    cells = {header: {cell for cell in set(table.text(header)) if not _says_no_date(cell)} for header in targets}
    order: Any = _order(cells, questions)
    day_numbers: dict[str, dt.date] = {}

    def read(header: str, has_day_numbers: bool, cell: str, row: int) -> dt.date | Unreadable | None:
        if cell not in cells[header]:
            return None
        day = day_number_date(cell) if has_day_numbers else None
        # Other programs count from 1960 or 1970, which puts a recent visit decades back.
        if day and (targets[header] == "patient.birth_date" or day.year >= _EARLIEST_VISIT_YEAR):
            return day_numbers.setdefault(cell, day)
        try:
            return table.date_at(row, header, order)
        except InputError as error:
            return Unreadable.of(error)

    values: Values = {}
    for header, target in targets.items():
        # Beside 140358, 10358 is a date that lost its zero.
        has_day_numbers = not any(re.fullmatch(r"\d{6}", cell) for cell in cells[header])
        values[header] = read_distinct(table.text(header), partial(read, header, has_day_numbers))
        if target == "patient.birth_date":
            values[header] = _with_centuries(table.text(header), values[header], header, questions)
    if day_numbers:
        cell, day = max(day_numbers.items())
        questions.notices.append(f"Some dates are a spreadsheet's day numbers: {cell} was read as {day_text(day)}.")
    return values


def _says_no_date(cell: str) -> bool:
    number = parse_number(cell)
    if number is not None:
        return bool(missing_codes([number], 1, 1)) or set(cell) == {"9"}
    return is_missing(cell) or bool(_PLACEHOLDER.fullmatch(cell))


def _order(cells: Mapping[str, set[str]], questions: Questions) -> str | None:
    dates = set().union(*cells.values())
    choices = {"dmy": "Day first", "mdy": "Month first"}
    # Dates with dots are day first, unless the user says otherwise.
    dot = "/" if questions.answer("date_order") else "."
    doubtful = min((cell for cell in dates if depends_on_order(cell.replace(".", dot))), default=None)
    if doubtful is None:
        return None
    shown = set[str](proven_orders(dates))
    proven = shown or {order for order, legend in _STATED_ORDERS.items() for h in cells if re.search(legend, h)}
    return questions.ask(
        "date_order",
        f"How are dates such as {doubtful} written?",
        choices,
        cells,
        proven=next(iter(proven)) if len(proven) == 1 else None,
        misfits={order: 1 for order in choices if shown - {order}},
        lasting_proof=True,
    )


def _with_centuries(cells: list[str], days: list[Any], header: str, questions: Questions) -> list[Any]:
    """Of two-digit years of birth. Nobody is born in the future, but a year just past may be a century ago."""
    today = dt.date.today()
    recent = {
        cell: day
        for cell, day in zip(cells, days, strict=True)
        if isinstance(day, dt.date) and day.year - 100 >= today.year - _OLDEST_YEARS and not re.search(r"\d{4}", cell)
    }
    century = None
    if doubtful := min((cell for cell, day in recent.items() if day <= today), default=None):
        year = recent[doubtful].year
        text = f"In which year was someone born on {doubtful}?"
        choices = {"1900": str(year - 100), "2000": str(year)}
        century = questions.ask("birth_century", text, choices, [header], assumed="2000")
    earlier = {cell: day.replace(day.year - 100) for cell, day in recent.items() if day > today or century == "1900"}
    return [earlier.get(cell, day) for cell, day in zip(cells, days, strict=True)]


def dates_to_file_under(layout: Layout, questions: Questions) -> dict[str, str | None]:
    """For each slot, the date that the user gives for scores that have none."""
    dates = {}
    for slot, targets in layout.items():
        key = f"visit_date@{slot}".removesuffix("@")
        scores = [h for t in targets if belongs_to_visit(t) and not t.startswith("visit.") for h in targets[t]]
        dates[slot] = questions.answer(key)
        if scores and "visit.date" not in targets:
            whose = f"the scores of '{SLOTS[slot]}'" if slot else "the scores"
            text = f"No column is mapped to the date of {whose}. Map one, or give the date to file them all under."
            questions.ask(key, text, {}, scores)
    return dates

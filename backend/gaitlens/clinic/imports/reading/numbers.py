"""Columns of numbers as they are written. Missing-value codes are taken out first, so that they settle nothing."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from gaitlens.analysis.vocabulary.units import feet_and_inches_cm
from gaitlens.clinic.imports.reading.cells import Unreadable, Values, read_distinct, some
from gaitlens.clinic.imports.reading.questions import BLANK, Questions
from gaitlens.clinic.imports.targets import Target, Targets
from gaitlens.problems import InputError
from gaitlens.tables import Table
from gaitlens.tables.missing_codes import doubtful_codes, missing_codes
from gaitlens.tables.numbers import parse_number

_LABELLED = re.compile(
    r"\(?([-−]?\d+)\s*(?:[-–=,:.)]\s*|\s\()[^\W\d].*|[^\W\d][^()\d]*\(([-−]?\d+)\)|([-−]?\d+)\s*(?:[-–=,:)])\s+\d+\D.*"
)
_WITH_UNIT = re.compile(r"(\d+(?:[.,]\d+)?)\s*(/\s*\d+|[^\W\d]+)\.?")


class Written(NamedTuple):
    number: float
    unit: str
    """What follows the number in its cell, such as `kg`, `%` or `/50`."""
    text: str


@dataclass
class Numbers:
    """The columns of one quantity: a target, or all the items of an instrument, as `odi.item`."""

    key: str
    label: str
    target: Target
    """Of its first column."""
    columns: dict[str, list[Written | Unreadable | None]] = field(default_factory=dict)
    doubtful: set[float] = field(default_factory=set)
    """May be missing-value codes."""

    def evidence(self, *headers: str) -> list[Written]:
        """The cells that can tell a unit or a coding."""
        cells = (cell for header in headers or self.columns for cell in self.columns[header])
        return [cell for cell in cells if isinstance(cell, Written) and cell.number not in self.doubtful]

    def values(
        self, questions: Questions, convert: Callable[[Written, str], object], highest: float = math.inf
    ) -> Values:
        """`convert` gets each cell and its header. Once the unit is known, a code above `highest` is beyond doubt."""
        codes = {code for code in self.doubtful if code > highest}
        _note_codes(codes, list(self.columns), questions)
        codes |= {code for code in sorted(self.doubtful - codes) if self._means_missing(code, questions)}

        def read(header: str, cell: Written | Unreadable | None, _row: int) -> object:
            return cell if not isinstance(cell, Written) else None if cell.number in codes else convert(cell, header)

        return {header: read_distinct(cells, partial(read, header)) for header, cells in self.columns.items()}

    def _means_missing(self, code: float, questions: Questions) -> bool:
        choices = {BLANK: "A code for a missing value", "value": "A real value"}
        text = f"{self.label}: what is {code:g}?"
        return questions.ask(_code_key(self.key, code), text, choices, self.columns, assumed="value") == BLANK


def read_numbers(
    table: Table, headers: Mapping[str, list[str]], known: Targets, questions: Questions
) -> dict[str, Numbers]:
    targets = {header: target for target in headers if known[target].kind == "number" for header in headers[target]}
    written = {header: read_distinct(table.text(header), partial(_written, table, header)) for header in targets}
    numbers = {header: {c.number for c in set(cells) if isinstance(c, Written)} for header, cells in written.items()}
    codes = {
        header: missing_codes(numbers[header], *_written_range(target, known)) for header, target in targets.items()
    }
    all_codes = set().union(*codes.values())
    found: dict[str, Numbers] = {}
    for header, target in targets.items():
        key, is_item, _ = target.partition(".item.")
        key, label = (f"{key}.item", f"{known[target].group} items") if is_item else (key, known[target].label)
        group = found.setdefault(key, Numbers(key, label, known[target]))
        group.columns[header] = [
            None if isinstance(cell, Written) and cell.number in codes[header] else cell for cell in written[header]
        ]
        left = numbers[header] - codes[header]
        doubtful = doubtful_codes(left, *_written_range(target, known), elsewhere=all_codes)
        # 99 kg stands apart in many a short table.
        group.doubtful |= doubtful & all_codes if target == "patient.weight_kg" else doubtful
        group.doubtful |= {number for number in left if questions.answer(_code_key(key, number))}
    _note_codes(all_codes, [header for header in targets if codes[header]], questions)
    return found


def _note_codes(codes: set[float], headers: list[str], questions: Questions) -> None:
    if codes:
        listed, where = some([f"{code:g}" for code in sorted(codes)]), some([f"'{header}'" for header in headers])
        questions.notices.append(f"Taken as missing, being a usual code and no possible value: {listed} in {where}.")


def _code_key(key: str, code: float) -> str:
    return f"missing.{key}={code:g}"


def _written(table: Table, header: str, cell: str, row: int) -> Written | Unreadable | None:
    try:
        number = table.number_at(row, header)
        return None if number is None else Written(number, "%" if cell.endswith("%") else "", cell)
    except InputError as error:
        if length_cm := feet_and_inches_cm(cell):
            return Written(round(length_cm), "cm", cell)
        if (found := _WITH_UNIT.fullmatch(cell)) and (number := parse_number(found[1])) is not None:
            return Written(number, found[2].replace(" ", "").casefold(), cell)
        if (found := _LABELLED.fullmatch(cell)) and (number := parse_number(found[found.lastindex or 1])) is not None:
            return Written(number, "", cell)
        return Unreadable.of(error)


def not_a_number(cell: Written, header: str) -> Unreadable:
    return Unreadable(
        f"Column '{header}': '{cell.text[:60]}' is not a number. Write only the number, or leave it empty."
    )


def _written_range(target: str, known: Targets) -> tuple[float, float]:
    """Wide enough for every unit and coding in which it may be written."""
    instrument, limits = known[target].instrument, known[target].limits
    if limits:
        return 0.5 if target == "patient.height_cm" else limits.lowest, limits.highest
    assert instrument
    item = next(item for item in instrument.items if item.id == target.partition(".item.")[2])
    return min(item.lowest, 0), item.highest + 1

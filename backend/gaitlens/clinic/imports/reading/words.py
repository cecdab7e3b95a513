"""Columns of text, and of words or codes for a sex, a side, a yes or a phase."""

import re
from collections.abc import Mapping
from functools import partial
from typing import Any

from gaitlens.analysis.vocabulary.words import WORDS, split_phase, word_meanings
from gaitlens.clinic.imports.reading.cells import Unreadable, Values, read_distinct
from gaitlens.clinic.imports.reading.questions import BLANK, Questions
from gaitlens.clinic.imports.targets import Targets
from gaitlens.tables import Table, is_missing
from gaitlens.tables.missing_codes import missing_codes
from gaitlens.tables.numbers import is_blank, parse_number

_MOST_WORDS_ASKED = 30
_WORD_CODES = (0, 20)
_FREE_TEXT = ("patient.code", "patient.name", "patient.given_name", "patient.family_name", "patient.notes")
_CODE_BEFORE_LABEL = re.compile(r"^\(?\d+\s*[-–=,:.)]\s*(?=[^\W\d])")
_BEFORE_SOMETHING_ELSE = re.compile(r"(?i)(?<![a-z])(pre|before)[\W_]+(?!op|surg|arm|visit|assess|\d)\w")


class AnsweredPhase(str):
    """A phase that the user named, rather than one that a label suggests."""


def read_words(table: Table, headers: Mapping[str, list[str]], targets: Targets, questions: Questions) -> Values:
    values: Values = {}
    for target, own in headers.items():
        columns = {header: table.text(header) for header in own if targets[target].kind not in ("number", "date")}
        if targets[target].kind == "text":
            values |= {header: read_distinct(cells, partial(_text, target)) for header, cells in columns.items()}
        elif columns:
            meanings = _meanings(target, targets, columns, "surgery.date" in headers, questions)
            values |= {h: read_distinct(cells, partial(_word, h, meanings)) for h, cells in columns.items()}
    return values


def _text(target: str, cell: str, _row: int) -> str | None:
    # A name may be Nan or Na. The apostrophe is what keeps a spreadsheet from reading text as a formula.
    is_name = target.endswith("name") and cell.istitle()
    missing = is_blank(cell) and not is_name if target in _FREE_TEXT else is_missing(cell)
    return None if missing else re.sub(r"^'(?=[-=+@])", "", cell)


def _word(header: str, meanings: Mapping[str, str | None], cell: str, _row: int) -> object:
    meaning = meanings.get(cell, BLANK)
    if meaning is None:
        return Unreadable(f"Column '{header}': '{cell[:60]}' is not understood. Check the mapping.")
    return None if meaning == BLANK else {"yes": True, "no": False}.get(meaning, meaning)


def _meanings(
    target: str, targets: Targets, columns: Mapping[str, list[str]], has_surgery_dates: bool, questions: Questions
) -> dict[str, str | None]:
    """Of each cell that is not missing; None where it is not understood."""
    kind: Any = targets[target].kind
    numbers = {cell: parse_number(cell) for cells in columns.values() for cell in dict.fromkeys(cells)}
    keys = {cell: f"{target}={cell.casefold() if n is None else f'{n:g}'}" for cell, n in numbers.items()}
    codes = set() if kind == "phase" else missing_codes(filter(None, numbers.values()), *_WORD_CODES)
    cells = [c for c in keys if questions.answer(keys[c]) or not (is_missing(c) or numbers[c] in codes)]
    labels = {cell: _CODE_BEFORE_LABEL.sub("", cell) for cell in cells}
    known = word_meanings(kind, labels.values(), next(iter(columns)))
    meanings: dict[str, str | None] = {cell: known.get(label) for cell, label in labels.items()}
    # Beside a 2, a 1 need not mean yes.
    if any(numbers[cell] is not None and meanings[cell] is None for cell in cells):
        meanings |= {cell: None for cell in cells if numbers[cell] is not None}
    # "Pre-discharge" comes after surgery, and a lone Spanish M may be a mujer.
    assumed = {cell: "male" for cell in cells if kind == "sex" and cell.casefold() == "m" and not meanings[cell]}
    if kind == "phase" and not has_surgery_dates:
        assumed = {cell: split_phase(cell)[0] for cell in cells if _BEFORE_SOMETHING_ELSE.search(cell)}
    asked = {keys[c]: c for c in cells if meanings[c] is None or c in assumed or questions.answer(keys[c])}
    if len(asked) > _MOST_WORDS_ASKED:
        asked = {key: cell for key, cell in asked.items() if questions.answer(key)}
    choices = {meaning: meaning.capitalize() for meaning in WORDS[kind]}
    choices[BLANK] = "Tell from the date of surgery" if kind == "phase" else "Not known"
    answers = {}
    for key, cell in sorted(asked.items()):
        text = f"{targets[target].label}: what does '{cell[:60]}' mean?"
        answer = questions.ask(key, text, choices, columns, assumed=assumed.get(cell) or meanings[cell])
        answers[key] = AnsweredPhase(answer) if kind == "phase" and answer == questions.answer(key) else answer
    return {cell: answers.get(keys[cell], meaning) for cell, meaning in meanings.items()}

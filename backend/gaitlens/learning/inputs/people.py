"""A cohort table's columns about the person, as people type them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from gaitlens.analysis.catalogue.ranges import PERSON_RANGES, body_doubts
from gaitlens.analysis.vocabulary.headers import stated_unit
from gaitlens.analysis.vocabulary.units import FACTORS, feet_and_inches_cm
from gaitlens.analysis.vocabulary.words import WORDS, WordKind, word_meanings
from gaitlens.learning.arrays import Floats
from gaitlens.learning.inputs.values import lines_of, without_codes
from gaitlens.learning.variables import CLINICAL, YES_OR_NO
from gaitlens.problems import InputError, Notice
from gaitlens.tables import Table, is_missing, normalise_header
from gaitlens.tables.missing_codes import missing_codes
from gaitlens.tables.numbers import parse_number

_TALLEST_M = 3
_SMOKING = {"current": "yes", "never": "no", "former": "no"}


def choices(table: Table, header: str | None, kind: WordKind | None, also: Mapping[str, str] = {}) -> list[Any]:
    """Each cell's meaning, by the shared words of this kind or its normalised text in `also`. None if empty."""
    if header is None:
        return [None] * len(table)
    cells = table.text(header)
    shared = word_meanings(kind, cells, header) if kind else {}
    meanings = [shared.get(cell) or also.get(normalise_header(cell)) for cell in cells]
    for line, cell, meaning in zip(table.lines, cells, meanings, strict=True):
        if meaning is None and not is_missing(cell) and not missing_codes([parse_number(cell) or 0], 0, 1):
            raise InputError(
                "unknown_value",
                f"Line {line}, column '{header}': '{cell[:60]}' is not understood. Write "
                f"{' or '.join(WORDS[kind] if kind else also.values())}, leave it empty, or leave the column out "
                "with --ignore.",
            )
    return meanings


def _flags(meanings: Sequence[str | None], one: str, zero: str) -> Floats:
    return np.array([{one: 1.0, zero: 0.0}.get(meaning or "", np.nan) for meaning in meanings])


def clinical_columns(table: Table, fields: Mapping[str, str], notices: list[Notice]) -> dict[str, Floats]:
    columns = {"female": _female(table, fields["sex"], notices)} if "sex" in fields else {}
    for key, header in fields.items():
        if key in YES_OR_NO:
            columns[key] = _flags(choices(table, header, "yes_no", _SMOKING if key == "smoker" else {}), "yes", "no")
        elif key in CLINICAL:
            columns[key] = _measured(table, key, header, notices)
    _question_bodies(table, fields, columns, notices)
    return columns


def _measured(table: Table, key: str, header: str, notices: list[Notice]) -> Floats:
    limits, unit = PERSON_RANGES[key], stated_unit(key, header)
    factor = FACTORS[key][unit] if unit and unit != "m" else 1
    in_feet = [feet_and_inches_cm(cell) if key == "height_cm" else None for cell in table.text(header)]
    written = np.array([None if cm else table.number_at(row, header) for row, cm in enumerate(in_feet)], float)
    codes = missing_codes(written, limits.lowest / factor, limits.highest / factor)
    values = without_codes(table, header, written, codes, notices) * factor
    if key == "height_cm":
        # Nobody is under 3 cm or over 3 m, so each cell shows whether it is in metres.
        values = np.where(values < _TALLEST_M, 100 * values, values)
        values = np.array([cm or value for cm, value in zip(in_feet, values, strict=True)]).round(6)
    if len(odd := np.flatnonzero((values < limits.lowest) | (values > limits.highest))):
        raise InputError(
            "implausible_value",
            f"Line {table.lines[odd[0]]}, column '{header}': {table.text(header)[odd[0]]} is not a possible "
            f"{CLINICAL[key].label.lower()} ({limits}). Correct it, or leave the cell empty if it is unknown.",
        )
    return values


def _question_bodies(
    table: Table, fields: Mapping[str, str], columns: dict[str, Floats], notices: list[Notice]
) -> None:
    """A wrong height would scale every speed from the row's recording, so an unlikely one is not used."""
    absent = np.full(len(table), np.nan)
    bodies = np.column_stack([columns.get(key, absent) for key in ("height_cm", "weight_kg", "age")])
    doubts = [body_doubts(*(None if np.isnan(value) else float(value) for value in body)) for body in bodies]
    for key in ("height_cm", "weight_kg"):
        if not (doubted := np.array([key in each for each in doubts], bool)).any():
            continue
        where = f"'{fields[key]}' is in doubt in {lines_of(table, doubted)}. {doubts[doubted.argmax()][key]}"
        if 2 * doubted.sum() > np.isfinite(columns[key]).sum():
            remedy = "Write the units in the headers, as 'height (in)' and 'weight (lb)'; for children, give their age."
            raise InputError("implausible_value", f"{where} {remedy}")
        notices.append(Notice("implausible_values", f"{where} It was taken as missing there."))
        columns[key] = np.where(doubted, np.nan, columns[key])


def _female(table: Table, header: str, notices: list[Notice]) -> Floats:
    name = normalise_header(header).removeprefix("is")
    if name in ("female", "male"):
        flags = _flags(choices(table, header, "yes_no"), "yes", "no")
        return flags if name == "female" else 1 - flags
    if not table.is_numeric(header):
        return _flags(choices(table, header, "sex", {"u": "other"}), "female", "male")
    codes = table.numbers(header)
    text = f"'{header}' is in numbers: 1 was taken as male, and 0 or 2 as female. If that is wrong, write M and F."
    notices.append(Notice("sex_coded", text, "info"))
    return np.where(np.isin(codes, (0, 1, 2)), codes != 1, np.nan)

"""A user's table as scores."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from gaitlens.analysis.vocabulary.headers import headers_of, score_named
from gaitlens.analysis.vocabulary.words import word_meanings
from gaitlens.learning.arrays import Mask
from gaitlens.learning.cutoff.scores import COLUMN, SCORES, ScoreTable, marks_healthy_control
from gaitlens.learning.inputs.columns import find_field
from gaitlens.learning.inputs.values import lines_of
from gaitlens.problems import InputError, Notice
from gaitlens.tables import Table, is_missing, normalise_header, read_table
from gaitlens.tables.missing_codes import doubtful_codes

_NAMES = ("patient", "sex", *(score.key for score in SCORES), "group", "height")
_OPTIONAL = ("group", "height")
_OTHER_HEADERS = {"patient": ("idcspf",), "vas": ("pain intensity",), "ieq": ("injustice",)}
_TALLEST_M = 3


def read_scores(source: Path | bytes, columns: Mapping[str, str] | None = None) -> ScoreTable:
    """`columns` maps the study's names to the table's headers, where they cannot be matched."""
    table = read_table(source, expect=[*_NAMES, *(columns or {}).values()])
    headers = _match_headers(table, columns or {})
    scores = np.column_stack([table.numbers(headers[score.key]) for score in SCORES])
    patient, sex = (
        np.array(table.text(headers["patient"]), str),
        np.array(_sexes(table.text(headers["sex"]), headers["sex"]), str),
    )
    groups = table.text(headers["group"]) if "group" in headers else [""] * len(table)
    control = np.array([marks_healthy_control(group) for group in groups], bool)

    notices, kept = list(table.notices), np.ones(len(table), bool)

    def leave_out(rows: Mask, code: str, cause: str) -> None:
        if (rows & kept).any():
            notices.append(Notice(code, f"Left out for {cause}: {lines_of(table, rows & kept)}."))
            kept[rows] = False

    leave_out(patient == "", "incomplete_rows", "having no patient code")
    leave_out(np.isnan(scores.sum(axis=1)), "incomplete_rows", "a missing score")
    leave_out(sex == "", "incomplete_rows", "a sex that is missing, or neither female nor male")
    for score, values in zip(SCORES, scores.T, strict=True):
        impossible = (values < 0) | (values > score.highest)
        leave_out(impossible, "impossible_scores", f"a {score.key} score outside 0 to {score.highest:g}")
    # A number that stands apart in one column is the table's code for a missing value in all of them.
    for code in sorted({code for values in scores[kept].T for code in doubtful_codes(values, 0, np.inf)}):
        cause = f"a score of {code:g}, which lies so far from the others that it reads as a missing-value code"
        leave_out((scores == code).any(axis=1), "missing_codes", cause)
    if any(groups) and not control.any():
        notices.append(
            Notice("no_controls", "No group is named 'control' or 'healthy', so all count as patients.", "info")
        )
    if "height" in headers:
        notices += _mixed_heights(table, headers["height"])
    whole = ScoreTable(
        patient=patient, sex=sex, scores=scores, control=control, lines=np.array(table.lines), notices=notices
    )
    return whole.take(np.flatnonzero(kept))


def parse_columns(pairs: Sequence[str]) -> dict[str, str]:
    """From "NAME=HEADER" each."""
    columns = {}
    for pair in pairs:
        name, _, header = (part.strip() for part in pair.partition("="))
        if name.casefold() not in _NAMES or not header:
            raise InputError(
                "bad_column_map", f"Write '{pair}' as NAME=HEADER, where NAME is one of {', '.join(_NAMES)}."
            )
        columns[name.casefold()] = header
    return columns


def _match_headers(table: Table, columns: Mapping[str, str]) -> dict[str, str]:
    """A header matches by its whole name, or else by holding the name as words, like "Disability (PDI)"."""
    headers = {}
    for key, name in columns.items():
        if (found := table.find(name)) is None:
            raise InputError("missing_column", f"The table has no column '{name}'. {_listing(table)}")
        headers[key] = found
    for key in (key for key in _NAMES if key not in columns):
        whole = [header for header in table.headers if _means(key, header)]
        if key == "patient" and (found := find_field(table, key)):
            whole = [found]
        if len(whole) == 1 and (found := table.find(*whole)):
            headers[key] = found
    for key in (key for key in _NAMES if key not in headers and key != "group"):
        free = [header for header in table.headers if header not in headers.values()]
        candidates = [header for header in free if any(_means(key, phrase) for phrase in _phrases(header))]
        if len(candidates) == 1:
            headers[key] = candidates[0]
        elif candidates and key not in _OPTIONAL:
            raise InputError(
                "ambiguous_column",
                f"{' and '.join(map(repr, candidates))} could each be the {key} column. "
                f"Rename the right one to {key}, or map it as {key}=HEADER.",
            )
    if missing := [key for key in _NAMES if key not in headers and key not in _OPTIONAL]:
        raise InputError(
            "missing_column",
            f"The table has no column for {', '.join(missing)}. Rename its headers, or map them as "
            f"{missing[0]}=HEADER. {_listing(table)}",
        )
    return headers


def _means(key: str, name: str) -> bool:
    if normalise_header(name) in map(normalise_header, _OTHER_HEADERS.get(key, ())):
        return True
    if key == "patient":  # "Patient-reported pain" is no patient column.
        return normalise_header(name) in ("id", "code")
    if key in COLUMN:
        return score_named(name) in (f"{key}.total", f"{key}.t_score")
    return bool(headers_of("height_cm" if key == "height" else key, [name]))


def _phrases(header: str) -> list[str]:
    """Each run of up to four of its words."""
    words = re.findall(r"[^\W_]+", header)
    return [" ".join(words[first : first + count]) for first in range(len(words)) for count in range(1, 5)]


def _listing(table: Table) -> str:
    return f"Its headers are: {', '.join(table.headers[:30])}."


def _sexes(cells: list[str], header: str) -> list[str]:
    """Empty where unknown. Numeric codes stay codes: the clusters do not depend on which is which."""
    given = {cell for cell in cells if not is_missing(cell)}
    codes = {cell: match[1] for cell in given if (match := re.fullmatch(r"(\d)(?:[.,]0+)?", cell))}
    if len(codes) == len(given) and len(set(codes.values())) <= 2:
        return [f"coded {codes[cell]}" if cell in codes else "" for cell in cells]
    meanings = word_meanings("sex", cells, header)
    return [meanings[cell] if meanings.get(cell) in ("female", "male") else "" for cell in cells]


def _mixed_heights(table: Table, header: str) -> list[Notice]:
    try:
        heights = table.numbers(header)
    except InputError:
        # The study does not use heights, so a mistyped one must not stop it.
        return []
    in_metres = (heights > 0) & (heights < _TALLEST_M)
    if not in_metres.any() or not (heights > _TALLEST_M).any():
        return []
    message = (
        f"Heights are in metres in {lines_of(table, in_metres)} and in centimetres elsewhere. "
        "The study does not use them, but the table may have been joined from several sources."
    )
    return [Notice("mixed_height_units", message, "info")]

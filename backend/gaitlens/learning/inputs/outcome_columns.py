"""Which of a cohort table's columns are sensor outcomes, and which numbers would only flatter a model."""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from gaitlens.analysis.catalogue import CATALOGUE
from gaitlens.analysis.vocabulary.headers import INSTRUMENT_NAMES, field_named, score_named
from gaitlens.learning.arrays import Floats
from gaitlens.learning.inputs.cases import listed
from gaitlens.learning.inputs.target import words_of
from gaitlens.learning.training_data import Row
from gaitlens.problems import InputError, Notice
from gaitlens.tables import Table, normalise_header
from gaitlens.tables.numbers import parse_number

ALL_UNKNOWN = "*"
_BOOKKEEPING = {
    *("patient", "subject", "participant", "person"),
    *("trial", "walk", "visit", "session", "day", "week", "year", "date", "row", "run", "rep", "repeat", "repetition"),
    *("attempt", "test", "window", "segment", "bout", "recording", "record", "sample", "case", "measurement"),
    *("site", "centre", "center", "hospital", "clinic", "study", "fold", "split", "batch", "order", "serial"),
    *("device", "timestamp", "timepoint", "unnamed", "column", "redcap", "instance"),
}
_NUMBERING = {"id", "no", "nr", "num", "number", "index", "idx", "code", "name"}
_LABELS = {"group", "subgroup", "label", "class", "target", "diagnosis", "dx", "severity", "grade", "stage", "cohort"}
_OTHER_SCORES = {
    "womac",
    "rand",
    "updrs",
    "hoehn",
    "mmse",
    "moca",
    "kl",
    "pain",
    "tug",
    "timedupandgo",
    "timedupandgos",
}
_SCORES = {*INSTRUMENT_NAMES, "oswestry", "rand36", "sf36", *_OTHER_SCORES}
_DEMOGRAPHICS = {"age", "sex", "gender", "bmi", "birth", "dob", "education", "shoe"}
_BODY = re.compile(r"(body)?(height|weight|leglength)(cm|m|mm|in|inch|inches|kg|lb|lbs)?")


def outcome_headers(
    table: Table, free: Sequence[str], used: Sequence[str], rows: Sequence[Row], notices: list[Notice]
) -> dict[str, str]:
    """By the catalogue's key, or by the header itself where the catalogue has none."""
    numeric = [header for header in free if table.is_numeric(header)]
    if mixed := [each for each in free if each not in numeric and {*map(parse_number, table.text(each))} - {None}]:
        text = f"Not used, since most of their cells are not plain numbers: {listed(mixed)}."
        notices.append(Notice("columns_not_numbers", text))
    patients, targets = [row.patient for row in rows], [row.target for row in rows]
    outcomes, left_out = {}, []
    for header in [*numeric, *used]:
        if header not in used and (why := _why_no_outcome(header, table.numbers(header), patients, targets)):
            left_out.append(f"{header or 'a column without a header'} ({why})")
        elif (key := outcome_key(header)) in outcomes:
            raise InputError("duplicate_column", f"Two columns both mean '{key}'. Remove or ignore '{header}'.")
        else:
            outcomes[key] = header
    if left_out:
        text = f"Not taken as sensor outcomes: {listed(left_out, 20)}. To use one all the same, name it with --use."
        notices.append(Notice("columns_left_out", text, "info"))
    return outcomes


def without_unknown(headers: dict[str, str], used: Sequence[str], notices: list[Notice]) -> dict[str, str]:
    """An unknown column may be the patient's age in another language, and flatter the model as a sensor outcome."""
    unknown = [header for key, header in headers.items() if key not in CATALOGUE and header not in used]
    if not unknown:
        return headers
    if not headers.keys() & CATALOGUE.keys():
        text = (
            f"Taken as sensor outcomes, although none is one that Gaitlens knows: {listed(unknown, 20)}. Leave out any "
            "that is about the person with --ignore."
        )
        notices.append(Notice("unknown_outcomes", text))
        return headers
    text = (
        f"Not used, since nothing recognises them: {listed(unknown, 20)}. Name a sensor outcome with --use (or all "
        f"with --use '{ALL_UNKNOWN}'), and a fact about the person with --map, as in --map age=HEADER."
    )
    notices.append(Notice("unknown_columns", text))
    return {key: header for key, header in headers.items() if header not in unknown}


def outcome_key(header: str) -> str:
    """The catalogue's key, if the header is that key or its label with the unit. Otherwise the header."""
    plain = normalise_header(header)
    for key, outcome in CATALOGUE.items():
        if plain in (normalise_header(key), normalise_header(outcome.label + outcome.unit.replace("%", "pct"))):
            return key
        if outcome.unit == "%" and "%" in header and plain == normalise_header(outcome.label):
            return key
    return header


def _why_no_outcome(header: str, values: Floats, patients: Sequence[str], targets: Sequence[object]) -> str | None:
    """Why a numeric column would flatter a model of sensor outcomes, if it would."""
    if _restates(values, targets):
        return "the target in other words"
    if outcome_key(header) in CATALOGUE:
        return None
    words = [word for word in words_of(header) if not word.isdigit()]
    named = set(words)
    if (
        not header.strip()
        or (words and (named <= _BOOKKEEPING | _NUMBERING or words[-1] == "id"))
        or _counts_rows(values, patients)
    ):
        return "numbering"
    if score_named(header) or {*words[:1], normalise_header(header)} & _SCORES:
        return "a clinical score"
    field = field_named(header)
    if field in ("group", "diagnosis") or (named & _LABELS and named <= _LABELS | _NUMBERING | {"numeric", "binary"}):
        return "another label"
    if field or named & _DEMOGRAPHICS or _BODY.fullmatch(normalise_header(header)):
        return "about the person"
    return None


def _restates(values: Floats, targets: Sequence[object]) -> bool:
    """Whether each target has its own one value, as group codes have, or the column is a linear copy of a score."""
    pairs = {
        (value, target)
        for value, target in zip(values, targets, strict=True)
        if target is not None and np.isfinite(value)
    }
    distinct, kinds = {value for value, _ in pairs}, {target for _, target in pairs}
    if len(pairs) < 2 or not len(pairs) == len(distinct) == len(kinds):
        return False
    if len(kinds) > 8 and all(isinstance(kind, float) for kind in kinds):
        return bool(abs(np.corrcoef(np.array(list(pairs)).T)[0, 1]) > 1 - 1e-9)
    return len(kinds) <= 8


def _counts_rows(values: Floats, patients: Sequence[str]) -> bool:
    """Whether it numbers the rows, the patients, or each patient's rows."""
    if not np.isfinite(values).all() or (values != values.round()).any() or not np.ptp(values):
        return False
    own = defaultdict(list)
    for patient, value in zip(patients, values, strict=True):
        own[patient].append(value)

    def consecutive(numbers: Sequence[float] | Floats) -> bool:
        return bool((np.diff(np.sort(numbers)) == 1).all())

    numbers_patients = all(len(set(found)) == 1 for found in own.values()) and consecutive(
        [found[0] for found in own.values()]
    )
    numbers_trials = (
        all(min(found) in (0, 1) and consecutive(found) for found in own.values()) and len(own) < len(values) / 1.5
    )
    return consecutive(values) or numbers_patients or numbers_trials

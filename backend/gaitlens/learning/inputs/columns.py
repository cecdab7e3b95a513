"""Which column of a cohort table is which, and which numbers are no sensor outcomes."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from gaitlens.analysis.catalogue import CATALOGUE
from gaitlens.analysis.vocabulary.headers import HEADERS, INSTRUMENT_NAMES, field_named, headers_of, score_named
from gaitlens.analysis.vocabulary.words import word_meanings
from gaitlens.learning.arrays import Floats
from gaitlens.learning.inputs.target import words_of
from gaitlens.learning.variables import CLINICAL
from gaitlens.problems import InputError
from gaitlens.tables import Table, is_missing, normalise_header

_SHARED_FIELDS = ("patient", "sex", "affected_side", "phase", *(key for key in CLINICAL if key in HEADERS))
_OWN_HEADERS: Mapping[str, tuple[str, ...]] = {
    "sex": ("female", "is female", "male", "is male"),
    "device": ("device", "device type", "device model", "sensor type"),
    "simulated": ("simulated",),
    "protocol": ("protocol",),
    "file": ("file", "file name", "path"),
    "left_file": ("left file", "file left", "left"),
    "right_file": ("right file", "file right", "right"),
    "sensor_height_cm": ("sensor height cm", "sensor height"),
    "course_m": ("course m", "course length m", "course"),
    "rate_hz": ("rate hz", "sample rate hz", "sample rate", "sampling rate", "sampling rate hz"),
}
"""Those that only a cohort table has, the likeliest first."""
_FIELDS = tuple(dict.fromkeys((*_SHARED_FIELDS, *_OWN_HEADERS)))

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


def match_fields(table: Table, mapped: Mapping[str, str]) -> dict[str, str]:
    """Field to header: as the user mapped them, else by the usual names."""
    if unknown := [field for field in mapped if field not in _FIELDS and field not in CATALOGUE]:
        raise InputError(
            "unknown_field", f"'{unknown[0]}' cannot be mapped. Use an outcome's key or one of: {', '.join(_FIELDS)}."
        )
    found = {field: require_column(table, header) for field, header in mapped.items()}
    for field in _FIELDS:
        header = None if field in found else find_field(table, field)
        # A column of numbers called "left" is an outcome, not a file.
        if header and header not in found.values() and not (field.endswith("_file") and table.is_numeric(header)):
            found[field] = header
    if "patient" not in found:
        raise InputError(
            "no_patient_column",
            "No column says which patient a row belongs to, and the folds need that. Call one 'patient', or name it "
            f"with --map patient=HEADER. The table has: {', '.join(table.headers[:30])}.",
        )
    return found


def find_field(table: Table, field: str) -> str | None:
    shared = headers_of(field, table.headers) if field in HEADERS else []
    if field == "patient":
        # A mere code may be the row's, which would put a patient on both sides of a fold.
        named = [*shared, *headers_of("name", table.headers)]
        shared = sorted(named, key=lambda header: normalise_header(header) in ("code", "codigo", "id"))
    if field == "phase":
        # A column called "visit" may as well number the visits.
        shared = [each for each in shared if normalise_header(each) == field or _all_phases(table.text(each))]
    return table.find(*shared, *_OWN_HEADERS.get(field, ()))


def _all_phases(cells: Sequence[str]) -> bool:
    return word_meanings("phase", cells).keys() >= {cell for cell in cells if not is_missing(cell)}


def require_column(table: Table, name: str) -> str:
    header = name if name in table.headers else table.find(name) or find_field(table, name)
    if header is None:
        raise InputError(
            "missing_column", f"The table has no column '{name}'. It has: {', '.join(table.headers[:30])}."
        )
    return header


def outcome_key(header: str) -> str:
    """The catalogue's key, if the header is that key or its label with the unit. Otherwise the header."""
    plain = normalise_header(header)
    for key, outcome in CATALOGUE.items():
        if plain in (normalise_header(key), normalise_header(outcome.label + outcome.unit.replace("%", "pct"))):
            return key
        if outcome.unit == "%" and "%" in header and plain == normalise_header(outcome.label):
            return key
    return header


def why_no_outcome(header: str, values: Floats, patients: Sequence[str], targets: Sequence[object]) -> str | None:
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

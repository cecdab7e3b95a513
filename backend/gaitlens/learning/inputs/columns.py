"""Which column of a cohort table holds which field."""

from collections.abc import Mapping, Sequence

from gaitlens.analysis.catalogue import CATALOGUE
from gaitlens.analysis.vocabulary.headers import HEADERS, headers_of
from gaitlens.analysis.vocabulary.words import word_meanings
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

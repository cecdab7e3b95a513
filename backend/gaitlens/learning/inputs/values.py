"""A column's numbers without its missing-value codes and impossible values, which are named by their lines."""

from collections.abc import Sequence

import numpy as np

from gaitlens.analysis.catalogue.ranges import Range
from gaitlens.learning.arrays import Floats, Mask
from gaitlens.problems import Notice
from gaitlens.tables import Table
from gaitlens.tables.missing_codes import doubtful_codes, missing_codes

_MOST_LINES_NAMED = 8
_MOST_SLIPS = 0.25
"""With a larger share out of range, the column is on another scale."""
_FEWEST_FOR_A_SPREAD = 4
_BEYOND_ANY_LABEL = 90


def name_lines(lines: Sequence[int]) -> str:
    named = ", ".join(map(str, lines[:_MOST_LINES_NAMED])) + " and more" * (len(lines) > _MOST_LINES_NAMED)
    return f"1 row (line {named})" if len(lines) == 1 else f"{len(lines)} rows (lines {named})"


def lines_of(table: Table, rows: Mask) -> str:
    return name_lines([table.lines[row] for row in np.flatnonzero(rows)])


def without_codes(table: Table, header: str, values: Floats, codes: set[float], notices: list[Notice]) -> Floats:
    coded = np.isin(values, list(codes))
    if coded.any():
        text = (
            f"In '{header}', {' and '.join(f'{code:g}' for code in sorted(codes))} was taken as a code for a missing "
            f"value in {lines_of(table, coded)}."
        )
        notices.append(Notice("missing_codes", text))
    return np.where(coded, np.nan, values)


def plausible_numbers(
    table: Table, header: str, limits: Range | None, notices: list[Notice], *, is_score: bool = False
) -> tuple[Floats, bool]:
    """The column with NaN for what cannot be a measurement, and whether it is on the scale of `limits`."""
    values = table.numbers(header)
    known = values[np.isfinite(values)].tolist()
    if limits is None:
        return without_codes(table, header, values, _codes_apart(known), notices), True
    codes = missing_codes(known, limits.lowest, limits.highest)
    outside = (values < limits.lowest) | (values > limits.highest)
    slips = outside & ~np.isin(values, list(codes))
    if slips.sum() > _MOST_SLIPS * len(known):
        text = (
            f"'{header}' should be {limits}, and is not in {lines_of(table, slips)}. It was used as it is, as if in "
            "another unit. Convert the column before applying the model to patients."
        )
        notices.append(Notice("other_unit", text, "serious"))
        return without_codes(table, header, values, _codes_apart(known), notices), False
    if is_score:
        codes |= {code for code in doubtful_codes(known, limits.lowest, limits.highest) if code in limits}
    if slips.any():
        text = f"'{header}' should be {limits}. It is not in {lines_of(table, slips)}, where it was taken as missing."
        notices.append(Notice("implausible_values", text))
    return without_codes(table, header, np.where(slips, np.nan, values), codes, notices), True


def _codes_apart(values: Sequence[float]) -> set[float]:
    """With no range to go by, the usual codes that lie far from every other value."""
    others = set(values) - missing_codes(values, 0, 0)
    if len(others) < _FEWEST_FOR_A_SPREAD:  # Labels, of which -1 may be one.
        return missing_codes(values, -_BEYOND_ANY_LABEL, _BEYOND_ANY_LABEL) if others else set()
    margin = (max(others) - min(others)) / 2
    lowest = min(others) - margin if min(others) < 0 else max(min(others) - margin, -1)
    return missing_codes(values, lowest, max(others) + margin) - {0}

"""Numbers that stand for "no value", as 999 and -1 do in a statistics package."""

from collections.abc import Collection, Iterable

_USUAL = frozenset({0, -1, -9, 99, 666, 777, 888, 997, 998, 999, 999.9, 7777, 8888, 9998, 9999, 99999})
_CODES = _USUAL | {-code for code in _USUAL if code >= 99} | {-66, -77, -88, -97, -98}
_ALSO_TYPING_ERRORS = frozenset({-8, -7, 9, 77, 88, 98})
_APART_BY = {99: 20, 999: 20, 77: 50, 88: 50}
"""How far from every other value each code must lie to be in doubt within range."""
_ALONE = 30
"""The gap of a value that has no others: a lone 99 is in doubt, and a lone 77 is not."""


def missing_codes(values: Iterable[float], lowest: float, highest: float) -> set[float]:
    """The usual codes among these values that cannot be a measurement, since they lie outside its range."""
    return {value for value in _CODES.intersection(values) if not lowest <= value <= highest}


def doubtful_codes(
    values: Iterable[float], lowest: float, highest: float, elsewhere: Collection[float] = ()
) -> set[float]:
    """Values that may be codes, which only the table's owner can tell.

    Out of range, a 9 may as well be a slip of the finger. Within range, a 99 is in doubt if it stands apart from the
    column's other values, or is among the codes that `missing_codes` found `elsewhere` in the table.
    """
    distinct = set(values)
    within = {value for value in distinct if lowest <= value <= highest}
    gaps = {
        code: min((abs(code - value) for value in within - {code}), default=_ALONE)
        for code in _APART_BY.keys() & within
    }
    apart = {code for code, gap in gaps.items() if code in elsewhere or gap > _APART_BY[code]}
    return {*apart, *(_ALSO_TYPING_ERRORS & (distinct - within))}

"""Which patient a file's name and header point to, and how surely."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from gaitlens.clinic.imports.reading.cells import some
from gaitlens.clinic.intake.names import plain_words, without_dates, without_suffixes
from gaitlens.clinic.orm.patients import searchable

_MOST_WORDS = 8
_FEWEST_DIGITS_ALONE = 5
"""A shorter number in a name may as well be a trial, a year or a rate."""


@dataclass(frozen=True)
class Match:
    code: str | None
    doubt: str | None = None


class Matcher:
    def __init__(self, patients: Iterable[tuple[str, str | None]]) -> None:
        """From each patient's code and name."""
        self._by_code: dict[tuple[str, ...], set[str]] = defaultdict(set)
        self._by_name: dict[tuple[str, ...], set[str]] = defaultdict(set)
        for code, name in patients:
            self._by_code[tuple(_runs(code))].add(code)
            if len(name_words := plain_words(name or "")) > 1:
                self._by_name[tuple(sorted(name_words))].add(code)

    def match(self, path: str, subject: str) -> Match:
        """Sure only of a code that stands by itself, cannot be there by chance, and that nothing contradicts."""
        text = searchable(f"{without_dates(without_suffixes(path))}/{subject}")
        standing = [(code, alone) for part in text.split("/") for code, alone in self._codes_in(part)]
        named = set(self._names_in(f"{path}/{subject}"))
        codes = {code for code, _ in standing}
        # A trial's number does not unsettle a code that can hardly be anything else.
        codes = {code for code in codes if _is_distinctive(code)} or codes
        if len(codes | named) > 1:
            return Match(None, f"It could be {some(sorted(codes | named))}. Enter the right code.")
        if not codes:
            if named:
                return Match(named.pop(), "Only the patient's name matches. Check that it is this person.")
            return Match(None, "Neither its name nor its header holds a stored code. Enter one.")
        code = codes.pop()
        if not _is_distinctive(code) or (code, True) not in standing:
            return Match(code, f"“{code}” may be there by chance. Check that it is this patient's.")
        if others := _others_like(code, text):
            return Match(code, f"Its name or header also holds “{others[0]}”. Check whose it is.")
        return Match(code)

    def _codes_in(self, text: str) -> Iterator[tuple[str, bool]]:
        """Each with whether it stands by itself, as P-1 does not in P-1b, in AP-1 or in P-1-2."""
        runs = list(re.finditer(_RUN, text))
        for first, last in _spans(len(runs)):
            start, end = runs[first].start(), runs[last - 1].end()
            for code in self._by_code.get(tuple(run[0] for run in runs[first:last]), ()):
                joined = re.search(r"[^\W_]$|\d[-.]$", text[:start]) or re.match(r"[^\W_]|[-.]\d", text[end:])
                yield code, not joined

    def _names_in(self, text: str) -> Iterator[str]:
        found = plain_words(text)
        for first, last in _spans(len(found)):
            yield from self._by_name.get(tuple(sorted(found[first:last])), ())


_RUN = r"[^\W\d_]+|\d+"


def _runs(text: str) -> list[str]:
    return re.findall(_RUN, searchable(text))


def _spans(count: int) -> Iterator[tuple[int, int]]:
    return ((first, last) for first in range(count) for last in range(first + 1, min(first + _MOST_WORDS, count) + 1))


def _is_distinctive(code: str) -> bool:
    digits, letters = sum(map(str.isdigit, code)), sum(map(str.isalpha, code))
    return digits >= _FEWEST_DIGITS_ALONE or (digits > 0 and letters > 0 and digits + letters > 2)


def _others_like(code: str, text: str) -> list[str]:
    """Codes of the same form, such as that of a patient who has yet to be added."""
    runs = _runs(code)
    form = r"[-_. ]?".join(rf"\d{{{len(run)}}}" if run.isdigit() else re.escape(run) for run in runs)
    return [found for found in re.findall(rf"(?<![^\W_]){form}(?![^\W_])", text) if _runs(found) != runs]

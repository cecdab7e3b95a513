"""What a file's name says of its date, kind and side."""

import datetime as dt
import re
import unicodedata
from pathlib import PurePosixPath

from gaitlens.analysis.vocabulary.words import WORDS
from gaitlens.clinic.orm.patients import searchable
from gaitlens.common import SIDES, Protocol, Side
from gaitlens.sensors.questions import words
from gaitlens.tables.dates import parse_moment

_DATE = re.compile(
    r"(?<!\d)(?:(?:19|20)\d\d([-_. ]?)[01]\d\1[0-3]\d|[0-3]?\d([-_.])[0-3]?\d\2(?:19|20)\d\d"
    r"|[0-3]?\d[-_ ]?[^\W\d_]{3,9}[-_ ]?(?:19|20)\d\d)(?:[T_ -]?[0-2]\d([-_.:]?)[0-5]\d\3[0-5]\d)?(?!\d)"
)
_TIME_AT_END = re.compile(r"(?<=\d{2})[T_ -]?[0-2]\d([-_.:]?)[0-5]\d\1[0-5]\d$")
_KIND_WORDS: dict[Protocol, str] = {
    "insole": "insoles?|inlegzo(?:ol|len)|einlegesohlen?|semelles?|plantillas?",
    "shank": "shanks?|shins?|tibia|lower leg|onderbeen|unterschenkel",
    "daily-life": "daily(?: ?life)?|free ?living|dagelijks leven|alltag|vie quotidienne|vida diaria",
    "walk-test": r"walk(?:ing)? ?test|\d+ (?:mwt|min walk)|looptest|gehtest|test de marche|prueba de marcha",
}
"""Shanks and insoles come first, since their tests are walk tests too."""
_SIDE_WORDS = {
    word: side for side in SIDES for word in WORDS["side"][side].split() if len(word) > 3 or word in ("l", "r")
}


def plain_words(text: str) -> list[str]:
    """Runs of letters or of digits, so that P-001, p_001 and P001 are alike."""
    return [searchable(word) for word in words(unicodedata.normalize("NFC", text))]


def without_suffixes(path: str) -> str:
    return re.sub(r"(\.(?!\d)\w{2,7})?(\.gz|\.zip)?$", "", path, count=1, flags=re.IGNORECASE)


def without_dates(text: str) -> str:
    return _DATE.sub(lambda found: "/" if _readings(found[0]) else found[0], text)


def dates_in(path: str) -> set[dt.date]:
    """Every reading, as of 01-02-2026, from the innermost part of the path that has a date."""
    for part in reversed(PurePosixPath(path).parts):
        if days := {day for found in _DATE.finditer(part) for day in _readings(found[0])}:
            return days
    return set()


def _readings(text: str) -> set[dt.date]:
    written = _TIME_AT_END.sub("", text) if len(re.findall(r"\d", text)) > 8 else text
    written = re.sub(r"[_ ]", "-", written)
    moments = parse_moment(written, "dmy"), None if "." in written else parse_moment(written, "mdy")
    return {moment.day for moment in moments if moment and moment.day}


def protocol_named(text: str) -> Protocol | None:
    spaced = " ".join(plain_words(text))
    return next((kind for kind, pattern in _KIND_WORDS.items() if re.search(rf"\b(?:{pattern})\b", spaced)), None)


def side_named(path: str, code: str | None) -> Side | None:
    """From the file's name, or else its folder's. The R of a patient called R-12 is no side."""
    own = " ".join(plain_words(code or ""))
    for part in reversed(PurePosixPath(without_suffixes(path)).parts[-2:]):
        rest = f" {' '.join(plain_words(part))} ".replace(f" {own} ", " ", 1).split()
        if sides := {_SIDE_WORDS[word] for word in rest if word in _SIDE_WORDS}:
            return sides.pop() if len(sides) == 1 else None
    return None


def without_side(path: str) -> tuple[str, ...]:
    """Equal for the two legs' files of one walk."""
    return tuple(word for word in plain_words(path) if word not in _SIDE_WORDS)

"""The rate, start, zone and platform that any export may state above its rows."""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta, timezone
from itertools import takewhile
from typing import Literal

from gaitlens.sensors.text.head import Head
from gaitlens.sensors.text.makers.maker import Maker, found_number
from gaitlens.tables.dates import parse_moment
from gaitlens.tables.dialect import SPACES
from gaitlens.tables.table import normalise_header
from gaitlens.tables.zones import parse_zone

_RATE = (
    r"(?:(?:^\W*|(?:sampl\w*|update|output|acquisition|measurement|data)[ _]?)(?:rate|freq(?:uency)?)|\bfs)"
    r"[\W_]*(?:hz\W*)?(\d+(?:[.,]\d+)?) ?(?:hz\b|$|[,; ][a-z]+\W*:)"
)
_START = re.compile(
    r"(recording|measurement|session)?(start(ed)?|begin)(of(recording|measurement))?(at|on|date|datum|time|zeit|tijd|datetime|dateandtime)?"
    r"|(recording|measurement)(date|time)|recorded(at|on)?|datetime"
)
"""A date alone may be that of birth or of the export."""
_APPLE = re.compile(r"\b(ios|ipados|iphone|ipad)", re.IGNORECASE)


def stated_rate_hz(head: Head) -> float | None:
    return found_number(_RATE, "\n".join(head.preamble))


def with_stated_start(maker: Maker, head: Head) -> Maker:
    starts, zone = [], maker.zone
    for key, value in _fields(head):
        if _START.fullmatch(key):
            starts.append(value)
        elif key in ("timezone", "utcoffset", "tz", "zeitzone"):
            zone = zone or parse_zone(value)
    if maker.start_s is None:
        for text in (*starts, " ".join(starts), " ".join(reversed(starts))):
            start = parse_moment(text, "dmy") or parse_moment(text, "mdy")
            if start and start.day and start.time_of_day_s is not None:
                own_zone = None if start.utc_offset_s is None else timezone(timedelta(seconds=start.utc_offset_s))
                return replace(maker, start_s=0.0, start_date=text, zone=own_zone or zone)
    return replace(maker, zone=zone)


def stated_platform(head: Head) -> Literal["apple", "android"] | None:
    preamble = " ".join(head.preamble)
    return "apple" if _APPLE.search(preamble) else "android" if "android" in preamble.casefold() else None


def _fields(head: Head) -> Iterator[tuple[str, str]]:
    """Each key, with what follows its colon or else with the next cells."""
    for cells in head.above:
        filled = [" ".join(cells)] if head.separator == SPACES else [cell for cell in cells if cell]
        for at, cell in enumerate(filled):
            key, *value = re.split("[:=]", cell, maxsplit=1)
            following = takewhile(
                lambda cell: not re.match(r"[a-z ]{4,}:", cell, re.IGNORECASE), filled[at + 1 : at + 3]
            )
            yield normalise_header(key), "".join(value).strip() or " ".join(following)

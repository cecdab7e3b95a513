"""Time zones as files name them."""

import re
from datetime import datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

_HOURS = {"WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2, "EET": 2, "EEST": 3, "JST": 9}
_HOURS |= {"EST": -5, "EDT": -4, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7, "KST": 9, "HKT": 8, "SGT": 8}
_HOURS |= {"AWST": 8, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13}
_OF_SEVERAL_ZONES = ("CST", "IST", "AST")
ZONE_NAME = rf"[A-Z][a-z]+(?:/[\w+-]+){{1,2}}|US/\w+|UTC|GMT|{'|'.join([*_HOURS, *_OF_SEVERAL_ZONES])}"
"""A pattern for such as Europe/London and CEST."""


def parse_utc_offset(text: str) -> int | None:
    """Seconds east of Greenwich, from such as Z, GMT -04 or +05:30."""
    found = re.fullmatch(r"(Z|UTC|GMT)?\s*(?:([+-]?)\s*(\d\d?)(?::?(\d\d))?)?", text.strip(), re.IGNORECASE | re.ASCII)
    if not found or not (found[1] or found[2]):
        return None
    offset_s = int(found[3] or 0) * 3600 + int(found[4] or 0) * 60
    return None if offset_s > 15 * 3600 else -offset_s if found[2] == "-" else offset_s


@lru_cache(maxsize=64)
def parse_zone(text: str) -> tzinfo | None:
    """From an offset, an abbreviation or a region and city."""
    offset_s = _HOURS[text.upper()] * 3600 if text.upper() in _HOURS else parse_utc_offset(text)
    if offset_s is not None:
        return timezone(timedelta(seconds=offset_s))
    try:
        return ZoneInfo(text) if "/" in text else None
    except (ZoneInfoNotFoundError, ValueError, OSError):
        return None


def offset_at_unix_time(zone: tzinfo | None, unix_s: float) -> int | None:
    return _seconds(datetime.fromtimestamp(unix_s, zone).utcoffset()) if zone and 0 < unix_s < 1e11 else None


def offset_at_local_time(zone: tzinfo | None, local_s: float) -> int | None:
    """`local_s` counts from 1970 on the zone's own clock."""
    if zone is None or not abs(local_s) < 1e10:
        return None
    return _seconds(zone.utcoffset(datetime(1970, 1, 1) + timedelta(seconds=local_s)))


def _seconds(offset: timedelta | None) -> int | None:
    return None if offset is None else round(offset.total_seconds())

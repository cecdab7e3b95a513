"""Dates and times of day as people and devices write them."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal

from gaitlens.tables.zones import ZONE_NAME, offset_at_local_time, parse_utc_offset, parse_zone

DateOrder = Literal["dmy", "mdy"]

_TIME = re.compile(
    r"(?:^|(?<=[\sT_]))(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,:_](?P<fraction>\d{1,9}))?)?"
    r"\s*(?P<half>[ap]\.?m\.?)?\s*(?P<zone>Z|UTC|GMT|(?:UTC|GMT)?\s?[+-]\d\d?(?::?\d\d)?)?"
    rf"(?:\s*[\[(]?(?P<zone_name>{ZONE_NAME})[\])]?)?$",
    re.IGNORECASE | re.ASCII,
)
_DOTTED_TIME = re.compile(r"(?<=\dT\d\d)\.(\d\d)\.(?=\d\d)")
_FIRST_DAY = date(1970, 1, 1)
_YEAR_FIRST = re.compile(r"(\d{4})(?:[-/.年] ?(\d\d?)[-/.月] ?(\d\d?)[.日]?|(\d\d)(\d\d))")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)\.?")
_MONTH_NAMES = (
    "january januar januari janvier enero",
    "february februar februari fevrier febrero",
    "march marz maart mars marzo mrz mrt",
    "april avril abril",
    "may mai mei mayo",
    "june juni juin junio",
    "july juli juillet julio",
    "august augustus aout agosto",
    "september septembre septiembre",
    "october oktober octobre octubre",
    "november novembre noviembre",
    "december dezember decembre diciembre",
)


@dataclass(frozen=True)
class Moment:
    """A date, a time of day, or both, as written."""

    day: date | None
    time_of_day_s: float | None
    utc_offset_s: int | None = None


def parse_moment(text: str, order: DateOrder) -> Moment | None:
    """None where the text is neither. `order` matters only where the year comes last and the month is a number."""
    text = _DOTTED_TIME.sub(r":\1:", " ".join(text.split()))
    time = _TIME.search(text)
    date_text = text[: time.start()].rstrip(" ,T_") if time else text
    day = _parse_date(date_text, order) if date_text else None
    if time is None or (date_text and day is None):
        return Moment(day, None) if day else None
    hour, minute, second = int(time["hour"]), int(time["minute"]), int(time["second"] or 0)
    if hour > (12 if time["half"] else 23) or minute > 59 or second > 60:
        return None
    if time["half"]:
        hour = hour % 12 + 12 * (time["half"][0] in "pP")
    fraction = float(f"0.{time['fraction'] or 0}")
    time_of_day_s = hour * 3600 + minute * 60 + second + fraction
    offset_s = parse_utc_offset(time["zone"] or "")
    if offset_s is None and day and time["zone_name"]:
        offset_s = offset_at_local_time(parse_zone(time["zone_name"]), (day - _FIRST_DAY).days * 86_400 + time_of_day_s)
    return Moment(day, time_of_day_s, offset_s)


def proven_orders(cells: Iterable[str]) -> set[DateOrder]:
    """The orders that some cell needs in order to be a date at all."""
    orders: set[DateOrder] = set()
    for cell in (cell for cell in cells if not _YEAR_FIRST.match(cell)):
        day_first, month_first = parse_moment(cell, "dmy"), parse_moment(cell, "mdy")
        if (day_first is None) != (month_first is None):
            orders.add("dmy" if day_first else "mdy")
    return orders


def depends_on_order(text: str) -> bool:
    """True of 01/02/2026. Dates with dots are written day first everywhere."""
    if _YEAR_FIRST.match(text):
        return False
    day_first, month_first = parse_moment(text, "dmy"), parse_moment(text, "mdy")
    return bool(day_first and month_first and day_first != month_first) and not re.match(r"\s*\d\d?\.", text)


def day_number_date(text: str) -> date | None:
    """A date that lost its format in a spreadsheet, which counts days from 1900. From 1919, since 1961 is a year."""
    found = re.fullmatch(r"(\d{4,5})([.,]\d+)?", text.strip(), re.ASCII)
    return date(1899, 12, 30) + timedelta(days=int(found[1])) if found and 7000 <= int(found[1]) <= 73_000 else None


def _parse_date(text: str, order: DateOrder) -> date | None:
    if found := _YEAR_FIRST.fullmatch(text):
        year, month, day = (part for part in found.groups() if part)
    elif found := _YEAR_LAST.fullmatch(text):
        year = found[4]
        day, month = (found[1], found[3]) if order == "dmy" else (found[3], found[1])
    else:
        plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().casefold()
        numbers = re.findall(r"\d+", plain)
        months = {number for word in re.findall(r"[a-z]{3,}", plain) for number in _months_named(word)}
        if len(numbers) != 2 or len(months) != 1:
            return None
        year, day = numbers if len(numbers[0]) == 4 else reversed(numbers)
        month = str(months.pop())
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    try:
        return date(_full_year(year), int(month), int(day)) if _full_year(year) >= 1850 else None
    except ValueError:
        return None


def _months_named(word: str) -> list[int]:
    return [at + 1 for at, names in enumerate(_MONTH_NAMES) if any(name.startswith(word) for name in names.split())]


def _full_year(year: str) -> int:
    """Clinical dates lie in the past, or just ahead."""
    if len(year) == 4:
        return int(year)
    return 2000 + int(year) if 2000 + int(year) <= date.today().year + 1 else 1900 + int(year)

"""A file's date and kind, from its name and its content. Each comes with the reason for doubting it, if any."""

import datetime as dt

from gaitlens.analysis.catalogue import PROTOCOL_LABELS
from gaitlens.clinic.intake.names import dates_in, protocol_named
from gaitlens.clinic.intake.schemas import Contents
from gaitlens.clinic.orm.patients import Patient
from gaitlens.clinic.recordings.checks import CLINIC_TEST_SLACK_DAYS, DAILY_LIFE_SLACK_DAYS
from gaitlens.common import Protocol

EARLIEST_SET_CLOCK = dt.date(2005, 1, 1)
"""A clock that was never set starts in 1970 or 2000."""
_LONGEST_USUAL_TEST_S = 20 * 60
_SHORTEST_USUAL_WEAR_S = 6 * 3600


def clock_day(contents: Contents) -> dt.date | None:
    day = contents.start.date() if contents.start else None
    return day if day and EARLIEST_SET_CLOCK <= day <= dt.date.today() + dt.timedelta(days=1) else None


def fits_clock(day: dt.date, contents: Contents) -> bool:
    """By the same allowance as the warning that a filed recording would get."""
    if (first := clock_day(contents)) is None:
        return True
    last = first + dt.timedelta(seconds=contents.duration_s or 0)
    slack_days = DAILY_LIFE_SLACK_DAYS if contents.protocol == "daily-life" else CLINIC_TEST_SLACK_DAYS
    return max((first - day).days, (day - last).days) <= slack_days


def propose_date(path: str, contents: Contents) -> tuple[dt.date | None, str | None]:
    named, clock = sorted(dates_in(path)), clock_day(contents)
    if clock:
        # A week's name often has the day on which it was downloaded.
        if not named or clock in named or (contents.protocol == "daily-life" and fits_clock(named[0], contents)):
            return clock, None
        return clock, f"The device's clock says {clock} and the name {named[0]}. Check the date."
    if len(named) > 1:
        return None, f"Its name could mean {' or '.join(map(str, named))}. Enter the date."
    if not named:
        return None, "Neither its name nor a clock that was set gives a date. Enter it."
    if not EARLIEST_SET_CLOCK <= named[0] <= dt.date.today():
        return named[0], "This is an unlikely date for a recording. It may be a date of birth: check it."
    if "/" in path and not dates_in(path.partition("/")[2]):
        return named[0], "Only the whole folder's name has a date, which may be that of the export. Check it."
    return named[0], None


def visit_beside(patient: Patient, day: dt.date, contents: Contents) -> dt.date:
    """Days of wear belong to the visit at which the sensor was handed out or back, unless surgery lies between."""
    near = {visit.date for visit in patient.visits if fits_clock(visit.date, contents)}
    if contents.protocol != "daily-life" or clock_day(contents) is None or len(near) != 1:
        return day
    visit_day = near.pop()
    parted = any(min(day, visit_day) <= surgery.date <= max(day, visit_day) for surgery in patient.surgeries)
    return day if parted else visit_day


def propose_protocol(path: str, contents: Contents) -> tuple[Protocol | None, str | None]:
    named, found = protocol_named(path), contents.protocol
    if found is None:
        return named, "Its signal does not show what kind of recording it is. " + ("Check." if named else "Choose.")
    # Shanks and insoles are worn for walk tests too.
    if named not in (None, found) and not (named == "walk-test" and found != "daily-life"):
        return found, f"Its name suggests “{PROTOCOL_LABELS[named or found]}”, but its signal does not. Check the kind."
    if named is None and _LONGEST_USUAL_TEST_S < (contents.duration_s or 0) < _SHORTEST_USUAL_WEAR_S:
        return found, "It is long for a test, and short for daily life. Check the kind."
    return found, None

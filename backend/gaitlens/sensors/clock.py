"""From the device's clock to local days. The zone of the computer that runs this plays no part."""

from dataclasses import dataclass
from datetime import UTC, datetime, time, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from gaitlens.problems import InputError, Notice
from gaitlens.sensors.recording import RecordingSummary

HOUR_S, DAY_S = 3600, 86_400


@dataclass(frozen=True)
class LocalDay:
    """Noon to noon: 23 or 25 hours where the clocks change."""

    start: str | None
    start_s: float
    end_s: float


@dataclass(frozen=True)
class Clock:
    first_sample: datetime | None
    """In the zone that the days follow; None where the file has no clock."""
    description: str
    notices: tuple[Notice, ...] = ()

    def day_at(self, time_s: float) -> LocalDay:
        if self.first_sample is None:
            start_s = time_s // DAY_S * DAY_S
            return LocalDay(None, start_s, start_s + DAY_S)
        # A device counts seconds straight through a change of the clocks, so sums are done in UTC.
        zone, origin = self.first_sample.tzinfo, self.first_sample.astimezone(UTC)
        local = (origin + timedelta(seconds=time_s)).astimezone(zone)
        date = local.date() - timedelta(days=local.hour < 12)
        noon, next_noon = (datetime.combine(date + timedelta(days), time(12), zone) for days in (0, 1))
        start_s, end_s = ((moment.astimezone(UTC) - origin).total_seconds() for moment in (noon, next_noon))
        return LocalDay(noon.replace(tzinfo=None).isoformat(), start_s, end_s)


def find_zone(name: str | None) -> ZoneInfo | None:
    try:
        return ZoneInfo(name) if name else None
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(
            "unknown_time_zone", f"'{name}' is no time zone. Name one by region and city, such as Europe/Amsterdam."
        ) from None


def read_clock(summary: RecordingSummary, worn_in: ZoneInfo | None, set_in: ZoneInfo | None) -> Clock:
    """The device's clock was set in `set_in`, else at the offset that the file states, else where it was worn."""
    start = datetime.fromisoformat(summary.start) if summary.start else None
    if start is None or not 1900 <= start.year < 9000:
        notice = Notice(
            "no_clock",
            "The file has no usable clock, so days are counted from its first sample and not from noon. Give the start "
            "time to mend that.",
            "caution" if summary.duration_s > DAY_S / 2 else "info",
        )
        return Clock(None, "The file has no usable clock. Days are 24 hours from the first sample.", (notice,))

    stated = None if summary.utc_offset_s is None else _fixed_zone(summary.utc_offset_s)
    device_zone = set_in or stated or worn_in
    device = start.replace(tzinfo=device_zone or UTC)
    read = f"The device's clock read {start:%Y-%m-%d %H:%M} at the first sample"
    read += f" ({_offset_text(device)})." if device_zone else ", in a zone that the file does not state."
    if worn_in is None:
        fixed = device.replace(tzinfo=timezone(device.utcoffset() or timedelta()))
        return Clock(fixed, f"{read} Days follow that clock, which does not change for summer time.")

    local = device.astimezone(UTC).astimezone(worn_in)
    notices: tuple[Notice, ...] = ()
    if local.utcoffset() != device.utcoffset():
        message = (
            f"The device's clock ran at {_offset_text(device)}, and local time in {worn_in.key} was "
            f"{_offset_text(local)}. Days follow local time."
        )
        notices = (Notice("clock_zone_differs", message, "info"),)
    return Clock(local, f"{read} Days follow local time in {worn_in.key}, where that was {local:%H:%M}.", notices)


def _fixed_zone(offset_s: int) -> tzinfo | None:
    return timezone(timedelta(seconds=offset_s)) if abs(offset_s) < DAY_S else None


def _offset_text(moment: datetime) -> str:
    return timezone(moment.utcoffset() or timedelta()).tzname(None)

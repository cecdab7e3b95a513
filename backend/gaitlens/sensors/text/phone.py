"""The zips of Sensor Logger and phyphox, which hold a file for each sensor."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

from gaitlens.problems import InputError, Notice
from gaitlens.sensors.decoded import Decoder, Findings, Header
from gaitlens.sensors.recording import ReadOptions
from gaitlens.sensors.text.alongside import Alongside
from gaitlens.sensors.text.columns import no_gravity
from gaitlens.sensors.text.decoder import TextDecoder
from gaitlens.sensors.text.stamps import moment_s
from gaitlens.sensors.text.timed_table import NamedTable
from gaitlens.tables import normalise_header, read_table
from gaitlens.tables.dates import parse_moment
from gaitlens.tables.source import Source, base_name
from gaitlens.tables.zones import offset_at_unix_time, parse_zone

_ACCELEROMETERS = (
    "totalacceleration",
    "accelerometer",
    "accelerometeruncalibrated",
    "accelerationwithg",
    "acceleration",
    "rawdata",
)
_GYROSCOPES = ("gyroscope", "gyroscopeuncalibrated")
_SMALL_FILE_BYTES = 2**16
_EMPTY = ("empty_file", "no_samples")
"""A sensor that the phone lacks leaves an empty file."""


def open_phone_export(members: list[Source], options: ReadOptions) -> Decoder | None:
    """None if these are not one recording from either app."""
    stems = [_stem(member) for member in members]
    files = dict(zip(stems, members, strict=True))
    if any(stems.count(name) > 1 for name in _ACCELEROMETERS):
        return None
    tables = {}
    for name in filter(files.__contains__, _ACCELEROMETERS):
        try:
            tables[name] = NamedTable(files[name], options)
        except InputError as error:
            if error.code not in _EMPTY:
                raise
    app = next((table.maker.format for table in tables.values()), None)
    events = _small_table(files.get("time") or files.get("metadatatime"))
    # A custom phyphox experiment names its own columns.
    app = "phyphox" if app and events and "experimenttime" in events[0] else app
    if app not in ("sensor-logger", "phyphox"):
        return None
    gravity = None
    if app == "sensor-logger" and "totalacceleration" not in tables and "accelerometer" in tables:
        gravity = _beside(files, ("gravity",))
        if gravity is None:
            del tables["accelerometer"]
    if not tables:
        raise no_gravity()
    decoder = TextDecoder(next(iter(tables.values())), options, "trunk", gravity, _beside(files, _GYROSCOPES))
    if app == "sensor-logger":
        decoder.header = _with_metadata(decoder, next(iter(_small_table(files.get("metadata"))), {}), bool(gravity))
    else:
        decoder.header = _with_events(decoder.header, events)
    return decoder


def with_phyphox_start(header: Header, members: list[Source]) -> Header:
    """For an experiment whose files have names of its own."""
    tables = (_small_table(member) for member in members if _stem(member) in ("time", "metadatatime"))
    return _with_events(header, next(tables, []))


def _stem(member: Source) -> str:
    return normalise_header(re.sub(r"\.[ct]sv$", "", base_name(member)))


def _with_metadata(decoder: Decoder, metadata: Mapping[str, str], gravity_apart: bool) -> Header:
    header, platform = decoder.header, metadata.get("platform", "").casefold()
    if platform == "android" or metadata.get("standardisation", "").casefold() == "true":
        header = replace(header, acc_sign="standard")
    elif platform == "ios":
        header = replace(header, acc_sign="reversed")
    elif gravity_apart:
        # Both platforms write these two files in m/s². Any other gives its platform away by its unit.
        header = replace(header, acc_sign="unknown")
    findings = Findings()
    next(decoder.chunks(findings), None)
    offset_s = offset_at_unix_time(parse_zone(metadata.get("recordingtimezone", "")), findings.start_s or 0)
    if header.dated and offset_s is not None:
        header = replace(header, utc_offset_s=offset_s, clock_shift_s=offset_s)
    return header


def _with_events(header: Header, events: list[dict[str, str]]) -> Header:
    starts = [parse_moment(row.get("systemtimetext", ""), "dmy") for row in events if row.get("event") == "START"]
    if len(starts) > 1:
        message = "The recording was paused, and phyphox joins the parts without a gap. Steps across a join are wrong."
        header = replace(header, notices=(*header.notices, Notice("paused", message)))
    if starts and (start := starts[0]) and start.day and not header.dated:
        header = replace(header, dated=True, clock_shift_s=moment_s(start), utc_offset_s=start.utc_offset_s)
    return header


def _beside(files: Mapping[str, Source], names: tuple[str, ...]) -> Alongside | None:
    for name in filter(files.__contains__, names):
        try:
            return Alongside.from_file(files[name])
        except InputError as error:
            if error.code not in _EMPTY:
                raise InputError(error.code, f"In '{files[name].name}': {error.message}") from None
    return None


def _small_table(source: Source | None) -> list[dict[str, str]]:
    """Empty if it is absent or unreadable: the samples can do without it."""
    if source is not None:
        with suppress(InputError):
            table = read_table(source.head(_SMALL_FILE_BYTES))
            return [dict(zip(map(normalise_header, table.headers), row, strict=True)) for row in table.rows]
    return []

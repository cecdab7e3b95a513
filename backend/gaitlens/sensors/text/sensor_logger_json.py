"""Sensor Logger's JSON export, a list of records from all sensors, as the tables of its zipped export."""

import codecs
import csv
import io
import json
import re
import tempfile
import weakref
from collections.abc import Iterator
from typing import Any

from gaitlens.problems import InputError
from gaitlens.tables.encoding import detect_encoding
from gaitlens.tables.source import PIECE_BYTES, Reading, Source, corrupt_archive

_MOTION = (
    "TotalAcceleration",
    "Accelerometer",
    "AccelerometerUncalibrated",
    "Gravity",
    "Gyroscope",
    "GyroscopeUncalibrated",
)
_COLUMNS = dict.fromkeys(_MOTION, ("time", "seconds_elapsed", "x", "y", "z"))
_METADATA_COLUMNS = ("platform", "standardisation", "recording timezone")
_BETWEEN_RECORDS = re.compile(r"[\s,\[\]\ufeff]*")
_LONGEST_RECORD = 2**20


class _Table(Source):
    """In a temporary file without a name, so that a long recording is parsed once and is never in memory."""

    def __init__(self, sensor: str, whole: Reading) -> None:
        self.name, self._whole = sensor, whole
        self._columns = _COLUMNS.get(sensor, _METADATA_COLUMNS)
        self._file = io.TextIOWrapper(tempfile.TemporaryFile(), "utf-8", "replace", newline="")  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._writer = csv.writer(self._file, lineterminator="\n")
        self._writer.writerow(self._columns)

    def add(self, record: dict[str, Any]) -> None:
        self._writer.writerow(map(record.get, self._columns))

    def pieces(self, reading: Reading) -> Iterator[bytes]:
        self._file.flush()
        content, done = self._file.buffer, 0
        size = content.seek(0, io.SEEK_END)
        while done < size:
            content.seek(done)
            piece = content.read(PIECE_BYTES)
            done += len(piece)
            reading.share = done / size
            yield piece
        reading.cut |= self._whole.cut and self.name in _MOTION


def is_sensor_logger_json(head: bytes) -> bool:
    text = head[:4096].decode(detect_encoding(head[:4096]), errors="replace")
    return bool(re.match(r'(?s)\W*\{.*"sensor"\s*:', text)) and ("seconds_elapsed" in text or '"Metadata"' in text)


def sensor_logger_tables(source: Source) -> list[Source]:
    reading = Reading()
    # Without its metadata, a lone accelerometer would not be known for this app's.
    tables = {"Metadata": _Table("Metadata", reading)}
    for record in _records(source, reading):
        sensor = record.get("sensor") if isinstance(record, dict) else None
        if sensor in (*_MOTION, "Metadata"):
            if sensor not in tables:
                tables[sensor] = _Table(sensor, reading)
            tables[sensor].add(record)
    return list(tables.values())


def _records(source: Source, reading: Reading) -> Iterator[Any]:
    decoder = codecs.getincrementaldecoder(detect_encoding(source.head(4096)))(errors="replace")
    parse, rest = json.JSONDecoder().raw_decode, ""
    for piece in source.pieces(reading):
        text, at = rest + decoder.decode(piece), 0
        while between := _BETWEEN_RECORDS.match(text, at):
            try:
                record, at = parse(text, between.end())
            except (ValueError, RecursionError):
                break
            yield record
        rest = text[at:]
        if len(rest) > _LONGEST_RECORD:
            raise _damaged()
    if reading.corrupt:
        raise corrupt_archive()
    if "}" in rest:
        raise _damaged()
    reading.cut |= "]" not in rest or "{" in rest


def _damaged() -> InputError:
    return InputError(
        "damaged_file", "A record in the JSON file is damaged or too long. Export the recording again, as zipped CSV."
    )

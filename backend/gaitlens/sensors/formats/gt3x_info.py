"""What an ActiGraph file says of itself, beside its samples."""

import json
import math
import re
from collections.abc import Mapping

import numpy as np

from gaitlens.problems import InputError
from gaitlens.sensors.recording import Samples
from gaitlens.tables.source import Reading, Source
from gaitlens.tables.table import normalise_header

_TICKS_AT_1970 = 621_355_968_000_000_000
_SMALL_FILE_BYTES = 2**16
_DEVICE_TYPE = re.compile(
    r"w?(GT\dX|ActiSleep)(\+|Plus|-?BT)?|(GT9X )?Link|Insight( Watch)?|CPW\d\d|LEAP|simulated", re.IGNORECASE
)


class Info:
    """info.txt, or the info.json of a CentrePoint .agdc."""

    def __init__(self, members: Mapping[str, Source]) -> None:
        lines = _read_small(members["info.txt"]).splitlines() if "info.txt" in members else []
        pairs = [(key, value) for key, colon, value in (line.partition(":") for line in lines) if colon]
        if not pairs and "info.json" in members:
            pairs = re.findall(r'"(\w+)"\s*:\s*"?([^",}]*)', _read_small(members["info.json"]))
        self.fields = {normalise_header(key): value.strip() for key, value in pairs}
        self.model = self.text("serial number")[:3]
        self.stamps_are_utc = "info.json" in members or self.model == "CPW" or "Insight" in self.text("device type")
        """CentrePoint's devices count in UTC, and ActiLife's in local time."""

    def text(self, key: str) -> str:
        return self.fields.get(normalise_header(key), "")

    def number(self, key: str) -> float | None:
        try:
            number = float(self.text(key).replace(",", "."))
        except ValueError:
            return None
        return number if math.isfinite(number) else None

    def time_s(self, key: str) -> float | None:
        """From .NET ticks, or from Unix time."""
        written = self.text(key)
        if re.fullmatch(r"6\d{17}", written, re.ASCII):
            return (int(written) - _TICKS_AT_1970) / 10**7
        return float(written) if re.fullmatch(r"\d{10}", written, re.ASCII) else None

    @property
    def utc_offset_s(self) -> int | None:
        zone = re.fullmatch(r"([+-]?)(\d\d?):(\d\d):\d\d", self.text("timezone"))
        return int(f"{zone[1]}1") * (int(zone[2]) * 3600 + int(zone[3]) * 60) if zone else None


def actigraph_name(device_type: str) -> str:
    """Anyone may see a result's device, so it never repeats free text from a file."""
    return f"ActiGraph {device_type}" if _DEVICE_TYPE.fullmatch(device_type) else "ActiGraph"


def read_calibration(members: Mapping[str, Source], rate_hz: int) -> tuple[Samples, Samples] | None:
    """Offset and matrix for devices that store raw counts. None where the device has applied its own calibration."""
    if "calibration.json" not in members:
        return None
    try:
        stored = json.loads(_read_small(members["calibration.json"]))
        if str(stored.get("isCalibrated", True)).casefold() == "true":
            return None
        if int(stored["calibrationMethod"]) != 2:
            raise ValueError
        # Counts are an offset plus a symmetric matrix, in hundredths of a count per g, times acceleration.
        offset = np.array([float(stored[f"offset{axis}_{rate_hz}"]) for axis in "XYZ"], np.float32)
        pairs = [["".join(sorted(row + column)) for column in "XYZ"] for row in "XYZ"]
        matrix = np.array([[float(stored[f"sensitivity{pair}_{rate_hz}"]) / 100 for pair in row] for row in pairs])
        return offset, np.linalg.inv(matrix).astype(np.float32)
    except (ValueError, KeyError, AttributeError, TypeError):
        raise InputError(
            "unknown_calibration",
            "The ActiGraph file's samples need a calibration that is damaged or of an unknown kind. "
            "Export raw CSV from ActiLife or CentrePoint and use that.",
        ) from None


def _read_small(source: Source) -> str:
    """Empty where the file is not intact."""
    reading, content = Reading(), b""
    for piece in source.pieces(reading):
        content += piece
        if len(content) > _SMALL_FILE_BYTES:
            return ""
    return "" if reading.cut or reading.corrupt else content.decode("utf-8-sig", errors="replace")

"""Small device files with known content, written field by field from each maker's description."""

import io
import json
import struct
import zipfile
from datetime import datetime, timedelta
from functools import reduce
from operator import xor

import h5py
import numpy as np

from gaitlens.common import GRAVITY_MPS2

START = datetime(2026, 3, 2, 14, 30)
EPOCH = datetime(1970, 1, 1)
START_S = int((START - EPOCH).total_seconds())


def walking(times_s):
    """Acceleration in g and rotation in deg/s at any times, so that a misplaced sample has a wrong value."""
    t = np.asarray(times_s, float)[:, None]
    phases = np.array([0.3, 1.4, 2.5])
    steps = np.sin(2 * np.pi * 1.83 * t + phases) * [0.25, 0.1, 0.15] + 0.04 * np.sin(2 * np.pi * 5.49 * t + 2 * phases)
    acc_g = np.array([0.96, 0.12, -0.25]) + steps + 0.05 * np.sin(0.21 * t + phases)
    return np.hstack([acc_g, np.sin(2 * np.pi * 0.915 * t + phases) * [40, 25, 15]])


def walk(duration_s=10, rate_hz=100):
    times_s = np.arange(round(duration_s * rate_hz)) / rate_hz
    return times_s, walking(times_s)


def zipped(members, method=zipfile.ZIP_DEFLATED):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", method) as archive:
        for name, data in members.items():
            archive.writestr(zipfile.ZipInfo(name), data, method)
    return content.getvalue()


def table(header, *columns, separator=",", decimal=".", end="\n"):
    """Columns of text are written as they are, and numbers with six decimals."""
    blocks = [np.asarray(column).reshape(len(column), -1) for column in columns]
    lines = [header.replace(",", separator)] if header else []
    for parts in zip(*blocks, strict=True):
        cells = [cell for part in parts for cell in part.tolist()]
        lines.append(
            separator.join(f"{c:.6f}".replace(".", decimal) if isinstance(c, float) else str(c) for c in cells)
        )
    return end.join(lines) + end


def clock(times_s, layout="%Y-%m-%d %H:%M:%S.%f", start=START):
    """Written to the millisecond."""
    moments = (start + timedelta(seconds=round(float(time_s), 3)) for time_s in times_s)
    return [moment.strftime(layout.replace("%f", f"{moment.microsecond // 1000:03}")) for moment in moments]


def plain_csv(times_s, values):
    names = ["time_s", "acc_x_g", "acc_y_g", "acc_z_g", "gyr_x_dps", "gyr_y_dps", "gyr_z_dps"]
    return table(",".join(names[: 1 + values.shape[1]]), times_s, values)


def pack_12_bit(counts):
    digits = "".join(f"{count & 0xFFF:03x}" for count in np.ravel(counts).tolist())
    return bytes.fromhex(digits + "0" * (len(digits) % 2))


def gt3x_record(kind, second, payload):
    record = struct.pack("<BBIH", 0x1E, kind, START_S + second, len(payload)) + payload
    return record + bytes([~reduce(xor, record) & 0xFF])


def gt3x_second(second, rate_hz=30, kind=26, scale=256, acc_g=None):
    acc_g = walking(second + np.arange(rate_hz) / rate_hz)[:, :3] if acc_g is None else acc_g
    counts = np.rint(acc_g * scale).astype("<i2")
    payload = {0: pack_12_bit(counts[:, [1, 0, 2]]), 26: counts.tobytes(), 27: pack_12_bit(counts)}[kind]
    return gt3x_record(kind, second, payload)


def gt3x_parameters(rate_hz=30):
    """The scale of 256 counts per g, encoded as in ActiGraph's example, and the rate."""
    return gt3x_record(21, -60, bytes.fromhex("0000370000004009") + struct.pack("<HHI", 1, 10, rate_hz))


def gt3x_info(rate_hz=30, serial="TAS1H00000001", last_second=None, **more):
    def ticks(second):
        return (62_135_596_800 + START_S + second) * 10**7

    fields = {"Serial Number": serial, "Sample Rate": rate_hz, "Start Date": ticks(0), "TimeZone": "-05:00:00"}
    if last_second is not None:
        fields["Last Sample Time"] = ticks(last_second)
    fields |= {key.replace("_", " "): value for key, value in more.items()}
    return "".join(f"{key}: {value}\r\n" for key, value in fields.items())


def gt3x(records, calibration=None, method=zipfile.ZIP_STORED, **info):
    members = {"log.bin": b"".join(records), "info.txt": gt3x_info(**info)}
    return zipped(members | ({"calibration.json": json.dumps(calibration)} if calibration else {}), method)


def old_gt3x(acc_g, rate_hz=30):
    counts = np.rint(acc_g[:, [1, 0, 2]] * 341).astype(int)
    return zipped({"activity.bin": pack_12_bit(counts), "info.txt": gt3x_info(rate_hz, "NEO1C00000001")})


def actilife_preamble(rate_hz=30, date_format="M/d/yyyy", start_date="3/2/2026", serial="TAS1H0000", epoch="00:00:00"):
    rate = f" at {rate_hz} Hz " if epoch == "00:00:00" else ""
    return (
        "------------ Data File Created By ActiGraph GT3X+ ActiLife v6.13.4 Firmware v1.7.2 "
        f"date format {date_format}{rate} Filter Normal -----------\n"
        f"Serial Number: {serial}\nStart Time 14:30:00\nStart Date {start_date}\n"
        f"Epoch Period (hh:mm:ss) {epoch}\nDownload Time 19:20:05\nDownload Date {start_date}\n"
        f"Current Memory Address: 0\nCurrent Battery Voltage: 4.18     Mode = 12\n{'-' * 50}\n"
    )


def actilife_csv(acc_g, **preamble):
    return actilife_preamble(**preamble) + table("Accelerometer X,Accelerometer Y,Accelerometer Z", acc_g)


CWA_SAMPLES = {"packed": 120, "unpacked": 80, "ax6": 40}


def cwa_sector(sequence, first_s, layout="packed", true_hz=100.0, rate_code=0x4A, fractional=True, values=None):
    count, nominal_hz = CWA_SAMPLES[layout], 3200 / 2 ** (15 - rate_code % 16)
    values = walking(first_s + np.arange(count) / true_hz) if values is None else values
    scales = 0
    if layout == "packed":
        counts = np.rint(values[:, :3] * 256).astype(np.int64)
        exponent = np.maximum(np.frexp(np.abs(counts).max(axis=1))[1] - 9, 0).astype(np.int64)
        x, y, z = ((counts >> exponent[:, None]) & 0x3FF).T
        samples = (x | y << 10 | z << 20 | exponent << 30).astype("<u4").tobytes()
    elif layout == "unpacked":
        samples = np.rint(values[:, :3] * 256).astype("<i2").tobytes()
    else:
        scales = 4 << 13 | 3 << 10
        samples = np.rint(np.hstack([values[:, 3:] * 32.768, values[:, :3] * 4096])).astype("<i2").tobytes()
    stamp_s = first_s + count / true_hz
    whole_s, fraction = int(stamp_s // 1), int(stamp_s % 1 * 2**15)
    index = count - int(fraction / 2**15 * nominal_hz) if fractional else round((whole_s - first_s) * true_hz)
    at = START + timedelta(seconds=whole_s)
    stamp = (at.year - 2000) << 26 | at.month << 22 | at.day << 17 | at.hour << 12 | at.minute << 6 | at.second
    code = {"packed": 0x30, "unpacked": 0x32, "ax6": 0x62}[layout]
    fields = (
        0x8000 | fraction if fractional else 77,
        1,
        sequence,
        stamp,
        scales,
        0,
        0,
        0,
        rate_code,
        code,
        index,
        count,
    )
    sector = b"AX\xfc\x01" + struct.pack("<HIIIHHBBBBhH", *fields) + samples
    return sector + struct.pack("<H", -sum(struct.unpack("<255H", sector)) % 2**16)


def cwa_sectors(count, layout="packed", true_hz=100.0, first_s=0.0, first_sequence=0, **more):
    lasts_s = CWA_SAMPLES[layout] / true_hz
    return [cwa_sector(first_sequence + at, first_s + at * lasts_s, layout, true_hz, **more) for at in range(count)]


def cwa(sectors):
    return b"MD\xfc\x03".ljust(1024, b"\xff") + b"".join(sectors)


GENEACTIV_GAINS, GENEACTIV_OFFSETS = np.array([25_500, 25_900, 24_800]), np.array([300, -1100, 90])


def geneactiv_page(sequence, first_s, rate_hz=50.0, stated="50.0"):
    acc_g = walking(first_s + np.arange(300) / rate_hz)[:, :3]
    counts = np.rint((acc_g * GENEACTIV_GAINS + GENEACTIV_OFFSETS) / 100).astype(int)
    digits = pack_12_bit(np.column_stack([counts, np.full(300, 0x7FC)])).hex().upper()
    return (
        f"Recorded Data\r\nDevice Unique Serial Code:000001\r\nSequence Number:{sequence}\r\n"
        f"Page Time:{clock([first_s], '%Y-%m-%d %H:%M:%S:%f')[0]}\r\nUnassigned:\r\nTemperature:28.2\r\n"
        f"Battery voltage:4.16\r\nDevice Status:Recording\r\nMeasurement Frequency:{stated}\r\n{digits}\r\n"
    )


def geneactiv(pages, stated="50", page_count=None):
    calibration = "".join(
        f"{axis} gain:{gain}\r\n{axis} offset:{offset}\r\n"
        for axis, gain, offset in zip("xyz", GENEACTIV_GAINS, GENEACTIV_OFFSETS, strict=True)
    )
    return (
        "Device Identity\r\nDevice Type:GENEActiv\r\n\r\nDevice Capabilities\r\nAccelerometer Range:-8 to 8\r\n\r\n"
        f"Configuration Info\r\nMeasurement Frequency:{stated} Hz\r\nTime Zone:GMT +05:30\r\n\r\n"
        f"Calibration Data\r\n{calibration}\r\nMemory Status\r\nNumber of Pages:{page_count or len(pages)}\r\n\r\n"
        + "".join(pages)
    ).encode()


def apdm(labels=("Sternum", "Lumbar"), version=5, duration_s=10, later_s=100):
    """Each sensor after the first has the walk as it is `later_s` further on."""
    content, times_s = io.BytesIO(), np.arange(duration_s * 128) / 128
    with h5py.File(content, "w") as file:
        for at, label in enumerate(labels):
            values = walking(times_s + at * later_s)
            group = file.create_group(f"Sensors/XI-00{at}" if version == 5 else f"SI-00{at}")
            names = ("Accelerometer", "Gyroscope")
            if version == 5:
                settings = {"Label 0": np.bytes_(label), "Sample Rate": 128, "Timezone Offset": np.bytes_("2.00")}
                group.create_group("Configuration").attrs.update(settings)
            else:
                names = ("Calibrated/Accelerometers", "Calibrated/Gyroscopes")
                group.attrs["SampleRate"] = 128
            microseconds = (START_S - 7200) * 10**6 + (times_s * 1e6).astype(np.uint64)
            stored = (microseconds, values[:, :3] * GRAVITY_MPS2, np.radians(values[:, 3:]))
            for name, data in zip(("Time", *names), stored, strict=True):
                group.create_dataset(name, data=data, compression="gzip", track_times=False)
        if version != 5:
            file.attrs["CaseIdList"] = np.array([f"SI-00{at}" for at in range(len(labels))], "S")
            file.attrs["MonitorLabelList"] = np.array(labels, "S")
    return content.getvalue()


def sensor_logger_csv(times_s, vectors):
    nanoseconds = START_S * 10**9 + np.rint(times_s * 1e9).astype(np.int64)
    return table("time,seconds_elapsed,z,y,x", nanoseconds, times_s, vectors[:, ::-1])


def loadsol(times_s, left_n, right_n, right_times_s=None):
    """Forces are heel, medial and lateral. The right foot's stand in the opposite order, as the app writes them."""
    zones = ("heel", "medial", "lateral")
    left, right = ([f"AB1-{side}::{zone}" for zone in order] for side, order in (("L", zones), ("R", zones[::-1])))
    labels = ["", *left, "AB1-L", "", "AB1-L::xAcc", "AB1-L::yAcc", "AB1-L::zAcc", "", *right, "AB1-R"]
    units = ["Time[secs]", *["Force[N]"] * 4]
    header = f"walk.loadflux\ncomment\n{','.join(labels)},\n{','.join([*units, 'Time[secs]', *['[g]'] * 3, *units])}"
    right_s = times_s if right_times_s is None else right_times_s
    feet = ((times_s, left_n, left_n.sum(axis=1)), (right_s, right_n[:, ::-1], right_n.sum(axis=1)))
    return table(header, *feet[0], times_s, walking(times_s)[:, :3], *feet[1], separator="\t", end="\t\n")

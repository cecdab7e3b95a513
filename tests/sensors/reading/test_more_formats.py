"""Delsys, loadsol, the DOT's computer logs, activPAL, Sensor Logger's JSON, workbooks and Parquet."""

import gzip
import json
import os

import numpy as np
import pyarrow as pa
import pytest

from gaitlens.common import GRAVITY_MPS2
from gaitlens.problems import InputError
from gaitlens.sensors.text import cells
from gaitlens.tables import source
from tests.sensors.reading import writers as w
from tests.sensors.reading.reading import read, refusal
from tests.tables.table_files import old_workbook, parquet, workbook

TIMES_S, VALUES = w.walk(6)
ACC_G, ACC_MPS2, GYR_RADPS = VALUES[:, :3], VALUES[:, :3] * GRAVITY_MPS2, np.radians(VALUES[:, 3:])
GRAVITY = np.tile(ACC_MPS2.mean(axis=0), (600, 1))
TRIGNO_HZ = 4000 / 27


def side_by_side(columns, padding):
    """Channels of different lengths."""
    rows = max(map(len, columns))
    return [[f"{value:.7f}" for value in column] + [padding] * (rows - len(column)) for column in columns]


def trigno_channels(gyroscope_hz):
    """Name, unit, rate, times and values."""
    emg_s, acc_s, gyr_s = (np.arange(round(4.05 * hz)) / hz for hz in (1000, TRIGNO_HZ, gyroscope_hz))
    channels = [("EMG 1", "mV", 1000, emg_s, np.sin(emg_s * 300))]
    for at, axis in enumerate("XYZ"):
        channels.append((f"ACC {axis}", "G", TRIGNO_HZ, acc_s, w.walking(acc_s)[:, at]))
    for at, axis in enumerate("XYZ", 3):
        channels.append((f"GYRO {axis}", "deg/s", gyroscope_hz, gyr_s, w.walking(gyr_s)[:, at]))
    return channels


def test_delsys_with_one_time_column():
    times_s, values = w.walk(4.05, TRIGNO_HZ)
    kinds = (("Acc", "g"), ("Gyro", "deg/sec"))
    names = [f"Trigno IM sensor 1: {kind} 1.{axis} (IM) [{unit}]" for kind, unit in kinds for axis in "XYZ"]
    read(w.table(",".join([*names, "X [s]"]), values, times_s)).assert_is_the_walk(5e-4, gyroscope=True)
    found = read(workbook(Data=[["X [s]", *names], *np.column_stack([times_s, values]).tolist()]), rate_hz=100)
    found.assert_is_the_walk(5e-4, gyroscope=True)
    summary = found.summary
    assert (summary.format, summary.sample_rate_hz, summary.duration_s) == ("delsys", 148.148, 4.05)


@pytest.mark.parametrize("padding", ["", "0"])
def test_delsys_emgworks_with_a_time_column_for_each_channel(padding):
    channels = trigno_channels(2 * TRIGNO_HZ)
    labels = "".join(f"Label: Lumbar: {name} Sampling frequency: {hz:e} X start: 0\n" for name, _, hz, *_ in channels)
    names = ",".join(f"X[s],Lumbar: {name.replace(' ', '.')} 1" for name, *_ in channels)
    columns = side_by_side([column for channel in channels for column in channel[3:]], padding)
    found = read(labels + w.table(names, *columns))
    found.assert_is_the_walk(5e-4, gyroscope=True)
    assert (found.summary.duration_s, found.codes) == (4.05, [])


@pytest.mark.parametrize("with_times", [True, False])
def test_delsys_discover_with_two_sensors(with_times):
    channels, width = trigno_channels(2 * TRIGNO_HZ), 1 + with_times
    own = [column for channel in channels for column in channel[5 - width :]]
    gap = ", " * (7 * width)
    lines = [
        "Application:, Trigno Discover (1.7.0)\nDate/Time:, 3/13/2026 2:30:00 PM\nCollection Length (seconds):, 4.05",
        f"Sternum (70001){gap}Lumbar (70002)\nsensor mode: 65{gap}sensor mode: 65",
        ", ".join([f"{name} Time Series (s), " * with_times + f"{name} ({unit})" for name, unit, *_ in channels] * 2),
        ", ".join([", " * with_times + f"{hz:.4f} Hz" for _, _, hz, *_ in channels] * 2),
        ", ".join([", " * with_times + f"{1 / hz:.6f} s" for _, _, hz, *_ in channels] * 2),
    ]
    columns = side_by_side([-column for column in own] + own, "")
    found = read("\n".join(lines) + "\n" + w.table("", *columns, separator=", "))
    found.assert_is_the_walk(5e-4, gyroscope=True)
    summary = found.summary
    assert (summary.start, summary.duration_s, found.codes) == ("2026-03-13T14:30:00", 4.05, ["sensor_chosen"])


def test_delsys_discover_1_4_with_the_rate_in_each_name_and_a_long_tail_of_emg(monkeypatch):
    monkeypatch.setattr(source, "PIECE_BYTES", 20_000)
    monkeypatch.setattr(cells, "_MOST_BARREN_BYTES", 30_000)
    names = "EMG 1 (1259Hz)," + ",".join(f"ACC {axis} (148Hz)" for axis in "XYZ")
    columns = side_by_side([np.sin(np.arange(5036)), *w.walk(4, 148)[1][:, :3].T], "")
    found = read("Back (70001),,,\nsensor mode: 55,,,\n" + w.table(names, *columns))
    found.assert_is_the_walk()
    assert (found.summary.duration_s, found.codes) == (4, [])


def test_loadsol_gives_each_foots_zones_from_the_heel_on_one_clock():
    def force_n(times_s):
        return 200 + 100 * np.sin(2 * times_s[:, None] + np.arange(3))

    times_s = np.arange(1000) / 200
    found = read(w.loadsol(times_s, force_n(times_s), 2 * force_n(times_s - 0.1), right_times_s=times_s - 0.1))
    assert (found.summary.format, found.rate_hz) == ("loadsol", 200)
    assert found.values == pytest.approx(np.hstack([force_n(times_s), 2 * force_n(times_s)])[:980], abs=0.01)


DOT_TITLE = (
    "DeviceTag: DOT 2,FirmwareVersion: 2.2.1,OutputRate: {},FilterProfile: General,"
    "StartTime: 2026-03-02 14:30:00.000,© Movella Technologies B.V.\n"
)


@pytest.mark.parametrize("rate_hz", [20, 60, 120])
@pytest.mark.parametrize("titled", [True, False])
def test_the_dots_computer_logs_count_tenths_of_a_millisecond(rate_hz, titled):
    times_s, values = w.walk(6, rate_hz)
    ticks = 694_040 + np.rint(times_s * 1e4).astype(int)
    names = "SampleTimeFine,Acc_X,Acc_Y,Acc_Z,Gyr_X,Gyr_Y,Gyr_Z"
    # Slow enough to pass for rad/s, which the MT family writes under the same names.
    slower = np.array([1, 1, 1, 0.7, 0.7, 0.7])
    columns = (ticks, values[:, :3] * GRAVITY_MPS2, 0.7 * values[:, 3:])
    found = read(DOT_TITLE.format(rate_hz) * titled + w.table(names, *columns))
    assert found.values == pytest.approx(values * slower, abs=1e-4)
    assert (found.rate_hz, found.summary.start, found.codes) == (rate_hz, "2026-03-02T14:30:00" if titled else None, [])


def test_a_dot_counter_that_gives_no_usual_rate_is_asked_about():
    content = w.table("SampleTimeFine,Acc_X,Acc_Y,Acc_Z", 1000 * np.arange(600), ACC_MPS2)
    assert refusal(content).question.option == "rate_hz"
    assert refusal(DOT_TITLE.format(10) + content).code == "rate_too_low"


@pytest.mark.parametrize(("device", "zero", "per_g"), [("activPAL4", 512, 128), ("activPAL3", 127, 64)])
def test_activpal_counts_become_g(device, zero, per_g):
    times_s, values = w.walk(20, 20)
    days = [f"{46083.5 + time_s / 86_400:.10f}" for time_s in times_s]
    counts = np.rint(zero + per_g * values[:, :3]).astype(int)
    named = "sep=;\n" + w.table("Time,Index,X,Y,Z", days, np.arange(400), counts, separator=";")
    for content in (named, w.table("", days, counts)):
        found = read(content)
        found.assert_is_the_walk(0.51 / per_g)
        assert (found.summary.device, found.summary.start, found.rate_hz) == (device, "2026-03-02T12:00:00", 20)


def sensor_logger_json(platform, indent=None, **sensors):
    records = [{"sensor": "Annotation", "seconds_elapsed": "0", "text": 'a "}" and a {'}]
    for sensor, vectors in (sensors | {"Gyroscope": GYR_RADPS}).items():
        for time_s, (x, y, z) in zip(TIMES_S.tolist(), vectors.tolist(), strict=True):
            fields = {
                "time": w.START_S * 10**9 + round(time_s * 1e9),
                "seconds_elapsed": time_s,
                "z": z,
                "y": y,
                "x": x,
            }
            records.append({"sensor": sensor} | {key: str(value) for key, value in fields.items()})
    metadata = {"sensor": "Metadata", "platform": platform, "recording timezone": "Asia/Tokyo"}
    return json.dumps(records + [metadata] * bool(platform), indent=indent)


@pytest.mark.usefixtures("any_piece_size")
def test_sensor_loggers_json_gives_the_same_walk_on_both_platforms():
    android = sensor_logger_json("android", 2, Accelerometer=ACC_MPS2 - GRAVITY, TotalAcceleration=ACC_MPS2)
    ios = sensor_logger_json("ios", Accelerometer=GRAVITY - ACC_MPS2, Gravity=-GRAVITY)
    for content in (android, gzip.compress(ios.encode("utf-16"))):
        found = read(content)
        found.assert_is_the_walk(gyroscope=True)
        summary = found.summary
        assert (summary.start, summary.duration_s, summary.handedness_known) == ("2026-03-02T23:30:00", 6, True)


def test_sensor_loggers_json_without_its_platform_its_end_or_gravity():
    content = sensor_logger_json(None, Accelerometer=GRAVITY - ACC_MPS2, Gravity=-GRAVITY)
    assert not read(content).summary.handedness_known
    assert "file_cut" in read(content[:-3000]).codes
    assert refusal(content.replace('"x"', "x", 1)).code == "damaged_file"
    assert refusal(sensor_logger_json("ios", Accelerometer=GRAVITY - ACC_MPS2)).code == "no_gravity"


@pytest.mark.parametrize("saved_as", [workbook, old_workbook])
def test_a_phyphox_workbook_joins_its_sheets_and_gives_the_start(saved_as):
    def sheet(quantity, unit, vectors):
        names = ["Time (s)", *(f"{quantity} {axis} ({unit})" for axis in "xyz")]
        return [names, *np.column_stack([TIMES_S, vectors]).tolist()]

    events = [["event", "experiment time", "system time text"], ["START", 0, "2026-03-02 14:30:00.000 UTC+07:00"]]
    sheets = {"Accelerometer": sheet("Acceleration", "m/s^2", ACC_MPS2), "Metadata Time": events}
    found = read(saved_as(**sheets, Gyroscope=sheet("Gyroscope", "rad/s", GYR_RADPS)))
    found.assert_is_the_walk(gyroscope=True)
    assert (found.summary.start, found.summary.utc_offset_s) == ("2026-03-02T14:30:00", 25_200)


def test_a_slow_accelerometer_beside_other_tables_is_refused_for_its_rate():
    members = {
        "Acceleration.csv": w.table("time,Acceleration x,Acceleration y,Acceleration z", 20 * TIMES_S, ACC_MPS2),
        "GPS.csv": w.table("time,Latitude,Longitude,Altitude", 100 * TIMES_S, ACC_G),
    }
    assert "5 Hz, too low" in refusal(w.zipped(members)).message


def test_a_chosen_file_that_is_refused_is_not_replaced_by_its_neighbour():
    members = {"slow.csv": w.plain_csv(20 * TIMES_S, ACC_G), "other.csv": w.plain_csv(TIMES_S, ACC_G)}
    assert refusal(w.zipped(members), sensor="slow.csv").code == "rate_too_low"


MICROSECONDS = np.arange(600) * 10_000
AXES = {f"acc_{axis}": pa.array(ACC_G[:, at], pa.float32()) for at, axis in enumerate("xyz")}


@pytest.mark.parametrize(
    ("name", "times", "start"),
    [
        ("time_s", TIMES_S, None),
        ("time", pa.array(MICROSECONDS, pa.duration("us")), None),
        ("__index_level_0__", pa.array(w.START_S * 10**9 + MICROSECONDS * 1000, pa.timestamp("ns")), "14:30:00"),
        ("time", pa.array(w.START_S * 10**6 + MICROSECONDS, pa.timestamp("us", "Europe/Amsterdam")), "15:30:00"),
    ],
    ids=["seconds", "durations", "a pandas index", "zoned"],
)
def test_parquet_with_each_kind_of_time(name, times, start):
    found = read(parquet(AXES | {name: times}, row_group_size=250))
    found.assert_is_the_walk()
    assert (len(found.values), found.summary.start, found.codes) == (600, start and f"2026-03-02T{start}", [])


def test_a_cut_parquet_file_or_workbook_is_refused():
    assert refusal(parquet(AXES)[:-100]).code == "damaged_file"
    assert (
        refusal(old_workbook(Data=VALUES.tolist())[:-9000] + "Workbook\0".encode("utf-16-le")).code
        == "damaged_workbook"
    )


INTACT = {
    "parquet": lambda: parquet(AXES | {"time_s": TIMES_S}),
    "xls": lambda: old_workbook(Data=[["time_s", "x", "y", "z"], *np.column_stack([TIMES_S, ACC_G])[:150].tolist()]),
    "json": lambda: sensor_logger_json("android", TotalAcceleration=ACC_MPS2).encode(),
    "loadsol": lambda: w.loadsol(TIMES_S[:100], 100 + ACC_G[:100], 200 + ACC_G[:100]).encode(),
    "delsys": lambda: w.table(
        "X[s],A: ACC.X 1,X[s],A: ACC.Y 1,A: ACC.Z 1", TIMES_S, ACC_G[:, 0], TIMES_S, ACC_G[:, 1:]
    ).encode(),
    "dot": lambda: (
        DOT_TITLE.format(100) + w.table("SampleTimeFine,Acc_X,Acc_Y,Acc_Z", MICROSECONDS // 100, ACC_MPS2)
    ).encode(),
    "activpal": lambda: w.table(
        "", [f"{46083 + t / 86_400:.10f}" for t in TIMES_S], np.rint(512 + 128 * ACC_G)
    ).encode(),
}


@pytest.mark.parametrize("kind", INTACT)
def test_any_damage_gives_finite_ordered_samples_or_a_refusal(kind):
    content, random = INTACT[kind](), np.random.default_rng(0)
    assert read(content).codes == []
    for _ in range(int(os.environ.get("DAMAGE_EXAMPLES", "5"))):
        at, size = int(random.random() ** 2 * len(content)), int(random.choice([1, 3, 20]))
        noise = (
            random.bytes(size) if random.random() < 0.5 else bytes(random.choice(list(b"019e.,-\n\t"), size).tolist())
        )
        try:
            assert read(content[:at] + noise + content[at + size :]).summary.duration_s > 0
        except InputError as error:
            assert error.message.endswith((".", "?"))

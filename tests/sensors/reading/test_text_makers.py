import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from gaitlens.common import GRAVITY_MPS2
from tests.sensors.reading import writers as w
from tests.sensors.reading.reading import read, refusal

pytestmark = pytest.mark.usefixtures("any_piece_size")
TIMES_S, VALUES = w.walk(12)
ACC_G, GYR_DPS = VALUES[:, :3], VALUES[:, 3:]
ACC_MPS2, GYR_RADPS = ACC_G * GRAVITY_MPS2, np.radians(GYR_DPS)
GRAVITY = np.tile(ACC_MPS2.mean(axis=0), (1200, 1))
ROWS = np.arange(1200)


def test_axivity_exports():
    unix, stamped = read(w.table("", w.START_S + TIMES_S, ACC_G)), read(w.table("", w.clock(TIMES_S), VALUES))
    auxiliary = read(w.table("", w.clock(TIMES_S), ACC_G, np.tile([120.0, 25.5, 4.1], (1200, 1))))
    header = "Time,Accel-X (g), Accel-Y (g), Accel-Z (g), Gyro-X (d/s), Gyro-Y (d/s), Gyro-Z (d/s)"
    named = read(w.table(header, w.clock(TIMES_S), VALUES))
    for found, gyroscope in ((unix, False), (stamped, True), (auxiliary, False), (named, True)):
        found.assert_is_the_walk(gyroscope=gyroscope)
        summary = found.summary
        assert (summary.format, summary.start, summary.utc_offset_s) == ("axivity-csv", "2026-03-02T14:30:00", None)


def test_times_that_a_spreadsheet_ruined_raise_a_question_not_a_guess():
    content = w.table("", [f"30:{time_s:04.1f}" for time_s in TIMES_S + 1e-9], ACC_G)
    assert refusal(content).question.option == "rate_hz"
    undated = read(content, rate_hz=100)
    undated.assert_is_the_walk()
    assert undated.summary.start is None
    assert "--start" in undated.message("times_rounded")
    assert read(content, rate_hz=100, start="2026-03-02 14:30").summary.start == "2026-03-02T14:30:00"
    assert refusal(content, rate_hz=50).code == "rate_contradicted"


def test_geneactiv_csv_with_padded_header():
    preamble = "Device Type,GENEActiv\0\0\0\r\nMeasurement Frequency,100.0 Hz\r\nTime Zone,GMT -04\r\nRange,-8 to 8\r\n"
    rows = w.table("", w.clock(TIMES_S, "%Y-%m-%d %H:%M:%S:%f"), ACC_G, np.tile([0, 0, 31], (1200, 1)), end="\r\n")
    found = read(preamble + "\r\n" * 96 + rows)
    found.assert_is_the_walk(gyroscope=False)
    assert (found.summary.format, found.summary.utc_offset_s, found.summary.range_g) == ("geneactiv-csv", -14_400, 8)


def test_apdm_csv_with_its_three_header_rows():
    header = "Format=7,11,,,Chest,,,12,,,Lumbar,,\nTime" + ",Accelerometer,,,Gyroscope,," * 2 + "\n" + ",X,Y,Z" * 4
    microseconds = w.START_S * 10**6 + ROWS * 10_000
    found = read(w.table(header, microseconds, -ACC_MPS2, -GYR_RADPS, ACC_MPS2, GYR_RADPS))
    found.assert_is_the_walk(1e-6, gyroscope=True)


@pytest.mark.parametrize("separator", ["\t", ";", ","])
def test_xsens_mt_with_a_wrapping_counter_and_lost_packets(separator):
    header = "// Update Rate: 100.0Hz\nPacketCounter,SampleTimeFine,Acc_X,Acc_Y,Acc_Z,Gyr_X,Gyr_Y,Gyr_Z"
    kept = np.delete(ROWS, [100, *range(700, 750)])
    columns = ((65_000 + kept) % 2**16, [""] * len(kept), ACC_MPS2[kept], GYR_RADPS[kept])
    found = read(w.table(header, *columns, separator=separator))
    found.assert_is_the_walk(0.003, gyroscope=True)
    assert (found.summary.gaps_s, found.summary.sample_rate_hz) == ([(7, 7.5)], 100)
    assert "1 missing sample" in found.message("samples_dropped")


def test_xsens_mt_rate_from_fine_time_or_velocity_increments_or_else_a_question():
    header = "PacketCounter,SampleTimeFine,Acc_X,Acc_Y,Acc_Z"
    read(w.table(header, ROWS, 5000 + 100 * ROWS, ACC_MPS2)).assert_is_the_walk()
    blank = ["NaN"] * 1200
    read(w.table(header + ",VelInc_X,VelInc_Y,VelInc_Z", ROWS, blank, ACC_MPS2, ACC_MPS2 / 100)).assert_is_the_walk()
    assert "--rate-hz" in refusal(w.table(header, ROWS, blank, ACC_MPS2)).message


@pytest.mark.parametrize("mode", ["rates", "quaternion", "euler", "increments"])
def test_xsens_dot_modes_with_wrapping_microseconds(mode):
    times_s, values = w.walk(12, 60)
    acc_mps2 = values[:, :3] * GRAVITY_MPS2
    # Orientation is that at the end of the step.
    during, angles_deg = (np.column_stack([20 + t, -60 + 5 * np.sin(t), 14 * t]) for t in (times_s, times_s + 1 / 120))
    attitude = Rotation.from_euler("xyz", angles_deg, degrees=True)
    free_mps2 = Rotation.from_euler("xyz", during, degrees=True).apply(acc_mps2) - [0, 0, GRAVITY_MPS2]
    turns = Rotation.from_rotvec(values[:, 3:] / 60, degrees=True).as_quat(scalar_first=True)
    free = ",FreeAcc_X,FreeAcc_Y,FreeAcc_Z"
    names, *columns = {
        "rates": ("Acc_X,Acc_Y,Acc_Z,Gyr_X,Gyr_Y,Gyr_Z", acc_mps2, values[:, 3:]),
        "quaternion": ("Quat_W,Quat_X,Quat_Y,Quat_Z" + free, attitude.as_quat(scalar_first=True), free_mps2),
        "euler": ("Euler_X,Euler_Y,Euler_Z" + free, angles_deg, free_mps2),
        "increments": ("dq_W,dq_X,dq_Y,dq_Z,dv[1],dv[2],dv[3]", turns, acc_mps2 / 60),
    }[mode]
    microseconds = (2**32 - 5 * 10**6 + np.rint(times_s * 1e6).astype(int)) % 2**32
    content = "sep=,\n" + w.table(f"PacketCounter,SampleTimeFine,{names}", np.arange(720), microseconds, *columns)
    found = read(content)
    found.assert_is_the_walk(1e-4, gyroscope=mode in ("rates", "increments"))
    assert (found.summary.format, found.rate_hz, len(found.values)) == ("xsens-dot", 60, 720)


def test_shimmer_prefers_the_wide_range_accelerometer():
    names = [f"S1_{sensor}_{axis}_CAL" for sensor in ("Accel_LN", "Accel_WR", "Gyro") for axis in "XYZ"]
    header = f'"sep=,"\nS1_Timestamp_Unix_CAL,{",".join(names)},\nms{",m/(s^2)" * 6}{",deg/s" * 3},'
    columns = (1000.0 * (w.START_S + TIMES_S), -ACC_MPS2, ACC_MPS2, GYR_DPS, [""] * 1200)
    content = w.table(header, *columns, separator="\t")
    read(content).assert_is_the_walk(gyroscope=True)
    assert read(content, sensor="LN").values[:, :3] == pytest.approx(-ACC_G, abs=1e-5)


def test_shimmers_four_header_rows_and_its_own_clock_over_the_computers():
    names = ["System Timestamp", "Timestamp", *(f"Low Noise Accelerometer {axis}" for axis in "XYZ")]
    header = "\n".join(map(",".join, (["Shimmer"] * 5, names, ["CAL"] * 5, ["mSecs"] * 2 + ["m/(sec^2)"] * 3)))
    arrived_ms = w.START_S * 1000 + ROWS // 5 * 50 + ROWS % 5
    read(w.table(header, arrived_ms, 10.0 * ROWS, ACC_MPS2, separator="\t")).assert_is_the_walk()


def sensor_logger_zip(platform, standardised=False, **files):
    metadata = (
        f"version,platform,recording timezone,standardisation\n3,{platform},Asia/Tokyo,{str(standardised).lower()}\n"
    )
    # The gyroscope runs on its own ticks, and starts a little earlier.
    gyroscope_s = np.arange(1210) / 100 - 0.004
    members = {f"{name}.csv": w.sensor_logger_csv(TIMES_S, vectors) for name, vectors in files.items()}
    members["Gyroscope.csv"] = w.sensor_logger_csv(gyroscope_s, np.radians(w.walking(gyroscope_s)[:, 3:]))
    return w.zipped(members | {"Metadata.csv": metadata, "Annotation.csv": "", "__MACOSX/._Gravity.csv": "\0\5"})


@pytest.mark.parametrize(
    "content",
    [
        sensor_logger_zip("android", Accelerometer=ACC_MPS2 - GRAVITY, TotalAcceleration=ACC_MPS2),
        sensor_logger_zip("ios", Accelerometer=GRAVITY - ACC_MPS2, Gravity=-GRAVITY),
        sensor_logger_zip("ios", True, Accelerometer=ACC_MPS2 - GRAVITY, Gravity=GRAVITY),
        sensor_logger_zip("ios", Accelerometer=GRAVITY - ACC_MPS2, AccelerometerUncalibrated=-ACC_G),
    ],
    ids=["android", "ios", "ios standardised", "ios uncalibrated"],
)
def test_sensor_logger_gives_the_same_walk_on_every_platform(content):
    found = read(content)
    found.assert_is_the_walk(2e-4, gyroscope=True)
    assert (found.summary.start, found.summary.utc_offset_s) == ("2026-03-02T23:30:00", 32_400)
    assert len(found.values) == 1200


def test_sensor_logger_without_gravity_is_refused():
    turning = Rotation.from_euler("y", TIMES_S[:, None] / 20).apply([0, 0, GRAVITY_MPS2])
    alone = [w.sensor_logger_csv(TIMES_S, vectors) for vectors in (ACC_MPS2 - GRAVITY, GYR_RADPS, turning)]
    for content in (sensor_logger_zip("ios", Accelerometer=ACC_MPS2 - GRAVITY), *alone):
        assert refusal(content).code == "no_gravity"


def phyphox_csv(name, unit, vectors, separator=";", decimal=","):
    names = ["Time (s)", *(f"{name} {axis} ({unit})" if name else f"{axis.upper()} ({unit})" for axis in "xyz")]
    rows = [[f"{value:.9E}".replace(".", decimal) for value in row] for row in np.column_stack([TIMES_S, vectors])]
    return "".join(separator.join(cells) + "\n" for cells in [[f'"{name}"' for name in names], *rows])


@pytest.mark.parametrize(("separator", "decimal"), [(",", "."), (";", ","), ("\t", ","), (";", ".")])
def test_phyphox_in_each_separator_and_decimal_mark(separator, decimal):
    found = read(phyphox_csv("Acceleration", "m/s^2", ACC_MPS2, separator, decimal))
    found.assert_is_the_walk()
    assert (found.summary.format, found.codes) == ("phyphox", [])


def test_a_phyphox_zip_joins_its_sensors_and_gives_the_start():
    events = '"event","experiment time","system time","system time text"\n'
    events += '"START",0.0,1.77245820E9,"2026-03-02 14:30:00.000 UTC+01:00"\n'
    members = {
        "Linear Acceleration.csv": phyphox_csv("", "m/s^2", ACC_MPS2 - GRAVITY),
        "Accelerometer.csv": phyphox_csv("", "m/s^2", ACC_MPS2),
        "Gyroscope.csv": phyphox_csv("", "rad/s", GYR_RADPS),
        "meta/time.csv": events,
    }
    found = read(w.zipped(members))
    found.assert_is_the_walk(gyroscope=True)
    assert (found.summary.start, found.summary.utc_offset_s, found.codes) == ("2026-03-02T14:30:00", 3600, [])
    resumed = members | {"meta/time.csv": events + '"START",5.0,1.77245830E9,"2026-03-02 14:31:40.000 UTC+01:00"\n'}
    assert read(w.zipped(resumed)).codes == ["paused"]


def test_phyphox_linear_acceleration_is_refused_with_the_export_to_use():
    linear = phyphox_csv("Linear Acceleration", "m/s^2", ACC_MPS2 - GRAVITY)
    for content in (linear, w.zipped({"Raw Data.csv": linear, "meta/device.csv": "property,value\nversion,1\n"})):
        assert "Acceleration with g" in refusal(content).message


@pytest.mark.parametrize("as_clock", [False, True])
def test_physics_toolbox_with_uneven_steps(as_clock):
    times_s = np.round(np.cumsum(np.random.default_rng(1).choice([0.001, 0.002, 0.009, 0.012], 3000)), 3)
    times_s -= times_s[0]
    values = w.walking(times_s)
    stamps = w.clock(times_s, "%H:%M:%S:%f") if as_clock else times_s
    columns = (stamps, values[:, :3], values[:, :3] * GRAVITY_MPS2 - GRAVITY[0], np.radians(values[:, 3:]))
    found = read(w.table("time,gFx,gFy,gFz,ax,ay,az,wx,wy,wz", *columns))
    found.assert_is_the_walk(0.003, gyroscope=True)
    assert found.summary.sample_rate_hz == pytest.approx(2999 / times_s[-1], abs=0.01)
    assert (found.summary.format, found.codes) == ("physics-toolbox", ["sign_unknown"])


def test_insoles_in_any_column_order_and_without_a_header():
    pressure = np.round(np.maximum(np.sin(6 * TIMES_S[:, None] + np.arange(16) / 5), 0) * 300, 2)
    pressure[:20] = 0
    names = np.array([f"{side}_p{number}" for side in ("left", "right") for number in range(1, 9)])
    order = np.random.default_rng(0).permutation(16)
    totals = pressure.reshape(-1, 2, 8).sum(axis=2)
    shuffled = w.table(",".join([*names[order], "time_s"]), pressure[:, order], TIMES_S)
    for content in (shuffled, w.table("", TIMES_S, pressure, totals, separator="\t")):
        found = read(content)
        assert found.values == pytest.approx(pressure, abs=1e-4)
        assert (found.summary.first_acc_g, found.codes) == (None, [])
    by_region = read(w.table("Time,Left toe,Left heel,Left total", TIMES_S, pressure[:, :3]))
    assert by_region.values == pytest.approx(pressure[:, [1, 0]], abs=1e-4)

import gzip
import io
import pickle
import re
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest

from gaitlens.common import GRAVITY_MPS2
from gaitlens.tables import source
from tests.sensors.reading import writers as w
from tests.sensors.reading.reading import read, refusal

pytestmark = pytest.mark.usefixtures("any_piece_size")
TIMES_S, VALUES = w.walk(8)
ACC_G, GYR_DPS = VALUES[:, :3], VALUES[:, 3:]
ACC_MPS2, GYR_RADPS = ACC_G * GRAVITY_MPS2, np.radians(GYR_DPS)
PLAIN = w.plain_csv(TIMES_S, VALUES)
HEADER, BODY = PLAIN.split("\n", 1)
XYZ = "acc_x_g,acc_y_g,acc_z_g"
MS = np.arange(800) * 10


def workbook(rows):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Notes on the visit"])
    sheet = book.create_sheet("Walk")
    for row in rows:
        sheet.append(row)
    book.save(content)
    return content.getvalue()


SAVED = {
    "plain": PLAIN,
    "gzip": gzip.compress(PLAIN.encode()),
    "gzip in parts": gzip.compress(PLAIN[:9999].encode()) + gzip.compress(PLAIN[9999:].encode()),
    "zip": w.zipped({"visit/walk.csv": PLAIN, "visit/.DS_Store": "\0\1", "visit/consent.pdf": "%PDF-1.7"}),
    "xlsx": workbook([["Walk test"], [], HEADER.split(","), *np.column_stack([TIMES_S, VALUES]).tolist()]),
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "utf-16": PLAIN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 unmarked": PLAIN.encode("utf-16-le"),
    "carriage returns": PLAIN.replace("\n", "\r"),
    "no last line end": PLAIN.rstrip(),
    "semicolons": PLAIN.replace(",", ";").replace(".", ","),
    "spaces": PLAIN.replace(",", "   "),
    "padded": PLAIN.replace(",", " , "),
    "quoted": "".join('"' + line.replace(",", '","') + '"\n' for line in PLAIN.splitlines()),
    "typographic minus": PLAIN.replace("-", "−"),
    "titles": f"Gait lab export,,,,,,\nPatient,17\nDate,2026,3,2\n\n{PLAIN}",
    "empty rows": f"\n{HEADER}\n\n" + BODY.replace("\n", "\n,,,,,,\n\n", 300) + "\n\n",
    "footer": PLAIN + "End of recording\n",
    "total row": PLAIN + "Total,1,2,3,4,5,6\n",
    "repeated header": PLAIN.replace("\n4.000000,", f"\n{HEADER}\n4.000000,"),
    "upper case": PLAIN.upper(),
    "row numbers": w.table(f",{HEADER}", np.arange(800), TIMES_S, VALUES),
    "other order": w.table("gyr_z_dps,gyr_y_dps,gyr_x_dps,acc_z_g,acc_y_g,acc_x_g,time_s", VALUES[:, ::-1], TIMES_S),
    "rotation matrix": w.table(f"{HEADER},r1,r2,r3", TIMES_S, VALUES, ACC_G),
    "labels": w.table(f"subject,task,{HEADER}", ["P 7"] * 800, ["walk"] * 800, TIMES_S, VALUES),
    "units row": w.table(
        "Time,AccX,AccY,AccZ,GyroX,GyroY,GyroZ\n[ms]" + ",[mg]" * 3 + ",[rad/s]" * 3, MS, ACC_G * 1000, GYR_RADPS
    ),
    "code page": w.table(
        "Zeit [s],"
        + ",".join(
            f"{name} {axis} [{unit}]"
            for name, unit in (("Beschleunigung", "m/s²"), ("Gyroskop", "°/s"))
            for axis in "XYZ"
        ),
        TIMES_S,
        ACC_MPS2,
        GYR_DPS,
        separator=";",
        decimal=",",
    ).encode("cp1252"),
    "two header rows": w.table(",Accelerometer,,,Gyroscope,,\ntime,x,y,z,x,y,z", TIMES_S, ACC_MPS2, GYR_DPS),
}


@pytest.mark.parametrize("way", SAVED)
def test_the_same_walk_however_it_was_saved(way):
    found = read(SAVED[way])
    found.assert_is_the_walk(1e-6, gyroscope=True)
    assert (len(found.values), found.rate_hz, found.summary.duration_s, found.codes) == (800, 100, 8, [])


LATE = datetime(2026, 3, 13, 23, 59, 57)
TIMES = {
    "milliseconds": ("time_ms", [MS], None),
    "unnamed milliseconds": ("timestamp", [MS + 123_456], None),
    "microseconds since power-on": ("time", [1_500_000_000 + MS * 1000], None),
    "nanoseconds since power-on": ("time", [15 * 10**14 + MS * 10**6], None),
    "unix seconds": ("time", [w.START_S + TIMES_S], "2026-03-02T14:30:00"),
    "unix milliseconds": ("timestamp", [w.START_S * 1000 + MS], "2026-03-02T14:30:00"),
    "unix nanoseconds": ("t", [(w.START_S * 1000 + MS) * 10**6], "2026-03-02T14:30:00"),
    "wrapping 16 bits": ("time (ms)", [(MS + 60_000) % 2**16], None),
    "wrapping 32 bits": ("time_us", [(MS * 1000 - 3 * 10**6) % 2**32], None),
    "iso with zone": ("time", [w.clock(TIMES_S, "%Y-%m-%dT%H:%M:%S.%f+01:00")], "2026-03-02T14:30:00"),
    "trimmed zeros": (
        "time",
        [[t.rstrip("0").rstrip(".") if "." in t else t for t in w.clock(TIMES_S)]],
        "2026-03-02T14:30:00",
    ),
    "day first": ("Date/Time", [w.clock(TIMES_S, "%d/%m/%Y %H:%M:%S.%f", LATE)], "2026-03-13T23:59:57"),
    "twelve hours": ("time", [w.clock(TIMES_S, "%m/%d/%Y %I:%M:%S.%f %p", LATE)], "2026-03-13T23:59:57"),
    "date apart": (
        "Date,Time",
        [w.clock(TIMES_S, "%d.%m.%Y", LATE), w.clock(TIMES_S, "%H:%M:%S.%f", LATE)],
        "2026-03-13T23:59:57",
    ),
    "clock over midnight": ("time", [w.clock(TIMES_S, "%H:%M:%S.%f", LATE)], None),
    "minutes over the hour": ("time", [w.clock(TIMES_S, "%M:%S.%f", LATE)], None),
    "spreadsheet days": ("time", [[f"{46083.5 + t / 86_400:.10f}" for t in TIMES_S]], "2026-03-02T12:00:00"),
}


@pytest.mark.parametrize("way", TIMES)
def test_the_same_walk_however_time_is_written(way):
    names, columns, start = TIMES[way]
    found = read(w.table(f"{names},{XYZ}", *columns, ACC_G))
    found.assert_is_the_walk(1e-6)
    assert (len(found.values), found.rate_hz, found.summary.start) == (800, 100, start)
    assert set(found.codes) <= {"time_unit_inferred"}


def test_a_workbook_with_real_date_cells():
    rows = [[w.START + timedelta(seconds=time_s), *acc] for time_s, acc in zip(TIMES_S, ACC_G.tolist(), strict=True)]
    found = read(workbook([["Time", "x", "y", "z"], *rows]))
    found.assert_is_the_walk()
    assert (found.summary.start, len(found.values)) == ("2026-03-02T14:30:00", 800)


@pytest.mark.parametrize(
    ("rate_hz", "decimals"), [(128, 3), (60, 2), (128, 2), (31.25, 3), (102.4, 4), (30, 3), (400, 3)]
)
def test_rounded_stamps_of_an_even_file_leave_its_samples_unchanged(rate_hz, decimals):
    times_s, values = w.walk(30, rate_hz)
    found = read(w.plain_csv(np.round(times_s, decimals), values[:, :3]))
    found.assert_is_the_walk(1e-6)
    assert (found.rate_hz, len(found.values), found.codes) == (rate_hz, len(times_s), [])


def test_milliseconds_are_not_taken_for_a_very_slow_rate():
    times_s, values = w.walk(8, 31.25)
    found = read(w.table(f"time,{XYZ}", times_s * 1000, values[:, :3]))
    assert (found.summary.sample_rate_hz, found.codes) == (31.25, ["time_unit_inferred"])


def test_a_wandering_rate_is_resampled_from_the_stamps():
    times_s = np.cumsum(np.linspace(1 / 49.2, 1 / 49.9, 4000))
    times_s -= times_s[0]
    found = read("Sample rate: 50 Hz\n" + w.plain_csv(times_s, w.walking(times_s)))
    found.assert_is_the_walk(0.002)
    assert (found.rate_hz, found.codes) == (50, ["rate_differs"])
    assert found.summary.sample_rate_hz == pytest.approx(49.55, abs=0.02)


def test_nothing_is_interpolated_across_a_gap_or_a_slow_stretch():
    times_s = np.concatenate([TIMES_S, 9.0 + np.arange(20), 30.004 + TIMES_S])
    found = read(w.plain_csv(times_s, w.walking(times_s)))
    found.assert_is_the_walk()
    assert (found.summary.gaps_s, len(found.values)) == ([(8, 30.004)], 1600)
    assert "20 isolated samples" in found.message("stray_samples")


@pytest.mark.parametrize("zoned", [False, True])
def test_the_end_of_summer_time_loses_nothing(zoned):
    stamps = w.clock(TIMES_S[:400], start=datetime(2026, 10, 25, 2, 59, 56))
    stamps += w.clock(TIMES_S[:400], start=datetime(2026, 10, 25, 2))
    stamps = [stamp + ("+02:00" if at < 400 else "+01:00") * zoned for at, stamp in enumerate(stamps)]
    found = read(w.table(f"time,{XYZ}", stamps, ACC_G))
    found.assert_is_the_walk()
    assert (len(found.values), found.codes) == (800, [] if zoned else ["clock_set_back"])


def test_a_restarted_clock_is_a_serious_warning():
    found = read(PLAIN + BODY)
    assert [(notice.code, notice.level) for notice in found.summary.warnings] == [("clock_went_back", "serious")]


def test_a_bad_cell_is_named_by_line_column_and_value():
    found = read(PLAIN.replace("\n6.000000,", "\nsix,"))
    assert "line 602, where column 'time_s' has 'six'" in found.message("damaged_blocks")
    error = refusal(w.table(f"time,{XYZ}", [f"t{row}" for row in range(800)], ACC_G))
    assert "Line 2, column 'time': 't0'" in error.message


def test_a_table_whose_negative_numbers_cannot_be_read_is_refused_and_not_thinned():
    content = re.sub(r"-([\d.]+)", r"(\1)", w.plain_csv(TIMES_S, ACC_G + np.array([0, -0.15, 0.5])))
    assert "where column 'acc_y_g' has '(0." in refusal(content).message


def test_a_first_row_without_its_time_or_a_value_is_reported():
    assert "row 1 of the samples" in read(PLAIN.replace("\n0.000000,", "\n,", 1)).message("damaged_blocks")
    assert read(PLAIN.replace(f"{VALUES[0, 0]:.6f}", "NaN", 1)).summary.gaps_s == [(0, 0.01)]


def test_an_empty_axis_is_named_or_for_the_gyroscope_left_out():
    blank = [""] * 800
    assert "'acc_z_g' is empty" in refusal(w.table(HEADER, TIMES_S, ACC_G[:, :2], blank, GYR_DPS)).message
    found = read(w.table(HEADER, TIMES_S, VALUES[:, :5], blank))
    found.assert_is_the_walk(gyroscope=False)
    assert found.codes == ["gyroscope_incomplete"]


def test_a_row_with_shifted_cells_is_left_out():
    found = read(PLAIN.replace(f",{VALUES[300, 0]:.6f},", ",", 1))
    found.assert_is_the_walk(0.003)
    assert found.summary.damaged_blocks == 1


def test_a_number_cut_in_half_at_the_end_is_not_used():
    found = read(PLAIN[:-6])
    assert (len(found.values), found.codes) == (799, ["file_cut"])


def test_units_are_found_from_gravity_and_overrule_a_wrong_header():
    unnamed = read(w.table("time,ax,ay,az,gx,gy,gz", TIMES_S, ACC_MPS2, GYR_RADPS))
    unnamed.assert_is_the_walk(gyroscope=True)
    for header, acc in ((XYZ, ACC_MPS2), (XYZ.replace("_g", " (m/s^2)"), ACC_G)):
        found = read(w.table(f"time_s,{header}", TIMES_S, acc))
        found.assert_is_the_walk()
        assert found.codes == ["unit_corrected"]


@pytest.mark.parametrize("header", [XYZ, "ax,ay,az", XYZ.replace("_g", "_mps2")])
@pytest.mark.parametrize("scale", [1, 4, GRAVITY_MPS2])
def test_gravity_free_data_is_refused_in_any_unit(header, scale):
    assert refusal(w.table(f"time_s,{header}", TIMES_S, (ACC_G - ACC_G.mean(axis=0)) * scale)).code == "no_gravity"


def test_uncalibrated_counts_are_refused():
    assert "counts" in refusal(w.table("time_s,ax,ay,az", TIMES_S, ACC_G * 16_384)).message


def test_clipping_shows_as_a_pile_up_where_no_range_is_stated():
    acc_g = ACC_G.copy()
    acc_g[::40, 0] = 1.9999
    assert read(w.plain_csv(TIMES_S, acc_g)).summary.clipped_share == 20 / 800


TWO_SENSORS = w.table(
    "time_s," + ",".join(f"{name}_acc_{axis}" for name in "AB" for axis in "xyz"), TIMES_S, -ACC_G, ACC_G
)
INTERLEAVED = w.table(
    f"time_s,sensor,{XYZ}", TIMES_S.repeat(2), ["A", "B"] * 800, np.stack([-ACC_G, ACC_G], axis=1).reshape(-1, 3)
)
QUESTIONS = {
    "no times": (w.table(XYZ, ACC_G), "rate_hz", 100),
    "another rate": ("Heart rate: 70\nFilter frequency: 20 Hz\n" + w.table(XYZ, ACC_G), "rate_hz", 100),
    "row numbers as time": (w.table(f"time,{XYZ}", np.arange(800), ACC_G), "rate_hz", 100),
    "unknown names": (w.table("a,b,c,d,e", TIMES_S, MS, ACC_G), "columns", "time,-,acc_x,acc_y,acc_z"),
    "no header": (w.table("", TIMES_S, MS, ACC_G), "columns", "time, -, acc_x, acc_y, acc_z"),
    "day or month": (w.table(f"time,{XYZ}", w.clock(TIMES_S, "%d/%m/%Y %H:%M:%S.%f"), ACC_G), "date_order", "dmy"),
    "sensors side by side": (TWO_SENSORS, "sensor", "b"),
    "sensors in turn": (INTERLEAVED, "sensor", "B"),
    "several files": (w.zipped({"a.csv": w.plain_csv(TIMES_S, -VALUES), "b.csv": PLAIN}), "sensor", "b.csv"),
}


@pytest.mark.parametrize("case", QUESTIONS)
def test_one_question_whose_answer_reads_the_file(case):
    content, option, answer = QUESTIONS[case]
    error = pickle.loads(pickle.dumps(refusal(content)))
    assert error.question.option == option
    assert f"--{option.replace('_', '-')}" in error.message
    assert error.question.first_rows
    assert not error.question.choices or answer in error.question.choices
    found = read(content, **{option: answer})
    found.assert_is_the_walk()
    assert len(found.values) == 800


def test_a_second_sensor_far_down_the_file_is_never_mixed_in(monkeypatch):
    monkeypatch.setattr(source, "PIECE_BYTES", 20_000)
    times_s, values = w.walk(40)
    values[3000:] *= -1
    found = read(w.table(f"time_s,sensor,{XYZ}", times_s, ["A"] * 3000 + ["B"] * 1000, values[:, :3]))
    found.assert_is_the_walk()
    assert found.codes == ["other_sensor"]


def test_units_that_the_values_do_not_settle_are_asked():
    slow = w.table(f"time_s,{XYZ},gx,gy,gz", TIMES_S, ACC_G, GYR_DPS / 3)
    assert refusal(slow).question.option == "gyr_unit"
    assert read(slow, gyr_unit="deg/s").values[:, 3:] == pytest.approx(GYR_DPS / 3, abs=1e-5)
    halves = w.table(f"time,{XYZ}", np.arange(800) / 2, ACC_G)
    assert refusal(halves).question.option == "time_unit"
    assert refusal(halves, time_unit="s").code == "rate_too_low"


def test_a_layout_is_the_same_for_other_values_and_differs_for_other_columns():
    files = (w.table(XYZ, ACC_G), w.table(XYZ.upper(), -ACC_G[:99]), w.table("x,y,z", ACC_G))
    first, same, other = (refusal(content).question.layout for content in files)
    assert first == same != other


def test_a_given_rate_does_not_overrule_the_files_times():
    found = read(PLAIN, rate_hz=50)
    assert (found.rate_hz, found.codes) == (100, ["rate_ignored"])

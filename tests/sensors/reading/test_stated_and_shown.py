"""What a file states of its rate, start, zone and platform is believed, and checked against what it shows."""

import json
from datetime import datetime

import numpy as np
import pytest

from tests.sensors.reading import writers as w
from tests.sensors.reading.reading import read, refusal

TIMES_S, VALUES = w.walk(8)
ACC_G = VALUES[:, :3]
ROWS = np.arange(800)
LOG = b"".join(w.gt3x_second(second, 32) for second in range(10))


@pytest.mark.parametrize("described_in", ["info.txt", "info.json"])
def test_centrepoint_stamps_are_utc(described_in):
    fields = {"sampleRate": 32, "timeZone": "-05:00:00", "accelerationScale": 256, "lastSampleTime": w.START_S + 12}
    description = {
        "info.txt": w.gt3x_info(32, "CPW1C0", 12, Acceleration_Scale=256),
        "info.json": json.dumps(fields, indent=2),
    }[described_in]
    summary = read(w.zipped({"log.bin": LOG, described_in: description})).summary
    assert (summary.start, summary.utc_offset_s, summary.duration_s) == ("2026-03-02T09:30:00", -18_000, 12)


@pytest.mark.parametrize("header_hz", [20, 100])
def test_a_gt3x_header_with_the_wrong_rate_is_overruled_by_its_records(header_hz):
    found = read(w.gt3x([LOG], rate_hz=header_hz))
    found.assert_is_the_walk(0.002)
    assert (found.rate_hz, found.summary.duration_s, found.codes) == (32, 10, ["header_rate_wrong"])


@pytest.mark.parametrize("pages_state", ["50.0", "100.0"])
def test_a_geneactiv_header_with_the_wrong_rate_is_overruled_by_its_pages(pages_state):
    found = read(w.geneactiv([w.geneactiv_page(at, at * 6, stated=pages_state) for at in range(4)], stated="100"))
    found.assert_is_the_walk(0.0021)
    assert (found.rate_hz, found.summary.duration_s, found.codes) == (50, 24, ["header_rate_wrong"])
    assert "says 100 Hz, but its pages show 50 Hz" in found.message("header_rate_wrong")


@pytest.mark.parametrize(
    ("winter", "summer"),
    [
        ("+0000 [Europe/London]", "+0100 [Europe/London]"),
        ("Z[Europe/London]", "+01:00[Europe/London]"),
        (" Europe/London", " Europe/London"),
        (" GMT", " BST"),
    ],
)
def test_stamps_that_name_their_zone_run_on_into_summer_time(winter, summer):
    stamps = [stamp + winter for stamp in w.clock(TIMES_S[:400], start=datetime(2025, 3, 30, 0, 59, 56))]
    stamps += [stamp + summer for stamp in w.clock(TIMES_S[:400], start=datetime(2025, 3, 30, 2))]
    found = read(w.table("time,x,y,z", stamps, ACC_G))
    found.assert_is_the_walk()
    summary = found.summary
    assert (summary.start, summary.utc_offset_s, summary.duration_s, found.codes) == ("2025-03-30T00:59:56", 0, 8, [])


def test_the_sign_of_any_file_can_be_answered():
    found = read(w.plain_csv(TIMES_S, -ACC_G), acc_sign="reversed")
    found.assert_is_the_walk()
    assert (found.codes, found.summary.handedness_known) == (["sign_reversed"], True)


@pytest.mark.parametrize(
    ("preamble", "offset_s"),
    [
        ("# Start time: 02.03.2026 14:30:00.000\n# Duration: 00:08.000\n", None),
        ("Date of birth,1957-08-19\nStart date,2026-03-02\nStart time,14:30:00\nTime zone,Europe/Amsterdam\n", 3600),
        ("Export date: 2026-04-01 09:00:00\nRecording start: 2026-03-02T14:30:00-05:00\n", -18_000),
    ],
)
def test_a_start_stated_above_the_rows_is_believed(preamble, offset_s):
    summary = read(preamble + w.plain_csv(TIMES_S, ACC_G)).summary
    assert (summary.start, summary.utc_offset_s) == ("2026-03-02T14:30:00", offset_s)


def test_a_start_that_could_be_two_dates_waits_for_an_answer():
    content = "Start time: 02/03/2026 14:30:00\n" + w.plain_csv(TIMES_S, ACC_G)
    assert (read(content).summary.start, read(content).codes) == (None, ["start_ambiguous"])
    assert read(content, date_order="mdy").summary.start == "2026-02-03T14:30:00"


@pytest.mark.parametrize("with_unix_time", [True, False])
def test_a_zone_in_a_columns_name_is_believed(with_unix_time):
    names = "epoc (ms)," * with_unix_time + "timestamp (-0500),elapsed (s),x-axis (g),y-axis (g),z-axis (g)"
    unix_ms = [(w.START_S + 18_000) * 1000 + 10 * ROWS] * with_unix_time
    found = read(w.table(names, *unix_ms, w.clock(TIMES_S, "%Y-%m-%dT%H.%M.%S.%f"), TIMES_S, ACC_G))
    found.assert_is_the_walk()
    assert (found.summary.start, found.summary.utc_offset_s) == ("2026-03-02T14:30:00", -18_000)


def test_local_times_beside_unix_time_show_the_zone():
    unix_ms = (w.START_S - 19_800) * 1000 + 10 * ROWS
    summary = read(w.table("epoch,local time,x,y,z", unix_ms, w.clock(TIMES_S), ACC_G)).summary
    assert (summary.start, summary.utc_offset_s) == ("2026-03-02T14:30:00", 19_800)


def test_times_far_from_the_stated_rate_are_a_serious_warning_until_an_answer_settles_it():
    content = "Sample rate: 100 Hz\n" + w.plain_csv(2 * TIMES_S, ACC_G)
    unanswered = read(content).summary
    assert unanswered.sample_rate_hz == 50
    assert [(notice.code, notice.level) for notice in unanswered.warnings] == [("header_rate_wrong", "serious")]
    assert (read(content, rate_hz=50).rate_hz, read(content, rate_hz=50).codes) == (50, [])
    read(content, rate_hz=100).assert_is_the_walk()


def test_a_counters_unit_follows_the_stated_rate_or_is_asked():
    for ticks in (100 * ROWS, np.rint(327.68 * ROWS).astype(int)):
        read("Sample rate: 100 Hz\n" + w.table("time,x,y,z", ticks, ACC_G)).assert_is_the_walk(0.001)
    unknown = "Sample rate: 100 Hz\n" + w.table("time,x,y,z", 40 * ROWS, ACC_G)
    assert refusal(unknown).question.option == "rate_hz"
    read(unknown, rate_hz=100).assert_is_the_walk()


def test_a_given_rate_does_not_turn_slow_summaries_into_samples():
    assert refusal(w.table("time,x,y,z", ROWS / 2, ACC_G), rate_hz=100).question.option == "time_unit"
    assert refusal(w.table("time,x,y,z", ROWS * 100, ACC_G), rate_hz=100).code == "rate_too_low"


@pytest.mark.parametrize(
    ("name", "column"),
    [("X [s]", TIMES_S), ("Dauer [ms]", 10 * ROWS), ("when", w.START_S + TIMES_S), ("when", w.clock(TIMES_S))],
)
def test_time_is_known_by_its_unit_or_its_values_and_overrules_a_wrong_rate(name, column):
    found = read(w.table(f"label,acc_x,acc_y,acc_z,{name}", ["walk"] * 800, ACC_G, column), rate_hz=50)
    found.assert_is_the_walk()
    assert found.codes == ["rate_ignored"]


@pytest.mark.parametrize("column", [TIMES_S, 10 * ROWS], ids=["seconds", "milliseconds"])
def test_a_column_that_rises_like_time_lets_no_wrong_rate_through(column):
    content = w.table("c1,acc_x,acc_y,acc_z", column, ACC_G)
    read(content, rate_hz=100).assert_is_the_walk()
    error = refusal(content, rate_hz=50)
    assert (error.question.option, "at 100 Hz, but the rate is given as 50 Hz" in error.message) == ("columns", True)
    read(content, rate_hz=50, columns="time,acc_x,acc_y,acc_z").assert_is_the_walk()
    skipped = read(content, rate_hz=50, columns="-,acc_x,acc_y,acc_z")
    assert (skipped.rate_hz, skipped.codes) == (50, ["time_column_skipped"])


def test_a_rising_measurement_is_not_taken_for_time():
    content = w.table("acc_x,acc_y,acc_z,distance [m],heading", ACC_G, 1.3 * TIMES_S, TIMES_S**2)
    read(content, rate_hz=100).assert_is_the_walk()


def rows_without_times(blank, lost=()):
    lines = w.table("", ACC_G).splitlines()
    return [blank if at in lost else line for at, line in enumerate(lines)]


@pytest.mark.usefixtures("any_piece_size")
@pytest.mark.parametrize("blank", [",,", ""])
def test_blank_rows_without_times_are_a_gap(blank):
    lines = ["x,y,z", blank, *rows_without_times(blank, range(600, 750)), *[blank] * 20]
    found = read("\n".join(lines) + "\n", rate_hz=100)
    found.assert_is_the_walk()
    assert (found.summary.duration_s, found.summary.gaps_s) == (8, [(6, 7.5)])


def test_single_blank_rows_are_lost_samples_if_they_are_many_and_spacing_if_few_or_regular():
    many = read("\n".join(["x,y,z", *rows_without_times(",,", range(5, 790, 13))]), rate_hz=100)
    many.assert_is_the_walk(0.003)
    assert (len(many.values), many.codes) == (800, ["samples_dropped"])
    rows = rows_without_times(",,")
    for content in ("\n,,\n".join(["x,y,z", *rows]), "\n".join(["x,y,z", *rows[:300], ",,", *rows[300:]])):
        spaced = read(content, rate_hz=100)
        spaced.assert_is_the_walk()
        assert (len(spaced.values), spaced.codes) == (800, [])


def test_counts_around_an_offset_are_not_taken_for_mg():
    assert "counts" in refusal(w.table("time_s,x,y,z", TIMES_S, np.rint(512 + 128 * ACC_G).astype(int))).message
    read(w.table("time_s,x,y,z", TIMES_S, np.rint(1000 * ACC_G).astype(int))).assert_is_the_walk(0.001)


def test_no_unit_passes_in_which_gravity_changes_with_posture():
    postures_g = np.repeat([[0, 1, 0], [0, 0, -1], [0.6, 0.8, 0]], 500, axis=0)
    acc_g = postures_g + np.random.default_rng(0).normal(0, 0.01, (1500, 3))
    times_s = np.arange(1500) / 50
    assert "posture" in refusal(w.table("time_s,x,y,z", times_s, 512 + 128 * acc_g), acc_unit="mg").message
    assert read(w.table("time_s,x,y,z", times_s, acc_g + 0.1)).summary.duration_s == 30


@pytest.mark.parametrize(
    ("preamble", "sign", "known"), [("", -1, False), ("# iPhone 12\n", -1, True), ("# Android 14\n", 1, True)]
)
def test_physics_toolbox_has_the_sign_of_its_platform_or_an_unknown_one(preamble, sign, known):
    content = preamble + w.table("time,gFx,gFy,gFz", TIMES_S, sign * ACC_G)
    assert read(content).summary.handedness_known == known
    answered = read(content) if known else read(content, acc_sign="reversed")
    answered.assert_is_the_walk()
    assert answered.summary.handedness_known


def test_apples_own_column_names_leave_the_sign_unknown():
    names = ",".join(f"accelerometerAcceleration{axis}(G)" for axis in "XYZ")
    assert not read(w.table(f"time_s,{names}", TIMES_S, -ACC_G)).summary.handedness_known

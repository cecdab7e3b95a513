"""What a file states of its rate, start, zone and platform is believed, and checked against what it shows."""

import json
from datetime import datetime

import pytest

from tests.sensors.reading import writers as w
from tests.sensors.reading.reading import read

TIMES_S, VALUES = w.walk(8)
ACC_G = VALUES[:, :3]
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

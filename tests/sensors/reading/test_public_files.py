"""Files that devices and their software wrote, against what they must decode to."""

import gzip
import json

import numpy as np
import pytest

from gaitlens.problems import InputError
from gaitlens.sensors.decoded import Findings
from gaitlens.sensors.open import open_decoder, open_recording
from gaitlens.sensors.recording import ReadOptions
from tests.shared_data import SHARED, shared_path

EXPECTED = SHARED / "data/devices/expected.json"
ENTRIES = json.loads(EXPECTED.read_text()) if EXPECTED.exists() else [{"file": "expected.json"}]


def device_file(name):
    return shared_path(f"data/devices/{name}")


def stored_samples(name, **options):
    """Times and values before any resampling."""
    decoder = open_decoder(device_file(name), ReadOptions(**options))
    chunks = list(decoder.chunks(Findings()))
    times_s = np.concatenate([chunk.times_s(decoder.header.rate_hz) for chunk in chunks])
    return times_s, np.vstack([chunk.values for chunk in chunks])


@pytest.mark.parametrize("entry", ENTRIES, ids=lambda entry: entry["file"])
def test_each_file_decodes_as_expected(entry):
    path = device_file(entry["file"])
    if "refused" in entry:
        with pytest.raises(InputError, match=entry["refused"]):
            open_recording(path).summary()
        return
    summary = open_recording(path).summary()
    assert "start" not in entry or summary.start[:19] == entry["start"]
    for key, tolerance in {
        "sample_rate_hz": {"rel": 0.004},
        "duration_s": {"abs": 0.15},
        "first_acc_g": {"abs": 0.001},
    }.items():
        if key in entry:
            assert getattr(summary, key) == pytest.approx(entry[key], **tolerance)


@pytest.mark.parametrize(("name", "rate_hz", "count"), [("neo", 30, 18_004), ("TAS1H30182785_2019-09-17", 100, 33_000)])
def test_every_gt3x_sample_equals_actilifes_export(name, rate_hz, count):
    exported = np.loadtxt(device_file(f"actigraph/{name}.csv.gz"), delimiter=",", skiprows=11)
    times_s, acc_g = stored_samples(f"actigraph/{name}.gt3x")
    assert len(acc_g) == count
    assert np.abs(acc_g - exported[np.rint((times_s - times_s[0]) * rate_hz).astype(int)]).max() < 0.00051


def test_idle_sleep_is_the_same_in_the_gt3x_and_its_export():
    binary, text = (
        open_recording(device_file(f"actigraph/TAS1H30182785_2019-09-17.{end}")) for end in ("gt3x", "csv.gz")
    )
    assert len(binary.summary().idle_sleep_s) == 5
    # A last measured sample can equal the one before it, and then looks held.
    assert np.array(text.summary().idle_sleep_s) == pytest.approx(np.array(binary.summary().idle_sleep_s), abs=0.011)


def test_the_means_of_a_gt3x_with_a_calibration_file():
    times_s, acc_g = stored_samples("actigraph/small.gt3x")
    held_s = np.diff(times_s, append=times_s[-1] + 1 / 30)
    assert np.average(acc_g, axis=0, weights=held_s) == pytest.approx([-0.297, 0.343, 0.406], abs=0.001)


@pytest.mark.parametrize(
    ("name", "stored_s"), [("actigraph_testfile", 588), ("ISM_Enabled", 73), ("mostly_gaps", 13_054)]
)
def test_every_stored_second_is_given(name, stored_s):
    assert sum(map(len, open_recording(device_file(f"actigraph/{name}.gt3x")).blocks())) == stored_s * 30


def test_every_ax6_sample_equals_the_published_arrays():
    arrays = np.load(device_file("axivity/ax6_data.npz"))
    times_s, values = stored_samples("axivity/ax6_sample.cwa")
    assert np.abs(values - np.hstack([arrays["accel"], arrays["gyro"]])).max() < 1e-4
    assert np.abs(times_s - arrays["time"]).max() < 0.025


def test_ax3_samples_and_times_equal_the_makers_export():
    exported = np.loadtxt(device_file("axivity/ax3_testfile_unix_timestamps.csv"), delimiter=",")
    times_s, acc_g = stored_samples("axivity/ax3_testfile.cwa")
    assert len(acc_g) == 17_400
    # The export lacks its 23rd row, as its own times show.
    times_s, acc_g = np.delete(times_s, 22), np.delete(acc_g, 22, axis=0)
    assert np.abs(acc_g[: len(exported)] - exported[:, 1:]).max() < 1e-6
    assert np.abs(times_s[: len(exported)] - exported[:, 0]).max() < 0.02


def test_every_geneactiv_sample_equals_the_published_arrays():
    arrays = np.load(device_file("geneactiv/gnactv_data.npz"))
    times_s, acc_g = stored_samples("geneactiv/gnactv_sample.bin")
    assert np.abs(acc_g - arrays["accel"]).max() < 1e-4
    assert np.abs(times_s - arrays["time"]).max() < 1e-4


@pytest.mark.parametrize("hidden", [("\tAcc_", "VelInc_"), ("\tAcc_", "VelInc_", "Quat_")], ids=["quaternion", "euler"])
def test_gravity_put_back_from_orientation_gives_what_the_xsens_measured(hidden, tmp_path):
    name = "xsens/MT_012000E0_000-000_00B47786.txt.gz"
    text = gzip.decompress(device_file(name).read_bytes()).decode()
    for column in hidden:
        text = text.replace(column, column[:-3] + "zz_")
    (tmp_path / "free").write_text(text)
    rebuilt = np.vstack([block.acc_g for block in open_recording(tmp_path / "free", ReadOptions(rate_hz=100)).blocks()])
    error_g = np.abs(rebuilt - stored_samples(name)[1][:, :3]).max(axis=1)
    # The file's first row has no orientation before it to go by.
    assert np.count_nonzero(error_g > 0.002) <= 1
    assert error_g.max() < 0.01

import numpy as np
import pytest

from gaitlens.analysis.clinic_test import covers, kept_samples, load_clinic_test, trace
from gaitlens.analysis.findings import give_or_withhold
from gaitlens.analysis.settings import Settings
from gaitlens.problems import InputError
from gaitlens.sensors.recording import ReadOptions


def swaying(path, times_s):
    rows = np.column_stack([times_s, 0.3 * np.sin(2 * np.pi * times_s), 0 * times_s, 1 + 0 * times_s])
    np.savetxt(path, rows, fmt="%.6f", delimiter=",", header="time_s,acc_x_g,acc_y_g,acc_z_g", comments="")
    return load_clinic_test(path, ReadOptions())


@pytest.mark.parametrize("rate_hz", [30, 100, 128, 400])
def test_any_rate_comes_to_100_hz_without_a_shift(tmp_path, rate_hz):
    test = swaying(tmp_path / "a.csv", np.arange(10 * rate_hz) / rate_hz)
    assert test.measured.all()
    assert test.acc_g[:, 0] == pytest.approx(0.3 * np.sin(2 * np.pi * np.arange(len(test.acc_g)) / 100), abs=0.002)


def test_a_gap_is_neither_usable_nor_drawn(tmp_path):
    test = swaying(tmp_path / "a.csv", np.delete(np.arange(1000), np.s_[400:500]) / 100)
    assert np.flatnonzero(~test.measured).tolist() == list(range(400, 500))
    assert covers(test.measured, [1, 3.5, 9, np.nan], [2, 4.5, 11, 2]).tolist() == [True, False, False, False]
    assert trace("", "", None, test.acc_g[:, 0], test.measured).values.count(None) == 50


def test_a_recording_over_an_hour_is_refused(tmp_path):
    with pytest.raises(InputError, match="daily-life"):
        swaying(tmp_path / "a.csv", np.arange(25 * 3700) / 25)


def test_a_trim_beyond_the_recording_is_refused():
    with pytest.raises(InputError, match="between 0 and 10 s"):
        kept_samples(1000, Settings(height_cm=170, keep_s=(20, 30)))


def test_what_is_not_finite_or_has_a_reason_is_withheld():
    values = {"stride_time_s": 1.0, "cadence_spm": np.nan, "step_time_s": 0.5}
    outcomes, withheld = give_or_withhold("shank", values, {"step_time_s": "why"}, "otherwise")
    assert outcomes == {"stride_time_s": 1.0}
    assert (withheld["step_time_s"], withheld["cadence_spm"]) == ("why", "otherwise")

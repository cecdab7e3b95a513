import json

import numpy as np
import pytest

from gaitlens.analysis.walk_test.straights import straight_walking
from gaitlens.learning.deep.walks import Run, Walk, read_walk
from gaitlens.learning.deep.windows import CutWalk
from gaitlens.learning.network_options import Cutting, read_options
from gaitlens.problems import InputError
from tests.learning.deep.planted import FORWARD, Jolt, source_of, walk_file
from tests.shared_data import shared_path


def sine_run(stride_samples, strides=45, level=0.0):
    """One cycle a stride on the first axis; the second holds `level`."""
    cycles = np.arange(int(stride_samples * strides) + 2) / stride_samples
    acc = np.stack([np.sin(2 * np.pi * cycles), np.full(len(cycles), level), 0 * cycles]).astype(np.float32)
    return Run(acc, np.arange(strides + 1) * stride_samples, np.tile([0.1, 0.5, 0.6], (strides, 1)))


@pytest.mark.parametrize("stride_samples", [93.7, 141.2])
@pytest.mark.parametrize("window", [128, 1024, 5120])
@pytest.mark.parametrize("timing", ["windows", "normalised", "strides"])
def test_each_input_has_its_own_time_base(timing, window, stride_samples):
    cut = CutWalk.of(Walk([sine_run(stride_samples, 60)]), Cutting(input=timing, window=window))
    windows, strides = cut.windows(cut.even_starts), cut.strides_of(cut.even_starts)
    strides_a_window = {"windows": window / stride_samples, "normalised": 0.6 * window / 128, "strides": window / 128}

    assert windows.shape[1:] == (3, window)
    assert np.diff(strides) == pytest.approx(strides_a_window[timing] / window, abs=1e-8)
    assert np.abs(windows[:, 0] - np.sin(2 * np.pi * strides)).max() < 1e-4
    assert (strides[:, 0] == 0).all() == (timing == "strides")


def test_no_window_reaches_across_a_break_and_short_runs_are_not_used():
    runs = [sine_run(100, 4, level=1), sine_run(100, 2, level=2), sine_run(100, 3, level=3)]
    cut = CutWalk.of(Walk(runs), Cutting(input="windows", window=256))
    levels = cut.windows(cut.starts)[:, 1].round(3)

    assert (levels == levels[:, :1]).all()
    assert np.unique(levels[:, 0], return_counts=True)[1].tolist() == [400 - 255, 300 - 255]
    assert len(cut.walk.strides_mps2) == 7


def test_the_average_stride_starts_at_left_heel_strike_whatever_the_mounting(tmp_path):
    plain = read_walk(source_of(walk_file(tmp_path, 3)), with_turns=False)
    jolted = read_walk(source_of(walk_file(tmp_path, 3, Jolt(FORWARD, 15))), with_turns=False)
    difference = jolted.strides_mps2.mean(axis=0) - plain.strides_mps2.mean(axis=0)
    axis, sample = np.unravel_index(difference.argmax(), difference.shape)

    assert axis == FORWARD
    assert sample / 128 == pytest.approx(0.775, abs=0.03)


def test_real_strides_start_where_foot_sensors_put_the_left_heel_strike():
    folder = shared_path("data/reference/lumbar-corridor")
    near = []
    for case in json.loads((folder / "cases.json").read_text())[::5]:
        source = source_of(folder / case["file"])
        truth_s = [time_s for time_s, side in case["heel_strikes"] if side == "left"]
        starts_s = {len(each.acc_mps2): each.start_s for each in straight_walking(source.files, source.settings)}
        for run in read_walk(source, with_turns=False).runs:
            found_s = starts_s[run.acc_mps2.shape[1]] + run.left_strikes / 100
            near += list(np.abs(found_s[:, None] - truth_s).min(axis=1) < 0.1)

    assert len(near) > 30
    assert np.mean(near) > 0.85


def test_long_windows_span_turns_and_shorter_ones_say_that_the_course_is_too_short(tmp_path):
    source = source_of(walk_file(tmp_path, 0, duration_s=60, course_m=8))

    def cut(window):
        cutting = Cutting(input="windows", window=window)
        return CutWalk.of(read_walk(source, with_turns=cutting.with_turns), cutting)

    assert len(cut(256).walk.runs) > 4
    assert len(cut(5120).walk.runs) == 1
    with pytest.raises(InputError, match=r"10\.24 s or more without a turn or a stop"):
        cut(1024)


def test_options_are_read_from_text_or_numbers():
    cutting, effort = read_options({"input": " Normalized", "window": 1024.0, "trials": "18"}, "standard")

    assert (cutting.input, cutting.window, effort.trials) == ("normalised", 1024, 18)


@pytest.mark.parametrize(
    ("options", "remedy"),
    [
        ({"window": 200}, "multiple of 128"),
        ({"window": "10240"}, "to 5120"),
        ({"window": "nan"}, "multiple of 128"),
        ({"input": "steps"}, "windows, normalised, strides"),
        ({"trials": 0}, "from 1 to 100"),
        ({"trials": True}, "from 1 to 100"),
        ({"epochs": 3}, "input, window, trials"),
    ],
)
def test_a_wrong_option_names_the_right_ones(options, remedy):
    with pytest.raises(InputError, match=remedy):
        read_options(options, "standard")

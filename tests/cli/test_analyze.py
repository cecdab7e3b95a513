import contextlib
import json
import os
import pty
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from gaitlens.cli import build_app
from gaitlens.simulation.insole import simulate_insole_test
from gaitlens.simulation.shank import simulate_shank_walk
from gaitlens.simulation.trunk import Walker, simulate_trunk_walk

WALK_TEST = ("--protocol", "walk-test", "--height-cm", "172")


def run(*arguments):
    return CliRunner().invoke(build_app(), ["analyze", *map(str, arguments)], env={"COLUMNS": "200"})


def lines(done):
    return [json.loads(line) for line in done.stdout.splitlines()]


@pytest.fixture
def walk(tmp_path):
    return simulate_trunk_walk(Walker(stride_time_s=1.1), 20).write_csv(tmp_path / "[red]walk :smile:.csv")


def test_each_file_gets_its_line_in_order_and_a_bad_one_stops_nothing(tmp_path, walk):
    slow = simulate_trunk_walk(Walker(stride_time_s=1.5), 20).write_csv(tmp_path / "slow.csv")
    (tmp_path / "empty.csv").touch()
    done = run(walk, tmp_path / "missing.csv", tmp_path / "empty.csv", tmp_path, slow, *WALK_TEST, "--json")
    first, *errors, last = lines(done)
    assert done.exit_code == 1
    assert [line["outcomes"]["stride_time_s"] for line in (first, last)] == pytest.approx([1.1, 1.5], abs=0.02)
    assert [set(line["error"]) for line in errors] == [{"code", "message"}] * 3
    assert "analysis_failed" not in done.stdout


def test_events_and_detail_come_only_when_asked(walk):
    (plain,), (full,) = (lines(run(walk, *WALK_TEST, "--json", *flags)) for flags in ([], ["--events", "--detail"]))
    assert {"protocol", "recording", "warnings", "outcomes", "withheld", "bouts", "days"} <= plain.keys()
    assert full.keys() - plain.keys() == {"events", "detail"}
    assert full["events"]["heel_strikes"][0]["side"] == "right"
    assert full["detail"]["traces"]


def test_trim_and_exclude_reach_the_analysis(walk):
    (line,) = lines(run(walk, *WALK_TEST, "--json", "--trim", "4:20", "--exclude", "8:9", "--exclude", "14:15.5"))
    spans_s = [time_s for bout in line["bouts"] for time_s in (bout["start_s"], bout["end_s"])]
    assert spans_s == pytest.approx([4, 8, 9, 14, 15.5, 20], abs=0.02)


def test_the_other_protocols_run(tmp_path, walk):
    walker, common = Walker(stride_time_s=1.1), ("--height-cm", "172", "--json", "--protocol")
    shanks = simulate_shank_walk(walker, 15).write_csv(tmp_path)
    insoles = simulate_insole_test(walker, walks=1).write_csv(tmp_path / "insoles.csv")
    for arguments in (
        (*common, "shank", "--left", shanks["left"], "--right", shanks["right"], "--affected-side", "left"),
        (*common, "insole", insoles),
        (*common, "daily-life", walk, "--start", "2026-03-02T14:30:00", "--time-zone", "Europe/Amsterdam"),
    ):
        done = run(*arguments)
        (line,) = lines(done)
        assert done.exit_code == 0
        assert line["outcomes"]["stride_time_s"] == pytest.approx(1.1, abs=0.03)
        assert "series" not in line["activity"]
        assert "Stride time" in run(*(argument for argument in arguments if argument != "--json")).stdout


def test_people_get_tables_and_file_names_stay_text(walk):
    done = run(walk, "nowhere.csv", *WALK_TEST, "--events")
    assert "[red]walk :smile:.csv" in done.stdout
    assert all(words in done.stdout for words in ("Walking speed", "m/s", "Pendulum model", "heel strike"))
    assert done.stderr.startswith("Error in nowhere.csv:")
    assert done.exit_code == 1


@pytest.mark.parametrize(
    ("arguments", "remedy"),
    [
        (WALK_TEST, "at least one recording"),
        (("a.csv", *WALK_TEST, "--trim", "9:3"), "later end"),
        (("a.csv", *WALK_TEST, "--exclude", "soon"), "later end"),
        (("a.csv", *WALK_TEST, "--left", "b.csv"), "does not apply"),
        (("a.csv", "--protocol", "shank", "--height-cm", "172"), "--left FILE"),
        (("a.csv", "--protocol", "daily-life", "--height-cm", "172", "--trim", "1:2"), "does not apply"),
    ],
)
def test_wrong_use_names_the_remedy(arguments, remedy):
    done = run(*arguments)
    assert done.exit_code == 2
    assert remedy in done.stderr


def test_a_height_in_metres_is_an_error_line(walk):
    done = run(walk, "--protocol", "walk-test", "--height-cm", "1.72", "--json")
    assert "centimetres" in lines(done)[0]["error"]["message"]
    assert done.exit_code == 1


def test_a_fault_of_ours_is_an_error_line_and_no_trace(walk, monkeypatch):
    monkeypatch.setattr("gaitlens.analysis.walk_test.analyze.step_through", lambda *_: 1 / 0)
    done = run(walk, walk, *WALK_TEST, "--json")
    assert [line["error"]["code"] for line in lines(done)] == ["analysis_failed"] * 2
    assert "Traceback" not in done.output


def test_the_progress_bar_goes_to_the_terminal_and_not_into_the_json(walk):
    screen, terminal = pty.openpty()
    command = [sys.executable, "-m", "gaitlens", "analyze", walk.name, *WALK_TEST, "--json"]
    environment = os.environ | {"TERM": "xterm"}
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal, cwd=walk.parent, env=environment) as child:
        os.close(terminal)
        shown = b""
        with contextlib.suppress(OSError):
            while part := os.read(screen, 4096):
                shown += part
        assert json.loads(child.stdout.read())["protocol"] == "walk-test"
    os.close(screen)
    assert walk.name.encode() in shown


def test_a_slow_walk_stands_out_against_healthy_people_of_its_age_and_sex(tmp_path):
    slow = simulate_trunk_walk(Walker(speed_mps=0.5), 30).write_csv(tmp_path / "slow.csv")
    (line,) = lines(run(slow, *WALK_TEST, "--age", 65, "--sex", "male", "--json"))
    reference = line["reference"]
    assert (reference["name"], reference["unusual"]) == ("Healthy men aged 65", True)
    shares = [each["shap"] for each in reference["contributions"]]
    assert shares == sorted(shares, reverse=True)
    assert reference["base_value"] + sum(shares) == pytest.approx(reference["deviation"])
    speed = reference["outcomes"]["walking_speed_mps"]
    assert line["outcomes"]["walking_speed_mps"] < speed["low"] < speed["expected"] < speed["high"]
    printed = run(slow, *WALK_TEST).stdout
    assert "of healthy adults, from" in printed
    assert "could not be matched for age and sex" in printed
    assert lines(run(slow, *WALK_TEST, "--age", 650, "--json"))[0]["error"]["code"] == "invalid_age"


def test_the_count_the_axis_and_the_swap_reach_the_analysis(walk):
    flags = ("--course-m", "12", "--lengths", "2", "--forward-axis", "+z", "--swap-sides", "--json")
    (line,), (backwards,) = (
        lines(run(walk, *WALK_TEST, *flags)),
        lines(run(walk, *WALK_TEST, "--forward-axis=-z", "--json")),
    )
    assert "each of the 2 lengths" in line["trust"]["speed_source"]
    assert [warning["code"] for warning in line["warnings"]] == ["sides_corrected"]
    assert "left_step_time_s" in backwards["withheld"]
    assert "Walking speed: likely" in run(walk, *WALK_TEST).stdout
    assert run(walk, "--protocol", "insole", "--height-cm", "172", "--swap-sides").exit_code == 2

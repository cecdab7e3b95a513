"""The lower-back walk test on simulated walks, whose answers are known."""

import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gaitlens.analysis.catalogue.walk_test import EACH_LEG, OUTCOMES, PUBLISHED
from gaitlens.analysis.settings import Settings
from gaitlens.analysis.walk_test.analyze import analyze_walk_test
from gaitlens.analysis.walk_test.straights import straight_walking
from gaitlens.simulation.trunk import Walker, random_mounting, simulate_trunk_walk, write_sensor_csv

KEYS = {outcome.key for outcome in OUTCOMES}
WALK = simulate_trunk_walk(Walker(), 40)


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    return tmp_path_factory.mktemp("walks") / "simulated.csv"


@pytest.fixture(scope="module")
def run(file):
    def analyse(walk, gyroscope=True, **settings):
        return checked(
            analyze_walk_test(walk.write_csv(file, gyroscope=gyroscope), Settings(height_cm=172, **settings))
        )

    return analyse


def checked(result):
    """Every outcome is given or withheld, and the result can be stored."""
    assert result.outcomes.keys() | result.withheld.keys() == KEYS
    assert result.outcomes.keys().isdisjoint(result.withheld)
    assert result.uncertain.keys() <= result.outcomes.keys()
    json.dumps(result.to_json(), allow_nan=False)
    return result


def codes(result):
    return [notice.code for notice in result.warnings]


def times_s(events):
    return np.array([event.time_s for event in events])


def joined(*walks):
    return replace(walks[0], **{name: np.vstack([getattr(w, name) for w in walks]) for name in ("acc_g", "gyr_dps")})


def test_a_plain_walk_gives_every_outcome(run):
    result = run(WALK)
    outcomes = result.outcomes
    assert len(PUBLISHED) == 21
    assert result.withheld == {}
    assert result.warnings == []
    assert outcomes["step_count"] == len(WALK.heel_strikes_s)
    assert outcomes["stride_time_s"] == pytest.approx(WALK.stride_time_s, abs=0.005)
    assert outcomes["walking_speed_mps"] == pytest.approx(outcomes["step_length_m"] * outcomes["cadence_spm"] / 60)
    assert outcomes["stance_time_s"] + outcomes["swing_time_s"] == pytest.approx(outcomes["stride_time_s"])
    double_support_s = np.mean(WALK.toe_offs_s - WALK.heel_strikes_s)
    assert outcomes["terminal_double_support_time_s"] == pytest.approx(double_support_s, abs=0.02)
    assert result.trust.speed_source.startswith("Pendulum model:")
    assert [walk.outcomes for walk in result.walks] == [outcomes]


def test_events_include_the_steps_that_do_not_count(run):
    events = run(WALK).events
    assert times_s(events.heel_strikes) == pytest.approx(WALK.heel_strikes_s, abs=0.02)
    assert [event.side for event in events.heel_strikes] == WALK.sides
    assert [event.used for event in events.heel_strikes[:4]] == [False, False, True, True]
    assert not events.heel_strikes[-1].used
    assert times_s(events.toe_offs[:-1]) == pytest.approx(WALK.toe_offs_s[: len(events.toe_offs) - 1], abs=0.04)
    assert all(off.side != strike.side for off, strike in zip(events.toe_offs, events.heel_strikes, strict=False))


def test_the_pages_get_strides_phases_and_traces(run):
    result = run(WALK)
    sideways = {curve.side: np.array(curve.mean) for curve in result.detail.strides if "right" in curve.label}
    assert len(result.detail.strides) == 6
    assert np.corrcoef(sideways["left"], sideways["right"])[0, 1] < -0.9
    assert [sum(phases.values()) for phases in result.detail.phases_pct.values()] == pytest.approx([100, 100])
    assert result.detail.phases_pct["left"]["Swing"] == pytest.approx(100 - result.outcomes["stance_pct"], abs=1)
    assert [len(trace.values) / trace.rate_hz for trace in result.detail.traces] == pytest.approx(
        [len(WALK.acc_g) / 100] * 3, abs=0.05
    )
    assert "+x is nearest to up" in result.trust.mountings[0].description


@pytest.mark.parametrize("seed", range(4))
def test_any_mounting_gives_the_same_outcomes(run, seed):
    turned = simulate_trunk_walk(Walker(), 40, mounting=random_mounting(seed))
    assert run(turned).outcomes == pytest.approx(run(WALK).outcomes, rel=0.02, abs=0.002)


@pytest.mark.parametrize("rate_hz", [25, 62.5, 256])
def test_any_rate_gives_the_same_pace(run, rate_hz):
    result, expected = run(simulate_trunk_walk(Walker(), 40, rate_hz=rate_hz)), run(WALK).outcomes
    for key in ("walking_speed_mps", "stride_time_s", "stance_time_s", "step_count"):
        assert result.outcomes[key] == pytest.approx(expected[key], rel=0.02)
    assert ("low_rate" in codes(result)) == ("sample_entropy_v" in result.uncertain) == (rate_hz == 25)


@pytest.mark.parametrize("side", ["left", "right"])
def test_a_limp_shows_on_its_side_and_not_as_variability(run, side):
    result = run(simulate_trunk_walk(Walker(speed_mps=0.8, limp=0.6, affected_side=side), 60))
    outcomes, other = result.outcomes, {"left": "right", "right": "left"}[side]
    assert outcomes["step_time_asymmetry_pct"] == pytest.approx(30, abs=3)
    assert outcomes[f"{side}_step_time_s"] > outcomes[f"{other}_step_time_s"]
    assert outcomes[f"{side}_stance_time_s"] < outcomes[f"{other}_stance_time_s"]
    assert outcomes["step_time_cv_pct"] < 4
    assert outcomes["walking_speed_mps"] == pytest.approx(0.8, rel=0.05)


@pytest.mark.parametrize("variability", [0.01, 0.04])
def test_variability_is_that_of_the_true_strides(run, variability):
    walk = simulate_trunk_walk(Walker(variability=variability), 90)
    strides_s = walk.heel_strikes_s[2:] - walk.heel_strikes_s[:-2]
    assert run(walk).outcomes["stride_time_sd_s"] == pytest.approx(strides_s.std(), rel=0.1)


@pytest.mark.parametrize("gyroscope", [True, False])
@pytest.mark.parametrize("speed_mps", [0.4, 1.2])
def test_turns_are_found_and_left_out(run, gyroscope, speed_mps):
    walk = simulate_trunk_walk(Walker(speed_mps=speed_mps), course_m=6, lengths=6)
    result = run(walk, gyroscope, course_m=6)
    assert np.mean(result.events.turns_s, axis=1) == pytest.approx(np.mean(walk.turns_s, axis=1), abs=0.6)
    used_s = times_s(event for event in result.events.heel_strikes if event.used)
    assert not any(((used_s > start_s + 0.1) & (used_s < end_s - 0.1)).any() for start_s, end_s in walk.turns_s)
    assert result.outcomes["walking_speed_mps"] == pytest.approx(walk.speed_mps, rel=0.05)
    assert len(result.walks) == 1


def test_a_ten_metre_walk_gives_all_21_outcomes(run):
    """Field report 37: a walk of 6.7 s gave no bouts."""
    walk = simulate_trunk_walk(Walker(speed_mps=1.6), course_m=10, lengths=1)
    result = run(walk, gyroscope=False, course_m=10)
    assert {outcome.key for outcome in PUBLISHED} <= result.outcomes.keys()
    assert result.outcomes["walking_speed_mps"] == pytest.approx(walk.speed_mps, rel=0.03)
    assert "10 s" in result.withheld["lyapunov_v_per_s"]
    assert "fewer than 20" in result.uncertain["stride_time_cv_pct"]


def test_a_walk_too_short_for_a_steady_pace_is_marked(run):
    result = run(simulate_trunk_walk(Walker(), 2.7))
    assert codes(result) == ["short_walk"]
    assert "stride_time_s" in result.uncertain
    assert "stride_time_cv_pct" in result.withheld


def test_the_course_overrules_the_model_and_a_trim_does_not_move_its_ends(run):
    walk = simulate_trunk_walk(Walker(), course_m=10, lengths=2)
    bouncier = replace(walk, acc_g=(walk.acc_g - [1, 0, 0]) * [1.6, 1, 1] + [1, 0, 0])
    assert run(bouncier, gyroscope=False).outcomes["walking_speed_mps"] > 1.15 * walk.speed_mps
    for keep_s in (None, (5, 16)):
        result = run(bouncier, course_m=10, keep_s=keep_s)
        assert result.outcomes["walking_speed_mps"] == pytest.approx(walk.speed_mps, rel=0.03)
        assert result.bouts[0].walking_speed_mps == pytest.approx(result.outcomes["walking_speed_mps"])
        assert result.trust.speed_source.startswith("Course length:")
        assert result.warnings == []


def test_walks_are_told_apart_across_a_remounting_and_can_be_left_out(run):
    slow = simulate_trunk_walk(Walker(speed_mps=0.7), 20, stand_s=5)
    brisk = simulate_trunk_walk(Walker(speed_mps=1.4), 20, stand_s=5, mounting=np.diag([-1.0, -1, 1]))
    both, change_s = joined(slow, brisk), len(slow.acc_g) / 100
    result = run(both)
    stride_times_s = [walk.outcomes["stride_time_s"] for walk in result.walks]
    assert stride_times_s == pytest.approx([slow.stride_time_s, brisk.stride_time_s], abs=0.01)
    assert [event.side for event in result.events.heel_strikes] == slow.sides + brisk.sides
    assert len(result.trust.mountings) == 2
    assert result.outcomes["stride_time_cv_pct"] < 3

    for settings, kept in (({"keep_s": (0, change_s)}, slow), ({"exclude_s": ((0, change_s),)}, brisk)):
        result = run(both, **settings)
        assert result.outcomes["stride_time_s"] == pytest.approx(kept.stride_time_s, abs=0.01)
        assert result.outcomes["step_count"] == result.bouts[0].steps == len(kept.sides)
        assert len(result.events.heel_strikes) == len(slow.sides + brisk.sides)


@pytest.mark.parametrize("lost", [20, 150, 800])
def test_no_step_is_found_or_timed_in_a_gap(file, lost):
    lines = WALK.write_csv(file).read_text().splitlines(keepends=True)
    file.write_text("".join(lines[:2001] + lines[2001 + lost :]))
    result = checked(analyze_walk_test(file, Settings(height_cm=172)))
    strikes_s = times_s(result.events.heel_strikes)
    assert not ((strikes_s > 20) & (strikes_s < 20 + lost / 100)).any()
    assert len(result.bouts) == 2
    assert result.outcomes["stride_time_s"] == pytest.approx(WALK.stride_time_s, abs=0.01)
    assert result.outcomes["stride_time_cv_pct"] < 2.6


def test_a_change_of_pace_is_not_passed_off_as_variability(run):
    kept = np.flatnonzero((np.arange(len(WALK.acc_g)) < 3000) | (np.arange(len(WALK.acc_g)) % 5 > 0))
    result = run(replace(WALK, acc_g=WALK.acc_g[kept], gyr_dps=WALK.gyr_dps[kept]))
    assert codes(result) == ["uneven_pace"]
    assert "stride_time_cv_pct" in result.uncertain


def test_a_dead_gyroscope_counts_as_none(run):
    walk = simulate_trunk_walk(Walker(), course_m=10, lengths=3)
    result = run(replace(walk, gyr_dps=0 * walk.gyr_dps))
    assert codes(result) == ["no_gyroscope"]
    assert len(result.events.turns_s) == 2


def not_walking():
    rng, time_s = np.random.default_rng(0), np.arange(3000)[:, None] / 100
    still = rng.normal(0, 0.004, (3000, 3)) + np.array([1, 0, 0])
    wandering = np.cumsum(rng.normal(0, 0.02, (3000, 3)), axis=0)
    running = simulate_trunk_walk(Walker(speed_mps=2, stride_time_s=0.7, variability=0), 31, stand_s=0).acc_g[:3000]
    running[:, :1] = 2.7 * np.maximum(np.sin(2 * np.pi * time_s / 0.35) + 0.3, 0) / 1.3
    return {
        "still": still,
        "a moment": still[:40],
        "flat": np.tile([0, 0, 1.0], (3000, 1)),
        "noise": still + rng.normal(0, 0.2, (3000, 3)),
        "handled": (still + wandering) / np.linalg.norm(still + wandering, axis=1, keepdims=True),
        "hopping": still + 0.3 * np.sin(2 * np.pi * 2 * time_s) * [1, 0, 0],
        "running": np.vstack([still, running, still]),
    }


@pytest.mark.parametrize(("name", "acc_g"), not_walking().items(), ids=not_walking())
def test_no_walking_is_an_explained_empty_result(file, name, acc_g):
    """Field report 35: a trial with no detected gait raised an error."""
    result = checked(analyze_walk_test(write_sensor_csv(file, 100, acc_g), Settings(height_cm=172)))
    assert result.outcomes == {}
    assert result.bouts == result.events.heel_strikes == []
    assert codes(result)[-1] == "no_walking"
    assert set(result.withheld.values()) == {result.warnings[-1].message}
    assert ("running" in result.warnings[-1].message) == (name == "running")
    assert result.detail.traces


def test_trimming_the_walk_away_says_so(run):
    result = run(WALK, keep_s=(0, 2))
    assert result.outcomes == {}
    assert "Widen the trim" in result.warnings[0].message
    assert not any(event.used for event in result.events.heel_strikes)


@pytest.mark.parametrize("period_s", [6, 15])
def test_a_sensor_that_tips_about_is_flagged(run, period_s):
    tilt = 0.45 * np.sin(2 * np.pi * np.arange(len(WALK.acc_g)) / 100 / period_s)
    up, right, forwards = WALK.acc_g.T
    tipped = [up * np.cos(tilt) - forwards * np.sin(tilt), right, up * np.sin(tilt) + forwards * np.cos(tilt)]
    result = run(replace(WALK, acc_g=np.column_stack(tipped)))
    assert "wrong_placement" in codes(result)
    assert result.uncertain.keys() == result.outcomes.keys()


def test_movement_without_a_left_and_a_right_is_flagged_and_names_no_foot(run):
    result = run(replace(WALK, acc_g=WALK.acc_g * [1, 0.02, 1]), gyroscope=False)
    assert ("wrong_placement", "serious") in [(notice.code, notice.level) for notice in result.warnings]
    assert {outcome.key for outcome in EACH_LEG} <= result.withheld.keys()
    assert {event.side for event in result.events.heel_strikes} == {None}
    assert {curve.side for curve in result.detail.strides} == {None}


def test_straights_run_from_heel_strike_to_heel_strike(file):
    walk = simulate_trunk_walk(Walker(), course_m=10, lengths=3, mounting=random_mounting(1))
    straights = straight_walking(walk.write_csv(file), Settings(height_cm=172))
    assert len(straights) == 3
    for straight in straights:
        nearest = np.abs(straight.start_s + straight.heel_strikes_s[:, None] - walk.heel_strikes_s).argmin(axis=1)
        assert straight.start_s + straight.heel_strikes_s == pytest.approx(walk.heel_strikes_s[nearest], abs=0.02)
        assert straight.sides == [walk.sides[i] for i in nearest]
        assert straight.heel_strikes_s[[0, -1]] == pytest.approx([0, len(straight.acc_mps2) / 100], abs=0.025)
        assert np.all(straight.toe_offs_s - straight.heel_strikes_s[:-1] == pytest.approx(0.125, abs=0.04))
    (whole,) = straight_walking(file, Settings(height_cm=172), with_turns=True)
    assert len(whole.acc_mps2) > sum(len(straight.acc_mps2) for straight in straights)


@given(
    speed_mps=st.floats(0.3, 1.9),
    limp=st.floats(0, 1),
    start=st.integers(0, 600),
    samples=st.integers(30, 1800),
    exclude_s=st.floats(0, 15),
    gyroscope=st.booleans(),
)
def test_any_piece_of_a_walk_gives_its_stride_time_or_none(run, speed_mps, limp, start, samples, exclude_s, gyroscope):
    walk = simulate_trunk_walk(Walker(speed_mps=speed_mps, limp=limp), 20, course_m=6, seed=samples)
    piece = replace(walk, acc_g=walk.acc_g[start:][:samples], gyr_dps=walk.gyr_dps[start:][:samples])
    result = run(piece, gyroscope, course_m=6, exclude_s=((exclude_s, exclude_s + 2),))
    if result.outcomes:
        assert result.outcomes["stride_time_s"] == pytest.approx(walk.stride_time_s, rel=0.08)
    else:
        assert codes(result)[-1] == "no_walking"

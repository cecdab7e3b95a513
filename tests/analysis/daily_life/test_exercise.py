"""Cycling, running and other rhythms are kept out of the walking, and the first two are timed."""

import numpy as np
import pytest

from benchmarks.reference_sets import load_scorer, run_set
from gaitlens.simulation.trunk import random_mounting
from tests.analysis.daily_life import life
from tests.analysis.daily_life.life import analyzed, codes, spans, still, walk, walked_s
from tests.shared_data import shared_path


def timed_s(result, kind):
    return sum(spell.end_s - spell.start_s for spell in result.exercise if spell.kind == kind)


def ride_with_rise(rpm, rise_m):
    return life.cycling(120, rpm, rise_m / 2 * (4 * np.pi * rpm / 60) ** 2 / 9.81)


@pytest.mark.parametrize(
    ("movement", "cycling_s", "running_s"),
    [
        pytest.param(life.cycling(120, 60), 120, 0, id="slow cycling"),
        pytest.param(life.cycling(120, 90, 0.1), 120, 0, id="fast cycling"),
        *(pytest.param(ride_with_rise(rpm, 0.02), 120, 0, id=f"rising 2 cm at {rpm} rpm") for rpm in (50, 65, 80)),
        pytest.param(life.running(60), 0, 60, id="running"),
        pytest.param(life.bouncing(60), 0, 0, id="bouncing"),
        pytest.param(life.rowing(120), 0, 0, id="rowing"),
    ],
)
def test_other_rhythmic_movement_is_left_out_and_reported(movement, cycling_s, running_s):
    result = analyzed([np.vstack([walk(30), still(5), movement, still(5)]) @ random_mounting(4).T])
    assert spans(result) == pytest.approx(np.array([[0, 30]]), abs=1)
    assert (timed_s(result, "cycling"), timed_s(result, "running")) == pytest.approx((cycling_s, running_s), abs=3)
    assert "other_movement" in codes(result)


def test_a_walk_straight_after_cycling_is_kept():
    assert spans(analyzed([life.cycling(90), walk(60), still(5)])) == pytest.approx(np.array([[90, 150]]), abs=6)


def test_pushing_the_bicycle_between_two_rides_is_walking():
    assert walked_s(analyzed([life.cycling(90), walk(20), life.cycling(90)])) == pytest.approx(20, abs=3)


@pytest.mark.parametrize(("name", "least_f1"), [("hip-cycling", 0.95), ("hip-actigraph", 0.97), ("chest-gym", 0.97)])
def test_real_exercise_is_told_from_walking(name, least_f1):
    """These people were in the fit. `benchmarks.daily_life` has the figures for people who were not."""
    run = run_set(shared_path(f"data/reference/{name}"))
    figures = load_scorer(shared_path(".")).judge(run.cases, run.results)
    assert figures["walking_f1"] >= least_f1
    assert max(value for key, value in figures.items() if key.startswith(("cycling", "rowing", "running"))) < 0.05

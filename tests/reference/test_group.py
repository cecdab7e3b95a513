from dataclasses import replace

import numpy as np
import pytest

from gaitlens.analysis.conditions import Conditions
from gaitlens.reference.group import group_reference, summarise_group
from gaitlens.reference.standing import Standing

MEASURED = Conditions(protocol="daily-life", algorithm_version="2", placement="hip")


def draw(rng, count):
    return [
        {"walking_speed_mps": rng.normal(0.9, 0.15), "steps_per_day": rng.lognormal(8.3, 0.5), "stride_time_s": 1.1}
        for _ in range(count)
    ]


def test_even_a_small_group_holds_95_in_100_newcomers_in_its_ranges_and_under_its_limit():
    rng, inside, unusual = np.random.default_rng(0), [], []
    for _ in range(400):
        reference = group_reference("Knees", summarise_group(MEASURED, draw(rng, 6)), MEASURED)
        for own in draw(rng, 5):
            inside += [usual.place(own[key]) == "within" for key, usual in reference.ranges.items()]
            unusual.append(Standing(reference, own).unusual)
    assert reference.ranges.keys() == {"walking_speed_mps", "steps_per_day"}
    assert np.mean(unusual) == pytest.approx(0.05, abs=0.015)
    assert np.mean(inside) == pytest.approx(0.95, abs=0.015)


def test_a_walk_far_better_than_a_group_of_patients_stands_out():
    reference = group_reference("Knees", summarise_group(MEASURED, draw(np.random.default_rng(1), 30)), MEASURED)
    found = Standing(reference, {"walking_speed_mps": 1.6, "steps_per_day": 4000})
    assert (found.unusual, reference.size, reference.notes) == (True, 30, [])
    assert found.sentence == "Faster than is usual for the group “Knees”."


def test_a_wide_range_stops_at_what_is_possible():
    people = [{"walking_time_min": minutes} for minutes in (2, 5, 9, 20, 60, 150)]
    usual = group_reference("Knees", summarise_group(MEASURED, people), MEASURED).ranges["walking_time_min"]
    assert (usual.low, usual.expected) == (0, 41)


def test_only_what_was_measured_alike_is_compared():
    group = summarise_group(MEASURED, draw(np.random.default_rng(2), 30), [68, 70, 72, 75, 77])
    elsewhere = group_reference("Knees", group, replace(MEASURED, placement="lower back"), age_years=30)
    assert elsewhere.ranges.keys() == {"steps_per_day"}
    assert "lower back here, and hip in the reference" in elsewhere.notes[0]
    assert "mean age is 72" in elsewhere.notes[1]
    assert not group_reference("Knees", group, replace(MEASURED, algorithm_version="1")).ranges

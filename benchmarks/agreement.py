"""The product's values paired with the reference's, for bias and limits of agreement."""

from collections import defaultdict
from types import ModuleType

import numpy as np

from benchmarks.reference_sets import Run, person_of
from gaitlens.common import SIDES, Json
from gaitlens.gait.strides import asymmetry_pct

Pairs = list[tuple[float, float]]
"""The product's value, and the reference's."""


def speed_pairs(run: Run, scorer: ModuleType) -> Pairs:
    """Spans in which the product gave no speed have no pair."""
    pairs = []
    for case, result in zip(run.cases, run.results, strict=True):
        bouts = [bout for bout in result["bouts"] if bout["walking_speed_mps"] is not None]
        for *span, truth in case["speeds"]:
            seconds = [scorer.overlap((bout["start_s"], bout["end_s"]), span) for bout in bouts]
            if sum(seconds):
                pairs.append((np.average([bout["walking_speed_mps"] for bout in bouts], weights=seconds), truth))
    return pairs


def stride_time_pairs(run: Run) -> Pairs:
    found = (result["outcomes"].get("stride_time_s") for result in run.results)
    return [(1e3 * f, 1e3 * case["stride_time_s"]) for f, case in zip(found, run.cases, strict=True) if f is not None]


def event_pairs(run: Run, scorer: ModuleType, kind: str) -> Pairs:
    """The events that the scorer matches, in milliseconds."""
    pairs = []
    for case, result in zip(run.cases, run.results, strict=True):
        truth = [t for t, _ in case["heel_strikes"]] if kind == "heel_strikes" else case["toe_offs_s"]
        found = [event["time_s"] for event in result["events"][kind]]
        matches = scorer.pair_up(truth, found)
        pairs += [(1e3 * found[j], 1e3 * truth[i]) for i, j in matches if scorer.within(truth[i], case["steady_s"])]
    return pairs


def held_out_timing_ms(corridor: Run, scorer: ModuleType, kind: str) -> float:
    """The mean timing error when each person's events are shifted by the median error of everyone else.

    The fitted timing constants all act as such a shift.
    """
    errors_ms = {}
    for person in {person_of(case) for case in corridor.cases}:
        own = corridor.only([person_of(case) == person for case in corridor.cases])
        errors_ms[person] = np.subtract(*np.array(event_pairs(own, scorer, kind)).T)
    held_out = [
        own - np.median(np.concatenate([errors for other, errors in errors_ms.items() if other != person]))
        for person, own in errors_ms.items()
    ]
    return float(np.abs(np.concatenate(held_out)).mean())


def outcome_pairs(run: Run) -> dict[str, Pairs]:
    """Each corridor walk's timing outcomes, against the foot sensors' over the strides that the product used."""
    pairs = defaultdict(list)
    for case, result in zip(run.cases, run.results, strict=True):
        for key, truth in _foot_sensor_outcomes(case, result).items():
            if key in result["outcomes"]:
                pairs[key].append((result["outcomes"][key], truth))
    return pairs


def _foot_sensor_outcomes(case: Json, result: Json) -> dict[str, float]:
    used_s = np.array([event["time_s"] for event in result["events"]["heel_strikes"] if event["used"]])
    toe_offs_s = np.array(case["toe_offs_s"])
    strikes, rows = case["heel_strikes"], defaultdict(list)
    for (start, side), (other, _), (end, same) in zip(strikes, strikes[1:], strikes[2:], strict=False):
        leaves = toe_offs_s[(toe_offs_s > other) & (toe_offs_s < end)]
        if side == same and len(leaves) == 1 and all(np.abs(used_s - t).min() < 0.2 for t in (start, other, end)):
            rows[side].append([end - start, end - other, leaves[0] - start, end - leaves[0], leaves[0] - other])
    left, right = (np.array(rows[side]) for side in SIDES)
    outcomes = {}
    for column, name in enumerate(("stride", "step", "stance", "swing", "terminal_double_support")):
        feet = left[:, column], right[:, column]
        mean_s = np.mean([foot.mean() for foot in feet])
        sd_s = np.sqrt(sum(len(foot) * foot.var() for foot in feet) / (len(left) + len(right) - 2))
        outcomes[f"{name}_time_s"], outcomes[f"{name}_time_cv_pct"] = mean_s, 100 * sd_s / mean_s
        outcomes[f"{name}_time_asymmetry_pct"] = asymmetry_pct(*(foot.mean() for foot in feet))
    return outcomes

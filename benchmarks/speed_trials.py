"""Every public walk of known speed with a sensor on the trunk, as the speed model sees it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from benchmarks.reference_sets import (
    ACTIGRAPH,
    CORRIDOR,
    PHONE,
    REHAB,
    TASKS,
    TREADMILL,
    WALKWAY,
    cases_of,
    person_of,
    settings_of,
)
from gaitlens.analysis.clinic_test import ClinicTest, load_clinic_test
from gaitlens.analysis.protocols import analyze
from gaitlens.analysis.walk_test.outcomes import stride_values
from gaitlens.analysis.walk_test.steps import SteppedTest, step_through_test
from gaitlens.common import Json
from gaitlens.gait.strides import Signal
from gaitlens.gait.trunk.axes import find_body_axes
from gaitlens.gait.trunk.course import lengths_walked
from gaitlens.gait.trunk.filters import RATE_HZ
from gaitlens.gait.trunk.step_length import FITTED, Correction, pendulum_and_terms, pendulum_length_m

SETS = (REHAB, WALKWAY, CORRIDOR, TREADMILL, TASKS, PHONE, ACTIGRAPH)
_CORRIDOR_M = 10.0


@dataclass(frozen=True)
class Trial:
    study: str
    case: Json
    true_mps: float
    shipped_mps: float | None = None
    """By the model alone, with the weights that ship. None where no walking was found."""
    terms: Signal | None = None
    """The mean of each of the correction's terms."""
    stepped: SteppedTest | None = None
    """For a walk test."""

    @property
    def person(self) -> tuple[str, str]:
        return self.study, person_of(self.case)

    def model_mps(self, correction: Correction) -> float:
        return self.shipped_mps * float(np.exp(self.terms @ np.subtract(correction, FITTED)))

    def without_gyroscope(self) -> "Trial":
        """The truth stays, since the corridor's rests on where the turn was found."""
        if self.stepped is None:
            return self
        alone = _walk_test(self.study, self.case, replace(self.stepped.test, gyr_dps=None))
        return replace(alone, true_mps=self.true_mps)


def gather_trials(reference: Path) -> list[Trial]:
    trials: list[Trial] = []
    for study in SETS:
        for case in cases_of(reference / study):
            path, settings = reference / study / case["file"], settings_of(case)
            test = load_clinic_test(path, settings.read)
            if case["protocol"] == "daily-life":
                trials += _daily_life(study, case, test, analyze("daily-life", path, settings).to_json())
            else:
                trials.append(_walk_test(study, case, test))
    return trials


def _pendulum_m(case: Json) -> float:
    settings = settings_of(case)
    return pendulum_length_m(settings.height_cm, settings.sensor_height_cm)


def _walk_test(study: str, case: Json, test: ClinicTest) -> Trial:
    """In the corridor, the truth is the speed at which the steps of the way out add up to its ten metres."""
    stepped = step_through_test(test, settings_of(case))
    walks = stepped.counted
    if study == CORRIDOR:
        longest = max(walks, key=len)
        way_out = lengths_walked(longest.walk)[0]
        walks = [longest.between(0, way_out.end_s)]
        true_mps = stride_values(walks, _CORRIDOR_M / way_out.model_m)["walking_speed_mps"]
    else:
        true_mps = float(np.mean([speed_mps for *_, speed_mps in case["speeds"]]))
    if not (values := stride_values(walks, 1)):
        return Trial(study, case, true_mps)
    terms = []
    for strides in walks:
        strikes_s = strides.walk.heel_strikes_s - strides.walk.first_sample / RATE_HZ
        terms.append(pendulum_and_terms(strides.walk.acc_mps2, strikes_s, _pendulum_m(case))[1][strides.first])
    return Trial(study, case, true_mps, values["walking_speed_mps"], np.vstack(terms).mean(axis=0), stepped)


def _daily_life(study: str, case: Json, test: ClinicTest, result: Json) -> Iterator[Trial]:
    """The speed over a span is that of the bouts that overlap it, as in the scorer."""
    strikes_s = np.array([event["time_s"] for event in result["events"]["heel_strikes"]])
    for start_s, end_s, true_mps in case["speeds"]:
        seconds, speeds_mps, terms = [], [], []
        for bout in result["bouts"]:
            overlap_s = min(end_s, bout["end_s"]) - max(start_s, bout["start_s"])
            if overlap_s > 0 and bout["walking_speed_mps"] is not None:
                own_s = strikes_s[(strikes_s >= bout["start_s"] - 0.2) & (strikes_s <= bout["end_s"])]
                first = int(own_s[0] * RATE_HZ)
                acc_g = test.acc_g[first : int(own_s[-1] * RATE_HZ) + 2]
                acc_mps2 = find_body_axes(acc_g, np.median(np.diff(own_s))).acceleration_mps2(acc_g)
                terms.append(pendulum_and_terms(acc_mps2, own_s - first / RATE_HZ, _pendulum_m(case))[1].mean(axis=0))
                seconds.append(overlap_s)
                speeds_mps.append(bout["walking_speed_mps"])
        if seconds:
            yield Trial(study, case, true_mps, np.average(speeds_mps, weights=seconds), np.average(terms, 0, seconds))
        else:
            yield Trial(study, case, true_mps)

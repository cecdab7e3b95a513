"""The accuracy page's tables of speed from the trunk, for people and studies left out of the fit."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from benchmarks.markdown import signed, table
from benchmarks.reference_sets import (
    ACTIGRAPH,
    CORRIDOR,
    PHONE,
    REHAB,
    SET_NAMES,
    TASKS,
    TREADMILL,
    WALKWAY,
    settings_of,
)
from benchmarks.speed_model import left_out_speeds, on_measured_course, person_folds, with_course
from benchmarks.speed_trials import SETS, Trial
from gaitlens.analysis.walk_test.distance import Distance, why_unsure
from gaitlens.analysis.walk_test.outcomes import stride_values
from gaitlens.gait.trunk.speed_error import SDS_IN_90_PCT, Speed

_GROSS_ERROR_MPS = 0.2
_AIMS = {REHAB: 0.06, WALKWAY: 0.07, TREADMILL: 0.04, TASKS: 0.10, PHONE: 0.10, ACTIGRAPH: 0.07}
_PEERS = {
    REHAB: (0.147, 0.154),
    WALKWAY: (0.193, 0.124),
    TREADMILL: (0.156, 0.190),
    TASKS: (0.182, 0.502),
    PHONE: (0.160, 0.213),
    ACTIGRAPH: (0.098, 0.110),
}
"""mobgap and scikit-digital-health, quoted from the reference data's README."""
_FOLLOWING_AIMS = {
    "Error of the change between visits, m/s": "0.04",
    "Share of a true change that is shown, between visits": "–",
    "The same, between one person's paces at the hip": "–",
    "Speeds not marked less certain": "70%",
    "Of those, more than 0.2 m/s off": "2%",
    "Intervals of speed that held": "90%",
    "Intervals of stride length that held": "90%",
}


class Walk(NamedTuple):
    trial: Trial
    speed: Speed | None

    @property
    def error_mps(self) -> float:
        """A withheld speed is off by all of itself."""
        return (self.speed.mps if self.speed else 0) - self.trial.true_mps

    @property
    def reach_mps(self) -> float:
        return SDS_IN_90_PCT * self.speed.sd_mps


def speed_sections(trials: Sequence[Trial], without_gyroscope: Sequence[Trial]) -> dict[str, str]:
    by_person, by_person_alone = left_out_speeds(trials, person_folds(trials), without_gyroscope)
    (by_study,) = left_out_speeds(trials, [trial.study for trial in trials])
    people, study = (list(map(Walk, trials, speeds)) for speeds in (by_person, by_study))
    alone = list(map(Walk, without_gyroscope, by_person_alone))
    on_course, course_row = _course_figures(trials)
    on_course_alone, alone_row = _course_figures(without_gyroscope)
    situations = {
        "Lower back, to and fro on a measured course": on_course,
        "On a measured course, without a gyroscope": on_course_alone,
        "Lower back, to and fro, course not given": _of(people, REHAB, WALKWAY, CORRIDOR),
        "Course not given, without a gyroscope": _of(alone, REHAB, WALKWAY, CORRIDOR),
        "Hip, steady walking": _of(people, PHONE, ACTIGRAPH),
        "Lower back, short walks between household tasks": _of(people, TASKS),
    }
    return {
        "expect": table(
            ("Recording", "People", "Mean error", "Nine in ten within", "Usual interval", "Intervals that held"),
            [[name, *_expectation(walks)] for name, walks in situations.items()],
        ),
        "speed_by_study": table(
            ("Set", "People left out", "Bias", "Study left out", "Without gyroscope", "Peers", "Aim"),
            [_study_row(name, people, study, alone) for name in SETS],
        ),
        "following": table(
            ("Figure", "People left out", "Study left out", "Without gyroscope", "Aim"),
            zip(_FOLLOWING_AIMS, *map(_following, (people, study, alone)), _FOLLOWING_AIMS.values(), strict=True),
        ),
        "course": table(
            ("Sensor", "Walks", "Mean error, m/s", "Warned", "Speed from the sensor instead"),
            [["With a gyroscope", *course_row], ["Without", *alone_row]],
        ),
        "withheld": str(sum(walk.speed is None for walk in people)),
        "walks": str(len(people)),
    }


def _of(walks: Sequence[Walk], *studies: str) -> list[Walk]:
    return [walk for walk in walks if walk.trial.study in studies]


def _given(walks: Sequence[Walk]) -> list[Walk]:
    return [walk for walk in walks if walk.speed]


def _mean_error_mps(walks: Sequence[Walk]) -> float:
    return float(np.mean([abs(walk.error_mps) for walk in walks]))


def _held(walks: Sequence[Walk]) -> float:
    return float(np.mean([abs(walk.error_mps) <= walk.reach_mps for walk in _given(walks)]))


def _expectation(walks: Sequence[Walk]) -> list[object]:
    walks = _given(walks)
    return [
        len({walk.trial.person for walk in walks}),
        f"{_mean_error_mps(walks):.2f}",
        f"{np.quantile([abs(walk.error_mps) for walk in walks], 0.9):.2f}",
        f"±{np.median([walk.reach_mps for walk in walks]):.2f}",
        f"{_held(walks):.0%}",
    ]


def _study_row(name: str, *variants: Sequence[Walk]) -> list[object]:
    people, study, alone = (_of(walks, name) for walks in variants)
    error_mps, aim = _mean_error_mps(people), _AIMS.get(name)
    return [
        SET_NAMES[name],
        f"**{error_mps:.3f}**",
        signed(np.mean([walk.error_mps for walk in _given(people)]), 2),
        f"{_mean_error_mps(study):.3f}",
        f"{_mean_error_mps(alone):.3f}" if any(walk.trial.stepped for walk in people) else "the same",
        "; ".join(f"{peer:.3f}" for peer in _PEERS.get(name, ())) or "–",
        "–" if aim is None else f"{aim:.2f}" + (", **missed**" if round(error_mps, 3) > aim else ""),
    ]


def _following(walks: Sequence[Walk]) -> list[str]:
    rehab = _given(_of(walks, REHAB))
    visits = _by_person(rehab)
    changes_mps = [abs(later.error_mps - first.error_mps) for own in visits for first, later in pairwise(own)]
    unmarked, lengths_held = [], []
    for walk in rehab:
        scale = walk.speed.mps / walk.trial.shipped_mps
        values, case = stride_values(walk.trial.stepped.counted, scale), walk.trial.case
        distance = Distance(scale, walk.speed.sd_mps, "")
        if not why_unsure(distance, walk.speed.mps, values["stride_time_cv_pct"], settings_of(case).height_cm):
            unmarked.append(walk)
        length_m = values["stride_length_m"]
        lengths_held.append(abs(length_m - case["stride_length_m"]) / length_m <= walk.reach_mps / walk.speed.mps)
    return [
        f"{np.mean(changes_mps):.3f}",
        f"{_slope_within(visits):.0%}",
        f"{_slope_within(_by_person(_given(_of(walks, PHONE)))):.0%}",
        f"{len(unmarked) / len(_of(walks, REHAB)):.0%}",
        f"{np.mean([abs(walk.error_mps) > _GROSS_ERROR_MPS for walk in unmarked]):.1%}",
        f"{_held(rehab):.0%}",
        f"{np.mean(lengths_held):.0%}",
    ]


def _by_person(walks: Sequence[Walk]) -> list[list[Walk]]:
    """A person's walks with an aid are kept apart from those without, as in the scorer."""
    own = defaultdict(list)
    for walk in walks:
        own[walk.trial.person, walk.trial.case.get("walking_aid")].append(walk)
    return list(own.values())


def _slope_within(people: Sequence[Sequence[Walk]]) -> float:
    """Of the speed found on the true speed, each about the person's own mean."""
    pairs = [np.array([(walk.trial.true_mps, walk.speed.mps) for walk in own]) for own in people]
    true_mps, found_mps = np.vstack([own - own.mean(axis=0) for own in pairs]).T
    return float(true_mps @ found_mps / (true_mps @ true_mps))


def _course_figures(trials: Sequence[Trial]) -> tuple[list[Walk], list[object]]:
    walks, overruled, warned = [], 0, 0
    for trial in on_measured_course(trials):
        distance, warns = with_course(trial)
        walks.append(Walk(trial, Speed(distance.scale * trial.shipped_mps, distance.sd_mps)))
        overruled += not distance.from_course
        warned += warns
    return walks, [len(walks), f"{_mean_error_mps(walks):.3f}", warned, overruled]

"""Fits the trunk's speed model and the size of its errors.

    python -m benchmarks.speed_model [--shared DIR]

Prints the values of FITTED in gait/trunk/step_length.py and MEASURED in gait/trunk/speed_error.py, and the errors with
people left out. The steps that count depend a little on the weights, so after changing the model run it twice.
"""

import argparse
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
from scipy.optimize import minimize

from benchmarks.reference_sets import REHAB, SHARED, TASKS, TREADMILL, settings_of
from benchmarks.speed_trials import SETS, Trial, gather_trials
from gaitlens.analysis.findings import Findings
from gaitlens.analysis.walk_test.distance import Distance, choose_distance
from gaitlens.gait.trunk.speed_error import MEASURED, SDS_IN_90_PCT, Scatter, Speed, SpeedErrors, weigh_turns
from gaitlens.gait.trunk.step_length import FITTED, Correction
from gaitlens.gait.trunk.turn_speed import TurnScale

FOLDS = 10
_PERSON_SD, _WALK_SD, _WEIGHT_SD, _OUTLIER = 0.06, 0.04, 0.1, 0.1
"""Of the logarithm of speed, at 1 m/s."""
_REFERENCE_NOISE = {REHAB: 1.4, TREADMILL: 0.6}
"""Assumed heights add to the error; a belt's speed is exact."""
_SLOWEST_FITTED_MPS = 0.1
_CHANGE_WEIGHT = 5


def person_folds(trials: Sequence[Trial]) -> list[int]:
    """The people of each study are dealt out in turn, in order of their names."""
    people = sorted({trial.person for trial in trials}, key=lambda person: (SETS.index(person[0]), person[1]))
    return [people.index(trial.person) % FOLDS for trial in trials]


def fit_correction(trials: Sequence[Trial]) -> Correction:
    """Generalised least squares on the logarithm of speed, with Huber's weights for outliers.

    One person's walks share most of their error. Allowing for that counts each person about once, and makes the
    differences between their own walks, which are what a clinic follows, weigh more.
    """
    trials = [trial for trial in trials if trial.true_mps > _SLOWEST_FITTED_MPS]
    terms = np.array([trial.terms for trial in trials])
    wanted = np.log([trial.true_mps / trial.shipped_mps for trial in trials]) + terms @ FITTED
    # Between an error that is fixed in m/s and one that is a fixed share.
    noise = np.array([(1.3 / (t.true_mps + 0.3)) ** 0.75 * _REFERENCE_NOISE.get(t.study, 1) for t in trials])
    same_person = np.array([[one.person == other.person for other in trials] for one in trials])
    walk_sds = [_WALK_SD * (2 if trial.study == TASKS else 1) for trial in trials]
    covariance = _PERSON_SD**2 * same_person + np.diag(np.square(walk_sds))
    # Stride time and bounce are the pendulum's own, and are not held back.
    prior = np.diag([0 if name in ("constant", "stride_time", "bounce") else _WEIGHT_SD**-2 for name in FITTED._fields])
    sds = noise
    for _ in range(3):
        weighted = np.linalg.solve(covariance * np.outer(sds, sds), terms).T
        weights = np.linalg.solve(weighted @ terms + prior, weighted @ wanted)
        sds = noise * np.sqrt(np.maximum(np.abs(wanted - terms @ weights) / noise / _OUTLIER, 1))
    return Correction(*weights.tolist())


def speed_of(trial: Trial, model_mps: float, errors: SpeedErrors) -> Speed:
    """As the product gives it, had the model given `model_mps`."""
    ratio = trial.shipped_mps / model_mps
    scales = trial.stepped.turn_scales if trial.stepped else []
    return weigh_turns(
        model_mps, [TurnScale(ratio * each.scale, ratio * each.standard_error) for each in scales], errors
    )


def _interval_score(trials: Sequence[Trial], speeds: Sequence[Speed]) -> float:
    """Gneiting and Raftery 2007: least for narrow intervals that miss one time in ten. Each person counts once."""
    walks = Counter(trial.person for trial in trials)
    reach_mps = SDS_IN_90_PCT * np.array([speed.sd_mps for speed in speeds])
    errors_mps = np.abs([speed.mps - trial.true_mps for speed, trial in zip(speeds, trials, strict=True)])
    scores = 2 * reach_mps + 20 * np.maximum(errors_mps - reach_mps, 0)
    return float(np.average(scores, weights=[1 / walks[trial.person] for trial in trials]))


def _least(score, start: Sequence[float]) -> list[float]:
    found = minimize(lambda x: score(*np.abs(x)), start, method="Nelder-Mead", options={"xatol": 1e-3, "fatol": 1e-5})
    return np.abs(found.x).tolist()


def fit_scatter(trials: Sequence[Trial], speeds_mps: Sequence[float]) -> Scatter:
    def score(*scatter: float) -> float:
        return _interval_score(trials, [Speed(mps, Scatter(*scatter).sd_mps(mps)) for mps in speeds_mps])

    return Scatter(*_least(score, (0.05, 0.05)))


def fit_errors(trials: Sequence[Trial]) -> SpeedErrors:
    """From the model's errors in people whom its weights have not seen."""
    models_mps = np.empty(len(trials))
    for inside, outside in _splits(trials, person_folds(trials)):
        correction = fit_correction(outside)
        models_mps[inside] = [trials[i].model_mps(correction) for i in inside]
    model = fit_scatter(trials, models_mps)
    turning = [i for i, trial in enumerate(trials) if trial.stepped and trial.stepped.turn_scales]
    revisits = [trials[a].person == trials[b].person and "session" in trials[b].case for a, b in pairwise(turning)]

    def errors(floor_mps: float, share: float, noise: float) -> SpeedErrors:
        return MEASURED._replace(model=model, turns=Scatter(floor_mps, share), turn_noise=noise)

    def score(*turns: float) -> float:
        speeds = [speed_of(trials[i], models_mps[i], errors(*turns)) for i in turning]
        # The turns' error is new at each visit while the model's stays, so they weigh less for following a patient.
        errors_mps = [speed.mps - trials[i].true_mps for speed, i in zip(speeds, turning, strict=True)]
        change_mps = np.abs(np.diff(errors_mps)[revisits]).sum() / max(sum(revisits), 1)
        return _interval_score([trials[i] for i in turning], speeds) + _CHANGE_WEIGHT * change_mps

    return errors(*_least(score, (0.04, 0.04, 1.5)))


def left_out_speeds(
    trials: Sequence[Trial], groups: Sequence[Hashable], *others: Sequence[Trial]
) -> list[list[Speed | None]]:
    """Each trial's speed with everything refitted on the other groups; then the same for each list of `others`."""
    speeds: list[list[Speed | None]] = [[None] * len(trials) for _ in (trials, *others)]
    for inside, outside in _splits(trials, groups):
        found = [trial for trial in outside if trial.shipped_mps]
        correction, errors = fit_correction(found), fit_errors(found)
        for own, variant in zip(speeds, (trials, *others), strict=True):
            for i in inside:
                if variant[i].shipped_mps:
                    own[i] = speed_of(variant[i], variant[i].model_mps(correction), errors)
    return speeds


def _splits(trials: Sequence[Trial], groups: Sequence[Hashable]) -> list[tuple[list[int], list[Trial]]]:
    """For each group, the indices of its trials, and all other trials."""
    return [
        (
            [i for i, own in enumerate(groups) if own == group],
            [t for t, own in zip(trials, groups, strict=True) if own != group],
        )
        for group in dict.fromkeys(groups)
    ]


def on_measured_course(trials: Sequence[Trial]) -> list[Trial]:
    """The patients' walks. The controls' course was inferred."""
    return [trial for trial in trials if trial.study == REHAB and trial.case["group"] == "stroke" and trial.stepped]


def with_course(trial: Trial) -> tuple[Distance, bool]:
    """What the product makes of the walk once it is told the course, and whether it warns."""
    findings, settings = Findings(), replace(settings_of(trial.case), course_m=trial.case["course_m"])
    return choose_distance(trial.stepped, settings, trial.shipped_mps, findings), bool(findings.notices)


def _rounded(values: tuple) -> tuple:
    return type(values)(*(_rounded(value) if isinstance(value, tuple) else round(value, 3) for value in values))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--shared", type=Path, default=SHARED)
    trials = [trial for trial in gather_trials(parser.parse_args().shared / "data/reference") if trial.shipped_mps]
    # A walk that gets a warning also gets a wider interval.
    coursed = [trial for trial in on_measured_course(trials) if not with_course(trial)[1]]
    errors_mps = [abs(with_course(trial)[0].scale * trial.shipped_mps - trial.true_mps) for trial in coursed]
    course_sd_mps = float(np.quantile(errors_mps, 0.9)) / SDS_IN_90_PCT
    print("FITTED =", _rounded(fit_correction(trials)))
    print("MEASURED =", _rounded(fit_errors(trials)._replace(course_sd_mps=course_sd_mps)))
    (speeds,) = left_out_speeds(trials, person_folds(trials))
    for study in SETS:
        pairs = [(speed, trial) for speed, trial in zip(speeds, trials, strict=True) if trial.study == study]
        errors_mps = np.array([speed.mps - trial.true_mps for speed, trial in pairs])
        held = np.abs(errors_mps) <= [SDS_IN_90_PCT * speed.sd_mps for speed, _ in pairs]
        print(f"{study}: error {np.abs(errors_mps).mean():.3f}, bias {errors_mps.mean():+.3f}, held {held.mean():.0%}")


if __name__ == "__main__":
    main()

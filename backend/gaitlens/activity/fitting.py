"""Fitting a model to movement, and choosing among models by BIC.

Maximum likelihood by expectation-maximisation. Zheng 2024 samples with Gibbs, which gives another model on each run.
"""

import math
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial, reduce
from operator import add

import numpy as np
from scipy.cluster.vq import kmeans2
from scipy.optimize import minimize

from gaitlens.activity.default_model import DEFAULT_MODEL
from gaitlens.activity.likelihood import Expectation, expectation
from gaitlens.activity.model import FAMILY_LABELS, ActivityModel, Family, Floats, log_duration_law, log_survival
from gaitlens.common import Progress, no_progress
from gaitlens.kernels import core_count

STATE_COUNTS = (4, 5, 6)
LEAST_SD_MG = 2.0
"""Half a step of an ActiGraph's converter. Idle sleep is exactly zero, on which a Gaussian would shrink without end."""
_PRIOR_COUNT = 0.01
"""Keeps a transition that was never seen possible."""
_CONVERGED_NATS_PER_EPOCH = 1e-5
_MOST_ITERATIONS = 200
_TRIAL_ITERATIONS = 10
_WARM_UP_EPOCHS = 60_000
_KNEE_MG = 4.0


@dataclass(frozen=True)
class Fit:
    model: ActivityModel
    log_likelihood: float
    epochs: int
    converged: bool

    @property
    def bic(self) -> float:
        """Lower is better."""
        return -2 * self.log_likelihood + self.model.n_parameters * math.log(self.epochs)


def fit(
    n_states: int, family: Family, stretches_mg: Sequence[Floats], on_step: Callable[[], None] = lambda: None
) -> Fit:
    """The likelihood has several maxima, so the climb goes on from the better of two starts."""
    epochs = sum(map(len, stretches_mg))
    if not epochs:
        raise ValueError("There is no movement to fit a model to.")
    # Most of the climb needs only part of the data.
    part = [stretch for stretch in stretches_mg if len(stretch)][:: max(1, epochs // _WARM_UP_EPOCHS)]
    starts = [_default_levels(n_states), _clustered_levels(n_states, np.concatenate(part))]
    trials = [_climb(_start(*levels, family), part, on_step, _TRIAL_ITERATIONS) for levels in starts]
    model = max(trials, key=lambda trial: trial.log_likelihood).model
    if sum(map(len, part)) < epochs:
        model = _climb(model, part, on_step, _MOST_ITERATIONS).model
    return _climb(model, stretches_mg, on_step, _MOST_ITERATIONS)


def fit_durations(mean_mg: Floats, sd_mg: Floats, family: Family, stretches_mg: Sequence[Floats]) -> Fit:
    """Durations and transitions, for levels that are given."""
    return _climb(_start(mean_mg, sd_mg, family), stretches_mg, lambda: None, _MOST_ITERATIONS, keep_levels=True)


def compare_models(stretches_mg: Sequence[Floats], progress: Progress = no_progress) -> list[Fit]:
    """A fit for four, five and six states in each duration family, best BIC first."""
    candidates = [(states, family) for states in STATE_COUNTS for family in FAMILY_LABELS]
    fits = [
        fit(states, family, stretches_mg, partial(progress, done / len(candidates)))
        for done, (states, family) in enumerate(candidates)
    ]
    return sorted(fits, key=lambda found: found.bic)


def _default_levels(n_states: int) -> tuple[Floats, Floats]:
    """The default model's range, spread over `n_states`."""

    def spread(values: Floats) -> Floats:
        return np.exp(np.interp(np.linspace(0, 1, n_states), np.linspace(0, 1, len(values)), np.log(values)))

    return spread(DEFAULT_MODEL.mean_mg), spread(DEFAULT_MODEL.sd_mg)


def _clustered_levels(n_states: int, movement_mg: Floats) -> tuple[Floats, Floats]:
    """By k-means on a logarithmic scale, on which the states are about equally wide."""
    logs = np.log(np.maximum(movement_mg, 0) + _KNEE_MG)
    low, high = np.percentile(logs, [10, 98])
    with warnings.catch_warnings():
        # An empty cluster keeps its place, which does for a start.
        warnings.simplefilter("ignore", UserWarning)
        centres, _ = kmeans2(logs, np.linspace(low, high, n_states), minit="matrix")
    return np.exp(centres) - _KNEE_MG, np.maximum(0.25 * np.exp(centres), LEAST_SD_MG)


def _start(mean_mg: Floats, sd_mg: Floats, family: Family) -> ActivityModel:
    n_states = len(mean_mg)
    return ActivityModel(
        mean_mg=mean_mg,
        sd_mg=sd_mg,
        extra_epochs=np.full(n_states, 4.0),
        dispersion=None if family == "poisson" else np.full(n_states, 0.5),
        transitions=(1 - np.eye(n_states)) / (n_states - 1),
        initial=np.full(n_states, 1 / n_states),
    )


def _climb(
    model: ActivityModel,
    stretches_mg: Sequence[Floats],
    on_step: Callable[[], None],
    iterations: int,
    *,
    keep_levels: bool = False,
) -> Fit:
    epochs = sum(map(len, stretches_mg))
    shares = [stretches_mg[first :: core_count()] for first in range(core_count())]
    before = -math.inf
    with ThreadPoolExecutor(len(shares)) as pool:
        for iteration in range(iterations + 1):
            on_step()
            expected = reduce(add, pool.map(partial(expectation, model), shares))
            converged = expected.log_likelihood - before < _CONVERGED_NATS_PER_EPOCH * epochs
            if converged or iteration == iterations:
                break
            model, before = _maximise(model, expected, keep_levels), expected.log_likelihood
    return Fit(_by_intensity(model), expected.log_likelihood, epochs, converged)


def _maximise(model: ActivityModel, expected: Expectation, keep_levels: bool) -> ActivityModel:
    changes = (expected.transitions + _PRIOR_COUNT) * (1 - np.eye(model.n_states))
    laws = np.array([_duration_law(model, expected, state) for state in range(model.n_states)])
    model = replace(
        model,
        extra_epochs=laws[:, 0],
        dispersion=None if model.dispersion is None else laws[:, 1],
        transitions=changes / changes.sum(axis=1, keepdims=True),
        initial=(expected.first + 1) / (expected.first + 1).sum(),
    )
    if keep_levels:
        return model
    count, total, squares = expected.moments.T
    seen = count > 2
    mean_mg = np.divide(total, count, out=model.mean_mg.copy(), where=seen)
    variance = np.divide(squares - total * mean_mg, count, out=model.sd_mg**2, where=seen)
    return replace(model, mean_mg=mean_mg, sd_mg=np.sqrt(np.maximum(variance, LEAST_SD_MG**2)))


def _duration_law(model: ActivityModel, expected: Expectation, state: int) -> Floats:
    """The state's extra epochs, and its dispersion if it has one. The cut at two hours leaves no closed form."""
    ended, cut_short = expected.ended[state], expected.cut_short[state]
    current = [model.extra_epochs[state], *([] if model.dispersion is None else [model.dispersion[state]])]
    bouts = ended.sum() + cut_short.sum()
    if bouts < 1:
        return np.array(current)

    def cost(logs: Floats) -> float:
        law = log_duration_law(math.exp(logs[0]), math.exp(logs[1]) if len(logs) > 1 else None, model.longest_epochs)
        return -float(ended @ law + cut_short @ log_survival(law)) / bouts

    bounds = np.log([(0.01, 10 * model.longest_epochs), (0.01, 1000)])[: len(current)]
    return np.exp(minimize(cost, np.log(current), method="L-BFGS-B", bounds=bounds).x)


def _by_intensity(model: ActivityModel) -> ActivityModel:
    order = np.argsort(model.mean_mg, kind="stable")
    return replace(
        model,
        mean_mg=model.mean_mg[order],
        sd_mg=model.sd_mg[order],
        extra_epochs=model.extra_epochs[order],
        dispersion=None if model.dispersion is None else model.dispersion[order],
        transitions=np.ascontiguousarray(model.transitions[np.ix_(order, order)]),
        initial=model.initial[order],
    )

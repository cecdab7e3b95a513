"""Optuna's search for a network's settings, among the training patients alone."""

from typing import Any

import optuna

from gaitlens.common import Progress
from gaitlens.learning.deep.architectures import Design, Kind
from gaitlens.learning.deep.fitting import Ensemble, Examples, fit_ensemble
from gaitlens.learning.network_options import Effort

_TRIALS_BEFORE_MODELLING = 2


def default_design(kind: Kind) -> Design:
    """A convolution needs three layers to see a whole stride. A recurrent layer sees it by itself."""
    return Design(kind=kind, layers=3 if kind == "cnn" else 1)


def tuned_ensemble(examples: Examples, kind: Kind, effort: Effort, seed: int, progress: Progress) -> Ensemble:
    """The best of `effort.trials` ensembles, if it beats the first, with the default settings, by a standard error.

    The thesis takes the best whatever its lead. Among a few dozen patients a small lead is luck. The Bayesian optimiser
    is the tree-structured Parzen estimator.
    """
    default = default_design(kind)
    space = _space(default)
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    try:
        sampler = optuna.samplers.TPESampler(n_startup_trials=_TRIALS_BEFORE_MODELLING, seed=seed % 2**32)
        study = optuna.create_study(sampler=sampler)
        study.enqueue_trial({name: getattr(default, name) for name in space})
        tried = []
        for done in range(effort.trials):
            progress(done / effort.trials)
            trial = study.ask(space)
            tried.append(fit_ensemble(examples, Design(kind=kind, **trial.params), effort, seed))
            study.tell(trial, tried[-1].loss)
    finally:
        optuna.logging.set_verbosity(verbosity)
    best = min(tried, key=lambda ensemble: ensemble.loss)
    saved = tried[0].errors - best.errors
    return best if saved.mean() > saved.std(ddof=1) / len(saved) ** 0.5 else tried[0]


def _space(default: Design) -> dict[str, Any]:
    whole, real = optuna.distributions.IntDistribution, optuna.distributions.FloatDistribution
    space = {
        "layers": whole(1, 3 if default.kind == "cnn" else 2),
        "units": whole(8, 32, step=8),
        "dropout": real(0.0, 0.5),
        "learning_rate": real(2e-3, 1e-2, log=True),
    }
    return space | ({"kernel": whole(5, 15, step=2)} if default.convolves else {})

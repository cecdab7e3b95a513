"""A cohort's walks to a validated network with its card."""

from collections.abc import Sequence
from functools import partial
from typing import cast

import numpy as np

from gaitlens.common import Progress, no_progress, progress_between
from gaitlens.learning.arrays import Floats, spread_evenly
from gaitlens.learning.deep.architectures import Kind, one_thread, probabilities
from gaitlens.learning.deep.attribution import input_keys, mean_profile, totals
from gaitlens.learning.deep.cohort_walks import read_walks
from gaitlens.learning.deep.engine import NetworkEngine
from gaitlens.learning.deep.fitting import Ensemble, Examples, estimates
from gaitlens.learning.deep.outcome_models import outcome_models
from gaitlens.learning.deep.profile import PHASES, Importance, NetworkCard
from gaitlens.learning.deep.stride_shap import BACKGROUND_STRIDES, TOLERANCE, Background, stride_shap
from gaitlens.learning.deep.tuning import tuned_ensemble
from gaitlens.learning.deep.walks import LOW_PASS_HZ
from gaitlens.learning.folds import Fold
from gaitlens.learning.inputs.cases import Cases
from gaitlens.learning.model import Model
from gaitlens.learning.network_options import Effort, read_options
from gaitlens.learning.plan import Plan
from gaitlens.learning.recipes import NETWORKS, Budget
from gaitlens.learning.validation.assessment import Description, assess, fold_of_patient, outer_folds
from gaitlens.problems import Notice

_EXPLAINED_PER_GROUP: dict[Budget, int] = {"quick": 4, "standard": 20}
_COALITIONS_FOR_A_MEAN = 160


def train_on_walks(cases: Cases, plan: Plan, progress: Progress) -> Model:
    cutting, effort = read_options(plan.network, plan.budget)
    read = read_walks(cases, plan, cutting, progress_between(progress, 0, 0.03))
    cases, examples = read.cases, read.examples
    folds = outer_folds(cases, plan)
    with one_thread():
        ensembles, predictions = cross_validate(examples, folds, plan, progress_between(progress, 0.03, 0.7))
        final = tuned_ensemble(
            examples, cast(Kind, plan.model_name), effort, plan.seed, progress_between(progress, 0.7, 0.83)
        )
        explained = _explain_groups(examples, folds, ensembles, plan, progress_between(progress, 0.83, 0.95))
    description = _describe(examples, final, effort, explained)
    fold_of = fold_of_patient(cases, folds)
    card = assess(cases, plan, folds, predictions, outcome_models(cases, plan, folds), description, fold_of)
    progress(1.0)

    def engine(ensemble: Ensemble, learnt_from: Examples) -> NetworkEngine:
        return NetworkEngine(cutting, ensemble.design, ensemble.networks, _background(learnt_from), read.measures)

    by_fold = [engine(ensemble, examples[fold.train]) for ensemble, fold in zip(ensembles, folds, strict=True)]
    return Model(card, engine(final, examples), by_fold, fold_of)


def cross_validate(
    examples: Examples, folds: Sequence[Fold], plan: Plan, progress: Progress = no_progress
) -> tuple[list[Ensemble], Floats]:
    """Each fold's ensemble, and cases by groups: each patient's probabilities from the one that never saw them."""
    kind, effort = cast(Kind, plan.model_name), read_options(plan.network, plan.budget)[1]
    ensembles, positive = [], np.zeros(len(examples.y))
    for done, fold in enumerate(folds):
        part = progress_between(progress, done / len(folds), (done + 1) / len(folds))
        ensembles.append(tuned_ensemble(examples[fold.train], kind, effort, plan.seed, part))
        positive[fold.test] = estimates(ensembles[-1].networks, examples[fold.test].walks)
    return ensembles, np.column_stack([1 - positive, positive])


def _background(examples: Examples) -> Background:
    return Background.of([cut.walk for cut in examples.walks], examples.y, examples.walks[0].cutting.windows_per_walk)


def _explain_groups(
    examples: Examples, folds: Sequence[Fold], ensembles: Sequence[Ensemble], plan: Plan, progress: Progress
) -> NetworkCard:
    """Each patient is explained by networks that never saw them: a network's own patients show what it memorised."""
    cutting = examples.walks[0].cutting
    groups = [np.flatnonzero(examples.y == group) for group in (0, 1)]
    groups = [places[spread_evenly(len(places), _EXPLAINED_PER_GROUP[plan.budget])] for places in groups]
    shaps = {}
    for done, (fold, ensemble) in enumerate(zip(folds, ensembles, strict=True)):
        progress(done / len(folds))
        predict, background = partial(probabilities, ensemble.networks), _background(examples[fold.train])
        for place in np.intersect1d(fold.test, np.concatenate(groups)).tolist():
            shaps[place] = stride_shap(predict, examples.walks[place], background, coalitions=_COALITIONS_FOR_A_MEAN)
    sizes = np.abs([totals(shap) for shap in shaps.values()]).mean(axis=0)
    importance = [Importance(outcome=key, mean_abs_shap=sizes[place]) for place, key in enumerate(input_keys(cutting))]
    return NetworkCard(
        cutting=cutting,
        profiles=[
            mean_profile([cut.walk for cut in examples[places].walks], [shaps[place] for place in places])
            for places in groups
        ],
        importance=sorted(importance, key=lambda each: -each.mean_abs_shap),
    )


def _describe(examples: Examples, final: Ensemble, effort: Effort, explained: NetworkCard) -> Description:
    cutting, label = explained.cutting, NETWORKS[final.design.kind]
    count = cutting.windows_per_walk
    weights = sum(each.numel() for each in final.networks[0].parameters())
    tuning = (
        f"Without the held-out patients, {effort.members} networks were trained on {effort.members} inner folds of "
        f"patients, and stopped when their Brier score on the patients kept apart had not fallen for "
        f"{effort.patience_epochs} epochs ({effort.most_epochs} at most). "
    ) + (
        f"Optuna tried {effort.trials} settings, anew in each fold; the default was kept unless another had a score "
        "lower by a standard error."
        if effort.trials > 1
        else "Only the default settings were tried."
    )
    notices = []
    if unsided := sum(not cut.walk.sides_known for cut in examples.walks):
        text = (
            f"The feet could not be told apart in {unsided} of {len(examples.walks)} cases. Left and right may be "
            "swapped there, which blurs differences between the two halves of the stride."
        )
        notices.append(Notice("sides_unknown", text, "info"))
    return Description(
        model=final.design.kind,
        model_label=f"{label} on the raw walk",
        settings=f"The mean of {len(final.networks)} {label}s of {weights:,} weights each: {final.design}; stopped at "
        f"epoch {final.epochs}",
        preparation=f"Steady walking {'with' if cutting.with_turns else 'without'} its turns, in the body's axes, "
        f"without gravity, at 100 Hz and low-passed at {LOW_PASS_HZ:g} Hz. {cutting}. An estimate is the mean over "
        f"{count} windows spread along the walk.",
        tuning=tuning,
        explanation=f"SHAP values for {PHASES} phases of the stride on each axis, by Kernel SHAP, on the scale of "
        f"the probability, against {count} stretches of training patients' walking. With the base value they add up "
        f"to the estimate within {TOLERANCE:.5f}.",
        patient_data=[
            f"{count} stretches of {BACKGROUND_STRIDES} strides of training patients' acceleration, with their stride "
            "times, as the SHAP background.",
            "Each training recording's stride time and size of acceleration, and each group's average stride.",
            "The networks' weights, which were learnt from the patients' signals.",
        ],
        notices=notices,
        extra=explained.model_dump(),
    )

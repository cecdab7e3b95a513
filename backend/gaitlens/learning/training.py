"""The one way to train: a cohort and a plan to a validated model with its card."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np
import sklearn
from threadpoolctl import threadpool_limits

from gaitlens.common import Progress, no_progress
from gaitlens.learning.arrays import Floats, spread_evenly
from gaitlens.learning.card import Input
from gaitlens.learning.estimators.pipeline import Pipeline
from gaitlens.learning.estimators.predictors import Trees, is_forest
from gaitlens.learning.folds import Fold, patient_folds
from gaitlens.learning.inputs.cases import Cases, build_cases
from gaitlens.learning.model import Model
from gaitlens.learning.outcome_engine import OutcomeEngine
from gaitlens.learning.plan import Plan
from gaitlens.learning.recipes import MODEL_LABELS, NETWORKS
from gaitlens.learning.shapley import MOST_INPUTS_FOR_EXACT, shap_values
from gaitlens.learning.training_data import Cohort
from gaitlens.learning.validation.assessment import (
    OUTER_FOLDS,
    Description,
    assess,
    fold_of_patient,
    held_out,
    outer_folds,
    sample_of,
)
from gaitlens.learning.validation.search import INNER_FOLDS, Candidate, Search
from gaitlens.learning.variables import CLINICAL, EARLIER_SCORE, is_accelerometer_only

TOP_OUTCOMES = 5
_CASES_PER_FOLD_RANKING = 16
_BACKGROUND_PER_FOLD_RANKING = 24


def train(cohort: Cohort, plan: Plan, progress: Progress = no_progress) -> Model:
    """Raises InputError for a cohort that cannot give a validated model. The same seed gives the same model."""
    plan.check()
    cases = build_cases(cohort, plan)
    # The matrices are so small that threads and repeated checks cost more than the fitting.
    with threadpool_limits(1), sklearn.config_context(assume_finite=True, skip_parameter_validation=True):
        if plan.model_name in NETWORKS:
            from gaitlens.learning.deep.training import train_on_walks  # Needs the deep extra.

            return train_on_walks(cases, plan, progress)
        return _train_on_outcomes(cases, plan, progress)


def _train_on_outcomes(cases: Cases, plan: Plan, progress: Progress) -> Model:
    recipe, folds = cases.recipe, outer_folds(cases, plan)
    sensed = [key for key in cases.outcome_keys if not is_accelerometer_only(key)] or list(cases.outcome_keys)
    keys = sensed + list(cases.clinical_keys if recipe.uses_clinical else ())
    search = Search(cases, keys, plan, recipe.models, recipe.scalings, recipe.top_outcomes)

    shape = (len(cases), len(cases.groups) or 1)
    predictions, by_model = np.zeros(shape), {model: np.zeros(shape) for model in recipe.models}
    fold_models, winners = [], Counter[str]()
    for done, fold in enumerate(folds):
        progress(0.6 * done / len(folds))
        for place, candidate in enumerate(search.best_of_each(fold.train)):
            fitted = search.fit(candidate, fold.train)
            by_model[candidate.model][fold.test] = fitted(search.x[fold.test])
            if place == 0:
                predictions[fold.test] = by_model[candidate.model][fold.test]
                fold_models.append(fitted)
                winners[candidate.model] += 1
    progress(0.6)
    comparisons = {MODEL_LABELS[model]: found for model, found in by_model.items() if len(by_model) > 1}
    comparisons |= _comparisons(search, sensed, folds, lambda share: progress(0.6 + 0.15 * share))

    everyone = np.arange(len(cases))
    chosen = search.best_of_each(everyone)[0]
    pipeline = search.fit(chosen, everyone)
    progress(0.85)
    kept = folds
    if len(folds) > OUTER_FOLDS:
        # Folds that differ by one patient would agree on any ranking, and are too many to store.
        kept = patient_folds(cases.y, cases.patients, OUTER_FOLDS, plan.seed, groups=bool(cases.groups))
        fold_models = [search.fit(search.best_of_each(fold.train)[0], fold.train) for fold in kept]
    inputs, agreement = _importance(search, pipeline, fold_models)
    description = replace(_describe(search, chosen, pipeline, winners), inputs=inputs, ranking_agreement=agreement)
    fold_of = fold_of_patient(cases, kept)
    card = assess(cases, plan, folds, predictions, comparisons, description, fold_of)
    progress(1.0)
    return Model(card, OutcomeEngine(keys, pipeline), [OutcomeEngine(keys, each) for each in fold_models], fold_of)


def _comparisons(search: Search, sensed: Sequence[str], folds: Sequence[Fold], progress: Progress) -> dict[str, Floats]:
    """What each paper sets its model against."""
    cases = search.cases
    others = {MODEL_LABELS[model]: replace(search, models=[model]) for model in cases.recipe.beside}
    unfused = [key for key in cases.outcome_keys if key not in sensed]
    if unfused:
        others["Accelerometer-only outcomes"] = replace(search, keys=unfused)
    if cases.recipe.uses_clinical and cases.clinical_keys:
        earlier = [EARLIER_SCORE] if cases.recipe.unit == "change" else []
        others["Sensors only"] = replace(search, keys=[*sensed, *earlier], change_from_earlier_score=False)
        others["Clinical variables only"] = replace(search, keys=cases.clinical_keys)
    found = {"No change": cases.matrix([EARLIER_SCORE])} if cases.recipe.unit == "change" else {}
    for done, (label, other) in enumerate(others.items()):
        progress(done / len(others))
        found[label] = held_out(other, folds)
    return found


def _importance(search: Search, pipeline: Pipeline, fold_models: Sequence[Pipeline]) -> tuple[list[Input], float]:
    cases = search.cases
    outputs = range(len(cases.groups)) if len(cases.groups) > 2 and cases.recipe.unit != "leg" else [-1]

    def explain(model: Pipeline, x: Floats) -> tuple[Floats, Floats]:
        """The last output's values, and each input's mean size of value over all outputs."""
        values = [shap_values(model, x, output, rough=True) for output in outputs]
        return values[-1], np.abs(values).mean(axis=(0, 1)).round(10)

    sample = search.x[sample_of(cases)]
    shap, sizes = explain(pipeline, sample)
    few = sample[spread_evenly(len(sample), _CASES_PER_FOLD_RANKING)]
    fold_sizes = []
    for model in fold_models:
        background = model.background[spread_evenly(len(model.background), _BACKGROUND_PER_FOLD_RANKING)]
        fold_sizes.append(explain(replace(model, background=background), few)[1])
    # Outcomes that a fold's model does not use share its last place.
    ranks = np.array([(sizes[None, :] >= sizes[:, None]).sum(axis=1) for sizes in fold_sizes])
    tops = [
        set(np.flatnonzero((rank <= TOP_OUTCOMES) & (sizes > 0))) for rank, sizes in zip(ranks, fold_sizes, strict=True)
    ]
    agreement = np.mean([len(a & b) / max(len(a), len(b), 1) for a, b in combinations(tops, 2)])
    inputs = [
        Input(
            key=search.keys[place],
            lowest=np.nanmin(search.x[:, place]),
            highest=np.nanmax(search.x[:, place]),
            missing_share=np.isnan(search.x[:, place]).mean(),
            mean_abs_shap=sizes[place],
            fold_ranks=ranks[:, place].tolist(),
            values=[None if np.isnan(value) else value for value in sample[:, place]],
            shap=shap[:, place].round(6).tolist(),
        )
        for place in np.argsort(-sizes, kind="stable")
    ]
    return inputs, float(agreement)


def _describe(search: Search, chosen: Candidate, pipeline: Pipeline, winners: Counter[str]) -> Description:
    cases, predictor = search.cases, pipeline.predictor
    tuning = "Filling in missing values, scaling and selecting outcomes were all redone without the held-out patients."
    if len(search.candidates) > 1:
        tuning += (
            f" So was the choice among {len(search.candidates)} candidates ({search.plan.budget} search), by squared "
            f"error on {INNER_FOLDS[search.plan.budget]} inner folds."
        )
    if len(search.models) > 1:
        tuning += (
            " The folds chose: "
            + ", ".join(f"{MODEL_LABELS[name]} ({count})" for name, count in winners.most_common())
            + "."
        )
    if is_forest(predictor):
        method = "Exact Tree SHAP values"
    elif pipeline.used.sum() <= MOST_INPUTS_FOR_EXACT:
        method = "Exact SHAP values for a patient, sampled ones for the cohort's plots"
    else:
        method = "Kernel SHAP values from sampled coalitions of the inputs"
    clinical = [CLINICAL[key].label.lower() for key in search.keys if key in CLINICAL]
    held = [
        f"The same cases' values of all {len(search.keys)} inputs, for the plots"
        + (f". These include {', '.join(clinical)}." if clinical else "."),
        f"The scaled inputs of {len(pipeline.background)} training cases, as the SHAP background.",
    ]
    if chosen.model == "neighbours":
        held.append("The scaled inputs and group of every training case: they are the nearest neighbours.")
    elif chosen.model in ("svm", "svr", "two-level", "change"):
        held.append("The scaled inputs of the training cases that are support vectors, which can be all of them.")
    trees = f", {len(predictor.roots)} trees" if chosen.model == "forest" and isinstance(predictor, Trees) else ""
    return Description(
        model=chosen.model,
        model_label=MODEL_LABELS[chosen.model],
        settings=f"{chosen}{trees}",
        preparation="A patient's rows with the same target are averaged. In training, a missing value is the median; "
        "in use, the estimate is averaged over the training patients' values of it. A value beyond the training range "
        "counts as that range's end.",
        tuning=tuning,
        explanation=f"{method}, on the scale of the {'probability' if cases.groups else 'score'}, against a background "
        f"of {len(pipeline.background)} training cases.",
        patient_data=held,
    )

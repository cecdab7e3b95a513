"""From held-out predictions to the model card. Every model, networks included, comes through here."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np
from sklearn.metrics import roc_curve

from gaitlens.common import Json
from gaitlens.learning.arrays import Floats, Indices, spread_evenly
from gaitlens.learning.card import Card, Comparison, Curve, Input, Population, Sample
from gaitlens.learning.folds import Fold, patient_folds
from gaitlens.learning.inputs.cases import FEWEST_PER_GROUP, Cases
from gaitlens.learning.plan import Plan
from gaitlens.learning.training_patients import folds_by_checksum
from gaitlens.learning.validation import metrics
from gaitlens.learning.validation.cautions import cautions, people_by_group
from gaitlens.learning.validation.search import Search
from gaitlens.problems import Notice
from gaitlens.version import __version__

OUTER_FOLDS = 5
MOST_PATIENTS_LEFT_OUT_ONE_BY_ONE = 100
SAMPLE_CASES = 200
CALIBRATION_BINS = 5


@dataclass(frozen=True, kw_only=True)
class Description:
    """What only the model's own trainer can say of it. See the fields of `Card`."""

    model: str
    model_label: str
    settings: str
    preparation: str
    tuning: str
    explanation: str
    patient_data: Sequence[str]
    inputs: Sequence[Input] = ()
    ranking_agreement: float | None = None
    notices: Sequence[Notice] = ()
    extra: Json = field(default_factory=dict)


def outer_folds(cases: Cases, plan: Plan) -> list[Fold]:
    one_by_one = cases.recipe.leave_one_out and cases.n_patients <= MOST_PATIENTS_LEFT_OUT_ONE_BY_ONE
    count = cases.n_patients if one_by_one else OUTER_FOLDS
    return patient_folds(cases.y, cases.patients, count, plan.seed, groups=bool(cases.groups))


def fold_of_patient(cases: Cases, folds: Sequence[Fold]) -> dict[str, int]:
    return {cases.items[place].patient: number for number, fold in enumerate(folds) for place in fold.test}


def sample_of(cases: Cases) -> Indices:
    """The cases that the card shows, in an order that says nothing of who is who."""
    order = np.lexsort((cases.matrix(cases.outcome_keys[:1])[:, 0], cases.y))
    return order[spread_evenly(len(cases), SAMPLE_CASES)]


def held_out(search: Search, folds: Sequence[Fold]) -> Floats:
    """Each case's prediction by the best candidate of a search that never saw its patient."""
    predictions = np.zeros((len(search.cases), len(search.cases.groups) or 1))
    for fold in folds:
        predictions[fold.test] = search.fit(search.best_of_each(fold.train)[0], fold.train)(search.x[fold.test])
    return predictions


def assess(
    cases: Cases,
    plan: Plan,
    folds: Sequence[Fold],
    predictions: Floats,
    comparisons: Mapping[str, Floats],
    description: Description,
    fold_of: Mapping[str, int],
) -> Card:
    """Predictions are cases by groups (or by one score), each made while its patient was held out.

    `fold_of` gives each patient's place among the folds whose models are stored.
    """
    without_sensor = _baseline(cases, plan, folds)
    figures, baseline = metrics.score(cases, predictions), metrics.score(cases, without_sensor)
    gain, gain_interval = metrics.gain(cases, predictions, without_sensor)
    cohort, recipe, sample = cases.cohort, cases.recipe, sample_of(cases)
    rows = list({id(row): row for case in cases.items for row in case.rows}.values())
    months = sorted(row.date[:7] for row in rows if row.date)
    rates_hz = [row.sample_rate_hz for row in rows if row.sample_rate_hz]
    partition = (
        "Each patient was held out in turn"
        if len(folds) == cases.n_patients
        else f"The patients were split into {len(folds)} folds, and each fold was held out in turn"
    )
    return Card(
        title=cases.title,
        recipe=recipe.key,
        purpose=recipe.purpose,
        source=recipe.source,
        simulated=cohort.simulated,
        trained_on=date.today().isoformat(),
        release=__version__,
        algorithm_version=cohort.algorithm_version,
        protocol=cohort.protocol,
        unit=recipe.unit,
        target=cohort.target,
        own_target=cohort.own_target,
        groups=list(cases.groups),
        shares=cases.shares.tolist() if cases.groups else [],
        origin=cohort.origin,
        dates=(months[0], months[-1]) if months else None,
        devices=sorted({row.device for row in rows if row.device}),
        sample_rates_hz=(min(rates_hz), max(rates_hz)) if rates_hz else None,
        conditions=sorted({row.conditions.of_any_patient() for row in rows if row.conditions}, key=repr),
        n_patients=cases.n_patients,
        n_cases=len(cases),
        n_rows=len(rows),
        populations=_populations(cases),
        model=description.model,
        model_label=description.model_label,
        settings=description.settings,
        preparation=description.preparation,
        validation=f"{partition}, with all of their rows (seed {plan.seed}). {description.tuning}",
        explanation=description.explanation,
        patient_data=[
            f"For {len(sample)} training cases, without codes or dates: '{cohort.target}' and the estimate of it.",
            *description.patient_data,
            f"{len(set(fold_of.values()))} more such models, each trained without some of the "
            "patients. Together they may hold every training case.",
            "Checksums of each training recording, which recognise it for someone who has its file or its outcomes.",
        ],
        metrics=figures,
        baseline=baseline,
        baseline_inputs=list(cases.clinical_keys),
        gain=gain,
        gain_interval=gain_interval,
        comparisons=[
            Comparison(label=label, figures=metrics.score(cases, other)) for label, other in comparisons.items()
        ],
        subgroups=_subgroups(cases, predictions),
        roc=_roc(cases, predictions),
        calibration=_calibration(cases, predictions),
        confusion=_confusion(cases, predictions),
        sample=Sample(targets=cases.y[sample].tolist(), predictions=predictions[sample].tolist()),
        inputs=list(description.inputs),
        ranking_agreement=description.ranking_agreement,
        warnings=cautions(
            replace(cases, notices=[*cases.notices, *description.notices]),
            predictions,
            figures,
            baseline,
            gain_interval,
        ),
        folds_by_checksum=folds_by_checksum([each.key for each in description.inputs], cohort.rows, fold_of),
        extra=description.extra,
    )


def _baseline(cases: Cases, plan: Plan, folds: Sequence[Fold]) -> Floats:
    """Logistic or ridge regression on what is known without a sensor, in the same folds."""
    if not cases.clinical_keys:
        # One value for all: the folds' own means would differ just enough to rank the patients backwards.
        return np.tile(cases.shares if cases.groups else cases.y.mean(), (len(cases), 1))
    search = Search(cases, cases.clinical_keys, plan, ["logistic" if cases.groups else "ridge"])
    if cases.groups:
        # Left untuned: the few inputs need none, and penalties that differ between folds would blur the pooled AUC.
        search.candidates = search.candidates[:1]
    return held_out(search, folds)


def _populations(cases: Cases) -> list[Population]:
    everyone = {"Everyone": np.unique(cases.patients, return_index=True)[1].tolist()}
    populations = []
    for name, places in [*everyone.items(), *(people_by_group(cases).items() if cases.groups else [])]:
        ages, female = (column[np.isfinite(column)] for column in cases.matrix(["age", "female"])[places].T)
        populations.append(
            Population(
                name=name,
                patients=len(places),
                age_mean=ages.mean() if len(ages) else None,
                age_range=(np.floor(ages.min()), np.ceil(ages.max())) if len(ages) else None,
                female_share=female.mean() if len(female) else None,
            )
        )
    return populations


def _subgroups(cases: Cases, predictions: Floats) -> list[Comparison]:
    """The main figure by sex and by age, where a subgroup has enough patients to have one."""
    age, female = cases.matrix(["age", "female"]).T
    parts = {"Women": female >= 0.5, "Men": female < 0.5}
    if np.isfinite(age).any():
        middle = round(float(np.nanmedian(age)))
        parts |= {f"Under {middle} years": age < middle, f"{middle} years or over": age >= middle}
    name, found = "auc" if cases.groups else "rmse", []
    for label, inside in parts.items():
        counts = (
            np.bincount(cases.y[inside].astype(int), minlength=len(cases.groups))
            if cases.groups
            else [inside.sum() // 2]
        )
        if min(counts) >= FEWEST_PER_GROUP // 2 and not inside.all():
            part = replace(cases, items=[case for case, kept in zip(cases.items, inside, strict=True) if kept])
            figures = metrics.score(part, predictions[inside])
            only = {"values": {name: figures.values[name]}, "intervals": {name: figures.intervals[name]}}
            found.append(Comparison(label=f"{label} ({part.n_patients})", figures=figures.model_copy(update=only)))
    return found


def _roc(cases: Cases, predictions: Floats) -> list[Curve]:
    curves = []
    for group in metrics.scored_groups(len(cases.groups)):
        false, true, _ = roc_curve(cases.y == group, predictions[:, group], sample_weight=cases.weights)
        curves.append(Curve(group=cases.groups[group], x=false.round(4).tolist(), y=true.round(4).tolist()))
    return curves


def _calibration(cases: Cases, predictions: Floats) -> list[Curve]:
    curves = []
    for group in metrics.scored_groups(len(cases.groups)):
        estimate = predictions[:, group]
        bins = np.searchsorted(np.quantile(estimate, np.linspace(0, 1, CALIBRATION_BINS + 1)[1:-1]), estimate)
        counts, expected, observed = (
            np.bincount(bins, cases.weights * part) for part in (1, estimate, cases.y == group)
        )
        used = counts > 0
        x, y = expected[used] / counts[used], observed[used] / counts[used]
        curves.append(Curve(group=cases.groups[group], x=x.tolist(), y=y.tolist(), counts=counts[used].tolist()))
    return curves


def _confusion(cases: Cases, predictions: Floats) -> list[list[float]]:
    table = np.zeros((len(cases.groups),) * 2)
    if cases.groups:
        np.add.at(table, (cases.y.astype(int), metrics.decide(predictions, cases.shares)), cases.weights)
    return table.tolist()

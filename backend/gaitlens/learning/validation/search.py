"""Nested validation: every choice is made on folds inside the training patients, and scored on patients outside."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from gaitlens.learning.arrays import Floats, Indices, spread_evenly
from gaitlens.learning.estimators import classifiers, regressors
from gaitlens.learning.estimators.pipeline import Pipeline, fit_preparation
from gaitlens.learning.estimators.predictors import Predictor
from gaitlens.learning.folds import patient_folds
from gaitlens.learning.inputs.cases import Cases
from gaitlens.learning.plan import Plan
from gaitlens.learning.recipes import MODEL_LABELS, Budget, Scaling
from gaitlens.learning.variables import EARLIER_SCORE, height_power

BACKGROUND_CASES = 100
INNER_FOLDS: dict[Budget, int] = {"quick": 3, "standard": 4}
_TREES_IN_SEARCH: dict[Budget, int] = {"quick": 20, "standard": 50}
_TREES: dict[Budget, int] = {"quick": 100, "standard": 500}
_QUICK_SETTINGS_PER_MODEL = 2

_GRIDS: dict[str, list[dict[str, Any]]] = {
    "forest": [{"leaf": leaf, "inputs": inputs} for leaf in (1, 4) for inputs in ("sqrt", 0.4)],
    "logistic": [{"c": c} for c in (1.0, 0.1, 10.0, 0.01)],
    "svm": [{"c": c} for c in (1.0, 10.0)],
    "neighbours": [{"count": count} for count in (5, 11, 3)],
    "tree": [{"depth": depth} for depth in (2, 4)],
    "xgboost": [{"depth": depth} for depth in (2, 4)],
    "perceptron": [{"penalty": penalty} for penalty in (1.0, 10.0)],
    "ridge": [{"penalty": penalty} for penalty in (10.0, 100.0, 1.0, 1000.0)],
}
_FOREST_GRID_FOR_SCORE = [{"leaf": leaf} for leaf in (2, 5)]
_SETTING_LABELS = {
    "leaf": "smallest leaf",
    "inputs": "outcomes tried at a split",
    "c": "C",
    "count": "neighbours",
    "depth": "depth",
    "penalty": "penalty",
}


@dataclass(frozen=True)
class Candidate:
    model: str
    scaling: Scaling
    top: int | None
    settings: dict[str, Any]

    def __str__(self) -> str:
        inputs = f"{self.scaling} inputs" + (f", the top {self.top}" if self.top else "")
        settings = "".join(f", {_SETTING_LABELS[name]} {value}" for name, value in self.settings.items())
        return f"{MODEL_LABELS[self.model]}: {inputs}{settings}"


@dataclass
class Search:
    """Some kinds of model on some inputs. Its methods see only the cases that they are handed."""

    cases: Cases
    keys: Sequence[str]
    plan: Plan
    models: Sequence[str]
    scalings: Sequence[Scaling] = ("z-score",)
    top_outcomes: Sequence[int | None] = (None,)
    change_from_earlier_score: bool = True
    """Whether the change model may select the earlier score, beside adding it."""

    def __post_init__(self) -> None:
        self.x = np.column_stack([self.cases.matrix(self.keys), self.cases.matrix(["height_cm"]) / 100])
        self._rankings: dict[tuple[bytes, bool], Indices] = {}
        self._powers = np.array([height_power(key) for key in self.keys])
        self.candidates = [candidate for model in self.models for candidate in self._candidates(model)]

    def best_of_each(self, train: Indices) -> list[Candidate]:
        """Each kind of model's best candidate, the best kind first, by squared error (for groups, the Brier score)."""
        if len(self.candidates) == 1:
            return self.candidates
        y, groups = self.cases.y[train], len(self.cases.groups)
        truth = np.eye(groups)[y.astype(int)] if groups else y[:, None]
        errors = np.zeros(len(self.candidates))
        inner = patient_folds(
            y, self.cases.patients[train], INNER_FOLDS[self.plan.budget], self.plan.seed, groups=bool(groups)
        )
        for fold in inner:
            for place, candidate in enumerate(self.candidates):
                fitted = self.fit(candidate, train[fold.train], trees=_TREES_IN_SEARCH[self.plan.budget])
                errors[place] += ((fitted(self.x[train[fold.test]]) - truth[fold.test]) ** 2).sum()
        best: dict[str, Candidate] = {}
        for place in np.argsort(errors.round(9), kind="stable"):
            best.setdefault(self.candidates[place].model, self.candidates[place])
        return list(best.values())

    def fit(self, candidate: Candidate, train: Indices, *, trees: int | None = None) -> Pipeline:
        inputs = np.arange(len(self.keys))
        if candidate.top:
            inputs = np.sort(self._ranking(train, candidate.scaling == "dimensionless")[: candidate.top])
        preparation, x = fit_preparation(self.x[train], inputs, candidate.scaling, self._powers)
        fit_model = self._fit_classifier if self.cases.groups else self._fit_regressor
        predictor = fit_model(candidate, x, train, trees or _TREES[self.plan.budget])
        by_target = np.lexsort((x[:, 0], self.cases.y[train]))
        return Pipeline(preparation, predictor, x[by_target[spread_evenly(len(x), BACKGROUND_CASES)]])

    def _candidates(self, model: str) -> list[Candidate]:
        scalings = list(self.scalings)
        if np.isnan(self.x[:, -1]).mean() > 0.5 or not self._powers.any():
            scalings = [scaling for scaling in scalings if scaling != "dimensionless"]
        if model in ("tree", "forest", "xgboost"):
            # Shifting and stretching an input changes no tree.
            scalings = [scaling for scaling in scalings if scaling in (scalings[0], "dimensionless")]
        tops = list(dict.fromkeys(top if top and top < len(self.keys) else None for top in self.top_outcomes))
        grid = _FOREST_GRID_FOR_SCORE if model == "forest" and not self.cases.groups else _GRIDS.get(model, [{}])
        if len(self.scalings) > 1:
            # The many preparations take the place of most settings, to keep the search within a minute or two.
            grid = grid[: 1 if model in ("forest", "xgboost") else 2]
        found = [Candidate(model, *choice) for choice in product(scalings, tops, grid)]
        if self.plan.budget == "quick" and len(found) > _QUICK_SETTINGS_PER_MODEL:
            return [found[0], found[len(found) * 3 // 8]]
        return found

    def _ranking(self, train: Indices, dimensionless: bool) -> Indices:
        key = (train.tobytes(), dimensionless)
        if key not in self._rankings:
            scaling: Scaling = "dimensionless" if dimensionless else "z-score"
            _, x = fit_preparation(self.x[train], np.arange(len(self.keys)), scaling, self._powers)
            self._rankings[key] = classifiers.rank_by_forest(
                x, self.cases.y[train].astype(int), trees=2 * _TREES_IN_SEARCH[self.plan.budget], seed=self.plan.seed
            )
        return self._rankings[key]

    def _fit_classifier(self, candidate: Candidate, x: Floats, train: Indices, trees: int) -> Predictor:
        y, seed, settings = self.cases.y[train].astype(int), self.plan.seed, candidate.settings
        fitters: dict[str, Callable[[], Predictor]] = {
            "forest": lambda: classifiers.forest(x, y, trees=trees, seed=seed, **settings),
            "logistic": lambda: classifiers.logistic(x, y, **settings),
            "svm": lambda: classifiers.svm(x, y, self.cases.patients[train], seed=seed, **settings),
            "neighbours": lambda: classifiers.neighbours(x, y, **settings),
            "tree": lambda: classifiers.tree(x, y, seed=seed, **settings),
            "xgboost": lambda: classifiers.xgboost(x, y, seed=seed, **settings),
            "perceptron": lambda: classifiers.perceptron(x, y, seed=seed, **settings),
            "naive-bayes": lambda: classifiers.naive_bayes(x, y),
        }
        return fitters[candidate.model]()

    def _fit_regressor(self, candidate: Candidate, x: Floats, train: Indices, trees: int) -> Predictor:
        y = self.cases.y[train]
        if candidate.model == "change":
            earlier = self.x[train, self.keys.index(EARLIER_SCORE)]
            return regressors.change(x, y, earlier, select_earlier=self.change_from_earlier_score)
        fitters: dict[str, Callable[[], Predictor]] = {
            "ridge": lambda: regressors.ridge(x, y, **candidate.settings),
            "forest": lambda: regressors.forest(x, y, trees=trees, seed=self.plan.seed, **candidate.settings),
            "svr": lambda: regressors.single_svr(x, y),
            "two-level": lambda: regressors.two_level(x, y),
        }
        return fitters[candidate.model]()

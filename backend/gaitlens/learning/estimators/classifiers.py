"""Each kind of classifier: fitted by its library, and copied into plain arrays."""

import json
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from sklearn.ensemble import RandomForestClassifier
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LogisticRegression
from sklearn.naive_bayes import GaussianNB
from sklearn.neural_network import MLPClassifier
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier

from gaitlens.learning.arrays import Floats, Indices
from gaitlens.learning.estimators.predictors import (
    DEEPEST_TREE,
    KernelMachine,
    Layers,
    Link,
    NaiveBayes,
    Neighbours,
    Trees,
    kernel_matrix,
)
from gaitlens.learning.folds import patient_folds


def _for_softmax(last_axis_is_outputs: Floats) -> Floats:
    """The libraries give two groups one score: the second group's, against zero for the first."""
    scores = last_axis_is_outputs
    return np.concatenate([np.zeros_like(scores), scores], axis=-1) if scores.shape[-1] == 1 else scores


def logistic(x: Floats, y: Indices, *, c: float) -> Layers:
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        fitted = LogisticRegression(C=c, max_iter=200).fit(x, y)
    return Layers([_for_softmax(fitted.coef_.T)], [_for_softmax(fitted.intercept_)], "softmax")


def perceptron(x: Floats, y: Indices, *, penalty: float, seed: int) -> Layers:
    network = MLPClassifier((16,), alpha=penalty, solver="lbfgs", max_iter=60, random_state=seed)
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        network.fit(x, y)
    (hidden, last), (hidden_bias, last_bias) = network.coefs_, network.intercepts_
    return Layers([hidden, _for_softmax(last)], [hidden_bias, _for_softmax(last_bias)], "softmax")


def naive_bayes(x: Floats, y: Indices) -> NaiveBayes:
    fitted = GaussianNB(var_smoothing=1e-3).fit(x, y)
    return NaiveBayes(fitted.theta_, np.maximum(fitted.var_, 1e-12), fitted.class_prior_)


def neighbours(x: Floats, y: Indices, *, count: int) -> Neighbours:
    # Sorted by value, so that the stored order says nothing of who is who.
    order = np.lexsort(x.T)
    return Neighbours(x[order], np.eye(y.max() + 1)[y[order]], count)


def svm(x: Floats, y: Indices, patients: Indices, *, c: float, seed: int) -> KernelMachine:
    """A radial SVM of each group against the rest, with Platt's probabilities from patients held out of it."""
    gamma = 1 / max(x.shape[1] * x.var(), 1e-12)
    similarity = kernel_matrix("radial", gamma, x, x)
    sides = [y == 1] if y.max() == 1 else [y == group for group in range(y.max() + 1)]

    def machines(cases: Indices) -> tuple[Floats, Floats]:
        weights, biases = np.zeros((len(x), len(sides))), np.zeros(len(sides))
        for place, side in enumerate(sides):
            fitted = SVC(C=c, kernel="precomputed", class_weight="balanced")
            fitted.fit(similarity[np.ix_(cases, cases)], side[cases])
            weights[cases[fitted.support_], place], biases[place] = fitted.dual_coef_[0], fitted.intercept_[0]
        return weights, biases

    margins = np.zeros((len(x), len(sides)))
    for fold in patient_folds(y, patients, 3, seed, groups=True):
        weights, biases = machines(fold.train)
        margins[fold.test] = similarity[fold.test] @ weights + biases
    platt = logistic(margins, y, c=10.0)
    weights, biases = machines(np.arange(len(x)))
    used = weights.any(axis=1)
    slopes, offsets = platt.weights[0], platt.biases[0]
    return KernelMachine("radial", gamma, x[used], weights[used] @ slopes, biases @ slopes + offsets, "softmax")


def tree(x: Floats, y: Indices, *, depth: int, seed: int) -> Trees:
    return copy_trees([DecisionTreeClassifier(max_depth=depth, min_samples_leaf=3, random_state=seed).fit(x, y)])


def forest(x: Floats, y: Indices, *, trees: int, leaf: int, inputs: float | str, seed: int) -> Trees:
    fitted = RandomForestClassifier(
        trees, min_samples_leaf=leaf, max_features=inputs, max_depth=DEEPEST_TREE, random_state=seed
    )
    return copy_trees(fitted.fit(x, y).estimators_)


def rank_by_forest(x: Floats, y: Indices, *, trees: int, seed: int) -> Indices:
    """Inputs by a forest's impurity importance, as both OA-Pain-Sense and the disc herniation study select them."""
    return np.argsort(-RandomForestClassifier(trees, random_state=seed).fit(x, y).feature_importances_, kind="stable")


def xgboost(x: Floats, y: Indices, *, depth: int, seed: int) -> Trees:
    import xgboost as library  # Optional in effect: on macOS it needs OpenMP, which no other model does.

    groups = int(y.max()) + 1
    shares = np.bincount(y) / len(y)
    settings = {"max_depth": depth, "eta": 0.1, "tree_method": "exact", "min_child_weight": 0.5, "nthread": 1}
    settings |= {"objective": "multi:softprob", "num_class": groups, "seed": seed}
    # Starting from a margin of our own spares reading the library's, whose stored form changes between versions.
    start = np.log(shares)
    booster = library.train(settings, library.DMatrix(x, y, base_margin=np.tile(start, (len(x), 1))), 50)
    stored = json.loads(booster.save_raw("json"))["learner"]["gradient_booster"]["model"]
    parts = [(np.array([-1]), np.array([-1]), np.array([0]), np.zeros(1), start[None, :])]
    for grown, group in zip(stored["trees"], stored["tree_info"], strict=True):
        splits = np.array(grown["split_conditions"], dtype=np.float32)
        # A leaf keeps its value where a branch keeps its threshold, and the library goes left on "less than".
        values = splits[:, None] * np.eye(groups)[group]
        thresholds = np.nextafter(splits, np.float32(-np.inf)).astype(float)
        left, right, inputs = (np.array(grown[name]) for name in ("left_children", "right_children", "split_indices"))
        parts.append((left, right, inputs, thresholds, values))
    return _joined(parts, "softmax")


def copy_trees(estimators: Sequence[Any]) -> Trees:
    """The mean of scikit-learn's trees, for groups or for a score."""
    grown = [estimator.tree_ for estimator in estimators]
    parts = [(t.children_left, t.children_right, t.feature, t.threshold, t.value[:, 0, :] / len(grown)) for t in grown]
    return _joined(parts, "identity")


def _joined(parts: Sequence[tuple[Any, Any, Any, Any, Any]], link: Link) -> Trees:
    left, right, inputs, thresholds, values = (np.concatenate(column) for column in zip(*parts, strict=True))
    sizes = [len(part[0]) for part in parts]
    roots = np.cumsum([0, *sizes[:-1]])
    leaf, own, first = left < 0, np.arange(len(left)), np.repeat(roots, sizes)
    return Trees(
        roots,
        np.where(leaf, 0, inputs),
        np.where(leaf, 0.0, thresholds),
        np.where(leaf, own, left + first),
        np.where(leaf, own, right + first),
        np.where(leaf[:, None], values, 0.0),
        link,
    )

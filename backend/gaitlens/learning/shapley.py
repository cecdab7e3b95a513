"""Interventional SHAP values (Lundberg et al. 2020) by the shap library, on the scale of a model's output.

A missing input follows the background: its value is exactly zero, and the rest still add up to the estimate.
Importing this module loads shap, which takes two seconds.
"""

import logging
import threading
from collections.abc import Callable, Sequence
from copy import copy
from functools import partial
from math import ceil

import numpy as np
import shap

from gaitlens.learning.arrays import Floats, Mask
from gaitlens.learning.estimators.pipeline import Pipeline
from gaitlens.learning.estimators.predictors import Trees, as_trees_see, is_forest
from gaitlens.problems import InputError

MOST_INPUTS_FOR_EXACT = 10
_ROUNDING = 1e-5
_GLOBAL_RANDOM = threading.Lock()

# At the level INFO it would log each patient's values.
logging.getLogger("shap").setLevel(logging.WARNING)


def shap_values(pipeline: Pipeline, x: Floats, output: int, *, rough: bool = False) -> Floats:
    """Cases by inputs, for x as the pipeline takes it. Inputs that the model left out get zero.

    `rough` samples few coalitions, which does for a summary of many patients. Forests are exact either way.
    """
    if is_forest(pipeline.predictor):
        explain = partial(_by_trees, _tree_explainer(pipeline.predictor, pipeline.background, output))
    else:
        explain = partial(_by_coalitions, pipeline, output, rough)
    values = np.zeros((len(x), x.shape[1] - 1))
    values[:, pipeline.preparation.inputs] = [explain(case) for case in pipeline.preparation(x)]
    # The library follows trees in single precision. Sharing out that rounding error makes the sum exact.
    rounding, sizes = pipeline(x)[:, output] - pipeline.base_values[output] - values.sum(axis=1), np.abs(values)
    if np.abs(rounding).max() > _ROUNDING * max(1, abs(pipeline.base_values[output]), sizes.max()):
        raise InputError("unsound_estimate", "The model's SHAP values do not add up. Train it again, or use another.")
    return values + rounding[:, None] * sizes / np.maximum(sizes.sum(axis=1, keepdims=True), 1e-30)


def kernel_shap(games: Sequence[Callable[[Mask], Floats]], players: int, coalitions: int) -> Floats:
    """Each player's value in the sum of some games, each of which gives the worth of coalitions by players.

    Every game numbers the players differently, so that it meets other coalitions and the sampling errors cancel.
    The library's permutation and exact explainers would spend seven seconds on compiling in every process.
    """
    numbers = np.random.default_rng(0).permuted(np.tile(np.arange(players), (len(games), 1)), axis=1)

    def worth(present: Floats) -> Floats:
        return np.column_stack([game(present[:, own] > 0) for game, own in zip(games, numbers, strict=True)])

    explainer = shap.KernelExplainer(worth, np.zeros((1, players)))
    # It draws from NumPy's global generator, and would spend 40% of its time on printing arrays for its log.
    with _GLOBAL_RANDOM, np.printoptions(override_repr=lambda _: ""):
        state = np.random.get_state()
        np.random.seed(0)
        values = explainer.shap_values(np.ones(players), nsamples=coalitions, l1_reg=False, silent=True)
        np.random.set_state(state)
    return np.take_along_axis(values.T, numbers, axis=1).sum(axis=0)


def _by_coalitions(pipeline: Pipeline, output: int, rough: bool, case: Floats) -> Floats:
    players, values = np.flatnonzero(pipeline.used & ~np.isnan(case)), np.zeros(len(case))

    def worth(background: Floats, coalitions: Mask) -> Floats:
        known = np.zeros((len(coalitions), 1, len(case)), bool)
        known[:, 0, players] = coalitions
        estimates = pipeline.predictor(np.where(known, case, background).reshape(-1, len(case)))[:, output]
        return estimates.reshape(len(known), -1).sum(axis=1) / len(pipeline.background)

    if count := len(players):
        coalitions, cases_a_game = (4 * count + 16, 10) if rough else (max(2**MOST_INPUTS_FOR_EXACT, 8 * count), 2)
        games = 1 if coalitions >= 2**count else ceil(len(pipeline.background) / cases_a_game)
        backgrounds = np.array_split(pipeline.background, games)
        values[players] = kernel_shap([partial(worth, each) for each in backgrounds], count, coalitions)
    return values


def _by_trees(explainer: shap.TreeExplainer, case: Floats) -> Floats:
    """With an input missing, the case meets each background case alone, and takes that one's value of it."""
    missing, found, against = np.isnan(case), [], copy(explainer)
    for background in explainer.data[:, None] if missing.any() else [explainer.data]:
        against.data, against.data_missing = background, np.isnan(background)
        filled = np.where(missing, background[0], as_trees_see(case))
        found.append(against.shap_values(filled, check_additivity=False))
    return np.mean(found, axis=0)


def _tree_explainer(trees: Trees, background: Floats, output: int) -> shap.TreeExplainer:
    # Rounded down, since the library would round to the nearest and send a case just above a threshold to the left.
    nearest = trees.thresholds.astype(np.float32)
    thresholds = np.where(nearest > trees.thresholds, np.nextafter(nearest, -np.inf), nearest).astype(float)
    described = []
    for nodes in np.split(np.arange(len(trees.left)), trees.roots[1:]):
        left, right = (np.where(side[nodes] == nodes, -1, side[nodes] - nodes[0]) for side in (trees.left, trees.right))
        described.append(
            {"children_left": left, "children_right": right, "children_default": left, "features": trees.inputs[nodes]}
            | {"thresholds": thresholds[nodes], "values": trees.values[nodes, output, None]}
            | {"node_sample_weight": np.ones(len(nodes))}
        )
    return shap.TreeExplainer({"trees": described}, as_trees_see(background), feature_perturbation="interventional")

"""Fitted models as plain arrays.

The libraries' own objects open only under the version that saved them, and hand a file's numbers to compiled code
unchecked. These few formulas give the same outputs, open in every release, and need only NumPy. Each maps cases by
inputs to cases by outputs: a probability for each group, or one score.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Literal, TypeGuard

import numpy as np

from gaitlens.learning.arrays import Floats, Indices

Link = Literal["identity", "softmax"]
KernelName = Literal["radial", "cubic", "pearson-vii"]

DEEPEST_TREE = 16


class Predictor(ABC):
    @abstractmethod
    def __call__(self, x: Floats) -> Floats: ...


def _linked(scores: Floats, link: Link) -> Floats:
    if link == "identity":
        return scores
    odds = np.exp(scores - scores.max(axis=1, keepdims=True))
    return odds / odds.sum(axis=1, keepdims=True)


def _squared_distances(a: Floats, b: Floats) -> Floats:
    return np.maximum((a**2).sum(axis=1)[:, None] + (b**2).sum(axis=1) - 2 * a @ b.T, 0)


def kernel_matrix(name: KernelName, gamma: float, a: Floats, b: Floats) -> Floats:
    if name == "cubic":
        inner = gamma * a @ b.T + 1
        return inner * inner * inner
    if name == "radial":
        return np.exp(-gamma * _squared_distances(a, b))
    # Üstün et al. 2006 with omega = 1, WEKA's default; gamma stands for 4 / sigma².
    return 1 / (1 + gamma * _squared_distances(a, b))


@dataclass(frozen=True)
class Layers(Predictor):
    """Linear layers with rectifiers between. One layer is a linear or logistic regression."""

    weights: list[Floats]
    biases: list[Floats]
    link: Link

    def __call__(self, x: Floats) -> Floats:
        for weights, biases in zip(self.weights[:-1], self.biases[:-1], strict=True):
            x = np.maximum(x @ weights + biases, 0)
        return _linked(x @ self.weights[-1] + self.biases[-1], self.link)


@dataclass(frozen=True)
class KernelMachine(Predictor):
    kernel: KernelName
    gamma: float
    support_vectors: Floats
    weights: Floats
    biases: Floats
    link: Link

    def __call__(self, x: Floats) -> Floats:
        similarity = kernel_matrix(self.kernel, self.gamma, x, self.support_vectors)
        return _linked(similarity @ self.weights + self.biases, self.link)


@dataclass(frozen=True)
class Neighbours(Predictor):
    """The nearest patients' votes, plus one vote split by the groups' shares, so that nothing is ever certain."""

    points: Floats
    votes: Floats
    count: int

    def __call__(self, x: Floats) -> Floats:
        # Rounded and stably sorted, so that ties fall the same way on every machine and in every batch.
        distances = _squared_distances(x, self.points).astype(np.float32)
        nearest = np.argsort(distances, axis=1, kind="stable")[:, : self.count]
        return (self.votes[nearest].sum(axis=1) + self.votes.mean(axis=0)) / (nearest.shape[1] + 1)


@dataclass(frozen=True)
class NaiveBayes(Predictor):
    means: Floats
    variances: Floats
    shares: Floats

    def __call__(self, x: Floats) -> Floats:
        misfit = ((x[:, None, :] - self.means) ** 2 / self.variances + np.log(self.variances)).sum(axis=2)
        return _linked(np.log(self.shares) - misfit / 2, "softmax")


@dataclass(frozen=True)
class Trees(Predictor):
    """The sum of the trees' leaves. A case goes left if its value is at most the threshold; a leaf leads to itself."""

    roots: Indices
    inputs: Indices
    thresholds: Floats
    left: Indices
    right: Indices
    values: Floats
    link: Link

    def __call__(self, x: Floats) -> Floats:
        x = as_trees_see(x)
        nodes = np.tile(self.roots, (len(x), 1))
        for _ in range(DEEPEST_TREE):
            goes_left = np.take_along_axis(x, self.inputs[nodes], axis=1) <= self.thresholds[nodes]
            nodes, before = np.where(goes_left, self.left[nodes], self.right[nodes]), nodes
            if np.array_equal(nodes, before):
                break
        return _linked(self.values[nodes].sum(axis=1), self.link)


def is_forest(predictor: Predictor) -> TypeGuard[Trees]:
    """Whether the output is a plain sum of leaves, as Tree SHAP needs."""
    return isinstance(predictor, Trees) and predictor.link == "identity"


def as_trees_see(x: Floats) -> Floats:
    """Both tree libraries split on single precision."""
    return x.astype(np.float32).astype(np.float64)


@dataclass(frozen=True)
class OnInputs(Predictor):
    """A model of some of the inputs."""

    inputs: Indices
    model: Predictor

    def __call__(self, x: Floats) -> Floats:
        return self.model(x[:, self.inputs])


@dataclass(frozen=True)
class TwoLevel(Predictor):
    """The gate's sign decides which of two models estimates the score."""

    gate: Predictor
    low: Predictor
    high: Predictor

    def __call__(self, x: Floats) -> Floats:
        return np.where(self.gate(x) > 0, self.high(x), self.low(x))


@dataclass(frozen=True)
class Bounded(Predictor):
    """The sum of some models, kept within the scores seen in training: a cubic runs away outside them."""

    parts: list[Predictor]
    lowest: float
    highest: float

    def __call__(self, x: Floats) -> Floats:
        return np.clip(np.sum([part(x) for part in self.parts], axis=0), self.lowest, self.highest)


def used_inputs(predictor: Predictor, inputs: Indices) -> Indices:
    """Those of its inputs that can move the output."""
    match predictor:
        case Layers():
            return inputs[predictor.weights[0].any(axis=1)]
        case Trees():
            return inputs[predictor.inputs[predictor.left != predictor.right]]
        case OnInputs():
            return inputs[predictor.inputs]
        case TwoLevel():
            return np.concatenate(
                [used_inputs(part, inputs) for part in (predictor.gate, predictor.low, predictor.high)]
            )
        case Bounded():
            return np.concatenate([used_inputs(part, inputs) for part in predictor.parts])
    return inputs

"""Folds that never split a patient."""

from typing import NamedTuple

import numpy as np

from gaitlens.learning.arrays import Floats, Indices


class Fold(NamedTuple):
    train: Indices
    test: Indices


def patient_folds(y: Floats | Indices, patients: Indices, count: int, seed: int, *, groups: bool) -> list[Fold]:
    """Deal the patients out in order of their target, so that every fold gets its share of each group or score.

    scikit-learn's StratifiedGroupKFold only approaches this, and can leave a fold without a small group.
    """
    codes, patient_of = np.unique(patients, return_inverse=True)
    count = min(count, len(codes))
    random = np.random.default_rng(seed)
    if groups:
        # Someone in several groups is dealt with the rarest of them.
        sizes = np.bincount(y.astype(int))
        level = np.full(len(codes), np.inf)
        np.minimum.at(level, patient_of, sizes[y.astype(int)] * len(sizes) + y)
    else:
        means = np.bincount(patient_of, y) / np.bincount(patient_of)
        level = np.argsort(np.argsort(means, kind="stable")) // count * 1.0
    fold_of = np.empty(len(codes), dtype=int)
    fold_of[np.lexsort((random.random(len(codes)), level))] = np.arange(len(codes)) % count
    return [
        Fold(*(np.flatnonzero(side) for side in (fold_of[patient_of] != k, fold_of[patient_of] == k)))
        for k in range(count)
    ]

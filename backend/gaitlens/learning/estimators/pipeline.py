"""A fitted model with the preparation of its inputs: everything that is learnt inside one fold."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gaitlens.learning.arrays import Floats, Indices, Mask
from gaitlens.learning.estimators.predictors import Predictor, used_inputs
from gaitlens.learning.recipes import Scaling


@dataclass(frozen=True)
class Preparation:
    """Scales each kept input on its own, so that a SHAP value of the scaled input belongs to the measured one.

    It takes cases by inputs, with height in metres as an extra last column.
    """

    inputs: Indices
    height_powers: Floats
    usual_height_m: float
    lowest: Floats
    highest: Floats
    centres: Floats
    scales: Floats

    def __call__(self, x: Floats) -> Floats:
        """Missing values stay NaN. Values beyond those of training count as its extremes."""
        values = _relative_to_height(x, self.inputs, self.height_powers, self.usual_height_m)
        return (np.clip(values, self.lowest, self.highest) - self.centres) / self.scales


@dataclass(frozen=True)
class Pipeline:
    preparation: Preparation
    predictor: Predictor
    background: Floats
    """Prepared training cases: what SHAP compares with, and what stands in for a missing value."""

    @cached_property
    def base_values(self) -> Floats:
        return self.predictor(self.background).mean(axis=0)

    @cached_property
    def used(self) -> Mask:
        """For each prepared input, whether the predictor reads it."""
        inputs = np.arange(self.background.shape[1])
        return np.isin(inputs, used_inputs(self.predictor, inputs))

    def __call__(self, x: Floats) -> Floats:
        """Where values are missing, the mean estimate over the background's values of them."""
        prepared = self.preparation(x)
        outputs = self.predictor(np.nan_to_num(prepared))
        for case in np.flatnonzero(np.isnan(prepared).any(axis=1)):
            filled = np.where(np.isnan(prepared[case]), self.background, prepared[case])
            outputs[case] = self.predictor(filled).mean(axis=0)
        return outputs


def fit_preparation(x: Floats, inputs: Indices, scaling: Scaling, height_powers: Floats) -> tuple[Preparation, Floats]:
    """The preparation, and the training cases prepared by it with medians for what is missing.

    OA-Pain-Sense leaves dimensionless outcomes unscaled. They are z-scored here, or step counts would drown the rest.
    """
    heights = x[:, -1][np.isfinite(x[:, -1])]
    usual_height_m = float(np.median(heights)) if len(heights) else 1.0
    powers = height_powers[inputs] if scaling == "dimensionless" else np.zeros(len(inputs))
    values = _relative_to_height(x, inputs, powers, usual_height_m)
    if (missing := np.isnan(values)).any():
        values[:, missing.all(axis=0)] = 0
        values = np.where(missing, np.nanmedian(values, axis=0), values)
    lowest, highest = values.min(axis=0), values.max(axis=0)
    if scaling == "raw":
        centres, scales = np.zeros(len(inputs)), np.ones(len(inputs))
    elif scaling == "min-max":
        centres, scales = lowest, highest - lowest
    else:
        centres, scales = values.mean(axis=0), values.std(axis=0)
    scales = np.where(highest > lowest, scales, 1.0)
    return Preparation(inputs, powers, usual_height_m, lowest, highest, centres, scales), (values - centres) / scales


def _relative_to_height(x: Floats, inputs: Indices, powers: Floats, usual_height_m: float) -> Floats:
    heights_m = np.where(np.isnan(x[:, -1:]), usual_height_m, x[:, -1:])
    return x[:, inputs] / heights_m**powers

"""The SHAP values of functions whose answer is known."""

import numpy as np
import pytest

from gaitlens.learning.deep.stride_shap import Background, stride_shap
from gaitlens.learning.deep.walks import Run, Walk
from gaitlens.learning.deep.windows import CutWalk
from gaitlens.learning.network_options import Cutting
from tests.learning.brute_force import shapley_values

STRIDES = Cutting(input="strides", window=128)


def steady_walk(shape, stride_samples=128):
    """`shape` gives the three axes for the strides since the start."""
    strides = np.arange(12 * stride_samples + 1) / stride_samples
    acc = (np.zeros((3, len(strides))) + shape(strides)).astype(np.float32)
    return Walk([Run(acc, np.arange(13.0) * stride_samples, np.zeros((12, 3)))])


def background_of(walks, cutting):
    return Background.of(walks, np.zeros(len(walks)), cutting.windows_per_walk)


def test_a_linear_model_gives_weight_times_distance_from_the_mean_background():
    background = background_of([steady_walk(lambda _: 0.0), steady_walk(lambda _: 2.0)], STRIDES)
    walk = CutWalk.of(steady_walk(lambda _: 4.0), STRIDES)

    # Samples 16 and 112 are the very middles of phases 2 and 17; sample 0 lies between the last phase and the first.
    shap = stride_shap(lambda x: 2 * x[:, 0, 16] - x[:, 2, 112] + x[:, 1, 0], walk, background, coalitions=256)

    expected = np.zeros((3, 20))
    expected[0, 2], expected[2, 17], expected[1, [0, 19]] = 2 * 3, -3, 3 / 2
    assert shap.phases == pytest.approx(expected, abs=1e-5)
    assert (shap.base_value, shap.timing) == pytest.approx((2, 0), abs=1e-5)


def test_interactions_are_shared_as_shapleys_formula_shares_them():
    def model(a, b, c, d):
        return a * b * c + np.maximum(a, d) - b * d

    own, other = np.array([1.0, 2.0, 1.5, -1.0]), np.array([0.2, -0.5, 0.5, 0.7])
    places = (0, 0, 1, 2), (16, 80, 48, 112)

    def walk_with(values):
        stride = np.zeros((3, 128))
        stride[places] = values
        return steady_walk(lambda strides: stride[:, np.rint(strides * 128).astype(int) % 128])

    found = stride_shap(
        lambda x: model(*x[:, places[0], places[1]].T),
        CutWalk.of(walk_with(own), STRIDES),
        background_of([walk_with(other)], STRIDES),
        coalitions=512,
    )

    exact = shapley_values(lambda known: model(*np.where(known, own, other)), 4)
    assert found.phases[places[0], (2, 12, 7, 17)] == pytest.approx(exact, abs=0.04)
    assert np.abs(exact).min() > 0.4


def test_a_walk_that_differs_only_in_cadence_owes_everything_to_timing():
    def wave(strides):
        return np.sin(2 * np.pi * strides)

    def steepness(windows):
        return np.abs(np.diff(windows[:, 0])).sum(axis=1, dtype=float)

    cutting = Cutting(input="windows", window=256)
    walk = CutWalk.of(steady_walk(wave, 80), cutting)
    shap = stride_shap(steepness, walk, background_of([steady_walk(wave, 120)], cutting), coalitions=256)

    # A sine travels 4 up and down in each cycle.
    assert shap.base_value == pytest.approx(4 * 255 / 120, abs=0.03)
    assert shap.timing == pytest.approx(4 * 255 / 80 - 4 * 255 / 120, abs=0.05)
    assert np.abs(shap.phases).max() < 1e-3

"""Our arrays against the libraries that fitted them, and SHAP values against Shapley's formula."""

import logging

import numpy as np
import pytest
from sklearn import ensemble, linear_model, metrics, naive_bayes, neighbors, neural_network, svm

from gaitlens.learning.estimators import classifiers, regressors, selection
from gaitlens.learning.estimators.pipeline import Pipeline, fit_preparation
from gaitlens.learning.shapley import shap_values
from tests.learning.brute_force import shapley_values

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")


def sample(groups=2, inputs=5, cases=45):
    random = np.random.default_rng(groups)
    y = np.arange(cases) % groups
    x = random.normal(size=(cases, inputs))
    x[:, 1] += y
    return x, y, random.normal(size=(12, inputs))


def pipeline_of(predictor, x):
    preparation, _ = fit_preparation(
        with_height(np.vstack([x, x + 99, x - 99])), np.arange(x.shape[1]), "raw", np.zeros(0)
    )
    return Pipeline(preparation, predictor, x)


def with_height(x):
    return np.column_stack([x, np.ones(len(x))])


@pytest.mark.parametrize("groups", [2, 3])
@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (lambda x, y: classifiers.logistic(x, y, c=1), linear_model.LogisticRegression()),
        (classifiers.naive_bayes, naive_bayes.GaussianNB(var_smoothing=1e-3)),
        (
            lambda x, y: classifiers.forest(x, y, trees=15, leaf=1, inputs="sqrt", seed=0),
            ensemble.RandomForestClassifier(15, random_state=0),
        ),
        (
            lambda x, y: classifiers.perceptron(x, y, penalty=1, seed=0),
            neural_network.MLPClassifier((16,), alpha=1, solver="lbfgs", max_iter=60, random_state=0),
        ),
    ],
)
def test_stored_arrays_give_scikit_learns_probabilities(ours, theirs, groups):
    x, y, new = sample(groups)
    np.testing.assert_allclose(ours(x, y)(new), theirs.fit(x, y).predict_proba(new), atol=1e-9)


@pytest.mark.parametrize("groups", [2, 3])
def test_stored_arrays_give_xgboosts_probabilities_also_on_a_threshold(groups, monkeypatch):
    import xgboost

    boosters, train = [], xgboost.train
    monkeypatch.setattr(xgboost, "train", lambda *arguments: boosters.append(train(*arguments)) or boosters[0])
    x, y, new = sample(groups, cases=44)
    x, new = x.round(), (2 * new).round() / 2
    ours = classifiers.xgboost(x, y, depth=3, seed=0)(new)
    start = np.tile(np.log(np.bincount(y) / len(y)), (len(new), 1))
    np.testing.assert_allclose(ours, boosters[0].predict(xgboost.DMatrix(new, base_margin=start)), atol=1e-5)


def test_neighbours_add_one_even_vote_to_scikit_learns():
    x, y, new = sample(3)
    votes = 5 * neighbors.KNeighborsClassifier(5).fit(x, y).predict_proba(new)
    np.testing.assert_allclose(classifiers.neighbours(x, y, count=5)(new), (votes + 1 / 3) / 6)


def test_the_svms_log_odds_rise_in_line_with_scikit_learns_margin():
    x, y, new = sample()
    x[:, 1] += 2 * y
    probabilities = classifiers.svm(x, y, np.arange(len(y)), c=1, seed=0)(new)
    margins = svm.SVC(class_weight="balanced").fit(x, y).decision_function(new)
    assert np.corrcoef(np.log(probabilities[:, 1] / probabilities[:, 0]), margins)[0, 1] == pytest.approx(1, abs=1e-6)


def test_the_cubic_svr_is_scikit_learns_on_the_selected_inputs():
    x, _, new = sample()
    y = 40 + 5 * x[:, 0] - 5 * x[:, 3]
    theirs = svm.SVR(kernel="poly", degree=3, coef0=1, gamma=0.125).fit(x[:, [0, 3]], (y - y.mean()) / y.std())
    np.testing.assert_allclose(
        regressors.cubic_svr(x, y)(new)[:, 0], theirs.predict(new[:, [0, 3]]) * y.std() + y.mean(), atol=0.05
    )


def test_two_levels_beat_one_where_each_half_follows_another_outcome():
    random = np.random.default_rng(0)
    x = random.normal(size=(160, 6))
    x[:, 0] = np.sign(x[:, 0]) + 0.1 * random.normal(size=160)
    y = np.where(x[:, 0] > 0, 60 + 6 * x[:, 1], 20 + 6 * x[:, 2])
    two, one = (
        np.abs(fit(x[:100], y[:100])(x[100:])[:, 0] - y[100:]) for fit in (regressors.two_level, regressors.single_svr)
    )
    assert np.median(two) < 0.5 * np.median(one)


def test_relief_weights_are_skrebates():
    from skrebate import ReliefF

    x, y, _ = sample(cases=44)
    np.testing.assert_allclose(
        selection.relief_weights(x, y == 1), ReliefF(n_neighbors=10).fit(x, y).feature_importances_, atol=1e-9
    )


def test_the_davies_bouldin_index_is_scikit_learns():
    x, y, _ = sample()
    theirs = [metrics.davies_bouldin_score(x[:, :count], y) for count in range(1, 6)]
    np.testing.assert_allclose(selection.davies_bouldin_by_count(x, y == 1), theirs)


def test_selection_by_correlation_skips_a_copy_and_noise():
    x = np.random.default_rng(0).normal(size=(200, 5))
    x[:, 4] = x[:, 0]
    assert sorted(selection.correlation_based(x, x[:, 0] + x[:, 2]) % 4) == [0, 2]


def test_dimensionless_speed_is_equal_for_two_sizes_of_the_same_walk():
    speeds_and_heights = np.array([[1.2, 1.44], [1.4, 1.96], [1.0, 1.69]])
    _, prepared = fit_preparation(speeds_and_heights, np.array([0]), "dimensionless", np.array([0.5]))
    assert prepared[0] == pytest.approx(prepared[1]) and prepared[2] < prepared[0]


def by_brute_force(predict, background, case):
    def worth(known):
        return predict(np.where(known & ~np.isnan(case), case, background)).mean(axis=0)

    return shapley_values(worth, len(case))


@pytest.mark.parametrize("groups", [2, 3])
def test_tree_shap_is_shapleys_formula_also_on_a_threshold_and_with_a_missing_value(groups):
    x, y, new = sample(groups)
    # Whole numbers on a scale that single precision cannot hold, so that halves fall on the thresholds.
    x, new = x.round() / 0.7 + 0.1, (2 * new[:6]).round() / 1.4 + 0.1
    new[0, 1] = np.nan
    forest = ensemble.RandomForestClassifier(5, random_state=0).fit(x, y)
    pipeline = pipeline_of(classifiers.copy_trees(forest.estimators_), x)
    ours = np.stack([shap_values(pipeline, with_height(new), output) for output in range(groups)], axis=-1)
    np.testing.assert_allclose(ours, [by_brute_force(forest.predict_proba, x, case) for case in new], atol=1e-6)
    np.testing.assert_allclose(pipeline.base_values, forest.predict_proba(x).mean(axis=0), atol=1e-9)
    np.testing.assert_allclose(pipeline.base_values + ours.sum(axis=1), pipeline(with_height(new)), atol=1e-12)
    assert not ours[0, 1].any()


@pytest.mark.parametrize(("inputs", "tolerance"), [(6, 1e-9), (12, 0.01)], ids=["all coalitions", "sampled"])
def test_shap_for_any_model_is_shapleys_formula_also_with_a_missing_value(inputs, tolerance, caplog):
    x, y, new = sample(inputs=inputs)
    model = classifiers.perceptron(x, y, penalty=1, seed=0)
    new = new[:3]
    new[0, 1] = np.nan
    pipeline = pipeline_of(model, x)
    with caplog.at_level(logging.DEBUG):
        ours = shap_values(pipeline, with_height(new), 1)
    np.testing.assert_allclose(ours, [by_brute_force(model, x, case)[:, 1] for case in new], atol=tolerance)
    np.testing.assert_allclose(pipeline.base_values[1] + ours.sum(axis=1), pipeline(with_height(new))[:, 1], atol=1e-9)
    np.testing.assert_array_equal(shap_values(pipeline, with_height(new), 1), ours)
    assert ours[0, 1] == 0 and not caplog.records


def test_inputs_that_a_model_selected_away_get_exactly_zero():
    x, _, new = sample(inputs=30)
    pipeline = pipeline_of(regressors.two_level(x, 5 * x[:, 0] + x[:, 1]), x)
    values = shap_values(pipeline, with_height(new[:1]), 0)[0]
    assert 0 < np.count_nonzero(values) <= pipeline.used.sum() < 25
    shuffled = np.where(pipeline.used, new, new[::-1])
    np.testing.assert_array_equal(pipeline.predictor(shuffled), pipeline.predictor(new))


def test_a_linear_models_shap_values_are_weight_times_distance_from_the_mean():
    x, _, new = sample(inputs=12)
    ridge = regressors.ridge(x, x @ np.arange(12), penalty=1)
    expected = ridge.weights[0][:, 0] * (new - x.mean(axis=0))
    np.testing.assert_allclose(shap_values(pipeline_of(ridge, x), with_height(new), 0), expected, atol=1e-9)

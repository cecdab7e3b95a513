from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from sklearn import linear_model
from sklearn import metrics as theirs

from gaitlens.learning import training
from gaitlens.learning.folds import patient_folds
from gaitlens.learning.inputs.cases import build_cases
from gaitlens.learning.plan import Plan
from gaitlens.learning.training import train
from gaitlens.learning.validation import metrics
from gaitlens.learning.validation.assessment import held_out, outer_folds
from gaitlens.learning.validation.search import Search
from gaitlens.problems import InputError
from tests.learning.cohorts import scores, two_groups

CHEAP = Plan(model="naive-bayes")


@pytest.fixture(autouse=True)
def without_explanations(monkeypatch):
    """Ranking the outcomes is most of a training's time, and no test here looks at it."""
    monkeypatch.setattr(training, "_importance", lambda *_: ([], None))


def warnings_of(cohort, plan=CHEAP):
    return {warning.code: warning for warning in train(cohort, plan).card.warnings}


def changed(cohort, change):
    return replace(cohort, rows=[replace(row, **change(row)) for row in cohort.rows])


@given(st.integers(5, 20), st.integers(5, 40), st.integers(1, 3), st.integers(0, 99))
def test_folds_keep_patients_whole_and_share_out_each_group(positives, negatives, rows, seed):
    patients = np.repeat(np.arange(positives + negatives), rows)
    y = (patients < positives).astype(float)
    folds = patient_folds(y, patients, 5, seed, groups=True)
    assert sorted(np.concatenate([fold.test for fold in folds])) == list(range(len(y)))
    assert all(not set(patients[fold.train]) & set(patients[fold.test]) for fold in folds)
    assert np.ptp([y[fold.test].sum() / rows for fold in folds]) <= 1


def test_figures_for_groups_are_scikit_learns():
    cases = build_cases(two_groups(41), Plan())
    probability = (
        np.clip(np.random.default_rng(0).normal(0.4 + 0.2 * cases.y, 0.2), 0.05, 0.95).round(1).clip(0.05, 0.95)
    )
    found = metrics.score(cases, np.column_stack([1 - probability, probability]))
    called, logit = probability > 20 / 41, np.log(probability / (1 - probability))
    expected = {
        "auc": theirs.roc_auc_score(cases.y, probability),
        "accuracy": theirs.accuracy_score(cases.y, called),
        "sensitivity": theirs.recall_score(cases.y, called),
        "specificity": theirs.recall_score(1 - cases.y, ~called),
        "precision": theirs.precision_score(cases.y, called),
        "f1": theirs.f1_score(cases.y, called),
        "youden": theirs.balanced_accuracy_score(cases.y, called, adjusted=True),
        "brier": theirs.brier_score_loss(cases.y, probability),
        "calibration_slope": linear_model.LogisticRegression(C=1e9, tol=1e-9).fit(logit[:, None], cases.y).coef_[0, 0],
        "observed_to_expected": cases.y.sum() / probability.sum(),
    }
    assert found.values == pytest.approx(expected, abs=1e-4)
    assert all(low < found.values[name] < high for name, (low, high) in found.intervals.items())


def test_figures_for_a_score_have_their_textbook_values():
    cases = build_cases(scores(), Plan())
    errors = np.random.default_rng(0).normal(2, 5, len(cases))
    found = metrics.score(cases, (cases.y + errors)[:, None]).values
    assert found["rmse"] == pytest.approx(theirs.root_mean_squared_error(cases.y, cases.y + errors))
    assert found["r"] == pytest.approx(stats.pearsonr(cases.y, cases.y + errors).statistic)
    assert found["upper_limit_of_agreement"] == pytest.approx(errors.mean() + 1.96 * errors.std(ddof=1), abs=1e-3)


def test_a_perfect_result_on_few_patients_keeps_a_wide_interval():
    cases = build_cases(two_groups(16), Plan())
    found = metrics.score(cases, np.eye(2)[cases.y.astype(int)])
    assert found.intervals["sensitivity"] == pytest.approx(
        tuple(stats.binomtest(8, 8).proportion_ci(method="wilson")), abs=1e-5
    )
    assert found.intervals["auc"][0] < 0.85 and found.intervals["youden"][0] < 0.6


def test_a_patient_with_many_visits_counts_once():
    cohort = scores(20)
    visits = [replace(cohort.rows[0], target=float(score)) for score in range(30)]
    cases = build_cases(replace(cohort, rows=[*cohort.rows[1:], *visits]), Plan())
    errors = np.where(cases.patients == 0, 20.0, 0.0)
    assert metrics.score(cases, (cases.y + errors)[:, None]).values["mae"] == pytest.approx(1.0)


def test_random_labels_with_near_identical_rows_stay_at_chance():
    # Nearest neighbours would be perfect if a patient's other rows reached the training folds.
    plan = Plan(model="neighbours", budget="quick")
    found = [train(two_groups(60, effect=0, rows=5, seed=seed), plan).card for seed in range(6)]
    assert np.mean([card.metrics.values["auc"] for card in found]) == pytest.approx(0.5, abs=0.08)
    assert "no_better_than_chance" in {
        warning.code for warning in min(found, key=lambda card: card.metrics.values["auc"]).warnings
    }


def test_a_held_out_patients_label_and_neighbours_change_nothing_of_their_estimate():
    plan = Plan(budget="quick")
    cases = build_cases(two_groups(24, 12, effect=0.5), plan)
    fold = outer_folds(cases, plan)[0]
    watched = fold.test[0]
    items = list(cases.items)
    for place in fold.test:
        spoilt = items[place].values if place == watched else dict.fromkeys(items[place].values, 50.0)
        items[place] = replace(items[place], target=1 - items[place].target, values=spoilt)
    estimates = [
        held_out(Search(each, cases.outcome_keys, plan, ["logistic", "svm"], ["min-max", "z-score"], [3, 5]), [fold])[
            watched
        ]
        for each in (cases, replace(cases, items=items))
    ]
    np.testing.assert_array_equal(*estimates)


def test_confounds_are_named_and_only_when_present():
    cohort = two_groups(60)
    sick = {row.patient for row in cohort.rows if row.target == "patient"}
    matched = changed(
        cohort,
        lambda row: {
            "clinical": {"age": 40 + int(row.patient[1:]) // 2, "female": int(row.patient[1:]) // 2 % 2},
            "device": "A",
        },
    )
    assert not {"age_confound", "sex_confound", "device_confound", "sensor_adds_nothing"} & warnings_of(matched).keys()

    def confounded(row):
        clinical = {"age": row.clinical["age"] + 40 * (row.patient in sick), "female": float(row.patient in sick)}
        return {"clinical": clinical, "sample_rate_hz": 30.0 if row.patient in sick else 100.0}

    found = warnings_of(changed(matched, confounded))
    assert {"sex_confound", "device_confound", "sensor_adds_nothing", "small_cohort"} <= found.keys()
    assert "54 years in 'control', 94 years in 'patient'" in found["age_confound"].message


def test_a_score_that_the_outcomes_do_not_carry_is_warned_of():
    assert "no_better_than_chance" in warnings_of(scores(noise=200), Plan(model="svr"))
    assert "no_better_than_chance" not in warnings_of(scores(noise=3), Plan(model="svr"))


def test_a_baseline_below_chance_does_not_inflate_what_the_sensor_adds():
    card = train(changed(two_groups(), lambda row: {"clinical": {"age": 40 + int(row.patient[1:]) // 2}}), CHEAP).card
    assert card.baseline.values["auc"] < 0.45
    assert card.gain == pytest.approx(card.metrics.values["auc"] - 0.5)


def test_age_leaves_the_baseline_only_when_the_groups_are_age_groups():
    cohort = changed(
        two_groups(), lambda row: {"clinical": row.clinical | {"age": 70 if row.target == "patient" else 25}}
    )
    assert train(cohort, CHEAP).card.baseline.values["auc"] == 1
    card = train(changed(cohort, lambda row: {"target": "older" if row.target == "patient" else "young"}), CHEAP).card
    assert card.groups == ["young", "older"] and "age" not in card.baseline_inputs


def test_one_person_under_two_codes_and_a_column_that_is_too_good_are_warned_of():
    cohort = two_groups(effect=20)
    found = warnings_of(replace(cohort, rows=[*cohort.rows, replace(cohort.rows[0], patient="again")]))
    assert {"duplicate_patients", "possible_leak"} <= found.keys()


def test_an_outcome_that_one_group_lacks_is_not_used():
    cohort = changed(
        two_groups(),
        lambda row: {
            "outcomes": row.outcomes | ({"limp": row.outcomes["outcome_0"]} if row.target == "patient" else {})
        },
    )
    assert "limp" not in build_cases(cohort, Plan()).outcome_keys


@pytest.mark.parametrize(
    ("cohort", "needed"), [(two_groups(13, rows=9), "'patient' has 6, so needs 2 more"), (scores(12), "add 3 more")]
)
def test_a_cohort_too_small_is_refused_with_the_number_needed(cohort, needed):
    with pytest.raises(InputError, match=needed):
        train(cohort, Plan())

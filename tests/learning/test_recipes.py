import sys
from dataclasses import replace

import numpy as np
import pytest

from gaitlens.analysis.catalogue import activity, daily_life, shank
from gaitlens.learning.explanation import what_moved
from gaitlens.learning.inputs.cases import build_cases
from gaitlens.learning.model import Subject
from gaitlens.learning.model_file import dump_model, load_model
from gaitlens.learning.plan import Plan
from gaitlens.learning.recipes import CLASSIFIERS, REGRESSORS
from gaitlens.learning.training import train
from gaitlens.learning.training_data import Cohort, Row
from gaitlens.problems import InputError
from tests.learning.cohorts import scores, two_groups


def quick(**plan):
    return Plan(budget="quick", **plan)


def total(explanation):
    return explanation.base_value + sum(each.shap for each in explanation.contributions)


def compared(card):
    return {other.label: other.figures.values[card.main_metric] for other in card.comparisons}


@pytest.mark.parametrize(
    ("cohort", "kind"),
    [(two_groups(60, 4, effect=3), kind) for kind in CLASSIFIERS] + [(scores(30, 4), kind) for kind in REGRESSORS],
    ids=CLASSIFIERS + REGRESSORS,
)
def test_every_kind_finds_a_planted_effect_and_explains_alike_after_saving(cohort, kind):
    model = train(cohort, quick(model=kind))
    assert model.card.inputs[0].key == "outcome_2"
    figures = model.card.metrics.values
    assert figures["auc"] > 0.9 if model.card.groups else figures["r"] > 0.8
    assert model.card.inputs[0].fold_ranks == [1] * 5
    subject = Subject(outcomes={"outcome_0": 0.1, "outcome_1": -0.2, "outcome_2": 2.5})
    [explanation] = model.explain(subject)
    assert explanation.estimate > explanation.base_value and total(explanation) == pytest.approx(
        explanation.estimate, abs=1e-9
    )
    used = {each.key for each in model.card.inputs if each.mean_abs_shap}
    assert set(explanation.missing) == used & {"outcome_3"} and not explanation.in_training_set
    assert load_model(dump_model(model)).explain(subject) == [explanation]


def test_central_sensitization_is_a_forest_on_gait_beside_four_others():
    keys = [outcome.key for outcome in daily_life.OF_PAPER[:5]] + [activity.HEADLINE[0]]
    cohort = two_groups(20, effect=3, keys=keys)
    cohort = replace(
        cohort,
        target="CSI",
        rows=[replace(row, target=30.0 + place // 2 + 10 * (place % 2)) for place, row in enumerate(cohort.rows)],
    )
    card = train(cohort, quick(recipe="central-sensitization")).card
    assert (card.model, card.groups, card.shares) == ("forest", ["CSI under 40", "CSI 40 or more"], [0.5, 0.5])
    assert len(card.comparisons) == 4 and {each.key for each in card.inputs} == set(keys[:5])
    assert keys[5] in build_cases(cohort, quick(recipe="central-sensitization", with_activity=True)).outcome_keys


def test_joint_pain_lets_the_folds_choose_among_six_kinds():
    card = train(two_groups(20, 6, effect=3), quick(recipe="knee-pain")).card
    assert len(card.comparisons) == 6 and "The folds chose" in card.validation
    assert card.inputs[0].key == "outcome_2"


def test_training_goes_on_without_xgboost_where_it_cannot_load(monkeypatch, tmp_path):
    # It fails as the library does on macOS without libomp.
    (tmp_path / "xgboost.py").write_text("class XGBoostError(ValueError): ...\nraise XGBoostError('libomp.dylib')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "xgboost", raising=False)
    cohort = two_groups(20, 6, effect=3)
    card = train(cohort, quick(recipe="hip-pain")).card
    assert (len(card.comparisons), "XGBoost" in str(card.comparisons)) == (5, False)
    assert "brew install libomp" in str(card.warnings)
    with pytest.raises(InputError, match="brew install libomp"):
        train(cohort, quick(model="xgboost"))


def shank_cohort():
    """Patients walk slower, and their affected leg has a short stance. Only the gyroscope sees either."""
    random, rows = np.random.default_rng(0), []
    for number in range(20):
        affected = (None, "left", None, "right")[number % 4]
        outcomes = {next(iter(shank.AFFECTED_AGAINST_OTHER.values())).key: random.normal()}
        for side in ("left", "right"):
            outcomes[f"{side}_walking_speed_mps"] = random.normal(1.0 if affected else 1.3, 0.05)
            outcomes[f"{side}_stance_pct"] = random.normal(55 if side == affected else 61, 1)
            outcomes[f"{side}_acc_only_stance_pct"] = random.normal(60, 3)
        rows.append(
            Row(
                patient=str(number),
                target="hernia" if affected else "control",
                outcomes=outcomes,
                affected_side=affected,
            )
        )
    return Cohort(rows=rows, target="group", protocol="shank")


def test_disc_herniation_sets_fused_outcomes_against_the_accelerometers():
    card = train(shank_cohort(), quick(recipe="disc-herniation", model="svm")).card
    assert card.metrics.values["auc"] > 0.95 > 0.8 > compared(card)["Accelerometer-only outcomes"]
    assert not any("acc_only" in each.key or "affected" in each.key for each in card.inputs)


def test_by_leg_there_are_three_classes_and_an_explanation_for_each_leg():
    cohort = shank_cohort()
    model = train(cohort, quick(recipe="disc-herniation-legs", model="perceptron"))
    assert [sum(row) for row in model.card.confusion] == [20, 10, 10] and model.card.n_patients == 20
    assert model.card.metrics.values["accuracy"] > 0.9
    left, right = model.explain(Subject(outcomes=cohort.rows[3].outcomes))
    assert left.probability < 0.3 < 0.7 < right.probability and right.in_training_set
    assert right.contributions[0].outcome == "right_stance_pct" and total(right) == pytest.approx(right.probability)


def test_an_insole_score_gets_the_two_level_model_and_the_papers_comparisons():
    card = train(scores(24, protocol="insole"), Plan()).card
    others = compared(card)
    assert card.model == "two-level" and "Each patient was held out" in card.validation
    assert others.keys() == {"Single support vector regression", "Sensors only", "Clinical variables only"}
    assert others["Sensors only"] < 0.7 * others["Clinical variables only"]


def test_the_change_model_beats_no_change():
    random, rows, gains = np.random.default_rng(0), [], []
    for number in range(24):
        before, gain, score = random.normal(size=3), random.uniform(0, 3), random.uniform(45, 70)
        after = before + np.array([gain, random.normal(), random.normal()])
        gains.append(12 * gain)
        for phase, values, target in (("pre-op", before, score), ("post-op", after, score - 12 * gain)):
            rows.append(
                Row(patient=str(number), target=target, outcomes=dict(zip("abc", values, strict=True)), phase=phase)
            )
    model = train(Cohort(rows=rows, target="ODI"), Plan(recipe="odi-after"))
    assert compared(model.card)["No change"] == pytest.approx(np.sqrt(np.mean(np.square(gains))))
    assert model.card.metrics.values["rmse"] < 4 and model.card.baseline_inputs == ["earlier_score"]
    zeros = dict.fromkeys("abc", 0.0)
    [found] = model.explain(
        Subject(outcomes=zeros | {"a": 2.0}, earlier_outcomes=zeros, clinical={"earlier_score": 60})
    )
    assert found.estimate == pytest.approx(60 - 24, abs=3) and total(found) == pytest.approx(found.estimate)
    with pytest.raises(InputError, match="before surgery"):
        model.explain(Subject(outcomes=zeros))


def test_the_order_of_the_rows_changes_nothing():
    cohort = two_groups(20, 4, rows=3)
    backwards = replace(cohort, rows=cohort.rows[::-1])
    assert train(cohort, quick(model="perceptron")).card == train(backwards, quick(model="perceptron")).card


def test_what_moved_an_estimate_adds_up_to_its_change():
    model = train(two_groups(30, 3), quick(model="logistic"))
    [before], [after] = (
        model.explain(Subject(outcomes={"outcome_0": 0, "outcome_1": 0.1 * value, "outcome_2": value}))
        for value in (2.0, 0.0)
    )
    moves = what_moved(before, after)
    assert (moves[0].outcome, moves[0].value_before, moves[0].value_after) == ("outcome_2", 2, 0)
    assert sum(move.shap_change for move in moves) == pytest.approx(after.estimate - before.estimate)

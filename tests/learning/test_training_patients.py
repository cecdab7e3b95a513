"""A model flatters the recordings that it learnt from. That must not read as a change in an unchanged patient."""

from dataclasses import replace

import numpy as np
import pytest

from gaitlens.learning.model import Subject
from gaitlens.learning.model_file import dump_model, load_model
from gaitlens.learning.plan import Plan
from gaitlens.learning.training import train
from gaitlens.learning.training_patients import averaged_into_sample
from tests.learning.cohorts import scores, two_groups


def test_unchanged_patients_drift_by_the_model_of_everyone_and_not_by_that_of_their_fold():
    people, random = two_groups(42, effect=1), np.random.default_rng(1)

    def visit(row):
        return {key: value + random.normal(0, 0.7) for key, value in row.outcomes.items()}

    cohort = replace(people, rows=[replace(row, outcomes=visit(row)) for row in people.rows])
    model = load_model(dump_model(train(cohort, Plan(model="forest", budget="quick"))))
    flattered, fair = [], []
    for person, row in zip(people.rows[1::2], cohort.rows[1::2], strict=True):
        subjects = Subject(outcomes=row.outcomes), Subject(outcomes=visit(person), earlier_outcomes=row.outcomes)
        [before], [after] = map(model.explain, subjects)
        assert before.held_out and after.held_out and before.base_value == after.base_value
        fair.append(after.estimate - before.estimate)
        [before], [after] = (model.explain_by(None, subject) for subject in subjects)
        flattered.append(after.estimate - before.estimate)
    assert sum(change < 0 for change in flattered) >= 17 and np.mean(flattered) < -0.1
    assert 6 <= sum(change < 0 for change in fair) <= 15 and abs(np.mean(fair)) < 0.06


@pytest.mark.parametrize(
    "plan", [Plan(model="ridge", budget="quick"), Plan(recipe="odi-before")], ids=["folds", "alone"]
)
def test_a_patients_own_score_has_no_bearing_on_their_estimate(plan):
    cohort = scores(16, 3)
    highest = max(cohort.rows, key=lambda row: row.target)
    # Still the highest, so that the folds are dealt alike.
    spoilt = replace(cohort, rows=[replace(row, target=500.0) if row is highest else row for row in cohort.rows])
    subject = Subject(outcomes=highest.outcomes, clinical=highest.clinical)
    first, second = (train(each, plan) for each in (cohort, spoilt))
    assert first.explain(subject)[0].estimate == second.explain(subject)[0].estimate
    assert first.explain_by(None, subject)[0].estimate != second.explain_by(None, subject)[0].estimate


def test_without_checksums_a_patient_is_still_known_by_the_mean_of_their_recordings():
    cohort = two_groups(16, 3, rows=2)
    card = train(cohort, Plan(model="naive-bayes")).card
    first, second, strangers = (row.outcomes for row in cohort.rows[:3])
    assert averaged_into_sample(card, [first, strangers, second])
    assert not averaged_into_sample(card, [first, strangers])

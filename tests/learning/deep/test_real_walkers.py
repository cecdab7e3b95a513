from dataclasses import replace

import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

from gaitlens.learning.deep.architectures import one_thread
from gaitlens.learning.deep.training import cross_validate
from gaitlens.learning.folds import patient_folds
from gaitlens.learning.inputs.table import Columns, read_cohort
from gaitlens.learning.plan import Plan
from tests.learning.deep.planted import (
    examples_of,
)
from tests.shared_data import shared_path

QUICK = Plan(model="cnn", budget="quick")


@pytest.fixture(scope="module")
def ageing():
    cohort = read_cohort(shared_path("data/cohorts/ageing/manifest.csv"), Columns(target="group"), QUICK)
    return examples_of(cohort, QUICK)


def held_out_auc(examples, plan):
    folds = patient_folds(examples.y, examples.patients, 5, plan.seed, groups=True)
    with one_thread():
        return roc_auc_score(examples.y, cross_validate(examples, folds, plan)[1][:, 1])


def test_the_untuned_cnn_tells_real_older_walkers_from_young_ones(ageing):
    cases, examples = ageing

    assert held_out_auc(examples, Plan(model="cnn", network={"trials": 1})) >= 0.8
    assert "age" not in cases.clinical_keys


def test_shuffled_labels_give_an_auc_near_chance(ageing):
    """One shuffle of 37 people has a standard deviation of about 0.12, so the mean of three has 0.07."""
    examples = ageing[1]
    shuffles = [replace(examples, y=np.random.default_rng(seed).permutation(examples.y)) for seed in range(3)]

    assert np.mean([held_out_auc(each, QUICK) for each in shuffles]) == pytest.approx(0.5, abs=0.15)

import numpy as np
import pytest
import shap

from gaitlens.analysis.catalogue import describe
from gaitlens.reference import deviation
from gaitlens.reference.deviation import ASPECT_OF, LIMIT, shap_values
from gaitlens.reference.sentences import FINDING_WORDS

PACE = ("walking_speed_mps", "stride_length_m", "cadence_spm")
KEYS = (*PACE, "step_time_asymmetry_pct", "swing_time_asymmetry_pct", "stride_time_cv_pct", "stride_regularity_all")


def total(z, either_side=False):
    return sum(shap_values(z, either_side=either_side).values())


@pytest.mark.parametrize("either_side", [False, True])
def test_the_closed_form_is_what_the_shap_library_computes(either_side):
    def deviations(rows):
        return np.array([total(dict(zip(KEYS, row, strict=True)), either_side) for row in rows])

    walks = np.random.default_rng(0).normal(0, 2, (4, len(KEYS)))
    # With this few outcomes it tries every subset, and so is exact.
    explainer = shap.KernelExplainer(deviations, np.zeros((1, len(KEYS))))
    for walk, expected in zip(walks, explainer.shap_values(walks, l1_reg=0, silent=True), strict=True):
        own = shap_values(dict(zip(KEYS, walk, strict=True)), either_side=either_side)
        assert [own[key] for key in KEYS] == pytest.approx(expected, abs=1e-9)
    assert explainer.expected_value == pytest.approx(deviation.BASE_VALUE)


def test_a_slow_walk_counts_once():
    usual = dict.fromkeys(KEYS, 0.0)
    slow = usual | {"walking_speed_mps": -3}
    assert total(usual | dict.fromkeys(PACE, -3)) == pytest.approx(total(slow))
    assert total(slow | {"step_time_asymmetry_pct": 3}) > 1.4 * total(slow)


def test_the_better_side_costs_nothing_against_healthy_people_and_does_against_a_group():
    brisk = {"walking_speed_mps": 4.0, "step_time_asymmetry_pct": -2.0}
    assert total(brisk) == 0
    assert total(brisk, either_side=True) > LIMIT


@pytest.mark.parametrize("keys", [PACE[:1], KEYS, tuple(ASPECT_OF)])
def test_noise_is_called_unusual_one_time_in_twenty_however_many_outcomes(keys):
    noise = np.random.default_rng(1).normal(size=(2000, len(keys))).tolist()
    assert np.mean([total(dict(zip(keys, z, strict=True))) > LIMIT for z in noise]) == pytest.approx(0.05, abs=0.015)


def test_every_scored_outcome_is_in_the_catalogue_and_has_its_words():
    assert all(describe(key).domain != "Other" for key in ASPECT_OF)
    assert ASPECT_OF.keys() - FINDING_WORDS.keys() == {"walking_speed_mps"}

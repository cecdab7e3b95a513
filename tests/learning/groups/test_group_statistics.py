import math

import numpy as np
import pytest
from scipy import stats

from gaitlens.activity.fingerprint import stored_series, valid_days_s
from gaitlens.learning.groups.differences import Sample, compare_all
from gaitlens.learning.groups.signatures import PatientDays, compare_signatures, divergence, pooled_proportion_p
from tests.activity.lived_days import analysed, routine


def compare(first, second):
    return compare_all({"x": (Sample.of(first), Sample.of(second))})["x"]


def patient(active_s, inactive_s):
    result = analysed(*routine(active_s, inactive_s))
    return PatientDays.of(stored_series(result), valid_days_s(result))


def test_a_difference_worked_by_hand():
    found = compare([1, 2, 3, None], [4, 6, 8])
    assert found.p == pytest.approx(2 / math.comb(6, 3))
    assert found.hedges_g.value == pytest.approx(4 / math.sqrt(2.5) * 0.8)
    welch = stats.ttest_ind([4, 6, 8], [1, 2, 3], equal_var=False).confidence_interval()
    assert (found.mean_difference.low, found.mean_difference.high) == pytest.approx(welch)


@pytest.mark.parametrize(("first", "second"), [([1, 2], [3, 4, 5]), ([], []), ([2, 2, 2], [2, 2, 2])])
def test_what_cannot_be_tested_is_withheld(first, second):
    found = compare(first, second)
    assert found.withheld
    assert (found.p, found.hedges_g, found.significant) == (None, None, False)


def test_many_outcomes_of_pure_noise_seldom_give_a_finding():
    rng = np.random.default_rng(0)
    studies = [
        compare_all(
            {key: (Sample.of(rng.normal(size=15)), Sample.of(rng.normal(size=15))) for key in range(30)}
        ).values()
        for _ in range(60)
    ]
    assert sum(any(found.p < 0.05 for found in study) for study in studies) > 30
    assert sum(any(found.significant for found in study) for study in studies) <= 6


def test_the_proportion_test_equals_the_z_test_of_the_pooled_share():
    z = (60 / 130 - 30 / 100) / math.sqrt(90 / 230 * 140 / 230 * (1 / 100 + 1 / 130))
    assert pooled_proportion_p(30, 100, 60, 130) == pytest.approx(2 * stats.norm.sf(z))


def test_the_divergence_has_its_limits_and_matches_the_chapters_table():
    assert divergence((5, 2), (5, 2)) == 0
    assert divergence((0, 1), (900, 30)) == pytest.approx(math.log(2))
    assert divergence((6.37, 4.91), (8.46, 6.69)) == pytest.approx(0.04, abs=0.01)
    assert divergence((63.47, 55.38), (83.01, 52.89)) == pytest.approx(0.02, abs=0.01)


def test_groups_with_equal_totals_differ_in_their_spells():
    pacers = [patient(100 + 10 * n, (100 + 10 * n) * ratio) for n, ratio in enumerate([2, 3, 2, 3, 2, 3])]
    pushers = [patient(900 + 30 * n, (900 + 30 * n) * ratio) for n, ratio in enumerate([2, 3, 2, 3, 2, 3])]
    found = compare_signatures(pacers, pushers)
    assert found.durations["active_spell_s"].by_patient.significant
    assert found.durations["active_spell_s"].by_patient.mean_difference.value == pytest.approx(850, abs=10)
    assert not found.times["moderate_vigorous_time_min"].by_patient.significant
    assert [group.levels[4][0] for group in found.groups] == pytest.approx([380, 380], rel=0.02)
    assert found.divergence[4] == divergence(*(group.levels[4] for group in found.groups))
    assert found.divergence[0] is None


def test_one_unusual_patient_sways_the_published_test_but_not_the_one_by_patient():
    usual = [patient(300 + 10 * n, 600) for n in range(4)]
    found = compare_signatures(usual, [*usual[1:], patient(60, 120)]).durations["active_spell_s"]
    assert found.published_p < 0.001
    assert found.by_patient.p > 0.3

"""A sensor on a limb gives no speed in either trunk protocol, unless a clinician overrules that."""

import numpy as np
import pytest

from gaitlens.analysis.protocols import analyze
from gaitlens.analysis.settings import Settings
from tests.analysis.daily_life import life
from tests.analysis.daily_life.life import analyzed, codes, still, walk
from tests.shared_data import shared_path

both_protocols = pytest.mark.parametrize("protocol", ["daily-life", "walk-test"])


def real(protocol, name, **settings):
    return analyze(protocol, shared_path(f"data/reference/{name}.csv.gz"), Settings(height_cm=170, **settings))


def placement_notice(result):
    (notice,) = (notice for notice in result.warnings if notice.code == "wrong_placement")
    return notice


@both_protocols
@pytest.mark.parametrize(("name", "place"), [("wrist_lmu028", "wrist"), ("thigh_selfback034", "thigh")])
def test_a_limb_is_named_and_gives_no_gait_outcomes_until_overruled(protocol, name, place):
    result = real(protocol, f"wrong-place/{name}")
    assert not result.outcomes and all(bout.walking_speed_mps is None for bout in result.bouts)
    assert result.trust.seems_worn_at == place and place in result.withheld["walking_speed_mps"]
    assert placement_notice(result).level == "serious"

    overruled = real(protocol, f"wrong-place/{name}", placement_confirmed=True)
    assert overruled.outcomes["walking_speed_mps"] > 0 and "confirmed" in overruled.uncertain["walking_speed_mps"]
    assert "placement_confirmed" in codes(overruled) and "wrong_placement" not in codes(overruled)


@both_protocols
@pytest.mark.parametrize("name", ["S007H_Retest_No", "S014H_Test_Yes", "S4424P_T0_Ja", "S9210H_T3_Nee"])
def test_a_hard_limp_or_a_quick_walk_after_a_stroke_is_at_the_back(protocol, name):
    result = real(protocol, f"lumbar-rehab/{name}")
    assert "walking_speed_mps" in result.outcomes and "wrong_placement" not in codes(result)


def test_a_shank_in_daily_life_gives_no_gait_outcomes():
    for path in shared_path("data/reference/shank-treadmill").glob("*shank.csv.gz"):
        result = analyze("daily-life", path, Settings(height_cm=172))
        assert placement_notice(result).level == "serious"
        assert not result.outcomes and all(bout.walking_speed_mps is None for bout in result.bouts)


def test_a_simulated_arm_is_taken_for_a_wrist():
    assert "wrist" in analyzed([life.swinging_arm(70)]).withheld["walking_speed_mps"]


def test_one_walk_with_the_sensor_in_hand_is_left_out_of_the_speed():
    at_hip = [walk(200), still(10), walk(200, seed=1), still(10)]
    result = analyzed([*at_hip, life.swinging_arm(70)])
    assert [bout.walking_speed_mps is None for bout in result.bouts] == [False, False, True]
    assert result.outcomes["walking_speed_mps"] == analyzed(at_hip).outcomes["walking_speed_mps"]
    assert placement_notice(result).level == "caution" and "15%" in placement_notice(result).message
    assert np.isclose(result.bouts[-1].steps, 70 / 0.55, atol=3)


def test_confirming_a_placement_that_was_never_in_doubt_changes_nothing():
    assert analyzed([walk(70)], placement_confirmed=True) == analyzed([walk(70)])

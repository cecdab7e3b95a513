"""Speed through turns, against a rigid body whose path is known exactly and owes nothing to the pendulum."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from gaitlens.common import GRAVITY_MPS2
from gaitlens.gait.trunk.speed_error import MEASURED, weigh_turns
from gaitlens.gait.trunk.steady import Strides
from gaitlens.gait.trunk.turn_speed import TurnScale, measure_turn_scales
from gaitlens.gait.trunk.turns import Turn

TIME_S = np.arange(9000) / 100
TURNS_S = np.arange(12.0, 85, 13)


def to_and_fro(speed_mps, turn_deg=180.0, facing=1):
    """Steps of half a second that the model takes for 1 m/s, felt by sensors with offsets on a rocking trunk."""
    share = np.clip((TIME_S[:, None] - TURNS_S + 1.5) / 3, 0, 1)
    heading = np.radians(turn_deg) * (share - np.sin(2 * np.pi * share) / (2 * np.pi)).sum(axis=1)
    ahead_mps = speed_mps * (1 - 0.5 * (np.sin(np.pi * share) ** 2).sum(axis=1)) + 0.1 * np.sin(4 * np.pi * TIME_S)
    velocity = np.column_stack(
        [0.2 * np.cos(4 * np.pi * TIME_S), -ahead_mps * np.sin(heading), ahead_mps * np.cos(heading)]
    )
    rocking = [0.1 * np.sin(2 * np.pi * TIME_S), 0.05 * np.sin(4 * np.pi * TIME_S), 0.07 * np.cos(2 * np.pi * TIME_S)]
    attitude = Rotation.from_euler("XYZ", np.column_stack([heading + rocking[0], *rocking[1:]]))
    gravity = np.array([GRAVITY_MPS2, 0, 0])
    acc_mps2 = attitude.inv().apply(100 * np.gradient(velocity, axis=0) + gravity) - gravity + [0.1, -0.15, 0.1]
    gyr_dps = np.pad(50 * (attitude[:-2].inv() * attitude[2:]).as_rotvec(degrees=True), ((1, 1), (0, 0)))
    gyr_dps += [4, -1, 2]
    strikes_s, mounting = np.arange(1, 89, 0.5), [1, facing, facing]
    walk = SimpleNamespace(
        first_sample=0,
        acc_mps2=acc_mps2 * mounting,
        gyr_dps=gyr_dps * mounting,
        heel_strikes_s=strikes_s,
        lengths_m=np.full(len(strikes_s) - 1, 0.5),
        turns=[Turn(start_s=s - 1.5, middle_s=s, end_s=s + 1.5, angle_deg=turn_deg) for s in TURNS_S],
    )
    return Strides(walk, np.flatnonzero(np.abs(strikes_s[1:-1, None] - TURNS_S).min(axis=1) >= 2))


@pytest.mark.parametrize(("speed_mps", "turn_deg"), [(0.5, 180), (1.5, -180), (1.2, 90)])
def test_the_true_speed_is_found_whatever_the_model_says(speed_mps, turn_deg):
    (found,) = measure_turn_scales(to_and_fro(speed_mps, turn_deg))
    assert found.scale == pytest.approx(speed_mps, abs=0.03)


def test_a_sensor_taken_to_face_the_wrong_way_moves_backwards():
    (found,) = measure_turn_scales(to_and_fro(1.0, facing=-1))
    assert found.scale == pytest.approx(-1, abs=0.03)


def test_a_walk_that_keeps_its_heading_gives_no_speed():
    assert measure_turn_scales(to_and_fro(1.0, turn_deg=5)) == []


def test_turns_count_by_how_sure_they_are():
    sure, vague = (weigh_turns(1.0, [TurnScale(1.3, error)]) for error in (0.01, 1.0))
    assert 1.15 < sure.mps < 1.3
    assert vague.mps == pytest.approx(1, abs=0.01)
    assert sure.sd_mps < vague.sd_mps < MEASURED.model.sd_mps(1.0)

import numpy as np
import pytest

from gaitlens.analysis.catalogue.daily_life import OF_PAPER, QUALITY
from gaitlens.gait.trunk.quality import window_quality

TIME_S = np.arange(1000) / 100
STRIDE_S = 1.137


def waves(phase=2 * np.pi * TIME_S / STRIDE_S, v=None, ml=None, ap=None):
    """Each axis from its amplitudes by harmonic of the stride."""
    axes = v or {2: 2.0}, ml or {1: 1.0}, ap or {2: 1.0}
    return np.column_stack([sum(size * np.sin(k * phase + k) for k, size in axis.items()) for axis in axes])


def quality(acc_mps2, guide_s=1.05):
    return {key: values[0] for key, values in window_quality(acc_mps2[None], np.array([guide_s])).items()}


def test_there_are_36_outcomes_and_a_window_gives_those_of_quality():
    assert len({outcome.key for outcome in OF_PAPER}) == 36
    assert set(quality(waves())) == {outcome.key for outcome in QUALITY}


def test_known_harmonics_give_known_outcomes():
    found = quality(waves(v={1: 0.5, 2: 2, 4: 1}, ml={1: 1, 2: 0.4, 3: 1}, ap={2: 1.5, 3: 0.5, 6: 0.5}))
    assert found["stride_frequency_hz"] == pytest.approx(1 / STRIDE_S, rel=2e-3)
    assert found["rms_acceleration_mps2"] == pytest.approx(np.sqrt((5.25 + 2.16 + 2.75) / 2), rel=0.02)
    assert [found[f"harmonicity_{axis}"] for axis in ("v", "ml", "ap")] == pytest.approx([0.8, 0.5, 0.9], abs=0.01)
    assert found["harmonicity_all"] == pytest.approx(7.25 / 9.5, abs=0.01)
    assert [found[f"harmonic_ratio_{axis}"] for axis in ("v", "ml", "ap")] == pytest.approx([6, 5, 4], rel=0.06)
    assert found["lyapunov_v_per_stride"] == pytest.approx(found["lyapunov_v_per_s"] * STRIDE_S, rel=2e-3)


def test_a_limp_lowers_symmetry_but_not_stride_regularity():
    even, limp = quality(waves()), quality(waves(v={1: 1, 2: 2}))
    assert even["gait_symmetry_index"] == pytest.approx(1, abs=0.02)
    assert limp["gait_symmetry_index"] == pytest.approx((4 - 1) / (4 + 1), abs=0.03)
    assert min(limp[f"stride_regularity_{axis}"] for axis in ("v", "ml", "ap", "all")) > 0.97


def test_regularity_is_the_share_of_the_movement_that_repeats():
    noise = np.random.default_rng(0).normal(size=(1000, 3)) * [0, np.sqrt(0.5), 0]
    found = quality(waves() + noise)
    assert found["stride_regularity_ml"] == pytest.approx(0.5, abs=0.06)
    assert found["stride_regularity_all"] == pytest.approx(3 / 3.5, abs=0.03)
    assert found["sample_entropy_ml"] > 5 * found["sample_entropy_v"]


@pytest.mark.parametrize("swing_hz", [0.0, 0.02, 0.04])
def test_rhythm_variability_is_the_spread_of_the_stride_frequency(swing_hz):
    frequency_hz = 1 / STRIDE_S + swing_hz * np.sin(2 * np.pi * TIME_S / 7.7)
    found = quality(waves(2 * np.pi * np.cumsum(frequency_hz) / 100, ml={1: 0.2, 3: 1}))
    for axis in ("v", "ml", "ap"):
        assert found[f"stride_frequency_sd_{axis}_hz"] == pytest.approx(swing_hz / np.sqrt(2), rel=0.15, abs=0.002)


def test_short_windows_give_no_entropy_and_too_short_or_dead_ones_nothing():
    short = quality(waves()[:500])
    assert {key.split("_")[0] for key, value in short.items() if np.isnan(value)} == {"sample", "lyapunov"}
    assert np.isnan(list(quality(waves()[:230]).values())).all()
    assert np.isnan(list(quality(waves() * [1, 0, 1]).values())).all()


def test_a_window_does_not_depend_on_its_neighbours_in_the_batch():
    noisy = waves() + np.random.default_rng(1).normal(0, 0.1, (1000, 3))
    together = window_quality(np.stack([noisy, waves(2 * np.pi * TIME_S / 2.9)]), np.array([1.05, 3.0]))
    assert {key: values[0] for key, values in together.items()} == pytest.approx(quality(noisy), rel=1e-4)

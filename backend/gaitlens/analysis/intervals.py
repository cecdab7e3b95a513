"""The 90% intervals of speed, lengths and asymmetry. docs/accuracy.md says how often they hold."""

import math
from collections.abc import Mapping, Sequence

from gaitlens.analysis.result import Interval
from gaitlens.gait.trunk.speed_error import MEASURED, SDS_IN_90_PCT

DISTANCE_KEYS = ["walking_speed_mps", "step_length_m", "stride_length_m"]
_ASYMMETRY_KEY = "step_time_asymmetry_pct"
_SHANK_SPEED_SD_MPS = 0.045


def around(value: float, reach: float) -> Interval:
    """For an outcome that cannot be negative."""
    return max(value - reach, 0.0), value + reach


def distance_intervals(
    outcomes: Mapping[str, float], sd_mps: float, keys: Sequence[str] = DISTANCE_KEYS
) -> dict[str, Interval]:
    """Timing is all but exact, so lengths are off by the same share as speed."""
    if not (speed_mps := outcomes.get("walking_speed_mps")):
        return {}
    share = SDS_IN_90_PCT * sd_mps / speed_mps
    return {key: around(outcomes[key], share * outcomes[key]) for key in keys if key in outcomes}


def daily_life_intervals(outcomes: Mapping[str, float], calibration_share: float = 0.0) -> dict[str, Interval]:
    """The model errs alike in all of one person's walks, so more days do not narrow these.

    `calibration_share` is the relative error of speed, at 90%, that the sensor's calibration leaves.
    """
    speed_mps = outcomes.get("walking_speed_mps", 0.0)
    calibration_sd_mps = calibration_share * speed_mps / SDS_IN_90_PCT
    sd_mps = math.hypot(MEASURED.model.sd_mps(speed_mps), calibration_sd_mps)
    return distance_intervals(outcomes, sd_mps, [*DISTANCE_KEYS, "long_bout_speed_mps", "longest_bout_m"])


def walk_test_intervals(outcomes: Mapping[str, float], sd_mps: float, unlike_landings: float) -> dict[str, Interval]:
    """Feet that land unalike double the error of asymmetry."""
    return distance_intervals(outcomes, sd_mps) | _asymmetry_interval(outcomes, 5 * (1 + unlike_landings))


def shank_intervals(outcomes: Mapping[str, float]) -> dict[str, Interval]:
    """The shanks overstate a marked limp."""
    reach_pct = 4 + 0.12 * outcomes.get(_ASYMMETRY_KEY, 0)
    return distance_intervals(outcomes, _SHANK_SPEED_SD_MPS) | _asymmetry_interval(outcomes, reach_pct)


def _asymmetry_interval(outcomes: Mapping[str, float], reach_pct: float) -> dict[str, Interval]:
    """Only step times have a reference in people who limp, and in few of them, so it is rough."""
    return {key: around(value, reach_pct) for key, value in outcomes.items() if key == _ASYMMETRY_KEY}

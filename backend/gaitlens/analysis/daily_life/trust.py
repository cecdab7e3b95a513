"""What a clinician should know before relying on a daily-life result."""

from collections.abc import Iterator

from gaitlens.analysis.conditions import LOW_RATE_HZ
from gaitlens.analysis.daily_life.days import ENOUGH_DAYS, VALID_WEAR_H, WINDOW_KEYS
from gaitlens.analysis.daily_life.walking import WalkingBouts
from gaitlens.analysis.result import Day, Mounting
from gaitlens.gait.trunk.wearing import Wearing
from gaitlens.problems import Notice
from gaitlens.sensors.calibration import GravityCheck
from gaitlens.sensors.summary import spoken_duration

SPEED_SOURCE = (
    "Estimated from how far the trunk rises and falls with each step, and the sensor's height above the floor."
)
ON_A_LIMB = "The sensor swung like a limb, and this outcome needs it on the hip or lower back."
_LARGE_ERROR_MG, _HUGE_ERROR_MG = 50.0, 150.0
_DOUBTFUL_PLACE = "The sensor felt left and right steps less alike than the trunk does, as it would on a wrist."
_RATE_FREE_KEYS = ("walking_speed_mps", "stride_length_m", "stride_time_s", "stride_frequency_hz")
_NOTABLE_S = 60.0
_RIGHT_PLACE = "Check that it was worn snugly on the hip or lower back."


def share_worn_as(walking: WalkingBouts, *kinds: Wearing) -> float:
    """Of the walking that lasted long enough to judge."""
    judged = [bout for bout in walking.bouts if bout.wearing != "trunk" or len(bout.window_starts_s)]
    found_s = sum(bout.end_s - bout.start_s for bout in judged if bout.wearing in kinds)
    return found_s and found_s / sum(bout.end_s - bout.start_s for bout in judged)


def doubts(walking: WalkingBouts, rate_hz: float) -> dict[str, str]:
    """The gait outcomes that the recording as a whole makes less certain, with the reason."""
    found: dict[str, str] = {}
    if rate_hz < LOW_RATE_HZ:
        found |= {key: _low_rate_reason(rate_hz) for key in WINDOW_KEYS if key not in _RATE_FREE_KEYS}
    if share_worn_as(walking, "limb", "doubtful") > 0.5:
        found |= dict.fromkeys(WINDOW_KEYS, _DOUBTFUL_PLACE)
    return found


def rate_notices(rate_hz: float) -> Iterator[Notice]:
    if rate_hz < LOW_RATE_HZ:
        yield Notice("low_rate", f"{_low_rate_reason(rate_hz)} Set the device to 100 Hz next time.")


def _low_rate_reason(rate_hz: float) -> str:
    return (
        f"Recorded at {rate_hz:.0f} Hz. Smoothness, unpredictability, instability and variability depend on the rate, "
        "and cannot be compared with those of a faster recording."
    )


def wear_notices(days: list[Day], *, corrected: bool) -> Iterator[Notice]:
    valid = sum(day.valid for day in days)
    if not any(day.wear_s for day in days):
        message = "The sensor does not seem to have been worn. If it was, correct the wear timeline."
        yield Notice("not_worn", message, "serious")
    elif not valid:
        yield Notice(
            "no_valid_day",
            f"No day was worn for {VALID_WEAR_H} hours. Daily amounts are withheld, and the quality of walking comes "
            "from all the walking there is.",
        )
    elif valid < ENOUGH_DAYS:
        yield Notice(
            "few_valid_days",
            f"Only {valid} {'day was' if valid == 1 else 'days were'} worn for {VALID_WEAR_H} hours or more. It takes "
            f"{ENOUGH_DAYS} to show a person's usual walking.",
        )
    if corrected:
        yield Notice("wear_corrected", "The wear timeline was corrected by hand.", "info")


def walking_notices(
    walking: WalkingBouts, mountings: list[Mounting], other_rhythm_s: float, wear_s: float
) -> Iterator[Notice]:
    walking_s = sum(end_s - start_s for start_s, end_s in walking.spans_s)
    if wear_s and not walking.bouts:
        yield Notice("no_walking", f"No walking was found while the sensor was worn. {_RIGHT_PLACE}", "serious")
    if (share := share_worn_as(walking, "limb")) > 0.5:
        message = f"The sensor swung like a limb, as on an ankle, a wrist or in a pocket. {_RIGHT_PLACE}"
        yield Notice("wrong_placement", message, "serious")
    elif share_worn_as(walking, "limb", "doubtful") > 0.5:
        yield Notice("wrong_placement", f"{_DOUBTFUL_PLACE} {_RIGHT_PLACE}")
    elif share > 0.1:
        message = f"In {share:.0%} of the walking the sensor swung like a limb; only its time and steps count."
        yield Notice("wrong_placement", f"{message} {_RIGHT_PLACE}")
    if other_rhythm_s >= min(_NOTABLE_S, walking_s + 1):
        message = (
            f"Left out {spoken_duration(other_rhythm_s)} of rhythmic movement that did not look like walking felt at "
            "the trunk, such as cycling, running or travel."
        )
        if other_rhythm_s > walking_s:
            yield Notice("other_movement", f"{message} That is more than the walking. {_RIGHT_PLACE}")
        else:
            yield Notice("other_movement", message, "info")
    if len(mountings) > 1:
        times = "once" if len(mountings) == 2 else f"{len(mountings) - 1} times"
        message = f"The way the sensor sat changed {times}. The body's axes were found anew for every walk."
        yield Notice("mounting_changed", message, "info")


def gravity_notices(check: GravityCheck) -> Iterator[Notice]:
    if check.correction:
        message = f"Calibrated against gravity: the error at rest fell from {check.error_before_mg:.0f} mg to "
        yield Notice("calibrated", f"{message}{check.error_after_mg:.0f} mg.", "info")
    elif check.error_after_mg is not None and check.error_after_mg > _LARGE_ERROR_MG:
        yield Notice(
            "calibration_error",
            f"At rest the sensor is {check.error_after_mg:.0f} mg from gravity, so speed and intensity may be off. "
            f"{check.note} Have the sensor checked.",
            "serious" if check.error_after_mg > _HUGE_ERROR_MG else "caution",
        )

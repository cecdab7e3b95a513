"""What a clinician should know before relying on a daily-life result."""

from collections.abc import Iterator

from gaitlens.analysis.conditions import LOW_RATE_HZ
from gaitlens.analysis.daily_life.days import WINDOW_KEYS
from gaitlens.analysis.daily_life.placement import RIGHT_PLACE
from gaitlens.analysis.daily_life.typical_day import ENOUGH_DAYS, VALID_WEAR_H, TypicalDay
from gaitlens.analysis.daily_life.walking import WalkingBouts
from gaitlens.analysis.result import Calibration, Day, Mounting
from gaitlens.gait.trunk.exercise import Rhythmic
from gaitlens.gait.trunk.speed_error import SDS_IN_90_PCT
from gaitlens.problems import Notice
from gaitlens.sensors.calibration import GravityCheck
from gaitlens.sensors.spans import total_s
from gaitlens.sensors.summary import spoken_duration

SPEED_SOURCE = (
    "Estimated from how far the trunk rises and falls with each step, and the sensor's height above the floor."
)
_LARGE_ERROR_MG, _HUGE_ERROR_MG = 50.0, 150.0
_RATE_FREE_KEYS = ("walking_speed_mps", "stride_length_m", "stride_time_s", "stride_frequency_hz")
_NOTABLE_S = 60.0
_OTHER_RHYTHMS = {
    "cycling": "cycling",
    "running": "running",
    "other": "other rhythmic movement, such as rowing or travel",
}


def rate_doubts(rate_hz: float) -> dict[str, str]:
    """The gait outcomes that a low rate makes less certain, with the reason."""
    return {
        key: _low_rate_reason(rate_hz) for key in WINDOW_KEYS if rate_hz < LOW_RATE_HZ and key not in _RATE_FREE_KEYS
    }


def rate_notices(rate_hz: float) -> Iterator[Notice]:
    if rate_hz < LOW_RATE_HZ:
        yield Notice("low_rate", f"{_low_rate_reason(rate_hz)} Set the device to 100 Hz next time.")


def _low_rate_reason(rate_hz: float) -> str:
    return (
        f"Recorded at {rate_hz:.0f} Hz. Smoothness, unpredictability, instability and variability depend on the rate, "
        "and cannot be compared with those of a faster recording."
    )


def wear_notices(days: list[Day], typical: TypicalDay, *, corrected: bool) -> Iterator[Notice]:
    valid = typical.days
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
    if valid and typical.unseen_waking_h >= 1:
        yield Notice("part_day", f"{typical.why_no_amounts or typical.doubt} Record for 24 hours or more.")
    if corrected:
        yield Notice("wear_corrected", "The wear timeline was corrected by hand.", "info")


def walking_notices(
    walking: WalkingBouts, mountings: list[Mounting], other_s: dict[Rhythmic, float], wear_s: float
) -> Iterator[Notice]:
    walking_s = total_s(walking.spans_s)
    if wear_s and not walking.bouts:
        yield Notice("no_walking", f"No walking was found while the sensor was worn. {RIGHT_PLACE}", "serious")
    if sum(other_s.values()) >= min(_NOTABLE_S, walking_s + 1):
        kinds = [f"{spoken_duration(time_s)} of {_OTHER_RHYTHMS[kind]}" for kind, time_s in other_s.items() if time_s]
        message = f"Not counted as walking: {'; '.join(kinds)}."
        if other_s["other"] > walking_s:
            yield Notice("other_movement", f"{message} That is more than the walking. {RIGHT_PLACE}")
        else:
            yield Notice("other_movement", message, "info")
    if len(mountings) > 1:
        times = "once" if len(mountings) == 2 else f"{len(mountings) - 1} times"
        message = f"The way the sensor sat changed {times}. The body's axes were found anew for every walk."
        yield Notice("mounting_changed", message, "info")


def describe_calibration(check: GravityCheck, walking: WalkingBouts) -> Calibration:
    """A step's length goes with the root of the trunk's rise, so speed is off by half as much as the upward gain."""
    stepping_s = sum(bout.stepping_s for bout in walking.bouts)
    gain_error = sum(
        bout.stepping_s / stepping_s * check.gain_error(bout.axes.rotation[0])
        for bout in walking.bouts
        if bout.stepping_s
    )
    return Calibration(
        error_before_mg=check.error_before_mg,
        error_after_mg=check.error_after_mg,
        applied=check.correction is not None,
        note=check.note,
        speed_error_pct=round(100 * SDS_IN_90_PCT * gain_error / 2, 1),
    )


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

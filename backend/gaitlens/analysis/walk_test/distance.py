"""What gives a lower-back walk test its distances: the sensor or the course, and how sure that is."""

import math
from typing import NamedTuple

from gaitlens.analysis.findings import Findings
from gaitlens.analysis.intervals import DISTANCE_KEYS
from gaitlens.analysis.settings import Settings
from gaitlens.analysis.walk_test.steps import SteppedTest
from gaitlens.gait.strides import Mask
from gaitlens.gait.trunk.course import Length, lengths_walked, modelled_course_m, whole_lengths_m
from gaitlens.gait.trunk.filters import RATE_HZ
from gaitlens.gait.trunk.speed_error import MEASURED, SDS_IN_90_PCT, weigh_turns
from gaitlens.problems import Notice

_MODEL_SOURCE = "Pendulum model: estimated from the trunk's movement, the step time and the patient's height."
_DISAGREEING, _A_TURN_MISSED = 1.25, 1.6
"""Ratios between the course and the sensor, either way round."""
_BEYOND_CHANCE_SDS, _IMPOSSIBLE_SDS = 2, 4
_ENDS_SD_M = 0.3
"""Assumed: where a walk starts and stops is known to about half a step."""
_CHECKED_SPEEDS_MPS = (0.3, 1.9)
_SHORTEST_CHECKED_CM = 140
_GROSS_ERROR_MPS = 0.2
_SHUFFLING_CV_PCT = 8


class Distance(NamedTuple):
    scale: float
    """The factor on the model's step lengths."""
    sd_mps: float
    source: str
    """In words."""
    from_course: bool = False


def choose_distance(stepped: SteppedTest, settings: Settings, model_mps: float, findings: Findings) -> Distance:
    """A measured course is trusted, unless it disagrees with the sensor and the count of lengths is in doubt."""
    sensor = _from_sensor(stepped, model_mps)
    if settings.course_m is None:
        return sensor
    lengths = [length for strides in stepped.counted for length in lengths_walked(strides.walk)]
    course = f"{settings.course_m:g} m"
    if settings.lengths is None:
        # A trim chooses which steps count. It does not move the ends of the course.
        lengths = [n for n in lengths if _recorded(stepped, n) and _share(stepped.kept, n) > 0.25]
        model_m, fault = modelled_course_m(lengths), f"No whole length of the {course} course was recorded and kept"
    else:
        whole = all(_recorded(stepped, length) for length in lengths)
        model_m = sum(length.model_m for length in lengths) / settings.lengths if whole else None
        fault = "Part of the counted lengths is missing from the recording"
    if not model_m:
        findings.notices.append(Notice("course_unused", f"{fault}, so speed comes from the sensor."))
        return sensor

    scale, sensor_m = settings.course_m / model_m, sensor.scale * model_m
    each = "each length" if settings.lengths is None else f"each of the {settings.lengths:g} lengths counted"
    source = f"Course length: steps were scaled to cover {course} in {each}. The sensor alone gave {sensor_m:.1f} m."
    ratio, apart_mps = max(scale / sensor.scale, sensor.scale / scale), abs(scale - sensor.scale) * model_mps
    walked_m = settings.course_m * (settings.lengths or len(whole_lengths_m(lengths)))
    sd_mps = math.hypot(MEASURED.course_sd_mps, scale * model_mps * _ENDS_SD_M / walked_m)
    if ratio <= _DISAGREEING:
        return Distance(scale, sd_mps, source, from_course=True)

    overruled = settings.lengths is None and _count_in_doubt(stepped, lengths, ratio, apart_mps / sensor.sd_mps)
    reason = f"The course was given as {course}, but the steps of one length add up to about {sensor_m:.1f} m."
    first = "the patient's height" if settings.lengths is None else "the number of lengths"
    advice = f"Check {first}, and that the course is one length, from standing or a turn to the next."
    if overruled:
        advice += " Speed comes from the sensor. If the course is right, give the number of lengths walked."
    else:
        advice += " Speed comes from the course."
    # In very slow walking the sensor is often this far off by itself.
    serious = overruled or apart_mps > _BEYOND_CHANCE_SDS * sensor.sd_mps
    findings.notices.append(Notice("course_disagrees", f"{reason} {advice}", "serious" if serious else "caution"))
    findings.doubt(DISTANCE_KEYS, reason)
    # Either may be the wrong one, so the interval reaches the other.
    distance = sensor if overruled else Distance(scale, sd_mps, source, from_course=True)
    return distance._replace(sd_mps=max(distance.sd_mps, apart_mps / SDS_IN_90_PCT))


def _from_sensor(stepped: SteppedTest, model_mps: float) -> Distance:
    speed = weigh_turns(model_mps, stepped.turn_scales)
    turns = f" The change of velocity in the turns was measured too, and counts for {speed.turns_weight:.0%}."
    return Distance(speed.mps / model_mps, speed.sd_mps, _MODEL_SOURCE + (turns if speed.turns_weight >= 0.01 else ""))


def _count_in_doubt(stepped: SteppedTest, lengths: list[Length], ratio: float, apart_sds: float) -> bool:
    """Whether a stop or a missed turn explains the disagreement better than an error of the sensor does."""
    uneven = whole_lengths_m(lengths).sum() < sum(length.model_m for length in lengths) / 2
    turns_unseen = any(strides.walk.gyr_dps is None for strides in stepped.counted)
    return bool(uneven) or (ratio > _A_TURN_MISSED and (turns_unseen or apart_sds > _IMPOSSIBLE_SDS))


def _recorded(stepped: SteppedTest, length: Length) -> bool:
    return _share(stepped.test.measured, length) > 0.97


def _share(mask: Mask, length: Length) -> float:
    return float(mask[max(round(length.start_s * RATE_HZ), 0) : round(length.end_s * RATE_HZ) + 1].mean())


def why_unsure(distance: Distance, speed_mps: float, stride_cv_pct: float | None, height_cm: float) -> str | None:
    """The reason to mark a speed from the sensor as less certain, if there is one."""
    slowest_mps, fastest_mps = _CHECKED_SPEEDS_MPS
    if distance.from_course:
        return None
    if not slowest_mps <= speed_mps <= fastest_mps or height_cm < _SHORTEST_CHECKED_CM:
        reason = f"Speed from the sensor holds only for adults, at {slowest_mps} to {fastest_mps} m/s."
    elif (stride_cv_pct or 0) > _SHUFFLING_CV_PCT:
        reason = "The strides were very uneven, and the sensor tends to read such walking too fast."
    elif SDS_IN_90_PCT * distance.sd_mps > _GROSS_ERROR_MPS:
        reason = f"At this pace the sensor alone may be off by more than {_GROSS_ERROR_MPS} m/s."
    else:
        return None
    return f"{reason} Give the course length."

"""A daily-life recording to its result."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from gaitlens.analysis.activity import analyze_activity
from gaitlens.analysis.daily_life import trust
from gaitlens.analysis.daily_life.days import AMOUNT_KEYS, WINDOW_KEYS, RecordingOutcomes, list_days, recording_outcomes
from gaitlens.analysis.daily_life.scan import scan_recording
from gaitlens.analysis.daily_life.walking import WalkingBouts, average_strides, list_bouts, list_events
from gaitlens.analysis.result import Calibration, Detail, Mounting, Result, Trust
from gaitlens.analysis.settings import Settings
from gaitlens.common import Progress, Span, no_progress
from gaitlens.gait.trunk.mounting import find_mountings
from gaitlens.gait.trunk.step_length import pendulum_length_m
from gaitlens.problems import InputError
from gaitlens.sensors.calibration import check_against_gravity
from gaitlens.sensors.clock import find_zone, read_clock
from gaitlens.sensors.open import open_recording
from gaitlens.sensors.recording import Block, Recording
from gaitlens.sensors.spans import union, without
from gaitlens.sensors.wear import correct_wear, find_wear

_FIRST_PASS = 0.85
"""Of the progress bar. The rest is a second pass, which only a sensor that needs calibrating gets."""


def analyze_daily_life(
    path: Path, settings: Settings, progress: Progress = no_progress, on_block: Callable[[Block], None] | None = None
) -> Result:
    """Wear, days, bouts and the 36 gait outcomes of Zheng et al. 2022, with the activity states."""
    return analyze_recording(open_recording(path, settings.read), settings, progress, on_block)


def analyze_recording(
    recording: Recording,
    settings: Settings,
    progress: Progress = no_progress,
    on_block: Callable[[Block], None] | None = None,
) -> Result:
    worn_in, set_in = find_zone(settings.time_zone), find_zone(settings.device_time_zone)
    corrections = [((given.start_s, given.end_s), given.worn) for given in settings.wear_corrections]
    not_worn_s = _marked_not_worn(corrections)
    pendulum_m = pendulum_length_m(settings.height_cm, settings.sensor_height_cm)

    scan = scan_recording(recording, pendulum_m, not_worn_s, None, _part(progress, 0, _FIRST_PASS), on_block)
    gravity = check_against_gravity(scan.postures)
    if gravity.correction:
        del scan
        scan = scan_recording(
            recording, pendulum_m, not_worn_s, gravity.correction, _part(progress, _FIRST_PASS, 0.99), None
        )
    summary = recording.summary()
    clock = read_clock(summary, worn_in, set_in)

    found = WalkingBouts.gather(scan.measures)
    wear_s = correct_wear(find_wear(scan.postures, summary, found.spans_s), corrections, summary)
    walking = found.inside(wear_s)
    bouts = list_bouts(walking.bouts, not_worn_s)
    days = list_days(clock, summary.duration_s, scan.postures.start_s, wear_s, walking, bouts)
    valid_s = union((day.start_s, day.end_s) for day in days if day.valid)
    counted = walking.inside(valid_s) if valid_s else walking
    gait = recording_outcomes(days, counted, worn=bool(wear_s))

    mountings = [
        Mounting(start_s=round(start_s, 3), description=words) for start_s, words in find_mountings(walking.bouts)
    ]
    other_rhythm_s = sum(batch.other_rhythm_s for batch in scan.measures)
    warnings = [
        *summary.warnings,
        *clock.notices,
        *trust.wear_notices(days, corrected=bool(corrections)),
        *trust.walking_notices(walking, mountings, other_rhythm_s, sum(day.wear_s for day in days)),
        *trust.gravity_notices(gravity),
        *trust.rate_notices(summary.sample_rate_hz),
    ]
    doubts = trust.doubts(walking, summary.sample_rate_hz)
    gait.uncertain.update({key: reason for key, reason in doubts.items() if key in gait.outcomes})
    if on_limb := trust.share_worn_as(walking, "limb") > 0.5:
        amounts = _amounts(gait.outcomes)
        withheld = gait.withheld | dict.fromkeys(WINDOW_KEYS, trust.ON_A_LIMB)
        gait = RecordingOutcomes(amounts, withheld, dict.fromkeys(amounts, trust.ON_A_LIMB))
        days = [replace(day, outcomes=_amounts(day.outcomes)) for day in days]
        bouts = [replace(bout, walking_speed_mps=None, speed_uncertain=False) for bout in bouts]

    activity = analyze_activity(scan.meter, wear_s, days, bouts, settings.activity_model)
    misplaced = dict.fromkeys(activity.outcomes if on_limb else (), trust.ON_A_LIMB)
    progress(1.0)
    return Result(
        protocol="daily-life",
        recording=summary,
        warnings=warnings + activity.warnings,
        outcomes=gait.outcomes | activity.outcomes,
        withheld=gait.withheld | activity.withheld,
        uncertain=gait.uncertain | activity.uncertain | misplaced,
        bouts=bouts,
        events=list_events(walking, counted),
        days=activity.days,
        activity=activity.activity,
        trust=Trust(
            wear_s=wear_s,
            mountings=mountings,
            calibration=Calibration(
                error_before_mg=gravity.error_before_mg,
                error_after_mg=gravity.error_after_mg,
                applied=gravity.correction is not None,
                note=gravity.note,
            ),
            clock=clock.description,
            speed_source=trust.SPEED_SOURCE,
        ),
        detail=Detail(strides=[] if on_limb else average_strides(counted)),
    )


def _marked_not_worn(corrections: list[tuple[Span, bool]]) -> list[Span]:
    not_worn_s: list[Span] = []
    for (start_s, end_s), worn in corrections:
        if not start_s < end_s:
            raise InputError(
                "bad_span", f"The wear correction from {start_s:g} s to {end_s:g} s must end after it starts."
            )
        not_worn_s = without(not_worn_s, [(start_s, end_s)]) if worn else union([*not_worn_s, (start_s, end_s)])
    return not_worn_s


def _amounts(outcomes: dict[str, float]) -> dict[str, float]:
    return {key: value for key, value in outcomes.items() if key in AMOUNT_KEYS}


def _part(progress: Progress, start: float, end: float) -> Progress:
    return lambda share: progress(start + share * (end - start))

"""A daily-life recording to its result."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import get_args

from gaitlens.analysis.daily_life import trust
from gaitlens.analysis.daily_life.activity import analyze_activity
from gaitlens.analysis.daily_life.amounts import Amounts
from gaitlens.analysis.daily_life.checked_scan import scan_and_check
from gaitlens.analysis.daily_life.days import list_days
from gaitlens.analysis.daily_life.outcomes import recording_outcomes
from gaitlens.analysis.daily_life.placement import TRUNK_KEYS, Placement
from gaitlens.analysis.daily_life.typical_day import TypicalDay
from gaitlens.analysis.daily_life.walking import (
    WalkingBouts,
    average_strides,
    list_bouts,
    list_events,
    list_exercise,
    spans_of,
)
from gaitlens.analysis.intervals import daily_life_intervals
from gaitlens.analysis.result import Detail, Mounting, Result, Trust
from gaitlens.analysis.settings import Settings
from gaitlens.common import Progress, Span, no_progress
from gaitlens.gait.trunk.exercise import Rhythmic
from gaitlens.gait.trunk.mounting import find_mountings
from gaitlens.gait.trunk.step_length import pendulum_length_m
from gaitlens.problems import InputError
from gaitlens.sensors.clock import find_zone, read_clock
from gaitlens.sensors.faults import fault_notices
from gaitlens.sensors.open import open_recording
from gaitlens.sensors.recording import Block, Recording
from gaitlens.sensors.spans import total_s, union, within, without
from gaitlens.sensors.wear import correct_wear, find_wear


def analyze_daily_life(
    path: Path, settings: Settings, progress: Progress = no_progress, on_block: Callable[[Block], None] | None = None
) -> Result:
    """Wear, days, bouts, the gait outcomes of Zheng et al. 2022 and walking capacity, with the activity states."""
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

    checked = scan_and_check(recording, pendulum_m, not_worn_s, progress, on_block)
    scan, gravity, summary = checked.scan, checked.gravity, recording.summary()
    clock = read_clock(summary, worn_in, set_in)

    found = WalkingBouts.gather(scan.measures)
    faults_s = within(checked.faults_s, [(0.0, summary.duration_s)])
    lost_s = union([*summary.gaps_s, *faults_s])
    wear_s = find_wear(scan.postures, recording.temperatures(), summary, found.spans_s)
    wear_s = correct_wear(wear_s, corrections, lost_s, summary.duration_s)
    walking = found.inside(wear_s)
    if not summary.handedness_known:
        walking = replace(walking, bouts=[replace(bout, right=None, curve_sums=None) for bout in walking.bouts])
    placement = Placement(*walking.share_on_limb(), confirmed=settings.placement_confirmed)
    if not placement.confirmed:
        walking = walking.measured_on_trunk(nowhere=placement.misplaced)
    bouts = list_bouts(walking.bouts, union([*not_worn_s, *faults_s]))
    exercise = [] if placement.misplaced else list_exercise(scan.measures, wear_s)

    amounts = Amounts.gather(bouts, walking.heel_strikes_s, exercise)
    days = list_days(clock, summary.duration_s, scan.postures.start_s, wear_s, walking, amounts)
    typical = TypicalDay.find(days, wear_s, lost_s)
    days = [replace(day, cut_short=day.valid and day not in typical.whole_days) for day in days]
    valid_s = union((day.start_s, day.end_s) for day in days if day.valid)
    counted = walking.inside(valid_s) if valid_s else walking
    gait = recording_outcomes(days, typical, amounts, counted)
    if placement.misplaced:
        gait = gait.without(TRUNK_KEYS, placement.reason)
        days = [replace(day, outcomes=_without_trunk_outcomes(day.outcomes)) for day in days]
    gait = gait.doubting(trust.rate_doubts(summary.sample_rate_hz) | placement.doubts())

    mountings = [
        Mounting(start_s=round(start_s, 3), description=words) for start_s, words in find_mountings(walking.bouts)
    ]
    other_s = {kind: total_s(spans_of(kind, scan.measures, wear_s)) for kind in get_args(Rhythmic)}
    warnings = [
        *summary.warnings,
        *clock.notices,
        *fault_notices(faults_s, summary.duration_s),
        *trust.wear_notices(days, typical, corrected=bool(corrections)),
        *placement.notices(),
        *([] if placement.misplaced else trust.walking_notices(walking, mountings, other_s, total_s(wear_s))),
        *trust.gravity_notices(gravity),
        *trust.rate_notices(summary.sample_rate_hz),
    ]
    activity = analyze_activity(scan.meter, wear_s, days, typical, bouts, settings.activity_model)
    misplaced = dict.fromkeys(activity.outcomes if placement.misplaced else (), placement.reason)
    calibration = trust.describe_calibration(gravity, counted)
    progress(1.0)
    return Result(
        protocol="daily-life",
        recording=summary,
        warnings=warnings + activity.warnings,
        outcomes=gait.outcomes | activity.outcomes,
        withheld=gait.withheld | activity.withheld,
        uncertain=gait.uncertain | activity.uncertain | misplaced,
        intervals=daily_life_intervals(gait.outcomes, calibration.speed_error_pct / 100),
        bouts=bouts,
        exercise=exercise,
        events=list_events(walking, counted),
        days=activity.days,
        activity=activity.activity,
        trust=Trust(
            wear_s=wear_s,
            faults_s=faults_s,
            days_seen=typical.days,
            seems_worn_at=placement.seems_worn_at,
            mountings=mountings,
            calibration=calibration,
            clock=clock.description,
            speed_source=trust.SPEED_SOURCE,
        ),
        detail=Detail(strides=average_strides(counted)),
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


def _without_trunk_outcomes(outcomes: dict[str, float]) -> dict[str, float]:
    return {key: value for key, value in outcomes.items() if key not in TRUNK_KEYS}

"""Days built from stretches of known intensity, analysed without a file."""

from datetime import datetime, timedelta

import numpy as np

from gaitlens.activity.meter import ActivityMeter
from gaitlens.analysis.daily_life.activity import analyze_activity
from gaitlens.analysis.daily_life.typical_day import TypicalDay
from gaitlens.analysis.result import Bout, Day, Result
from gaitlens.sensors.recording import Block, RecordingSummary

RATE_HZ = 10
DAY_S = 86_400
STILL, FIDGETING, POTTERING, STROLLING, STRIDING = 0, 12, 45, 200, 380
"""Movement in mg that is typical of each state."""


def signal(movement_mg, seconds, up=(0, 1, 0)):
    """A 1 Hz bounce, which the one-second mean leaves whole."""
    wave = np.sin(2 * np.pi * (np.arange(round(seconds * RATE_HZ)) + 0.5) / RATE_HZ)
    return np.outer(1 + wave * movement_mg / 1000 / np.abs(wave).mean(), up).astype(np.float32)


def lived(stretches, wear_s, *, start="2026-03-05T12:00:00", model=None, up=(0, 1, 0), gaps_s=()):
    """A Result from (movement in mg, seconds) pairs, where None is time without samples."""
    meter, now_s, bouts = ActivityMeter(), 0, []
    for movement_mg, seconds in stretches:
        if movement_mg is not None:
            meter.feed(Block(now_s, RATE_HZ, signal(movement_mg, seconds, up)))
            if movement_mg >= STROLLING:
                bouts.append(Bout(start_s=now_s, end_s=now_s + seconds, steps=seconds, walking_speed_mps=1.0))
        now_s += seconds
    days = []
    for noon_s in range(0, int(now_s), DAY_S):
        worn_s = sum(max(0, min(end_s, noon_s + DAY_S) - max(start_s, noon_s)) for start_s, end_s in wear_s)
        opening = start and (datetime.fromisoformat(start) + timedelta(seconds=noon_s)).isoformat()
        days.append(
            Day(start=opening, start_s=noon_s, end_s=noon_s + DAY_S, valid=worn_s >= 36_000, wear_s=worn_s, outcomes={})
        )
    found = analyze_activity(meter, wear_s, days, TypicalDay.find(days, wear_s, list(gaps_s)), bouts, model)
    summary = RecordingSummary("test", start, now_s, RATE_HZ, (0, 1, 0), gaps_s=list(gaps_s))
    return Result(protocol="daily-life", recording=summary, bouts=bouts, **vars(found))


def analysed(*arguments, **options):
    """The same in its stored form."""
    return lived(*arguments, **options).to_json()


def routine(active_s, inactive_s, days=1):
    """Sitting, pottering and a walk, over and over, for the twelve hours after each noon."""
    cycle = [(FIDGETING, inactive_s), (POTTERING, active_s // 2), (STRIDING, active_s // 2)]
    repeats = 43_200 // sum(seconds for _, seconds in cycle)
    worn_s = repeats * sum(seconds for _, seconds in cycle)
    stretches = [*cycle * repeats, (STILL, 3600), (None, DAY_S - worn_s - 3600)] * days
    return stretches, [(day * DAY_S, day * DAY_S + worn_s) for day in range(days)]

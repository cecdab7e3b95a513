"""A simulated person whose days are all alike, recorded from any hour to any other."""

from datetime import datetime, timedelta
from functools import cache

from tests.analysis.daily_life import life
from tests.analysis.daily_life.life import Arrays, analyzed, still, walk

HOUR, DAY = 3600, 86_400
RATE_HZ = 25
MONDAY = datetime(2026, 3, 2)


@cache
def routine():
    """What happens at each time of the day. Mornings are the busier half, so a wrong weight for them shows."""
    stirring = life.rumble(4, (0.2, 1), [0.01, 0.2, 0.2])[::4] + life.UPRIGHT
    day = dict.fromkeys(range(100, DAY, 900), stirring)
    for hour, walk_s in {7: 9, 8: 9, 9: 35, 10: 9, 11: 9, 15: 9, 21: 6}.items():
        day[hour * HOUR + 1200] = walk(walk_s, RATE_HZ)
    day[17 * HOUR + 1200] = life.cycling(60)[::4]
    return dict(sorted(day.items()))


def worn(start_h, end_h, *, nights=True, on_table_h=0, monday=MONDAY, **options):
    """From and to an hour counted from Monday's midnight. The device sleeps whenever nothing moves."""
    start_s, end_s = round(start_h * HOUR) - on_table_h * HOUR, round(end_h * HOUR) + on_table_h * HOUR
    runs = {0.0: still(1, rate_hz=RATE_HZ)}
    for midnight_s in range(0, end_s, DAY):
        for at_s, acc_g in routine().items():
            awake = nights or 6.5 * HOUR < at_s < 23 * HOUR
            if awake and start_h * HOUR + 1 < midnight_s + at_s < end_h * HOUR - 62:
                runs[float(midnight_s + at_s - start_s)] = acc_g
    runs[end_s - start_s - 1.0] = runs[0.0]
    start = (monday + timedelta(seconds=start_s)).isoformat()
    return analyzed(Arrays(runs, RATE_HZ, start=start, asleep=True), **options)


@cache
def whole_day(*, nights=True):
    return worn(12, 36, nights=nights)

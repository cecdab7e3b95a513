"""Walking capacity: how far and how long the patient walks at a time, and how fast when it is more than pottering.

The classes of 10 to 30 s and over 30 s are those of Mobilise-D.
"""

from collections.abc import Sequence

import numpy as np

from gaitlens.analysis.result import Bout

SHORT_WALK_S, LONG_WALK_S = 10, 30
FEWEST_FOR_SPREAD = 5
LONGEST_KEYS = ("longest_bout_s", "longest_bout_steps", "longest_bout_m")
SPEED_CLASSES_S = {"short_bout_speed_mps": (SHORT_WALK_S, LONG_WALK_S), "long_bout_speed_mps": (LONG_WALK_S, np.inf)}


def longest_walks(bouts: Sequence[Bout]) -> dict[str, float]:
    """Of one day. The distance is not known if the walk that lasted longest has no speed."""
    longest = max(bouts, key=lambda bout: bout.duration_s, default=None)
    found = {
        "longest_bout_s": round(longest.duration_s, 3) if longest else 0.0,
        "longest_bout_steps": float(max((bout.steps for bout in bouts), default=0)),
    }
    if longest is None or longest.walking_speed_mps is not None:
        distances_m = (bout.duration_s * (bout.walking_speed_mps or 0) for bout in bouts)
        found["longest_bout_m"] = round(max(distances_m, default=0.0), 1)
    return found


def walks_lasting(bouts: Sequence[Bout], over_s: float, up_to_s: float = np.inf) -> list[Bout]:
    return [bout for bout in bouts if over_s < bout.duration_s <= up_to_s]


def timed_walks(bouts: Sequence[Bout], key: str) -> list[Bout]:
    """The walks behind one of the speeds."""
    return [bout for bout in walks_lasting(bouts, *SPEED_CLASSES_S[key]) if bout.walking_speed_mps is not None]


def describe_walks(bouts: Sequence[Bout]) -> dict[str, float]:
    """The spread of the walks' lengths, and the mean speed in each class, in which every walk counts once."""
    found = {}
    if len(bouts) >= FEWEST_FOR_SPREAD:
        lengths_s = np.percentile([bout.duration_s for bout in bouts], [50, 90]).round(3).tolist()
        found["median_bout_s"], found["p90_bout_s"] = lengths_s
    for key in SPEED_CLASSES_S:
        if walks := timed_walks(bouts, key):
            found[key] = sum(walk.walking_speed_mps or 0 for walk in walks) / len(walks)
    return found

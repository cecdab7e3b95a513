"""The five places under a foot, and how an insole's sensors map onto them."""

from itertools import combinations, pairwise

PLACES = {
    "heel": "heel",
    "rear_midfoot": "rear midfoot",
    "midfoot": "midfoot",
    "forefoot": "forefoot",
    "toe": "toe",
}
"""Key to name, from heel to toe."""
ZONES = {"heel": "heel", "front": "rest of the foot", "sole": "whole sole"}
"""What an insole with too few sensors for the places tells apart."""
NEIGHBOURS = tuple(pairwise(PLACES))
PAIRS = tuple(combinations(PLACES, 2))


def sensors_by_place(sensor_count: int) -> dict[str, list[int]]:
    """The sensors' indices at each place, numbered from heel to toe. Fewer than five give zones instead.

    The first and the last eighth of them lie under the heel and the toe, and the rest are shared out evenly. Eight
    sensors thus map as 1, 2 + 3, 4 + 5, 6 + 7 and 8.
    """
    if sensor_count < len(PLACES):
        return {"heel": [0], "front": list(range(1, sensor_count))} if sensor_count > 1 else {"sole": [0]}
    end = max(1, round(sensor_count / 8))
    edges = [0, *(end + round(third * (sensor_count - 2 * end) / 3) for third in range(4)), sensor_count]
    return {place: list(range(*edge)) for place, edge in zip(PLACES, pairwise(edges), strict=True)}

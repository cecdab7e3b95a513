"""What is said of a sensor that seems to have been on a limb, in daily life and in the walk test alike."""

from gaitlens.common import Place
from gaitlens.problems import Notice

OVERRULE = "If you know that it was in the right place, confirm the placement and the outcomes will be given."

_SEEMS: dict[Place, str] = {
    "trunk": "on the trunk",
    "wrist": "on a wrist or in a hand",
    "thigh": "on a thigh or in a trouser pocket",
    "lower leg": "on a lower leg or a foot",
}


def seems_worn(place: Place) -> str:
    return f"The sensor seems to have been {_SEEMS[place]}."


def overruled_reason(place: Place) -> str:
    return f"The placement was confirmed by hand, although the sensor moved as if {_SEEMS[place]}."


def overruled_notice(place: Place) -> Notice:
    return Notice("placement_confirmed", f"{overruled_reason(place)} If it was there, the gait outcomes are wrong.")

"""The text export of novel's loadsol insoles."""

import re

from gaitlens.sensors.text.columns import Names
from gaitlens.sensors.text.head import Head
from gaitlens.sensors.text.makers.maker import Maker
from gaitlens.sensors.text.names import Meaning
from gaitlens.tables.table import normalise_header

_INSOLE = re.compile(r".*[-_ ](?P<side>L|R|left|right)(?:\W+(?P<zone>[a-z ]+))?", re.IGNORECASE)
_ZONES = ("heel", "rear", "mid", "medial", "lateral", "front", "fore", "toe")
"""From heel to toe. Medial and lateral are the two halves of the forefoot."""


def loadsol(head: Head) -> Maker | None:
    """A row of insoles and zones, as in ABC123-L::heel, over a row of Time[secs] and Force[N]."""
    rows = [(at, cells) for at, cells in enumerate(head.above) if any(cells)]
    if len(rows) < 2 or not {"timesecs", "forcen"} <= set(map(normalise_header, rows[-1][1])):
        return None
    (_, labels), (last, units) = rows[-2:]
    labels = (labels + [""] * len(units))[: len(units)]
    meanings = [_meaning(label, normalise_header(unit)) for label, unit in zip(labels, units, strict=True)]
    written = [f"{label} {unit}".strip() for label, unit in zip(labels, units, strict=True)]
    names = Names(written, meanings, last + 1)
    return Maker(format="loadsol", names=names, device="loadsol", time_per_channel=True) if names.has_signal else None


def _meaning(label: str, unit: str) -> Meaning:
    if unit == "timesecs":
        return Meaning("time", unit="s")
    insole = _INSOLE.fullmatch(label)
    if unit != "forcen" or not insole:
        return Meaning("")
    zone = (insole["zone"] or "").casefold()
    place = next((str(at) for at, name in enumerate(_ZONES) if zone.startswith(name)), "total")
    return Meaning("left" if insole["side"][0] in "Ll" else "right", place)

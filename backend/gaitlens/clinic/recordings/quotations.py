"""A stored result without what it quotes from its file, where a member, column or cell may name the patient."""

from gaitlens.common import Json
from gaitlens.sensors.formats.gt3x_info import actigraph_name

_UNQUOTED = {
    "sensor_chosen": "The file holds several sensors or recordings, of which one was read.",
    "damaged_blocks": "Damaged parts of the file were left out.",
    "time_unit_inferred": "The time column states no unit. It was read in the one that gives a usual sample rate.",
    "remembered_answer": "The file leaves something open, and the answer given for an earlier file was used.",
}
"""By code, every notice that quotes a file in this release or did so in an earlier one."""


def without_quotations(result: Json) -> Json:
    recording = _unquoted(result["recording"])
    return _unquoted(result) | {"recording": recording, "conditions": _unquoted(result["conditions"] or {}) or None}


def _unquoted(part: Json) -> Json:
    part = dict(part)
    if "warnings" in part:
        part["warnings"] = [
            notice | {"message": _UNQUOTED.get(notice["code"], notice["message"])} for notice in part["warnings"]
        ]
    if (part.get("device") or "").startswith("ActiGraph "):
        # Release 1.0.0 copied the rest from the file's header.
        part["device"] = actigraph_name(part["device"].removeprefix("ActiGraph "))
    return part

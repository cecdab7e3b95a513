"""Which files make one recording: each by itself, but for the two shanks of one walk."""

from collections import defaultdict
from collections.abc import Hashable, Mapping
from typing import TypeVar

from gaitlens.clinic.intake.names import without_side
from gaitlens.clinic.intake.schemas import Destination, Placing
from gaitlens.clinic.orm.patients import fold

_Id = TypeVar("_Id", bound=Hashable)

UNPAIRED = (
    "This visit has shank files that cannot be paired. Name each walk's two files alike but for left and right, or "
    "file one pair at a time."
)


def group_files(files: Mapping[_Id, tuple[str, Destination | Placing]]) -> list[list[_Id]]:
    """From each file's path and place. Shank files that cannot be paired come as one group of more than two."""
    groups: list[list[_Id]] = []
    visits: dict[Hashable, list[_Id]] = defaultdict(list)
    for each, (_, place) in files.items():
        if place.protocol == "shank" and place.side:
            visits[fold(place.patient or ""), place.date].append(each)
        else:
            groups.append([each])

    def has_both_legs(group: list[_Id]) -> bool:
        return len({files[each][1].side for each in group}) == 2

    for shanks in visits.values():
        walks: dict[Hashable, list[_Id]] = defaultdict(list)
        for each in shanks:
            walks[without_side(files[each][0])].append(each)
        pairs = [walk for walk in walks.values() if len(walk) == 2 and has_both_legs(walk)]
        rest = [each for each in shanks if not any(each in pair for pair in pairs)]
        groups += pairs + ([rest] if has_both_legs(rest) else [[each] for each in rest])
    order = {each: place for place, each in enumerate(files)}
    return sorted(groups, key=lambda group: order[group[0]])

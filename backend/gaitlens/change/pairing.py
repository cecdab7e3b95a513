"""Which two visits to compare when nobody has said."""

from collections.abc import Sequence
from datetime import date

from gaitlens.change.records import VisitRecord


def default_pair(
    visits: Sequence[VisitRecord], surgery_dates: Sequence[date]
) -> tuple[VisitRecord, VisitRecord] | None:
    """The last visit before surgery and the latest after it, of the latest surgery that has both.

    Without one, the visits' phases decide; failing those, it is the first visit and the latest.
    """
    ordered = sorted(visits, key=visit_order)
    if len(ordered) < 2:
        return None
    for surgery in sorted(surgery_dates, reverse=True):
        before = [each for each in ordered if not follows_surgery(each.date, each.phase, surgery)]
        if 0 < len(before) < len(ordered):
            return before[-1], ordered[-1]
    after = [each for each in ordered if each.phase == "post-op"]
    before = [each for each in ordered[: ordered.index(after[-1])] if each.phase == "pre-op"] if after else []
    return (before[-1], after[-1]) if before else (ordered[0], ordered[-1])


def follows_surgery(day: date, phase: str, surgery: date) -> bool:
    """On the day itself only a visit's phase can tell."""
    return day > surgery or (day == surgery and phase == "post-op")


def visit_order(visit: VisitRecord) -> tuple[date, int, int]:
    return visit.date, {"pre-op": 0, "post-op": 2}.get(visit.phase, 1), visit.id

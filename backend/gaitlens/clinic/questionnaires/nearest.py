"""Which score describes a recording, for groups and for models alike."""

import datetime as dt
from collections.abc import Iterable

import sqlalchemy as sa
from sqlalchemy.orm import Session

from gaitlens.change.pairing import follows_surgery
from gaitlens.clinic.orm.patients import Surgery, Visit
from gaitlens.clinic.questionnaires.service import scores_by_visit

SCORE_VALID_FOR = dt.timedelta(days=30)


def nearest_scores(db: Session, visits: Iterable[Visit], score: str) -> dict[int, float]:
    """By visit id: its own `score`, such as "odi.total", or else the nearest in time with no surgery in between."""
    wanted = list(visits)
    patients = {visit.patient_id for visit in wanted}
    theirs = sa.true() if len(patients) > 1 else Visit.patient_id.in_(patients)
    candidates = [each for each in db.scalars(sa.select(Visit).where(theirs)) if each.patient_id in patients]
    scores, (instrument, _, scale) = scores_by_visit(db, (each.id for each in candidates)), score.partition(".")
    scored: dict[int, list[Visit]] = {}
    for each in candidates:
        if scale in scores[each.id].get(instrument, {}):
            scored.setdefault(each.patient_id, []).append(each)
    surgeries: dict[int, list[dt.date]] = {}
    for patient_id, day in db.execute(sa.select(Surgery.patient_id, Surgery.date)):
        surgeries.setdefault(patient_id, []).append(day)

    found = {}
    for visit in wanted:
        near = [
            (apart, each.id != visit.id, each.id)
            for each in scored.get(visit.patient_id, [])
            if (apart := abs(each.date - visit.date)) <= SCORE_VALID_FOR
            and not parted_by_surgery(visit, each, surgeries.get(visit.patient_id, []))
        ]
        if near:
            found[visit.id] = scores[min(near)[2]][instrument][scale]
    return found


def parted_by_surgery(first: Visit, second: Visit, surgery_dates: list[dt.date]) -> bool:
    return {first.phase, second.phase} == {"pre-op", "post-op"} or any(
        follows_surgery(first.date, first.phase, day) != follows_surgery(second.date, second.phase, day)
        for day in surgery_dates
    )

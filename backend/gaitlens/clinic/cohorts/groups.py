"""Stored patients sorted into groups, each with one recording so that nobody counts twice."""

from collections.abc import Sequence
from dataclasses import dataclass

import sqlalchemy as sa
from sqlalchemy.orm import Session, contains_eager

from gaitlens.clinic.cohorts.schemas import GROUPING_LABELS
from gaitlens.clinic.cohorts.service import csi_cutoff
from gaitlens.clinic.orm.cohorts import Grouping, Which
from gaitlens.clinic.orm.patients import Patient, Recording, StoredResult, Visit, fold
from gaitlens.clinic.questionnaires.nearest import nearest_scores
from gaitlens.common import Json, Protocol


@dataclass(frozen=True)
class Member:
    recording: Recording
    result: StoredResult

    @property
    def patient(self) -> Patient:
        return self.recording.visit.patient

    def whole_result(self, db: Session) -> Json:
        """Read anew each time: kept on the rows, a cohort's weeks would fill the memory."""
        return db.scalars(sa.select(StoredResult.body).filter_by(id=self.result.id)).one()


@dataclass(frozen=True)
class Pair:
    """The two groups that are compared."""

    by: Grouping
    names: tuple[str, str]
    groups: tuple[list[Member], list[Member]]
    sizes: dict[str, int]
    """Of every group that could have been chosen."""

    @property
    def everyone(self) -> list[Member]:
        return [*self.groups[0], *self.groups[1]]

    @property
    def simulated(self) -> bool:
        return any(member.patient.simulated for member in self.everyone)


def patients_by_protocol(db: Session) -> dict[Protocol, int]:
    """How many patients have a result, for each protocol that has any."""
    query = sa.select(Recording.protocol, sa.func.count(sa.distinct(Visit.patient_id))).join(Visit).join(StoredResult)
    return dict(db.execute(query.group_by(Recording.protocol)).all())


def members(db: Session, protocol: Protocol, which: Which) -> list[Member]:
    """A recording without outcomes, as when the sensor was never worn, does not stand for its patient."""
    query = (
        sa.select(Recording)
        .join(Recording.visit)
        .join(Visit.patient)
        .options(contains_eager(Recording.visit).contains_eager(Visit.patient))
        .where(Recording.protocol == protocol, Visit.phase == which if which in ("pre-op", "post-op") else sa.true())
        .order_by(Visit.date, Recording.id)
    )
    chosen: dict[int, Member] = {}
    for recording in db.scalars(query):
        if (
            recording.result
            and recording.result.outcomes
            and not (which == "first" and recording.visit.patient_id in chosen)
        ):
            chosen[recording.visit.patient_id] = Member(recording, recording.result)
    return list(chosen.values())


def sort_into_groups(db: Session, everyone: Sequence[Member], by: Grouping) -> dict[str, list[Member]]:
    """In a fixed order. Labels that differ only in case or spacing are one group; patients with none are left out."""
    if by == "csi":
        cutoff, scores = csi_cutoff(db), nearest_scores(db, (each.recording.visit for each in everyone), "csi.total")
        scored = [
            (member, scores[member.recording.visit_id] >= cutoff)
            for member in everyone
            if member.recording.visit_id in scores
        ]
        halves = {
            f"CSI under {cutoff}": [member for member, high in scored if not high],
            f"CSI {cutoff} or more": [member for member, high in scored if high],
        }
        return {name: half for name, half in halves.items() if half}
    names: dict[str, str] = {}
    groups: dict[str, list[Member]] = {}
    for member in sorted(everyone, key=lambda member: member.patient.id):
        if label := " ".join((getattr(member.patient, by) or "").split()):
            name = names.setdefault(fold(label), label.capitalize() if by == "sex" else label)
            groups.setdefault(name, []).append(member)
    return {names[key]: groups[names[key]] for key in sorted(names)}


def choose_pair(db: Session, everyone: Sequence[Member], by: Grouping | None, wanted: Sequence[str]) -> Pair | None:
    """The groups named in `wanted`, or else the largest. Without `by`, of the first grouping that gives two."""
    for grouping in [by] if by else GROUPING_LABELS:
        groups = sort_into_groups(db, everyone, grouping)
        if len(groups) > 1:
            sizes = {name: len(group) for name, group in groups.items()}
            largest = sorted(sizes, key=lambda name: -sizes[name])[:2]
            first, second, *_ = dict.fromkeys(
                [*filter(sizes.__contains__, wanted), *filter(largest.__contains__, sizes)]
            )
            return Pair(grouping, (first, second), (groups[first], groups[second]), sizes)
    return None

"""The stored patients of one operation or diagnosis, each as a course around their surgery."""

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import sqlalchemy as sa
from sqlalchemy.orm import Session, selectinload

from gaitlens.analysis.catalogue import HEADLINE_KEYS, PROTOCOL_OUTCOMES
from gaitlens.change.measures import Measure
from gaitlens.change.pairing import follows_surgery
from gaitlens.change.records import SurgeryRecord
from gaitlens.change.recovery import Course, Observation
from gaitlens.clinic.cohorts.alike import measured_alike
from gaitlens.clinic.cohorts.schemas import RecoveryChoice
from gaitlens.clinic.errors import FieldError
from gaitlens.clinic.orm.patients import Patient, Surgery, Visit, fold
from gaitlens.clinic.questionnaires.own_measures import instruments_of
from gaitlens.clinic.questionnaires.service import scores_by_visit
from gaitlens.common import Protocol
from gaitlens.problems import Notice

_OUTCOMES = [
    Measure.of_outcome(outcome, protocol, headline=outcome.key in HEADLINE_KEYS[protocol])
    for protocol, outcomes in PROTOCOL_OUTCOMES.items()
    for outcome in sorted(outcomes, key=lambda each: each.important_change is None)
]


@dataclass(frozen=True)
class Group:
    key: str
    """As "operation:hip replacement" or "diagnosis:knee oa"."""
    kind: str
    label: str
    surgery_ids: dict[int, int]
    """By patient id: their first surgery of this kind, or under a diagnosis their first of all."""


@dataclass(frozen=True, kw_only=True)
class Recovery:
    groups: list[Group]
    """All that could have been chosen."""
    group: Group
    courses: list[Course]
    measures: list[Measure]
    """Those that anyone in the group has."""
    measure: Measure | None
    against: Measure | None
    """A score if `measure` is an outcome, and an outcome if it is a score."""
    patient: Patient | None
    simulated: bool
    notices: list[Notice]


def recovery_of(db: Session, choice: RecoveryChoice) -> Recovery | None:
    """None where nobody has been operated on."""
    groups = _groups(db)
    if not groups:
        return None
    own = [group for group in groups if choice.patient in group.surgery_ids]
    asked = [group for group in groups if group.key == _folded(choice.group)]
    group = (asked or own or groups)[0]
    query = sa.select(Patient).join(Surgery).where(Surgery.id.in_(group.surgery_ids.values()))
    patients = db.scalars(
        query.options(selectinload(Patient.surgeries), selectinload(Patient.visits).selectinload(Visit.recordings))
    ).all()
    spans = {each.id: _around(each, group.surgery_ids[each.id]) for each in patients}
    values, notices = _values(db, [visit for _, visits, _ in spans.values() for visit in visits])
    courses = [_course(each, *spans[each.id], values) for each in patients]
    counts = Counter(name for each in values.values() for name in each)
    scales = [Measure.of_scale(each, scale, None) for each in instruments_of(db).values() for scale in each.scales]
    measures = [measure for measure in _OUTCOMES + scales if measure.name in counts]

    def pick(wanted: str, among: Sequence[Measure]) -> Measure | None:
        """By default the main one that is measured most."""
        return max(among, key=lambda each: (each.name == wanted, each.headline, counts[each.name]), default=None)

    outcomes, scores = ([each for each in measures if bool(each.protocol) == kind] for kind in (True, False))
    measure = pick(choice.measure, measures if choice.measure in counts else outcomes or scores)
    against = pick(choice.against, scores if measure in outcomes else outcomes)
    return Recovery(
        groups=groups,
        group=group,
        courses=courses,
        measures=measures,
        measure=measure,
        against=against,
        patient=next((each for each in patients if each.id == choice.patient), None),
        simulated=any(each.simulated for each in patients),
        notices=[notice for each in (measure, against) if each and each.protocol for notice in notices[each.protocol]],
    )


def require_as_asked(recovery: Recovery | None, choice: RecoveryChoice) -> Recovery:
    """A page shows what it fell back on. A program would take those figures for the ones that it asked for."""
    if recovery is None:
        raise FieldError("group", "No patient has had a surgery yet. Add one on a patient's page.")
    if choice.group and _folded(choice.group) != recovery.group.key:
        raise FieldError("group", "No operated patient is in this group. Leave it out to get the list of groups.")
    for field, shown in (("measure", recovery.measure), ("against", recovery.against)):
        if getattr(choice, field) not in ("", shown and shown.name):
            raise FieldError(field, "This group has no such measure to show there. Leave it out to get the list.")
    if choice.patient is not None and recovery.patient is None:
        raise FieldError("patient", "This patient is not in the group. Leave out the group, or the patient.")
    return recovery


def _groups(db: Session) -> list[Group]:
    """Operations and then diagnoses, the largest first. Labels that differ only in case or spacing are one."""
    groups: dict[str, Group] = {}
    query = sa.select(Surgery.id, Surgery.type, Patient.id, Patient.diagnosis).join(Patient)
    for surgery_id, operation, patient_id, diagnosis in db.execute(
        query.where(Surgery.date <= dt.date.today()).order_by(Surgery.date, Surgery.id)
    ):
        for kind, label in (("operation", operation), ("diagnosis", diagnosis)):
            if label and label.strip():
                key = f"{kind}:{_folded(label)}"
                groups.setdefault(key, Group(key, kind, label, {})).surgery_ids.setdefault(patient_id, surgery_id)
    return sorted(groups.values(), key=lambda each: (each.kind != "operation", -len(each.surgery_ids)))


def _folded(label: str) -> str:
    return " ".join(fold(label).split())


def _around(patient: Patient, surgery_id: int) -> tuple[Surgery, list[Visit], dt.date]:
    """The surgery, the visits that no other surgery parts from it, and the day on which its follow-up ends."""
    surgery = next(each for each in patient.surgeries if each.id == surgery_id)
    others = [each.date for each in patient.surgeries if each.date != surgery.date]
    visits = [
        visit
        for visit in patient.visits
        if all(follows_surgery(visit.date, visit.phase, day) == (day < surgery.date) for day in others)
    ]
    return surgery, visits, min([dt.date.today(), *(day for day in others if day > surgery.date)])


def _values(
    db: Session, visits: Sequence[Visit]
) -> tuple[dict[int, dict[str, list[float]]], dict[Protocol, list[Notice]]]:
    """By visit id and measure; and for each protocol, what was left out."""
    values: dict[int, dict[str, list[float]]] = {visit.id: defaultdict(list) for visit in visits}
    for visit_id, instruments in scores_by_visit(db, values).items():
        for instrument, scores in instruments.items():
            values[visit_id] |= {f"{instrument}.{scale}": [score] for scale, score in scores.items()}
    notices = {}
    for protocol in PROTOCOL_OUTCOMES:
        results = [
            (visit.id, each.result)
            for visit in visits
            for each in visit.recordings
            if each.protocol == protocol and each.result
        ]
        sound = [(visit_id, result) for visit_id, result in results if result.worst_warning != "serious"]
        alike = measured_alike([result for _, result in sound])
        for visit_id, result in sound:
            for key, value in alike.outcomes[result.id].items():
                values[visit_id][f"{protocol}.{key}"].append(value)
        notices[protocol] = alike.notices
        if doubtful := len(results) - len(sound):
            notices[protocol].append(
                Notice("serious_warnings", f"Recordings left out for a serious warning: {doubtful}.")
            )
    return values, notices


def _course(
    patient: Patient,
    surgery: Surgery,
    visits: Sequence[Visit],
    until: dt.date,
    values: dict[int, dict[str, list[float]]],
) -> Course:
    return Course(
        patient_id=patient.id,
        diagnosis=patient.diagnosis,
        surgery=SurgeryRecord(date=surgery.date, kind=surgery.type),
        days_followed=(until - surgery.date).days,
        observations=[
            Observation(
                (each.date - surgery.date).days, follows_surgery(each.date, each.phase, surgery.date), values[each.id]
            )
            for each in visits
        ],
    )

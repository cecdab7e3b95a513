"""Making, exchanging and using a clinic's own references."""

from collections.abc import Sequence
from dataclasses import replace

import sqlalchemy as sa
from sqlalchemy.orm import Session, contains_eager

from gaitlens.analysis.conditions import Conditions, usual_conditions
from gaitlens.clinic.audit import service as audit
from gaitlens.clinic.cohorts.alike import measured_alike
from gaitlens.clinic.cohorts.groups import Member, members, sort_into_groups
from gaitlens.clinic.database import find
from gaitlens.clinic.errors import Conflict, FieldError
from gaitlens.clinic.orm.accounts import User
from gaitlens.clinic.orm.cohorts import Which
from gaitlens.clinic.orm.patients import Recording, StoredResult, Visit, fold
from gaitlens.clinic.orm.references import ClinicReference, ReferenceMember
from gaitlens.clinic.references.healthy import age_at, healthy_standing
from gaitlens.clinic.references.schemas import NewReference, ReferenceView
from gaitlens.clinic.site import site_id
from gaitlens.common import Protocol
from gaitlens.problems import InputError
from gaitlens.reference.group import FEWEST_PEOPLE, GroupSummary, group_reference, summarise_group
from gaitlens.reference.group_file import ReferenceFile, read_reference_file
from gaitlens.reference.standing import Standing


def list_references(db: Session, protocol: Protocol | None = None) -> Sequence[ClinicReference]:
    query = sa.select(ClinicReference).order_by(ClinicReference.name, ClinicReference.id)
    return db.scalars(query.filter_by(protocol=protocol) if protocol else query).all()


def candidates(db: Session, protocol: Protocol, which: Which) -> list[Member]:
    """One recording for each patient, unless its analysis gave a serious warning."""
    return [member for member in members(db, protocol, which) if _is_sound(member.result)]


def _is_sound(result: StoredResult) -> bool:
    return bool(result.outcomes) and result.worst_warning != "serious"


def create_reference(db: Session, user: User | None, new: NewReference) -> ClinicReference:
    chosen = candidates(db, new.protocol, new.which)
    if new.group:
        groups = {fold(name): group for name, group in sort_into_groups(db, chosen, new.group.by).items()}
        chosen = groups.get(fold(new.group.name), [])
    if new.patient_ids is not None:
        wanted = set(new.patient_ids)
        chosen = [member for member in chosen if member.patient.id in wanted]
    if (people := _summarise(new.protocol, chosen).people) < FEWEST_PEOPLE:
        message = (
            f"A reference needs {FEWEST_PEOPLE} people with a usable result of this kind, and this group has {people}. "
            "Choose a larger group, or add recordings."
        )
        raise FieldError("group", message, "too_few_people")
    return add_reference(db, user, new.name, new.protocol, [member.recording.id for member in chosen])


def add_reference(
    db: Session, user: User | None, name: str, protocol: Protocol, recording_ids: Sequence[int]
) -> ClinicReference:
    """Each recording counts from when it has a result."""
    reference = _add(db, user, "reference.create", ClinicReference(name=name, protocol=protocol))
    db.add_all(ReferenceMember(reference_id=reference.id, recording_id=each) for each in recording_ids)
    db.flush()
    return reference


def import_reference(db: Session, user: User | None, content: bytes) -> ClinicReference:
    try:
        file = read_reference_file(content)
    except InputError as error:
        raise FieldError("file", error.message, error.code) from None
    if file.site == site_id(db):
        message = (
            "This reference was made here. From a file, its people could not be left out of their own comparison, "
            "so make it again from the stored patients."
        )
        raise Conflict("own_reference", message, "file")
    protocol, stored = file.group.conditions.protocol, file.model_dump(mode="json")
    return _add(db, user, "reference.import", ClinicReference(name=file.name, protocol=protocol, imported=stored))


def _add(db: Session, user: User | None, action: str, reference: ClinicReference) -> ClinicReference:
    db.add(reference)
    db.flush()
    audit.record(db, user, action, subject_id=reference.id)
    return reference


def export_reference(db: Session, user: User | None, reference: ClinicReference) -> ReferenceFile:
    file = _aggregates(db, reference, _members(db, reference))
    if file.group.people < FEWEST_PEOPLE:
        message = f"Fewer than {FEWEST_PEOPLE} of its people still have a result, too few to hide each in the mean."
        raise Conflict("too_few_people", f"{message} Make the reference again from a larger group.")
    audit.record(db, user, "reference.export", subject_id=reference.id)
    return file


def delete_reference(db: Session, user: User | None, reference: ClinicReference) -> None:
    audit.record(db, user, "reference.delete", subject_id=reference.id)
    db.delete(reference)


def reference_view(db: Session, reference: ClinicReference) -> ReferenceView:
    file = _aggregates(db, reference, _members(db, reference))
    own = {name: getattr(reference, name) for name in ("id", "name", "protocol", "created_at")}
    return ReferenceView(**own, imported=reference.imported is not None, simulated=file.simulated, group=file.group)


def standing_of(db: Session, visit: Visit, result: StoredResult, reference_id: int | None = None) -> Standing:
    """Against healthy people, or against a clinic's reference from which this patient is left out."""
    if reference_id is None:
        return healthy_standing(visit, result)
    stored = find(db, ClinicReference, reference_id)
    if stored.protocol != result.conditions.protocol:
        message = "That reference is of another kind of recording. Choose one of the same kind."
        raise FieldError("reference", message, "other_protocol")
    everyone = _members(db, stored)
    others = [member for member in everyone if member.patient.id != visit.patient_id]
    file = _aggregates(db, stored, others)
    name = file.name + " (simulated)" * file.simulated
    reference = group_reference(name, file.group, result.conditions, age_at(visit))
    if len(others) < len(everyone):
        note = "This patient is one of the group, and was left out of its ranges."
        reference = replace(reference, notes=[note, *reference.notes])
    return Standing(reference, result.outcomes, result.uncertain)


def _members(db: Session, reference: ClinicReference) -> list[Member]:
    """As they are now: a recording may since have been moved, corrected or analysed as another kind."""
    query = (
        sa.select(Recording)
        .join(ReferenceMember)
        .join(Recording.visit)
        .join(Visit.patient)
        .options(contains_eager(Recording.visit).contains_eager(Visit.patient))
        .where(ReferenceMember.reference_id == reference.id, Recording.protocol == reference.protocol)
        .order_by(Recording.id)
    )
    sound = (Member(each, each.result) for each in db.scalars(query) if each.result and _is_sound(each.result))
    return list({member.patient.id: member for member in sound}.values())


def _aggregates(db: Session, reference: ClinicReference, people: Sequence[Member]) -> ReferenceFile:
    if reference.imported:
        return ReferenceFile.model_validate(reference.imported)
    simulated = any(member.patient.simulated for member in people)
    group = _summarise(reference.protocol, people)
    return ReferenceFile(name=reference.name, site=site_id(db), simulated=simulated, group=group)


def _summarise(protocol: Protocol, people: Sequence[Member]) -> GroupSummary:
    """Of each person, the outcomes that were measured as most of the group's were."""
    if not people:
        return summarise_group(Conditions(protocol=protocol), [])
    results = [member.result for member in people]
    outcomes = measured_alike(results).outcomes
    alike = [member for member in people if outcomes[member.result.id]]
    ages_years = [age for member in alike if (age := age_at(member.recording.visit)) is not None]
    # A device's name can hold its serial number, or whatever a clinic typed into it.
    conditions = replace(usual_conditions([result.conditions for result in results]), device=None)
    return summarise_group(conditions, [outcomes[member.result.id] for member in alike], ages_years)

"""The clinic's own retests, and the noise that it has adopted from them."""

import datetime as dt
import itertools
import json
from dataclasses import asdict, dataclass

import sqlalchemy as sa
from sqlalchemy.orm import Session, selectinload

from gaitlens.change.noise_tables import NoiseTable
from gaitlens.change.records import RecordingRecord
from gaitlens.change.retest_study import FEWEST_TO_ADOPT, RetestStudy, study_retests
from gaitlens.clinic.audit import service as audit
from gaitlens.clinic.cohorts.schemas import RetestChoice
from gaitlens.clinic.comparisons.recordings import plain_record
from gaitlens.clinic.errors import FieldError
from gaitlens.clinic.orm.accounts import User
from gaitlens.clinic.orm.installation import InstallationFact
from gaitlens.clinic.orm.patients import Patient, Recording, Visit
from gaitlens.clinic.questionnaires.nearest import parted_by_surgery
from gaitlens.common import Protocol

RECOVERY_DAYS = 182
"""Visits this soon after surgery are no retests: the patient is still changing."""
_FACT = "retest noise: "


@dataclass(frozen=True)
class Retests:
    pairs: list[tuple[Visit, Visit]]
    study: RetestStudy | None

    @property
    def simulated(self) -> bool:
        return any(test.patient.simulated for test, _ in self.pairs)


def stored_retests(db: Session, choice: RetestChoice) -> Retests:
    """Each patient's first two visits that lie close together, away from any surgery."""
    recorded = sa.select(Visit.patient_id).join(Recording).where(Recording.protocol == choice.protocol)
    twice = recorded.group_by(Visit.patient_id).having(sa.func.count(sa.distinct(Visit.id)) > 1)
    query = sa.select(Patient).where(Patient.id.in_(twice)).order_by(Patient.code_key)
    pairs = []
    for patient in db.scalars(
        query.options(selectinload(Patient.surgeries), selectinload(Patient.visits).selectinload(Visit.recordings))
    ):
        visits = [visit for visit in patient.visits if _sound(visit, choice.protocol)]
        pairs += [pair for pair in itertools.pairwise(visits) if _is_retest(*pair, choice)][:1]
    people = [(_records(test, choice.protocol), _records(retest, choice.protocol)) for test, retest in pairs]
    return Retests(pairs, study_retests(people) if people else None)


def adopted_noise(db: Session) -> dict[Protocol, NoiseTable]:
    stored = db.scalars(sa.select(InstallationFact.value).where(InstallationFact.name.startswith(_FACT)))
    return {table.conditions.protocol: table for table in map(NoiseTable.from_json, map(json.loads, stored))}


def adopt(db: Session, user: User | None, choice: RetestChoice) -> None:
    """As the retests stand today. Later ones count only once they are adopted in turn."""
    found = stored_retests(db, choice)
    if not found.study or not found.study.noise:
        message = f"Adopting needs retests of {FEWEST_TO_ADOPT} patients that were measured alike. Record more."
        raise FieldError("protocol", message, "too_few_retests")
    people = max(each.people for each in found.study.noise.values())
    source = (
        f"this clinic's own retests of {people} {'simulated ' * found.simulated}patients, up to {choice.within_days} "
        f"days apart, adopted on {dt.date.today()}"
    )
    db.merge(InstallationFact(name=_FACT + choice.protocol, value=json.dumps(asdict(found.study.table(source)))))
    audit.record(db, user, "retest_noise.adopt", changes=choice.model_dump() | {"patients": people})


def withdraw(db: Session, user: User | None, protocol: Protocol) -> None:
    db.execute(sa.delete(InstallationFact).filter_by(name=_FACT + protocol))
    audit.record(db, user, "retest_noise.withdraw", changes={"protocol": protocol})


def _sound(visit: Visit, protocol: Protocol) -> list[Recording]:
    return [
        each
        for each in visit.recordings
        if each.protocol == protocol and each.result and each.result.outcomes and each.result.worst_warning != "serious"
    ]


def _is_retest(test: Visit, retest: Visit, choice: RetestChoice) -> bool:
    surgeries = [each.date for each in test.patient.surgeries]
    recovering = any(0 < (retest.date - day).days <= RECOVERY_DAYS for day in surgeries)
    undated = not surgeries and "post-op" in (test.phase, retest.phase)
    files = [{file.key for each in _sound(visit, choice.protocol) for file in each.files} for visit in (test, retest)]
    # Two weeks of wear must not overlap.
    fewest_days = 7 if choice.protocol == "daily-life" else 1
    return (
        fewest_days <= (retest.date - test.date).days <= choice.within_days
        and not (recovering or undated or parted_by_surgery(test, retest, surgeries))
        and not files[0] & files[1]
    )


def _records(visit: Visit, protocol: Protocol) -> list[RecordingRecord]:
    return [plain_record(each) for each in _sound(visit, protocol)]

"""A patient's record as an import would leave it: what is stored, and what is to be written."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import sqlalchemy as sa
from sqlalchemy.orm import Session, selectinload

from gaitlens.clinic.imports.reading.rows import FilledForm
from gaitlens.clinic.orm.patients import Patient, Phase
from gaitlens.clinic.patients.schemas import NewPatient, NewSurgery
from gaitlens.clinic.questionnaires.service import of_visits
from gaitlens.common import Json, Side


class PlannedForm(NamedTuple):
    items: list[float | None] | None
    scores: dict[str, float]
    stored: bool
    to_write: FilledForm | None = None
    line: int | None = None
    """The first row that gave it; None while it is only stored."""


@dataclass
class PlannedVisit:
    date: dt.date
    phase: Phase | None
    id: int | None = None
    forms: dict[tuple[str, Side | None], PlannedForm] = field(default_factory=dict)
    phase_in_file: Phase | None = None


@dataclass
class PlannedPatient:
    code: str
    id: int | None = None
    simulated: bool = False
    stored: Json = field(default_factory=dict)
    to_write: Json = field(default_factory=dict)
    surgery_dates: frozenset[dt.date] = frozenset()
    new_surgeries: dict[dt.date, NewSurgery] = field(default_factory=dict)
    visits: dict[dt.date, list[PlannedVisit]] = field(default_factory=dict)
    earliest_new_date: dt.date = dt.date.max

    @property
    def details(self) -> Json:
        return self.stored | self.to_write

    def copy(self) -> Self:
        """To try a row on. It shares its visits with the original until `open_day`."""
        return replace(self, to_write={**self.to_write}, new_surgeries={**self.new_surgeries}, visits={**self.visits})

    def open_day(self, day: dt.date) -> list[PlannedVisit]:
        """That day's visits, as copies that may be changed."""
        self.visits[day] = [replace(visit, forms={**visit.forms}) for visit in self.visits.get(day, [])]
        return self.visits[day]

    def add_visit(self, day: dt.date, phase: Phase | None) -> PlannedVisit:
        visit = PlannedVisit(day, phase)
        self.visits[day] = [*self.visits.get(day, []), visit]
        self.earliest_new_date = min(self.earliest_new_date, day)
        return visit

    def add_surgery(self, surgery: NewSurgery) -> None:
        self.surgery_dates |= {surgery.date}
        self.new_surgeries[surgery.date] = surgery
        self.earliest_new_date = min(self.earliest_new_date, surgery.date)

    def all_visits(self) -> Iterator[PlannedVisit]:
        return (visit for visits in self.visits.values() for visit in visits)


def stored_patients(db: Session, code_keys: set[str]) -> dict[str, PlannedPatient]:
    query = sa.select(Patient).options(selectinload(Patient.visits), selectinload(Patient.surgeries))
    patients = db.scalars(query.where(Patient.code_key.in_(code_keys))).all()
    filed = of_visits(db, (visit.id for patient in patients for visit in patient.visits))
    found = {}
    for patient in patients:
        planned = found[patient.code_key] = PlannedPatient(
            patient.code,
            patient.id,
            patient.simulated,
            stored={name: value for name in NewPatient.model_fields if (value := getattr(patient, name)) is not None},
            surgery_dates=frozenset(surgery.date for surgery in patient.surgeries),
        )
        for visit in patient.visits:
            forms = {(q.instrument, q.side): PlannedForm(q.items, q.scores, stored=True) for q in filed[visit.id]}
            planned.visits.setdefault(visit.date, []).append(PlannedVisit(visit.date, visit.phase, visit.id, forms))
    return found

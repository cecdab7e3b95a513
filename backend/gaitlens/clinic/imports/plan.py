"""What each row would add or change. The preview shows this plan and the import carries it out."""

import datetime as dt
from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass, field

import sqlalchemy as sa
from sqlalchemy.orm import Session, selectinload

from gaitlens.clinic.imports.rows import UNNAMED_SURGERY, Row, VisitRow
from gaitlens.clinic.imports.schemas import RowView
from gaitlens.clinic.imports.targets import TARGETS
from gaitlens.clinic.orm.patients import Patient, Phase, fold
from gaitlens.clinic.patients.schemas import NewPatient, NewSurgery
from gaitlens.clinic.questionnaires import service as questionnaires
from gaitlens.clinic.questionnaires.schemas import Answers
from gaitlens.common import Json, Side
from gaitlens.questionnaires.instruments import INSTRUMENTS

_IDENTITY = ("birth_date", "sex")
_OPPOSED = {"pre-op", "post-op"}
_CODES_PER_QUERY = 2000


@dataclass
class PlannedAnswers:
    items: list[float | None] | None
    scores: dict[str, float]
    to_write: Answers | None = None
    line: int | None = None
    """The first row that gave it; None while it is only stored."""
    stored: bool = False


@dataclass
class PlannedVisit:
    date: dt.date
    phase: Phase | None
    id: int | None = None
    answers: dict[tuple[str, Side | None], PlannedAnswers] = field(default_factory=dict)
    phase_in_file: Phase | None = None


@dataclass
class PlannedPatient:
    code: str
    id: int | None = None
    simulated: bool = False
    stored: Json = field(default_factory=dict)
    to_write: Json = field(default_factory=dict)
    surgery_dates: list[dt.date] = field(default_factory=list)
    new_surgeries: list[NewSurgery] = field(default_factory=list)
    visits: list[PlannedVisit] = field(default_factory=list)

    @property
    def has_date_before_birth(self) -> bool:
        born = (self.stored | self.to_write).get("birth_date", dt.date.min)
        new_visits = [visit.date for visit in self.visits if visit.id is None]
        return any(day < born for day in (*new_visits, *(surgery.date for surgery in self.new_surgeries)))

    def phase_on(self, day: dt.date) -> Phase:
        """For a visit whose phase the file does not give. Between two surgeries it could be either."""
        if self.surgery_dates and day < min(self.surgery_dates):
            return "pre-op"
        return "post-op" if self.surgery_dates and day > max(self.surgery_dates) else "other"


class Plan:
    def __init__(self, db: Session, rows: Sequence[Row], *, replace: bool) -> None:
        self._replace = replace
        self.patients = _stored_patients(db, {fold(row.code) for row in rows})
        self._by_bare_code = {
            key.lstrip("0"): code for key, code in db.execute(sa.select(Patient.code_key, Patient.code))
        }
        # Weight or diagnosis may change from visit to visit, and the record holds one: the last row's.
        self._last_values: dict[str, Json] = {}
        for row in rows:
            self._last_values.setdefault(fold(row.code), {}).update({} if row.errors else row.patient)
        self.rows = [self._take(row) for row in rows]

    def _take(self, row: Row) -> RowView:
        """A row is taken whole or not at all."""
        view = RowView(line=row.line, code=row.code, status="unchanged", content=[], errors=list(row.errors), kept=[])
        key = fold(row.code)
        patient = deepcopy(self.patients.get(key)) or PlannedPatient(row.code)
        if key not in self.patients and not row.errors:
            view.status = "new"
            if twin := self._by_bare_code.get(key.lstrip("0")):
                view.errors.append(
                    f"The patient {twin} is stored already, and spreadsheets drop leading zeros. Write the code in "
                    "full; if this is someone else, add them on the Patients page first."
                )
        if row.simulated and not patient.simulated:
            view.errors.append("The row is marked as simulated, and would pass for a real patient. Remove it.")
        if not view.errors:
            self._take_patient(patient, row, view)
            for visit in row.visits:
                self._take_visit(patient, visit, view)
            if patient.has_date_before_birth:
                view.errors.append("A visit or surgery would lie before the patient's birth. Correct one of the dates.")
        if view.errors:
            view.status, view.kept = "error", []
        else:
            self.patients[key] = patient
        return view

    def _take_patient(self, patient: PlannedPatient, row: Row, view: RowView) -> None:
        for name, value in row.patient.items():
            label = TARGETS[f"patient.{name}"].label
            known = (patient.stored | patient.to_write).get(name)
            counts = name in _IDENTITY or value == self._last_values[fold(row.code)][name]
            if name in _IDENTITY and known not in (None, value):
                view.errors.append(
                    f"{label} is {value} here but {known} for this code elsewhere. Is it the same person?"
                )
            elif known != value and counts and self._may_write(view, name in patient.stored, label):
                patient.to_write[name] = value
        if surgery := row.surgery:
            view.content.append(f"{surgery.type} on {_day(surgery.date)}")
            if surgery.date not in patient.surgery_dates:
                patient.surgery_dates.append(surgery.date)
                patient.new_surgeries.append(surgery)
                view.status = "new"
            elif surgery.type != UNNAMED_SURGERY:
                patient.new_surgeries = [
                    surgery if each.date == surgery.date else each for each in patient.new_surgeries
                ]

    def _take_visit(self, patient: PlannedPatient, given: VisitRow, view: RowView) -> None:
        # One day has two visits only when the file itself has one before surgery and one after it.
        fitting = [
            each for each in patient.visits if each.date == given.date and {each.phase_in_file, given.phase} != _OPPOSED
        ]
        visit = min(fitting, key=lambda each: each.phase != given.phase, default=None)
        if visit is None:
            visit = PlannedVisit(given.date, given.phase)
            patient.visits.append(visit)
            view.status = "new"
        elif {visit.phase, given.phase} == _OPPOSED:
            view.kept.append(
                f"The stored visit of {_day(given.date)} stays {visit.phase}. Change that on the patient's page."
            )
        visit.phase, visit.phase_in_file = visit.phase or given.phase, visit.phase_in_file or given.phase
        view.content.append(f"Visit on {_day(given.date)}" + (f", {visit.phase}" if visit.phase else ""))
        for answers in given.questionnaires:
            self._take_answers(patient, visit, answers, view)

    def _take_answers(self, patient: PlannedPatient, visit: PlannedVisit, answers: Answers, view: RowView) -> None:
        instrument, scored = INSTRUMENTS[answers.instrument], questionnaires.score(answers)
        affected = (patient.stored | patient.to_write).get("affected_side")
        side = questionnaires.side_for(instrument, answers.side, None if affected == "both" else affected)
        lines = questionnaires.score_lines(instrument, side, scored.scores, scored.withheld)
        view.content += [f"{line.label}: {line.note if line.value is None else line.text}" for line in lines]
        for (key, known_side), each in visit.answers.items():
            # A file that gives no side matches either, since the affected side may have been filled in meanwhile.
            if (
                key == instrument.key
                and answers.side in (None, known_side)
                and _says_nothing_new(answers, scored.scores, each)
            ):
                each.line = each.line or view.line
                return
        known = visit.answers.get((instrument.key, side))
        if known and known.line:
            view.errors.append(f"Line {known.line} gives another {instrument.short_name} for this visit. Remove one.")
        elif self._may_write(view, known is not None, f"The {instrument.short_name} of {_day(visit.date)}"):
            to_write = answers.model_copy(update={"side": side})
            planned = PlannedAnswers(answers.items, scored.scores, to_write, view.line, stored=known is not None)
            visit.answers[instrument.key, side] = planned

    def _may_write(self, view: RowView, is_stored: bool, label: str) -> bool:
        if is_stored and not self._replace:
            view.kept.append(f"{label} differs from what is stored, which stays.")
            return False
        if view.status != "corrected":
            view.status = "corrected" if is_stored else "new"
        return True


def _says_nothing_new(answers: Answers, scores: dict[str, float], known: PlannedAnswers) -> bool:
    if answers.items is not None:
        return answers.items == known.items
    # A score that was rounded from stored items, as an export's is, must not take their place.
    scale = INSTRUMENTS[answers.instrument].scale
    return all(
        key in known.scores
        and abs(value - known.scores[key]) <= (0.5 * 10 ** -scale(key).decimals if known.items else 0)
        for key, value in scores.items()
    )


def _day(day: dt.date) -> str:
    return f"{day.day} {day:%b %Y}"


def _stored_patients(db: Session, code_keys: set[str]) -> dict[str, PlannedPatient]:
    keys, patients = sorted(code_keys), list[Patient]()
    query = sa.select(Patient).options(selectinload(Patient.visits), selectinload(Patient.surgeries))
    for start in range(0, len(keys), _CODES_PER_QUERY):
        patients += db.scalars(query.where(Patient.code_key.in_(keys[start : start + _CODES_PER_QUERY])))
    filed = questionnaires.of_visits(db, (visit.id for patient in patients for visit in patient.visits))
    return {
        patient.code_key: PlannedPatient(
            patient.code,
            patient.id,
            patient.simulated,
            stored={name: value for name in NewPatient.model_fields if (value := getattr(patient, name)) is not None},
            surgery_dates=[surgery.date for surgery in patient.surgeries],
            visits=[
                PlannedVisit(
                    visit.date,
                    visit.phase,
                    visit.id,
                    {(q.instrument, q.side): PlannedAnswers(q.items, q.scores, stored=True) for q in filed[visit.id]},
                )
                for visit in patient.visits
            ],
        )
        for patient in patients
    }

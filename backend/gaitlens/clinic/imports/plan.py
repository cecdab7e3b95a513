"""What each row would add or change. The preview shows this plan and the import carries it out."""

import datetime as dt
from collections.abc import Sequence
from typing import Literal

from sqlalchemy.orm import Session

from gaitlens.clinic.imports.planned import PlannedForm, PlannedPatient, PlannedVisit, stored_patients
from gaitlens.clinic.imports.reading.rows import UNNAMED_SURGERY, FilledForm, Row, VisitRow
from gaitlens.clinic.imports.reading.words import AnsweredPhase
from gaitlens.clinic.imports.schemas import Counts, RowView
from gaitlens.clinic.imports.shown import detail_text, form_texts
from gaitlens.clinic.imports.targets import RECORD_TARGETS
from gaitlens.clinic.orm.patients import Phase, fold
from gaitlens.clinic.patients.doubts import record_doubts
from gaitlens.clinic.questionnaires.service import side_for
from gaitlens.clinic.visits.service import phase_on
from gaitlens.common import Json
from gaitlens.wording import day_text

PhaseSource = Literal["dates", "labels"]

_IDENTITY = ("birth_date", "sex")
_OPPOSED = {"pre-op", "post-op"}


class Plan:
    """Of whole patients: `rows` holds all of each one's rows."""

    def __init__(self, db: Session, rows: Sequence[Row], *, replace: bool, phase_source: PhaseSource | None) -> None:
        self._replace, self._phase_source = replace, phase_source
        self.patients = stored_patients(db, {fold(row.code) for row in rows if not row.errors})
        self.overruled_labels = 0
        # Weight or diagnosis may change from visit to visit, and the record holds one: the last row's.
        self._last_values: dict[str, Json] = {}
        # The date of surgery may stand on a later row than the visit that it places.
        self._surgery_dates: dict[str, set[dt.date]] = {}
        for row in (row for row in rows if not row.errors):
            self._last_values.setdefault(fold(row.code), {}).update(row.patient)
            self._surgery_dates.setdefault(fold(row.code), set()).update([row.surgery.date] if row.surgery else [])
        self.rows = [self._take(row) for row in rows]

    def counts(self) -> Counts:
        planned = self.patients.values()
        visits = [visit for patient in planned for visit in patient.all_visits()]
        written = [form for visit in visits for form in visit.forms.values() if form.to_write]
        return Counts(
            patients=sum(patient.id is None for patient in planned),
            surgeries=sum(len(patient.new_surgeries) for patient in planned),
            visits=sum(visit.id is None for visit in visits),
            questionnaires=sum(not form.stored for form in written),
            updated=sum(form.stored for form in written) + sum(bool(each.id and each.to_write) for each in planned),
            rows_unchanged=sum(row.status == "unchanged" for row in self.rows),
            rows_with_errors=sum(row.status == "error" for row in self.rows),
        )

    def _take(self, row: Row) -> RowView:
        """A row is taken whole or not at all."""
        key = fold(row.code)
        patient = self.patients[key].copy() if key in self.patients else PlannedPatient(row.code)
        view = RowView(
            line=row.line,
            code=row.code,
            status="unchanged" if key in self.patients else "new",
            content=[],
            errors=row.errors,
            kept=[],
            warnings=row.warnings,
        )
        if row.simulated and not patient.simulated:
            view.errors.append("The row is marked as simulated, and would pass for a real patient. Remove it.")
        if not view.errors:
            self._take_patient(patient, row, view)
            surgery_dates = {*patient.surgery_dates, *self._surgery_dates[key]}
            for visit in row.visits:
                self._take_visit(patient, visit, self._phase(visit, surgery_dates, view), view)
            if patient.earliest_new_date < patient.details.get("birth_date", dt.date.min):
                view.errors.append("A visit or surgery would lie before the patient's birth. Correct one of the dates.")
        if view.errors:
            view.status, view.kept, view.warnings = "error", [], []
        else:
            self.patients[key] = patient
        return view

    def _take_patient(self, patient: PlannedPatient, row: Row, view: RowView) -> None:
        details, last_values = patient.details, self._last_values[fold(row.code)]
        for name, value in row.patient.items():
            label, known = RECORD_TARGETS[f"patient.{name}"].label, details.get(name)
            counts = name in _IDENTITY or value == last_values[name]
            view.content.append(detail_text(name, value) + ("" if counts else ", which a later row replaces"))
            if name in _IDENTITY and known not in (None, value):
                view.errors.append(
                    f"{label} is {value} here but {known} for this code elsewhere. Is it the same person?"
                )
            elif known != value and counts and self._may_write(view, name in patient.stored, label):
                patient.to_write[name] = value
        if row.patient.keys() & {"height_cm", "weight_kg", "birth_date"}:
            born = row.patient.get("birth_date") or details.get("birth_date")
            view.warnings += record_doubts(row.patient.get("height_cm"), row.patient.get("weight_kg"), born).values()
        if surgery := row.surgery:
            view.content.append(
                f"{surgery.type} on {day_text(surgery.date)}" + f", {surgery.side}" * bool(surgery.side)
            )
            if surgery.date not in patient.surgery_dates:
                patient.add_surgery(surgery)
                view.status = "new"
            elif surgery.type != UNNAMED_SURGERY and surgery.date in patient.new_surgeries:
                patient.new_surgeries[surgery.date] = surgery

    def _phase(self, given: VisitRow, surgery_dates: set[dt.date], view: RowView) -> Phase | None:
        """Dates outrank a label, but not the user's own answer."""
        by_dates = phase_on(given.date, surgery_dates)
        if {given.phase, by_dates} != _OPPOSED:
            return given.phase
        source = self._phase_source or ("labels" if isinstance(given.phase, AnsweredPhase) else "dates")
        self.overruled_labels += source == "dates"
        phase = by_dates if source == "dates" else given.phase
        view.warnings.append(
            f"The visit of {day_text(given.date)} is labelled {given.phase}, but lies "
            f"{'after' if by_dates == 'post-op' else 'before'} surgery. It is taken as {phase}."
        )
        return phase

    def _take_visit(self, patient: PlannedPatient, given: VisitRow, phase: Phase | None, view: RowView) -> None:
        # One day has two visits only when the file itself has one before surgery and one after it.
        fitting = [each for each in patient.open_day(given.date) if {each.phase_in_file, phase} != _OPPOSED]
        visit = min(fitting, key=lambda each: each.phase != phase, default=None)
        if visit is None:
            visit = patient.add_visit(given.date, phase)
            view.status = "new"
        elif {visit.phase, phase} == _OPPOSED:
            view.kept.append(
                f"The stored visit of {day_text(given.date)} stays {visit.phase}. Change that on the patient's page."
            )
        visit.phase, visit.phase_in_file = visit.phase or phase, visit.phase_in_file or phase
        shown = visit.phase or phase_on(visit.date, {*patient.surgery_dates, *self._surgery_dates[fold(view.code)]})
        view.content.append(f"Visit on {day_text(given.date)}" + ("" if shown == "other" else f", {shown}"))
        for form in given.forms:
            self._take_form(patient, visit, form, view)

    def _take_form(self, patient: PlannedPatient, visit: PlannedVisit, form: FilledForm, view: RowView) -> None:
        instrument, affected = form.instrument, patient.details.get("affected_side")
        side = side_for(instrument, form.side, None if affected == "both" else affected)
        view.content += form_texts(form, side)
        for (key, known_side), each in visit.forms.items():
            # A file that gives no side matches either, since the affected side may have been filled in meanwhile.
            if key == instrument.key and form.side in (None, known_side) and _says_nothing_new(form, each):
                visit.forms[key, known_side] = each._replace(line=each.line or view.line)
                return
        known = visit.forms.get((instrument.key, side))
        if known and known.line:
            view.errors.append(f"Line {known.line} gives another {instrument.short_name} for this visit. Remove one.")
        elif self._may_write(view, known is not None, f"The {instrument.short_name} of {day_text(visit.date)}"):
            planned = PlannedForm(
                form.items, form.scored.scores, known is not None, form._replace(side=side), view.line
            )
            visit.forms[instrument.key, side] = planned

    def _may_write(self, view: RowView, is_stored: bool, label: str) -> bool:
        if is_stored and not self._replace:
            view.kept.append(f"{label} differs from what is stored, which stays.")
            return False
        if view.status != "corrected":
            view.status = "corrected" if is_stored else "new"
        return True


def _says_nothing_new(form: FilledForm, known: PlannedForm) -> bool:
    if form.items is not None:
        return form.items == known.items
    # A score that was rounded from stored items, as an export's is, must not take their place.
    scale = form.instrument.scale
    return all(
        key in known.scores
        and abs(value - known.scores[key]) <= (0.5 * 10 ** -scale(key).decimals if known.items else 0)
        for key, value in form.scored.scores.items()
    )

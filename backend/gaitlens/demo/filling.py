"""Fills the demo's clinic in steps. Each is stored whole or not at all, so a demo that was stopped carries on."""

import datetime as dt
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import sqlalchemy as sa
from sqlalchemy.orm import Session

from gaitlens.clinic.cohorts.service import start_study
from gaitlens.clinic.core import Clinic
from gaitlens.clinic.models.service import activate, add_trained
from gaitlens.clinic.orm.installation import InstallationFact
from gaitlens.clinic.orm.patients import Patient
from gaitlens.clinic.patients.schemas import NewPatient, NewSurgery
from gaitlens.clinic.patients.service import add_patient, add_surgery, find_by_code
from gaitlens.clinic.questionnaires import service as questionnaires
from gaitlens.clinic.questionnaires.schemas import Answers
from gaitlens.clinic.recordings.schemas import NewRecording
from gaitlens.clinic.recordings.service import Upload, add_recording
from gaitlens.clinic.references.service import add_reference
from gaitlens.clinic.visits.schemas import NewVisit
from gaitlens.clinic.visits.service import add_visit
from gaitlens.common import Side
from gaitlens.demo import models, stories
from gaitlens.demo.files import record
from gaitlens.demo.stories import Story
from gaitlens.jobs.runner import run_next_job
from gaitlens.learning.model import Model


def fill_first(clinic: Clinic, say: Callable[[str], None]) -> None:
    """Just enough for one finished, explained patient."""
    if _is_done(clinic, models.sensitization_models.__name__):
        return
    say("Simulating patients, analysing their walks and training a model")
    if not _is_done(clinic, "patients"):
        with _step(clinic, "patients") as db:
            for story in [*stories.cohort(), *stories.knee_replacements(), *stories.featured()]:
                _add_story(db, story)
    with ThreadPoolExecutor(1) as pool:
        trained = pool.submit(_add_models, clinic, models.sensitization_models)
        _add_recordings(clinic, stories.featured()[-1], at_most=1)
        run_next_job(clinic, "long", "demo")
        trained.result()


def fill_rest(clinic: Clinic) -> None:
    """While the server runs. Its workers analyse each file as it comes, so a visitor's upload finds a short queue."""
    for story in [*reversed(stories.featured()), *stories.knee_replacements(), *stories.cohort()]:
        _add_recordings(clinic, story)
    if not _is_done(clinic, "study"):
        with _step(clinic, "study") as db:
            start_study(db, None, None)
    if not _is_done(clinic, "reference"):
        with _step(clinic, "reference") as db:
            _add_low_csi_reference(db)
    for trainer in (models.joint_pain_models, models.disability_models, models.disc_herniation_models):
        _add_models(clinic, trainer)


def _is_done(clinic: Clinic, step: str) -> bool:
    with clinic.session() as db:
        return db.get(InstallationFact, f"demo: {step}") is not None


@contextmanager
def _step(clinic: Clinic, step: str) -> Iterator[Session]:
    with clinic.session() as db:
        yield db
        db.add(InstallationFact(name=f"demo: {step}", value="done"))


def _days_ago(days: int) -> dt.date:
    return dt.date.today() - dt.timedelta(days)


def _add_story(db: Session, story: Story) -> None:
    person = story.appointments[0].person
    body = {"sex": person.sex, "height_cm": person.walker.height_cm, "weight_kg": person.weight_kg}
    born = _days_ago(round(365.25 * (person.age_years + 0.5)))
    patient = add_patient(
        db, None, NewPatient.model_validate(story.record | body | {"birth_date": born}), simulated=True
    )
    if story.surgery:
        add_surgery(db, None, patient, NewSurgery(date=_days_ago(stories.SURGERY_DAYS_AGO), type=story.surgery))
    for appointment in story.appointments:
        visit = add_visit(db, None, patient, NewVisit(date=_days_ago(appointment.days_ago), phase=appointment.phase))
        for answers in appointment.answers:
            questionnaires.record(db, None, visit, Answers.model_validate(answers))


def _add_recordings(clinic: Clinic, story: Story, at_most: int | None = None) -> None:
    code = story.record["code"]
    planned = [
        (visit, appointment, repeat, protocol)
        for visit, appointment in enumerate(story.appointments)
        for repeat, protocol in enumerate(appointment.protocols)
    ]
    for visit, appointment, repeat, protocol in planned[:at_most]:
        if _is_done(clinic, step := f"{code} {visit} {repeat}"):
            continue
        person = replace(appointment.person, seed=appointment.person.seed + repeat)
        with TemporaryDirectory() as folder:
            files = record(person, protocol, Path(folder), _days_ago(appointment.days_ago), appointment.hours)
            by_side: list[tuple[Side | None, Path]] = [(None, files)] if isinstance(files, Path) else [*files.items()]
            uploads = [Upload(clinic.store.put(path), path.name, path.stat().st_size, side) for side, path in by_side]
        with _step(clinic, step) as db:
            patient = find_by_code(db, code)
            # Whoever tries the demo may have removed them already.
            if patient and visit < len(patient.visits):
                add_recording(db, clinic.store, None, patient.visits[visit], NewRecording(protocol=protocol), uploads)


def _add_low_csi_reference(db: Session) -> None:
    patients = db.scalars(sa.select(Patient).filter_by(group=stories.LOW_CSI, simulated=True))
    recording_ids = [each.id for patient in patients for visit in patient.visits for each in visit.recordings]
    add_reference(db, None, "Back pain with a low CSI", "daily-life", recording_ids)


def _add_models(clinic: Clinic, trainer: Callable[[Path], Iterator[Model]]) -> None:
    if _is_done(clinic, trainer.__name__):
        return
    with TemporaryDirectory() as folder:
        trained = list(trainer(Path(folder)))
    with _step(clinic, trainer.__name__) as db:
        for model in trained:
            activate(db, None, add_trained(db, clinic, model))

"""Trains a model on the stored patients, and explains recordings ahead of their readers."""

from contextlib import ExitStack
from dataclasses import replace

from gaitlens.clinic.database import find
from gaitlens.clinic.models import service
from gaitlens.clinic.models.explanations import estimates_of
from gaitlens.clinic.models.files import source_of
from gaitlens.clinic.models.schemas import NewModel
from gaitlens.clinic.models.training_set import analysed, plan_of, stored_cohort
from gaitlens.clinic.orm.models import Model
from gaitlens.clinic.orm.patients import Recording
from gaitlens.jobs.running_job import RunningJob
from gaitlens.learning.model_file import dump_model
from gaitlens.learning.recipes import NETWORKS
from gaitlens.learning.training_data import Row


def train_model(job: RunningJob) -> None:
    from gaitlens.learning.training import train  # Start-up cost: 1.9 s for every worker.

    with ExitStack() as open_files:
        with job.clinic.session() as db:
            request = NewModel.model_validate(find(db, Model, job.payload["model_id"]).request)
            plan = plan_of(request)

            def complete(row: Row, recording: Recording) -> Row:
                return replace(row, source=source_of(job.clinic.store, recording, open_files))

            patients = (
                stored_cohort(db, request, complete) if plan.model_name in NETWORKS else stored_cohort(db, request)
            )
        learnt = train(patients, plan, job.progress)
    content, folds = dump_model(learnt), {int(patient): fold for patient, fold in learnt.fold_of_patient.items()}
    with job.finishing() as db:
        model = find(db, Model, job.payload["model_id"])
        service.keep(db, job.clinic, model, learnt.card, content, folds)


def explain_recordings(job: RunningJob) -> None:
    """Each recording has its own transaction: what is stored is only a copy, so a job that is cut off harms nothing."""
    recording_ids = [job.payload["recording_id"]] if "recording_id" in job.payload else []
    with job.clinic.session() as db:
        if "model_id" in job.payload and (model := db.get(Model, job.payload["model_id"])) and model.active:
            recording_ids = [recording.id for recording, _ in reversed(analysed(db, model.protocol))]
    for done, recording_id in enumerate(recording_ids):
        job.progress(done / len(recording_ids))
        with job.clinic.session() as db:
            if recording := db.get(Recording, recording_id):
                estimates_of(db, job.clinic.store, recording)
    with job.finishing():
        pass

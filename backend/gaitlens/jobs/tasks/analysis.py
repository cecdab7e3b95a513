"""Analyses a recording and stores its result."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

from sqlalchemy.orm import Session

from gaitlens.analysis import protocols
from gaitlens.analysis.result import Result
from gaitlens.analysis.settings import Settings
from gaitlens.clinic.cascade import storing_files
from gaitlens.clinic.database import find
from gaitlens.clinic.errors import StorageFull, Unavailable
from gaitlens.clinic.models.training_patients import remember_for_imported_models
from gaitlens.clinic.orm.patients import Recording, StoredResult
from gaitlens.clinic.recordings import answers
from gaitlens.clinic.recordings.preview import PreviewWriter
from gaitlens.clinic.recordings.recompute import replace_result, settings_to_recompute
from gaitlens.clinic.recordings.results import settings_for, store_result, to_row
from gaitlens.clinic.recordings.schemas import AnalysisOptions
from gaitlens.clinic.storage import StagedFile
from gaitlens.common import Protocol, Side
from gaitlens.jobs.running_job import RunningJob
from gaitlens.problems import InputError, Notice
from gaitlens.sensors.recording import AmbiguousInput, Question

_RECALLED = "remembered_answer"


def analyze_recording(job: RunningJob) -> None:
    with job.clinic.session() as db:
        recording = find(db, Recording, job.row.recording_id or 0)
        settings = settings_for(db, recording)
    with _analysed(job, recording, settings) as (db, row):
        for answer in job.payload.get("remember", []):
            answers.remember(db, recording.id, **answer)
        store_result(db, find(db, Recording, recording.id), row)


def recompute_recording(job: RunningJob) -> None:
    with job.clinic.session() as db:
        recording = find(db, Recording, job.row.recording_id or 0)
        if recording.result is None:
            return  # It is being analysed anyway.
        settings = settings_to_recompute(db, recording)
        recalled = [Notice(**each) for each in recording.result.body["warnings"] if each["code"] == _RECALLED]
        remember_for_imported_models(db, recording)
    with _analysed(job, recording, settings, recalled) as (db, row):
        replace_result(db, find(db, Recording, recording.id), row)


@contextmanager
def _analysed(
    job: RunningJob, recording: Recording, settings: Settings, recalled: Sequence[Notice] = ()
) -> Iterator[tuple[Session, StoredResult]]:
    """The new result, within the transaction that finishes the job."""
    with ExitStack() as open_files:
        paths = {file.side: open_files.enter_context(job.clinic.store.local_path(file.key)) for file in recording.files}
        files = paths.get(None) or {side: path for side, path in paths.items() if side}
        result, settings, preview = _analyze(job, recording.protocol, files, settings, open_files)
        row = to_row(
            replace(result, warnings=[*result.warnings, *recalled]), settings, preview.key if preview else None
        )
        with storing_files(job.clinic, [preview] if preview else []) as hold, job.finishing() as db:
            hold(db)
            yield db, row


def _analyze(
    job: RunningJob, protocol: Protocol, files: Path | Mapping[Side, Path], settings: Settings, open_files: ExitStack
) -> tuple[Result, Settings, StagedFile | None]:
    """Questions that were answered for an earlier file of this layout are answered the same way."""
    recalled: list[Notice] = []
    answered = Question(**job.payload["answered"]) if "answered" in job.payload else None
    while True:
        preview = open_files.enter_context(job.clinic.store.stage()) if protocol == "daily-life" else None
        writer = PreviewWriter(preview.write) if preview else None
        try:
            on_block = writer.add if writer else None
            result = protocols.analyze(protocol, files, settings, progress=job.progress, on_block=on_block)
        except AmbiguousInput as ambiguity:
            question = ambiguity.question
            with job.clinic.session() as db:
                known = answers.recall(db, question)
            if known is None or getattr(settings.read, question.option) is not None:
                raise
            answered = answered or question
            value = getattr(AnalysisOptions.model_validate({question.option: known.answer}), question.option)
            settings = replace(settings, read=replace(settings.read, **{question.option: value}))
            recalled.append(_recalled(question, known.answer))
        except (StorageFull, Unavailable):
            raise
        except InputError as error:
            if answered is None:
                raise
            # The answer may be what is wrong, so the question is asked again.
            message = f"With the answer that was given, the file cannot be used. {error.message}"
            raise AmbiguousInput(error.code, message, answered) from error
        else:
            if writer:
                writer.finish()
            return replace(result, warnings=[*result.warnings, *recalled]), settings, preview


def _recalled(question: Question, answer: str) -> Notice:
    shown = question.choices.get(answer, answer)
    if question.option == "sensor" and question.choices:  # Its name may be a file's, which researchers must not see.
        shown = f"number {list(question.choices).index(answer) + 1} of {len(question.choices)}"
    message = f"The file leaves this open: “{question.text}” The answer given for an earlier file was used: {shown}."
    # Nothing in the file can show a remembered rate to be wrong, and every time and speed scales with it.
    return Notice(_RECALLED, message, "caution" if question.option in ("rate_hz", "time_unit") else "info")

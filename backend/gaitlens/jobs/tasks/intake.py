"""Reads a waiting file, to propose where it belongs."""

from dataclasses import asdict
from pathlib import Path

import sqlalchemy as sa

from gaitlens.clinic.intake.file_list import read_list
from gaitlens.clinic.intake.schemas import Contents
from gaitlens.clinic.intake.waiting import LARGEST_QUICK_BYTES, note_contents
from gaitlens.clinic.orm.intake import WaitingFile
from gaitlens.jobs.running_job import RunningJob
from gaitlens.problems import InputError
from gaitlens.sensors.recording import AmbiguousInput


def survey_waiting_file(job: RunningJob) -> None:
    with job.clinic.session() as db:
        key = db.scalar(sa.select(WaitingFile.key).filter_by(job_id=job.row.id))
    if key is None:
        return  # It was filed or discarded meanwhile.
    with job.clinic.store.local_path(key) as path:
        contents = _contents(path)
    with job.finishing() as db:
        note_contents(db, job.row.id, contents)


def _contents(path: Path) -> Contents:
    from gaitlens.analysis.survey import survey  # Late: the walk test's kernels take a second to load.

    try:
        return Contents(**asdict(survey(path)))
    except InputError as error:
        if isinstance(error, AmbiguousInput):
            found = Contents(question=error.question.text)
        else:
            found = Contents(refusal=error.message)
        if path.stat().st_size < LARGEST_QUICK_BYTES:
            try:
                return Contents(lines=read_list(path, required=("patient", "file")))
            except InputError as as_list:
                if error.code == "no_samples" and as_list.code in ("missing_column", "duplicate_column", "ragged_row"):
                    found.refusal = f"It holds no samples, and cannot be used as a list either. {as_list.message}"
        return found

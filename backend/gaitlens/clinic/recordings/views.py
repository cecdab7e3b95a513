"""What each viewer may see of a recording."""

from dataclasses import asdict

import sqlalchemy as sa
from sqlalchemy.orm import Session

from gaitlens.clinic.orm.accounts import User
from gaitlens.clinic.orm.patients import Recording, RecordingChange
from gaitlens.clinic.queue.schemas import JobView
from gaitlens.clinic.recordings.answers import open_question
from gaitlens.clinic.recordings.checks import upload_warnings
from gaitlens.clinic.recordings.results import result_json
from gaitlens.clinic.recordings.schemas import AnalysisOptions, ChangeView, FileView, RecordingBrief, RecordingView

_QUOTING_OPTIONS = ("sensor", "columns")
"""Answers that repeat the name of a zipped file or of a column, which may be the patient's."""


def recording_brief(recording: Recording, viewer: User) -> RecordingBrief:
    job, result = JobView.of(recording.job, viewer), recording.result
    return RecordingBrief(
        id=recording.id,
        visit_id=recording.visit_id,
        protocol=recording.protocol,
        status=job.status,
        progress=job.progress,
        job_id=job.id,
        error=job.error,
        question=open_question(recording) if viewer.is_clinical else None,
        files=[FileView.model_validate(file) for file in recording.files] if viewer.is_clinical else [],
        created_at=recording.created_at,
        version=recording.version,
        algorithm_version=result.algorithm_version if result else None,
        outcomes=result.outcomes if result else {},
        uncertain=result.uncertain if result else {},
        worst_warning=result.worst_warning if result else None,
        start=result.start if result else None,
        duration_s=result.duration_s if result else None,
    )


def recording_view(db: Session, recording: Recording, viewer: User) -> RecordingView:
    """Without the result itself: `with_result` adds its JSON, and `results.load_result` gives it typed."""
    changes = db.scalars(sa.select(RecordingChange).filter_by(recording_id=recording.id).order_by(RecordingChange.id))
    view = RecordingView(
        **dict(recording_brief(recording, viewer)),
        patient_id=recording.visit.patient_id,
        simulated=recording.visit.patient.simulated,
        options=AnalysisOptions.model_validate(recording.options),
        changes=[ChangeView.model_validate(change) for change in changes],
        warnings=upload_warnings(db, recording),
    )
    if not viewer.is_clinical:
        view.options = view.options.model_copy(update=dict.fromkeys(_QUOTING_OPTIONS))
        for change in view.changes:
            change.changes = {name: values for name, values in change.changes.items() if name not in _QUOTING_OPTIONS}
    return view


def with_result(
    view: RecordingView, recording: Recording, viewer: User, *, events: bool | None = None
) -> RecordingView:
    if recording.result:
        view.result = result_json(recording, events=events, quoting_file=viewer.is_clinical)
        view.result["warnings"] = [*map(asdict, view.warnings), *view.result["warnings"]]
    return view

"""From a recording to its analysis's settings, and from a result to the database and back."""

from dataclasses import fields, replace
from functools import cache
from typing import Any

import sqlalchemy as sa
from pydantic import TypeAdapter
from sqlalchemy.orm import Session

from gaitlens.analysis.result import Events, Result
from gaitlens.analysis.settings import Settings
from gaitlens.clinic.errors import Conflict
from gaitlens.clinic.orm.jobs import Lane
from gaitlens.clinic.orm.models import EXPLAIN, Model
from gaitlens.clinic.orm.patients import Patient, Recording, StoredResult
from gaitlens.clinic.queue.service import enqueue
from gaitlens.clinic.recordings.activity_model import own_model
from gaitlens.clinic.recordings.quotations import without_quotations
from gaitlens.common import Json, Side
from gaitlens.problems import InputError
from gaitlens.sensors.recording import ReadOptions

HEIGHT_NEEDED = "height_needed"
_LEVELS = ("info", "caution", "serious")


@cache
def _adapter(kind: type) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def one_affected_side(patient: Patient) -> Side | None:
    return None if patient.affected_side == "both" else patient.affected_side


def settings_for(db: Session, recording: Recording) -> Settings:
    """What an analysis would use now."""
    patient = recording.visit.patient
    if patient.height_cm is None:
        raise InputError(
            HEIGHT_NEEDED,
            "The analysis needs the patient's height. Add it to their record, and the analysis runs by itself.",
        )
    options = dict(recording.options)
    read = {field.name: options.pop(field.name, None) for field in fields(ReadOptions)}
    body = {"height_cm": patient.height_cm, "affected_side": one_affected_side(patient)}
    settings = _adapter(Settings).validate_python(options | body | {"read": read})
    activity_model = own_model(db) if recording.protocol == "daily-life" else None
    return replace(settings, activity_model=activity_model.to_json()) if activity_model else settings


def to_row(result: Result, settings: Settings, preview_key: str | None = None) -> StoredResult:
    """Kept apart from `store_result` because converting a week's events should not hold a lock."""
    body = replace(result.with_conditions(settings), events=Events()).to_json()
    conditions = without_quotations(body)["conditions"]  # Pages of many patients show them to any reader.
    del body["events"], body["conditions"]
    return StoredResult(
        algorithm_version=result.algorithm_version,
        outcomes=result.outcomes,
        uncertain=result.uncertain,
        worst_warning=max((notice.level for notice in result.warnings), key=_LEVELS.index, default=None),
        start=result.recording.start,
        duration_s=result.recording.duration_s,
        preview_key=preview_key,
        stored_conditions=conditions,
        settings=_adapter(Settings).dump_python(settings, mode="json"),
        body=body,
        events=_adapter(Events).dump_python(result.events, mode="json", warnings=False, fallback=_plain_number),
    )


def _plain_number(value: Any) -> Any:
    return value.item()


def store_result(db: Session, recording: Recording, row: StoredResult, explain_in: Lane = "quick") -> None:
    db.execute(sa.delete(StoredResult).filter_by(recording_id=recording.id))
    row.recording_id = recording.id
    db.add(row)
    db.flush()
    db.expire(recording, ["result", "job"])
    if db.scalar(sa.select(sa.exists().where(Model.activated_at.is_not(None), Model.protocol == recording.protocol))):
        enqueue(db, EXPLAIN, {"recording_id": recording.id}, lane=explain_in)  # Ahead of its first reader.


def result_json(recording: Recording, *, events: bool | None = None, quoting_file: bool = False) -> Json:
    """Events are included for a clinic test, and for daily life only when asked for.

    `quoting_file` keeps the names and cells that warnings quote, and is only for those who may see the original file.
    """
    stored = _finished(recording)
    if events is None:
        events = recording.protocol != "daily-life"
    result = stored.body | {"conditions": stored.stored_conditions} | ({"events": stored.events} if events else {})
    return result if quoting_file else without_quotations(result)


def load_result(recording: Recording, *, events: bool | None = None, quoting_file: bool = False) -> Result:
    return _adapter(Result).validate_python(result_json(recording, events=events, quoting_file=quoting_file))


def load_settings(recording: Recording) -> Settings:
    """What the stored result was computed with."""
    return _adapter(Settings).validate_python(_finished(recording).settings)


def _finished(recording: Recording) -> StoredResult:
    if recording.result is None:
        raise Conflict("no_result", "This recording has no result: its analysis is still running, or failed.")
    return recording.result

"""Warnings that only the clinic's records can give. They are worked out when asked for, so they are never stale."""

from datetime import datetime, timedelta

import sqlalchemy as sa
from sqlalchemy.orm import Session

from gaitlens.analysis.catalogue import describe
from gaitlens.analysis.catalogue.ranges import UNLIKELY_HEIGHT, body_doubts, plausible_range, unlikely_height
from gaitlens.analysis.result import ALGORITHM_VERSION
from gaitlens.clinic.orm.patients import Patient, Recording, RecordingFile, StoredResult, Visit
from gaitlens.clinic.recordings.results import one_affected_side
from gaitlens.problems import Notice

DAILY_LIFE_SLACK_DAYS = 14
CLINIC_TEST_SLACK_DAYS = 2


def upload_warnings(db: Session, recording: Recording) -> list[Notice]:
    warnings = _duplicates(db, recording)
    if result := recording.result:
        warnings += _far_from_visit(recording, result) + _outdated(recording.visit.patient, result)
        warnings += _implausible(recording.visit, result)
    return warnings


def _duplicates(db: Session, recording: Recording) -> list[Notice]:
    others = db.execute(
        sa.select(Patient.id, Patient.code, Visit.date)
        .select_from(RecordingFile)
        .join(Recording)
        .join(Visit)
        .join(Patient)
        .where(RecordingFile.key.in_([file.key for file in recording.files]), Recording.id != recording.id)
        .distinct()
        .order_by(Patient.code, Visit.date)
    ).all()
    own_id = recording.visit.patient_id
    warnings = []
    if codes := list(dict.fromkeys(other.code for other in others if other.id != own_id)):
        message = (
            f"The same file was also uploaded for another patient ({_some(codes)}). "
            "It can be only one person's walk: find out whose, and delete the other."
        )
        warnings.append(Notice("duplicate_other_patient", message, "serious"))
    if dates := [other.date.isoformat() for other in others if other.id == own_id]:
        message = (
            f"The same file was uploaded before for this patient (visit of {_some(dates)}). "
            "Unless that was meant, delete one."
        )
        warnings.append(Notice("duplicate_upload", message))
    return warnings


def _some(names: list[str]) -> str:
    return ", ".join(names[:3]) + (f" and {len(names) - 3} more" if len(names) > 3 else "")


def _far_from_visit(recording: Recording, result: StoredResult) -> list[Notice]:
    if result.start is None:
        return []
    start = datetime.fromisoformat(result.start)
    visit_date = recording.visit.date
    days_after = (start.date() - visit_date).days
    days_before = (visit_date - (start + timedelta(seconds=result.duration_s)).date()).days
    slack_days = DAILY_LIFE_SLACK_DAYS if recording.protocol == "daily-life" else CLINIC_TEST_SLACK_DAYS
    if max(days_after, days_before) <= slack_days:
        return []
    distance = f"{days_after:,} days after" if days_after > 0 else f"{days_before:,} days before"
    message = (
        f"By the device's clock this was recorded on {start.date()}, {distance} the visit of {visit_date}. "
        "Check that it is the right file, the right visit and a clock that was set."
    )
    return [Notice("far_from_visit", message)]


def _implausible(visit: Visit, result: StoredResult) -> list[Notice]:
    patient, height_cm = visit.patient, result.settings["height_cm"]
    doubts = body_doubts(height_cm, patient.weight_kg, patient.age_on(visit.date))
    if warnings := unlikely_height(height_cm):
        doubts.pop("height_cm", None)
        # The analysis says so itself, unless it is from release 1.0.0.
        warnings = [] if any(each["code"] == UNLIKELY_HEIGHT for each in result.body["warnings"]) else warnings
    warnings += [Notice("doubtful_record", f"{doubt} Check the patient's record.") for doubt in doubts.values()]
    for key, value in result.outcomes.items():
        if (limits := plausible_range(key)) and value not in limits:
            message = f"{describe(key).label} is {describe(key).text(value)}, outside the plausible {limits}."
            warnings.append(Notice("implausible_outcome", f"{message} Check the file's units and rate."))
    return warnings


def _outdated(patient: Patient, result: StoredResult) -> list[Notice]:
    warnings = []
    used = result.settings
    if used["height_cm"] != patient.height_cm:
        message = (
            f"This was analysed for a height of {used['height_cm']:g} cm, which the patient's record no longer says. "
            "If that height was wrong, so are speed and step length: analyse it again."
        )
        warnings.append(Notice("height_changed", message))
    if used["affected_side"] != one_affected_side(patient):
        message = (
            "The patient's affected side was changed after this was analysed. Analyse it again to use the new one."
        )
        warnings.append(Notice("affected_side_changed", message))
    if result.algorithm_version != ALGORITHM_VERSION:
        message = (
            f"An earlier version of the algorithms ({result.algorithm_version}) gave this. It can be analysed again."
        )
        warnings.append(Notice("earlier_algorithm", message, "info"))
    return warnings

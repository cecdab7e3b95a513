"""A row for each analysed recording and each questionnaire, with only what the viewer may see."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date

import sqlalchemy as sa
from sqlalchemy.orm import Session, selectinload

from gaitlens.clinic.orm.accounts import User
from gaitlens.clinic.orm.patients import Patient, Recording, StoredResult, Visit
from gaitlens.clinic.patients.service import patient_view
from gaitlens.clinic.questionnaires import service as questionnaires
from gaitlens.clinic.questionnaires.own_measures import instruments_of
from gaitlens.common import Json
from gaitlens.questionnaires.instrument import Instruments

Cell = str | float | date | None
Row = dict[str, Cell]


@dataclass
class Export:
    instruments: Instruments
    recordings: list[Row] = field(default_factory=list)
    questionnaires: list[Row] = field(default_factory=list)
    with_names: bool = False


def score_column(instrument: str, scale: str) -> str:
    return f"{instrument}_{scale}"


def export_of(db: Session, viewer: User, patient: Patient | None = None) -> Export:
    """One patient's outcomes and scores, or everyone's. No whole result is loaded."""
    query = sa.select(Visit).join(Patient).order_by(Patient.code_key, Visit.date, Visit.id)
    query = query.options(
        selectinload(Visit.patient).selectinload(Patient.surgeries),
        selectinload(Visit.recordings).joinedload(Recording.result).undefer(StoredResult.settings),
    )
    visits: Sequence[Visit] = db.scalars(query.where(Patient.id == patient.id) if patient else query).all()
    filed = questionnaires.of_visits(db, (visit.id for visit in visits))
    export = Export(instruments_of(db), with_names=viewer.is_clinical)
    for visit in visits:
        about = _visit_cells(visit, viewer)
        export.recordings += [about | _recording_cells(each, each.result) for each in visit.recordings if each.result]
        for each in filed[visit.id]:
            scores = {score_column(each.instrument, scale): score for scale, score in each.scores.items()}
            export.questionnaires.append(about | {"instrument": each.instrument, "side": each.side} | scores)
    return export


def _visit_cells(visit: Visit, viewer: User) -> Row:
    patient = patient_view(visit.patient, viewer)
    return {
        "patient": patient.code,
        "simulated": "yes" if patient.simulated else "no",
        **patient.model_dump(include={"name", "sex", "group", "diagnosis"}),
        "visit_date": visit.date,
        "phase": visit.phase,
        "days_from_surgery": visit.days_from_surgery,
    }


def _recording_cells(recording: Recording, result: StoredResult) -> Row:
    return {
        "recording": recording.id,
        "protocol": recording.protocol,
        "algorithm_version": result.algorithm_version,
        "activity_model": _model_name(result.settings) if recording.protocol == "daily-life" else None,
        "worst_warning": result.worst_warning,
        "less_certain": " ".join(result.uncertain) or None,
        **result.outcomes,
    }


def _model_name(settings: Json) -> str:
    model = settings["activity_model"]
    return "default" if model is None else model["name"] + (" (simulated)" if model.get("simulated") else "")

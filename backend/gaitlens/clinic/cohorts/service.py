"""The clinic's CSI cut-off, and the studies that inform it."""

from collections import Counter
from dataclasses import asdict

import numpy as np
import sqlalchemy as sa
from sqlalchemy.orm import Session

from gaitlens.clinic.audit import service as audit
from gaitlens.clinic.orm.accounts import User
from gaitlens.clinic.orm.cohorts import CutoffChoice, CutoffStudy
from gaitlens.clinic.orm.patients import Patient, Visit
from gaitlens.clinic.questionnaires.service import scores_by_visit
from gaitlens.clinic.queue.service import enqueue
from gaitlens.common import Json
from gaitlens.learning.cutoff.scores import SCORES, ScoreTable, marks_healthy_control, require_usable_size
from gaitlens.problems import Notice

DEFAULT_CSI_CUTOFF = 40
CUTOFF_STUDY = "cutoff_study"
_STUDIES_LISTED = 20


def cutoff_choice(db: Session) -> CutoffChoice | None:
    return db.scalar(sa.select(CutoffChoice).order_by(CutoffChoice.id.desc()).limit(1))


def csi_cutoff(db: Session) -> int:
    """A CSI score at or above it is high."""
    choice = cutoff_choice(db)
    return choice.cutoff if choice else DEFAULT_CSI_CUTOFF


def set_csi_cutoff(db: Session, user: User | None, cutoff: int) -> None:
    audit.record(db, user, "csi_cutoff.set", changes={"cutoff": {"old": csi_cutoff(db), "new": cutoff}})
    db.add(CutoffChoice(cutoff=cutoff, user_name=user.name if user else None))
    db.flush()


def stored_scores(db: Session) -> ScoreTable:
    """Each patient's first visit that has all eight scores."""
    query = sa.select(Visit.id, Patient.id, Patient.sex, Patient.group).join(Patient).order_by(Visit.date, Visit.id)
    visits = db.execute(query.where(Patient.sex.in_(["female", "male"]))).all()
    scores = scores_by_visit(db, (visit_id for visit_id, *_ in visits))
    # T-scores and item means cannot share a column.
    bsi_scales = Counter(
        scale for found in scores.values() for scale in ("t_score", "total") if scale in found.get("bsi", {})
    )
    bsi_scale = "t_score" if bsi_scales["t_score"] >= bsi_scales["total"] else "total"
    rows: dict[int, tuple[str, bool, list[float | None]]] = {}
    for visit_id, patient_id, sex, group in visits:
        row = [scores[visit_id].get(each.key, {}).get(bsi_scale if each.key == "bsi" else "total") for each in SCORES]
        if sex and None not in row:
            rows.setdefault(patient_id, (sex, marks_healthy_control(group or ""), row))
    left_out = db.scalars(sa.select(sa.func.count(Patient.id))).one() - len(rows)
    message = (
        f"Left out for lacking a sex of female or male, or a visit with all eight scores: {left_out} of the patients."
    )
    return ScoreTable(
        patient=np.array(list(rows), str),
        sex=np.array([sex for sex, _, _ in rows.values()], str),
        control=np.array([control for _, control, _ in rows.values()], bool),
        scores=np.array([row for _, _, row in rows.values()], np.float64).reshape(-1, len(SCORES)),
        notices=[Notice("incomplete_rows", message)] if left_out else [],
    )


def start_study(db: Session, user: User | None, table: ScoreTable | None, *, as_published: bool = False) -> CutoffStudy:
    """Queue a study of an uploaded table or, without one, of the stored patients."""
    require_usable_size(stored_scores(db) if table is None else table)
    study = CutoffStudy(
        job=enqueue(db, CUTOFF_STUDY),
        uploaded=table is not None,
        as_published=as_published,
        simulated=table is None and bool(db.scalar(sa.select(sa.exists().where(Patient.simulated)))),
        scores=None if table is None else _without_codes(table),
    )
    db.add(study)
    db.flush()
    audit.record(db, user, "cutoff_study.create", subject_id=study.id)
    return study


def scores_of(db: Session, study: CutoffStudy) -> ScoreTable:
    if study.scores is None:
        return stored_scores(db)
    columns = {name: np.array(study.scores[name]) for name in study.scores.keys() - {"notices"}}
    return ScoreTable(**columns, notices=[Notice(**notice) for notice in study.scores["notices"]])


def recent_studies(db: Session) -> list[CutoffStudy]:
    return list(db.scalars(sa.select(CutoffStudy).order_by(CutoffStudy.id.desc()).limit(_STUDIES_LISTED)))


def delete_study(db: Session, user: User | None, study: CutoffStudy) -> None:
    audit.record(db, user, "cutoff_study.delete", subject_id=study.id)
    db.delete(study)
    db.delete(study.job)


def _without_codes(table: ScoreTable) -> Json:
    return {
        "patient": np.unique(table.patient, return_inverse=True)[1].astype(str).tolist(),
        "sex": table.sex.tolist(),
        "scores": table.scores.tolist(),
        "control": table.control.tolist(),
        **({} if table.lines is None else {"lines": table.lines.tolist()}),
        "notices": [asdict(notice) for notice in table.notices],
    }

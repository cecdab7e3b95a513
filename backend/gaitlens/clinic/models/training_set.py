"""What a model learns from, taken from the clinic's own records."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace

import sqlalchemy as sa
from sqlalchemy.orm import Session, joinedload

from gaitlens.analysis.conditions import Conditions, incomparable_keys
from gaitlens.analysis.result import ALGORITHM_VERSION
from gaitlens.clinic.cohorts.service import csi_cutoff
from gaitlens.clinic.errors import FieldError
from gaitlens.clinic.models.schemas import NewModel
from gaitlens.clinic.orm.patients import Recording, StoredResult, Visit
from gaitlens.clinic.questionnaires.nearest import nearest_scores
from gaitlens.clinic.questionnaires.own_measures import instruments_of
from gaitlens.clinic.recordings.activity_model import model_in_use
from gaitlens.clinic.recordings.results import one_affected_side
from gaitlens.common import Protocol
from gaitlens.learning.card import OwnTarget
from gaitlens.learning.plan import Plan
from gaitlens.learning.recipes import RECIPES
from gaitlens.learning.training_data import Cohort, Row
from gaitlens.learning.variables import CLINICAL
from gaitlens.problems import InputError, Notice
from gaitlens.questionnaires.instrument import Instrument, Instruments, Scale

LABEL_TARGETS = {"group": "Group", "diagnosis": "Diagnosis"}
USUAL_TARGETS = {"central-sensitization": "csi.total", "odi-before": "odi.total", "odi-after": "odi.total"}


def score_targets(instruments: Instruments) -> dict[str, str]:
    return {f"{key}.{scale.key}": _name(each, scale) for key, each in instruments.items() for scale in each.scales}


def all_targets(instruments: Instruments) -> dict[str, str]:
    return LABEL_TARGETS | score_targets(instruments) | {"age": "Age"}


def _name(instrument: Instrument, scale: Scale) -> str:
    if instrument.own:
        return instrument.name + (f" ({scale.unit})" if scale.unit else "")
    return instrument.short_name + ("" if scale.key == "total" else f" {scale.key.replace('_', ' ')}")


def with_defaults(db: Session, new: NewModel) -> NewModel:
    """The request with all that it leaves to the recipe or the clinic filled in, as it stands today."""
    if new.recipe not in RECIPES:
        raise FieldError("recipe", f"Choose one of: {', '.join(RECIPES)}.")
    protocol, target = (
        new.protocol or RECIPES[new.recipe].protocol,
        new.target or USUAL_TARGETS.get(new.recipe, "group"),
    )
    if protocol is None:
        raise FieldError("protocol", "Choose which kind of recording to learn from.")
    _target_name(target, instruments_of(db))
    cutoff = new.cutoff
    if cutoff is None and new.recipe == "central-sensitization" and target not in LABEL_TARGETS:
        if target != "csi.total":
            raise FieldError("cutoff", "Give the score from which a patient counts as high.")
        cutoff = csi_cutoff(db)
    return new.model_copy(update={"protocol": protocol, "target": target, "cutoff": cutoff})


def _target_name(target: str, instruments: Instruments) -> str:
    if target not in (targets := all_targets(instruments)):
        raise FieldError("target", f"Choose one of: {', '.join(targets)}.")
    return targets[target]


def plan_of(request: NewModel) -> Plan:
    return Plan(
        recipe=request.recipe,
        model=request.model,
        positive=(request.positive,) if request.positive else (),
        negative=(request.negative,) if request.negative else (),
        cutoff=request.cutoff,
        with_activity=request.with_activity,
        budget=request.budget,
        seed=request.seed,
        network=request.network,
    )


def clinical_values(visit: Visit) -> dict[str, float]:
    patient = visit.patient
    values = {key: getattr(patient, key, None) for key in CLINICAL}
    values |= {"age": patient.age_on(visit.date), "female": {"female": 1, "male": 0}.get(patient.sex or "")}
    return {key: float(value) for key, value in values.items() if value is not None}


def analysed(db: Session, protocol: Protocol | None) -> list[tuple[Recording, StoredResult]]:
    query = (
        sa.select(Recording).filter_by(protocol=protocol).options(joinedload(Recording.visit).joinedload(Visit.patient))
    )
    return [(recording, recording.result) for recording in db.scalars(query.order_by(Recording.id)) if recording.result]


def stored_cohort(
    db: Session, request: NewModel, complete: Callable[[Row, Recording], Row] = lambda row, _: row
) -> Cohort:
    """A row for each analysed recording, whose patient is the patient's id. `complete` adds what is slow to load."""
    target, instruments = request.target or "", instruments_of(db)
    instrument = instruments.get(target.partition(".")[0])
    recordings = analysed(db, request.protocol)
    if not recordings:
        raise InputError(
            "no_recordings", f"There is no analysed {request.protocol} recording to learn from. Upload some first."
        )
    scores = nearest_scores(db, (recording.visit for recording, _ in recordings), target)
    today = Conditions(
        protocol=recordings[0][0].protocol, algorithm_version=ALGORITHM_VERSION, activity_model=model_in_use(db).id
    )
    rows, left_out = [], Counter[str]()
    for recording, result in recordings:
        visit, measured = recording.visit, result.conditions
        outdated = incomparable_keys(measured, today)
        if why := _why_left_out(result, outdated, after_treatment=target in LABEL_TARGETS and visit.phase == "post-op"):
            left_out[why] += 1
            continue
        clinical = clinical_values(visit)
        value = getattr(visit.patient, target) if target in LABEL_TARGETS else scores.get(visit.id)
        row = Row(
            patient=str(visit.patient_id),
            target=clinical.get("age") if target == "age" else value,
            outcomes={key: each for key, each in result.outcomes.items() if key not in outdated},
            clinical=clinical,
            phase=None if visit.phase == "other" else visit.phase,
            affected_side=one_affected_side(visit.patient),
            device=measured.device,
            sample_rate_hz=measured.sample_rate_hz,
            conditions=replace(measured, activity_model=None) if outdated else measured,
            date=visit.date.isoformat(),
            file_hashes=[file.key for file in recording.files],
        )
        rows.append(row if row.target is None else complete(row, recording))
    cohort = Cohort(
        rows=rows,
        target=_target_name(target, instruments),
        own_target=OwnTarget.of(instrument) if instrument and instrument.own else None,
        protocol=request.protocol,
        simulated=any(recording.visit.patient.simulated for recording, _ in recordings),
        origin="The recordings stored at the clinic that trained it",
        algorithm_version=ALGORITHM_VERSION,
    )
    notices = [
        Notice("files_left_out", f"Recordings left out {why}: {count}.", "info") for why, count in left_out.items()
    ]
    return replace(cohort, notices=notices)


def _why_left_out(result: StoredResult, outdated: frozenset[str], *, after_treatment: bool) -> str | None:
    if outdated and outdated >= result.outcomes.keys():
        return "until they are analysed again with this release"
    if result.worst_warning == "serious":
        return "for a serious warning"
    return "for being made after surgery, when the label may no longer hold" if after_treatment else None

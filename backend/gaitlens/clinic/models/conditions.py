"""Whether a recording was measured as a model's own recordings were."""

from collections.abc import Sequence
from dataclasses import replace

import sqlalchemy as sa
from sqlalchemy.orm import Session

from gaitlens.analysis.conditions import (
    Conditions,
    differences,
)
from gaitlens.analysis.result import ALGORITHM_VERSION
from gaitlens.clinic.orm.models import Model, TrainingPatient
from gaitlens.clinic.orm.patients import Recording, StoredResult, Visit
from gaitlens.learning.card import Card
from gaitlens.problems import Notice

_CODES = {"algorithm_version": "other_algorithm"}


def training_conditions(db: Session, model: Model, card: Card, measured: Conditions) -> list[Conditions]:
    """Where the card has no record of them, as much as the rest of the card and the clinic's records tell."""
    if card.conditions:
        return card.conditions
    known = Conditions(
        protocol=measured.protocol,
        algorithm_version=card.algorithm_version,
        activity_model=model.activity_model_id,
        valid_days=1,
    )
    rates_hz = list(card.sample_rates_hz or ())
    if rates_hz and rates_hz[0] <= (measured.sample_rate_hz or 0) <= rates_hz[1]:
        rates_hz = []  # Only their range is known, and this recording lies inside it.
    learnt_from = (
        sa.select(StoredResult.stored_conditions)
        .join(Recording)
        .join(Visit)
        .join(TrainingPatient, TrainingPatient.patient_id == Visit.patient_id)
        .where(TrainingPatient.model_id == model.id, Recording.protocol == model.protocol)
        .where(Recording.created_at <= model.created_at)
    )
    setups = {(each["placement"], each["speed_source"]) for each in db.scalars(learnt_from)}
    return [
        known,
        *(replace(known, sample_rate_hz=round(rate_hz)) for rate_hz in rates_hz),
        *(replace(known, device=device) for device in card.devices),
        *(replace(known, placement=placement, speed_source=source) for placement, source in setups),
    ]


def condition_cautions(measured: Conditions, trained: Sequence[Conditions]) -> list[Notice]:
    found = []
    for unlike in differences(measured, *trained):
        aspect = unlike.aspect
        if aspect.code == "activity_model":
            continue  # Its outcomes are left out, and the explanation names them as missing.
        remedy = (
            "Train the model again." if measured.algorithm_version == ALGORITHM_VERSION else "Recompute the result."
        )
        message = (
            f"This recording was not measured like those that the model learnt from: {aspect.headline} "
            f"({aspect.text([measured])} here, {aspect.text(trained)} there). "
            f"{remedy if aspect.code == 'algorithm_version' else 'That alone may move the estimate.'}"
        )
        found.append(Notice(_CODES.get(aspect.code, f"other_{aspect.code}"), message))
    if measured.placement and not any(each.placement for each in trained):
        message = (
            "It is not known whether the model learnt from sensors at the hip or at the lower back. This one was worn "
            f"at the {measured.placement}, and most outcomes differ between the two."
        )
        found.append(Notice("placement_unknown", message))
    return found

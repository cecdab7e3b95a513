"""Which of this clinic's scores a model estimates, wherever the model was trained."""

from sqlalchemy.orm import Session

from gaitlens.analysis.vocabulary.headers import own_measure_named
from gaitlens.clinic.models.training_set import score_targets
from gaitlens.clinic.orm.models import Model
from gaitlens.clinic.questionnaires.own_measures import instruments_of
from gaitlens.learning.card import Card, OwnTarget
from gaitlens.learning.inputs.target import words_of
from gaitlens.problems import Notice
from gaitlens.questionnaires.instruments import INSTRUMENTS

_SHIPPED = score_targets(INSTRUMENTS)


def target_score(db: Session, model: Model, card: Card) -> str:
    """As "odi.total". Empty where this clinic has no such score, or has it on another scale."""
    instruments, wanted = instruments_of(db), card.own_target
    if wanted:
        # A key holds through a new name, but only at the site that gave it.
        here = instruments.get((model.request or {}).get("target", "").partition(".")[0])
        here = here or own_measure_named(wanted.name, instruments)
        return f"{here.key}.total" if here and wanted.is_on_scale_of(OwnTarget.of(here)) else ""
    if model.request is None and (here := own_measure_named(card.target, instruments)):
        return f"{here.key}.total"
    named = set(words_of(card.target))
    fitting = [key for key, name in _SHIPPED.items() if set(words_of(name)) <= named]
    return max(fitting, key=lambda key: len(_SHIPPED[key]), default="")


def target_notices(db: Session, model: Model, card: Card) -> list[Notice]:
    wanted = card.own_target
    if wanted is None or target_score(db, model, card):
        return []
    joint = f", for one {wanted.joint}" if wanted.joint else ""
    scale = f"{wanted.lowest:g} to {wanted.highest:g} {wanted.unit or 'points'}, {wanted.better} is better{joint}"
    text = (
        f"The model learnt “{wanted.name}” ({scale}). This clinic has no measure of that name on that scale, so none "
        "of its own values is used or comparable. An administrator can define one."
    )
    return [Notice("measure_not_defined", text)]

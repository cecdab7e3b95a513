"""A trained model: its card, and the engine that estimates and explains."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

from gaitlens.learning.card import Card
from gaitlens.learning.explanation import Explanation
from gaitlens.learning.training_data import Source
from gaitlens.learning.training_patients import folds_of, hashes_of


@dataclass(frozen=True, kw_only=True)
class Subject:
    """The recording to explain."""

    outcomes: Mapping[str, float]
    clinical: Mapping[str, float] = field(default_factory=dict)
    """By the keys of `variables.CLINICAL`."""
    earlier_outcomes: Mapping[str, float] | None = None
    """From before surgery: for the change model, and to recognise a patient whom any model learnt from."""
    source: Source | None = None
    """For a network on the raw walk."""


class DamagedModel(ValueError):
    """What is wrong with a model file, to follow "it is damaged:"."""


class Engine(Protocol):
    def explain(self, card: Card, subject: Subject) -> list[Explanation]:
        """One explanation, or one for each leg. Raises InputError, with the reason, if there can be none."""

    def members(self) -> dict[str, bytes]:
        """Its files inside the model file."""


@dataclass(frozen=True)
class Model:
    card: Card
    engine: Engine
    fold_engines: Sequence[Engine] = ()
    """Trained like `engine`, each without one fold of the patients. Files of 1.0.0 have none."""
    fold_of_patient: Mapping[str, int] = field(default_factory=dict, compare=False)
    """By code, and so only in the process that trained it."""

    def explain(self, subject: Subject) -> list[Explanation]:
        """A training patient, recognised by this recording or the earlier one, gets a model that never saw them.

        A model flatters the recordings that it learnt from, so that any later one would look like a change.
        """
        folds = folds_of(self.card, subject.outcomes, hashes_of(subject.source))
        folds |= folds_of(self.card, subject.earlier_outcomes or {})
        return self.explain_by(folds.pop() if len(folds) == 1 else None, subject)

    def explain_by(self, fold: int | None, subject: Subject) -> list[Explanation]:
        """By the model of one fold, or by the model of everyone."""
        if fold is None:
            return self.engine.explain(self.card, subject)
        found = self.fold_engines[fold].explain(self.card, subject)
        return [each.model_copy(update={"in_training_set": True, "held_out": True}) for each in found]

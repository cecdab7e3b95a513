"""A trained model: its card, and the engine that estimates and explains."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Protocol

from gaitlens.learning.card import Card
from gaitlens.learning.explanation import Explanation
from gaitlens.learning.training_data import Source


@dataclass(frozen=True, kw_only=True)
class Subject:
    """The recording to explain."""

    outcomes: Mapping[str, float]
    clinical: Mapping[str, float] = field(default_factory=dict)
    """By the keys of `variables.CLINICAL`."""
    earlier_outcomes: Mapping[str, float] | None = None
    """From before surgery, for the change model."""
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

    def explain(self, subject: Subject) -> list[Explanation]:
        return self.engine.explain(self.card, subject)

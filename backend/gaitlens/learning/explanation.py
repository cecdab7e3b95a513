"""One estimate with its reasons. This is the stored form, and what the API returns."""

from dataclasses import dataclass

from pydantic import BaseModel, ConfigDict

from gaitlens.common import Json, Side
from gaitlens.problems import Notice


class Contribution(BaseModel):
    model_config = ConfigDict(frozen=True)

    outcome: str
    value: float
    shap: float
    outside_range: bool = False
    """Beyond every training patient's value."""


class Explanation(BaseModel):
    """`base_value` plus the contributions' SHAP values is `estimate`."""

    model_config = ConfigDict(frozen=True)

    estimate: float
    probability: float | None
    """The estimate, where that is a probability. None for a score."""
    base_value: float
    """The model's mean estimate for its training patients."""
    simulated: bool
    contributions: list[Contribution]
    """The largest first."""
    unit: str = ""
    """Of an estimated score. Empty for points."""
    decimals: int = 1
    """That an estimated score is shown with."""
    group: str | None = None
    """Whose probability it is."""
    probabilities: dict[str, float] = {}
    side: Side | None = None
    missing: list[str] = []
    """Inputs that this recording lacks. They move the estimate neither way."""
    outside_range: bool = False
    in_training_set: bool = False
    held_out: bool = False
    """Whether the patient is in the training set, and this is the estimate of a fold's model that never saw them."""
    warnings: list[Notice] = []
    extra: Json = {}
    """What only a network has."""


@dataclass(frozen=True)
class Move:
    outcome: str
    value_before: float | None
    value_after: float | None
    shap_change: float


def what_moved(before: Explanation, after: Explanation) -> list[Move]:
    """Which inputs moved one model's estimate between two recordings, the largest first.

    The changes add up to the change in the estimate. They describe the model, not what caused the patient to change.
    """
    if before.group != after.group or abs(before.base_value - after.base_value) > 1e-9:
        raise ValueError("Only estimates of one thing by one model can be compared.")
    first, second = ({each.outcome: each for each in side.contributions} for side in (before, after))
    moves = []
    for key in first | second:
        was, now = first.get(key), second.get(key)
        change = (now.shap if now else 0) - (was.shap if was else 0)
        moves.append(Move(key, was.value if was else None, now.value if now else None, change))
    return sorted(moves, key=lambda move: -abs(move.shap_change))

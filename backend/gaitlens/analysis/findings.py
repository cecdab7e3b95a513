"""What a clinic test's checks found: its warnings, and which outcomes are withheld or less certain."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from gaitlens.analysis.catalogue import PROTOCOL_OUTCOMES
from gaitlens.analysis.catalogue.outcome import Outcome
from gaitlens.common import SIDES, Protocol, Side
from gaitlens.gait.footfalls import Footfalls
from gaitlens.problems import Notice

Values = dict[str, float | None]

STEADY_VARIABILITY_STRIDES = 20
TOO_FEW_STRIDES = "Too few steady strides were found for this. Record a longer straight walk."


@dataclass
class Findings:
    """What a test's checks found. The first reason for an outcome stands, so the gravest is checked first."""

    notices: list[Notice] = field(default_factory=list)
    withheld: dict[str, str] = field(default_factory=dict)
    uncertain: dict[str, str] = field(default_factory=dict)

    def withhold(self, keys: Iterable[str], reason: str) -> None:
        self.withheld = dict.fromkeys(keys, reason) | self.withheld

    def doubt(self, keys: Iterable[str], reason: str) -> None:
        self.uncertain = dict.fromkeys(keys, reason) | self.uncertain


def give_or_withhold(
    protocol: Protocol, values: Mapping[str, float | None], reasons: Mapping[str, str], otherwise: str
) -> tuple[dict[str, float], dict[str, str]]:
    """Sort every outcome of the protocol into those given and those withheld.

    An outcome with an entry in `reasons` is withheld whatever its value. One without a finite value is withheld with
    `otherwise`.
    """
    keys = [outcome.key for outcome in PROTOCOL_OUTCOMES[protocol]]
    if unknown := (values.keys() | reasons.keys()) - set(keys):
        raise KeyError(f"Not in the {protocol} catalogue: {sorted(unknown)}")
    outcomes, withheld = {}, {}
    for key in keys:
        value = values.get(key)
        if key in reasons or value is None or not math.isfinite(value):
            withheld[key] = reasons.get(key, otherwise)
        else:
            outcomes[key] = float(value)
    return outcomes, withheld


def keys_of(outcomes: Iterable[Outcome], sides: Iterable[Side] | None = None) -> list[str]:
    """The outcomes' keys: as they are, or for each of the sides."""
    if sides is None:
        return [outcome.key for outcome in outcomes]
    return [outcome.of_side(side).key for side in sides for outcome in outcomes]


def few_stride_doubts(feet: Mapping[Side, Footfalls], outcomes: Iterable[str]) -> dict[str, str]:
    """Marks the spreads that rest on few strides."""
    doubts = {}
    for key in outcomes:
        sides = [side for side in SIDES if key.startswith(side)] or list(feet)
        strides = sum(int(feet[side].used.sum()) for side in sides if side in feet)
        if {"sd", "cv"} & set(key.split("_")) and strides < STEADY_VARIABILITY_STRIDES:
            doubts[key] = f"A spread from fewer than {STEADY_VARIABILITY_STRIDES} strides changes much between walks."
    return doubts


def no_walking(advice: str) -> Notice:
    return Notice(
        "no_walking",
        f"No steady walking was found: it takes at least five strides in a row. {advice} "
        "If the test was trimmed, check that the walk was kept.",
        "serious",
    )

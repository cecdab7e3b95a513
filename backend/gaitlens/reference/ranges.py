"""The range in which 95% of a group's values lie, and a set of such ranges."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

Z_95 = 1.96

Scale = Literal["linear", "log", "root", "logit", "reciprocal"]
"""What makes an outcome's spread bell-shaped."""
Mark = Literal["borrowed", "extended", "for_speed"]
"""From another kind of sensor; from other ages; for people who walk at this speed."""

_TINY = 1e-4


def _logit(share: float) -> float:
    share = min(max(share, 0.01), 0.99)
    return math.log(share / (1 - share))


_THERE_AND_BACK: dict[Scale, tuple[Callable[[float], float], Callable[[float], float]]] = {
    "linear": (float, float),
    "log": (lambda value: math.log(max(value, _TINY)), math.exp),
    "root": (lambda value: math.sqrt(max(value, 0)), lambda root: max(root, 0) ** 2),
    "logit": (_logit, lambda odds: 1 / (1 + math.exp(-odds))),
    # Negated, so that it rises with the value as the others do.
    "reciprocal": (lambda value: -1 / max(value, _TINY), lambda rate: -1 / rate),
}


def scale_of(key: str) -> Scale:
    """The scale that suits an outcome, from what its key says it is."""
    words = set(key.split("_"))
    if "asymmetry" in words:
        return "root"
    if words & {"cv", "sd", "rms", "bout", "steps"} or "harmonic_ratio" in key:
        return "log"
    return "logit" if words & {"regularity", "harmonicity"} else "linear"


def to_scale(value: float, scale: Scale) -> float:
    return _THERE_AND_BACK[scale][0](value)


@dataclass(frozen=True, kw_only=True)
class ReferenceRange:
    """A normal distribution on the outcome's scale. Its properties are in the outcome's own unit."""

    mean: float
    sd: float
    scale: Scale
    source: str
    """Where it comes from, and how far that was checked."""
    marks: tuple[Mark, ...] = ()

    @property
    def expected(self) -> float:
        return self._value_at(0)

    @property
    def low(self) -> float:
        # Roots are for asymmetries, and no walk is too even.
        return 0.0 if self.scale == "root" else self._value_at(-Z_95)

    @property
    def high(self) -> float:
        return self._value_at(Z_95)

    def z(self, value: float) -> float:
        """How many standard deviations the value lies above the expected one."""
        return (to_scale(value, self.scale) - self.mean) / self.sd

    def place(self, value: float) -> Literal["below", "within", "above"]:
        return "below" if value < self.low else "above" if value > self.high else "within"

    def _value_at(self, z: float) -> float:
        return _THERE_AND_BACK[self.scale][1](self.mean + z * self.sd)


@dataclass(frozen=True, kw_only=True)
class Reference:
    """What one walk is held against."""

    name: str
    people: str
    """As a sentence names them: "healthy women of her age"."""
    ranges: dict[str, ReferenceRange] = field(default_factory=dict)
    size: int | None = None
    """The number of people in a clinic's own reference; None for the one that ships."""
    notes: list[str] = field(default_factory=list)
    """What the reader should know, such as why the ranges are wider."""
    omissions: list[str] = field(default_factory=list)
    """Why some outcomes have no range this time."""
    context: dict[str, str] = field(default_factory=dict)
    """By outcome: rough published figures where no range can be given."""
    context_source: str = ""

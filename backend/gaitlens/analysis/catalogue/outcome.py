"""The description of one outcome."""

from dataclasses import dataclass, replace
from typing import Literal

from gaitlens.common import Side


@dataclass(frozen=True)
class ImportantChange:
    """The smallest change that matters, in the outcome's unit."""

    amount: float
    source: str


@dataclass(frozen=True)
class Outcome:
    key: str
    label: str
    unit: str
    """As shown to people; empty for a pure number."""
    domain: str
    better: Literal["higher", "lower", "neither"]
    meaning: str
    """One sentence for clinicians."""
    decimals: int = 2
    important_change: ImportantChange | None = None
    scientific_name: str = ""
    """What the papers call it, where the label does not say so."""

    @property
    def explanation(self) -> str:
        """The meaning, with the scientific name, for where there is no room for that beside the label."""
        return self.meaning + (f" In papers: {self.scientific_name}." if self.scientific_name else "")

    def of_side(self, side: Side) -> "Outcome":
        """The same outcome for one leg, as `left_stride_time_s`."""
        return replace(self, key=f"{side}_{self.key}", label=f"{self.label}, {side}", important_change=None)

    def number(self, value: float, *, signed: bool = False) -> str:
        return f"{value:{'+' if signed else ''}z,.{self.decimals}f}".replace("-", "−")

    def text(self, value: float, *, signed: bool = False) -> str:
        """The rounded value with its unit."""
        return f"{self.number(value, signed=signed)} {self.unit}".rstrip()


def without_side(key: str) -> str:
    """The key of the outcome that `of_side` was called on."""
    return key.removeprefix("left_").removeprefix("right_")

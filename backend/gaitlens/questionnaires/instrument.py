"""What an instrument consists of. Items have numbers and ranges only: their wording is licensed."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Item:
    id: str
    """As printed on the form: "7", or "P3"."""
    lowest: int
    highest: int
    step: int | None = 1
    """None for a mark on a line, which may fall anywhere."""
    section: str = ""

    @property
    def allowed(self) -> str:
        if self.step is None:
            return f"a number from {self.lowest} to {self.highest}"
        if self.step == 1:
            return f"a whole number from {self.lowest} to {self.highest}"
        return "one of " + ", ".join(str(value) for value in range(self.highest, self.lowest - 1, -self.step))

    def accepts(self, value: float) -> bool:
        return self.lowest <= value <= self.highest and (self.step is None or (value - self.lowest) % self.step == 0)


@dataclass(frozen=True)
class Threshold:
    """An amount of change, in the scale's points or unit."""

    amount: float
    source: str
    share_of_baseline: float | None = None
    """Where the source also accepts an improvement by this share of the earlier score."""


@dataclass(frozen=True)
class Band:
    label: str
    start: float
    includes_start: bool = True


@dataclass(frozen=True, kw_only=True)
class Scale:
    key: str = "total"
    label: str = ""
    """Empty for an instrument's main score."""
    items: tuple[int, ...]
    """Positions on the form, from 0. Empty for a score that can only be copied from elsewhere."""
    method: Literal["sum", "mean", "percent", "reversed_percent"] = "sum"
    """`percent` places the mean answer between the items' lowest (0) and highest (100) values."""
    lowest: float = 0
    highest: float
    unit: str = ""
    """Empty for points."""
    better: Literal["higher", "lower"]
    may_miss: int = 0
    decimals: int = 0
    headline: bool = True
    """Whether comparisons lead with it."""
    bands: tuple[Band, ...] = ()
    important_change: Threshold | None = None
    detectable_change: Threshold | None = None
    """The change that 95% of unchanged patients stay within."""
    loinc: str | None = None

    def band(self, score: float) -> str | None:
        reached = [band for band in self.bands if score > band.start or (score == band.start and band.includes_start)]
        return reached[-1].label if reached else None

    def number(self, value: float, *, signed: bool = False) -> str:
        text = f"{value:{'+' if signed else ''}z.{max(self.decimals, 1)}f}"
        return (text.removesuffix(".0") if self.decimals < 2 else text).replace("-", "−")

    def text(self, value: float) -> str:
        """As "36 of 48" or "12.4 s"."""
        return f"{self.number(value)} {self.unit or f'of {self.highest:g}'}"

    @property
    def limits_text(self) -> str:
        return f"{self.lowest:g} to {self.highest:g}".replace("-", "−") + f" {self.unit}".rstrip()

    @property
    def range_text(self) -> str:
        return f"{self.limits_text}, {self.better} is better"


@dataclass(frozen=True, kw_only=True)
class Instrument:
    key: str
    short_name: str
    name: str
    topic: str
    """What it measures, in a word or two."""
    items: tuple[Item, ...]
    """Empty for a measure that is entered as one value."""
    scales: tuple[Scale, ...]
    rule: str
    """How it is scored and what happens when answers are missing, for printing."""
    rights: str
    joint: Literal["hip", "knee"] | None = None
    """Set for an instrument that is filled in for one side."""
    by_staff: bool = False
    """Timed, measured or rated by staff, and so no report of the patient's."""
    own: bool = False
    """Defined by the clinic."""
    retired: bool = False
    """Its values stay, and it takes no new ones."""

    @property
    def group(self) -> str:
        """The heading that it is listed under."""
        return "Tests by staff" if self.by_staff else "Questionnaires"

    def scale(self, key: str) -> Scale:
        return next(scale for scale in self.scales if scale.key == key)

    def label(self, scale: Scale, side: str | None = None) -> str:
        """As "Disability (ODI)" or "Pain, left knee (KOOS)"."""
        joint = f", {side or ''} {self.joint}".replace("  ", " ") if self.joint else ""
        abbreviation = "" if self.short_name == self.topic else f" ({self.short_name})"
        return f"{scale.label or self.topic}{joint}{abbreviation}"


Instruments = Mapping[str, Instrument]
"""By key, in the order in which pages and reports list them."""

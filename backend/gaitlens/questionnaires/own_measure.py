"""A measure that a clinic defines, as an instrument with one score and no items."""

from dataclasses import dataclass
from typing import Literal

from gaitlens.questionnaires.instrument import Instrument, Scale, Threshold

MOST_DECIMALS = 3


@dataclass(frozen=True, kw_only=True)
class Definition:
    name: str
    short_name: str | None = None
    unit: str | None = None
    lowest: float
    highest: float
    better: Literal["higher", "lower"]
    by_staff: bool = False
    joint: Literal["hip", "knee"] | None = None
    headline: bool = True
    important_change: float | None = None
    important_source: str | None = None
    detectable_change: float | None = None
    detectable_source: str | None = None
    retired: bool = False

    def instrument(self, key: str) -> Instrument:
        scale = Scale(
            items=(),
            lowest=self.lowest,
            highest=self.highest,
            unit=self.unit or "",
            better=self.better,
            decimals=self._decimals(),
            headline=self.headline,
            important_change=_threshold(self.important_change, self.important_source),
            detectable_change=_threshold(self.detectable_change, self.detectable_source),
        )
        return Instrument(
            key=key,
            short_name=self.short_name or self.name,
            name=self.name,
            topic=self.name,
            items=(),
            scales=(scale,),
            rule="Measured or rated by staff." if self.by_staff else "Reported by the patient.",
            rights="This clinic defined it, and Gaitlens has not checked its figures.",
            joint=self.joint,
            by_staff=self.by_staff,
            own=True,
            retired=self.retired,
        )

    def _decimals(self) -> int:
        """Enough to show a narrow scale's steps, and each threshold as it was given: changes are judged as printed."""
        span = self.highest - self.lowest
        fewest = MOST_DECIMALS if span <= 2 else 2 if span <= 5 else 0
        thresholds = (self.important_change or 0, self.detectable_change or 0)
        fitting = (n for n in range(fewest, MOST_DECIMALS) if all(round(each, n) == each for each in thresholds))
        return next(fitting, MOST_DECIMALS)


def _threshold(amount: float | None, source: str | None) -> Threshold | None:
    return Threshold(amount, f"{(source or '').rstrip('.')}, as this clinic entered it") if amount else None

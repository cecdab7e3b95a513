"""One outcome or score at two visits, and the two separate questions asked of its change."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from gaitlens.analysis.catalogue.outcome import Outcome
from gaitlens.common import Json, Protocol, Side
from gaitlens.questionnaires.instrument import Instrument, Scale, Threshold

Verdict = Literal["improved", "worsened", "changed", "within_noise", "noise_unknown", "not_compared"]
Leaning = Literal["better", "worse"]


@dataclass(frozen=True, kw_only=True)
class Measure:
    """An outcome or a questionnaire's scale, described alike."""

    key: str
    label: str
    unit: str
    group: str
    meaning: str
    better: Literal["higher", "lower", "neither"]
    decimals: int
    number: Callable[..., str]
    headline: bool
    protocol: Protocol | None = None
    instrument: str | None = None
    side: Side | None = None
    by_staff: bool = False
    own: bool = False
    """Defined by the clinic."""
    important_change: Threshold | None = None
    """A scale's, for any condition."""

    @classmethod
    def of_outcome(cls, outcome: Outcome, protocol: Protocol, *, headline: bool) -> "Measure":
        return cls(
            key=outcome.key,
            label=outcome.label,
            unit=outcome.unit,
            group=outcome.domain,
            meaning=outcome.meaning,
            better=outcome.better,
            decimals=outcome.decimals,
            number=outcome.number,
            headline=headline,
            protocol=protocol,
        )

    @classmethod
    def of_scale(cls, instrument: Instrument, scale: Scale, side: Side | None) -> "Measure":
        return cls(
            key=scale.key,
            label=instrument.label(scale, side),
            unit=scale.unit,
            group=instrument.group,
            meaning=f"{instrument.name}: {scale.range_text}.",
            better=scale.better,
            decimals=max(scale.decimals, 1),
            number=scale.number,
            headline=scale.headline,
            instrument=instrument.key,
            side=side,
            by_staff=instrument.by_staff,
            own=instrument.own,
            important_change=scale.important_change,
        )

    @property
    def name(self) -> str:
        """As "walk-test.walking_speed_mps" or "odi.total"."""
        return f"{self.protocol or self.instrument}.{self.key}"

    @property
    def mid_sentence(self) -> str:
        """The label within a sentence. A clinic's own may be a proper name, and stays as it was typed."""
        return self.label if self.own else self.label[0].lower() + self.label[1:]

    def text(self, value: float) -> str:
        return f"{self.number(value)} {self.spoken_unit}".rstrip()

    @property
    def spoken_unit(self) -> str:
        """Left out where an outcome's label has said it, as in "Steps a day"."""
        return "" if self.protocol and self.unit in self.label.lower().split() else self.unit


@dataclass(frozen=True, kw_only=True)
class Change:
    measure: Measure
    before: float | None
    after: float | None
    withheld: str | None = None
    """Why the two values are not compared. Always given where one is missing."""
    margin: float | None = None
    """Half the interval's width: a larger change is more than noise."""
    probable_margin: float | None = None
    """A larger change is probably real."""
    confidence: float | None = None
    repeats: tuple[int, int] = (0, 0)
    """How many days or walks each visit has."""
    icc: float | None = None
    noise_basis: str = ""
    """Where the margin comes from, or why there is none."""
    important_change: float | None = None
    importance_source: str = "Gaitlens has no published figure for its important change."
    caution: str | None = None

    @property
    def amount(self) -> float | None:
        if self.withheld or self.before is None or self.after is None:
            return None
        return self.after - self.before

    @property
    def interval(self) -> tuple[float, float] | None:
        if self.amount is None or self.margin is None:
            return None
        return self.amount - self.margin, self.amount + self.margin

    @property
    def beyond_noise(self) -> bool | None:
        if self.amount is None or self.margin is None:
            return None
        # Rounding keeps a change that equals a published margin from passing it by a floating-point hair.
        return round(abs(self.amount) - self.margin, 9) > 0

    @property
    def matters(self) -> bool | None:
        """Judged on the change as it is printed, so that "+0.10" is never said to fall short of 0.10."""
        if self.amount is None or self.important_change is None:
            return None
        shown = round(abs(self.amount), self.measure.decimals)
        return shown > 0 and shown >= round(self.important_change, 9)

    @property
    def direction(self) -> Literal["improved", "worsened", "changed"]:
        """What the change would be called if it were real."""
        if self.measure.better == "neither" or not self.amount:
            return "changed"
        return "improved" if (self.amount > 0) == (self.measure.better == "higher") else "worsened"

    @property
    def probably(self) -> Leaning | None:
        """For a main outcome or score whose change is short of certain. Of the many others, some always lean."""
        if not self.measure.headline or self.verdict != "within_noise" or self.direction == "changed":
            return None
        if self.probable_margin is None or abs(self.amount or 0) <= self.probable_margin:
            return None
        return "better" if self.direction == "improved" else "worse"

    @property
    def verdict(self) -> Verdict:
        if self.amount is None:
            return "not_compared"
        if self.beyond_noise is None:
            return "noise_unknown"
        return self.direction if self.beyond_noise else "within_noise"

    def to_json(self) -> Json:
        measure = self.measure
        return {
            "key": measure.key,
            **(
                {"protocol": measure.protocol}
                if measure.protocol
                else {"instrument": measure.instrument, "side": measure.side}
            ),
            "label": measure.label,
            "unit": measure.unit,
            "headline": measure.headline,
            "before": self.before,
            "after": self.after,
            "change": self.amount,
            "interval": self.interval,
            "confidence": self.confidence,
            "verdict": self.verdict,
            "probably": self.probably,
            "icc": self.icc,
            "beyond_noise": self.beyond_noise,
            "noise_basis": self.noise_basis,
            "matters": self.matters,
            "important_change": self.important_change,
            "importance_source": self.importance_source,
            "withheld": self.withheld,
            "caution": self.caution,
        }

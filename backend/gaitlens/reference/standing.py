"""Where one walk stands against a reference."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property

from gaitlens.analysis.conditions import Conditions
from gaitlens.analysis.result import Result
from gaitlens.common import Json
from gaitlens.reference.deviation import ASPECT_OF, BASE_VALUE, LIMIT, shap_values
from gaitlens.reference.healthy import Demographics, healthy_reference
from gaitlens.reference.ranges import Reference
from gaitlens.reference.sentences import describe_walk


@dataclass(frozen=True)
class Share:
    """One outcome's part of the deviation."""

    outcome: str
    value: float
    shap: float


@dataclass(frozen=True)
class Standing:
    """It describes a walk, and is no diagnosis. `deviation` and `unusual` are None where nothing could be scored."""

    reference: Reference
    outcomes: Mapping[str, float]
    uncertain: Collection[str] = ()
    """Keys of the outcomes that are less certain."""

    @cached_property
    def z(self) -> dict[str, float]:
        """For each outcome that has both a value and a range."""
        return {
            key: usual.z(self.outcomes[key]) for key, usual in self.reference.ranges.items() if key in self.outcomes
        }

    @cached_property
    def contributions(self) -> list[Share]:
        """The largest first."""
        shares = shap_values(self.z, either_side=self.reference.size is not None)
        return sorted((Share(key, self.outcomes[key], shap) for key, shap in shares.items()), key=lambda s: -s.shap)

    @property
    def deviation(self) -> float | None:
        return BASE_VALUE + sum(share.shap for share in self.contributions) if self.contributions else None

    @property
    def unusual(self) -> bool | None:
        return None if self.deviation is None else self.deviation > LIMIT

    @cached_property
    def findings(self) -> list[Share]:
        """The contributions that lie outside their range."""
        ranges = self.reference.ranges
        return [each for each in self.contributions if each.shap and ranges[each.outcome].place(each.value) != "within"]

    @cached_property
    def sentences(self) -> list[str]:
        """What stands out, in a sentence or three; none where nothing could be scored."""
        if not self.contributions:
            return []
        findings = [each.outcome for each in self.findings]
        return describe_walk(self.reference, self.outcomes, findings, self.uncertain, unusual=bool(self.unusual))

    @property
    def sentence(self) -> str:
        return " ".join(self.sentences)

    def to_json(self) -> Json:
        reference = self.reference
        return {
            "name": reference.name,
            "size": reference.size,
            "sentence": self.sentence,
            "notes": reference.notes + reference.omissions,
            "unusual": self.unusual,
            "deviation": self.deviation,
            "limit": LIMIT,
            "base_value": BASE_VALUE if self.contributions else None,
            "contributions": [vars(each) | {"aspect": ASPECT_OF[each.outcome].name} for each in self.contributions],
            "outcomes": {
                key: {
                    "expected": usual.expected,
                    "low": usual.low,
                    "high": usual.high,
                    "z": self.z[key],
                    "source": usual.source,
                    "marks": list(usual.marks),
                }
                for key, usual in reference.ranges.items()
                if key in self.z
            },
            "context": reference.context,
            "context_source": reference.context_source,
        }


def compare_with_healthy(
    result: Result, *, age_years: float | None = None, sex: str | None = None, height_cm: float | None = None
) -> Standing:
    """A result against healthy people of this age, sex ("female" or "male") and height.

    Without an age or sex the ranges are wider. Daily life gets rough context, and no ranges.
    """
    person = Demographics(age_years=age_years, sex=sex, height_cm=height_cm)
    measured = result.conditions or Conditions(protocol=result.protocol)
    return Standing(healthy_reference(measured, result.outcomes, person), result.outcomes, result.uncertain)

"""Many patients' results, less what was measured unlike most of them."""

from collections.abc import Sequence
from dataclasses import dataclass

from gaitlens.analysis.conditions import (
    Aspect,
    Conditions,
    differences,
    usual_conditions,
)
from gaitlens.clinic.orm.patients import StoredResult
from gaitlens.problems import Notice


@dataclass(frozen=True)
class Alike:
    outcomes: dict[int, dict[str, float]]
    """By result id."""
    unusual: dict[Aspect, str]
    """Each way in which some were measured differently, as a sentence."""

    @property
    def notices(self) -> list[Notice]:
        return [Notice(aspect.code, f"{said} For the former: {aspect.effect}") for aspect, said in self.unusual.items()]


def measured_alike(results: Sequence[StoredResult]) -> Alike:
    if not results:
        return Alike({}, {})
    usual = usual_conditions([result.conditions for result in results])
    outcomes = {}
    unusual: dict[Aspect, list[Conditions]] = {}
    for result in results:
        found = differences(result.conditions, usual)
        left_out = {key for each in found for key in each.withholds}
        outcomes[result.id] = {key: value for key, value in result.outcomes.items() if key not in left_out}
        for each in found:
            unusual.setdefault(each.aspect, []).append(result.conditions)
    sentences = {
        aspect: f"{aspect.headline.capitalize()}: {aspect.text(others)} in {len(others)} of {len(results)} "
        f"recordings, and otherwise {aspect.text([usual])}."
        for aspect, others in unusual.items()
    }
    return Alike(outcomes, sentences)

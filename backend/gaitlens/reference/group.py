"""Any group of people as a reference. It is kept as aggregates, so it can leave the clinic without anyone's row."""

import math
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Annotated

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, field_validator
from scipy.special import ndtr, ndtri, stdtr, stdtrit

from gaitlens.analysis.catalogue import PROTOCOL_OUTCOMES
from gaitlens.analysis.catalogue.outcome import Outcome
from gaitlens.analysis.catalogue.ranges import Range, outcome_range
from gaitlens.analysis.conditions import Conditions, differences
from gaitlens.reference.ranges import Z_95, Reference, ReferenceRange, Scale, scale_of, to_scale

FEWEST_PEOPLE = 6
"""In a group. One fewer remain when a member is left out."""
_SMALL_GROUP = 20
_LEAST_SD = 1e-9
_LARGEST_LINEAR, _LARGEST_SCALED = 1e12, 100
"""Far beyond any outcome, and short of overflow."""
_LEAST_AGE_SD_YEARS = 5


class Spread(BaseModel):
    """One outcome's mean and standard deviation, on its scale."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    people: Annotated[int, Field(ge=FEWEST_PEOPLE - 1, le=10**9)]
    scale: Scale = "linear"
    mean: float
    sd: Annotated[float, Field(ge=_LEAST_SD)]


class GroupSummary(BaseModel):
    model_config = ConfigDict(frozen=True)

    people: Annotated[int, Field(ge=0)]
    conditions: Conditions
    """How the group was measured."""
    age_years: Spread | None = None
    outcomes: dict[str, Spread]

    @field_validator("outcomes")
    @classmethod
    def _on_their_scales(cls, outcomes: dict[str, Spread]) -> dict[str, Spread]:
        for key, spread in outcomes.items():
            largest = _LARGEST_LINEAR if spread.scale == "linear" else _LARGEST_SCALED
            if spread.scale != scale_of(key) or max(abs(spread.mean), spread.sd) > largest:
                raise ValueError(f"{key} is not on its scale")
        return outcomes


def summarise_group(
    conditions: Conditions, people: Sequence[Mapping[str, float]], ages_years: Sequence[float] = ()
) -> GroupSummary:
    """From one set of outcomes for each person. An outcome that too few have, or all have alike, is left out."""
    spreads = {
        outcome.key: _spread([own[outcome.key] for own in people if outcome.key in own], scale_of(outcome.key))
        for outcome in PROTOCOL_OUTCOMES[conditions.protocol]
    }
    return GroupSummary(
        people=len(people),
        conditions=conditions,
        age_years=_spread(ages_years, "linear"),
        outcomes={key: spread for key, spread in spreads.items() if spread},
    )


def _spread(values: Sequence[float], scale: Scale) -> Spread | None:
    scaled = [to_scale(value, scale) for value in values]
    if len(scaled) < FEWEST_PEOPLE - 1 or (sd := float(np.std(scaled, ddof=1))) < _LEAST_SD:
        return None
    return Spread(people=len(scaled), scale=scale, mean=fmean(scaled), sd=sd)


def group_reference(name: str, group: GroupSummary, measured: Conditions, age_years: float | None = None) -> Reference:
    """The group's ranges, for the outcomes that a walk measured in this way may be compared on."""
    unlike = differences(measured, group.conditions)
    left_out = {key for each in unlike for key in each.withholds}
    notes = [
        f"{each.aspect.headline.capitalize()}: {each.aspect.text([measured])} here, and "
        f"{each.aspect.text([group.conditions])} in the reference. {each.aspect.effect}"
        for each in unlike
    ]
    if not group.outcomes:
        notes.append(f"Too few of its people have a result: a reference needs {FEWEST_PEOPLE}.")
    elif group.people < _SMALL_GROUP:
        notes.append(f"With only {group.people} people, the ranges are wide and rough.")
    ages = group.age_years
    if ages and age_years is not None and abs(age_years - ages.mean) > Z_95 * max(ages.sd, _LEAST_AGE_SD_YEARS):
        notes.append(f"The group's mean age is {ages.mean:.0f}, far from this patient's. Its ranges ignore age.")
    ranges = {
        outcome.key: _range_for_newcomer(outcome, spread, name)
        for outcome in PROTOCOL_OUTCOMES[measured.protocol]
        if outcome.key not in left_out and (spread := group.outcomes.get(outcome.key))
    }
    return Reference(name=name, people=f"the group “{name}”", ranges=ranges, size=group.people, notes=notes)


@dataclass(frozen=True, kw_only=True)
class _StudentRange(ReferenceRange):
    """A prediction interval. A small group says less about the next person: its range is wider, its tails longer."""

    freedom: int
    possible: Range
    """No range reaches below zero minutes, or above 100%."""

    def z(self, value: float) -> float:
        """The normal z that is as rare as this value's t."""
        t = super().z(value)
        return math.copysign(ndtri(max(stdtr(self.freedom, -abs(t)), sys.float_info.min)), t)

    def _value_at(self, z: float) -> float:
        value = super()._value_at(float(stdtrit(self.freedom, ndtr(z))) if z else 0)
        return min(max(value, self.possible.lowest), self.possible.highest)


def _range_for_newcomer(outcome: Outcome, spread: Spread, name: str) -> ReferenceRange:
    sd = spread.sd * math.sqrt(1 + 1 / spread.people)
    source = f"Computed by Gaitlens from {spread.people} people of “{name}”, and not checked on others."
    return _StudentRange(
        mean=spread.mean,
        sd=sd,
        scale=spread.scale,
        source=source,
        freedom=spread.people - 1,
        possible=outcome_range(outcome.key, outcome.unit),
    )

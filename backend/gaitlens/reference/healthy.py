"""Healthy people's ranges for one person, from the shipped table that `benchmarks.healthy_table` rebuilds."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from importlib.resources import files
from statistics import pvariance

from gaitlens.analysis.catalogue import PROTOCOL_OUTCOMES
from gaitlens.analysis.catalogue.outcome import without_side
from gaitlens.analysis.catalogue.ranges import PERSON_RANGES
from gaitlens.analysis.conditions import Conditions, incomparable_keys
from gaitlens.common import Json, Protocol
from gaitlens.problems import InputError
from gaitlens.reference.daily_life import daily_life_context
from gaitlens.reference.ranges import Mark, Reference, ReferenceRange, Scale

TABLE_NAME = "healthy_walking.json"
AGEING_FROM_YEARS = 60
USUAL_SPEED_MPS = 1.2

_ADULT_YEARS, _OLDEST_YEARS = 18, 95
_ADULT_AGES = range(20, 91, 10)
_HEIGHTS_CM = (140, 205)
_TABLE_RATE_HZ = 100
_PEOPLE = {"female": ("women", "her"), "male": ("men", "his")}


@dataclass(frozen=True, kw_only=True)
class Demographics:
    age_years: float | None = None
    sex: str | None = None
    """With "other" or None, the ranges are those of women and men together."""
    height_cm: float | None = None

    def __post_init__(self) -> None:
        if self.age_years is not None and self.age_years not in PERSON_RANGES["age"]:
            raise InputError("invalid_age", "Give the age in years, from 0 to 120.")
        if self.sex not in (*_PEOPLE, "other", None):
            raise InputError("invalid_sex", 'Give the sex as "female" or "male", or leave it out.')
        if self.height_cm is not None and self.height_cm not in PERSON_RANGES["height_cm"]:
            raise InputError("invalid_height", "Give the height in centimetres, from 50 to 250.")


@dataclass(frozen=True, kw_only=True)
class Norm:
    """One row of the table. On its scale, `mean` is that of a woman under 60 of usual height, at the usual speed."""

    scale: Scale
    mean: float
    sd: float
    male: float = 0.0
    per_decade: float = 0.0
    """For each decade past 60."""
    sd_per_decade: float = 0.0
    per_log_speed: float = 0.0
    height_exponent: float = 0.0
    ages: tuple[int, int]
    """Those that the sources cover."""
    speeds_mps: tuple[float, float] | None = None
    """Where the range allows for speed: the speeds at which it holds."""
    borrowed: bool = False
    source: str


@dataclass(frozen=True)
class HealthyTable:
    version: int
    algorithm_version: str
    """That which analysed the healthy recordings."""
    usual_height_cm: dict[str, float]
    norms: dict[Protocol, dict[str, Norm]]

    @classmethod
    def from_json(cls, table: Json) -> "HealthyTable":
        norms = {
            protocol: {key: Norm(**row | {"source": table["sources"][row["source"]]}) for key, row in rows.items()}
            for protocol, rows in table["ranges"].items()
        }
        return cls(table["version"], table["algorithm_version"], table["usual_height_cm"], norms)


@cache
def shipped_table() -> HealthyTable:
    return HealthyTable.from_json(json.loads(files(__package__).joinpath(TABLE_NAME).read_text("utf-8")))


def decades_of_ageing(age_years: float) -> float:
    return max(min(age_years, _OLDEST_YEARS) - AGEING_FROM_YEARS, 0) / 10


def healthy_reference(
    measured: Conditions, outcomes: Mapping[str, float], person: Demographics, table: HealthyTable | None = None
) -> Reference:
    """The ranges of healthy people like this one. Of the outcomes, a clinic test's ranges depend only on the speed."""
    protocol, person = measured.protocol, replace(person, height_cm=person.height_cm or measured.height_cm)
    if _is_child(person):
        return Reference(name="No reference", people="", notes=["There is no reference for children."])
    if protocol == "daily-life":
        return daily_life_context(outcomes)
    table = table or shipped_table()
    speed_mps = outcomes.get("walking_speed_mps")
    norms = {key: norm for key, norm in table.norms[protocol].items() if _holds_at(norm, speed_mps)}
    ranges = {key: _range_for(norm, person, speed_mps, table.usual_height_cm) for key, norm in norms.items()}
    ranges |= _derived(ranges)

    kind, possessive = _PEOPLE.get(person.sex or "", ("adults", "this"))
    known_age = person.age_years is not None
    notes = _widening_notes(person)
    if protocol == "walk-test" and measured.algorithm_version not in (None, table.algorithm_version):
        notes.append("This result is from another version of the analysis than the ranges. Recompute it to be sure.")
    omissions = []
    if len(norms) < len(table.norms[protocol]) and speed_mps is not None:
        omissions.append("Trunk movement has no range at this speed, since too few healthy people walked at it.")
    at_other_rate = incomparable_keys(measured, Conditions(protocol=protocol, sample_rate_hz=_TABLE_RATE_HZ))
    if at_other_rate & ranges.keys():
        omissions.append(f"At {measured.sample_rate_hz} Hz, variability and trunk movement have no range.")
    return Reference(
        name=f"Healthy {kind} " + (f"aged {math.floor(person.age_years or 0)}" if known_age else "of any age"),
        people=f"healthy {kind}" + (f" of {possessive} age" if known_age else ""),
        ranges={
            outcome.key: found
            for outcome in PROTOCOL_OUTCOMES[protocol]
            if outcome.key not in at_other_rate and (found := ranges.get(without_side(outcome.key)))
        },
        notes=notes,
        omissions=omissions,
    )


def _is_child(person: Demographics) -> bool:
    if person.age_years is not None:
        return person.age_years < _ADULT_YEARS
    return person.height_cm is not None and person.height_cm < _HEIGHTS_CM[0]


def _holds_at(norm: Norm, speed_mps: float | None) -> bool:
    return norm.speeds_mps is None or (speed_mps is not None and norm.speeds_mps[0] <= speed_mps <= norm.speeds_mps[1])


def _range_for(
    norm: Norm, person: Demographics, speed_mps: float | None, usual_cm: Mapping[str, float]
) -> ReferenceRange:
    """For an unknown age or sex: the widest spread among those that it could be, plus the spread of their means."""
    ages = _ADULT_AGES if person.age_years is None else [person.age_years]
    for_speed = norm.per_log_speed * math.log(speed_mps / USUAL_SPEED_MPS) if norm.speeds_mps and speed_mps else 0
    means, sds = [], []
    for sex in [person.sex] if person.sex in _PEOPLE else _PEOPLE:
        height_cm = min(max(person.height_cm or usual_cm[sex], _HEIGHTS_CM[0]), _HEIGHTS_CM[1])
        size = (height_cm / usual_cm[sex]) ** norm.height_exponent
        for decades in map(decades_of_ageing, ages):
            means.append(size * (norm.mean + norm.male * (sex == "male") + norm.per_decade * decades + for_speed))
            sds.append(size * (norm.sd + norm.sd_per_decade * decades))
    marks: dict[Mark, bool] = {
        "borrowed": norm.borrowed,
        "extended": person.age_years is not None and not norm.ages[0] <= person.age_years < norm.ages[1] + 1,
        "for_speed": norm.speeds_mps is not None,
    }
    beyond = f" Extended to this age from people of {norm.ages[0]} to {norm.ages[1]}."
    return ReferenceRange(
        mean=sum(means) / len(means),
        sd=math.sqrt(max(sds) ** 2 + pvariance(means)),
        scale=norm.scale,
        source=norm.source + (beyond if marks["extended"] else ""),
        marks=tuple(mark for mark, applies in marks.items() if applies),
    )


def _derived(ranges: Mapping[str, ReferenceRange]) -> dict[str, ReferenceRange]:
    """Outcomes that are another in other words, so that their ranges cannot disagree."""

    def times(key: str, factor: float, offset: float = 0.0) -> ReferenceRange:
        return replace(ranges[key], mean=offset + factor * ranges[key].mean, sd=abs(factor) * ranges[key].sd)

    derived = {
        "stride_frequency_hz": times("cadence_spm", 1 / 120),
        "stride_time_s": replace(times("cadence_spm", -1 / 120), scale="reciprocal"),
        "step_time_s": replace(times("cadence_spm", -1 / 60), scale="reciprocal"),
        "swing_pct": times("stance_pct", -1, 100),
    }
    return derived | ({"step_length_m": times("stride_length_m", 1 / 2)} if "stride_length_m" in ranges else {})


def _widening_notes(person: Demographics) -> list[str]:
    known = {"age": person.age_years is not None, "sex": person.sex in _PEOPLE}
    missing = " and ".join(name for name, given in known.items() if not given)
    return [f"The ranges are wider, because they could not be matched for {missing}."] if missing else []

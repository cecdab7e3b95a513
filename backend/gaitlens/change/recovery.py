"""How a group of operated patients recovered, by time since surgery."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean, median, quantiles

from gaitlens.change.importance import with_importance
from gaitlens.change.measures import Change, Measure
from gaitlens.change.records import SurgeryRecord

FEWEST_PATIENTS = 5
"""For a median or a share."""
FEWEST_FOR_CORRELATION = 10
_Z_95 = 1.96


@dataclass(frozen=True)
class Period:
    label: str
    usual_day: int
    first_day: int
    last_day: int


BEFORE = Period("Before surgery", 0, -182, 0)
FOLLOW_UPS = (
    Period("2 weeks", 14, 0, 27),
    Period("6 weeks", 42, 28, 62),
    Period("3 months", 91, 63, 132),
    Period("6 months", 182, 133, 272),
    Period("1 year", 365, 273, 547),
)


@dataclass(frozen=True)
class Observation:
    """What one visit holds."""

    day: int
    """From the surgery."""
    follows_surgery: bool
    values: Mapping[str, Sequence[float]]
    """By `Measure.name`: one for each recording or questionnaire."""


@dataclass(frozen=True, kw_only=True)
class Course:
    """One patient around one surgery."""

    patient_id: int
    diagnosis: str | None
    surgery: SurgeryRecord
    days_followed: int
    """Until today, or the next surgery."""
    observations: Sequence[Observation]

    def values(self, measure: Measure) -> list[tuple[Observation, float]]:
        return [(each, fmean(each.values[measure.name])) for each in self.observations if measure.name in each.values]

    def measured_in(self, period: Period, measure: Measure) -> tuple[int, float] | None:
        """The day and value of the visit nearest to the period's usual day, so that nobody counts twice."""
        inside = [
            (each.day, value)
            for each, value in self.values(measure)
            if period.first_day <= each.day <= period.last_day and each.follows_surgery == (period is not BEFORE)
        ]
        return min(inside, key=lambda each: abs(each[0] - period.usual_day), default=None)

    def value_in(self, period: Period, measure: Measure) -> float | None:
        found = self.measured_in(period, measure)
        return found[1] if found else None

    def change_by(self, period: Period, measure: Measure) -> Change | None:
        before, after = self.value_in(BEFORE, measure), self.value_in(period, measure)
        if period is BEFORE or before is None or after is None:
            return None
        return with_importance(Change(measure=measure, before=before, after=after), self.diagnosis, [self.surgery])


@dataclass(frozen=True)
class Share:
    count: int
    of: int
    interval: tuple[float, float]
    """Wilson's, at 95%."""


@dataclass(frozen=True, kw_only=True)
class Stage:
    """The group in one period. What rests on too few patients is None."""

    period: Period
    median_day: float
    values: dict[int, float]
    """By patient id."""
    quartiles: tuple[float, float, float] | None
    changes: list[Change]
    """Of those who were also measured before surgery."""
    change_quartiles: tuple[float, float, float] | None
    improved: Share | None
    """By enough to matter, whether or not by more than noise."""
    worsened: Share | None
    lacking: int
    """Patients for whom the period has passed without a value."""


def stages(courses: Sequence[Course], measure: Measure) -> list[Stage]:
    """Before surgery, and each follow-up that anyone has reached, but for those that the clinic skips."""
    found = [_stage(courses, measure, period) for period in (BEFORE, *FOLLOW_UPS)]
    last = max((stage.period.usual_day for stage in found if stage.values), default=0)
    return [each for each in found if each.values or (each.lacking and not 0 < each.period.usual_day < last)]


def _stage(courses: Sequence[Course], measure: Measure, period: Period) -> Stage:
    measured = {each.patient_id: found for each in courses if (found := each.measured_in(period, measure))}
    values = {patient_id: value for patient_id, (_, value) in measured.items()}
    changes = [change for each in courses if (change := each.change_by(period, measure))]
    judged = [each for each in changes if each.matters is not None]
    return Stage(
        period=period,
        median_day=median([day for day, _ in measured.values()] or [period.usual_day]),
        values=values,
        quartiles=_quartiles(list(values.values())),
        changes=changes,
        change_quartiles=_quartiles([each.amount or 0 for each in changes]),
        improved=_share([bool(each.matters) and each.direction == "improved" for each in judged]),
        worsened=_share([bool(each.matters) and each.direction == "worsened" for each in judged]),
        lacking=sum(each.patient_id not in values and each.days_followed > period.last_day for each in courses),
    )


@dataclass(frozen=True)
class Association:
    pairs: dict[int, tuple[Change, Change]]
    """By patient id: both changes, at the latest follow-up that has both."""
    rho: float | None = None
    """Spearman's, of the changes as they are."""
    interval: tuple[float, float] | None = None
    """At 95%, after Bonett and Wright 2000."""


def association(courses: Sequence[Course], first: Measure, second: Measure) -> Association:
    from scipy import stats  # Late: it would add 0.9 s to the server's start.

    pairs = {
        course.patient_id: (one, other)
        for course in courses
        for period in FOLLOW_UPS
        if (one := course.change_by(period, first)) and (other := course.change_by(period, second))
    }
    # Rounded, so that equal changes tie.
    amounts = [[round(pair[side].amount or 0, 9) for pair in pairs.values()] for side in (0, 1)]
    if len(pairs) < FEWEST_FOR_CORRELATION or any(len(set(each)) == 1 for each in amounts):
        return Association(pairs)
    rho = float(stats.spearmanr(*amounts).statistic)
    centre, margin = math.atanh(min(max(rho, -0.999), 0.999)), _Z_95 * math.sqrt((1 + rho**2 / 2) / (len(pairs) - 3))
    return Association(pairs, rho, (min(math.tanh(centre - margin), rho), max(math.tanh(centre + margin), rho)))


def _quartiles(values: Sequence[float]) -> tuple[float, float, float] | None:
    if len(values) < FEWEST_PATIENTS:
        return None
    low, middle, high = quantiles(values, method="inclusive")
    return low, middle, high


def _share(flags: Sequence[bool]) -> Share | None:
    count, of = sum(flags), len(flags)
    if of < FEWEST_PATIENTS:
        return None
    centre, margin = count + _Z_95**2 / 2, _Z_95 * math.sqrt(count * (of - count) / of + _Z_95**2 / 4)
    return Share(count, of, (max((centre - margin) / (of + _Z_95**2), 0), min((centre + margin) / (of + _Z_95**2), 1)))

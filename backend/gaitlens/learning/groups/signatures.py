"""Two groups' activity signatures, tested as in chapter 5 of Zheng 2024 and with the patient as the unit.

The published tests pool every bout, day or transition as if each came from another person. One unusual patient can
then make a difference look certain, so conclusions rest on the tests by patient.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats
from scipy.spatial.distance import jensenshannon

from gaitlens.activity.fitting import LEAST_SD_MG
from gaitlens.activity.model import ActivityModel, Floats
from gaitlens.activity.series import Series, starts_within
from gaitlens.activity.signature import Signature, signature, state_seconds
from gaitlens.activity.states import STATES
from gaitlens.analysis.catalogue import activity as catalogue
from gaitlens.common import Span
from gaitlens.learning.groups.differences import Difference, Sample, compare_all

Level = tuple[float, float]
"""A state's mean and SD, in mg."""
_FEWEST_EPOCHS = 12


@dataclass(frozen=True)
class PatientDays:
    """One patient's valid days."""

    signature: Signature
    daily_min: Floats
    """Days by states."""
    moments: Floats
    """By state: its epochs, and their sums of movement and of its square."""

    @classmethod
    def of(cls, series: Series, days_s: Sequence[Span]) -> "PatientDays":
        states, movement_mg = (
            series.states[starts_within(series.start_s, days_s)],
            np.concatenate(series.stretches_mg(days_s)),
        )
        return cls(
            signature(series, days_s),
            np.array([state_seconds(series, [day]) for day in days_s]) / 60,
            np.column_stack([np.bincount(states, movement_mg**power, len(STATES)) for power in range(3)]),
        )


Group = Sequence[PatientDays]


@dataclass(frozen=True)
class Contrast:
    by_patient: Difference
    published_p: float | None


@dataclass(frozen=True)
class GroupSignature:
    """Each patient weighs the same."""

    daily_min: Floats
    transitions: Floats
    """Chances from row to column; a row is zero if nobody ever left that state."""
    levels: list[Level | None]


@dataclass(frozen=True)
class SignatureComparison:
    groups: tuple[GroupSignature, GroupSignature]
    times: dict[str, Contrast]
    """By catalogue key, as are the durations."""
    durations: dict[str, Contrast]
    transitions: dict[tuple[str, str], Contrast]
    divergence: list[float | None]
    """By state: 0 if it means the same movement in both groups, 0.69 if the two do not overlap."""


def compare_signatures(
    first: Group, second: Group, models: tuple[ActivityModel, ActivityModel] | None = None
) -> SignatureComparison:
    """`models` are the groups' own, if each decoded its group. Otherwise a state's level is that of its epochs."""
    measures: dict[str, Callable[[PatientDays], Floats]] = {}
    for index, state in enumerate(STATES):
        measures[catalogue.STATE_TIMES[state].key] = _daily_minutes_of(index)
        measures[catalogue.STATE_BOUTS[state].key] = _bouts_of(index)
    measures[catalogue.ACTIVE_SPELL.key] = lambda patient: patient.signature.active_spells_s
    measures[catalogue.INACTIVE_SPELL.key] = lambda patient: patient.signature.inactive_spells_s

    samples: dict[str | tuple[str, str], tuple[Sample, Sample]] = {}
    published: dict[str | tuple[str, str], float | None] = {}
    for key, measure in measures.items():
        a, b = ([values for values in map(measure, group) if len(values)] for group in (first, second))
        samples[key] = Sample.of([values.mean() for values in a]), Sample.of([values.mean() for values in b])
        published[key] = pooled_t_p(np.concatenate([[], *a]), np.concatenate([[], *b]))
    counts = [np.array([patient.signature.transitions for patient in group]) for group in (first, second)]
    for origin, target in itertools.permutations(range(len(STATES)), 2):
        taken, left = [each[:, origin, target] for each in counts], [each[:, origin].sum(axis=1) for each in counts]
        shares = [Sample.of(some[all_ > 0] / all_[all_ > 0]) for some, all_ in zip(taken, left, strict=True)]
        samples[STATES[origin], STATES[target]] = shares[0], shares[1]
        published[STATES[origin], STATES[target]] = pooled_proportion_p(
            taken[0].sum(), left[0].sum(), taken[1].sum(), left[1].sum()
        )

    contrasts = {key: Contrast(difference, published[key]) for key, difference in compare_all(samples).items()}
    time_keys = [outcome.key for outcome in catalogue.STATE_TIMES.values()]
    groups = _group_signature(first, models and models[0]), _group_signature(second, models and models[1])
    return SignatureComparison(
        groups=groups,
        times={key: contrasts[key] for key in time_keys},
        durations={key: contrasts[key] for key in measures if key not in time_keys},
        transitions={key: contrast for key, contrast in contrasts.items() if isinstance(key, tuple)},
        divergence=[
            divergence(a, b) if a and b else None for a, b in zip(groups[0].levels, groups[1].levels, strict=True)
        ],
    )


def pooled_t_p(first: Floats, second: Floats) -> float | None:
    """Student's independent t-test."""
    if min(len(first), len(second)) < 2 or np.ptp(first) == np.ptp(second) == 0:
        return None
    moments = [moment for values in (first, second) for moment in (values.mean(), values.std(ddof=1), len(values))]
    return float(stats.ttest_ind_from_stats(*moments).pvalue)


def pooled_proportion_p(first: int, first_total: int, second: int, second_total: int) -> float | None:
    """The z-test of the chapter's appendix C, two-sided, which is the chi-square test without correction."""
    if not first_total or not second_total or first + second in (0, first_total + second_total):
        return None
    counts = [[first, first_total - first], [second, second_total - second]]
    return float(stats.chi2_contingency(counts, correction=False).pvalue)


def divergence(first: Level, second: Level) -> float:
    """The Jensen-Shannon divergence between two Gaussians, in nats as in the chapter."""
    # Points gather where either density is, however unlike their widths.
    grid = np.unique([mean + sd * np.linspace(-8, 8, 801) for mean, sd in (first, second)])
    masses = [np.diff(stats.norm.cdf(grid, mean, sd)) for mean, sd in (first, second)]
    # Rounding can take a divergence of zero just below it, and SciPy's root of that is not a number.
    return 0.0 if np.allclose(first, second) else float(jensenshannon(*masses) ** 2)


def _daily_minutes_of(state: int) -> Callable[[PatientDays], Floats]:
    return lambda patient: patient.daily_min[:, state]


def _bouts_of(state: int) -> Callable[[PatientDays], Floats]:
    return lambda patient: patient.signature.bouts_s[state]


def _group_signature(group: Group, model: ActivityModel | None) -> GroupSignature:
    chances = np.sum([_row_shares(patient.signature.transitions.astype(np.float64)) for patient in group], axis=0)
    levels: list[Level | None]
    if model:
        levels = list(zip(model.mean_mg.tolist(), model.sd_mg.tolist(), strict=True))
    else:
        levels = [_level(*moments) for moments in np.sum([patient.moments for patient in group], axis=0)]
    return GroupSignature(
        np.mean([patient.daily_min.mean(axis=0) for patient in group], axis=0), _row_shares(chances), levels
    )


def _row_shares(counts: Floats) -> Floats:
    totals = counts.sum(axis=1, keepdims=True)
    return counts / np.where(totals > 0, totals, 1)


def _level(epochs: float, total: float, squares: float) -> Level | None:
    if epochs < _FEWEST_EPOCHS:
        return None
    mean_mg = float(total / epochs)
    return mean_mg, math.sqrt(max(squares / epochs - mean_mg**2, LEAST_SD_MG**2))

"""How far two visits can differ by chance: what a whole visit shifts by, and the spread of its days or walks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

FALSE_CHANGE_RATE = 0.05
"""The chance that an unchanged patient is called changed on any headline outcome; and again, on any of the others."""
PROBABLE_RATE = 0.20
"""A change is probable outside the range of 80% of unchanged patients: one in ten seems to gain that much."""
_LEADING_SHARE = 0.8
_USUAL_SPREAD_WEIGHT = 2
"""In each visit, the usual spread counts as much as this many further days or walks."""
_SHORTEST_WALK_S = 8


@dataclass(frozen=True, kw_only=True)
class VisitNoise:
    """One outcome's noise in people who did not change. SDs are in its unit, for a person whose value is `level`."""

    between_sd: float = 0.0
    """What a whole visit shifts by. No number of walks or days shrinks it."""
    between_share: float = 0.0
    """The same, as a share of the patient's own spread from day to day or from walk to walk."""
    repeat_sd: float | None = None
    """The usual spread between a visit's days or walks."""
    repeat_s: float | None = None
    """The length of those walks. A shorter one averages fewer strides, and so varies more."""
    level: float = 1.0
    growth: float = 0.0
    """The SDs grow with the patient's value to this power, and shrink with it down to `lowest_level`."""
    lowest_level: float = 0.0
    people: int = 0
    icc: float | None = None


@dataclass(frozen=True)
class StandardError:
    """Of the difference between two visits' means, in each of the ways that it can be estimated."""

    estimates: list[tuple[float, float]]
    """Each with its degrees of freedom."""

    def margin(self, false_rate: float) -> float:
        """Half the width of the widest interval."""
        from scipy.special import stdtrit  # Late: it would add 0.2 s to the server's start.

        return float(max(error * stdtrit(freedom, 1 - false_rate / 2) for error, freedom in self.estimates))


def error_of_change(
    before: Sequence[float],
    after: Sequence[float],
    noise: VisitNoise,
    walks_s: tuple[float | None, float | None] = (None, None),
) -> StandardError | None:
    """From each visit's days or walks, which last `walks_s`. None where neither they nor `noise` show any spread.

    1. Each visit's own spread is drawn towards the usual one, since a few repeats can be alike by luck.
    2. It is divided among the repeats both as Student and as Welch do. Student's interval alone is too narrow when the
       visit with fewer repeats varies more, and Welch's alone when a visit has only two.
    3. The part between visits is added whole, with Satterthwaite's degrees of freedom.
    """
    if not before or not after:
        return None
    level = max(fmean((fmean(before), fmean(after))), noise.lowest_level)
    scale = (level / noise.level) ** noise.growth if noise.growth else 1.0
    spreads = [_spread(*visit, noise, scale) for visit in zip((before, after), walks_s, strict=True)]
    shares = [1 / len(repeats) + noise.between_share**2 for repeats in (before, after)]
    squares, weight = (math.fsum(each) for each in zip(*spreads, strict=True))
    # The usual spread is known from all the people retested, however little it weighs against a patient's own.
    known = max(noise.people / 2 - _USUAL_SPREAD_WEIGHT, 0) if noise.repeat_sd is not None else 0
    ways = [[(squares / weight * sum(shares), weight + 2 * known)] if weight else []]
    if all(own_weight for _, own_weight in spreads):
        ways.append([(own / each * share, each + known) for (own, each), share in zip(spreads, shares, strict=True)])
    between = [(2 * (scale * noise.between_sd) ** 2, float(noise.people))] if noise.between_sd else []
    estimates = [_combined([*parts, *between]) for parts in ways if squares or between]
    return StandardError(estimates) if estimates else None


def share_false_rate(leading: Sequence[bool]) -> list[float]:
    """Divide FALSE_CHANGE_RATE among a family of outcomes (weighted Bonferroni).

    The leading ones get most of it, so that an outcome that was put first beforehand loses little by having company.
    """
    shares = {True: _LEADING_SHARE, False: 1 - _LEADING_SHARE} if len(set(leading)) > 1 else {True: 1, False: 1}
    counts = {kind: leading.count(kind) for kind in shares}
    return [FALSE_CHANGE_RATE * shares[is_leading] / counts[is_leading] for is_leading in leading]


def sum_of_squares(values: Sequence[float]) -> float:
    if min(values) == max(values):
        return 0.0
    mean = fmean(values)
    return math.fsum((value - mean) ** 2 for value in values)


def _spread(repeats: Sequence[float], walk_s: float | None, noise: VisitNoise, scale: float) -> tuple[float, float]:
    """A sum of squares, and what it is divided by to give a variance."""
    if noise.repeat_sd is None:
        return sum_of_squares(repeats), len(repeats) - 1
    usual = (scale * noise.repeat_sd) ** 2
    if noise.repeat_s and walk_s:
        usual *= noise.repeat_s / max(walk_s, _SHORTEST_WALK_S)
    return sum_of_squares(repeats) + _USUAL_SPREAD_WEIGHT * usual, len(repeats) - 1 + _USUAL_SPREAD_WEIGHT


def _combined(variances: Sequence[tuple[float, float]]) -> tuple[float, float]:
    total = sum(variance for variance, _ in variances)
    return math.sqrt(total), total**2 / sum(variance**2 / freedom for variance, freedom in variances)

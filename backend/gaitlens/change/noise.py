"""How far two visits can differ by chance, from the spread of a patient's own days or walks."""

import math
from collections.abc import Sequence

FALSE_CHANGE_RATE = 0.05
"""The chance that an unchanged patient is called changed on any headline outcome; and again, on any of the others."""


def margin_of_change(before: Sequence[float], after: Sequence[float], false_rate: float) -> float | None:
    """Half the width of the interval for the difference of two means; None where the repeats show no spread.

    The wider of Student's and Welch's. Student's alone is too narrow when the visit with fewer repeats varies more,
    and Welch's alone when a visit has only two. A visit with one repeat borrows the other's spread.
    """
    from scipy.special import stdtrit  # Late: it would add 0.2 s to the server's start.

    counts = len(before), len(after)
    freedom = sum(counts) - 2
    if min(counts) < 1 or freedom < 1:
        return None
    squares = _sum_of_squares(before), _sum_of_squares(after)
    if sum(squares) == 0:
        return None
    quantile = 1 - false_rate / 2
    student = stdtrit(freedom, quantile) * math.sqrt(sum(squares) / freedom * (1 / counts[0] + 1 / counts[1]))
    if min(counts) == 1:
        return float(student)
    errors = [square / (count - 1) / count for square, count in zip(squares, counts, strict=True)]
    welch_freedom = sum(errors) ** 2 / sum(error**2 / (count - 1) for error, count in zip(errors, counts, strict=True))
    return float(max(student, stdtrit(welch_freedom, quantile) * math.sqrt(sum(errors))))


def share_false_rate(leading: Sequence[bool]) -> list[float]:
    """Divide FALSE_CHANGE_RATE among a family of outcomes (weighted Bonferroni).

    The leading ones share one half and the others the other, so that an outcome that was put first beforehand loses
    little by having company.
    """
    groups = {is_leading: leading.count(is_leading) for is_leading in set(leading)}
    return [FALSE_CHANGE_RATE / len(groups) / groups[is_leading] for is_leading in leading]


def _sum_of_squares(values: Sequence[float]) -> float:
    if min(values) == max(values):
        return 0.0
    mean = math.fsum(values) / len(values)
    return math.fsum((value - mean) ** 2 for value in values)

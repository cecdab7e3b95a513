"""Arithmetic on spans of time. A span costs the same whether it lasts a second or years."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gaitlens.common import Span


def union(spans: Iterable[Span]) -> list[Span]:
    """Sorted and disjoint."""
    joined: list[Span] = []
    for start, end in sorted(spans):
        if joined and start <= joined[-1][1]:
            joined[-1] = (joined[-1][0], max(end, joined[-1][1]))
        elif end > start:
            joined.append((start, end))
    return joined


def without(spans: Iterable[Span], holes: Iterable[Span]) -> list[Span]:
    kept: list[Span] = []
    holes, at = union(holes), 0
    for start, end in union(spans):
        while at < len(holes) and holes[at][0] < end:
            if holes[at][0] > start:
                kept.append((start, holes[at][0]))
            start = max(start, holes[at][1])
            if start >= end:
                break
            at += 1
        if start < end:
            kept.append((start, end))
    return kept


def total_s(spans: Iterable[Span]) -> float:
    return sum((end - start for start, end in spans), 0.0)


def within(spans: Iterable[Span], bounds: Iterable[Span]) -> list[Span]:
    return without(spans, without([(-np.inf, np.inf)], bounds))


def seconds_inside(
    spans: list[Span] | NDArray[np.float64], starts_s: ArrayLike, ends_s: ArrayLike
) -> NDArray[np.float64]:
    """How much of the sorted, disjoint `spans` lies between each start and its end."""
    edges = np.asarray(spans if len(spans) else [(0.0, 0.0)], np.float64)
    passed = np.cumsum(np.column_stack([np.zeros(len(edges)), edges[:, 1] - edges[:, 0]]))
    before_end, before_start = (np.interp(np.asarray(at, float), edges.ravel(), passed) for at in (ends_s, starts_s))
    return before_end - before_start

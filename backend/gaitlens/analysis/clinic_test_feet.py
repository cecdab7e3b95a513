"""What the shank and insole tests both make of two feet's events."""

from collections.abc import Iterable, Mapping

import numpy as np

from gaitlens.analysis.clinic_test import RATE_HZ, covers, spans_s
from gaitlens.analysis.findings import Values
from gaitlens.analysis.result import Event, Events
from gaitlens.common import Side, Span
from gaitlens.gait.footfalls import Footfalls
from gaitlens.gait.strides import Mask, asymmetry_pct, mean_of, variability_pct

Feet = Mapping[Side, Footfalls]

OTHER: dict[Side, Side] = {"left": "right", "right": "left"}


def keep_usable(footfalls: Footfalls, usable: Mask) -> Footfalls:
    """Stop using the strides that touch a gap or a stretch that the clinician left out."""
    return footfalls.only(covers(usable, footfalls.heel_strikes_s[:-1], footfalls.heel_strikes_s[1:]))


def during(count: int, spans: Iterable[Iterable[float]]) -> Mask:
    """Which of `count` samples lie in any of the spans."""
    mask = np.zeros(count, dtype=bool)
    for start_s, end_s in spans:
        mask[round(start_s * RATE_HZ) : round(end_s * RATE_HZ)] = True
    return mask


def walking_spans(feet: Feet, usable: Mask) -> list[Span]:
    """The usable stretches in which either foot walks and some stride counts."""
    walks = (span for foot in feet.values() for span in foot.heel_strikes_s[foot.walks])
    spans = spans_s(during(len(usable), walks) & usable)
    return [span for span in spans if any(foot.only(inside(foot, span)).used.any() for foot in feet.values())]


def inside(foot: Footfalls, span: Span) -> Mask:
    """Which intervals start in the span."""
    return (foot.heel_strikes_s[:-1] >= span[0] - 0.5 / RATE_HZ) & (foot.heel_strikes_s[:-1] < span[1])


def count_steps(feet: Feet, span: Span) -> int:
    """Both feet's steps; where one foot alone is seen to walk, two for each of its strides."""
    reach_s = (span[1] - span[0] + 1 / RATE_HZ) / 2
    counts = [int(np.sum(np.abs(foot.heel_strikes_s - np.mean(span)) <= reach_s)) for foot in feet.values()]
    return max(sum(counts), 2 * max(counts) - 1)


def list_events(feet: Feet, turns_s: Iterable[Span] = (), *, sides_known: bool = True) -> Events:
    heel_strikes, toe_offs = [], []
    for side, foot in feet.items():
        label = side if sides_known else None
        used = np.pad(foot.used, 1)
        for time_s, counts in zip(foot.heel_strikes_s.tolist(), (used[:-1] | used[1:]).tolist(), strict=False):
            heel_strikes.append(Event(time_s=round(time_s, 3), side=label, used=counts))
        in_stride = used[np.searchsorted(foot.heel_strikes_s, foot.toe_offs_s)]
        for time_s, counts in zip(foot.toe_offs_s.tolist(), in_stride.tolist(), strict=True):
            toe_offs.append(Event(time_s=round(time_s, 3), side=label, used=counts))
    return Events(
        heel_strikes=sorted(heel_strikes, key=lambda event: event.time_s),
        toe_offs=sorted(toe_offs, key=lambda event: event.time_s),
        turns_s=list(turns_s),
    )


def rhythm_values(feet: Feet) -> Values:
    """The pace of the walk, from whichever feet there are."""
    stride_times_s = [time_s for foot in feet.values() for time_s in foot.stride_times_s]
    stride_time_s = mean_of(stride_times_s)
    if stride_time_s is None:
        return {}
    spreads_pct = [variability_pct(foot.stride_times_s) for foot in feet.values()]
    return {
        "stride_time_s": stride_time_s,
        "step_time_s": stride_time_s / 2,
        "cadence_spm": 120 / stride_time_s,
        "stride_time_cv_pct": mean_of([spread for spread in spreads_pct if spread is not None]),
    }


def symmetry_values(left: Footfalls, right: Footfalls) -> Values:
    swing_times_s = (mean_of(foot.stride_times_s - foot.stance_times_s) for foot in (left, right))
    double_support_pct = [left.double_support_pct(right), right.double_support_pct(left)]
    return {
        "step_time_asymmetry_pct": asymmetry_pct(mean_of(left.step_times_s(right)), mean_of(right.step_times_s(left))),
        "stance_time_asymmetry_pct": asymmetry_pct(mean_of(left.stance_times_s), mean_of(right.stance_times_s)),
        "swing_time_asymmetry_pct": asymmetry_pct(*swing_times_s),
        "double_support_pct": mean_of([share for share in double_support_pct if share is not None]),
    }


def of_side(side: Side, values: Values) -> Values:
    return {f"{side}_{key}": value for key, value in values.items()}

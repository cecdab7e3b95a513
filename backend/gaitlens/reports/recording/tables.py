"""A recording's outcomes, laid out for reading."""

from dataclasses import dataclass

from gaitlens.analysis.catalogue import HEADLINE_KEYS, PROTOCOL_OUTCOMES, describe
from gaitlens.analysis.catalogue.outcome import Outcome
from gaitlens.analysis.catalogue.papers import paper_finding
from gaitlens.analysis.result import Result
from gaitlens.reference.ranges import Reference, ReferenceRange
from gaitlens.reference.standing import Standing
from gaitlens.reports.figures.deviation import visible_shares
from gaitlens.reports.wording import interval_text

_LEFT_AGAINST_RIGHT = (
    "step_time_s",
    "stance_time_s",
    "swing_time_s",
    "stance_pct",
    "stride_length_m",
    "shank_forward_angle_deg",
    "shank_backward_angle_deg",
    "heel_peak_pressure",
    "forefoot_peak_pressure",
    "toe_peak_pressure",
)
_NEWER_OUTCOME = "This outcome is newer than the result. Recompute the recording to get it."
_GAUGE_MARGIN = 0.6
"""Room on each side of the range, as a share of its width."""


@dataclass(frozen=True, kw_only=True)
class Line:
    outcome: Outcome
    value: float | None
    note: str | None
    """Why it is withheld, or less certain."""
    interval: str
    """How sure the value is, in a few words."""
    usual: ReferenceRange | None
    context: str | None
    """A rough published figure, where there is no range."""
    in_papers: str

    @property
    def place(self) -> str | None:
        return None if self.usual is None or self.value is None else self.usual.place(self.value)

    @property
    def gauge_pct(self) -> tuple[float, ...]:
        """Where the range starts and ends, and where the value lies, along a bar. A far value stops at its end."""
        assert self.usual and self.value is not None
        low, high = self.usual.low, self.usual.high
        margin = _GAUGE_MARGIN * (high - low)
        start, end = (low - margin, high + margin) if low else (0, high + 2 * margin)
        return tuple(round(2 + 96 * min(max((at - start) / (end - start), 0), 1), 1) for at in (low, high, self.value))


def _line(result: Result, reference: Reference, key: str) -> Line:
    return Line(
        outcome=describe(key),
        value=result.outcomes.get(key),
        note=result.uncertain.get(key) if key in result.outcomes else result.withheld.get(key, _NEWER_OUTCOME),
        interval=interval_text(describe(key), result.intervals.get(key)),
        usual=reference.ranges.get(key),
        context=reference.context.get(key),
        in_papers=paper_finding(result.protocol, key),
    )


def headline(result: Result, reference: Reference) -> list[Line]:
    return [_line(result, reference, key) for key in HEADLINE_KEYS[result.protocol]]


def by_domain(result: Result, reference: Reference) -> dict[str, list[Line]]:
    domains: dict[str, list[Line]] = {}
    for outcome in PROTOCOL_OUTCOMES[result.protocol]:
        domains.setdefault(outcome.domain, []).append(_line(result, reference, outcome.key))
    return domains


def left_against_right(result: Result, reference: Reference) -> list[tuple[Line, Line]]:
    pairs = [
        (_line(result, reference, f"left_{key}"), _line(result, reference, f"right_{key}"))
        for key in _LEFT_AGAINST_RIGHT
    ]
    return [(left, right) for left, right in pairs if left.value is not None or right.value is not None]


def ranked(result: Result, standing: Standing) -> list[tuple[Line, float]]:
    """The outcomes that add to the deviation, each with its SHAP value."""
    return [(_line(result, standing.reference, each.outcome), each.shap) for each in visible_shares(standing)]

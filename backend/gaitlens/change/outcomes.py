"""The change in every sensor outcome."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from gaitlens.analysis.catalogue import HEADLINE_KEYS, PROTOCOL_OUTCOMES
from gaitlens.analysis.catalogue.outcome import Outcome
from gaitlens.change.measures import Change, Measure
from gaitlens.change.mismatches import Mismatch
from gaitlens.change.noise import FALSE_CHANGE_RATE, margin_of_change, share_false_rate
from gaitlens.change.records import VisitRecord
from gaitlens.change.repeats import distinct, repeats_of
from gaitlens.common import Protocol

LEADING_KEY = "walking_speed_mps"


@dataclass(frozen=True)
class _Pair:
    """A change that still lacks its interval, which depends on how many others are tested."""

    change: Change
    before: list[float]
    after: list[float]

    @property
    def testable(self) -> bool:
        return not self.change.withheld and margin_of_change(self.before, self.after, FALSE_CHANGE_RATE) is not None


def outcome_changes(
    before: VisitRecord, after: VisitRecord, protocols: Sequence[Protocol], mismatches: Sequence[Mismatch]
) -> list[Change]:
    """Headline outcomes and the others are two families, each with its own allowance for false changes."""
    pairs = [pair for protocol in protocols for pair in _pairs(protocol, before, after, mismatches)]
    changes = [pair.change for pair in pairs]
    for headline in (True, False):
        family = [i for i, pair in enumerate(pairs) if pair.change.measure.headline == headline and pair.testable]
        rates = share_false_rate([changes[i].measure.key == LEADING_KEY for i in family])
        for i, false_rate in zip(family, rates, strict=True):
            changes[i] = _with_interval(pairs[i], false_rate)
    return changes


def _pairs(protocol: Protocol, before: VisitRecord, after: VisitRecord, mismatches: Sequence[Mismatch]) -> list[_Pair]:
    earlier, later = distinct(before.analysed(protocol)), distinct(after.analysed(protocol))
    headline = HEADLINE_KEYS[protocol]

    def rank(outcome: Outcome) -> int:
        return headline.index(outcome.key) if outcome.key in headline else len(headline)

    pairs = []
    for outcome in sorted(PROTOCOL_OUTCOMES[protocol], key=rank):
        first, second = repeats_of(outcome.key, earlier), repeats_of(outcome.key, later)
        reasons = [
            *(f"{when}: {each.reason}" for when, each in (("Before", first), ("After", second)) if each.value is None),
            *(each.reason for each in mismatches if each.protocol == protocol and outcome.key in each.withholds),
        ]
        if first.value is None and second.value is None and first.reason == second.reason:
            reasons = [str(first.reason)]
        change = Change(
            measure=Measure.of_outcome(outcome, protocol, headline=outcome.key in headline),
            before=first.value,
            after=second.value,
            withheld=" ".join(reasons) or None,
            noise_basis="" if reasons else _why_no_noise(protocol, first.repeats, second.repeats),
            caution=None if reasons else first.reason or second.reason,
        )
        if important := outcome.important_change:
            change = replace(change, important_change=important.amount, importance_source=important.source)
        pairs.append(_Pair(change, first.repeats, second.repeats))
    return pairs


def _with_interval(pair: _Pair, false_rate: float) -> Change:
    measure = pair.change.measure
    margin = margin_of_change(pair.before, pair.after, false_rate)
    assert margin is not None
    unit = "day" if measure.protocol == "daily-life" else "walk"
    counts = f"{len(pair.before)} {unit}{'s' * (len(pair.before) > 1)} before and {len(pair.after)} after"
    basis = f"The patient's {unit}-to-{unit} spread, over {counts}."
    if unit == "walk":
        basis += " Another day may differ by more than another walk does."
    # A change too small to be printed is not called one, however alike the days are.
    smallest_shown = 0.5 * 10**-measure.decimals
    return replace(pair.change, margin=max(margin, smallest_shown), confidence=1 - false_rate, noise_basis=basis)


def _why_no_noise(protocol: Protocol, before: Sequence[float], after: Sequence[float]) -> str:
    if before and after and len(before) + len(after) > 2:
        return "The repeats are identical, so they show no spread to judge by."
    if protocol == "daily-life":
        return "Too few valid days give it to show its day-to-day spread."
    return "One walk at each visit shows no spread, and its strides say nothing about another day."

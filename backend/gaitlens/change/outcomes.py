"""The change in every sensor outcome."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from gaitlens.analysis.catalogue import HEADLINE_KEYS, PROTOCOL_OUTCOMES
from gaitlens.analysis.catalogue.outcome import Outcome
from gaitlens.change.measures import Change, Measure
from gaitlens.change.mismatches import Mismatch
from gaitlens.change.noise import PROBABLE_RATE, StandardError, error_of_change, share_false_rate
from gaitlens.change.noise_tables import NoiseTable, assumed_noise, known_noise
from gaitlens.change.records import VisitRecord
from gaitlens.change.reliability import repeats_well
from gaitlens.change.repeats import Repeats, distinct, repeats_of, walked_s
from gaitlens.common import Protocol

LEADING_KEYS = ("walking_speed_mps", "steps_per_day")
_HEAVY_TAILS_FREEDOM = 6
"""The many other outcomes are judged far out in the tails, which in real retests are much heavier than a normal's."""


@dataclass(frozen=True)
class _Pair:
    """A change that still lacks its interval, which depends on how many others are tested."""

    change: Change
    error: StandardError | None


def outcome_changes(
    before: VisitRecord,
    after: VisitRecord,
    protocols: Sequence[Protocol],
    mismatches: Sequence[Mismatch],
    adopted_noise: Sequence[NoiseTable],
) -> list[Change]:
    """Headline outcomes and the others are two families, each with its own allowance for false changes."""
    pairs = [pair for protocol in protocols for pair in _pairs(protocol, before, after, mismatches, adopted_noise)]
    changes = [pair.change for pair in pairs]
    for headline in (True, False):
        family = {
            i: pair.error for i, pair in enumerate(pairs) if pair.change.measure.headline == headline and pair.error
        }
        rates = share_false_rate([changes[i].measure.key in LEADING_KEYS for i in family])
        for (i, error), false_rate in zip(family.items(), rates, strict=True):
            changes[i] = _with_interval(changes[i], error, false_rate)
    return changes


def _pairs(
    protocol: Protocol,
    before: VisitRecord,
    after: VisitRecord,
    mismatches: Sequence[Mismatch],
    adopted_noise: Sequence[NoiseTable],
) -> list[_Pair]:
    earlier, later = distinct(before.analysed(protocol)), distinct(after.analysed(protocol))
    known, assumed = known_noise(later[-1].conditions, adopted_noise), assumed_noise(later[-1].conditions)
    earlier_s, later_s = walked_s(earlier), walked_s(later)
    headline = HEADLINE_KEYS[protocol]

    def rank(outcome: Outcome) -> int:
        return headline.index(outcome.key) if outcome.key in headline else len(headline)

    pairs = []
    for outcome in sorted(PROTOCOL_OUTCOMES[protocol], key=rank):
        first, second = repeats_of(outcome.key, earlier), repeats_of(outcome.key, later)
        noise, source = known.get(outcome.key, assumed)
        # The leading ones stay, since an ICC is also low wherever the people retested were much alike.
        leads = outcome.key in headline and (repeats_well(noise) or outcome.key in LEADING_KEYS)
        change = Change(
            measure=Measure.of_outcome(outcome, protocol, headline=leads),
            before=first.value,
            after=second.value,
            withheld=_why_withheld(outcome.key, protocol, first, second, mismatches),
            repeats=(len(first.repeats), len(second.repeats)),
            icc=noise.icc,
        )
        error = None
        if not change.withheld:
            each_s = earlier_s / (len(first.repeats) or 1), later_s / (len(second.repeats) or 1)
            error = error_of_change(first.repeats, second.repeats, noise, each_s)
            basis = f"{source} {_own_part(change)}".rstrip() if error else _why_no_noise(change)
            change = replace(change, noise_basis=basis, caution=first.reason or second.reason)
        pairs.append(_Pair(change, error))
    return pairs


def _why_withheld(
    key: str, protocol: Protocol, first: Repeats, second: Repeats, mismatches: Sequence[Mismatch]
) -> str | None:
    if first.value is None and second.value is None and first.reason == second.reason:
        return first.reason
    reasons = [
        *(f"{when}: {each.reason}" for when, each in (("Before", first), ("After", second)) if each.value is None),
        *(each.reason for each in mismatches if each.protocol == protocol and key in each.withholds),
    ]
    return " ".join(reasons) or None


def _with_interval(change: Change, error: StandardError, false_rate: float) -> Change:
    if not change.measure.headline and change.icc is not None:
        error = StandardError([(each, min(freedom, _HEAVY_TAILS_FREEDOM)) for each, freedom in error.estimates])
    # A change too small to be printed is not called one, however alike the days are.
    smallest_shown = 0.5 * 10**-change.measure.decimals
    margin, probable = (max(error.margin(rate), smallest_shown) for rate in (false_rate, PROBABLE_RATE))
    return replace(change, margin=margin, probable_margin=probable, confidence=1 - false_rate)


def _own_part(change: Change) -> str:
    unit, (before, after) = "day" if change.measure.protocol == "daily-life" else "walk", change.repeats
    if before + after == 2:
        return ""
    return f"The patient's own spread is added, over {before} {unit}{'s' * (before > 1)} before and {after} after."


def _why_no_noise(change: Change) -> str:
    if all(change.repeats) and sum(change.repeats) > 2:
        return "The repeats are identical, so they show no spread to judge by."
    if change.measure.protocol == "daily-life":
        return "Too few valid days have a value of their own to show its day-to-day spread."
    return "No retests are known for it, and one walk at each visit shows no spread. Record two walks at a visit."

"""The change in every questionnaire score. Noise is the published detectable change, where there is one."""

from dataclasses import replace
from statistics import NormalDist

from gaitlens.change.measures import Change, Measure
from gaitlens.change.noise import PROBABLE_RATE
from gaitlens.change.records import AnswerRecord, VisitRecord
from gaitlens.questionnaires.instrument import Scale
from gaitlens.questionnaires.instruments import listing_order

_PROBABLE_SHARE = NormalDist().inv_cdf(1 - PROBABLE_RATE / 2) / NormalDist().inv_cdf(0.975)
"""Of a detectable change at 95%."""


def score_changes(before: VisitRecord, after: VisitRecord) -> list[Change]:
    """A left knee is compared with a left knee only, and a VAS with a VAS."""
    earlier, later = ({(each.instrument.key, each.side): each for each in visit.answers} for visit in (before, after))
    instruments = {each.instrument.key: each.instrument for each in (*before.answers, *after.answers)}
    changes = []
    for instrument in sorted(instruments.values(), key=lambda each: listing_order(each.key)):
        for side in (None, "left", "right"):
            first, second = earlier.get((instrument.key, side)), later.get((instrument.key, side))
            changes += [
                _change(Measure.of_scale(instrument, scale, side), scale, first, second)
                for scale in instrument.scales
                if any(scale.key in each.scores or scale.key in each.withheld for each in (first, second) if each)
            ]
    return changes


def _change(measure: Measure, scale: Scale, first: AnswerRecord | None, second: AnswerRecord | None) -> Change:
    before, after = (each.scores.get(scale.key) if each else None for each in (first, second))
    missing = [
        f"{when}: {(each.withheld if each else {}).get(scale.key, 'not filled in.')}"
        for when, each, value in (("Before", first, before), ("After", second, after))
        if value is None
    ]
    change = Change(measure=measure, before=before, after=after, withheld=" ".join(missing) or None)
    if before is None or after is None:
        return change
    if detectable := scale.detectable_change:
        amount = f"{detectable.amount:g} {scale.unit}".rstrip()
        basis = f"The {'' if measure.own else 'published '}detectable change of {amount}: {detectable.source}."
        change = replace(
            change,
            margin=detectable.amount,
            probable_margin=_PROBABLE_SHARE * detectable.amount,
            confidence=0.95,
            noise_basis=basis,
        )
    else:
        lacking = "The clinic has entered no" if measure.own else "Gaitlens has no checked"
        change = replace(change, noise_basis=f"{lacking} figure for its detectable change.")
    return change

"""How two groups differ, in words and figures."""

from collections.abc import Sequence

from gaitlens.activity.states import STATE_LABELS
from gaitlens.analysis.catalogue import HEADLINE_KEYS, describe
from gaitlens.clinic.cohorts.alike import measured_alike
from gaitlens.clinic.cohorts.comparison import OutcomeComparison, background
from gaitlens.clinic.cohorts.groups import Pair
from gaitlens.common import Json, Protocol
from gaitlens.learning.groups.differences import FEWEST_PATIENTS, SIGNIFICANCE, Difference, significant_keys
from gaitlens.learning.groups.signatures import SignatureComparison
from gaitlens.problems import Notice
from gaitlens.reports.figures.activity import signature_figure
from gaitlens.reports.figures.groups import violin_figure
from gaitlens.wording import counted

_MOST_VIOLINS = 6
_MOST_NAMED = 3
_UNLIKE_STATES_DIVERGENCE = 0.2
"""About where two states of equal spread lie one and a half SD apart."""


def outcomes_report(protocol: Protocol, pair: Pair, found: OutcomeComparison, wanted_key: str = "") -> Json:
    """Violins are of the largest differences, and then of the headline outcomes."""
    who = background(pair)
    differing = significant_keys(found.differences)
    keys = [
        key for key in dict.fromkeys([wanted_key, *differing, *HEADLINE_KEYS[protocol]]) if key in found.differences
    ]
    domains: dict[str, dict[str, Difference]] = {}
    for key, difference in found.differences.items():
        domains.setdefault(describe(key).domain, {})[key] = difference
    findings = [_finding(key, found.differences[key]) for key in differing]
    return {
        "answer": _answer(pair, list(found.differences.values()), findings, "outcome"),
        "notices": [*found.notices, *who.notices],
        "background": who,
        "comparison": found,
        "domains": domains,
        "violins": {
            key: violin_figure(describe(key), pair.names, found.differences[key]) for key in keys[:_MOST_VIOLINS]
        },
    }


def activity_report(pair: Pair, found: SignatureComparison) -> Json:
    measures = found.durations | found.times
    contrasts = [*measures.values(), *found.transitions.values()]
    by_patient = {key: each.by_patient for key, each in measures.items()}
    findings = [_finding(key, by_patient[key]) for key in significant_keys(by_patient)]
    findings += [
        f"{'more' if _is_higher(each.by_patient) else 'fewer'} changes from {STATE_LABELS[origin].lower()} "
        f"to {STATE_LABELS[target].lower()}"
        for (origin, target), each in found.transitions.items()
        if each.by_patient.significant
    ]
    notices = background(pair).notices + [
        Notice(aspect.code, f"{said} That alone may set the groups apart.")
        for aspect, said in measured_alike([member.result for member in pair.everyone]).unusual.items()
        if aspect.code != "activity_model"  # All are decoded again here.
    ]
    labelled = zip(STATE_LABELS.values(), found.divergence, strict=True)
    if unlike := [label.lower() for label, apart in labelled if apart and apart > _UNLIKE_STATES_DIVERGENCE]:
        message = (
            f"These states stand for different movement in the two groups: {', '.join(unlike)}. Compare with care."
        )
        notices = [Notice("unlike_states", message), *notices]
    return {
        "answer": _answer(pair, [each.by_patient for each in contrasts], findings, "measure"),
        "notices": notices,
        "comparison": found,
        "published_findings": sum(
            each.published_p is not None and each.published_p < SIGNIFICANCE for each in contrasts
        ),
        "signatures": [signature_figure(group.daily_min * 60, group.transitions) for group in found.groups],
    }


def _answer(pair: Pair, differences: Sequence[Difference], findings: Sequence[str], noun: str) -> str:
    first, second = (f"“{name}”" for name in pair.names)
    tested = sum(difference.p is not None for difference in differences)
    if not tested:
        return f"Nothing can be tested yet: that takes {FEWEST_PATIENTS} patients with results in each group."
    if not findings:
        return (
            f"{first} and {second} differ by no more than chance would explain, in any of {counted(tested, noun)}. "
            "That does not show that they are alike."
        )
    return (
        f"{first} and {second} differ in {len(findings)} of {counted(tested, noun)}, beyond what chance explains. "
        f"{second} has {'; '.join(findings[:_MOST_NAMED])}."
    )


def _is_higher(difference: Difference) -> bool:
    return (difference.second.mean or 0) > (difference.first.mean or 0)


def _finding(key: str, difference: Difference) -> str:
    outcome, first, second = describe(key), difference.first.mean, difference.second.mean
    assert first is not None and second is not None
    return (
        f"{'higher' if _is_higher(difference) else 'lower'} {outcome.label[0].lower()}{outcome.label[1:]} "
        f"({outcome.number(second)} against {outcome.text(first)})"
    )

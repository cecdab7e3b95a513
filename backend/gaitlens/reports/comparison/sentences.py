"""The comparison in plain words."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from gaitlens.analysis.catalogue import PROTOCOL_LABELS
from gaitlens.change.compare import Comparison
from gaitlens.change.measures import Change

Overall = Literal["improved", "worsened", "mixed", "changed", "within_noise", "noise_unknown", "not_compared"]
_MOST_SPELT_OUT = 3


@dataclass(frozen=True)
class Summary:
    verdict: Overall
    answer: str
    sentences: list[str]


def summarise(comparison: Comparison) -> Summary:
    """Only the headline outcomes and scores decide the answer: among the many others some move by chance."""
    changes, warnings = comparison.changes, comparison.warnings
    leading = [each for each in changes if each.measure.headline and each.verdict != "not_compared"]
    labels = [each.measure.label for each in leading]

    def name(change: Change) -> str:
        protocol = change.measure.protocol
        where = f" ({PROTOCOL_LABELS[protocol].lower()})" if protocol and labels.count(change.measure.label) > 1 else ""
        return change.measure.label + where

    real = [each for each in leading if each.beyond_noise]
    large = [each for each in leading if each.matters and not each.beyond_noise]
    # Bad news is never the part that is left out for brevity.
    telling = sorted(
        real + large, key=lambda each: (each.verdict != "worsened", not each.beyond_noise, not each.matters)
    )
    telling = telling or leading[:1]
    sentences = [f"{name(each)} {_told(each)}" for each in telling[:_MOST_SPELT_OUT]]
    rest = [each for each in leading if each not in telling[:_MOST_SPELT_OUT]]
    for kind, opening in (
        ("worsened", "Worse by more than noise"),
        ("improved", "Also better by more than noise"),
        ("changed", "Changed, for neither better nor worse"),
        ("within_noise", "Within noise"),
        ("noise_unknown", "Noise not known"),
    ):
        if names := [_within_sentence(name(each)) for each in rest if each.verdict == kind]:
            sentences.append(f"{opening}: {'; '.join(names)}.")
    others = [each.verdict for each in changes if not each.measure.headline and each.beyond_noise is not None]
    if moved := len(others) - others.count("within_noise"):
        worse = f", {others.count('worsened')} of them for the worse" if "worsened" in others else ""
        sentences.append(f"Of {len(others)} further measures, {moved} moved by more than noise{worse}.")
    verdict, answer = _answer(leading)
    if any(each.measure.protocol for each in leading) and any(each.level == "serious" for each in warnings):
        answer += " Check a recording's serious warning before relying on this."
    return Summary(verdict, answer, sentences)


def _answer(leading: Sequence[Change]) -> tuple[Overall, str]:
    better, worse, changed, within, unknown = (
        [each for each in leading if each.verdict == verdict]
        for verdict in ("improved", "worsened", "changed", "within_noise", "noise_unknown")
    )
    hints = {each.direction for each in unknown if each.matters}
    if better and worse:
        return "mixed", "Mixed: some measures are better and some worse, each by more than noise."
    if better:
        doubt = " Another measure may have got worse." if "worsened" in hints else ""
        return "improved", f"Improved by more than noise{_how_much(better)}{doubt}"
    if worse:
        doubt = " Another measure may have got better." if "improved" in hints else ""
        return "worsened", f"Worse by more than noise{_how_much(worse)}{doubt}"
    if hints:
        way = "better in part and worse in part" if len(hints) > 1 else "better" if "improved" in hints else "worse"
        return "noise_unknown", f"Possibly {way}: the change is large enough to matter, but its noise is not known."
    if changed:
        return "changed", "Walking changed by more than noise, in ways that are neither better nor worse."
    if any(each.matters for each in within):
        return "within_noise", "No clear change: a difference large enough to matter could still be noise."
    if within:
        return "within_noise", "No clear change: the differences that can be judged are within noise."
    if unknown:
        return "noise_unknown", "Cannot tell: the noise in these measures is not known."
    return "not_compared", "These two visits have no main outcome or score that can be compared."


def _how_much(changes: Sequence[Change]) -> str:
    if any(each.matters for each in changes):
        return ", and by enough to matter."
    if all(each.matters is False for each in changes):
        return ", but not by enough to matter."
    return "; whether by enough to matter is not known."


def _told(change: Change) -> str:
    assert change.before is not None
    assert change.after is not None
    values = f"from {change.measure.number(change.before)} to {change.measure.text(change.after)}"
    if not change.beyond_noise:
        noise = "its noise is not known" if change.beyond_noise is None else "within noise"
        if change.matters:
            return (
                f"{'rose' if change.after > change.before else 'fell'} {values}: enough to matter if real, but {noise}."
            )
        hidden = (
            change.interval and change.important_change and max(map(abs, change.interval)) >= change.important_change
        )
        return f"went {values}: {noise}{', which is wide enough to hide a change that matters' if hidden else ''}."
    size = {True: ", and enough to matter", False: ", but too little to matter", None: ""}[change.matters]
    return f"{change.direction} {values}: more than noise{size}."


def _within_sentence(label: str) -> str:
    return label[0].lower() + label[1:]

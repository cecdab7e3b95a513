"""What several changes say together."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from gaitlens.change.measures import Change, Leaning
from gaitlens.change.outcomes import LEADING_KEYS

Overall = Literal["improved", "worsened", "mixed", "changed", "within_noise", "noise_unknown", "not_compared"]


@dataclass(frozen=True)
class Finding:
    verdict: Overall
    probably: Leaning | None
    """Where nothing is beyond noise for better or worse, and what comes near it points one way."""
    telling: list[Change]
    """The compared changes, those that decide it first. Bad news is never the part that is left out for brevity."""

    @property
    def way(self) -> Leaning | None:
        """Whether sure or probable."""
        return "better" if self.verdict == "improved" else "worse" if self.verdict == "worsened" else self.probably


def find(changes: Sequence[Change]) -> Finding:
    """Only the headline outcomes and scores decide: among the many others some move by chance."""
    leading = [each for each in changes if each.measure.headline and each.verdict != "not_compared"]
    verdict = _verdict(leading)
    # Speed and steps speak for walking where they were judged: each further outcome that may lean adds false leanings.
    led = {each.measure.protocol for each in leading if each.measure.key in LEADING_KEYS and each.margin}
    may_lean = [each for each in leading if each.measure.key in LEADING_KEYS or each.measure.protocol not in led]
    leanings = {each.probably for each in may_lean} - {None}
    probably = leanings.pop() if len(leanings) == 1 and verdict not in ("improved", "worsened", "mixed") else None

    def rank(change: Change) -> tuple[bool, ...]:
        sure, leans = change.verdict in ("improved", "worsened"), change.probably if change in may_lean else None
        return (
            change.verdict != "worsened",
            not sure,
            leans != "worse",
            not leans,
            not change.beyond_noise,
            not change.matters,
        )

    return Finding(verdict, probably, sorted(leading, key=rank))


def _verdict(leading: Sequence[Change]) -> Overall:
    found = {each.verdict for each in leading}
    if {"improved", "worsened"} <= found:
        return "mixed"
    if found & {"improved", "worsened"}:
        return "improved" if "improved" in found else "worsened"
    if any(each.matters for each in leading if each.verdict == "noise_unknown"):
        return "noise_unknown"
    in_order: tuple[Overall, ...] = ("changed", "within_noise", "noise_unknown")
    return next((verdict for verdict in in_order if verdict in found), "not_compared")

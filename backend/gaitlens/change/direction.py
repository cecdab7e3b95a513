"""A comparison in one word, for a list of patients."""

from typing import Literal

from gaitlens.change.compare import Comparison
from gaitlens.change.verdicts import Overall

Direction = Literal[
    "worse", "mixed", "probably_worse", "too_early", "no_clear_change", "probably_better", "better", "not_judged"
]
GOT_WORSE: tuple[Direction, ...] = ("worse", "mixed")

_OF_VERDICT: dict[Overall, Direction] = {
    "worsened": "worse",
    "mixed": "mixed",
    "improved": "better",
    "changed": "no_clear_change",
    "within_noise": "no_clear_change",
}


def too_early_to_judge(comparison: Comparison) -> bool:
    return bool(comparison.overall.telling and comparison.too_early and comparison.measured.way != "better")


def direction_of(comparison: Comparison) -> Direction:
    """Walking and timed tests are expected to be worse soon after surgery. A worse report is never excused."""
    overall = comparison.overall
    if too_early_to_judge(comparison) and comparison.reported.verdict not in ("worsened", "mixed"):
        return "too_early"
    if overall.probably:
        return "probably_worse" if overall.probably == "worse" else "probably_better"
    return _OF_VERDICT.get(overall.verdict, "not_judged")

"""Writes outcomes.md from the catalogue: python -m docs.outcomes_page"""

from pathlib import Path

from gaitlens.analysis.catalogue import CATALOGUE, HEADLINE_KEYS, PROTOCOL_LABELS, PROTOCOL_OUTCOMES
from gaitlens.analysis.catalogue.outcome import Outcome
from gaitlens.analysis.catalogue.papers import paper_finding
from gaitlens.common import Protocol

PAGE = Path(__file__).with_name("outcomes.md")
_OPENING = """# Outcomes

`python -m docs.outcomes_page` writes this page from the catalogue, which the pages, the API and the reports also read.
Bold outcomes lead the pages and the comparison. A key that starts `left_` also exists as `right_`. The name
in brackets is the one that papers use. Where a paper ranked an outcome, its finding follows the meaning.
"""


def _row(outcome: Outcome, protocol: Protocol) -> str:
    label = outcome.label.replace(", left", ", each side")
    label = f"**{label}**" if outcome.key in HEADLINE_KEYS[protocol] else label
    label += f" ({outcome.scientific_name})" if outcome.scientific_name else ""
    meaning = f"{outcome.meaning} {paper_finding(protocol, outcome.key)}".strip()
    cells = (outcome.domain, label, f"`{outcome.key}`", outcome.unit, outcome.better, meaning)
    return f"| {' | '.join(cells)} |"


def page() -> str:
    lines = [_OPENING, "## Changes that matter\n", "No other outcome has a published one, and Gaitlens sets none.\n"]
    lines += ["| Outcome | Change | Source |", "|---|---|---|"]
    for outcome in CATALOGUE.values():
        if change := outcome.important_change:
            lines.append(f"| {outcome.label} | {outcome.text(change.amount)} | {change.source} |")
    for protocol, outcomes in PROTOCOL_OUTCOMES.items():
        lines += [f"\n## {PROTOCOL_LABELS[protocol]} (`{protocol}`)\n"]
        lines += ["| Domain | Outcome | Key | Unit | Better | Meaning |", "|---|---|---|---|---|---|"]
        lines += [_row(outcome, protocol) for outcome in outcomes if not outcome.key.startswith("right_")]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page())

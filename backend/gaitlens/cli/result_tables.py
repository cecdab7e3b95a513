"""A result as tables for people."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table

from gaitlens.analysis.catalogue import HEADLINE_KEYS, PROTOCOL_LABELS, describe
from gaitlens.analysis.result import Result
from gaitlens.reference.deviation import LIMIT
from gaitlens.reference.sentences import range_text
from gaitlens.reference.standing import Standing
from gaitlens.reports.wording import interval_text

_LEVEL_STYLES = {"info": "dim", "caution": "yellow", "serious": "bold red"}


def print_result(name: str, result: Result, standing: Standing, *, events: bool = False) -> None:
    # File names and messages are text, never markup.
    console = Console(markup=False, highlight=False, emoji=False)
    recording = result.recording
    console.print(name, style="bold")
    console.print(
        f"{PROTOCOL_LABELS[result.protocol]}; {recording.duration_s:,.0f} s at {recording.sample_rate_hz:.4g} Hz"
    )
    for notice in result.warnings:
        console.print(f"{notice.level.capitalize()}: {notice.message}", style=_LEVEL_STYLES[notice.level])
    if result.trust.speed_source:
        console.print(f"Speed: {result.trust.speed_source}")

    reference = standing.reference
    if standing.deviation is not None:
        console.print(standing.sentence, style="bold")
        verdict = "unusual" if standing.unusual else "not unusual"
        console.print(f"{reference.name}: deviation {standing.deviation:.1f}, {verdict} (the limit is {LIMIT:g}).")
    for note in (*reference.context.values(), *reference.notes, *reference.omissions):
        console.print(note, style="dim")

    headers = ("Domain", "Outcome", "Value", "Healthy range")[: 4 if standing.z else 3]
    _print_table(console, headers, (row[: len(headers)] for row in _outcome_rows(result, standing)))
    for key, interval in result.intervals.items():
        console.print(f"{describe(key).label}: {interval_text(describe(key), interval).lower()} {describe(key).unit}.")
    _print_reasons(console, "* Less certain", result.uncertain)
    _print_reasons(console, "Withheld", result.withheld)
    days = [
        (day.start or f"Day {number}", f"{day.wear_s / 3600:.1f} h", "yes" if day.valid else f"no: {day.reason}")
        for number, day in enumerate(result.days, 1)
    ]
    _print_table(console, ("Day from", "Worn", "Used"), days)
    if events:
        _print_table(console, ("Time (s)", "Event", "Side", "Used"), _event_rows(result))
    console.print()


def _outcome_rows(result: Result, standing: Standing) -> list[tuple[str, ...]]:
    domains: dict[str, list[tuple[str, str, str]]] = defaultdict(list)
    headline = [key for key in HEADLINE_KEYS[result.protocol] if key in result.outcomes]
    for key in dict.fromkeys([*headline, *result.outcomes]):
        outcome = describe(key)
        value = outcome.text(result.outcomes[key]) + (" *" if key in result.uncertain else "")
        usual = range_text(key, standing.reference.ranges[key]) if key in standing.z else ""
        domains["Headline" if key in headline else outcome.domain].append((outcome.label, value, usual))
    return [("" if index else domain, *row) for domain, rows in domains.items() for index, row in enumerate(rows)]


def _event_rows(result: Result) -> list[tuple[str, ...]]:
    kinds = (("heel strike", result.events.heel_strikes), ("toe-off", result.events.toe_offs))
    rows: list[tuple[float, str, str, str]] = [
        (e.time_s, kind, e.side or "unknown", "yes" if e.used else "no") for kind, found in kinds for e in found
    ]
    rows += [(start_s, f"turn until {end_s:.2f}", "", "") for start_s, end_s in result.events.turns_s]
    return [(f"{time_s:.2f}", *rest) for time_s, *rest in sorted(rows)]


def _print_table(console: Console, headers: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    table = Table(*headers, box=box.SIMPLE_HEAD)
    for row in rows:
        table.add_row(*row)
    if table.row_count:
        console.print(table)


def _print_reasons(console: Console, heading: str, reasons: dict[str, str]) -> None:
    labels: dict[str, list[str]] = defaultdict(list)
    for key, reason in reasons.items():
        labels[reason].append(describe(key).label)
    for reason, names in labels.items():
        shown = "; ".join(names) if len(names) <= 6 else f"{'; '.join(names[:4])} and {len(names) - 4} more"
        console.print(f"{heading} ({shown}): {reason}")

"""Moments, durations and intervals as people write them."""

from collections.abc import Sequence
from datetime import datetime

from gaitlens.analysis.catalogue.outcome import Outcome
from gaitlens.wording import counted, day_text


def moment_text(value: datetime | str) -> str:
    moment = datetime.fromisoformat(value) if isinstance(value, str) else value
    return f"{day_text(moment)}, {moment:%H:%M}"


def duration_text(seconds: float) -> str:
    if seconds < 99.5:
        return f"{seconds:.0f} s"
    minutes = round(seconds / 60)
    if minutes < 60:
        return f"{minutes} min"
    if minutes < 48 * 60:
        return f"{minutes // 60} h {minutes % 60} min".removesuffix(" 0 min")
    return f"{seconds / 86_400:.1f}".removesuffix(".0") + " days"


def interval_text(outcome: Outcome, interval: Sequence[float] | None) -> str:
    """A 90% interval in a few words. That of an asymmetry was checked on few people."""
    if not interval:
        return ""
    how = "Roughly" if outcome.domain == "Symmetry" else "Likely"
    return f"{how} {outcome.number(interval[0])} to {outcome.number(interval[1])}"


def span_text(days: int) -> str:
    """As "3 days", "6 weeks" or "5 months"."""
    if days < 21:
        return counted(days, "day")
    return counted(round(days / 7), "week") if days < 120 else counted(round(days / 30.44), "month")

"""Dates and counts as people write them, for the messages of every layer."""

from datetime import date, datetime


def day_text(value: date | str) -> str:
    """As "2 Mar 2026", which no reader can take for the third of February."""
    day = datetime.fromisoformat(value) if isinstance(value, str) else value
    return f"{day.day} {day:%b %Y}"


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"

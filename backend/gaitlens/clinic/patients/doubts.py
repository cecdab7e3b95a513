"""Stored values that are possible, so that they were accepted, but unlikely to be right."""

import datetime as dt

from gaitlens.analysis.catalogue.ranges import PERSON_RANGES, body_doubts


def age_years(born: dt.date | None, day: dt.date) -> float | None:
    return None if born is None else (day - born).days / 365.25


def record_doubts(height_cm: float | None, weight_kg: float | None, born: dt.date | None) -> dict[str, str]:
    """By the field to correct."""
    age = age_years(born, dt.date.today())
    doubts = body_doubts(height_cm, weight_kg, age)
    if age is not None and age not in PERSON_RANGES["age"]:
        doubts["birth_date"] = f"An age of {int(age)} years is unlikely."
    return doubts

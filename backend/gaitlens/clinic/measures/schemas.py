"""A clinic's own measure as the API takes and gives it."""

import unicodedata
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from gaitlens.clinic.fields import Form, View
from gaitlens.questionnaires.own_measure import MOST_DECIMALS

_LARGEST = 100_000


def _one_line(text: str) -> str:
    line = " ".join(text.split())
    if any(unicodedata.category(letter) == "Cc" for letter in line):
        raise ValueError("This holds a character that cannot be shown. Type it again")
    return line


def _named(text: str) -> str:
    if not any(letter.isalpha() for letter in text):
        raise ValueError("A name needs a letter")
    return text


def _unless_points(unit: str) -> str | None:
    return None if unit.casefold() in ("point", "points", "pt", "pts", "score") else unit


def _printable(number: float) -> float:
    if round(number, MOST_DECIMALS) != number or float(f"{number:g}") != number:
        raise ValueError(f"Give at most {MOST_DECIMALS} decimals, and six digits in all")
    return number


_Line = Annotated[str, AfterValidator(_one_line)]
_Name = Annotated[_Line, AfterValidator(_named)]
_Source = Annotated[_Line, Field(max_length=300)]
_Limit = Annotated[float, Field(ge=-_LARGEST, le=_LARGEST), AfterValidator(_printable)]
_Amount = Annotated[float, Field(gt=0), AfterValidator(_printable)]


class NewMeasure(Form):
    name: Annotated[_Name, Field(max_length=60)]
    short_name: Annotated[_Name, Field(max_length=20)] | None = None
    unit: Annotated[_Line, Field(max_length=12), AfterValidator(_unless_points)] | None = None
    """Left out for points."""
    lowest: _Limit
    highest: _Limit
    better: Literal["higher", "lower"]
    by_staff: bool = False
    """Timed, measured or rated by staff, rather than reported by the patient."""
    joint: Literal["hip", "knee"] | None = None
    """Where it is taken for one side."""
    headline: bool = True
    """Whether it is a main score, which counts towards a comparison's answer."""
    important_change: _Amount | None = None
    important_source: _Source | None = None
    detectable_change: _Amount | None = None
    """At 95%."""
    detectable_source: _Source | None = None
    retired: bool = False


class MeasureEdit(NewMeasure):
    """The whole definition."""

    version: int


class MeasureView(View):
    id: int
    instrument: str
    """The key under which its values are entered."""
    version: int
    entries: int
    definition: NewMeasure

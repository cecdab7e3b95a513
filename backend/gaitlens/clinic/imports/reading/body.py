"""The numbers about the patient, in centimetres, kilograms and months."""

import re
from collections.abc import Mapping, Sequence
from functools import cache

from gaitlens.analysis.catalogue.ranges import usual_height_cm
from gaitlens.analysis.vocabulary.headers import field_named, stated_unit
from gaitlens.analysis.vocabulary.units import CM_PER_INCH, FACTORS, unit_spelt
from gaitlens.clinic.imports.reading.cells import Unreadable, Values
from gaitlens.clinic.imports.reading.numbers import Numbers, Written, not_a_number
from gaitlens.clinic.imports.reading.questions import BLANK, Questions
from gaitlens.tables import normalise_header

_TALLEST_M = 2.5
_FEET = (3, 8)
_LIGHTEST_USUAL_LB = 100
_LOWEST_USUAL_BMI = 17.5


def read_body(numbers: Mapping[str, Numbers], ages_years: Sequence[int | None], questions: Questions) -> Values:
    groups = {key.removeprefix("patient."): group for key, group in numbers.items() if key.startswith("patient.")}
    values: Values = {}
    heights_cm: list[object] = [None] * len(ages_years)
    imperial = False
    if heights := groups.pop("height_cm", None):
        _join_feet_and_inches(heights)
        values |= _heights(heights, ages_years, questions)
        header, cells = next(iter(heights.columns.items()))
        heights_cm = values[header]
        imperial = any(_is_imperial(cell, header, age) for cell, age in set(zip(cells, ages_years, strict=True)))
    for field, group in groups.items():
        unit = None
        if field == "weight_kg":
            unit = _weight_unit(group, heights_cm, imperial, questions)
        elif field == "symptom_duration_months":
            unit = _duration_unit(group, questions)
        values |= _converted(field, group, unit, questions)
    return values


def _converted(field: str, group: Numbers, answered: str | None, questions: Questions) -> Values:
    def convert(cell: Written, header: str) -> float | Unreadable:
        in_cell = unit_spelt(field, normalise_header(cell.unit))
        if cell.unit and not in_cell:
            return not_a_number(cell, header)
        factor = FACTORS.get(field, {}).get(in_cell or answered or stated_unit(field, header) or "", 1)
        return cell.number if factor == 1 else round(cell.number * factor, 1)

    return group.values(questions, convert)


def _join_feet_and_inches(heights: Numbers) -> None:
    """One height may be spread over a column of feet and one of inches."""
    headers = {stated_unit("height_cm", header): header for header in heights.columns}
    if not {"ft", "in"} <= headers.keys():
        return
    feet, inches = heights.columns[headers["ft"]], heights.columns[headers["in"]]
    for row, (whole, rest) in enumerate(zip(feet, inches, strict=True)):
        if isinstance(whole, Written) and whole.number % 1 == 0 and not isinstance(rest, Unreadable):
            rest_in = rest.number if rest else 0
            feet[row] = inches[row] = Written(rest_in + (12 * whole.number if rest_in < 12 else 0), "in", whole.text)


@cache
def _could_be_inches(number: float, age_years: int | None) -> bool:
    usual = usual_height_cm(age_years)
    return number < 100 and number not in usual and number * CM_PER_INCH in usual


def _is_imperial(cell: object, header: str, age_years: int | None) -> bool:
    if not isinstance(cell, Written):
        return False
    stated = stated_unit("height_cm", header) in ("in", "ft") or re.search(r"['’′]|ft|in", cell.text + cell.unit)
    return bool(stated) or _FEET[0] <= cell.number < _FEET[1] or _could_be_inches(cell.number, age_years)


def _heights(group: Numbers, ages_years: Sequence[int | None], questions: Questions) -> Values:
    """Nobody is 165 inches or 1.8 cm tall, so most cells show their own unit. The questions are about the others."""
    stated = {header: stated_unit("height_cm", header) for header in group.columns}
    small = {
        cell.number
        for header, cells in group.columns.items()
        for cell, age in set(zip(cells, ages_years, strict=True))
        if isinstance(cell, Written) and not cell.unit and stated[header] != "mm" and _could_be_inches(cell.number, age)
    }
    is_inches = "in" in stated.values()
    if small and (not is_inches or questions.answer("unit.height")):
        text = f"In what unit are heights such as {min(small):g}?"
        choices = {"in": "Inches", "cm": "Centimetres"}
        is_inches = questions.ask("unit.height", text, choices, group.columns, assumed="cm") == "in"
    in_feet = sorted(
        cell.text for cell in set(group.evidence()) if not cell.unit and _FEET[0] <= cell.number < _FEET[1]
    )
    feet = None
    if in_feet:
        text = f"What does a height such as {in_feet[0]} mean?"
        choices = {"ft_in": "Feet and inches: 5.9 is 5′9″", "ft": "Feet: 5.5 is 5′6″", BLANK: "Leave these heights out"}
        feet = questions.ask("unit.height_feet", text, choices, group.columns, assumed=BLANK)
    keeps_zeros = any(text.endswith("10") for text in in_feet)

    def convert(cell: Written, header: str) -> float | Unreadable | None:
        unit = unit_spelt("height_cm", normalise_header(cell.unit))
        if cell.unit and not unit:
            return not_a_number(cell, header)
        if not unit and _FEET[0] <= cell.number < _FEET[1]:
            return _from_feet(cell, header, feet, keeps_zeros)
        if not unit and cell.number <= _TALLEST_M:
            unit = "m"
        elif not unit and is_inches and (cell.number in small or (stated[header] == "in" and cell.number < 100)):
            unit = "in"
        unit = unit or ("mm" if stated[header] == "mm" else "cm")
        # A height taken to the inch is not known to the millimetre.
        return round(cell.number * FACTORS["height_cm"][unit], 0 if unit in ("in", "ft") else 6)

    return group.values(questions, convert)


def _from_feet(cell: Written, header: str, reading: str | None, keeps_zeros: bool) -> float | Unreadable | None:
    if reading != "ft_in":
        return round(cell.number * FACTORS["height_cm"]["ft"]) if reading == "ft" else None
    inches = cell.text.replace(",", ".").partition(".")[2] or "0"
    # A spreadsheet turns 5.10 into 5.1.
    if not inches.isdecimal() or int(inches) > 11 or (inches == "1" and not keeps_zeros):
        return Unreadable(f"Column '{header}': the inches of {cell.text} are unclear. Write it as 5'1\" or 5'10\".")
    return round((12 * int(cell.number) + int(inches)) * CM_PER_INCH)


def _weight_unit(group: Numbers, heights_cm: Sequence[object], imperial: bool, questions: Questions) -> str | None:
    """Pounds are ruled out where they would leave most patients wasted, unless the heights are imperial too."""
    header, cells = next(iter(group.columns.items()))
    fits_pounds = [
        cell.number * FACTORS["weight_kg"]["lb"] / (height_cm / 100) ** 2 >= _LOWEST_USUAL_BMI
        if isinstance(height_cm, int | float) and height_cm > 100
        else cell.number >= _LIGHTEST_USUAL_LB
        for cell, height_cm in zip(cells, heights_cm, strict=True)
        if isinstance(cell, Written) and not cell.unit and cell.number not in group.doubtful
    ]
    stated = stated_unit("weight_kg", header)
    could_be_pounds = bool(fits_pounds) and (imperial or 2 * sum(fits_pounds) >= len(fits_pounds))
    if not questions.answer("unit.weight") and (stated or not could_be_pounds):
        return None
    choices = {"kg": "Kilograms", "lb": "Pounds"}
    misfits = {"lb": 0.5 if fits_pounds and not could_be_pounds else 0}
    text = "In what unit is the weight?"
    return questions.ask("unit.weight", text, choices, group.columns, assumed="kg", misfits=misfits)


def _duration_unit(group: Numbers, questions: Questions) -> str | None:
    """A column that the user mapped to a duration in months is in months."""
    field, key = "symptom_duration_months", "unit.symptom_duration"
    unstated = [header for header in group.columns if field_named(header) == field and not stated_unit(field, header)]
    if not questions.answer(key) and not (unstated and any(not cell.unit for cell in group.evidence(*unstated))):
        return None
    choices = {unit: unit.capitalize() for unit in FACTORS[field]}
    return questions.ask(key, "In what unit is the duration of symptoms?", choices, group.columns, assumed="months")

"""The units in which tables give a person's height, weight and length of illness."""

import re

CM_PER_INCH = 2.54
FACTORS = {
    "height_cm": {"cm": 1.0, "m": 100.0, "mm": 0.1, "in": CM_PER_INCH, "ft": 12 * CM_PER_INCH},
    "weight_kg": {"kg": 1.0, "lb": 0.45359237, "st": 14 * 0.45359237},
    "symptom_duration_months": {"months": 1.0, "years": 12.0, "weeks": 7 / 30.4375, "days": 1 / 30.4375},
    "age": {"years": 1.0, "months": 1 / 12},
    "bmi": {"kg/m2": 1.0},
}
"""For each field, what a number in each unit is multiplied by. The field's own unit comes first."""

_SPELLINGS = {
    "cm": "cm cms centimetre centimetres centimeter centimeters zentimeter centimetros",
    "m": "m metre metres meter meters metros",
    "mm": "mm",
    "in": "in inch inches ins zoll pouces pulgadas",
    "ft": "ft feet foot ftin feetinches feetandinches",
    "kg": "kg kgs kilo kilos kilogram kilograms kilogramm",
    "lb": "lb lbs pound pounds libras",
    "st": "st stone stones",
    "years": "years year yrs yr y jaar jaren jahre jahren j ans annees anos",
    "months": "months month mo mos mths maanden mnd monate monaten mois meses",
    "weeks": "weeks wks weken wochen semaines semanas",
    "days": "days dagen tage tagen jours dias",
    "kg/m2": "kgm2",
}
_FEET_AND_INCHES = re.compile(
    r"([2-7])\s*(?:['’′`´]|ft\.?|feet|foot|-(?=\d))[\s,-]*(?:(\d\d?(?:[.,]\d+)?)\s*(?:[\"”″]|['’′]{2}|in\.?|inch|inches)?)?",
    re.IGNORECASE,
)


def unit_spelt(field: str, text: str) -> str | None:
    """The unit of this field that a normalised word such as `lbs` or `inkg` names."""
    for word in (text, re.sub(r"^(in|en)", "", text)):
        if unit := next((unit for unit in FACTORS.get(field, ()) if word in _SPELLINGS[unit].split()), None):
            return unit
    return None


def feet_and_inches_cm(cell: str) -> float | None:
    """From such as 5'4" or 5 ft 11 in."""
    found = _FEET_AND_INCHES.fullmatch(cell.strip())
    inches = float((found[2] or "0").replace(",", ".")) if found else 0
    return (12 * int(found[1]) + inches) * CM_PER_INCH if found and inches < 12 else None

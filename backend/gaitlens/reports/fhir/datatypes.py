"""Codes, units and values, as FHIR writes them."""

from gaitlens.common import Json

LOCAL = "urn:gaitlens:"
HL7 = "http://terminology.hl7.org/CodeSystem/"
SIMULATED = {
    "security": [{"system": HL7 + "v3-ActReason", "code": "HTEST", "display": "test health data"}],
    "tag": [{"system": LOCAL + "tag", "code": "simulated", "display": "Simulated"}],
}
UCUM = {
    **{unit: unit for unit in ("s", "min", "m", "m/s", "s/m", "Hz", "%", "min/h")},
    "": "1",
    "m/s²": "m/s2",
    "°": "deg",
    # In UCUM a plain g is the gram.
    "g": "[g]",
    "1/s": "/s",
    "per hour": "/h",
    "min/day": "min/d",
    "steps": "{steps}",
    "strides": "{strides}",
    "walks": "{walks}",
    "steps/min": "{steps}/min",
    "counts/min": "{counts}/min",
    "1/stride": "/{stride}",
    "per stride": "/{stride}",
    "points": "{score}",
}
"""A unit that is not here, such as an insole's own, is given as text alone."""


def score_unit(unit: str) -> str:
    """A clinic's g is the gram, and not the sensor's acceleration."""
    return {"": "points", "g": "grams"}.get(unit, unit)


def concept(system: str, code: str, label: str) -> Json:
    return {"coding": [{"system": LOCAL + system, "code": code, "display": label}], "text": label}


def value_or_reason(value: float | None, unit: str, withheld: str | None) -> Json:
    if value is None:
        return {
            "dataAbsentReason": {
                "coding": [{"system": HL7 + "data-absent-reason", "code": "unknown"}],
                "text": withheld,
            }
        }
    return {"valueQuantity": quantity(value, unit)}


def quantity(value: float, unit: str) -> Json:
    coded = {"system": "http://unitsofmeasure.org", "code": UCUM[unit]} if unit in UCUM else {}
    return {"value": float(f"{value:.6g}"), **({"unit": unit} if unit else {}), **coded}

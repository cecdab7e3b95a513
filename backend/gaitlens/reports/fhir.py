"""Visits as a FHIR R4 bundle. LOINC is used only where it means exactly the same; all else has Gaitlens's own codes."""

import base64
from collections.abc import Sequence
from datetime import UTC, datetime
from uuid import uuid4

from gaitlens.analysis.catalogue import PROTOCOL_LABELS, describe
from gaitlens.analysis.catalogue.activity import MODEL_DEPENDENT_KEYS
from gaitlens.change.records import AnswerRecord, EstimateRecord, PatientRecord, RecordingRecord, VisitRecord
from gaitlens.common import Json
from gaitlens.reference.sentences import range_text
from gaitlens.reference.standing import Standing
from gaitlens.reports.statements import INTENDED_USE, MODEL_CAVEAT, SIMULATED_MODEL, provenance

_LOCAL = "urn:gaitlens:"
_HL7 = "http://terminology.hl7.org/CodeSystem/"
_SIMULATED = {
    "security": [{"system": _HL7 + "v3-ActReason", "code": "HTEST", "display": "test health data"}],
    "tag": [{"system": _LOCAL + "tag", "code": "simulated", "display": "Simulated"}],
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


class _Bundle:
    def __init__(self, patient: PatientRecord) -> None:
        self.entries: list[Json] = []
        self._marks = {"meta": _SIMULATED} if patient.simulated else {}
        self.subject = self.add(
            "Patient",
            identifier=[{"system": _LOCAL + "patient-code", "value": patient.code}],
            name=patient.name and [{"text": patient.name}],
            gender=patient.sex,
            birthDate=patient.birth_date and patient.birth_date.isoformat(),
        )

    def add(self, kind: str, **elements: object) -> Json:
        """Gives a reference to the new resource. FHIR forbids empty elements, so they are left out."""
        identity = str(uuid4())
        filled = {name: value for name, value in elements.items() if value}
        resource = {"resourceType": kind, "id": identity, **self._marks, **filled}
        self.entries.append({"fullUrl": f"urn:uuid:{identity}", "resource": resource})
        return {"reference": f"urn:uuid:{identity}"}

    def observe(self, visit: VisitRecord, category: str, code: Json, notes: Sequence[str], **elements: object) -> Json:
        return self.add(
            "Observation",
            status="final",
            category=[{"coding": [{"system": _HL7 + "observation-category", "code": category}]}],
            code=code,
            subject=self.subject,
            effectiveDateTime=visit.date.isoformat(),
            note=[{"text": note} for note in notes if note],
            **elements,
        )


def fhir_bundle(patient: PatientRecord, visits: Sequence[VisitRecord], conclusion: Sequence[str], pdf: bytes) -> Json:
    """Of one visit, or of the two that are compared. The report stays preliminary: nobody has signed it."""
    bundle, results = _Bundle(patient), []
    for visit in visits:
        for recording in visit.analysed():
            results += _outcomes(bundle, visit, recording)
            results += [_estimate(bundle, visit, each) for each in recording.estimates]
        for answer in visit.answers:
            results += _scores(bundle, visit, answer)
    now = datetime.now(UTC).isoformat(timespec="seconds")
    code, title = ("visit", "Gait visit report") if len(visits) == 1 else ("comparison", "Gait before and after")
    bundle.add(
        "DiagnosticReport",
        status="preliminary",
        code=_concept("report", code, title),
        subject=bundle.subject,
        effectivePeriod={"start": visits[0].date.isoformat(), "end": visits[-1].date.isoformat()},
        issued=now,
        result=results,
        conclusion=" ".join([*(["Simulated patient."] if patient.simulated else []), *conclusion, INTENDED_USE]),
        presentedForm=[{"contentType": "application/pdf", "title": title, "data": base64.b64encode(pdf).decode()}],
    )
    marks = {"meta": _SIMULATED} if patient.simulated else {}
    return {"resourceType": "Bundle", **marks, "type": "collection", "timestamp": now, "entry": bundle.entries}


def _outcomes(bundle: _Bundle, visit: VisitRecord, recording: RecordingRecord) -> list[Json]:
    result, protocol = recording.result, recording.protocol
    model = result["activity"].get("model") or {}
    method = provenance(recording)
    shared = {
        "method": _concept("protocol", protocol, PROTOCOL_LABELS[protocol]) | {"text": method},
        "device": {"display": result["recording"]["device"] or result["recording"]["format"]},
    }
    serious = [warning["message"] for warning in result["warnings"] if warning["level"] == "serious"]
    references = []
    for key in (*result["outcomes"], *result["withheld"]):
        outcome = describe(key)
        from_simulated_model = model.get("simulated") and key in MODEL_DEPENDENT_KEYS
        notes = [*serious, result["uncertain"].get(key, ""), SIMULATED_MODEL if from_simulated_model else ""]
        value = _value(result["outcomes"].get(key), outcome.unit, result["withheld"].get(key))
        marks = {"meta": _SIMULATED} if from_simulated_model else {}
        code = _concept("outcome", key, outcome.label)
        usual = _against_reference(recording.standing, key) if recording.standing else {}
        references.append(bundle.observe(visit, "activity", code, notes, **value, **usual, **shared, **marks))
    return references


def _against_reference(standing: Standing, key: str) -> Json:
    if key not in standing.z:
        return {}
    reference, unit = standing.reference, describe(key).unit
    usual = reference.ranges[key]
    flag = {"below": "L", "within": "N", "above": "H"}[usual.place(standing.outcomes[key])]
    limits = {
        "low": _quantity(usual.low, unit),
        "high": _quantity(usual.high, unit),
        "type": {"coding": [{"system": _HL7 + "referencerange-meaning", "code": "normal"}]},
        "appliesTo": [{"text": reference.name}],
        "text": f"{range_text(key, usual)}, for 95% of {reference.people}. {usual.source}",
    }
    interpretation = {"coding": [{"system": _HL7 + "v3-ObservationInterpretation", "code": flag}]}
    return {"referenceRange": [limits], "interpretation": [interpretation]}


def _estimate(bundle: _Bundle, visit: VisitRecord, estimate: EstimateRecord) -> Json:
    explanation = estimate.explanation
    return bundle.observe(
        visit,
        "activity",
        _concept("outcome", "model_estimate", "A model's estimate") | {"text": estimate.target},
        [SIMULATED_MODEL if explanation.simulated else "", *estimate.cautions, MODEL_CAVEAT],
        method={"text": estimate.model_name},
        **_value(
            explanation.estimate, "" if explanation.probability is not None else _score_unit(explanation.unit), None
        ),
        **({"meta": _SIMULATED} if explanation.simulated else {}),
    )


def _scores(bundle: _Bundle, visit: VisitRecord, answer: AnswerRecord) -> list[Json]:
    instrument, sources = answer.instrument, []
    if answer.items:
        items = [
            {"linkId": item.id, "answer": [{"valueInteger": int(value)} if item.step else {"valueDecimal": value}]}
            for item, value in zip(instrument.items, answer.items, strict=True)
            if value is not None
        ]
        response = bundle.add(
            "QuestionnaireResponse",
            questionnaire=f"{_LOCAL}questionnaire:{instrument.key}",
            status="completed",
            subject=bundle.subject,
            authored=visit.date.isoformat(),
            item=items,
        )
        sources.append(response)
    references = []
    for scale in (each for each in instrument.scales if each.key in answer.scores or each.key in answer.withheld):
        code = _concept("score", f"{instrument.key}_{scale.key}", instrument.label(scale))
        if scale.loinc:
            code["coding"].insert(0, {"system": "http://loinc.org", "code": scale.loinc})
        references.append(
            bundle.observe(
                visit,
                "exam" if instrument.by_staff else "survey",
                code,
                [f"From {scale.range_text}."],
                bodySite=answer.side and {"text": f"{answer.side.capitalize()} {instrument.joint}"},
                derivedFrom=sources,
                **_value(answer.scores.get(scale.key), _score_unit(scale.unit), answer.withheld.get(scale.key)),
            )
        )
    return references


def _score_unit(unit: str) -> str:
    """A clinic's g is the gram, and not the sensor's acceleration."""
    return {"": "points", "g": "grams"}.get(unit, unit)


def _concept(system: str, code: str, label: str) -> Json:
    return {"coding": [{"system": _LOCAL + system, "code": code, "display": label}], "text": label}


def _value(value: float | None, unit: str, withheld: str | None) -> Json:
    if value is None:
        return {
            "dataAbsentReason": {
                "coding": [{"system": _HL7 + "data-absent-reason", "code": "unknown"}],
                "text": withheld,
            }
        }
    return {"valueQuantity": _quantity(value, unit)}


def _quantity(value: float, unit: str) -> Json:
    coded = {"system": "http://unitsofmeasure.org", "code": UCUM[unit]} if unit in UCUM else {}
    return {"value": float(f"{value:.6g}"), **({"unit": unit} if unit else {}), **coded}

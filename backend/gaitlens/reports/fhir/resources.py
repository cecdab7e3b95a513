"""The resources of a visit. LOINC is used only where it means exactly the same; all else has Gaitlens's own codes.

No resource's key rests on a row number alone: after a backup is restored, that number may go to another patient.
"""

import base64
from collections.abc import Sequence
from datetime import UTC, datetime

from gaitlens.analysis.catalogue import PROTOCOL_LABELS, describe
from gaitlens.analysis.catalogue.activity import MODEL_DEPENDENT_KEYS
from gaitlens.change.records import AnswerRecord, EstimateRecord, RecordingRecord, VisitRecord
from gaitlens.common import Json
from gaitlens.reference.sentences import range_text
from gaitlens.reference.standing import Standing
from gaitlens.reports.fhir.bundle import Bundle
from gaitlens.reports.fhir.datatypes import HL7, LOCAL, SIMULATED, concept, quantity, score_unit, value_or_reason
from gaitlens.reports.statements import INTENDED_USE, MODEL_CAVEAT, SIMULATED_MODEL, provenance


def fhir_bundle(bundle: Bundle, visits: Sequence[VisitRecord], conclusion: Sequence[str], pdf: bytes) -> Json:
    """Of one visit, or of the two that are compared. The report stays preliminary: nobody has signed it."""
    patient, results = bundle.patient, []
    for visit in visits:
        for recording in visit.analysed():
            results += _outcomes(bundle, visit, recording)
            results += [_estimate(bundle, visit, recording, each) for each in recording.estimates]
        for answer in visit.answers:
            results += _scores(bundle, visit, answer)
    now = datetime.now(UTC).isoformat(timespec="seconds")
    code, title = ("visit", "Gait visit report") if len(visits) == 1 else ("comparison", "Gait before and after")
    bundle.add(
        "DiagnosticReport",
        (patient.code, *(visit.id for visit in visits)),
        status="preliminary",
        code=concept("report", code, title),
        subject=bundle.subject,
        effectivePeriod={"start": visits[0].date.isoformat(), "end": visits[-1].date.isoformat()},
        issued=now,
        result=results,
        conclusion=" ".join([*(["Simulated patient."] if patient.simulated else []), *conclusion, INTENDED_USE]),
        presentedForm=[{"contentType": "application/pdf", "title": title, "data": base64.b64encode(pdf).decode()}],
    )
    return bundle.to_json(now)


def _outcomes(bundle: Bundle, visit: VisitRecord, recording: RecordingRecord) -> list[Json]:
    result, protocol = recording.result, recording.protocol
    model = result["activity"].get("model") or {}
    method = provenance(recording)
    shared = {
        "method": concept("protocol", protocol, PROTOCOL_LABELS[protocol]) | {"text": method},
        "device": {"display": result["recording"]["device"] or result["recording"]["format"]},
    }
    serious = [warning["message"] for warning in result["warnings"] if warning["level"] == "serious"]
    references = []
    for key in (*result["outcomes"], *result["withheld"]):
        outcome = describe(key)
        from_simulated_model = model.get("simulated") and key in MODEL_DEPENDENT_KEYS
        notes = [*serious, result["uncertain"].get(key, ""), SIMULATED_MODEL if from_simulated_model else ""]
        value = value_or_reason(result["outcomes"].get(key), outcome.unit, result["withheld"].get(key))
        marks = {"meta": SIMULATED} if from_simulated_model else {}
        code = concept("outcome", key, outcome.label)
        # A chart of one code would otherwise join speed at home with speed in a corridor.
        label = f"{outcome.label} ({PROTOCOL_LABELS[protocol].lower()})"
        code["coding"] += concept("protocol-outcome", f"{protocol}.{key}", label)["coding"]
        usual = _against_reference(recording.standing, key) if recording.standing else {}
        elements = {"code": code, **value, **usual, **shared, **marks}
        references.append(_observe(bundle, (*_recording_key(recording), key), visit, "activity", notes, **elements))
    return references


def _against_reference(standing: Standing, key: str) -> Json:
    if key not in standing.z:
        return {}
    reference, unit = standing.reference, describe(key).unit
    usual = reference.ranges[key]
    flag = {"below": "L", "within": "N", "above": "H"}[usual.place(standing.outcomes[key])]
    limits = {
        "low": quantity(usual.low, unit),
        "high": quantity(usual.high, unit),
        "type": {"coding": [{"system": HL7 + "referencerange-meaning", "code": "normal"}]},
        "appliesTo": [{"text": reference.name}],
        "text": f"{range_text(key, usual)}, for 95% of {reference.people}. {usual.source}",
    }
    interpretation = {"coding": [{"system": HL7 + "v3-ObservationInterpretation", "code": flag}]}
    return {"referenceRange": [limits], "interpretation": [interpretation]}


def _estimate(bundle: Bundle, visit: VisitRecord, recording: RecordingRecord, estimate: EstimateRecord) -> Json:
    explanation = estimate.explanation
    return _observe(
        bundle,
        (*_recording_key(recording), "model", estimate.model_id),
        visit,
        "activity",
        [SIMULATED_MODEL if explanation.simulated else "", *estimate.cautions, MODEL_CAVEAT],
        code=concept("outcome", "model_estimate", "A model's estimate") | {"text": estimate.target},
        method={"text": estimate.model_name},
        **value_or_reason(
            explanation.estimate, "" if explanation.probability is not None else score_unit(explanation.unit), None
        ),
        **({"meta": SIMULATED} if explanation.simulated else {}),
    )


def _scores(bundle: Bundle, visit: VisitRecord, answer: AnswerRecord) -> list[Json]:
    instrument, sources = answer.instrument, []
    key = (bundle.patient.code, visit.id, instrument.key, answer.side)
    if answer.items:
        items = [
            {"linkId": item.id, "answer": [{"valueInteger": int(value)} if item.step else {"valueDecimal": value}]}
            for item, value in zip(instrument.items, answer.items, strict=True)
            if value is not None
        ]
        response = bundle.add(
            "QuestionnaireResponse",
            key,
            questionnaire=f"{LOCAL}questionnaire:{instrument.key}",
            status="completed",
            subject=bundle.subject,
            authored=visit.date.isoformat(),
            item=items,
        )
        sources.append(response)
    references = []
    for scale in (each for each in instrument.scales if each.key in answer.scores or each.key in answer.withheld):
        code = concept("score", f"{instrument.key}_{scale.key}", instrument.label(scale))
        if instrument.own:  # Another clinic may give the same name to another scale.
            code["coding"][0]["system"] = bundle.site.system("score")
        if scale.loinc:
            code["coding"].insert(0, {"system": "http://loinc.org", "code": scale.loinc})
        references.append(
            _observe(
                bundle,
                (*key, scale.key),
                visit,
                "exam" if instrument.by_staff else "survey",
                [f"From {scale.range_text}."],
                code=code,
                bodySite=answer.side and {"text": f"{answer.side.capitalize()} {instrument.joint}"},
                derivedFrom=sources,
                **value_or_reason(answer.scores.get(scale.key), score_unit(scale.unit), answer.withheld.get(scale.key)),
            )
        )
    return references


def _observe(
    bundle: Bundle, key: tuple[object, ...], visit: VisitRecord, category: str, notes: Sequence[str], **elements: object
) -> Json:
    return bundle.add(
        "Observation",
        key,
        status="final",
        category=[{"coding": [{"system": HL7 + "observation-category", "code": category}]}],
        subject=bundle.subject,
        effectiveDateTime=visit.date.isoformat(),
        note=[{"text": note} for note in notes if note],
        **elements,
    )


def _recording_key(recording: RecordingRecord) -> tuple[object, ...]:
    """Without the patient, so that sending a moved recording takes its results off the wrong one."""
    return recording.id, recording.content

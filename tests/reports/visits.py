"""Visits with known outcomes and scores."""

import io
import itertools
from dataclasses import replace
from datetime import date

from pypdf import PdfReader

from benchmarks.comparison import SPEED, result_of
from gaitlens.analysis.settings import Settings
from gaitlens.change.compare import compare
from gaitlens.change.records import AnswerRecord, EstimateRecord, PatientRecord, RecordingRecord, VisitRecord
from gaitlens.learning.explanation import Contribution, Explanation
from gaitlens.questionnaires.instruments import INSTRUMENTS
from gaitlens.reference.standing import compare_with_healthy

PATIENT = PatientRecord(id=1, code="P1")
WEEK = [-0.03, 0.01, 0.02, -0.01, 0.0, 0.03, -0.02]
"""A week's departures from its mean."""
_ids = itertools.count(1)


def week(speed_mps, **others):
    """A daily-life result; every outcome departs from its mean by the same shares."""
    means = {SPEED: speed_mps, **others}
    return result_of("daily-life", [{key: mean * (1 + off) for key, mean in means.items()} for off in WEEK])


def walks(*speeds_mps):
    result = result_of("walk-test", [{SPEED: speed} for speed in speeds_mps])
    return result if len(speeds_mps) > 1 else replace(result, walks=[])


def recording(result, placement=None, **fields):
    if result.conditions is None:
        result = result.with_conditions(Settings(height_cm=170, placement=placement))
    standing = compare_with_healthy(result, age_years=65, sex="female")
    return RecordingRecord(
        id=next(_ids), protocol=result.protocol, result=result.to_json(), standing=standing, **fields
    )


def answer(instrument, side=None, **scores):
    return AnswerRecord(id=next(_ids), instrument=INSTRUMENTS[instrument], side=side, scores=scores)


def estimate(model_id, speed, shap, simulated=False):
    contributions = [
        Contribution(outcome=SPEED, value=speed, shap=shap),
        Contribution(outcome="age", value=60, shap=0.1),
    ]
    explanation = Explanation(
        estimate=0.5 + shap, probability=0.5 + shap, base_value=0.4, simulated=simulated, contributions=contributions
    )
    return EstimateRecord(model_id=model_id, model_name="Back pain", target="Resembles high", explanation=explanation)


def visit(day, contents, phase="other"):
    """Of results, recordings and answers."""
    answers = [each for each in contents if isinstance(each, AnswerRecord)]
    others = [each for each in contents if not isinstance(each, AnswerRecord)]
    recordings = [each if isinstance(each, RecordingRecord) else recording(each) for each in others]
    return VisitRecord(id=next(_ids), date=date.fromisoformat(day), phase=phase, recordings=recordings, answers=answers)


def compared(before, after, patient=PATIENT, **options):
    return compare(patient, visit("2025-01-06", before), visit("2025-06-02", after), **options)


def change_in(comparison, key=SPEED):
    (change,) = [each for each in comparison.changes if each.measure.key == key]
    return change


def pages_of(pdf):
    return [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(pdf)).pages]

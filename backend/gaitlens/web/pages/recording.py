"""What does this walk tell me?"""

from functools import partial
from typing import Annotated

from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse
from pydantic import BeforeValidator

from gaitlens.analysis.result import Result
from gaitlens.clinic.audit import service as audit
from gaitlens.clinic.comparisons.service import visit_outline
from gaitlens.clinic.database import find
from gaitlens.clinic.models.explanations import estimates_of
from gaitlens.clinic.orm.patients import Recording
from gaitlens.clinic.patients.service import patient_view
from gaitlens.clinic.recordings.results import load_result, result_json
from gaitlens.clinic.recordings.schemas import AnalysisOptions, RecordingView
from gaitlens.clinic.recordings.views import recording_view
from gaitlens.clinic.references import service as references
from gaitlens.common import Json
from gaitlens.reference.deviation import LIMIT
from gaitlens.reference.ranges import Reference
from gaitlens.reference.standing import Standing
from gaitlens.reports.day_lines import day_lines
from gaitlens.reports.estimates import estimate_views
from gaitlens.reports.figures import days, signals
from gaitlens.reports.figures.deviation import deviation_figure
from gaitlens.reports.figures.strides import phases_figure
from gaitlens.reports.fingerprint import fingerprint_section
from gaitlens.reports.recording import summary, tables, trust
from gaitlens.reports.statements import visit_text
from gaitlens.web.access import Db, Reader, ThisClinic
from gaitlens.web.rendering import render

router = APIRouter()
OwnReference = Annotated[int | None, BeforeValidator(lambda chosen: chosen or None)]
"""The page's form sends an empty value for healthy people."""


@router.get("/recordings/{recording_id}")
def recording_page(
    recording_id: int, request: Request, user: Reader, db: Db, clinic: ThisClinic, reference: OwnReference = None
) -> HTMLResponse:
    recording = find(db, Recording, recording_id)
    patient = recording.visit.patient
    audit.record(db, user, "recording.view", patient_id=patient.id, subject_id=recording.id)
    view = recording_view(db, recording, user)
    context: Json = {}
    if recording.result:
        standing = references.standing_of(db, recording.visit, recording.result, reference)
        context = _result_context(recording, load_result(recording, quoting_file=user.is_clinical), view, standing)
    return render(
        request,
        "recording.html",
        recording=view,
        patient=patient_view(patient, user),
        visit_date=recording.visit.date,
        when={visit.id: visit_text(visit_outline(visit)) for visit in patient.visits},
        estimates=estimate_views(estimates_of(db, clinic.store, recording)),
        own_references=references.list_references(db, recording.protocol),
        chosen_reference=reference,
        **context,
    )


def _result_context(recording: Recording, result: Result, view: RecordingView, standing: Standing) -> Json:
    warnings = [*view.warnings, *result.warnings]
    context = {
        "standing": standing,
        "ranked": tables.ranked(result, standing),
        "deviation_figure": deviation_figure(standing),
        "deviation_limit": LIMIT,
        "result": result,
        "sentence": summary.result_sentence(result),
        "verdict": summary.trust_verdict(result, warnings),
        "warnings": warnings,
        "headline": tables.headline(result, standing.reference),
        "domains": tables.by_domain(result, standing.reference),
        "strides": signals.average_strides(result),
        "facts": trust.trust_facts(result),
        "time_text": partial(trust.time_text, result),
    }
    if result.protocol == "daily-life":
        return context | _daily_life_context(result, result_json(recording))
    return context | _clinic_test_context(result, view.options, standing.reference)


def _daily_life_context(result: Result, stored: Json) -> Json:
    lines = day_lines(stored)
    return {
        "fingerprint": fingerprint_section(stored),
        "day_lines": lines,
        "day_figures": days.daily_figures(lines),
        "days_note": days.DAYS_NOTE,
        "walk_lengths_figure": days.walk_lengths_figure(stored),
        "wear_figure": days.wear_figure(result),
        "signal_figure": days.long_signal_figure(result),
        "clock_origin": days.clock_origin(result),
        "longest_bout": max(result.bouts, key=lambda bout: bout.duration_s, default=None),
    }


def _clinic_test_context(result: Result, options: AnalysisOptions, reference: Reference) -> Json:
    length_s = signals.signal_length_s(result)
    trimmed_s = [(0.0, options.keep_s[0]), (options.keep_s[1], length_s)] if options.keep_s else []
    return {
        "sides": tables.left_against_right(result, reference),
        "phases_figure": phases_figure(result.detail.phases_pct) if result.detail.phases_pct else None,
        "signal_figure": signals.signal_figure(result, [*trimmed_s, *options.exclude_s]),
        "length_s": length_s,
    }

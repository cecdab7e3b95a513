"""The comparison, and what can be downloaded: PDF, FHIR and spreadsheets."""

from typing import Annotated, Literal

from fastapi import APIRouter, Depends, Query, Response
from fastapi.responses import JSONResponse
from sqlalchemy.orm import Session

from gaitlens.change.compare import Comparison
from gaitlens.change.records import PatientRecord, VisitRecord
from gaitlens.clinic.audit import service as audit
from gaitlens.clinic.comparisons import service as comparisons
from gaitlens.clinic.core import Clinic
from gaitlens.clinic.database import find
from gaitlens.clinic.orm.accounts import User
from gaitlens.clinic.orm.patients import Patient, Visit
from gaitlens.clinic.outcome_export import Export, export_of
from gaitlens.clinic.patients.wearing import Wearing, last_placement
from gaitlens.clinic.questionnaires.service import of_visits
from gaitlens.clinic.site import site_id
from gaitlens.clinic.storage import Store
from gaitlens.common import Json
from gaitlens.reports.comparison.as_json import comparison_json
from gaitlens.reports.comparison.sentences import summarise
from gaitlens.reports.fhir.bundle import Bundle, BundleType, Site
from gaitlens.reports.fhir.resources import fhir_bundle
from gaitlens.reports.patient.result import comparison_result_pdf, visit_result_pdf
from gaitlens.reports.patient.wearing import wearing_pdf
from gaitlens.reports.pdf.comparison import comparison_pdf
from gaitlens.reports.pdf.visit import visit_pdf
from gaitlens.reports.spreadsheets import to_csv, to_xlsx
from gaitlens.reports.trends import outcome_trends, score_trends
from gaitlens.reports.visit_summary import visit_sentences
from gaitlens.web.access import Db, Reader, ThisClinic
from gaitlens.web.rendering import attachment

router = APIRouter(tags=["reports"])

Spreadsheet = Literal["csv", "xlsx"]
Packing = Annotated[BundleType, Query(description="A server takes a transaction, and may be sent it again.")]
_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def _comparison(
    patient_id: int, user: Reader, db: Db, clinic: ThisClinic, before: int | None = None, after: int | None = None
) -> Comparison:
    return comparisons.comparison_of(db, clinic.store, find(db, Patient, patient_id), user, before, after)


Compared = Annotated[Comparison, Depends(_comparison, scope="function")]


@router.get("/patients/{patient_id}/comparison")
def get_comparison(comparison: Compared, user: Reader, db: Db) -> Json:
    """By default of the last visit before surgery and the latest after it."""
    _log(db, user, "view", comparison)
    return comparison_json(comparison)


@router.get("/patients/{patient_id}/comparison.pdf", response_class=Response)
def get_comparison_pdf(comparison: Compared, user: Reader, db: Db) -> Response:
    _log(db, user, "export_pdf", comparison)
    return _pdf(_comparison_pdf(db, comparison), f"{comparison.patient.code}-comparison")


@router.get("/patients/{patient_id}/comparison.fhir.json", response_class=Response)
def get_comparison_fhir(
    comparison: Compared, user: Reader, db: Db, clinic: ThisClinic, bundle: Packing = "collection"
) -> Response:
    _log(db, user, "export_fhir", comparison)
    summary = summarise(comparison)
    conclusion = [
        summary.answer,
        *summary.sentences,
        *summary.notes,
        *(each.message for each in comparison.mismatches),
        *(each.message for each in comparison.warnings if each.level == "serious"),
    ]
    visits = (comparison.before, comparison.after)
    empty = Bundle(comparison.patient, _site(db, clinic), bundle)
    filled = fhir_bundle(empty, visits, conclusion, _comparison_pdf(db, comparison))
    return _fhir(filled, f"{comparison.patient.code}-comparison")


@router.get("/visits/{visit_id}/report.pdf", response_class=Response)
def get_visit_pdf(visit_id: int, user: Reader, db: Db, clinic: ThisClinic) -> Response:
    patient, visit = _visited(db, clinic.store, user, "export_pdf", visit_id)
    return _pdf(visit_pdf(patient, visit), f"{patient.code}-{visit.date}")


@router.get("/visits/{visit_id}/report.fhir.json", response_class=Response)
def get_visit_fhir(visit_id: int, user: Reader, db: Db, clinic: ThisClinic, bundle: Packing = "collection") -> Response:
    patient, visit = _visited(db, clinic.store, user, "export_fhir", visit_id)
    empty = Bundle(patient, _site(db, clinic), bundle)
    filled = fhir_bundle(empty, [visit], visit_sentences(visit), visit_pdf(patient, visit))
    return _fhir(filled, f"{patient.code}-{visit.date}")


@router.get("/patients/{patient_id}/handout.pdf", response_class=Response)
def get_comparison_handout(comparison: Compared, user: Reader, db: Db) -> Response:
    """The comparison on one page in everyday words, for the patient."""
    _log(db, user, "export_handout", comparison)
    return _pdf(comparison_result_pdf(comparison), f"{comparison.patient.code}-results")


@router.get("/visits/{visit_id}/handout.pdf", response_class=Response)
def get_visit_handout(visit_id: int, user: Reader, db: Db, clinic: ThisClinic) -> Response:
    """The same for one visit."""
    patient, visit = _visited(db, clinic.store, user, "export_handout", visit_id)
    return _pdf(visit_result_pdf(patient, visit), f"{patient.code}-{visit.date}-results")


@router.get("/patients/{patient_id}/wearing.pdf", response_class=Response)
def get_wearing_page(patient_id: int, asked: Annotated[Wearing, Query()], user: Reader, db: Db) -> Response:
    """How to wear the sensor at home, with a diary."""
    patient = find(db, Patient, patient_id)
    audit.record(db, user, "patient.export_wearing", patient_id=patient.id)
    placement = asked.placement or last_placement(patient) or "hip"
    page = wearing_pdf(comparisons.patient_record(patient, user), placement, asked.first_day, asked.days)
    return _pdf(page, f"{patient.code}-wearing")


@router.get("/patients/{patient_id}/outcomes.{extension}", response_class=Response)
def get_patient_outcomes(patient_id: int, extension: Spreadsheet, user: Reader, db: Db) -> Response:
    """A row for each analysed recording and each questionnaire."""
    patient = find(db, Patient, patient_id)
    audit.record(db, user, f"outcomes.export_{extension}", patient_id=patient.id)
    return _spreadsheet(export_of(db, user, patient), f"{patient.code}-outcomes", extension)


@router.get("/outcomes.{extension}", response_class=Response)
def get_all_outcomes(extension: Spreadsheet, user: Reader, db: Db) -> Response:
    """The same for every patient."""
    audit.record(db, user, f"outcomes.export_all_{extension}")
    return _spreadsheet(export_of(db, user), "outcomes", extension)


def _comparison_pdf(db: Session, comparison: Comparison) -> bytes:
    visits = find(db, Patient, comparison.patient.id).visits
    filed = of_visits(db, [visit.id for visit in visits])
    return comparison_pdf(comparison, outcome_trends(visits) | score_trends(visits, filed))


def _log(db: Session, user: User, action: str, comparison: Comparison) -> None:
    visits = {"before": comparison.before.id, "after": comparison.after.id}
    audit.record(db, user, f"comparison.{action}", patient_id=comparison.patient.id, changes=visits)


def _visited(db: Session, store: Store, user: User, action: str, visit_id: int) -> tuple[PatientRecord, VisitRecord]:
    visit = find(db, Visit, visit_id)
    audit.record(db, user, f"visit.{action}", patient_id=visit.patient_id, subject_id=visit.id)
    return comparisons.patient_record(visit.patient, user), comparisons.visit_record(db, store, visit, user)


def _pdf(content: bytes, name: str) -> Response:
    return Response(content, media_type="application/pdf", headers=attachment(f"{name}.pdf"))


def _site(db: Session, clinic: Clinic) -> Site:
    return Site(site_id(db), clinic.config.fhir_patient_system)


def _fhir(bundle: Json, name: str) -> Response:
    return JSONResponse(bundle, media_type="application/fhir+json", headers=attachment(f"{name}.fhir.json"))


def _spreadsheet(export: Export, name: str, extension: Spreadsheet) -> Response:
    content, media_type = (to_csv(export), "text/csv") if extension == "csv" else (to_xlsx(export), _XLSX)
    return Response(content, media_type=media_type, headers=attachment(f"{name}.{extension}"))

"""Importing patients, visits and scores from a table."""

from typing import Annotated

from fastapi import APIRouter, Form, UploadFile
from pydantic import ValidationError

from gaitlens.clinic.database import find
from gaitlens.clinic.imports import background, service
from gaitlens.clinic.imports.schemas import Choices, ImportJobView, ImportReport
from gaitlens.clinic.orm.imports import ImportJob
from gaitlens.web.access import Clinician, Db, ThisClinic
from gaitlens.web.failures import as_invalid_request
from gaitlens.web.small_uploads import table_content

router = APIRouter(tags=["imports"])

ChoicesJson = Annotated[str, Form(description="JSON with any of `columns`, `answers`, `sheet` and `replace`.")]


@router.post("/imports/preview")
def preview_import(file: UploadFile, user: Clinician, db: Db, choices: ChoicesJson = "{}") -> ImportReport:
    """What an import would do, row by row. Nothing is stored."""
    return service.preview(db, user, table_content(file), _parsed(choices))


@router.post("/imports")
def run_import(file: UploadFile, user: Clinician, clinic: ThisClinic, choices: ChoicesJson = "{}") -> ImportReport:
    """Imports the rows that have no error. The same file again changes nothing."""
    return service.run(clinic, user, table_content(file), _parsed(choices))


@router.post("/import-jobs", status_code=202)
def start_import(file: UploadFile, user: Clinician, clinic: ThisClinic, choices: ChoicesJson = "{}") -> ImportJobView:
    """The same import in the background, for a long table. Every question of its preview must have an answer."""
    return background.start(clinic, user, table_content(file), _parsed(choices))


@router.get("/import-jobs/{import_id}")
def get_import(import_id: int, user: Clinician, db: Db) -> ImportJobView:
    return background.job_view(find(db, ImportJob, import_id), user)


def _parsed(choices: str) -> Choices:
    try:
        return Choices.model_validate_json(choices)
    except ValidationError as error:
        raise as_invalid_request(error) from None

"""Importing patients, visits and scores from a table."""

from typing import Annotated

from fastapi import APIRouter, Form, UploadFile
from pydantic import ValidationError

from gaitlens.clinic.imports import service
from gaitlens.clinic.imports.schemas import Choices, ImportReport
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


def _parsed(choices: str) -> Choices:
    try:
        return Choices.model_validate_json(choices)
    except ValidationError as error:
        raise as_invalid_request(error) from None

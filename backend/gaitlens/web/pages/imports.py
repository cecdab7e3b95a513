"""Importing a table."""

from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse

from gaitlens.clinic.imports.table_import import MOST_ROWS
from gaitlens.clinic.imports.targets import SLOTS, targets_for
from gaitlens.clinic.questionnaires.own_measures import instruments_of
from gaitlens.web.access import Clinician, Db
from gaitlens.web.rendering import render

router = APIRouter()


@router.get("/import")
def import_page(request: Request, _: Clinician, db: Db) -> HTMLResponse:
    groups: dict[str, dict[str, str]] = {}
    for key, target in targets_for(instruments_of(db)).items():
        groups.setdefault(target.group, {})[key] = target.label
    return render(request, "import.html", groups=groups, slots=SLOTS, most_rows=MOST_ROWS)

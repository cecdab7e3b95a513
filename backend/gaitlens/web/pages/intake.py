"""Adding many files at once."""

from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse

from gaitlens.clinic.intake.waiting import KEPT_HOURS
from gaitlens.web.access import Clinician
from gaitlens.web.rendering import render

router = APIRouter()


@router.get("/intake")
def intake_page(request: Request, _: Clinician) -> HTMLResponse:
    return render(request, "intake.html", kept_hours=KEPT_HOURS)

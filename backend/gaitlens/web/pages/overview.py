"""Who needs me?"""

from typing import Annotated, Any
from urllib.parse import urlencode

from fastapi import APIRouter, Query, Request
from fastapi.responses import HTMLResponse

from gaitlens.clinic.audit import service as audit
from gaitlens.clinic.orm.patients import Patient, Surgery
from gaitlens.clinic.overview.filters import usual_texts
from gaitlens.clinic.overview.follow_up import LAPSE_WEEKS, schedule_of
from gaitlens.clinic.overview.listing import Listing, count_analyses
from gaitlens.clinic.overview.schemas import PatientSearch
from gaitlens.clinic.overview.upkeep import catch_up
from gaitlens.clinic.patients.doubts import doubtful_records
from gaitlens.clinic.recordings.recompute import recompute_view
from gaitlens.reports.comparison.sentences import WHERE_MEASURED
from gaitlens.web.access import Db, Reader, ThisClinic
from gaitlens.web.rendering import render

router = APIRouter()


@router.get("/")
def patients_page(
    request: Request, user: Reader, db: Db, clinic: ThisClinic, wanted: Annotated[PatientSearch, Query()]
) -> HTMLResponse:
    audit.record(db, user, "patient.list")
    job_id = catch_up(clinic)
    listing = Listing(db, user, wanted.model_copy(update={"by_need": True}))
    filters = wanted.model_dump(exclude_defaults=True, exclude={"needs", "page", "by_need"})

    def link(**more: Any) -> str:
        return "/?" + urlencode(filters | {name: value for name, value in more.items() if value})

    return render(
        request,
        "patients.html",
        listing=listing.page(),
        counts=listing.counts,
        wanted=wanted,
        is_filtered=bool(filters),
        link=link,
        offered={"diagnoses": usual_texts(db, Patient.diagnosis), "operations": usual_texts(db, Surgery.type)},
        where=WHERE_MEASURED,
        job_id=job_id,
        analyses=count_analyses(db),
        schedule=schedule_of(db),
        lapse_weeks=LAPSE_WEEKS,
        doubtful=doubtful_records(db),
        recompute=recompute_view(db, user),
    )

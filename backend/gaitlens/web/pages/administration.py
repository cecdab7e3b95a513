"""The administrator's pages, and each user's own account."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from gaitlens.clinic.accounts.credentials import list_tokens
from gaitlens.clinic.accounts.schemas import SHORTEST_PASSWORD
from gaitlens.clinic.accounts.service import list_users
from gaitlens.clinic.audit import service as audit
from gaitlens.clinic.audit.schemas import AuditSearch
from gaitlens.clinic.measures.service import list_measures
from gaitlens.clinic.questionnaires.own_measures import instruments_of
from gaitlens.clinic.queue.service import unfinished
from gaitlens.clinic.recordings.answers import list_answers
from gaitlens.clinic.recordings.mounting import usual_mounting
from gaitlens.jobs.health import all_checks
from gaitlens.web.access import Admin, Db, Reader, ThisClinic
from gaitlens.web.rendering import render

router = APIRouter()

JOBS_SHOWN = 100


@router.get("/account")
def account_page(request: Request, user: Reader, db: Db) -> Response:
    tokens = [token for token in list_tokens(db, user) if token.user_id == user.id]
    return render(request, "accounts/account.html", tokens=tokens, shortest_password=SHORTEST_PASSWORD)


@router.get("/admin")
def users_page(request: Request, admin: Admin, db: Db) -> Response:
    users, tokens = list_users(db), list_tokens(db, admin)
    owners = [(user.id, user.name) for user in users if user.active]
    return render(
        request, "accounts/users.html", users=users, tokens=tokens, owners=owners, shortest_password=SHORTEST_PASSWORD
    )


@router.get("/admin/measures")
def measures_page(request: Request, _: Admin, db: Db) -> Response:
    return render(request, "accounts/measures.html", measures=list_measures(db), instruments=instruments_of(db))


@router.get("/admin/audit")
def audit_page(request: Request, wanted: Annotated[AuditSearch, Query()], admin: Admin, db: Db) -> Response:
    audit.record(db, admin, "audit.view")
    filters = wanted.model_dump(mode="json", exclude_none=True, exclude={"page"})
    names = [(user.name, user.name) for user in list_users(db)]
    return render(request, "accounts/audit.html", found=audit.search(db, wanted), filters=filters, user_names=names)


@router.get("/admin/system")
def system_page(request: Request, _: Admin, clinic: ThisClinic, db: Db) -> Response:
    return render(
        request,
        "accounts/system.html",
        checks=all_checks(clinic),
        on_postgresql=bool(clinic.config.database_url),
        on_s3=bool(clinic.config.store_url),
        jobs=unfinished(db, JOBS_SHOWN),
        jobs_shown=JOBS_SHOWN,
        answers=list_answers(db),
        mounting=usual_mounting(db),
    )

"""The pages that a stranger may see."""

import re

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse
from sqlalchemy.orm import Session

from gaitlens.clinic.accounts import credentials
from gaitlens.clinic.accounts.schemas import SHORTEST_PASSWORD
from gaitlens.clinic.accounts.service import has_administrator
from gaitlens.clinic.orm.accounts import User
from gaitlens.web.access import Db, ThisClinic
from gaitlens.web.gate import set_session_cookie
from gaitlens.web.rendering import render

router = APIRouter()


def own_address(wanted: str) -> str:
    """Where to go after signing in: never another site."""
    return wanted if re.fullmatch(r"/(?!/)[\w\-./?=&%+]*", wanted, re.ASCII) else "/"


def enter(request: Request, db: Session, user: User, wanted: str) -> Response:
    response = RedirectResponse(own_address(wanted), 303)
    set_session_cookie(request, response, credentials.start_session(db, user)[0])
    return response


@router.get("/sign-in")
def sign_in_page(request: Request, clinic: ThisClinic, db: Db, next: str = "/") -> Response:
    return render(
        request,
        "accounts/sign_in.html",
        next=own_address(next),
        has_provider=bool(clinic.config.oidc_issuer),
        is_set_up=has_administrator(db),
    )


@router.get("/sign-in/link")
def follow_link(request: Request, db: Db, token: str = "", next: str = "/") -> Response:
    return enter(request, db, credentials.follow_sign_in_link(db, token), next)


@router.get("/set-up")
def set_up_page(request: Request, db: Db, token: str = "") -> Response:
    if not token or has_administrator(db):
        return RedirectResponse("/sign-in", 303)
    return render(request, "accounts/set_up.html", token=token, shortest_password=SHORTEST_PASSWORD)

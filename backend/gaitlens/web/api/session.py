"""Signing in and out with a password, and the first administrator."""

from fastapi import APIRouter, Request, Response
from sqlalchemy.orm import Session

from gaitlens.clinic.accounts import credentials
from gaitlens.clinic.accounts.passwords import check_password
from gaitlens.clinic.accounts.schemas import (
    Credentials,
    FirstAdministrator,
    PasswordChange,
    SessionView,
    UserEdit,
    UserView,
)
from gaitlens.clinic.accounts.service import edit_user
from gaitlens.clinic.errors import FieldError, NotSignedIn
from gaitlens.clinic.orm.accounts import User
from gaitlens.web.access import Db, Reader, ThisClinic
from gaitlens.web.gate import cookie_name, set_session_cookie

router = APIRouter(tags=["session"])


@router.post("/session")
def sign_in(typed: Credentials, request: Request, response: Response, clinic: ThisClinic, db: Db) -> SessionView:
    """Sets the cookie. Send `csrf_token` as X-CSRF-Token with every write."""
    return _signed_in(request, response, db, check_password(clinic, typed.name, typed.password, _address(request)))


@router.get("/session")
def get_session(request: Request, user: Reader) -> SessionView:
    """Who is signed in. Asking does not put off the idle sign-out."""
    session = request.state.browser_session
    return SessionView(user=UserView.model_validate(user), csrf_token=session.csrf_token if session else None)


@router.delete("/session", status_code=204)
def sign_out(request: Request, response: Response, _: Reader, clinic: ThisClinic, db: Db) -> None:
    if session := request.state.browser_session:
        credentials.end_session(db, session)
    response.delete_cookie(cookie_name(clinic.config))


@router.post("/session/password")
def change_password(
    change: PasswordChange, request: Request, response: Response, user: Reader, clinic: ThisClinic, db: Db
) -> SessionView:
    """Signs the user out of every other browser."""
    try:
        check_password(clinic, user.name, change.current_password, _address(request))
    except NotSignedIn:
        raise FieldError("current_password", "This is not your current password.") from None
    user = db.get_one(User, user.id)
    edit_user(db, user, user, UserEdit(version=user.version, password=change.password))
    return _signed_in(request, response, db, user)


@router.post("/set-up", status_code=201)
def set_up(form: FirstAdministrator, request: Request, response: Response, db: Db) -> SessionView:
    """Make the first administrator, with the token from the link that the server printed."""
    return _signed_in(request, response, db, credentials.add_first_administrator(db, form))


def _signed_in(request: Request, response: Response, db: Session, user: User) -> SessionView:
    secret, session = credentials.start_session(db, user)
    set_session_cookie(request, response, secret)
    return SessionView(user=UserView.model_validate(user), csrf_token=session.csrf_token)


def _address(request: Request) -> str:
    return request.client.host if request.client else "unknown"

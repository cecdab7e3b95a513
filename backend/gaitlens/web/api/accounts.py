"""Users, their tokens, and the audit log."""

from typing import Annotated

from fastapi import APIRouter, Query

from gaitlens.clinic.accounts import credentials, service
from gaitlens.clinic.accounts.schemas import IssuedToken, NewToken, NewUser, TokenView, UserEdit, UserView
from gaitlens.clinic.audit import service as audit
from gaitlens.clinic.audit.schemas import AuditSearch, AuditView
from gaitlens.clinic.database import find
from gaitlens.clinic.errors import Forbidden
from gaitlens.clinic.fields import Page
from gaitlens.clinic.orm.accounts import User
from gaitlens.web.access import Admin, Db, Reader

router = APIRouter(tags=["accounts"])


@router.get("/users")
def list_users(_: Admin, db: Db) -> list[UserView]:
    return [UserView.model_validate(user) for user in service.list_users(db)]


@router.post("/users", status_code=201)
def add_user(new: NewUser, admin: Admin, db: Db) -> UserView:
    return UserView.model_validate(service.add_user(db, admin, new))


@router.patch("/users/{user_id}")
def edit_user(user_id: int, edit: UserEdit, admin: Admin, db: Db) -> UserView:
    """Change the role or the password, or disable the account with its sessions and tokens."""
    user = find(db, User, user_id)
    service.edit_user(db, admin, user, edit)
    return UserView.model_validate(user)


@router.get("/tokens")
def list_tokens(user: Reader, db: Db) -> list[TokenView]:
    """One's own; for an administrator, everyone's."""
    return [TokenView.model_validate(token) for token in credentials.list_tokens(db, user)]


@router.post("/tokens", status_code=201)
def create_token(new: NewToken, user: Reader, db: Db) -> IssuedToken:
    """A token acts as its user, in that user's current role."""
    if new.user_id not in (None, user.id) and not user.is_admin:
        raise Forbidden("Only an administrator may make a token for someone else.")
    return credentials.create_token(db, user, find(db, User, new.user_id or user.id), new.label, new.valid_days)


@router.delete("/tokens/{token_id}", status_code=204)
def revoke_token(token_id: int, user: Reader, db: Db) -> None:
    credentials.revoke_token(db, user, token_id)


@router.get("/audit")
def search_audit(wanted: Annotated[AuditSearch, Query()], admin: Admin, db: Db) -> Page[AuditView]:
    """Newest first."""
    audit.record(db, admin, "audit.view")
    return audit.search(db, wanted)

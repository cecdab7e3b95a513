"""Accounts as the API takes and gives them."""

from datetime import datetime
from typing import Annotated

from pydantic import AfterValidator, Field

from gaitlens.clinic.fields import Form, Label, RowId, View
from gaitlens.clinic.orm.accounts import Role

SHORTEST_PASSWORD = 8


def _long_enough(password: str) -> str:
    if len(password) < SHORTEST_PASSWORD:
        raise ValueError(f"Use a password of at least {SHORTEST_PASSWORD} characters")
    return password


TypedPassword = Annotated[str, Field(max_length=1000)]
NewPassword = Annotated[TypedPassword, AfterValidator(_long_enough)]


class NewUser(Form):
    name: Label
    role: Role
    password: NewPassword


class UserEdit(Form):
    version: int
    role: Role | None = None
    active: bool | None = None
    password: NewPassword | None = None


class FirstAdministrator(Form):
    token: str
    name: Label
    password: NewPassword


class Credentials(Form):
    name: Label
    password: TypedPassword


class PasswordChange(Form):
    current_password: TypedPassword
    password: NewPassword


class UserView(View):
    id: int
    name: str
    role: Role
    active: bool
    single_sign_on: bool
    version: int


class SessionView(View):
    user: UserView
    csrf_token: str | None


class NewToken(Form):
    label: Label
    user_id: RowId | None = None
    """An administrator may make one for someone else."""
    valid_days: int | None = Field(None, ge=1, le=3650)


class TokenView(View):
    id: int
    label: str
    user: UserView
    created_at: datetime
    used_at: datetime | None
    expires_at: datetime | None


class IssuedToken(View):
    id: int
    token: str
    """Shown this once."""

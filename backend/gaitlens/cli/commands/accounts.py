"""gaitlens user and gaitlens token."""

import sys
from enum import StrEnum
from typing import Annotated, Any, TypeVar

import typer
from pydantic import ValidationError

from gaitlens.cli.data_dir import DataDir, clinic_in, user_named
from gaitlens.clinic.accounts import credentials, service
from gaitlens.clinic.accounts.schemas import NewUser, UserEdit
from gaitlens.clinic.fields import Form
from gaitlens.problems import InputError

SomeForm = TypeVar("SomeForm", bound=Form)
PasswordStdin = Annotated[bool, typer.Option("--password-stdin", help="Read the password from standard input.")]

users = typer.Typer(help="Add users and reset passwords.", no_args_is_help=True)
tokens = typer.Typer(help="Make tokens for the API.", no_args_is_help=True)


class RoleName(StrEnum):
    ADMIN = "admin"
    CLINICIAN = "clinician"
    RESEARCHER = "researcher"


@users.command("add")
def add_user(
    name: str,
    role: Annotated[RoleName, typer.Option()],
    password_stdin: PasswordStdin = False,
    data_dir: DataDir = None,
) -> None:
    """Add a user."""
    new = _checked(NewUser, name=name, role=role.value, password=_password(password_stdin))
    with clinic_in(data_dir).session() as db:
        service.add_user(db, None, new)
    typer.echo(f"Added {new.name} as {new.role}.")


@users.command("password")
def set_password(name: str, password_stdin: PasswordStdin = False, data_dir: DataDir = None) -> None:
    """Set a user's password, as for an administrator who has forgotten theirs."""
    password = _password(password_stdin)
    with clinic_in(data_dir).session() as db:
        user = user_named(db, name)
        service.edit_user(db, None, user, _checked(UserEdit, version=user.version, password=password))
    typer.echo(f"Changed the password of {user.name}.")


@tokens.command("create")
def create_token(
    name: Annotated[str, typer.Argument(help="The user whom the token acts as.")], data_dir: DataDir = None
) -> None:
    """Print a new token, and nothing else."""
    with clinic_in(data_dir).session() as db:
        issued = credentials.create_token(db, None, user_named(db, name), "Command line")
    typer.echo(issued.token)


def _password(from_stdin: bool) -> str:
    if from_stdin:
        password = sys.stdin.readline().rstrip("\r\n")
    else:
        password = typer.prompt("Password", hide_input=True, confirmation_prompt=True)
    if not password.strip():
        raise InputError("invalid_input", "The password is empty. Send it as one line.")
    return password


def _checked(form: type[SomeForm], **values: Any) -> SomeForm:
    try:
        return form.model_validate(values)
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError("invalid_input", f"{first['loc'][0]}: {first['msg'].removeprefix('Value error, ')}.") from None

"""What a route asks for: the database, and a user of a certain standing."""

from collections.abc import AsyncIterator
from typing import Annotated

from fastapi import Depends, Request
from fastapi.concurrency import contextmanager_in_threadpool
from fastapi.security import HTTPBearer
from sqlalchemy.orm import Session

from gaitlens.clinic.core import Clinic
from gaitlens.clinic.errors import Forbidden
from gaitlens.clinic.orm.accounts import User


async def _clinic(request: Request) -> Clinic:
    return request.app.state.clinic


async def _transaction(request: Request) -> AsyncIterator[Session]:
    # Fewer transactions than threads: else those that wait for a lock could starve the one that must release it.
    async with request.app.state.transactions, contextmanager_in_threadpool(request.app.state.clinic.session()) as db:
        yield db


async def _reader(request: Request, _described: Annotated[object, Depends(HTTPBearer(auto_error=False))]) -> User:
    """The gate has already identified them. The bearer scheme is named only for the API's description."""
    return request.state.user


async def _clinician(user: Annotated[User, Depends(_reader)]) -> User:
    if not user.is_clinical:
        raise Forbidden("Only a clinician or an administrator may do this. Your role is researcher.")
    return user


async def _admin(user: Annotated[User, Depends(_reader)]) -> User:
    if not user.is_admin:
        raise Forbidden("Only an administrator may do this.")
    return user


ThisClinic = Annotated[Clinic, Depends(_clinic)]
Db = Annotated[Session, Depends(_transaction, scope="function")]
"""One transaction for the request, committed before the answer is sent."""
Reader = Annotated[User, Depends(_reader)]
"""Anyone signed in. A researcher must not be shown names, birth dates, notes or original files."""
Clinician = Annotated[User, Depends(_clinician)]
"""A clinician or an administrator."""
Admin = Annotated[User, Depends(_admin)]

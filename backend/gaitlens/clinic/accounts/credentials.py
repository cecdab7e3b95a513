"""Browser sessions, API tokens and one-time links."""

import hashlib
import secrets
from datetime import timedelta

import sqlalchemy as sa
from sqlalchemy.orm import Session

from gaitlens.clinic.accounts.schemas import FirstAdministrator, IssuedToken, NewUser
from gaitlens.clinic.accounts.service import add_user, has_administrator
from gaitlens.clinic.audit import service as audit
from gaitlens.clinic.database import find, now
from gaitlens.clinic.errors import NotFound, NotSignedIn
from gaitlens.clinic.orm.accounts import BrowserSession, OneTimeLink, Token, User

LONGEST_SESSION = timedelta(hours=16)
LINK_LIFE = timedelta(hours=24)


def digest(secret: str) -> str:
    """Random secrets are too long to guess, so a quick hash is enough."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def start_session(db: Session, user: User) -> tuple[str, BrowserSession]:
    """Returns the cookie's value with the session."""
    db.execute(sa.delete(BrowserSession).where(BrowserSession.created_at < now() - LONGEST_SESSION))
    secret = secrets.token_urlsafe(32)
    session = BrowserSession(secret_hash=digest(secret), user_id=user.id, csrf_token=secrets.token_urlsafe(32))
    db.add(session)
    audit.record(db, user, "user.sign_in", subject_id=user.id)
    return secret, session


def resume_session(db: Session, secret: str, idle_limit: timedelta, *, is_activity: bool) -> BrowserSession | None:
    session = db.scalar(sa.select(BrowserSession).filter_by(secret_hash=digest(secret)))
    if session is None or not session.user.active:
        return None
    idle = now() - session.active_at
    if idle > idle_limit or now() - session.created_at > LONGEST_SESSION:
        return None
    if is_activity and idle > idle_limit / 60:  # Spares most requests a write.
        db.execute(sa.update(BrowserSession).filter_by(id=session.id).values(active_at=now()))
    return session


def end_session(db: Session, session: BrowserSession) -> None:
    db.execute(sa.delete(BrowserSession).filter_by(id=session.id))
    audit.record(db, session.user, "user.sign_out", subject_id=session.user_id)


def create_token(
    db: Session, actor: User | None, owner: User, label: str, valid_days: int | None = None
) -> IssuedToken:
    secret = f"gl_{secrets.token_urlsafe(32)}"
    expires_at = now() + timedelta(days=valid_days) if valid_days else None
    token = Token(secret_hash=digest(secret), user_id=owner.id, label=label, expires_at=expires_at)
    db.add(token)
    db.flush()
    audit.record(db, actor, "token.create", subject_id=token.id, changes={"user": owner.name, "label": label})
    return IssuedToken(id=token.id, token=secret)


def token_user(db: Session, secret: str) -> User | None:
    token = db.scalar(sa.select(Token).filter_by(secret_hash=digest(secret)))
    if token is None or not token.user.active or (token.expires_at and token.expires_at < now()):
        return None
    if token.used_at is None or now() - token.used_at > timedelta(minutes=5):
        db.execute(sa.update(Token).filter_by(id=token.id).values(used_at=now()))
    return token.user


def list_tokens(db: Session, viewer: User) -> list[Token]:
    """An administrator sees everyone's."""
    query = sa.select(Token).order_by(Token.id)
    return list(db.scalars(query if viewer.is_admin else query.filter_by(user_id=viewer.id)))


def revoke_token(db: Session, actor: User, token_id: int) -> None:
    token = find(db, Token, token_id)
    if token.user_id != actor.id and not actor.is_admin:
        raise NotFound("token")
    db.delete(token)
    audit.record(db, actor, "token.revoke", subject_id=token.id, changes={"user": token.user.name})


def sign_in_link(db: Session, user: User) -> str:
    """A path that signs the user in, once."""
    return f"/sign-in/link?token={_link_secret(db, user.id)}"


def set_up_link(db: Session) -> str | None:
    """A path for making the first administrator, or None if there is one."""
    return None if has_administrator(db) else f"/set-up?token={_link_secret(db, None)}"


def follow_sign_in_link(db: Session, secret: str) -> User:
    user = db.get_one(User, _spend_link(db, secret, OneTimeLink.user_id.is_not(None)))
    if not user.active:
        raise _spent_link()
    return user


def add_first_administrator(db: Session, form: FirstAdministrator) -> User:
    _spend_link(db, form.token, OneTimeLink.user_id.is_(None))
    if has_administrator(db):
        raise _spent_link()
    return add_user(db, None, NewUser(name=form.name, role="admin", password=form.password))


def _link_secret(db: Session, user_id: int | None) -> str:
    db.execute(sa.delete(OneTimeLink).where(OneTimeLink.expires_at < now()))
    secret = secrets.token_urlsafe(32)
    db.add(OneTimeLink(secret_hash=digest(secret), user_id=user_id, expires_at=now() + LINK_LIFE))
    return secret


def _spend_link(db: Session, secret: str, of_kind: sa.ColumnElement[bool]) -> int | None:
    valid = (OneTimeLink.secret_hash == digest(secret), OneTimeLink.expires_at > now(), of_kind)
    link = db.execute(sa.delete(OneTimeLink).where(*valid).returning(OneTimeLink.user_id)).first()
    if link is None:
        raise _spent_link()
    return link.user_id


def _spent_link() -> NotSignedIn:
    return NotSignedIn("link_spent", "This link has been used or is too old. Start Gaitlens again for a new one.")

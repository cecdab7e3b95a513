"""Adding and changing users."""

import sqlalchemy as sa
from pwdlib import PasswordHash
from sqlalchemy.orm import Session

from gaitlens.clinic.accounts.schemas import NewUser, UserEdit
from gaitlens.clinic.audit import service as audit
from gaitlens.clinic.database import lock
from gaitlens.clinic.errors import Conflict, FieldError, Forbidden
from gaitlens.clinic.orm.accounts import BrowserSession, Role, User

PASSWORDS = PasswordHash.recommended()


def find_user(db: Session, name: str) -> User | None:
    return db.scalar(sa.select(User).filter_by(name_key=name.strip().casefold()))


def list_users(db: Session) -> list[User]:
    return list(db.scalars(sa.select(User).order_by(User.name_key)))


def has_administrator(db: Session) -> bool:
    return db.scalar(sa.select(User.id).filter_by(role="admin", active=True).limit(1)) is not None


def add_user(db: Session, actor: User | None, new: NewUser) -> User:
    return add_account(db, actor, new.name, new.role, password_hash=PASSWORDS.hash(new.password))


def add_account(
    db: Session,
    actor: User | None,
    name: str,
    role: Role,
    *,
    password_hash: str | None = None,
    oidc_identity: str | None = None,
) -> User:
    """Without a password or an identity, the account is reached only by a token or a one-time link."""
    if find_user(db, name):
        raise Conflict("name_taken", f"There is already a user named {name}. Choose another name.", "name")
    user = User(
        name=name, name_key=name.casefold(), role=role, password_hash=password_hash, oidc_identity=oidc_identity
    )
    db.add(user)
    db.flush()
    audit.record(db, actor, "user.create", subject_id=user.id, changes={"name": name, "role": role})
    return user


def edit_user(db: Session, actor: User | None, user: User, edit: UserEdit) -> None:
    if user.single_sign_on and (edit.password or edit.role not in (None, user.role)):
        raise FieldError("role", "The sign-in provider decides this user's password and role. Change them there.")
    password_hash = edit.password and PASSWORDS.hash(edit.password)
    lock(db.connection(), "administrators")
    was_administrator = user.is_admin and user.active
    changes = user.edit(edit.version, edit.model_dump(include={"role", "active"}, exclude_none=True))
    if password_hash:
        user.password_hash = password_hash
        changes["password"] = "changed"
    if was_administrator and not has_administrator(db):
        raise Conflict("last_administrator", "This is the only administrator. Make someone else one first.")
    if password_hash or not user.active:
        db.execute(sa.delete(BrowserSession).filter_by(user_id=user.id))
    db.flush()
    if changes:
        audit.record(db, actor, "user.edit", subject_id=user.id, changes=changes)


def provider_user(db: Session, issuer: str, subject: str, name: str, role: Role) -> User:
    """The account of someone whom the sign-in provider vouches for. A matching name never joins two accounts."""
    identity = f"{issuer} {subject}"
    user = db.scalar(sa.select(User).filter_by(oidc_identity=identity))
    if user is None:
        free_name = f"{name} ({subject})" if find_user(db, name) else name
        return add_account(db, None, free_name, role, oidc_identity=identity)
    if not user.active:
        raise Forbidden("Your account is disabled. Ask an administrator.")
    if changes := user.edit(user.version, {"role": role}):
        audit.record(db, None, "user.edit", subject_id=user.id, changes=changes)
    return user

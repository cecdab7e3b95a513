"""Users, and the secrets that they present. Only hashes of those are stored."""

from datetime import datetime
from typing import Annotated, Literal

import sqlalchemy as sa
from sqlalchemy.orm import Mapped, mapped_column, relationship

from gaitlens.clinic.database import Base, CreatedAt, Id, Versioned

Role = Literal["admin", "clinician", "researcher"]
SecretHash = Annotated[str, mapped_column(sa.String(64), unique=True)]
OwnerId = Annotated[int, mapped_column(sa.ForeignKey("users.id", ondelete="CASCADE"), index=True)]


class User(Versioned, Base):
    """Disabled, never deleted, so that the audit log keeps its meaning."""

    __tablename__ = "users"

    id: Mapped[Id]
    name: Mapped[str]
    name_key: Mapped[str] = mapped_column(unique=True)
    role: Mapped[Role] = mapped_column(sa.String(20))
    active: Mapped[bool] = mapped_column(default=True)
    password_hash: Mapped[str | None]
    oidc_identity: Mapped[str | None] = mapped_column(unique=True)
    """The provider's issuer and subject, with a space between."""
    created_at: Mapped[CreatedAt]

    @property
    def is_admin(self) -> bool:
        return self.role == "admin"

    @property
    def is_clinical(self) -> bool:
        """Whether they may change records, and see names, birth dates, notes and original files."""
        return self.role in ("admin", "clinician")

    @property
    def single_sign_on(self) -> bool:
        return self.oidc_identity is not None


class BrowserSession(Base):
    __tablename__ = "browser_sessions"

    id: Mapped[Id]
    secret_hash: Mapped[SecretHash]
    user_id: Mapped[OwnerId]
    csrf_token: Mapped[str]
    created_at: Mapped[CreatedAt]
    active_at: Mapped[CreatedAt]

    user: Mapped[User] = relationship(lazy="joined")


class Token(Base):
    __tablename__ = "tokens"

    id: Mapped[Id]
    secret_hash: Mapped[SecretHash]
    user_id: Mapped[OwnerId]
    label: Mapped[str]
    created_at: Mapped[CreatedAt]
    used_at: Mapped[datetime | None]
    expires_at: Mapped[datetime | None]

    user: Mapped[User] = relationship(lazy="joined")


class OneTimeLink(Base):
    """Signs its user in or, without a user, makes the first administrator."""

    __tablename__ = "one_time_links"

    id: Mapped[Id]
    secret_hash: Mapped[SecretHash]
    user_id: Mapped[OwnerId | None]
    expires_at: Mapped[datetime]


class FailedSignIn(Base):
    __tablename__ = "failed_sign_ins"

    id: Mapped[Id]
    name_hash: Mapped[str] = mapped_column(index=True)
    """Hashed, because people type passwords into the name field."""
    address: Mapped[str] = mapped_column(index=True)
    at: Mapped[CreatedAt]

"""Values of the whole installation, which are shared by every process."""

from sqlalchemy.orm import Mapped, Session, mapped_column

from gaitlens.clinic.database import Base, lock


class InstallationFact(Base):
    __tablename__ = "installation"

    name: Mapped[str] = mapped_column(primary_key=True)
    value: Mapped[str]


def set_once(db: Session, name: str, proposal: str) -> str:
    """The first value that was ever proposed under this name."""
    if fact := db.get(InstallationFact, name):
        return fact.value
    lock(db.connection(), "installation")
    fact = db.get(InstallationFact, name) or InstallationFact(name=name, value=proposal)
    db.add(fact)
    return fact.value

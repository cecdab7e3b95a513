"""Values of the whole installation, which are shared by every process."""

from sqlalchemy.orm import Mapped, mapped_column

from gaitlens.clinic.database import Base


class InstallationFact(Base):
    __tablename__ = "installation"

    name: Mapped[str] = mapped_column(primary_key=True)
    value: Mapped[str]

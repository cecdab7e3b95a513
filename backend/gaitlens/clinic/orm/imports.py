"""Remembered mappings. The imported file itself is not kept."""

from sqlalchemy.orm import Mapped, mapped_column

from gaitlens.clinic.database import Base, Id
from gaitlens.common import Json


class ImportMapping(Base):
    __tablename__ = "import_mappings"

    id: Mapped[Id]
    layout_hash: Mapped[str] = mapped_column(unique=True)
    columns: Mapped[Json]
    """Normalised header to target."""
    answers: Mapped[Json]

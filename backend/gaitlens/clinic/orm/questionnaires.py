"""Questionnaires, wording, and the clinic's own measures."""

import sqlalchemy as sa
from sqlalchemy.orm import Mapped, mapped_column, relationship

from gaitlens.clinic.database import Base, CreatedAt, Id, Versioned
from gaitlens.clinic.orm.patients import Visit, VisitId
from gaitlens.common import Json, Side
from gaitlens.questionnaires.instrument import Instrument
from gaitlens.questionnaires.instruments import INSTRUMENTS
from gaitlens.questionnaires.own_measure import Definition


class OwnMeasure(Versioned, Base):
    __tablename__ = "own_measures"

    id: Mapped[Id]
    key: Mapped[str] = mapped_column(sa.String(20), unique=True)
    """What its entries have as their instrument. It never changes."""
    definition: Mapped[Json]

    @property
    def instrument(self) -> Instrument:
        return Definition(**self.definition).instrument(self.key)


class Questionnaire(Versioned, Base):
    """A visit has one for each instrument and side."""

    __tablename__ = "questionnaires"

    id: Mapped[Id]
    visit_id: Mapped[VisitId]
    instrument: Mapped[str] = mapped_column(sa.String(20))
    side: Mapped[Side | None] = mapped_column(sa.String(10))
    items: Mapped[list[float | None] | None] = mapped_column(sa.JSON(none_as_null=True))
    """None where only scores were entered."""
    scores: Mapped[Json]
    withheld: Mapped[Json]
    entered_at: Mapped[CreatedAt]
    entered_by: Mapped[str | None]
    earlier: Mapped[list[Json]] = mapped_column(sa.JSON, default=list)
    """Each entry that a correction replaced, oldest first."""

    visit: Mapped[Visit] = relationship()
    own_measure: Mapped[OwnMeasure] = relationship(
        primaryjoin="foreign(Questionnaire.instrument) == OwnMeasure.key", viewonly=True, lazy="joined"
    )
    """None for an instrument that ships."""

    @property
    def definition(self) -> Instrument:
        return INSTRUMENTS.get(self.instrument) or self.own_measure.instrument


class InstrumentWording(Base):
    __tablename__ = "instrument_wordings"

    id: Mapped[Id]
    instrument: Mapped[str] = mapped_column(sa.String(20), unique=True)
    items: Mapped[Json]
    """By item id: its text, and the label of each answer."""

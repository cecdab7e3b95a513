"""How the clinic wears its lower-back sensor. Each new walk test takes a copy, so a later change moves no result."""

import sqlalchemy as sa
from sqlalchemy.orm import Session

from gaitlens.clinic.audit import service as audit
from gaitlens.clinic.orm.accounts import User
from gaitlens.clinic.orm.installation import InstallationFact
from gaitlens.clinic.recordings.schemas import UsualMounting

_FACT = "forward_axis"


def usual_mounting(db: Session) -> UsualMounting:
    return UsualMounting.model_validate({_FACT: db.scalar(sa.select(InstallationFact.value).filter_by(name=_FACT))})


def state_mounting(db: Session, user: User | None, mounting: UsualMounting) -> None:
    if mounting.forward_axis:
        db.merge(InstallationFact(name=_FACT, value=mounting.forward_axis))
    else:
        db.execute(sa.delete(InstallationFact).filter_by(name=_FACT))
    audit.record(db, user, "mounting.state", changes=mounting.model_dump())

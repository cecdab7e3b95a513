"""Which activity model decodes new recordings."""

import sqlalchemy as sa
from sqlalchemy.orm import Session

from gaitlens.activity.default_model import DEFAULT_MODEL
from gaitlens.activity.model import ActivityModel
from gaitlens.clinic.orm.activity_models import ActivityFit


def own_model(db: Session) -> ActivityModel | None:
    fitted = db.scalar(sa.select(ActivityFit.result).filter_by(in_use=True))
    return ActivityModel.from_json(fitted["cards"][0]["model"]) if fitted else None


def model_in_use(db: Session) -> ActivityModel:
    return own_model(db) or DEFAULT_MODEL

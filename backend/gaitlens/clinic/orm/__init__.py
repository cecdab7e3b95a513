"""The database's tables. Importing any of them registers all, which backup, export and erasure rely on."""

from gaitlens.clinic.database import Base
from gaitlens.clinic.orm import (  # noqa: F401
    accounts,
    activity_models,
    audit,
    cohorts,
    imports,
    installation,
    intake,
    jobs,
    models,
    overview,
    patients,
    questionnaires,
    references,
)

METADATA = Base.metadata

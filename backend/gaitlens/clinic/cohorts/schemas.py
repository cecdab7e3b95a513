"""What is asked of the Cohort page and its routes."""

from datetime import datetime
from typing import Annotated, Literal, Self

from pydantic import BaseModel, Field

from gaitlens.clinic.fields import Form, View
from gaitlens.clinic.orm.cohorts import CutoffStudy, Grouping, Which
from gaitlens.clinic.orm.jobs import Status
from gaitlens.clinic.queue.schemas import Failure
from gaitlens.common import Json, Protocol

GROUPING_LABELS: dict[Grouping, str] = {
    "group": "Group label",
    "csi": "CSI score",
    "sex": "Sex",
    "diagnosis": "Diagnosis",
}
WHICH_LABELS: dict[Which, str] = {
    "first": "First recording",
    "latest": "Latest recording",
    "pre-op": "Last before surgery",
    "post-op": "Latest after surgery",
}


class GroupChoice(BaseModel):
    """The Cohort page's address. What is left out, or no longer exists, falls back on what can be shown."""

    protocol: Protocol | None = None
    by: Grouping | None = None
    which: Which = "first"
    first: str = ""
    second: str = ""
    outcome: str = ""
    """A catalogue key whose violin is wanted."""
    models: Literal["one", "own"] = "one"
    """Whether one activity model decodes both groups, or each group's own."""


class RecoveryChoice(BaseModel):
    group: str = ""
    """`operation:` or `diagnosis:`, and its name. By default the patient's operation, or the commonest."""
    measure: str = ""
    """As `walk-test.walking_speed_mps` or `odi.total`."""
    against: str = ""
    """The score whose change is set against an outcome's, or the reverse."""
    patient: int | None = None
    """The id of one to show among the others."""


class RetestChoice(Form):
    protocol: Protocol = "walk-test"
    within_days: Annotated[int, Field(ge=1, le=56)] = 14
    """The most days between a test and its retest."""


class Cutoff(Form):
    cutoff: Annotated[int, Field(ge=1, le=100, strict=True)]
    """A CSI score at or above it is high."""


class NewStudy(Form):
    as_published: bool = False


class StudyView(View):
    id: int
    status: Status
    progress: float
    error: Failure | None
    simulated: bool
    created_at: datetime
    result: Json | None
    """As `gaitlens cutoff --json` gives it."""

    @classmethod
    def of(cls, study: CutoffStudy) -> Self:
        own = {name: getattr(study, name) for name in ("id", "simulated", "created_at", "result")}
        return cls.model_validate(own | {name: getattr(study.job, name) for name in ("status", "progress", "error")})

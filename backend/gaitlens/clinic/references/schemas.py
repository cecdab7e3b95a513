"""What the reference routes take and give."""

from datetime import datetime
from typing import Annotated

from pydantic import BaseModel, Field

from gaitlens.clinic.fields import Form, Label, RowId
from gaitlens.clinic.orm.cohorts import Grouping, Which
from gaitlens.common import Protocol
from gaitlens.reference.group import GroupSummary
from gaitlens.reference.ranges import Mark


class NamedGroup(Form):
    by: Grouping
    name: Label
    """As the Cohort page shows it."""


class NewReference(Form):
    """Of everyone with a result, unless `group` or `patient_ids` narrows it."""

    name: Annotated[Label, Field(pattern=r"^\P{Cc}*$")]
    protocol: Protocol
    which: Which = "first"
    group: NamedGroup | None = None
    patient_ids: list[RowId] | None = None


class ReferenceView(BaseModel):
    id: int
    name: str
    protocol: Protocol
    imported: bool
    simulated: bool
    created_at: datetime
    group: GroupSummary


class ShareView(BaseModel):
    outcome: str
    value: float
    shap: float
    aspect: str


class RangeView(BaseModel):
    expected: float
    low: float
    high: float
    z: float
    source: str
    marks: list[Mark]


class StandingView(BaseModel):
    """As `reference` of `gaitlens analyze --json`. Where nothing can be scored, the nullable numbers are null."""

    name: str
    size: int | None
    sentence: str
    notes: list[str]
    unusual: bool | None
    deviation: float | None
    limit: float
    base_value: float | None
    contributions: list[ShareView]
    outcomes: dict[str, RangeView]
    context: dict[str, str]
    context_source: str

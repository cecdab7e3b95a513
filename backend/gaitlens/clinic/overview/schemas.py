"""The patient list as the API takes and gives it."""

import datetime as dt
import re
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, Field

from gaitlens.change.direction import Direction
from gaitlens.change.measures import Leaning, Verdict
from gaitlens.clinic.fields import Form, View
from gaitlens.clinic.orm.patients import Sex

Need = Literal["worse", "check", "overdue"]
SinceSurgery = Literal["planned", "0-3", "3-6", "6-12", "over-12"]

_BlankIsNone = BeforeValidator(lambda text: text or None)


class PatientSearch(BaseModel):
    search: str = ""
    page: int = 1
    needs: Annotated[Need | None, _BlankIsNone] = None
    diagnosis: str = ""
    operation: str = ""
    since_surgery: Annotated[SinceSurgery | None, _BlankIsNone] = None
    """In months since the latest operation, or the latest that matches `operation`."""
    by_need: bool = False
    """Those who got worse first, then those with a recording to check, then the overdue."""


def _split(weeks: Any) -> Any:
    return re.findall(r"[^\s,;]+", weeks or "") if weeks is None or isinstance(weeks, str) else weeks


class Schedule(Form):
    weeks: Annotated[
        list[Annotated[int, Field(ge=1, le=1040)]],
        Field(max_length=30),
        BeforeValidator(_split),
        AfterValidator(lambda weeks: sorted(set(weeks))),
    ] = Field(default=[6, 13, 26, 52])
    """After the latest surgery. With none, nobody is overdue."""
    grace_weeks: int = Field(default=2, ge=0, le=52)


class LatestResult(View):
    name: str
    """As "walk-test.walking_speed_mps" or "odi.total"."""
    label: str
    date: dt.date
    value: float
    text: str
    uncertain: bool = False
    before_text: str | None = None
    """The value that it was compared with. It and the verdict are null where nothing was compared."""
    verdict: Verdict | None = None
    probably: Leaning | None = None


class PatientRow(View):
    """A line of the patient list."""

    id: int
    code: str
    name: str | None
    sex: Sex | None
    age_years: int | None
    diagnosis: str | None
    group: str | None
    simulated: bool
    latest_visit_date: dt.date | None
    latest_visit_phase: str | None
    analyses_running: int
    """Queued ones included."""
    analyses_failed: int
    analyses_queued: int = 0
    operation: str | None = None
    days_since_surgery: int | None = None
    """Of the latest operation, or else negative, to the first that is planned."""
    up_to_date: bool = False
    """False while the record has changed and the fields below are still being worked out. They are then empty."""
    needs: list[Need] = Field(default_factory=list)
    direction: Direction | None = None
    """Of the two visits that the comparison takes by default. Null while there are not two."""
    compared_with: dt.date | None = None
    results: list[LatestResult] = Field(default_factory=list)
    recordings_to_check: int = 0
    """Those with a serious warning."""
    follow_up_due: dt.date | None = None
    """Of the latest follow-up that is overdue."""


class NeedCounts(View):
    patients: int
    worse: int
    check: int
    overdue: int
    not_up_to_date: int
    """These patients are counted only for a failed analysis."""

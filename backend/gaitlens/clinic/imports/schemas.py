"""An import as the API takes and gives it."""

from typing import Literal

from pydantic import Field

from gaitlens.clinic.fields import Form, View
from gaitlens.clinic.orm.jobs import Status
from gaitlens.clinic.queue.schemas import Failure


class Choices(Form):
    """What the user has settled. Whatever is left out is remembered from an earlier import, or guessed."""

    columns: dict[str, str | None] = Field(default_factory=dict)
    """Header to target; null leaves a column out."""
    answers: dict[str, str | None] = Field(default_factory=dict)
    """By the keys of the preview's questions."""
    sheet: str | None = None
    replace: bool = False
    """Whether the file corrects stored values that differ from it. Otherwise they stay."""


class Question(View):
    key: str
    text: str
    choices: dict[str, str]
    """Answer to label. Empty where the answer is a date."""
    answer: str | None = None


class ColumnView(View):
    header: str
    examples: list[str]
    target: str | None
    stored_as: list[str] = Field(default_factory=list)
    """Each example as it will be stored, in its unit. Empty for a column that is left out, or while blocked."""


class RowView(View):
    line: int
    code: str
    status: Literal["new", "corrected", "unchanged", "error"]
    content: list[str]
    """What the row was read as."""
    errors: list[str]
    kept: list[str]
    """Stored values that differ from the file's, and stay."""
    warnings: list[str] = Field(default_factory=list)
    """What to check in a row that goes in."""


class Counts(View):
    patients: int = 0
    surgeries: int = 0
    visits: int = 0
    questionnaires: int = 0
    updated: int = 0
    """Stored records that are completed or corrected."""
    rows_unchanged: int = 0
    rows_with_errors: int = 0

    def __add__(self, other: "Counts") -> "Counts":
        return Counts(**{name: count + getattr(other, name) for name, count in self})


class ImportReport(View):
    imported: bool = False
    remembered: bool
    columns: list[ColumnView]
    questions: list[Question]
    blocked: str | None = None
    """What must be settled before any row can be read. Other open questions get the reading that a notice names."""
    notices: list[str]
    counts: Counts = Counts()
    rows: list[RowView] = Field(default_factory=list)


class ImportJobView(View):
    id: int
    status: Status
    progress: float
    error: Failure | None
    counts: Counts
    """Of what is stored so far."""
    lines_left_out: list[int]
    """The preview says why."""

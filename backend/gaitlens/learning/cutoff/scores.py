"""The questionnaire scores that the study clusters."""

import re
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from gaitlens.analysis.catalogue.ranges import SCORE_RANGES
from gaitlens.analysis.vocabulary.words import CONTROL_WORDS
from gaitlens.learning.arrays import Floats, Indices, Mask
from gaitlens.learning.inputs.values import name_lines
from gaitlens.problems import InputError, Notice
from gaitlens.tables import normalise_header

FEWEST_PEOPLE = 30
MOST_ROWS = 5000
"""Ward's method holds every pair of rows in memory."""


@dataclass(frozen=True)
class Score:
    key: str
    label: str
    higher_is_worse: bool = True

    @property
    def highest(self) -> float:
        """The lowest is zero. Studies also keep the BSI as the sum of its 53 items."""
        return SCORE_RANGES[f"{self.key}.total"].highest * (53 if self.key == "bsi" else 1)


SCORES = (
    Score("vas", "Pain (VAS)"),
    Score("pdi", "Disability (PDI)"),
    Score("was", "Work ability (WAS)", higher_is_worse=False),
    Score("rand36_pf", "Physical functioning (RAND-36)", higher_is_worse=False),
    Score("pcs", "Catastrophizing (PCS)"),
    Score("ieq", "Injustice (IEQ)"),
    Score("bsi", "Distress (BSI)"),
    Score("csi", "Central sensitization (CSI)"),
)
_FILLER_WORDS = {
    "group",
    "subject",
    "subjects",
    "volunteer",
    "volunteers",
    "adult",
    "adults",
    "pain",
    "free",
    "matched",
}
COLUMN = {score.key: column for column, score in enumerate(SCORES)}


@dataclass(frozen=True, kw_only=True)
class ScoreTable:
    """Complete rows only."""

    patient: NDArray[np.str_]
    sex: NDArray[np.str_]
    """Two values at most: "female" and "male", or a table's own numeric codes."""
    scores: Floats
    """Rows by SCORES."""
    control: Mask
    """Whether the row is of a healthy control."""
    lines: Indices | None = None
    """Where the rows were read from a file."""
    notices: list[Notice] = field(default_factory=list)
    """What was found while reading."""

    def __len__(self) -> int:
        return len(self.scores)

    def score(self, key: str) -> Floats:
        return self.scores[:, COLUMN[key]]

    def take(self, rows: Indices) -> "ScoreTable":
        columns = {name: getattr(self, name)[rows] for name in ("patient", "sex", "scores", "control")}
        return replace(self, **columns, lines=None if self.lines is None else self.lines[rows])

    def name_rows(self, rows: Mask) -> str:
        if self.lines is None:
            return f"{rows.sum()} of the patients"
        return name_lines(np.sort(self.lines[rows]).tolist())


def require_usable_size(table: ScoreTable) -> None:
    people = len(set(table.patient))
    if people < FEWEST_PEOPLE:
        left_out = "".join(f" {notice.message}" for notice in table.notices if notice.level != "info")
        raise InputError(
            "too_few_patients",
            f"The study needs {FEWEST_PEOPLE} people with their sex and all eight scores, and has {people}.{left_out}",
        )
    if len(table) > MOST_ROWS:
        raise InputError(
            "too_many_rows", f"The study takes up to {MOST_ROWS:,} rows. Use a random sample of the patients."
        )
    if np.ptp(table.score("csi")) == 0:
        raise InputError("constant_csi", "Every row has the same CSI score, so there is no cut-off. Check that column.")


def marks_healthy_control(group: str) -> bool:
    """Whether a group's name, such as "HC" or "Healthy control", says so and nothing else."""
    words = set(map(normalise_header, re.findall(r"[^\W\d_]+", group)))
    return bool(words & CONTROL_WORDS) and words <= CONTROL_WORDS | _FILLER_WORDS

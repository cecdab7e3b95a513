"""What a model learns from: rows of outcomes, each with its patient and the label or score to estimate."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from gaitlens.analysis.conditions import Conditions
from gaitlens.analysis.protocols import File
from gaitlens.analysis.settings import Settings
from gaitlens.common import Protocol, Side
from gaitlens.learning.card import OwnTarget
from gaitlens.problems import Notice


@dataclass(frozen=True)
class Source:
    """The recording behind a row, for models that read the signal itself."""

    protocol: Protocol
    files: File | Mapping[Side, File]
    settings: Settings


@dataclass(frozen=True, kw_only=True)
class Row:
    """One recording, or one line of a table. A value that was not measured is left out of its mapping."""

    patient: str
    target: str | float | None
    outcomes: Mapping[str, float]
    clinical: Mapping[str, float] = field(default_factory=dict)
    """By the keys of `variables.CLINICAL`."""
    phase: Literal["pre-op", "post-op"] | None = None
    affected_side: Side | None = None
    device: str | None = None
    sample_rate_hz: float | None = None
    conditions: Conditions | None = None
    """Where Gaitlens analysed the recording itself."""
    date: str | None = None
    source: Source | None = None
    file_hashes: Sequence[str] = ()
    """SHA-256 of each of the recording's files, where there is no `source` to take them from."""


@dataclass(frozen=True, kw_only=True)
class Cohort:
    rows: Sequence[Row]
    target: str
    """The name of the label or score, as people should read it."""
    own_target: OwnTarget | None = None
    protocol: Protocol | None = None
    simulated: bool = False
    origin: str = "A cohort table"
    """Where the rows came from, for the model card. It must not identify a patient."""
    algorithm_version: str | None = None
    """Of the analysis that gave the outcomes, where that is known."""
    notices: Sequence[Notice] = ()

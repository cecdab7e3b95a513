"""Activity fits as the API takes and gives them."""

from datetime import datetime
from typing import Self

from gaitlens.activity.default_model import DEFAULT_MODEL
from gaitlens.activity.model import ActivityModel, Family
from gaitlens.activity.states import STATE_LABELS, STATES
from gaitlens.clinic.fields import Form, RowId, View
from gaitlens.clinic.orm.activity_models import ActivityFit
from gaitlens.clinic.orm.cohorts import Grouping, Which
from gaitlens.clinic.orm.jobs import Status
from gaitlens.clinic.queue.schemas import Failure
from gaitlens.common import Json
from gaitlens.problems import Notice

_LEAST_WALKING_IN_TOP_STATES = 0.82
"""As found by Zheng 2024, chapter 5."""


class NewFit(Form):
    by: Grouping | None = None
    """Without it, one model is fitted to all patients."""
    which: Which = "first"


class ModelInUse(Form):
    fit_id: RowId | None
    """None for the default model."""


class Candidate(View):
    states: int
    durations: Family
    bic: float
    converged: bool


class ModelCard(View):
    group: str | None
    patients: int
    days: int
    candidates: list[Candidate]
    """Best BIC first."""
    walking_in_top_states: float | None
    model: Json
    """The best with five states, since results name five."""

    def decoder(self) -> ActivityModel:
        return ActivityModel.from_json(self.model)

    def kept(self) -> Candidate:
        return next(candidate for candidate in self.candidates if candidate.states == len(STATES))

    def doubts(self) -> list[Notice]:
        """Fitting only orders the states; these say where their names may then mislead."""
        model, notices = self.decoder(), []
        if self.walking_in_top_states is not None and self.walking_in_top_states < _LEAST_WALKING_IN_TOP_STATES:
            message = f"Under {_LEAST_WALKING_IN_TOP_STATES:.0%} of walking falls in the top two states."
            notices.append(
                Notice("walking_misplaced", f"{message} The default model may describe these patients better.")
            )
        distances = abs(model.mean_mg - DEFAULT_MODEL.mean_mg) / DEFAULT_MODEL.sd_mg
        if moved := [label.lower() for label, far in zip(STATE_LABELS.values(), distances > 2, strict=True) if far]:
            message = (
                f"These states lie far from the levels that their names suggest: {', '.join(moved)}. "
                "Read the names as ranks, from least to most movement."
            )
            notices.append(Notice("states_moved", message))
        if not self.kept().converged:
            notices.append(Notice("not_settled", "The fit was still improving when it stopped. Try more patients."))
        return notices


class FitView(View):
    id: int
    status: Status
    progress: float
    error: Failure | None
    by: Grouping | None
    which: Which
    in_use: bool
    created_at: datetime
    cards: list[ModelCard]

    @classmethod
    def of(cls, fit: ActivityFit) -> Self:
        own = {name: getattr(fit, name) for name in ("id", "by", "which", "in_use", "created_at")}
        of_job = {name: getattr(fit.job, name) for name in ("status", "progress", "error")}
        return cls.model_validate(own | of_job | (fit.result or {"cards": []}))

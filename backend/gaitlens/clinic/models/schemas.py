"""What is asked of models, and told about them."""

from datetime import datetime
from typing import Annotated

from pydantic import Field

from gaitlens.clinic.fields import Form, Label, View
from gaitlens.clinic.orm.jobs import Status
from gaitlens.common import Json, Protocol
from gaitlens.learning.explanation import Explanation
from gaitlens.learning.recipes import Budget


class NewModel(Form):
    recipe: Label
    name: Label | None = None
    protocol: Protocol | None = None
    """Needed for the recipe `any`."""
    target: Label | None = None
    """`group`, `diagnosis`, `age`, or a questionnaire's scale as `odi.total`. Without it, the recipe's usual one."""
    positive: Label | None = None
    negative: Label | None = None
    cutoff: float | None = None
    model: Label | None = None
    with_activity: bool = False
    budget: Budget = "standard"
    seed: Annotated[int, Field(ge=0, lt=2**31)] = 0
    network: dict[Label, Label | float | bool] = Field(default_factory=dict)


class ModelView(View):
    id: int
    name: str
    status: Status
    active: bool
    protocol: Protocol | None
    simulated: bool
    holds_erased_patient: bool
    job_id: int | None
    created_at: datetime


class ModelDetail(ModelView):
    card: Json | None


class ModelExplanation(Explanation):
    model_id: int
    model_name: str
    estimate_of: str
    """In words."""

"""The stored form of SHAP along the stride, in a card's and an explanation's `extra`. It needs no PyTorch."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

from gaitlens.learning.network_inputs import NETWORK_INPUTS
from gaitlens.learning.network_options import STRIDE_SAMPLES, Cutting

PHASES = 20
EVENTS = ("Right toe-off", "Right heel strike", "Left toe-off")

_Curve = Annotated[list[float], Field(min_length=STRIDE_SAMPLES, max_length=STRIDE_SAMPLES)]
_ByPhase = Annotated[list[float], Field(min_length=PHASES, max_length=PHASES)]
_THREE = Field(min_length=3, max_length=3)


class StrideProfile(BaseModel):
    """One walk, or the mean of a group's, from left heel strike to left heel strike."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    acc_mps2: Annotated[list[_Curve], _THREE]
    """The average stride of each axis."""
    events_pct: Annotated[list[Annotated[float, Field(ge=0, le=100)] | None], _THREE]
    """Where in the stride each of `EVENTS` falls."""
    shap: Annotated[list[_ByPhase], _THREE]
    """On the probability of the positive group, for each axis and twentieth of the stride."""
    timing_shap: float
    walks: Annotated[int, Field(ge=1)]
    strides: Annotated[int, Field(ge=1)]


class Importance(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    outcome: Annotated[str, Field(pattern=f"^({'|'.join(NETWORK_INPUTS)})$")]
    mean_abs_shap: float


class NetworkCard(BaseModel):
    model_config = ConfigDict(frozen=True)

    cutting: Cutting
    profiles: Annotated[list[StrideProfile], Field(min_length=2, max_length=2)]
    """One for each of the card's groups, by networks that had not seen those patients."""
    importance: list[Importance]

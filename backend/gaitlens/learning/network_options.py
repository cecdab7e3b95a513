"""What a user may choose about a network: how the walk is cut, and how long the search goes on."""

from collections.abc import Mapping
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Annotated, Literal, cast

from pydantic import BaseModel, ConfigDict, Field

from gaitlens.common import Json
from gaitlens.learning.recipes import Budget
from gaitlens.problems import InputError

STRIDE_SAMPLES = 128
LONGEST_WINDOW = 5120
STEPS_PER_128_SAMPLES = 1.2
"""With step frequency normalised away: the thesis's margin, so that the shortest window holds a whole step."""
MOST_TRIALS = 100

Timing = Literal["windows", "normalised", "strides"]


@dataclass(frozen=True)
class NetworkOption:
    """One entry of `Plan.network`, as a form offers it."""

    name: str
    label: str
    default: str
    choices: Mapping[str, str]
    """Value to label."""


_INPUT = NetworkOption(
    "input",
    "What the network reads",
    "windows",
    {
        "windows": "Windows of the walk as recorded",
        "normalised": "Windows with step frequency normalised away",
        "strides": "Strides aligned at left heel strike",
    },
)
_WINDOW = NetworkOption(
    "window",
    "Window length",
    "256",
    {
        str(samples): f"{samples:,} samples ({samples / 100:.1f} s, or {strides} stride{'s' * (strides > 1)})"
        for samples in (128, 256, 512, 1024, 2048, LONGEST_WINDOW)
        for strides in [samples // STRIDE_SAMPLES]
    },
)
_TRIALS = NetworkOption(
    "trials",
    "Settings to try",
    "auto",
    {"auto": "3, or 1 in a quick search", "1": "1: the default settings", "18": "18, as in the thesis (slow)"},
)
OPTIONS = (_INPUT, _WINDOW, _TRIALS)


class Cutting(BaseModel):
    """How a walk becomes a network's input. It is part of the model file."""

    model_config = ConfigDict(frozen=True)

    input: Timing
    window: Annotated[int, Field(ge=STRIDE_SAMPLES, le=LONGEST_WINDOW, multiple_of=STRIDE_SAMPLES)]

    @property
    def with_turns(self) -> bool:
        """Few courses are long enough for more than 1,024 samples between two turns."""
        return self.window > 1024

    @property
    def windows_per_walk(self) -> int:
        return max(8192 // self.window, 8)

    @property
    def extent(self) -> str:
        """How much walking one window takes."""
        units = self.window // STRIDE_SAMPLES
        if self.input == "strides":
            return f"{units} stride{'s' * (units > 1)}"
        return f"{units * STEPS_PER_128_SAMPLES:g} steps" if self.input == "normalised" else f"{self.window / 100:g} s"

    def __str__(self) -> str:
        return f"{_INPUT.choices[self.input]}, {self.window:,} samples ({self.extent}) at a time"


@dataclass(frozen=True)
class Effort:
    """The budget is counted in trials and epochs, not in seconds, so that a busy machine gives the same model."""

    trials: int
    members: int
    most_epochs: int
    patience_epochs: int


_EFFORTS: dict[Budget, tuple[int, int, int, int]] = {"quick": (1, 2, 6, 3), "standard": (3, 4, 16, 5)}


def read_options(options: Json, budget: Budget) -> tuple[Cutting, Effort]:
    """Values may be text, as typed, or numbers."""
    chosen = {option.name: option.default for option in OPTIONS}
    if unknown := sorted(options.keys() - chosen.keys()):
        raise _wrong(f"'{unknown[0]}' is no option of a network. Use: {', '.join(chosen)}.")
    chosen |= {name: str(value).strip().lower().removesuffix(".0") for name, value in options.items()}
    timing = chosen["input"].replace("normalized", "normalised")
    if timing not in _INPUT.choices:
        raise _wrong(f"A network's input cannot be '{timing}'. Use one of: {', '.join(_INPUT.choices)}.")
    if chosen["window"] not in map(str, range(STRIDE_SAMPLES, LONGEST_WINDOW + 1, STRIDE_SAMPLES)):
        raise _wrong(f"A window cannot be '{chosen['window']}'. Use a multiple of 128 samples, from 128 to 5120.")
    if chosen["trials"] not in ("auto", *map(str, range(1, MOST_TRIALS + 1))):
        raise _wrong(f"The trials cannot be '{chosen['trials']}'. Use a whole number from 1 to {MOST_TRIALS}, or auto.")
    trials, *rest = _EFFORTS[budget]
    return (
        Cutting(input=cast(Timing, timing), window=int(chosen["window"])),
        Effort(trials if chosen["trials"] == "auto" else int(chosen["trials"]), *rest),
    )


def require_deep_extra(*also: str) -> None:
    """Raises InputError if PyTorch, safetensors or one of `also` is not installed. It loads none of them."""
    if missing := [module for module in ("torch", "safetensors", *also) if find_spec(module) is None]:
        raise InputError(
            "deep_extra_missing",
            f"Networks need PyTorch, Optuna and safetensors, and '{missing[0]}' is not installed. Install the deep "
            "extra with `pip install 'gaitlens[deep]'` (in a checkout: `pip install '.[deep]'`), or choose "
            "another model.",
        )


def _wrong(message: str) -> InputError:
    return InputError("wrong_network_option", message)

"""The flags that answer what a sensor file leaves open, for every command that reads one."""

import functools
import inspect
from collections.abc import Callable
from enum import StrEnum
from typing import Annotated, Any

import typer

from gaitlens.sensors.recording import ReadOptions

_PANEL = "When a file leaves something open"
_FLAGS: dict[str, tuple[Any, str]] = {
    "rate_hz": (float, "The sample rate, for a file with neither a rate nor usable times."),
    "start": (str, "The device's clock at the first sample, such as 2026-03-02T14:30:00."),
    "date_order": (("dmy", "mdy"), "Whether dates put the day or the month first."),
    "sensor": (str, "Which of several sensors, sheets or zipped files to read."),
    "columns": (str, "What each column holds, in order, such as time,-,acc_x,acc_y,acc_z."),
    "acc_unit": (("g", "mg", "m/s2"), "The unit of acceleration."),
    "gyr_unit": (("deg/s", "rad/s"), "The unit of the gyroscope."),
    "time_unit": (("s", "ms", "us", "ns"), "The unit of the time column."),
    "acc_sign": (("standard", "reversed"), "Reversed if an axis that points up reads -1 g, as on Apple's devices."),
}


def with_read_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Replaces a command's keyword-only parameter `read`, which takes ReadOptions, by a flag for each option."""

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        answers = {name: arguments.pop(name) for name in _FLAGS}
        plain: dict[str, Any] = {name: getattr(answer, "value", answer) for name, answer in answers.items()}
        command(**arguments, read=ReadOptions(**plain))

    own = [parameter for parameter in inspect.signature(command).parameters.values() if parameter.name != "read"]
    parameters = [*own, *(_flag(name, kind, text) for name, (kind, text) in _FLAGS.items())]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def _flag(name: str, kind: Any, text: str) -> inspect.Parameter:
    one_of: Any = StrEnum
    if isinstance(kind, tuple):
        kind = one_of(name, {choice: choice for choice in kind})
    annotation = Annotated[kind | None, typer.Option(help=text, rich_help_panel=_PANEL, show_default=False)]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)

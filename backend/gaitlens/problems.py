"""What the product tells its user when something is wrong or doubtful."""

from dataclasses import dataclass
from typing import Literal


class InputError(Exception):
    """Input that cannot be used. The message names the cause and the remedy."""

    quotes_file = False
    """Whether the message may repeat names or cells of a sensor file, and so name the patient."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True)
class Notice:
    """A warning that goes with a result.

    `info` only informs, `caution` makes some numbers less certain, and `serious` means that the result should not be
    relied on until someone has looked.
    """

    code: str
    message: str
    level: Literal["info", "caution", "serious"] = "caution"

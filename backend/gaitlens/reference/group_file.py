"""The file in which a group's aggregates go from one site to another: readable JSON, with no person's row."""

import json
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, StringConstraints, ValidationError

from gaitlens.problems import InputError
from gaitlens.reference.group import FEWEST_PEOPLE, GroupSummary

SUFFIX = ".gaitlens-reference.json"
LARGEST_BYTES = 1_000_000
_FORMAT = "gaitlens-reference"


class ReferenceFile(BaseModel):
    model_config = ConfigDict(frozen=True)

    format: Literal["gaitlens-reference"] = "gaitlens-reference"
    format_version: Literal[1] = 1
    name: Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200, pattern=r"^\P{Cc}*$")]
    site: Annotated[str, Field(max_length=100, pattern=r"^[\w-]*$")]
    """A random mark of the installation whose patients it describes."""
    simulated: bool
    group: GroupSummary


def read_reference_file(content: bytes) -> ReferenceFile:
    try:
        found = json.loads(content) if len(content) <= LARGEST_BYTES else None
    except (ValueError, RecursionError):
        found = None
    if not isinstance(found, dict) or found.get("format") != _FORMAT:
        raise InputError(
            "not_a_reference", f"This is not a whole reference file. Export it again: its name ends in {SUFFIX}."
        )
    if found.get("format_version") != 1:
        raise InputError("newer_reference", "Another release of Gaitlens wrote this reference. Upgrade to read it.")
    try:
        file = ReferenceFile.model_validate(found)
    except ValidationError as error:
        place = ".".join(map(str, error.errors()[0]["loc"]))[:100]
        raise InputError("damaged_reference", f"The reference is damaged at “{place}”. Export it again.") from None
    if file.group.people < FEWEST_PEOPLE or not file.group.outcomes:
        raise InputError("too_few_people", f"A reference needs results of {FEWEST_PEOPLE} people, and this has fewer.")
    return file

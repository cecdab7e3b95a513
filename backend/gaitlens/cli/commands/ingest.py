"""gaitlens ingest: many recordings from a list."""

from collections import Counter
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from gaitlens.cli.data_dir import DataDir, clinic_in, user_named
from gaitlens.clinic.intake import ingest as intake
from gaitlens.clinic.intake.file_list import read_list
from gaitlens.problems import InputError
from gaitlens.wording import counted


class DateOrder(StrEnum):
    DMY = "dmy"
    MDY = "mdy"


def ingest(
    file_list: Annotated[
        Path,
        typer.Argument(metavar="LIST", help="A table with patient, date, protocol and file.", show_default=False),
    ],
    user: Annotated[str, typer.Option(metavar="NAME", help="The clinician in whose name they are filed.")],
    data_dir: DataDir = None,
    date_order: Annotated[DateOrder | None, typer.Option(help="Whether 01/02/2026 is day or month first.")] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="Which sheet of a workbook.")] = None,
) -> None:
    """File the recordings that a list names, and queue their analysis. A second run stores nothing."""
    lines = read_list(file_list, date_order=date_order, sheet=sheet)
    clinic = clinic_in(data_dir)
    with clinic.session() as db:
        clinician = user_named(db, user)
    if not clinician.is_clinical:
        raise InputError("forbidden", f"{clinician.name} is a researcher. Name a clinician or an administrator.")
    counts: Counter[str] = Counter()
    for group, filed in intake.ingest(clinic, clinician, lines, file_list.parent):
        counts[filed.status] += 1
        where = f"Line{'s' * (len(group) > 1)} {' and '.join(str(each.line) for each in group)}"
        typer.echo(f"{where}: {filed.message}", err=filed.status == "refused")
    typer.echo(
        f"{counted(counts['filed'], 'recording')} stored and queued, {counts['already_filed']} already there, "
        f"{counts['refused']} left out."
    )
    if counts["refused"]:
        raise typer.Exit(1)

"""gaitlens backup and gaitlens restore."""

from pathlib import Path
from typing import Annotated

import typer

from gaitlens.cli.data_dir import DataDir, clinic_in
from gaitlens.clinic.backup import Copied, back_up
from gaitlens.clinic.backup import restore as restore_backup
from gaitlens.clinic.config import load_config
from gaitlens.clinic.core import open_existing_clinic
from gaitlens.problems import InputError
from gaitlens.wording import counted


def backup(folder: Annotated[Path, typer.Argument(help="A new folder.")], data_dir: DataDir = None) -> None:
    """Copy the database and every stored file to a folder. The server may keep running."""
    _report(back_up(open_existing_clinic(load_config(data_dir)), folder), f"Backed up to {folder}")


def restore(
    folder: Annotated[Path, typer.Argument(help="A backup, or the data folder of a stopped server.")],
    data_dir: DataDir = None,
) -> None:
    """Fill an empty installation from a backup. This also moves a clinic from SQLite to PostgreSQL and S3."""
    _report(restore_backup(folder, clinic_in(data_dir)), f"Restored from {folder}")


def _report(copied: Copied, what: str) -> None:
    typer.echo(f"{what}: {counted(copied.patients, 'patient')} and {counted(copied.files, 'file')}.")
    if copied.lost_files:
        raise InputError(
            "files_lost",
            "All else was copied, but these stored files are missing or damaged. Take them from an earlier backup, "
            f"or upload them again: {' '.join(copied.lost_files)}",
        )

"""gaitlens check."""

import typer

from gaitlens.cli.data_dir import DataDir
from gaitlens.clinic.config import load_config
from gaitlens.clinic.core import open_existing_clinic
from gaitlens.jobs.health import all_checks


def check(data_dir: DataDir = None) -> None:
    """Say whether the database, store, disk and broker work from this machine. Exits with 1 if not."""
    checks = all_checks(open_existing_clinic(load_config(data_dir)))
    for name, works in checks.items():
        typer.echo(f"{name}: {'ok' if works else 'FAILED'}")
    raise typer.Exit(0 if all(checks.values()) else 1)

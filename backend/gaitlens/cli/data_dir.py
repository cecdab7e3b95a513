"""The option that names an installation, for the commands that work on one."""

from pathlib import Path
from typing import Annotated, Any

import typer

from gaitlens.clinic.config import load_config
from gaitlens.clinic.core import Clinic, open_clinic

DataDir = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="Where the data is kept.", show_default="GAITLENS_DATA_DIR, or gaitlens-data"),
]


def clinic_in(data_dir: Path | None, **overrides: Any) -> Clinic:
    return open_clinic(load_config(data_dir, **overrides))

"""gaitlens worker."""

import signal
import sys
import time
from contextlib import suppress
from typing import Annotated

import typer

from gaitlens.cli.data_dir import DataDir
from gaitlens.clinic.config import load_config
from gaitlens.clinic.core import open_clinic, open_existing_clinic
from gaitlens.clinic.logs import configure_logs
from gaitlens.jobs.supervisor import require_broker_client, workers
from gaitlens.problems import InputError


def worker(
    data_dir: DataDir = None,
    quick: Annotated[int | None, typer.Option(min=0, help="Processes for clinic tests.", show_default="1")] = None,
    long: Annotated[int | None, typer.Option(min=0, help="For daily life and training.", show_default="2")] = None,
) -> None:
    """Run analyses for a server, on this machine or another."""
    counts = {"quick_workers": quick, "long_workers": long}
    config = load_config(data_dir, **{name: count for name, count in counts.items() if count is not None})
    # A worker that made a SQLite database of its own would wait for ever.
    clinic = open_clinic(config) if config.database_url else open_existing_clinic(config)
    if not clinic.config.quick_workers + clinic.config.long_workers:
        raise InputError("no_workers", "That is no worker at all. Give --quick or --long a number above 0.")
    require_broker_client(clinic)
    configure_logs(clinic.config.log_level)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    with workers(clinic), suppress(KeyboardInterrupt):
        while True:
            time.sleep(3600)

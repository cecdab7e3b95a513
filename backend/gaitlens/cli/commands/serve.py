"""gaitlens serve."""

from typing import Annotated

import typer

from gaitlens.cli.data_dir import DataDir, clinic_in
from gaitlens.clinic.accounts.credentials import set_up_link
from gaitlens.web import server


def serve(
    data_dir: DataDir = None,
    port: Annotated[int, typer.Option(min=0, max=65535)] = 8000,
    host: Annotated[str, typer.Option(help="0.0.0.0 lets other machines in: put TLS in front.")] = "127.0.0.1",
) -> None:
    """Run the dashboard and its API. Brings the database up to date first."""
    clinic = clinic_in(data_dir)

    def announce(address: str) -> None:
        typer.echo(f"Gaitlens is at {address}, with its data in {clinic.config.data_dir}")
        with clinic.session() as db:
            link = set_up_link(db)
        if link:
            typer.echo(f"There is no administrator yet. Make one with this link, which works once:\n{address}{link}")

    server.serve(clinic, host, port, announce)

"""The command line. Only the command that runs is imported: all of them together take seconds."""

import io
import os
import sys
from collections.abc import Callable
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from gaitlens.problems import InputError
from gaitlens.version import __version__

COMMANDS = {
    "analyze": "Measure gait in recordings.",
    "backup": "Copy the database and every stored file to a folder.",
    "check": "Say whether the database, store, disk and broker work from this machine.",
    "cutoff": "Find the Central Sensitization Inventory score that marks the most affected patients.",
    "demo": "Run the dashboard with simulated patients and models.",
    "ingest": "File the recordings that a list names, and queue their analysis.",
    "inspect": "Say what a sensor file holds, and what is wrong with it.",
    "restore": "Fill an empty installation from a backup.",
    "serve": "Run the dashboard and its API.",
    "token": "Make tokens for the API.",
    "train": "Train a model on a cohort, and validate it on patients that it has not seen.",
    "user": "Add users and reset passwords.",
    "worker": "Run analyses for a server, on this machine or another.",
}


def _load(name: str) -> Callable[..., None] | typer.Typer:
    command: Callable[..., None] | typer.Typer
    match name:
        case "analyze":
            from gaitlens.cli.commands.analyze import analyze as command
        case "backup":
            from gaitlens.cli.commands.backup import backup as command
        case "check":
            from gaitlens.cli.commands.check import check as command
        case "cutoff":
            from gaitlens.cli.commands.cutoff import cutoff as command
        case "demo":
            from gaitlens.cli.commands.demo import demo as command
        case "ingest":
            from gaitlens.cli.commands.ingest import ingest as command
        case "inspect":
            from gaitlens.cli.commands.inspect import inspect_files as command
        case "restore":
            from gaitlens.cli.commands.backup import restore as command
        case "serve":
            from gaitlens.cli.commands.serve import serve as command
        case "token":
            from gaitlens.cli.commands.accounts import tokens as command
        case "train":
            from gaitlens.cli.commands.train import train as command
        case "user":
            from gaitlens.cli.commands.accounts import users as command
        case "worker":
            from gaitlens.cli.commands.worker import worker as command
    return command


class _LazyGroup(TyperGroup):
    """Lists placeholders in its help, and swaps in the real command once one is chosen."""

    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        if (name := args[0]) in COMMANDS:
            command, holder = _load(name), typer.Typer(add_completion=False)
            if isinstance(command, typer.Typer):
                holder.add_typer(command, name=name)
            else:
                holder.command(name)(command)
            self.commands[name] = typer.main.get_group(holder).commands[name]
        return super().resolve_command(ctx, args)


def _print_version(asked: bool) -> None:
    if asked:
        print(__version__)
        raise typer.Exit


def build_app() -> typer.Typer:
    app = typer.Typer(cls=_LazyGroup, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)

    @app.callback()
    def gaitlens(
        _: Annotated[bool, typer.Option("--version", callback=_print_version, help="Show the release.")] = False,
    ) -> None:
        """Gait and activity outcomes from wearable sensors, explained for clinicians."""

    for name, summary in COMMANDS.items():
        app.command(name, help=summary)(lambda: None)
    return app


def main() -> None:
    # The work is spread over our own threads and processes, beside which BLAS threads only spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors == "strict":
        # Redirected on Windows, output has a code page that lacks signs such as the minus.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        build_app()()
    except InputError as error:
        print(f"Error: {error.message}", file=sys.stderr)
        sys.exit(1)

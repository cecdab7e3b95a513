"""gaitlens demo."""

import os
import sys
import threading
import webbrowser
from pathlib import Path
from typing import Annotated

import typer

from gaitlens.demo.running import run_demo


def demo(
    data_dir: Annotated[Path, typer.Option(metavar="DIR", help="The demo's own folder.")] = Path("gaitlens-demo"),
    port: Annotated[int, typer.Option(min=0, max=65535)] = 8000,
) -> None:
    """Run the dashboard with simulated patients and models, and print a link that signs in."""

    def on_ready(link: str) -> None:
        typer.echo(f"The demo is ready. This link signs you in, once:\n{link}")
        typer.echo("On the first start, more recordings and models follow within a minute or two. Ctrl-C stops it.")
        if sys.stdout.isatty():
            threading.Thread(target=_open_in_browser, args=(link,), daemon=True).start()

    run_demo(data_dir, port, on_ready, lambda step: typer.echo(f"{step}…", err=True))


def _open_in_browser(link: str) -> None:
    # Without a screen, a text browser would take over the terminal and spend the link.
    if sys.platform != "linux" or os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"):
        webbrowser.open(link)

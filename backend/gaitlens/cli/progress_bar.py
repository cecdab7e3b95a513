"""A progress bar on standard error, where that is a terminal."""

from collections.abc import Iterator
from contextlib import contextmanager

from rich import progress
from rich.console import Console

from gaitlens.common import Progress, no_progress


@contextmanager
def progress_bar(name: str) -> Iterator[Progress]:
    console = Console(stderr=True)
    if not console.is_terminal:
        yield no_progress
        return
    label = progress.TextColumn("{task.description}", markup=False)
    columns = (label, progress.BarColumn(), progress.TaskProgressColumn(), progress.TimeRemainingColumn())
    with progress.Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(name, total=None)
        yield lambda share: bar.update(task, total=1, completed=share)

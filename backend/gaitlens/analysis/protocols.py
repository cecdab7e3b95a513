"""The one way in: files and settings to a result."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path

from gaitlens.analysis.catalogue.ranges import unlikely_height
from gaitlens.analysis.result import Result
from gaitlens.analysis.settings import Settings
from gaitlens.common import Progress, Protocol, Side, no_progress
from gaitlens.problems import InputError
from gaitlens.sensors.recording import Block

File = str | PathLike[str]


def analyze(
    protocol: Protocol,
    files: File | Mapping[Side, File],
    settings: Settings,
    *,
    progress: Progress = no_progress,
    on_block: Callable[[Block], None] | None = None,
) -> Result:
    """Analyse one recording: a file, or for `shank` a file for each side.

    `on_block` sees each block of a daily-life recording once, which spares its caller a second pass over a long file.
    Raises InputError for a file or setting that cannot be used.
    """
    result = _by_protocol(protocol, files, settings, progress, on_block).with_conditions(settings)
    return replace(result, warnings=[*unlikely_height(settings.height_cm), *result.warnings])


def _by_protocol(
    protocol: Protocol,
    files: File | Mapping[Side, File],
    settings: Settings,
    progress: Progress,
    on_block: Callable[[Block], None] | None,
) -> Result:
    # Importing a protocol's kernels and filters takes 0.5 to 1.3 s, so only the one that is asked for is loaded.
    if isinstance(files, Mapping):
        if protocol != "shank":
            raise InputError("one_file_needed", f"The {protocol} protocol takes one file, not one for each side.")
        from gaitlens.analysis.shank.analyze import analyze_shanks

        return analyze_shanks({side: Path(file) for side, file in files.items()}, settings)
    if protocol == "daily-life":
        from gaitlens.analysis.daily_life.analyze import analyze_daily_life

        return analyze_daily_life(Path(files), settings, progress, on_block)
    if protocol == "walk-test":
        from gaitlens.analysis.walk_test.analyze import analyze_walk_test

        return analyze_walk_test(Path(files), settings)
    if protocol == "insole":
        from gaitlens.analysis.insole import analyze_insoles

        return analyze_insoles(Path(files), settings)
    if protocol == "shank":
        raise InputError("side_needed", "Say which leg each shank file is from: left, right or both.")
    raise InputError("unknown_protocol", f"'{protocol}' is no protocol. Use daily-life, walk-test, shank or insole.")

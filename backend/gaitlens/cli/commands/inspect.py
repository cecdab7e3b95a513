"""gaitlens inspect: what a sensor file holds."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from gaitlens.cli.read_flags import with_read_flags
from gaitlens.problems import InputError
from gaitlens.sensors.open import open_recording
from gaitlens.sensors.recording import RecordingSummary
from gaitlens.sensors.summary import spoken_duration


@with_read_flags
def inspect_files(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Sensor files.", show_default=False)],
    as_json: Annotated[bool, typer.Option("--json", help="Print one line of JSON for each file.")] = False,
    *,
    read: Any,
) -> None:
    """Say what a sensor file holds, and what is wrong with it."""
    failed = False
    for file in files:
        try:
            summary = open_recording(file, read).summary()
        except InputError as error:
            failed = True
            if as_json:
                typer.echo(json.dumps({"error": {"code": error.code, "message": error.message}}))
            else:
                typer.echo(f"Error in {file.name}: {error.message}", err=True)
        else:
            typer.echo(json.dumps(asdict(summary)) if as_json else _described(file, summary))
    if failed:
        raise typer.Exit(1)


def _described(file: Path, summary: RecordingSummary) -> str:
    start = (summary.start or "not in the file").replace("T", " ")
    if summary.utc_offset_s is not None:
        hours, minutes = divmod(abs(summary.utc_offset_s) // 60, 60)
        start += f" (UTC{'-' if summary.utc_offset_s < 0 else '+'}{hours:02}:{minutes:02})"
    rate = f"{summary.sample_rate_hz:.5g} Hz"
    if summary.nominal_rate_hz not in (None, summary.sample_rate_hz):
        rate += f" (set to {summary.nominal_rate_hz:g} Hz)"
    acc = summary.first_acc_g
    rows = [
        ("Format", summary.format),
        ("Device", summary.device),
        ("Start", start),
        ("Duration", spoken_duration(summary.duration_s)),
        ("Sample rate", rate),
        ("Signals", "acceleration" + " and rotation" * summary.has_gyroscope if acc else "foot pressure"),
        ("Range", f"{summary.range_g:g} g" if summary.range_g else None),
        ("First sample", ", ".join(f"{axis:.3f}" for axis in acc) + " g" if acc else None),
        *(("Note" if notice.level == "info" else "Warning", notice.message) for notice in summary.warnings),
    ]
    return "\n".join([file.name, *(f"  {label:<13}{value}" for label, value in rows if value)])

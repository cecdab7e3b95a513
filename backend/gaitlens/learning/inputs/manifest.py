"""The outcomes of the recordings that a cohort table lists."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import isclose
from pathlib import Path
from statistics import median

from gaitlens.analysis.protocols import File, analyze
from gaitlens.analysis.settings import Settings
from gaitlens.common import SIDES, Progress, Protocol, Side
from gaitlens.learning.inputs.cases import listed
from gaitlens.learning.training_data import Row, Source
from gaitlens.problems import InputError, Notice
from gaitlens.sensors.recording import ReadOptions
from gaitlens.tables import Table

USUAL_HEIGHT_CM = 170.0


def analyze_rows(
    rows: Sequence[Row],
    protocol: Protocol,
    table: Table,
    fields: Mapping[str, str],
    folder: Path,
    notices: list[Notice],
    progress: Progress,
) -> list[Row]:
    """A file that cannot be used is left out, and named by its line so that no card holds a patient's code."""
    usual_height_cm = median(
        [row.clinical["height_cm"] for row in rows if "height_cm" in row.clinical] or [USUAL_HEIGHT_CM]
    )
    found, failed, doubtful, heightless = [], [], [], 0
    for place, row in enumerate(rows):
        progress(place / len(rows))
        if row.target is None:
            found.append(row)
            continue
        line = table.lines[place]
        options = {
            key: table.number_at(place, fields[key]) for key in ("sensor_height_cm", "course_m") if key in fields
        }
        try:
            settings = Settings(
                height_cm=row.clinical.get("height_cm", usual_height_cm),
                sensor_height_cm=options.get("sensor_height_cm"),
                course_m=options.get("course_m"),
                affected_side=row.affected_side,
                read=ReadOptions(rate_hz=row.sample_rate_hz),
            )
            source = Source(protocol, _files(table, fields, place, protocol, folder), settings)
            result = analyze(protocol, source.files, settings)
            outcomes = result.outcomes
            if "height_cm" not in row.clinical:
                outcomes, heightless = _free_of_height(outcomes, source), heightless + 1
        except (InputError, OSError) as error:
            why = error.message if isinstance(error, InputError) else f"The file cannot be read: {error.strerror}."
            failed.append(f"line {line} ({_without_names(why, table, fields, place, folder)})")
            continue
        if not outcomes:
            failed.append(f"line {line} ({next(iter(result.withheld.values()), 'no outcomes').rstrip('.')})")
            continue
        if any(warning.level == "serious" for warning in result.warnings):
            doubtful.append(str(line))
        summary = result.recording
        device = row.device or summary.device
        found.append(
            replace(
                row,
                outcomes=outcomes,
                device=device,
                sample_rate_hz=summary.sample_rate_hz,
                conditions=result.conditions,
                source=source,
            )
        )
    if failed and not any(row.outcomes for row in found):
        raise InputError("no_usable_files", f"None of the files could be used: {listed(failed, 2)}.")
    if failed:
        notices.append(
            Notice("files_left_out", f"{len(failed)} of the recordings could not be used: {listed(failed, 5)}.")
        )
    if doubtful:
        text = (
            f"The recordings on these lines were used despite a serious warning: {listed(doubtful)}. See `gaitlens "
            "analyze` on them."
        )
        notices.append(Notice("doubtful_recordings", text))
    if heightless:
        text = f"{heightless} of the rows have no height, so their outcomes that depend on it count as missing."
        notices.append(Notice("height_missing", text, "info"))
    return found


def _files(
    table: Table, fields: Mapping[str, str], place: int, protocol: Protocol, folder: Path
) -> File | dict[Side, File]:
    def path(field: str) -> Path | None:
        cell = table.text(fields[field])[place] if field in fields else ""
        return folder / cell.replace("\\", "/") if cell else None

    if protocol != "shank":
        if file := path("file"):
            return file
        raise InputError("no_file", "No file is named.")
    if sides := {side: file for side in SIDES if (file := path(f"{side}_file"))}:
        return dict(sides)
    raise InputError("no_file", "Shanks need their files under 'left_file' and 'right_file'.")


def _free_of_height(outcomes: Mapping[str, float], source: Source) -> dict[str, float]:
    """The outcomes that come out the same for a taller person. The rest would be guesses."""
    taller = replace(source.settings, height_cm=source.settings.height_cm + 5)
    again = analyze(source.protocol, source.files, taller).outcomes
    return {key: value for key, value in outcomes.items() if key in again and isclose(value, again[key], rel_tol=1e-9)}


def _without_names(message: str, table: Table, fields: Mapping[str, str], place: int, folder: Path) -> str:
    for field in ("file", "left_file", "right_file"):
        if field in fields and (cell := table.text(fields[field])[place]):
            path = folder / cell.replace("\\", "/")
            message = message.replace(str(path), "the file").replace(path.name, "the file")
    return message.rstrip(".")

"""gaitlens analyze: recordings to outcomes."""

import json
import math
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from gaitlens.analysis import protocols
from gaitlens.analysis.result import Detail, Events, Result
from gaitlens.analysis.settings import Settings, WearCorrection
from gaitlens.cli.progress_bar import progress_bar
from gaitlens.cli.read_flags import with_read_flags
from gaitlens.cli.result_tables import print_result
from gaitlens.common import SIDES, Json, Protocol, SensorAxis, Side, Span
from gaitlens.problems import InputError
from gaitlens.reference.healthy import Demographics
from gaitlens.reference.standing import compare_with_healthy

Source = Path | dict[Side, Path]


class ProtocolName(StrEnum):
    DAILY_LIFE = "daily-life"
    WALK_TEST = "walk-test"
    SHANK = "shank"
    INSOLE = "insole"


class SideName(StrEnum):
    LEFT = "left"
    RIGHT = "right"


class SexName(StrEnum):
    FEMALE = "female"
    MALE = "male"


@with_read_flags
def analyze(
    files: Annotated[list[Path] | None, typer.Argument(metavar="FILE...", help="Recordings, each on its own.")] = None,
    *,
    protocol: Annotated[ProtocolName, typer.Option(help="Where the sensor was worn, and for what.")],
    height_cm: Annotated[float, typer.Option(help="The patient's height.")],
    age: Annotated[float | None, typer.Option(metavar="YEARS", help="Narrows the ranges of healthy people.")] = None,
    sex: Annotated[SexName | None, typer.Option(case_sensitive=False, help="Narrows those ranges too.")] = None,
    sensor_height_cm: Annotated[float | None, typer.Option(help="From the floor to the sensor, standing.")] = None,
    course_m: Annotated[float | None, typer.Option(help="One length of the walking course.")] = None,
    lengths: Annotated[float | None, typer.Option(help="How many lengths of it were walked, if counted.")] = None,
    forward_axis: Annotated[SensorAxis | None, typer.Option(help="The sensor's axis that pointed forwards.")] = None,
    swap_sides: Annotated[bool, typer.Option("--swap-sides", help="Exchange left and right.")] = False,
    left: Annotated[Path | None, typer.Option(metavar="FILE", help="The left shank's recording.")] = None,
    right: Annotated[Path | None, typer.Option(metavar="FILE", help="The right shank's recording.")] = None,
    affected_side: Annotated[SideName | None, typer.Option(help="The painful or operated leg.")] = None,
    trim: Annotated[str | None, typer.Option(metavar="START:END", help="Keep only these seconds of a test.")] = None,
    exclude: Annotated[
        list[str] | None, typer.Option(metavar="START:END", help="Leave these seconds out of a test. May be repeated.")
    ] = None,
    worn: Annotated[
        list[str] | None, typer.Option(metavar="START:END", help="Daily life: count these seconds as worn.")
    ] = None,
    not_worn: Annotated[
        list[str] | None, typer.Option(metavar="START:END", help="Daily life: count these seconds as not worn.")
    ] = None,
    confirm_placement: Annotated[
        bool, typer.Option("--confirm-placement", help="It was on the hip or lower back, even if it seems not to be.")
    ] = False,
    time_zone: Annotated[str | None, typer.Option(help="Where the sensor was worn, as Europe/Amsterdam.")] = None,
    device_time_zone: Annotated[str | None, typer.Option(help="Where its clock was set, if elsewhere.")] = None,
    events: Annotated[bool, typer.Option("--events", help="Also list heel strikes, toe-offs and turns.")] = False,
    detail: Annotated[bool, typer.Option("--detail", help="With --json, add the average stride and traces.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="One JSON line for each recording.")] = False,
    read: Any,
) -> None:
    """Measure gait in recordings. Times are seconds from the first sample."""
    sources = _sources(files or [], left, right, protocol)
    corrections = [(_span(text, "--worn"), True) for text in worn or []]
    corrections += [(_span(text, "--not-worn"), False) for text in not_worn or []]
    if protocol == ProtocolName.DAILY_LIFE:
        _refuse(protocol, {"--trim": trim, "--exclude": exclude, "--course-m": course_m})
    else:
        _refuse(protocol, {"--worn": worn, "--not-worn": not_worn})
    if protocol != ProtocolName.WALK_TEST:
        _refuse(protocol, {"--lengths": lengths, "--forward-axis": forward_axis, "--swap-sides": swap_sides})
    if protocol in (ProtocolName.SHANK, ProtocolName.INSOLE):
        _refuse(protocol, {"--confirm-placement": confirm_placement})
    try:
        person = Demographics(age_years=age, sex=sex and sex.value, height_cm=height_cm)
        settings = Settings(
            height_cm=height_cm,
            sensor_height_cm=sensor_height_cm,
            course_m=course_m,
            lengths=lengths,
            forward_axis=forward_axis,
            swap_sides=swap_sides,
            affected_side=affected_side.value if affected_side else None,
            keep_s=_span(trim, "--trim") if trim else None,
            exclude_s=tuple(_span(text, "--exclude") for text in exclude or []),
            wear_corrections=tuple(WearCorrection(start_s=a, end_s=b, worn=on) for (a, b), on in corrections),
            placement_confirmed=confirm_placement,
            time_zone=time_zone,
            device_time_zone=device_time_zone,
            read=read,
        )
    except InputError as error:
        for source in sources:
            _report_error(source, error, as_json)
        raise typer.Exit(1) from None

    failed = False
    for source in sources:
        try:
            result = _analyze_one(protocol.value, source, settings)
        except InputError as error:
            _report_error(source, error, as_json)
            failed = True
            continue
        standing = compare_with_healthy(result, **vars(person))
        if as_json:
            line = _json_line(result, events, detail) | {"reference": standing.to_json()}
            print(json.dumps(line, allow_nan=False), flush=True)
        else:
            print_result(_name(source), result, standing, events=events)
    if failed:
        raise typer.Exit(1)


def _sources(files: list[Path], left: Path | None, right: Path | None, protocol: ProtocolName) -> list[Source]:
    shanks = {side: file for side, file in zip(SIDES, (left, right), strict=True) if file}
    if protocol == ProtocolName.SHANK:
        if files or not shanks:
            raise typer.BadParameter("Name each shank's file with --left FILE, --right FILE or both.")
        return [shanks]
    _refuse(protocol, {"--left": left, "--right": right})
    if not files:
        raise typer.BadParameter("Name at least one recording.")
    return list(files)


def _refuse(protocol: ProtocolName, flags: dict[str, object]) -> None:
    """A flag that is silently ignored would leave the user believing that it took effect."""
    for flag, value in flags.items():
        if value:
            raise typer.BadParameter(f"It does not apply to the {protocol} protocol. Leave it out.", param_hint=flag)


def _span(text: str, flag: str) -> Span:
    try:
        start_s, end_s = map(float, text.split(":"))
    except ValueError:
        start_s = end_s = math.nan
    if not 0 <= start_s < end_s < math.inf:
        raise typer.BadParameter("Give a start and a later end in seconds, as 5:42.5.", param_hint=flag)
    return start_s, end_s


def _analyze_one(protocol: Protocol, source: Source, settings: Settings) -> Result:
    """The result, or an InputError whatever went wrong: one file must not stop the rest."""
    try:
        with progress_bar(_name(source)) as progress:
            return protocols.analyze(protocol, source, settings, progress=progress)
    except InputError:
        raise
    except OSError as error:
        raise InputError("unreadable_file", f"The file cannot be read: {error.strerror or error}.") from error
    except Exception as error:
        raise InputError(
            "analysis_failed",
            f"The analysis failed through a fault in Gaitlens ({type(error).__name__}: {error}). Please report it.",
        ) from error


def _name(source: Source) -> str:
    return str(source) if isinstance(source, Path) else " and ".join(map(str, source.values()))


def _json_line(result: Result, events: bool, detail: bool) -> Json:

    # Emptied first, since converting a week's steps only to drop them is slow.
    line = replace(result, events=result.events if events else Events(), detail=result.detail if detail else Detail())
    # The packed activity series is for refitting models, and tells a reader nothing.
    line = replace(line, activity={key: value for key, value in result.activity.items() if key != "series"})
    left_out = {key for key, wanted in (("events", events), ("detail", detail)) if not wanted}
    return {key: value for key, value in line.to_json().items() if key not in left_out}


def _report_error(source: Source, error: InputError, as_json: bool) -> None:
    if as_json:
        print(json.dumps({"error": {"code": error.code, "message": error.message}}), flush=True)
    else:
        typer.echo(f"Error in {_name(source)}: {error.message}", err=True)

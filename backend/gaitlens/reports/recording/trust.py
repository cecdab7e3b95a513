"""What the checks on a recording found, as labelled facts."""

from datetime import datetime, timedelta

from gaitlens.analysis.result import Result
from gaitlens.common import Span
from gaitlens.reports.wording import duration_text, moment_text
from gaitlens.wording import counted

_MOUNTINGS_SHOWN = 8


def time_text(result: Result, time_s: float) -> str:
    """By the device's clock in daily life; else counted from the first sample."""
    if result.protocol == "daily-life" and result.recording.start:
        return moment_text(datetime.fromisoformat(result.recording.start) + timedelta(seconds=time_s))
    return duration_text(time_s) + " in"


def trust_facts(result: Result) -> list[tuple[str, list[str]]]:
    file, trust = result.recording, result.trust
    nominal = f"set to {file.nominal_rate_hz:g} Hz" if file.nominal_rate_hz else "the file states none"
    facts = {
        "Device": [f"{file.device or 'Not stated'} ({file.format}){', with gyroscope' if file.has_gyroscope else ''}"],
        "Length": [duration_text(file.duration_s)],
        "Sample rate": [f"{round(file.sample_rate_hz, 2):g} Hz measured; {nominal}"],
        "Gaps": [_spans_text(file.gaps_s, "gap")],
        "Idle sleep": [_spans_text(file.idle_sleep_s, "spell")] if result.protocol != "insole" else [],
        "Damaged blocks": [f"{file.damaged_blocks:,}" if file.damaged_blocks else "None"],
        "Stuck axis": [_spans_text(trust.faults_s, "spell")] if trust.faults_s else [],
        "Clipping": _clipping(result),
        "Error at rest": _calibration(result),
        "Mounting": _mountings(result),
        "Clock": [trust.clock or (f"The device's clock read {moment_text(file.start)}." if file.start else "None")],
        "Speed from": [trust.speed_source] if trust.speed_source else [],
        "Algorithm": [f"Version {result.algorithm_version}"],
    }
    return [(label, lines) for label, lines in facts.items() if lines]


def _spans_text(spans_s: list[Span], noun: str) -> str:
    total_s = sum(end - start for start, end in spans_s)
    total = f"{total_s:.2g} s" if total_s < 10 else duration_text(total_s)
    return f"{counted(len(spans_s), noun)}, {total} in all" if spans_s else "None"


def _clipping(result: Result) -> list[str]:
    file = result.recording
    if result.protocol == "insole":
        return []
    if not file.clipped_share:
        return [f"None at the device's range of ±{file.range_g:g} g" if file.range_g else "None seen; no range stated"]
    return [f"{100 * file.clipped_share:.2g}% of samples" + (f" reached ±{file.range_g:g} g" if file.range_g else "")]


def _calibration(result: Result) -> list[str]:
    found = result.trust.calibration
    if found is None:
        return []
    if found.error_before_mg is None:
        return [found.note]
    after = f", {found.error_after_mg:.0f} mg after calibration" if found.applied else ""
    rest = f" What remains may move speed by {found.speed_error_pct:g}%." if found.speed_error_pct else ""
    return [f"{found.error_before_mg:.0f} mg (thousandths of gravity){after}. {found.note}{rest}"]


def _mountings(result: Result) -> list[str]:
    mountings = result.trust.mountings
    lines = [
        each.description
        if each.start_s == mountings[0].start_s
        else f"From {time_text(result, each.start_s)}: {each.description}"
        for each in mountings[:_MOUNTINGS_SHOWN]
    ]
    more = len(mountings) - len(lines)
    return lines + ([f"And {counted(more, 'further change')}."] if more else [])

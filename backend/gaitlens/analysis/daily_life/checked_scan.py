"""A scan of the calibrated samples that leaves out the sensor's faults, in one pass where that can be done."""

from collections.abc import Callable
from dataclasses import dataclass

from gaitlens.analysis.daily_life.scan import Scan, scan_recording
from gaitlens.common import Progress, Span, no_progress, progress_between
from gaitlens.sensors.calibration import GOOD_ENOUGH_MG, Correction, GravityCheck, check_against_gravity
from gaitlens.sensors.clock import DAY_S, HOUR_S
from gaitlens.sensors.faults import find_faults
from gaitlens.sensors.limits import MAX_SPAN_S
from gaitlens.sensors.recording import Block, Recording
from gaitlens.sensors.spans import union
from gaitlens.sensors.stillness import PostureLog, sum_seconds

_FIRST_PASS = 0.85
"""Of the progress bar."""
_GLANCE_S = 3 * HOUR_S


@dataclass(frozen=True)
class CheckedScan:
    scan: Scan
    gravity: GravityCheck
    faults_s: list[Span]


def scan_and_check(
    recording: Recording,
    pendulum_m: float,
    not_worn_s: list[Span],
    progress: Progress,
    on_block: Callable[[Block], None] | None,
) -> CheckedScan:
    """A second pass follows a fault, or a calibration that the first day did not foretell."""
    early = _first_day_correction(recording)
    scan = scan_recording(
        recording, pendulum_m, not_worn_s, early, progress_between(progress, 0, _FIRST_PASS), on_block
    )
    faults_s = find_faults(scan.postures)
    gravity = check_against_gravity(scan.postures.outside(faults_s), early)
    if gravity.correction is not early or faults_s:
        del scan
        left_out_s, rest = union([*not_worn_s, *faults_s]), progress_between(progress, _FIRST_PASS, 0.99)
        scan = scan_recording(recording, pendulum_m, left_out_s, gravity.correction, rest, None)
    return CheckedScan(scan, gravity, faults_s)


def _first_day_correction(recording: Recording) -> Correction | None:
    """From postures alone, which cost little. A sensor that reads gravity well in its first hours is left at that."""
    log, blocks, read_s = PostureLog(), recording.blocks(no_progress), 0.0
    for until_s in (_GLANCE_S, DAY_S):
        while read_s < until_s and (block := next(blocks, None)) is not None:
            if block.acc_g is None:
                return None
            if len(block):
                log.add(sum_seconds(block.acc_g, block.start_s, block.rate_hz))
            read_s = block.end_s
        postures = log.postures().outside([(until_s, MAX_SPAN_S)])
        check = check_against_gravity(postures.outside(find_faults(postures)))
        if (check.error_before_mg or 0) <= GOOD_ENOUGH_MG:
            return None
    return check.correction

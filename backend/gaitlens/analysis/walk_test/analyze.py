"""The lower-back walk test of OA-Pain-Sense. docs/methods/walk-test.md lists the departures."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from gaitlens.analysis.clinic_test import spans_s
from gaitlens.analysis.findings import TOO_FEW_STRIDES, Findings, Values, give_or_withhold
from gaitlens.analysis.intervals import DISTANCE_KEYS, walk_test_intervals
from gaitlens.analysis.result import Bout, Result, Trust, Walk
from gaitlens.analysis.settings import Settings
from gaitlens.analysis.walk_test import checks
from gaitlens.analysis.walk_test.display import detail, list_events, list_mountings
from gaitlens.analysis.walk_test.distance import choose_distance, why_unsure
from gaitlens.analysis.walk_test.outcomes import mean_quality, quality_windows, stride_values, window_values
from gaitlens.analysis.walk_test.steps import SteppedTest, at_samples, step_through
from gaitlens.common import Span
from gaitlens.gait.trunk.filters import RATE_HZ
from gaitlens.gait.trunk.quality import WINDOW_SAMPLES
from gaitlens.gait.trunk.steady import Strides

_FIRM_SPEED_STRIDES = 4


def analyze_walk_test(path: Path, settings: Settings) -> Result:
    stepped = step_through(path, settings)
    summary = stepped.test.summary
    result = Result(
        protocol="walk-test",
        recording=summary,
        warnings=list(summary.warnings),
        outcomes={},
        withheld={},
        events=list_events(stepped),
        trust=Trust(
            wear_s=spans_s(stepped.test.measured), seems_worn_at=stepped.limb, mountings=list_mountings(stepped)
        ),
        detail=detail(stepped),
    )
    if not (model_mps := stride_values(stepped.counted, 1.0).get("walking_speed_mps")):
        notice = checks.why_no_walking(stepped)
        withheld = give_or_withhold("walk-test", {}, {}, notice.message)[1]
        return replace(result, warnings=[*result.warnings, notice], withheld=withheld)

    findings = Findings()
    checks.check_wearing(stepped, settings, findings)
    checks.check_sides(stepped, settings, findings)
    distance = choose_distance(stepped, settings, model_mps, findings)
    scale = distance.scale
    values = stride_values(stepped.counted, scale) | _counts(stepped, stepped.strides)
    checks.check_values(stepped, values, findings)
    if reason := why_unsure(distance, scale * model_mps, values["stride_time_cv_pct"], settings.height_cm):
        findings.doubt(DISTANCE_KEYS, reason)
    quality = _quality_by_walk(stepped, findings)
    values |= mean_quality([window for walk in quality for window in walk])
    outcomes, withheld = give_or_withhold("walk-test", values, findings.withheld, TOO_FEW_STRIDES)
    uncertain = {key: findings.uncertain[key] for key in outcomes if key in findings.uncertain}

    walks = []
    for strides, windows in zip(stepped.counted, quality, strict=True):
        if own := stride_values([strides], scale):
            own |= _counts(stepped, [strides]) | mean_quality(windows)
            spans = _kept_spans_s(stepped, strides)
            walks.append(
                Walk(start_s=spans[0][0], end_s=spans[-1][1], outcomes=give_or_withhold("walk-test", own, {}, "")[0])
            )
    return replace(
        result,
        warnings=result.warnings + findings.notices,
        outcomes=outcomes,
        withheld=withheld,
        uncertain=uncertain,
        intervals=walk_test_intervals(outcomes, distance.sd_mps, stepped.unlike_landings),
        bouts=[
            bout
            for strides in stepped.strides
            for bout in _bouts(stepped, strides, scale, "walking_speed_mps" in uncertain)
        ],
        walks=walks,
        trust=replace(result.trust, speed_source=distance.source, speed_from_course=distance.from_course),
    )


def _counts(stepped: SteppedTest, walks: list[Strides]) -> Values:
    steps = sum(int(at_samples(stepped.usable, strides.walk.heel_strikes_s).sum()) for strides in walks)
    return {"step_count": steps, "stride_count": steps // 2}


def _quality_by_walk(stepped: SteppedTest, findings: Findings) -> list[list[dict[str, float]]]:
    """Each counted walk's windows. Shorter ones read differently, so they are used only for want of full ones."""
    windows = [quality_windows(strides) for strides in stepped.counted]
    full = [[window for window in walk if len(window[0]) == WINDOW_SAMPLES] for walk in windows]
    if any(full):
        return [window_values(walk) for walk in full]
    if any(windows):
        reason = "This needs 10 s of straight walking without a turn or a stop. Use a longer course or a treadmill."
        findings.withhold(checks.LONG_WINDOW_KEYS, reason)
        findings.doubt(checks.QUALITY_KEYS, "From straights under 10 s: compare only with tests on the same course.")
    else:
        reason = "This needs three steady strides in a row. Use a longer course."
        findings.withhold(checks.QUALITY_KEYS, reason)
    return [window_values(walk) for walk in windows]


def _kept_spans_s(stepped: SteppedTest, strides: Strides) -> list[Span]:
    """The walk, from half a step before its first heel strike to as long after its last, less what is not usable."""
    strikes_s = strides.walk.heel_strikes_s
    margin_s = np.median(np.diff(strikes_s)) / 2
    inside = slice(max(round((strikes_s[0] - margin_s) * RATE_HZ), 0), round((strikes_s[-1] + margin_s) * RATE_HZ))
    walking = np.zeros_like(stepped.usable)
    walking[inside] = stepped.usable[inside]
    return spans_s(walking)


def _bouts(stepped: SteppedTest, strides: Strides, scale: float, uncertain: bool) -> list[Bout]:
    strikes_s, bouts = strides.walk.heel_strikes_s, []
    for start_s, end_s in _kept_spans_s(stepped, strides):
        steady = strides.between(start_s, end_s)
        if steps := int(((strikes_s >= start_s) & (strikes_s < end_s)).sum()):
            speed_mps = stride_values([steady], scale).get("walking_speed_mps")
            doubtful = speed_mps is not None and (uncertain or len(steady) < _FIRM_SPEED_STRIDES)
            bouts.append(
                Bout(start_s=start_s, end_s=end_s, steps=steps, walking_speed_mps=speed_mps, speed_uncertain=doubtful)
            )
    return bouts

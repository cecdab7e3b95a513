"""The walk test with a sensor on one shank or on both."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from gaitlens.analysis.catalogue import shank as catalogue
from gaitlens.analysis.clinic_test import RATE_HZ, average_stride, spans_s, trace
from gaitlens.analysis.clinic_test_feet import (
    OTHER,
    Feet,
    count_steps,
    during,
    inside,
    list_events,
    of_side,
    rhythm_values,
    symmetry_values,
    walking_spans,
)
from gaitlens.analysis.findings import TOO_FEW_STRIDES, Values, few_stride_doubts, give_or_withhold, no_walking
from gaitlens.analysis.intervals import shank_intervals
from gaitlens.analysis.result import Bout, Detail, Mounting, Result, Trust
from gaitlens.analysis.settings import Settings
from gaitlens.analysis.shank.checks import DISTANCE_KEYS, check_shanks, check_speeds_agree, distance_fault
from gaitlens.analysis.shank.pair import Pairing, Shank, read_shanks
from gaitlens.common import SIDES, Side, Span
from gaitlens.gait.footfalls import Footfalls
from gaitlens.gait.shank.axes import describe_axes
from gaitlens.gait.shank.impacts import impacts_g
from gaitlens.gait.shank.leg import Leg
from gaitlens.gait.shank.stability import instability_per_stride
from gaitlens.gait.strides import (
    Signal,
    asymmetry_pct,
    difference_pct,
    low_pass,
    mean_of,
    stride_curves,
    value_at,
    variability_pct,
)

SPEED_SOURCE = "Each stride's length, measured from the shank's own movement. Neither height nor course length is used."


def analyze_shanks(files: Mapping[Side, Path], settings: Settings) -> Result:
    shanks, pairing = read_shanks(files, settings)
    first = min(shanks.values(), key=lambda shank: shank.test.measured.argmax())
    feet = {side: shank.footfalls for side, shank in shanks.items() if shank.footfalls.enough}
    usable = np.any([shank.usable for shank in shanks.values()], axis=0)
    turns = (span for shank in shanks.values() if shank.leg for span in shank.leg.turns_s)
    every_foot = {
        side: shank.footfalls if side in feet else shank.footfalls.only(np.False_) for side, shank in shanks.items()
    }
    empty = Result(
        protocol="shank",
        recording=first.test.summary,
        warnings=[
            replace(notice, message=f"{side.capitalize()} shank: {notice.message}")
            for side, shank in shanks.items()
            for notice in shank.test.summary.warnings
        ],
        outcomes={},
        withheld={},
        events=list_events(every_foot, spans_s(during(len(usable), turns)), sides_known=not pairing.same_file),
        trust=_trust(shanks, pairing),
        detail=_detail(shanks, feet, pairing),
    )
    if not feet:
        notice = no_walking("Check that the sensors were strapped between the ankle and the knee.")
        withheld = give_or_withhold("shank", {}, {}, notice.message)[1]
        return replace(empty, warnings=[*empty.warnings, *pairing.notices, notice], withheld=withheld)

    findings = check_shanks(shanks, pairing, settings)
    faults = {side: distance_fault(side, shank) for side, shank in shanks.items()}
    sound = [shank.leg for side, shank in shanks.items() if shank.leg and not faults[side]]
    if not sound:
        findings.withhold(DISTANCE_KEYS, " ".join(fault for fault in faults.values() if fault))
    values = rhythm_values(feet) | _distance_values(sound) | _sided_values(shanks, feet, settings.affected_side)
    outcomes, withheld = give_or_withhold("shank", values, findings.withheld, TOO_FEW_STRIDES)
    if not pairing.not_comparable:
        check_speeds_agree(outcomes.get("left_walking_speed_mps"), outcomes.get("right_walking_speed_mps"), findings)
    uncertain = few_stride_doubts(feet, outcomes) | {
        key: why for key, why in findings.uncertain.items() if key in outcomes
    }

    has_speed = "walking_speed_mps" in outcomes
    return replace(
        empty,
        warnings=empty.warnings + findings.notices,
        outcomes=outcomes,
        withheld=withheld,
        uncertain=uncertain,
        intervals=shank_intervals(outcomes),
        bouts=[
            _bout(span, feet, sound if has_speed else [], "walking_speed_mps" in uncertain)
            for span in walking_spans(feet, usable)
        ],
        trust=replace(empty.trust, speed_source=SPEED_SOURCE if has_speed else None),
    )


def _sided_values(shanks: Mapping[Side, Shank], feet: Feet, affected: Side | None) -> Values:
    values: Values = {}
    legs: dict[Side, Values] = {}
    for side in feet:
        shank, other = shanks[side], shanks.get(OTHER[side])
        if shank.impacts.enough:
            alone = _accelerometer_values(shank, other.impacts if other else Footfalls.none())
            values |= of_side(side, {catalogue.ACCELEROMETER_ONLY + key: value for key, value in alone.items()})
        if shank.leg:
            legs[side] = _leg_values(shank.leg, feet.get(OTHER[side], Footfalls.none()))
            values |= of_side(side, legs[side])
    if len(legs) < 2:
        return values

    values |= symmetry_values(feet["left"], feet["right"])
    angles = (catalogue.FORWARD_ANGLE.key, catalogue.BACKWARD_ANGLE.key)
    swings_deg = (mean_of(np.array([legs[side][key] for key in angles], dtype=float)) for side in SIDES)
    values[catalogue.SWING_ANGLE_ASYMMETRY.key] = asymmetry_pct(*swings_deg)
    if affected:
        for key, outcome in catalogue.AFFECTED_AGAINST_OTHER.items():
            values[outcome.key] = difference_pct(legs[affected][key], legs[OTHER[affected]][key])
    return values


def _timing_values(foot: Footfalls, other: Footfalls) -> Values:
    stance_pct = mean_of(foot.stance_pct)
    return rhythm_values({"left": foot}) | {
        "step_time_s": mean_of(foot.step_times_s(other)),
        "stance_pct": stance_pct,
        "swing_pct": None if stance_pct is None else 100 - stance_pct,
    }


def _leg_values(leg: Leg, other: Footfalls) -> Values:
    foot = leg.footfalls
    angles_deg = stride_curves(_angle_deg(leg), RATE_HZ, foot.starts_s, foot.ends_s)
    return {
        **_timing_values(foot, other),
        **_distance_values([leg]),
        "stride_length_cv_pct": variability_pct(leg.paths.length_m[foot.used]),
        catalogue.INSTABILITY.key: instability_per_stride(leg.pitch_deg, RATE_HZ, foot.starts_s, foot.ends_s),
        catalogue.FORWARD_ANGLE.key: mean_of(angles_deg[:, angles_deg.shape[1] // 2 :].max(axis=1)),
        catalogue.BACKWARD_ANGLE.key: mean_of(-angles_deg.min(axis=1)),
    }


def _accelerometer_values(shank: Shank, other: Footfalls) -> Values:
    foot = shank.impacts
    size_g = low_pass(np.linalg.norm(shank.acc_g, axis=1), 10.0, RATE_HZ)
    return _timing_values(foot, other) | {
        catalogue.INSTABILITY.key: instability_per_stride(size_g, RATE_HZ, foot.starts_s, foot.ends_s),
        catalogue.IMPACT.key: mean_of(impacts_g(shank.acc_g, RATE_HZ, foot.starts_s)),
    }


def _distance_values(legs: list[Leg], span: Span = (0.0, np.inf)) -> Values:
    lengths_m: list[float] = []
    durations_s: list[float] = []
    for leg in legs:
        strides = leg.footfalls.used & inside(leg.footfalls, span)
        lengths_m.extend(leg.paths.length_m[strides])
        durations_s.extend(leg.paths.duration_s[strides])
    speed_mps = float(sum(lengths_m) / sum(durations_s)) if lengths_m else None
    return {"stride_length_m": mean_of(lengths_m), "walking_speed_mps": speed_mps}


def _angle_deg(leg: Leg) -> Signal:
    """Pitch from its mean in mid-stance, which does not depend on how the sensor sits."""
    mid_stance_s = leg.footfalls.starts_s + leg.footfalls.stance_times_s / 2
    return leg.pitch_deg - np.mean(value_at(leg.pitch_deg, RATE_HZ, mid_stance_s[np.isfinite(mid_stance_s)]))


def _bout(span: Span, feet: Feet, legs: list[Leg], uncertain: bool) -> Bout:
    return Bout(
        start_s=span[0],
        end_s=span[1],
        steps=count_steps(feet, span),
        walking_speed_mps=_distance_values(legs, span)["walking_speed_mps"],
        speed_uncertain=uncertain,
    )


def _trust(shanks: Mapping[Side, Shank], pairing: Pairing) -> Trust:
    mountings = [
        Mounting(
            start_s=float(shank.test.measured.argmax() / RATE_HZ),
            description=f"{side.capitalize()} shank: {describe_axes(shank.leg.axes)}.",
        )
        for side, shank in shanks.items()
        if shank.leg
    ]
    measured = np.any([shank.test.measured for shank in shanks.values()], axis=0)
    return Trust(wear_s=spans_s(measured), mountings=mountings, clock=pairing.clock)


def _detail(shanks: Mapping[Side, Shank], feet: Feet, pairing: Pairing) -> Detail:
    detail = Detail()
    for side, shank in shanks.items():
        label, foot = None if pairing.same_file else side, shank.footfalls
        if shank.leg:
            shown = ("Shank turning speed", "°/s", label, shank.leg.pitch_rate_dps)
        else:
            shown = ("Shank acceleration", "g", label, np.linalg.norm(shank.acc_g, axis=1))
        detail.traces.append(trace(*shown, shank.test.measured))
        if side not in feet:
            continue
        if shank.leg and not distance_fault(side, shank):
            angle_deg = _angle_deg(shank.leg)
            detail.strides.extend(average_stride("Shank angle", "°", label, angle_deg, foot.starts_s, foot.ends_s))
        detail.strides.extend(average_stride(*shown, foot.starts_s, foot.ends_s))
        in_step = all(each.leg for each in shanks.values()) and not (pairing.not_comparable or pairing.no_step_times)
        if label and (phases := foot.phases_pct(feet.get(OTHER[side]) if in_step else None)):
            detail.phases_pct[side] = phases
    return detail

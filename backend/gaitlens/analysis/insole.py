"""The walk test with pressure insoles."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gaitlens.analysis.catalogue import insole as catalogue
from gaitlens.analysis.catalogue import phases
from gaitlens.analysis.clinic_test import RATE_HZ, average_stride, load_clinic_test, spans_s, trace
from gaitlens.analysis.clinic_test_feet import (
    OTHER,
    Feet,
    count_steps,
    inside,
    keep_usable,
    list_events,
    of_side,
    rhythm_values,
    symmetry_values,
    walking_spans,
)
from gaitlens.analysis.findings import TOO_FEW_STRIDES, Values, few_stride_doubts, give_or_withhold, keys_of, no_walking
from gaitlens.analysis.result import Bout, Detail, Mounting, Result, Trust, Walk
from gaitlens.analysis.settings import Settings
from gaitlens.common import SIDES, Side, Span
from gaitlens.gait.footfalls import Footfalls
from gaitlens.gait.insole.contacts import find_contacts
from gaitlens.gait.insole.faults import find_dead_sensors
from gaitlens.gait.insole.features import likeness_features, place_features, timing_features
from gaitlens.gait.insole.places import NEIGHBOURS, PAIRS, PLACES, ZONES, sensors_by_place
from gaitlens.gait.strides import Mask, Signal, difference_pct, mean_of
from gaitlens.problems import InputError, Notice

LEAST_STRIDE_SHARE = 0.7
LEAST_SENSORS = 3
"""Fewer are likely to miss part of the stance, unless they are known to cover the sole."""
_PLACE_NAMES = PLACES | ZONES
_NEEDS_BOTH_FEET = keys_of(
    [phases.DOUBLE_SUPPORT_SHARE, phases.STEP_TIME_ASYMMETRY, phases.STANCE_TIME_ASYMMETRY, phases.SWING_TIME_ASYMMETRY]
)


@dataclass(frozen=True, kw_only=True)
class Insole:
    sensors: dict[str, list[int]]
    dead: Mask
    """For each sensor."""
    pressure: Signal
    """A column for each place: the mean of its sensors, above their level in swing."""
    total: Signal
    footfalls: Footfalls

    @property
    def has_places(self) -> bool:
        return self.sensors.keys() == PLACES.keys()

    @property
    def dead_places(self) -> list[str]:
        return [place for place, sensors in self.sensors.items() if self.dead[sensors].any()]

    @property
    def times_stance(self) -> bool:
        """The heel lands first and the toe leaves last."""
        return not {"toe", *ZONES} & set(self.dead_places)


def analyze_insoles(path: Path, settings: Settings) -> Result:
    test = load_clinic_test(path, settings.read)
    usable = test.usable(settings)
    covers_sole = test.summary.format == "loadsol"
    insoles = {
        side: _read_insole(side, pressure, usable, covers_sole)
        for side, pressure in zip(SIDES, (test.left_pressure, test.right_pressure), strict=True)
        if pressure is not None
    }
    if not insoles:
        raise InputError(
            "no_pressure",
            "The file holds no insole pressures (columns left_p1… and right_p1…). "
            "Choose the protocol that matches the sensor.",
        )
    feet = {side: insole.footfalls for side, insole in insoles.items() if insole.footfalls.enough}
    spans = walking_spans(feet, usable)
    if feet:
        notices, reasons = _faults(insoles, feet)
        otherwise = TOO_FEW_STRIDES
    else:
        notices, reasons = [no_walking("Check that the insoles were in the shoes and switched on.")], {}
        otherwise = notices[0].message

    walks = []
    # A stretch that was left out does not make two walks of one.
    for span in walking_spans(feet, np.ones_like(usable)):
        found = _walk_values(insoles, feet, span, settings.height_cm / 100)
        if given := give_or_withhold("insole", found, reasons, otherwise)[0]:
            walks.append(Walk(start_s=span[0], end_s=span[1], outcomes=given))
    # The models take a visit's walks as equals, as the paper does; the plain outcomes count every stride alike.
    values: Values = {
        key: mean_of([walk.outcomes[key] for walk in walks if key in walk.outcomes])
        for key in keys_of(catalogue.FEATURES)
    }
    outcomes, withheld = give_or_withhold("insole", values | _plain_values(feet), reasons, otherwise)

    every_foot = {side: feet.get(side, insole.footfalls.only(np.False_)) for side, insole in insoles.items()}
    return Result(
        protocol="insole",
        recording=test.summary,
        warnings=[*test.summary.warnings, *notices],
        outcomes=outcomes,
        withheld=withheld,
        uncertain=few_stride_doubts(feet, outcomes) | _stance_doubts(insoles, outcomes),
        bouts=[Bout(start_s=s[0], end_s=s[1], steps=count_steps(feet, s), walking_speed_mps=None) for s in spans],
        events=list_events(every_foot),
        walks=walks,
        trust=Trust(wear_s=spans_s(test.measured), mountings=[_layout(*entry) for entry in insoles.items()]),
        detail=_detail(insoles, feet, test.measured),
    )


def _read_insole(side: Side, pressure: Signal, usable: Mask, covers_sole: bool) -> Insole:
    if pressure.shape[1] < LEAST_SENSORS and not covers_sole:
        raise InputError(
            "too_few_sensors",
            f"The {side} insole has too few sensors ({pressure.shape[1]}). Export at least three a foot for timing, "
            "and five for pressures, from heel to toe.",
        )
    sensors = sensors_by_place(pressure.shape[1])
    dead = find_dead_sensors(pressure, RATE_HZ, usable)
    living = np.where(dead, 0.0, pressure)
    position = np.repeat(np.linspace(0, 1, len(sensors)), [len(group) for group in sensors.values()])
    footfalls = keep_usable(find_contacts(living, position, RATE_HZ, usable), usable)
    mid_swing_s = (footfalls.starts_s + footfalls.stance_times_s + footfalls.ends_s) / 2
    if len(mid_swing_s := mid_swing_s[np.isfinite(mid_swing_s)]):
        living -= np.median(living[np.rint(mid_swing_s * RATE_HZ).astype(int)], axis=0)
    by_place = np.column_stack([living[:, group].mean(axis=1) for group in sensors.values()])
    return Insole(sensors=sensors, dead=dead, pressure=by_place, total=living.sum(axis=1), footfalls=footfalls)


def _walk_values(insoles: Mapping[Side, Insole], feet: Feet, span: Span, height_m: float) -> Values:
    walking = {side: part for side, foot in feet.items() if (part := foot.only(inside(foot, span))).enough}
    values = _plain_values(walking)
    for side, foot in walking.items():
        values |= of_side(side, timing_features(foot, height_m))
        if insoles[side].has_places:
            values |= of_side(side, place_features(insoles[side].pressure, RATE_HZ, foot))
    if len(walking) == 2:
        values["stride_time_difference_pct"] = difference_pct(
            *(mean_of(walking[side].stride_times_s) for side in SIDES)
        )
    if len(walking) == 2 and all(insole.has_places for insole in insoles.values()):
        left, right = (insoles[side].pressure for side in SIDES)
        values |= likeness_features(left, right, RATE_HZ, walking["left"], walking["right"])
    return values


def _plain_values(feet: Feet) -> Values:
    values = rhythm_values(feet)
    values["stance_pct"] = mean_of([share for foot in feet.values() for share in foot.stance_pct])
    return values | symmetry_values(feet["left"], feet["right"]) if len(feet) == 2 else values


def _faults(insoles: Mapping[Side, Insole], feet: Feet) -> tuple[list[Notice], dict[str, str]]:
    """What to tell the clinician, and the outcomes that each fault takes away."""
    notices = []
    reasons: dict[str, str] = {}
    for side in SIDES:
        insole = insoles.get(side)
        if insole is None or side not in feet:
            reason = f"The {side} insole shows no steady walking." if insole else f"The file has no {side} insole."
            message = f"{reason} Only the {OTHER[side]} foot is reported, without symmetry."
            notices.append(Notice("one_side", message, "caution" if insole else "info"))
            lost = keys_of(catalogue.PER_FOOT, [side]) + keys_of(catalogue.BETWEEN_FEET) + _NEEDS_BOTH_FEET
            reasons |= dict.fromkeys(lost, reason)
            continue
        strides, other_strides = (int(feet.get(each, insole.footfalls).walking.sum()) for each in (side, OTHER[side]))
        if strides < LEAST_STRIDE_SHARE * other_strides - 2:
            reason = f"The {side} insole shows {strides} strides and the other {other_strides}: it may have cut out."
            notices.append(Notice("insole_dropped_out", f"{reason} Trim the test to where both worked."))
            reasons |= dict.fromkeys(keys_of(catalogue.BETWEEN_FEET) + _NEEDS_BOTH_FEET, reason)
        if not insole.has_places:
            reason = f"The {side} insole has fewer than five zones, so the places under the foot cannot be told apart."
            notices.append(Notice("few_zones", f"{reason} Its timing holds if together they cover the sole.", "info"))
            reasons |= dict.fromkeys((key for place in PLACES for key in _of_place(side, place)), reason)
        for place in insole.dead_places:
            numbers = " and ".join(str(sensor + 1) for sensor in insole.sensors[place] if insole.dead[sensor])
            name = _PLACE_NAMES[place]
            reason = f"Sensor {numbers} of the {side} insole ({name}) gave no signal for all or part of the walk."
            advice = "What depends on it is withheld. Check the insole and its fit in the shoe."
            notices.append(Notice("dead_sensor", f"{reason} {advice}"))
            reasons |= dict.fromkeys(_timed_by(side, place), reason)
            reasons |= dict.fromkeys(_of_place(side, place) if insole.has_places else [], reason)
    if len(feet) == 2 and np.array_equal(insoles["left"].total, insoles["right"].total):
        reason = "The left and right columns hold the same signal, so it is unknown which foot it is from."
        notices.append(Notice("same_signal", f"{reason} Export both insoles again.", "serious"))
        reasons |= dict.fromkeys(keys_of(catalogue.FEATURES) + _NEEDS_BOTH_FEET, reason)
    return notices, reasons


def _stance_doubts(insoles: Mapping[Side, Insole], outcomes: Mapping[str, float]) -> dict[str, str]:
    doubts: dict[str, str] = {}
    for side, insole in insoles.items():
        if insole.dead.any():
            keys = [key for key in _timed_by(side, "heel") if key in outcomes]
            doubts |= dict.fromkeys(
                keys, f"Without its dead sensor, the {side} foot's contact is timed a little short."
            )
    return doubts


def _of_place(side: Side, place: str) -> list[str]:
    own = [f"{place}_{name}" for name in ("peak_pressure", "peak_pressure_sd", "load", "consistency")]
    own += [f"{a}_to_{b}_delay{end}" for a, b in NEIGHBOURS if place in (a, b) for end in ("_s", "_sd_s")]
    own += [f"{a}_with_{b}_correlation" for a, b in PAIRS if place in (a, b)]
    return [*(f"{side}_{key}" for key in own), f"{place}_similarity"]


def _timed_by(side: Side, place: str) -> list[str]:
    """The outcomes that need this place to tell when the foot lands or leaves."""
    if place not in ("toe", *ZONES):
        return []
    own = ["stance_time_s", "stance_time_sd_s", "stance_pct", "stance_sd_pct"]
    shared = ["stance_pct", *(key for key in _NEEDS_BOTH_FEET if place == "heel" or not key.startswith("step"))]
    return [f"{side}_{key}" for key in own] + shared


def _layout(side: Side, insole: Insole) -> Mounting:
    places = (
        f"{_PLACE_NAMES[place]} {' + '.join(str(i + 1) for i in group)}" for place, group in insole.sensors.items()
    )
    return Mounting(start_s=0.0, description=f"{side.capitalize()} insole, sensors by place: {', '.join(places)}.")


def _detail(insoles: Mapping[Side, Insole], feet: Feet, measured: Mask) -> Detail:
    detail, unit = Detail(), catalogue.PRESSURE_UNIT
    for side, insole in insoles.items():
        detail.traces.append(trace("Pressure under the foot", unit, side, insole.total, measured))
        if (foot := feet.get(side)) is None:
            continue
        for place, signal in zip(insole.sensors, insole.pressure.T, strict=True):
            if place not in insole.dead_places:
                name = _PLACE_NAMES[place].capitalize()
                detail.strides.extend(average_stride(name, unit, side, signal, foot.starts_s, foot.ends_s))
        other = feet.get(OTHER[side])
        in_step = other is not None and insoles[OTHER[side]].times_stance
        if insole.times_stance and (shares := foot.phases_pct(other if in_step else None)):
            detail.phases_pct[side] = shares
    return detail

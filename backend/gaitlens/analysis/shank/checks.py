"""Which shank outcomes cannot be given or are less certain, and why."""

from collections.abc import Mapping

from gaitlens.analysis.catalogue import shank as catalogue
from gaitlens.analysis.catalogue.phases import DOUBLE_SUPPORT_SHARE, STEP_TIME_ASYMMETRY
from gaitlens.analysis.catalogue.shared import STEP_TIME
from gaitlens.analysis.clinic_test_feet import OTHER
from gaitlens.analysis.findings import Findings, keys_of
from gaitlens.analysis.settings import Settings
from gaitlens.analysis.shank.pair import Pairing, Shank
from gaitlens.common import SIDES, Side
from gaitlens.gait.shank.leg import is_saturated
from gaitlens.gait.shank.stability import STRIDES_IN_BLOCK
from gaitlens.problems import Notice

SLOWEST_RATE_HZ = 45.0
CLEAR_TWIST_DEG = 3.0
LEGS_AGREE_SHARE = 0.12

DISTANCE_KEYS = ("walking_speed_mps", "stride_length_m")
_AFFECTED = keys_of(catalogue.AFFECTED_AGAINST_OTHER.values())
_STEP_TIMES = [f"{side}_{way}{STEP_TIME.key}" for side in SIDES for way in ("", catalogue.ACCELEROMETER_ONLY)]
_FUSED_COMPARISONS = [*keys_of([*catalogue.SYMMETRY, DOUBLE_SUPPORT_SHARE]), *_AFFECTED, *keys_of([STEP_TIME], SIDES)]
_COMPARISONS = _FUSED_COMPARISONS + _STEP_TIMES
_FOOT_TO_FOOT = _STEP_TIMES + keys_of(
    [STEP_TIME_ASYMMETRY, DOUBLE_SUPPORT_SHARE, catalogue.AFFECTED_AGAINST_OTHER[STEP_TIME.key]]
)


def check_shanks(shanks: Mapping[Side, Shank], pairing: Pairing, settings: Settings) -> Findings:
    findings = Findings(notices=list(pairing.notices))
    if pairing.not_comparable:
        findings.withhold(_COMPARISONS, pairing.not_comparable)
        if not pairing.same_file:
            findings.withhold(keys_of(catalogue.BOTH_LEGS), pairing.not_comparable)
    for side in SIDES:
        _check_side(side, shanks.get(side), pairing, findings)
    if not pairing.same_file:
        _check_left_is_left(shanks, findings)
    if pairing.no_step_times:
        findings.withhold(_FOOT_TO_FOOT, pairing.no_step_times)
    if pairing.doubtful_step_times:
        findings.doubt(_FOOT_TO_FOOT, pairing.doubtful_step_times)
    if settings.affected_side is None:
        findings.withhold(_AFFECTED, "No affected side was given. Enter it to compare that leg with the other.")
    return findings


def distance_fault(side: Side, shank: Shank) -> str | None:
    """Why this shank's stride lengths cannot be trusted, if they cannot."""
    if shank.test.gyr_dps is None:
        return f"The {side} file has no gyroscope, which this needs."
    if shank.leg is None or not shank.leg.footfalls.enough:
        return f"No steady walking was found in the {side} file."
    if is_saturated(shank.test.gyr_dps, shank.usable):
        return f"The {side} gyroscope ran out of range in swing. Set it to at least 1000°/s."
    if not shank.leg.paths.plausible:
        return (
            f"The {side} sensor did not move like a shank in level walking. "
            "Strap it firmly between the ankle and the knee, and check the file's units and axes."
        )
    return None


def check_speeds_agree(left_mps: float | None, right_mps: float | None, findings: Findings) -> None:
    """Both legs cover the same ground, so a difference between their speeds is error."""
    if left_mps and right_mps and abs(left_mps - right_mps) > LEGS_AGREE_SHARE * (left_mps + right_mps) / 2:
        reason = f"The legs give different speeds ({left_mps:.2f} and {right_mps:.2f} m/s). A sensor may be loose."
        findings.notices.append(Notice("legs_disagree", reason))
        findings.doubt((f"{side}{key}" for side in ("", "left_", "right_") for key in DISTANCE_KEYS), reason)


def _check_side(side: Side, shank: Shank | None, pairing: Pairing, findings: Findings) -> None:
    fused, acc_only = keys_of(catalogue.PER_LEG, [side]), keys_of(catalogue.PER_LEG_ACCELEROMETER_ONLY, [side])
    if pairing.same_file and pairing.not_comparable:
        findings.withhold(fused + acc_only, pairing.not_comparable)
    if shank is None or not shank.footfalls.enough:
        reason = f"No steady walking was found in the {side} file." if shank else f"There is no {side} shank file."
        findings.withhold(fused + acc_only + _COMPARISONS, reason)
        if not pairing.same_file:
            message = f"{reason} Only the {OTHER[side]} leg is reported, without symmetry."
            findings.notices.append(Notice("one_side", message, "caution" if shank else "info"))
        return

    distances = [f"{side}_{key}" for key in (*DISTANCE_KEYS, "stride_length_cv_pct")]
    if fault := distance_fault(side, shank):
        findings.withhold(distances, fault)
        if shank.test.gyr_dps is None:
            findings.withhold(fused + _FUSED_COMPARISONS, fault)
            message = (
                f"The {side} file has no gyroscope, so that leg has no speed or angles, and turns are not left out."
            )
            findings.notices.append(Notice("no_gyroscope", message))
        else:
            angles = (catalogue.FORWARD_ANGLE, catalogue.BACKWARD_ANGLE)
            compared = [catalogue.SWING_ANGLE_ASYMMETRY, *(catalogue.AFFECTED_AGAINST_OTHER[a.key] for a in angles)]
            findings.withhold(keys_of([*angles, catalogue.INSTABILITY], [side]) + keys_of(compared), fault)
            findings.notices.append(Notice("shank_motion_unusable", fault, "serious"))

    prefix = f"{side}_{catalogue.ACCELEROMETER_ONLY}"
    if not shank.impacts.enough:
        findings.withhold(acc_only, f"The {side} accelerometer alone shows no clear heel strikes.")
    findings.doubt([f"{prefix}stance_pct", f"{prefix}swing_pct"], "Toe-off is only approximate without a gyroscope.")
    for start, footfalls in ((f"{side}_", shank.footfalls), (prefix, shank.impacts)):
        if footfalls.used.sum() < STRIDES_IN_BLOCK:
            findings.withhold([start + catalogue.INSTABILITY.key], f"It needs {STRIDES_IN_BLOCK} steady strides.")

    rate_hz = shank.test.summary.sample_rate_hz
    blunted = None
    if is_saturated(shank.acc_g, shank.usable) or shank.test.summary.clipped_share > 0.002:
        blunted = f"The {side} accelerometer ran out of range at heel strike. Set it to at least 8 g."
    elif rate_hz < SLOWEST_RATE_HZ:
        blunted = f"At {rate_hz:.0f} Hz the {side} file misses part of each heel strike. Record at 100 Hz."
    if blunted:
        findings.notices.append(Notice("heel_strikes_blunted", blunted))
        findings.withhold([prefix + catalogue.IMPACT.key], blunted)
        findings.doubt([*distances, *DISTANCE_KEYS], blunted)


def _check_left_is_left(shanks: Mapping[Side, Shank], findings: Findings) -> None:
    outward_deg = [
        shank.leg.leftward_twist_deg * (1 if side == "left" else -1) for side, shank in shanks.items() if shank.leg
    ]
    if outward_deg and max(outward_deg) < 0 and sum(outward_deg) / len(outward_deg) < -CLEAR_TWIST_DEG:
        reason = "Left and right look swapped: a shank twists outwards during stance, and here the twist is inwards."
        findings.notices.append(Notice("sides_swapped", f"{reason} Check which file is from which leg.", "serious"))
        findings.doubt(keys_of(catalogue.PER_LEG + catalogue.PER_LEG_ACCELEROMETER_ONLY, SIDES) + _AFFECTED, reason)

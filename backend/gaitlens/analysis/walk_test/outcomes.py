"""The outcomes of the lower-back walk test, from its steady strides."""

from collections.abc import Sequence

import numpy as np

from gaitlens.analysis.findings import Values
from gaitlens.common import SIDES, Side
from gaitlens.gait.strides import FEWEST_FOR_SPREAD, Signal, asymmetry_pct, mean_of, runs
from gaitlens.gait.trunk.filters import RATE_HZ, butterworth
from gaitlens.gait.trunk.quality import LOW_PASS_HZ, WINDOW_SAMPLES, window_quality
from gaitlens.gait.trunk.steady import Strides

FEWEST_STRIDES = 2
FEWEST_QUALITY_STEPS = 6
_TIMES = ("step", "stride", "stance", "swing", "terminal_double_support")
_EACH_LEG = ("step", "stance", "swing")
_PHASE_NAMES = ("Taking weight", "Single support", "Pushing off", "Swing")


def stride_values(walks: Sequence[Strides], scale: float) -> Values:
    """Pace, phases, variability and symmetry. `scale` corrects the model's lengths."""
    walks = [strides for strides in walks if len(strides)]
    if sum(map(len, walks)) < FEWEST_STRIDES:
        return {}
    times = [strides.times_s() for strides in walks]
    # Left and right weigh alike, or one more stride of either foot would shift a limping walker's means.
    weights = np.concatenate([_foot_weights(strides) for strides in walks])
    mean_s = {name: float(np.average(np.concatenate([t[name] for t in times]), weights=weights)) for name in times[0]}
    mean_s["step"] = mean_s["stride"] / 2
    stride_m = scale * float(np.average(np.concatenate([strides.lengths_m for strides in walks]), weights=weights))
    values: Values = {
        "walking_speed_mps": stride_m / mean_s["stride"],
        "stride_length_m": stride_m,
        "step_length_m": stride_m / 2,
        "cadence_spm": 60 / mean_s["step"],
        "stance_pct": 100 * mean_s["stance"] / mean_s["stride"],
        "double_support_pct": 200 * mean_s["terminal_double_support"] / mean_s["stride"],
    }
    for name in _TIMES:
        feet = [t[name][strides.right == foot] for t, strides in zip(times, walks, strict=True) for foot in (0, 1)]
        sd_s = _pooled_sd(feet)
        values[f"{name}_time_s"], values[f"{name}_time_sd_s"] = mean_s[name], sd_s
        values[f"{name}_time_cv_pct"] = None if sd_s is None else 100 * sd_s / mean_s[name]

    named = [strides for strides in walks if strides.walk.sides_known]
    # Asymmetry needs no names, but only one walk's feet can be pooled without them.
    left, right = (_foot_means_s(named or [max(walks, key=len)], side) for side in SIDES)
    for name in _EACH_LEG:
        values[f"{name}_time_asymmetry_pct"] = asymmetry_pct(left.get(name), right.get(name))
        if named:
            values[f"left_{name}_time_s"], values[f"right_{name}_time_s"] = left.get(name), right.get(name)
    return values


def phases_pct(walks: Sequence[Strides]) -> dict[Side, dict[str, float]]:
    phases = {}
    for side in SIDES:
        if mean_s := _foot_means_s([strides for strides in walks if strides.walk.sides_known], side):
            loading_s, pushing_s = mean_s["initial_double_support"], mean_s["terminal_double_support"]
            parts_s = (loading_s, mean_s["stance"] - loading_s - pushing_s, pushing_s, mean_s["swing"])
            phases[side] = {name: 100 * s / mean_s["stride"] for name, s in zip(_PHASE_NAMES, parts_s, strict=True)}
    return phases


def _foot_weights(strides: Strides) -> Signal:
    return len(strides) / np.bincount(strides.right)[strides.right.astype(int)] / len(np.unique(strides.right))


def _foot_means_s(walks: Sequence[Strides], side: Side) -> dict[str, float]:
    own = [Strides(strides.walk, strides.first[strides.right == (side == "right")]) for strides in walks]
    if sum(map(len, own)) < FEWEST_STRIDES:
        return {}
    times = [strides.times_s() for strides in own]
    return {name: float(np.concatenate([t[name] for t in times]).mean()) for name in times[0]}


def _pooled_sd(groups: list[Signal]) -> float | None:
    """About each group's own mean, so that neither a limp nor a faster second walk passes for variability."""
    groups = [group for group in groups if len(group)]
    freedom = sum(len(group) - 1 for group in groups)
    if freedom < FEWEST_FOR_SPREAD:
        return None
    return float(np.sqrt(sum(len(group) * group.var() for group in groups) / freedom))


def quality_windows(strides: Strides) -> list[tuple[Signal, float]]:
    """Windows of unbroken straight walking, each with its stride time: 10 s long, or a whole shorter straight."""
    walk = strides.walk
    acc_mps2 = butterworth(walk.acc_mps2, LOW_PASS_HZ)
    windows: list[tuple[Signal, float]] = []
    for first, end in runs(strides.steps):
        if end - first < FEWEST_QUALITY_STEPS:
            continue
        start, stop = np.rint(walk.heel_strikes_s[[first, end]] * RATE_HZ).astype(int) - walk.first_sample
        length = min(stop - start, WINDOW_SAMPLES)
        stride_s = 2 * (stop - start) / (end - first) / RATE_HZ
        starts = np.linspace(start, stop - length, round((stop - start) / length)).astype(int)
        windows += [(acc_mps2[at : at + length], float(stride_s)) for at in starts]
    return windows


def window_values(windows: Sequence[tuple[Signal, float]]) -> list[dict[str, float]]:
    """The quality outcomes of each window; NaN for those that it cannot give."""
    values: list[dict[str, float]] = [{} for _ in windows]
    for length in {len(acc_mps2) for acc_mps2, _ in windows}:
        alike = [i for i, (acc_mps2, _) in enumerate(windows) if len(acc_mps2) == length]
        found = window_quality(np.stack([windows[i][0] for i in alike]), np.array([windows[i][1] for i in alike]))
        for row, i in enumerate(alike):
            values[i] = {key: float(column[row]) for key, column in found.items()}
    return values


def mean_quality(windows: Sequence[dict[str, float]]) -> Values:
    return {key: mean_of([window[key] for window in windows]) for key in windows[0]} if windows else {}

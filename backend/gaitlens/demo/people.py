"""Draws simulated people. Groups differ on average and overlap widely, as real ones do."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from gaitlens.common import SIDES
from gaitlens.simulation.daily_life import Habits
from gaitlens.simulation.trunk import Walker

Condition = Literal["healthy", "back", "hip", "knee", "disc"]

# What one unit of severity does to speed (m/s), variability, smoothness, limp and guarding. Back pain follows the
# "tight" control of Zheng et al. 2022. The sizes are invented.
_EFFECTS: dict[Condition, tuple[float, float, float, float, float]] = {
    "healthy": (0.0, 0.0, 0.0, 0.0, 0.0),
    "back": (-0.04, -0.004, 0.0, 0.0, 0.3),
    "hip": (-0.13, 0.003, -0.04, 0.10, 0.0),
    "knee": (-0.16, 0.005, -0.06, 0.06, 0.0),
    "disc": (-0.12, 0.004, -0.02, 0.10, 0.0),
}


@dataclass(frozen=True, kw_only=True)
class Person:
    seed: int
    age_years: int
    sex: Literal["female", "male"]
    weight_kg: float
    walker: Walker
    habits: Habits
    severity: float
    """About 1 for a typical patient, and 0 for a healthy person."""


def draw_person(condition: Condition, seed: int) -> Person:
    rng = np.random.default_rng(seed)
    female = rng.random() < 0.55
    height_cm = round(rng.normal(166 if female else 179, 6))
    severity = 0.0 if condition == "healthy" else max(0.0, rng.normal(1, 0.6))
    usual = np.array([*rng.normal([1.25, 0.026, 0.75, 0.04], [0.13, 0.005, 0.08, 0.06]), 0.0])
    gait = np.clip(usual + severity * np.array(_EFFECTS[condition]), [0.6, 0.01, 0.1, 0, 0], [1.7, 0.08, 1, 0.8, 1])
    speed_mps, variability, smoothness, limp, guarding = gait.tolist()
    walker = Walker(
        height_cm=height_cm,
        speed_mps=speed_mps,
        variability=variability,
        smoothness=smoothness,
        guarding=guarding,
        limp=limp,
        affected_side=SIDES[rng.integers(2)],
    )
    return Person(
        seed=seed,
        age_years=int(rng.integers(42, 76)),
        sex="female" if female else "male",
        weight_kg=round(rng.normal(26.5, 3) * (height_cm / 100) ** 2),
        walker=replace(walker, stride_time_s=walker.usual_stride_time_s * rng.normal(0.98, 0.04)),
        # More severe pain comes with longer spells of both kinds: pushing on, then resting.
        habits=Habits(
            walk_s=20 * rng.lognormal(0.1 * severity, 0.25),
            sit_s=170 * rng.lognormal(0.4 * severity, 0.25),
            chore_s=50 * rng.lognormal(0.4 * severity, 0.25),
        ),
        severity=severity,
    )


def draw_scores(person: Person) -> dict[str, float]:
    """Totals of the questionnaires that the cut-off study clusters, by instrument."""
    rng = np.random.default_rng([person.seed, 1])
    # Mean when healthy, change for a unit of severity, scatter, highest score.
    laws = {
        "csi": (19, 21, 4, 100),
        "vas": (8, 42, 12, 100),
        "pdi": (4, 26, 8, 70),
        "was": (9, -3.5, 1.3, 10),
        "rand36_pf": (92, -34, 11, 100),
        "pcs": (5, 14, 6, 52),
        "ieq": (4, 12, 6, 48),
        "bsi": (0.2, 0.5, 0.2, 4),
    }
    return {
        key: round(float(np.clip(rng.normal(mean + slope * person.severity, scatter), 0, highest)), 2 * (key == "bsi"))
        for key, (mean, slope, scatter, highest) in laws.items()
    }

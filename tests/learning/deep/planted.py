"""Simulated walkers who differ in height, speed and smoothness, and of whom some have a jolt planted in the stride."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gaitlens.analysis.settings import Settings
from gaitlens.common import GRAVITY_MPS2
from gaitlens.learning.model import Subject
from gaitlens.learning.training_data import Cohort, Row, Source
from gaitlens.simulation.trunk import Walker, random_mounting, simulate_trunk_walk, write_sensor_csv

VERTICAL, SIDEWAYS, FORWARD = range(3)
GOLDEN = Path(__file__).parent / "format_1"


@dataclass(frozen=True)
class Jolt:
    axis: int
    phase: int
    """The twentieth of the stride, from left heel strike, in whose middle it lies."""


USUAL_JOLT = Jolt(FORWARD, 6)


def walk_file(folder, seed, jolt=None, *, duration_s=24, course_m=None, **walker):
    random = np.random.default_rng(seed)
    own = {"speed_mps": random.uniform(1.0, 1.4), "smoothness": random.uniform(0.6, 0.9)}
    walk = simulate_trunk_walk(Walker(**own | walker), duration_s, course_m=course_m, seed=seed)
    acc_g = walk.acc_g.copy()
    if jolt:
        left_s = walk.heel_strikes_s[np.array(walk.sides) == "left"]
        for at_s in left_s[:-1] + np.diff(left_s) * (jolt.phase + 0.5) / 20:
            apart = (np.arange(len(acc_g)) / walk.rate_hz - at_s) / 0.02
            acc_g[:, jolt.axis] += 2 / GRAVITY_MPS2 * (1 - apart**2) * np.exp(-(apart**2) / 2)
    turned = random_mounting(seed).T
    return write_sensor_csv(folder / f"walk-{seed}.csv", walk.rate_hz, acc_g @ turned, walk.gyr_dps @ turned)


def source_of(path):
    return Source("walk-test", path, Settings(height_cm=172))


def subject_of(path):
    return Subject(outcomes={}, source=source_of(path))


def planted_cohort(folder, jolt=USUAL_JOLT, patients=16):
    """Every other patient has the jolt. The outcomes are noise."""
    random = np.random.default_rng(0)
    rows = [
        Row(
            patient=f"S{number:02}",
            target="patient" if number % 2 else "control",
            outcomes={f"outcome_{each}": random.normal() for each in range(5)},
            source=source_of(walk_file(folder, number, jolt if number % 2 else None)),
        )
        for number in range(patients)
    ]
    return Cohort(rows=rows, target="group", protocol="walk-test", simulated=True)


def examples_of(cohort, plan):
    from gaitlens.common import no_progress
    from gaitlens.learning.deep.cohort_walks import read_walks
    from gaitlens.learning.inputs.cases import build_cases
    from gaitlens.learning.network_options import read_options

    read = read_walks(build_cases(cohort, plan), plan, read_options(plan.network, plan.budget)[0], no_progress)
    return read.cases, read.examples

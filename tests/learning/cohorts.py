"""Cohorts of random numbers with a known effect."""

import numpy as np

from gaitlens.learning.training_data import Cohort, Row


def two_groups(patients=40, outcomes=8, effect=2.0, rows=1, seed=0, keys=None, **cohort):
    """Only the third outcome differs between the groups, by `effect` standard deviations."""
    random = np.random.default_rng(seed)
    keys = keys or [f"outcome_{number}" for number in range(outcomes)]
    found = []
    for patient in range(patients):
        values = random.normal(size=len(keys))
        values[2] += effect * (patient % 2)
        clinical = {
            "age": random.normal(55, 10),
            "female": float(random.random() < 0.5),
            "height_cm": random.normal(172, 8),
        }
        for _ in range(rows):
            measured = dict(zip(keys, values + random.normal(0, 0.01, len(keys)), strict=True))
            target = "patient" if patient % 2 else "control"
            found.append(Row(patient=f"P{patient:03}", target=target, outcomes=measured, clinical=clinical))
    return Cohort(rows=found, target="group", **cohort)


def scores(patients=30, outcomes=8, noise=3.0, seed=0, **cohort):
    """The score is 40 plus ten times the third outcome."""
    random = np.random.default_rng(seed)
    found = []
    for patient in range(patients):
        values = random.normal(size=outcomes)
        found.append(
            Row(
                patient=f"P{patient:03}",
                target=40 + 10 * values[2] + random.normal(0, noise),
                outcomes={f"outcome_{number}": value for number, value in enumerate(values)},
                clinical={"age": random.normal(55, 10)},
            )
        )
    return Cohort(rows=found, target="ODI", **cohort)

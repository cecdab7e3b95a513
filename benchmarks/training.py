"""How long each recipe takes to train, validate and explain: python -m benchmarks.training [--quick]

The cohorts are random numbers with one planted effect. Times are set against fitting the paper's forest of 1,000 trees
once, with no validation, in the same run.
"""

import argparse
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from sklearn.ensemble import RandomForestClassifier

from gaitlens.analysis.catalogue import daily_life, insole, shank, walk_test
from gaitlens.learning.model import Subject
from gaitlens.learning.plan import Plan
from gaitlens.learning.training import train
from gaitlens.learning.training_data import Cohort, Row

DAYS = 4
OUTCOMES = {
    "central-sensitization": daily_life.OF_PAPER,
    "any": daily_life.OF_PAPER,
    "hip-pain": walk_test.OUTCOMES,
    "disc-herniation": shank.OUTCOMES,
    "odi-before": insole.OUTCOMES,
}


def cohort_for(recipe: str, patients: int) -> Cohort:
    random, rows = np.random.default_rng(0), []
    keys = [outcome.key for outcome in OUTCOMES[recipe]]
    for patient in range(patients):
        values = random.normal(size=len(keys))
        values[0] += 1.5 * (patient % 2)
        target = 40 + 8 * values[0] + random.normal(0, 8) if recipe == "odi-before" else "ab"[patient % 2]
        clinical = {"age": random.normal(55, 10), "female": patient // 2 % 2, "height_cm": random.normal(172, 8)}
        for _ in range(DAYS):
            outcomes = dict(zip(keys, values + random.normal(0, 0.3, len(keys)), strict=True))
            rows.append(Row(patient=str(patient), target=target, outcomes=outcomes, clinical=clinical))
    return Cohort(rows=rows, target="target", simulated=True)


def timed(work: Callable[[], Any]) -> tuple[Any, float, float]:
    """The result, with the seconds on the clock and of the processor."""
    wall_s, cpu_s = time.perf_counter(), time.process_time()
    return work(), time.perf_counter() - wall_s, time.process_time() - cpu_s


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--quick", action="store_true", help="the default recipe only, on 40 patients, with the quick search"
    )
    quick = parser.parse_args().quick
    patients = 40 if quick else 100
    rows = cohort_for("any", patients).rows
    x, y = [list(row.outcomes.values()) for row in rows], [row.target for row in rows]
    _, forest_s, _ = timed(lambda: RandomForestClassifier(1000, random_state=0).fit(x, y))
    print(f"{patients} patients with {DAYS} rows each. One forest of 1,000 trees takes {forest_s:.1f} s.\n")
    print(
        "| Recipe | Outcomes | Seconds | CPU seconds | Times one forest | Explaining a patient, ms | Planted outcome "
        "first |"
    )
    print("|---|---|---|---|---|---|---|")
    for recipe in list(OUTCOMES)[: 1 if quick else None]:
        cohort = cohort_for(recipe, patients)
        model, wall_s, cpu_s = timed(
            partial(train, cohort, Plan(recipe=recipe, budget="quick" if quick else "standard"))
        )
        _, explain_s, _ = timed(partial(model.explain, Subject(outcomes=cohort.rows[0].outcomes)))
        found = "yes" if model.card.inputs[0].key == OUTCOMES[recipe][0].key else "no"
        figures = f"{wall_s:.1f} | {cpu_s:.1f} | {wall_s / forest_s:.1f} | {1000 * explain_s:.0f}"
        print(f"| {recipe} | {len(model.card.inputs)} | {figures} | {found} |", flush=True)


if __name__ == "__main__":
    main()

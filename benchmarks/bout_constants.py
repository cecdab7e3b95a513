"""Bout detection on the public recordings, with its fitted constants chosen anew without each person.

    python -m benchmarks.bout_constants [--quick]

Leaving a person out covers the constants only. The method's shape was chosen with all these recordings in view.
"""

import itertools
import json
import sys
from dataclasses import asdict
from unittest import mock

import numpy as np

from benchmarks.reference_sets import SHARED, load_scorer, settings_of
from gaitlens.analysis.daily_life.walking import WalkingBouts, list_bouts
from gaitlens.common import Json
from gaitlens.gait.trunk import bouts
from gaitlens.gait.trunk.bout_measures import measure_stretches
from gaitlens.gait.trunk.step_length import pendulum_length_m
from gaitlens.gait.trunk.stretches import Stretch, StretchCutter
from gaitlens.sensors.open import open_recording
from gaitlens.sensors.stillness import sum_seconds

SETS = ("waist-activities", "lumbar-daily-tasks")
GRID = {
    "FAINT_FOOTFALL_G": (0.03, 0.04, 0.06),
    "FIRM_FOOTFALL_G": (0.08, 0.10, 0.12, 0.15),
    "LEAN_DEGREES": (12.0, 15.0, 20.0, 30.0),
}


def stretches_of(name: str, case: Json) -> list[Stretch]:
    cutter, found = StretchCutter([]), []
    for block in open_recording(SHARED / "data/reference" / name / case["file"]).blocks():
        samples = block.acc_g, block.start_s, block.rate_hz
        found += cutter.feed(*samples, sum_seconds(*samples))
    return [*found, *cutter.finish()]


def detect(case: Json, stretches: list[Stretch]) -> Json:
    settings = settings_of(case)
    measures = measure_stretches(stretches, pendulum_length_m(settings.height_cm, settings.sensor_height_cm))
    return {"bouts": [asdict(bout) for bout in list_bouts(WalkingBouts.gather([measures]).bouts, [])]}


def main() -> None:
    scorer = load_scorer(SHARED)
    cases = {name: json.loads((SHARED / "data/reference" / name / "cases.json").read_text()) for name in SETS}
    stretches = {name: [stretches_of(name, case) for case in cases[name]] for name in SETS}

    def detect_all() -> dict[str, list[Json]]:
        return {name: list(map(detect, cases[name], stretches[name])) for name in SETS}

    def mean_f1(results: dict[str, list[Json]], left_out: Json) -> float:
        kept = ([pair for pair in zip(cases[n], results[n], strict=True) if pair[0] is not left_out] for n in SETS)
        return float(np.mean([scorer.walking(*zip(*pairs, strict=True))["walking_f1"] for pairs in kept]))

    shipped, tried = detect_all(), []
    for values in list(itertools.product(*GRID.values()))[:: 16 if "--quick" in sys.argv else 1]:
        with mock.patch.multiple(bouts, **dict(zip(GRID, values, strict=True))):
            tried.append(detect_all())

    print(
        f"| Set | Figure | As shipped | Each person left out | Range over {len(tried)} choices |\n|---|---|--:|--:|--:|"
    )
    for name in SETS:
        held_out = [
            max(tried, key=lambda results: mean_f1(results, case))[name][i] for i, case in enumerate(cases[name])
        ]
        own, fair, *every = (scorer.judge(cases[name], r) for r in (shipped[name], held_out, *(t[name] for t in tried)))
        for figure in own:
            values = [scores[figure] for scores in every]
            spread = f"{min(values):.3f} to {max(values):.3f}"
            print(f"| {name} | {figure} | {own[figure]:.3f} | {fair[figure]:.3f} | {spread} |")


if __name__ == "__main__":
    main()

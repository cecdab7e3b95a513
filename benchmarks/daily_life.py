"""Walking, exercise, placement and wear in the public recordings, for people and studies left out of the fits.

    python -m benchmarks.daily_life

Each recording is analysed whole, with the classifiers refitted without its person's fold, and then without its study.
"""

import json
from collections.abc import Callable, Iterator
from functools import cache
from unittest import mock

import numpy as np

from benchmarks.movement_models import DESIGNS, Example, fit, fold_of, person_in, read_examples, study_of
from benchmarks.reference_sets import SHARED, load_scorer, settings_of
from gaitlens.analysis.protocols import analyze
from gaitlens.common import Json, Protocol
from gaitlens.gait.trunk.classifiers import CLASSIFIERS, Classifier

REFERENCE = SHARED / "data/reference"
RUNS: tuple[tuple[str, Protocol], ...] = (
    ("waist-activities", "daily-life"),
    ("lumbar-daily-tasks", "daily-life"),
    ("waist-ages", "daily-life"),
    ("hip-actigraph", "daily-life"),
    ("hip-phone", "daily-life"),
    ("hip-cycling", "daily-life"),
    ("chest-gym", "daily-life"),
    ("wear-diary", "daily-life"),
    ("wrong-place", "daily-life"),
    ("wrong-place", "walk-test"),
    ("lumbar-rehab", "daily-life"),
    ("lumbar-rehab", "walk-test"),
    ("lumbar-walkway", "walk-test"),
    ("lumbar-corridor", "walk-test"),
)
_REHAB_WALK_S = 120
_SPEED_BANDS_MPS = ((0, 0.2), (0.2, 0.4), (0.4, 0.8), (0.8, 3))
_SCORED = ("walking_f1", "misplaced_caught", "_error_share")

Group = Callable[[str, str], object]
LEFT_OUT: dict[str, Group] = {
    "People left out": lambda _, person: fold_of(person),
    "Study left out": lambda study, _: study,
}


def run_left_out(
    set_name: str, protocol: Protocol, cases: list[Json], fitted_without: Callable[[str, str], Json]
) -> list[Json]:
    results = []
    for case in cases:
        with mock.patch.dict(CLASSIFIERS, fitted_without(study_of(set_name, case), person_in(case))):
            result = analyze(protocol, REFERENCE / set_name / case["file"], settings_of(case))
        results.append(result.to_json() | {"events": {}, "detail": {}})
    return results


def refitter(examples: list[Example], group_of: Group) -> Callable[[str, str], Json]:
    """A model that has no example of some class without the group stays as shipped: only one study has a thigh."""

    @cache
    def without(group: object) -> dict[str, Classifier]:
        others = [example for example in examples if group_of(example.study, example.person) != group]
        return {
            name: Classifier.from_json(stored) for name, design in DESIGNS.items() if (stored := fit(design, others))
        }

    return lambda study, person: without(group_of(study, person))


def figures(set_name: str, protocol: Protocol, cases: list[Json], results: list[Json]) -> Iterator[tuple[str, float]]:
    scorer = load_scorer(SHARED)
    judge = scorer.judge if {"walking_s", "worn_s"} & set(cases[0]) else scorer.placement
    scores = judge(cases, results)
    yield from ((name, value) for name, value in scores.items() if name.endswith(_SCORED))
    pairs = list(zip(cases, results, strict=True))
    if "worn_at" in cases[0]:
        yield (
            "place_named",
            float(np.mean([result["trust"]["seems_worn_at"] == case["worn_at"] for case, result in pairs])),
        )
    for kind in ("cycling", "running"):
        labelled = [(span, result) for case, result in pairs for span in case.get("activities_s", {}).get(kind, [])]
        timed_s = sum(
            scorer.overlap(span, (spell["start_s"], spell["end_s"]))
            for span, result in labelled
            for spell in result["exercise"]
            if spell["kind"] == kind
        )
        if labelled:
            yield f"{kind}_timed_share", timed_s / sum(end - start for (start, end), _ in labelled)
    if (set_name, protocol) == ("lumbar-rehab", "daily-life"):
        speeds_mps = np.array([case["speeds"][0][2] for case in cases])
        walked_s = np.array([sum(bout["end_s"] - bout["start_s"] for bout in result["bouts"]) for result in results])
        kept = np.minimum(walked_s / _REHAB_WALK_S, 1)
        yield "kept_share", float(kept.mean())
        for low, high in _SPEED_BANDS_MPS:
            band = (speeds_mps >= low) & (speeds_mps < high)
            yield f"kept_share, {band.sum()} walks at {low} to {high} m/s", float(kept[band].mean())
        yield "walks_with_cycling", sum(any(spell["kind"] == "cycling" for spell in r["exercise"]) for r in results)


def main() -> None:
    examples = read_examples(REFERENCE)
    refitters = [refitter(examples, group_of) for group_of in LEFT_OUT.values()]
    print(f"| Set | Protocol | Figure | {' | '.join(LEFT_OUT)} |\n|---|---|---|--:|--:|")
    for set_name, protocol in RUNS:
        cases = json.loads((REFERENCE / set_name / "cases.json").read_text())
        people, study = (
            dict(figures(set_name, protocol, cases, run_left_out(set_name, protocol, cases, fitted_without)))
            for fitted_without in refitters
        )
        for name, value in people.items():
            print(f"| {set_name} | {protocol} | {name} | {value:.3f} | {study[name]:.3f} |", flush=True)


if __name__ == "__main__":
    main()

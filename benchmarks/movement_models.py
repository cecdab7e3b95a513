"""Fits the classifiers of cycling, running and placement to the public recordings.

    python -m benchmarks.movement_models

writes `gait/trunk/classifiers.json`. `benchmarks.daily_life` refits them without each fold of people and each study.
"""

import json
import zlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from sklearn.linear_model import LogisticRegression

from benchmarks.reference_sets import SHARED
from gaitlens.common import Json, Span
from gaitlens.gait.trunk.classifiers import COEFFICIENTS_PATH, feature_table
from gaitlens.gait.trunk.filters import RATE_HZ
from gaitlens.gait.trunk.placement import FAINTEST_LIMB_RMS_G
from gaitlens.gait.trunk.sections import Bands, Sections, describe_sections
from gaitlens.gait.trunk.stretches import Stretch
from gaitlens.sensors.open import open_recording

CREDITS = {
    "chest-gym": "Altun, Barshan and Tunçel 2010",
    "hip-actigraph": "Har-Lab/HumanActivityData",
    "hip-cycling": "SPADES excerpts in MIMSunit",
    "hip-phone": "Vezočnik et al. 2021",
    "lumbar-corridor": "Voisard et al. 2023",
    "lumbar-rehab": "Felius et al. 2024",
    "lumbar-treadmill": "Ensink et al. 2024",
    "lumbar-walkway": "Trojaniello et al. 2014",
    "waist-activities": "Reyes-Ortiz et al. 2016",
    "waist-ages": "Sucerquia et al. 2017",
    "wrong-place": "Sani et al. 2017; Har-Lab/HumanActivityData",
}
FOLDS = 10
_SHORTEST_SPAN_S = 8


@dataclass(frozen=True)
class Design:
    classes: dict[str, str]
    """The class of each label that takes part."""
    features: str
    usual_weight: float
    """How much more a mistake on the first class costs: real days are mostly walking, felt at the trunk."""
    inverse_penalty: float
    faintest_rms_g: float = 0.0


DESIGNS = {
    "cycling": Design(
        {"walking": "walking", "cycling": "cycling"},
        "log_cycle_time log_bounce log_sway log_braking vertical_skew jolts_each_cycle",
        usual_weight=10,
        inverse_penalty=3,
    ),
    "running": Design(
        {"walking": "walking", "running": "running"},
        "cycles_per_s vertical_rms_g vertical_skew",
        usual_weight=5,
        inverse_penalty=10,
    ),
    "placement": Design(
        {"walking": "trunk", "wrist": "wrist", "thigh": "thigh"},
        "log_large_bounce limp_over_bounce sway_over_bounce braking_over_bounce jolts_over_bounce jolts_each_beat "
        "alternation vaulting log_wander",
        usual_weight=3,
        inverse_penalty=3,
        faintest_rms_g=FAINTEST_LIMB_RMS_G,
    ),
}


@dataclass(frozen=True)
class Example:
    """One labelled span of one recording."""

    study: str
    person: str
    label: str
    sections: Sections


def person_in(case: Json) -> str:
    """Har-Lab's people are in two sets, as 002 and lmu002."""
    return str(case.get("person") or case["file"].split("-")[0]).removeprefix("lmu")


def study_of(set_name: str, case: Json) -> str:
    return "hip-actigraph" if case.get("person", "").startswith("lmu") else set_name


def fold_of(person: str) -> int:
    return zlib.crc32(person.encode()) % FOLDS


def read_examples(reference: Path) -> list[Example]:
    examples = []
    for set_name in CREDITS:
        for case in json.loads((reference / set_name / "cases.json").read_text()):
            blocks = list(open_recording(reference / set_name / case["file"]).blocks())
            for label, (start_s, end_s) in _labelled_spans(case):
                for block in blocks:
                    first_s, acc_g = Stretch(block.start_s, block.rate_hz, block.acc_g, (0, 0)).at_100_hz()
                    first, last = ((np.array([start_s, end_s]) - first_s) * RATE_HZ).clip(0, len(acc_g)).astype(int)
                    if last - first >= _SHORTEST_SPAN_S * RATE_HZ:
                        sections = describe_sections(Bands.split(acc_g[first:last]))[0]
                        examples.append(Example(study_of(set_name, case), person_in(case), label, sections))
    return examples


def _labelled_spans(case: Json) -> Iterator[tuple[str, Span]]:
    if "activities_s" in case:
        for name, spans in case["activities_s"].items():
            label = "walking" if name.endswith("walking") or name == "stairs" else name
            yield from ((label, span) for span in spans if label in ("walking", "cycling", "running"))
    elif "walking_s" in case:
        yield from (("walking", span) for span in case["walking_s"])
    elif "heel_strikes" in case:
        yield "walking", (case["heel_strikes"][0][0], case["heel_strikes"][-1][0])
    else:
        yield case.get("worn_at", "walking"), (0, np.inf)


def fit(design: Design, examples: list[Example]) -> Json | None:
    """The stored form of a Classifier; None if some class has no example."""
    features, tables, rows = design.features.split(), [], []
    for example in examples:
        if example.label in design.classes:
            usable = example.sections.rhythmic & (example.sections.vertical_rms_g >= design.faintest_rms_g)
            tables.append(feature_table(example.sections, features)[usable])
            rows += [(design.classes[example.label], example.study, example.person)] * int(usable.sum())
    table, classes, names = np.vstack(tables), np.array([row[0] for row in rows]), list(design.classes.values())
    if set(classes) != set(names):
        return None

    lowest, highest = np.percentile(table, [0.1, 99.9], axis=0)
    table = table.clip(lowest, highest)
    mean, spread = table.mean(axis=0), table.std(axis=0)
    weights = _row_weights(rows) * np.where(classes == names[0], design.usual_weight, 1)
    model = LogisticRegression(C=design.inverse_penalty, max_iter=1000).fit((table - mean) / spread, classes, weights)
    slopes, intercepts = model.coef_ / spread, model.intercept_ - model.coef_ @ (mean / spread)
    if len(names) == 2:
        slopes, intercepts = np.vstack([0 * slopes, slopes]) + 0.0, np.append(0, intercepts)
    return {
        "classes": model.classes_.tolist(),
        "people": {name: len({row[1:] for row in rows if row[0] == name}) for name in model.classes_.tolist()},
        "intercepts": intercepts.round(3).tolist(),
        "features": {
            name: {"lowest": round(low, 3), "highest": round(high, 3), "weights": own.round(3).tolist()}
            for name, low, high, own in zip(features, lowest, highest, slopes.T, strict=True)
        },
    }


def _row_weights(rows: list[tuple[str, str, str]]) -> np.ndarray:
    """Each class weighs as 300 sections. Within it people count alike, and a study as the root of its people."""
    sections = Counter(rows)
    people = Counter(row[:2] for row in sections)
    weights = np.array([1 / sections[row] / people[row[:2]] ** 0.5 for row in rows])
    _, of_class = np.unique([row[0] for row in rows], return_inverse=True)
    return 300 * weights / np.bincount(of_class, weights)[of_class]


def main() -> None:
    examples = read_examples(SHARED / "data/reference")
    models = {name: fit(design, examples) for name, design in DESIGNS.items()}
    stored = {"made_by": "python -m benchmarks.movement_models", "sources": CREDITS, "models": models}
    COEFFICIENTS_PATH.write_text(json.dumps(stored, indent=1, ensure_ascii=False) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()

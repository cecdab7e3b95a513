"""Runs the product on the public reference sets, as `gaitlens analyze --events --json` would."""

import importlib.util
import json
import tempfile
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType

from gaitlens.analysis.clinic_test import RATE_HZ, load_clinic_test
from gaitlens.analysis.protocols import analyze
from gaitlens.analysis.settings import Settings
from gaitlens.common import SIDES, Json
from gaitlens.sensors.recording import ReadOptions
from gaitlens.simulation.trunk import write_sensor_csv

SHARED = Path(__file__).resolve().parents[2] / "shared"
REHAB, WALKWAY, CORRIDOR, TREADMILL = "lumbar-rehab", "lumbar-walkway", "lumbar-corridor", "lumbar-treadmill"
TASKS, PHONE, ACTIGRAPH = "lumbar-daily-tasks", "hip-phone", "hip-actigraph"
SHANK_TREADMILL, SHANK_WALKWAY, INSOLES = "shank-treadmill", "shank-walkway", "insoles"
SET_NAMES = {
    REHAB: "Rehabilitation",
    WALKWAY: "Walkway",
    CORRIDOR: "Corridor",
    TREADMILL: "Treadmill",
    TASKS: "Household tasks",
    PHONE: "Hip, phone",
    ACTIGRAPH: "Hip, ActiGraph",
    SHANK_WALKWAY: "Walkway, shanks",
    SHANK_TREADMILL: "Treadmill, shanks",
    INSOLES: "Insoles",
}


@dataclass(frozen=True)
class Run:
    """One set's cases and the product's result for each."""

    folder: Path
    cases: list[Json]
    results: list[Json]

    def only(self, keep: list[bool]) -> "Run":
        chosen = [i for i, kept in enumerate(keep) if kept]
        return Run(self.folder, [self.cases[i] for i in chosen], [self.results[i] for i in chosen])


def load_scorer(shared: Path) -> ModuleType:
    spec = importlib.util.spec_from_file_location("score", shared / "tools/score.py")
    assert spec and spec.loader
    scorer = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(scorer)
    return scorer


def cases_of(folder: Path) -> list[Json]:
    return json.loads((folder / "cases.json").read_text())


def settings_of(case: Json) -> Settings:
    return Settings(**{name.replace("-", "_"): value for name, value in case["options"].items()})


def run_set(folder: Path, *, gyroscope: bool = True) -> Run:
    cases = cases_of(folder)
    with tempfile.TemporaryDirectory() as scratch:

        def source(name: str) -> Path:
            if gyroscope:
                return folder / name
            acc_g = load_clinic_test(folder / name, ReadOptions()).acc_g
            return write_sensor_csv(Path(scratch) / name, RATE_HZ, acc_g)

        results = []
        for case in cases:
            files = source(case["file"]) if "file" in case else {side: source(case[side]) for side in SIDES}
            results.append(analyze(case["protocol"], files, settings_of(case)).to_json())
    return Run(folder, cases, results)


def person_of(case: Json) -> str:
    """Corridor files are named walkPERSON-TRIAL; other sets that name no person have one file for each."""
    return case.get("person") or case["file"].split("-")[0]

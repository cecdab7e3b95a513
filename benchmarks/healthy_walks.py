"""The product's outcomes for the public clinic tests that the healthy ranges are built from, and judged on."""

import csv
import json
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from statistics import fmean

from benchmarks.reference_sets import settings_of
from gaitlens.analysis.protocols import analyze
from gaitlens.analysis.settings import Settings
from gaitlens.common import SIDES, Json, Protocol
from gaitlens.reference.healthy import Demographics

_SEXES = {"F": "female", "M": "male"}


@dataclass(frozen=True, kw_only=True)
class PublicWalk:
    study: str
    protocol: Protocol
    person: str
    healthy: bool
    age_years: float | None = None
    sex: str | None = None
    height_cm: float | None = None
    """None where the set only assumes one."""
    true_speed_mps: float | None = None
    outcomes: dict[str, float]

    @property
    def demographics(self) -> Demographics:
        return Demographics(age_years=self.age_years, sex=self.sex, height_cm=self.height_cm)


def public_walks(shared: Path, cache: Path | None = None) -> list[PublicWalk]:
    """With `cache`, the recordings are analysed only if that file is not there yet."""
    if cache and cache.exists():
        return [PublicWalk(**walk) for walk in json.loads(cache.read_text())]
    data = shared / "data"
    walks = [*corridor_walks(data), *_walks_with_speeds(data), *_insole_walks(data), *_manifest_walks(data, "ageing")]
    if cache:
        cache.write_text(json.dumps([asdict(walk) for walk in walks]))
    return walks


def read_rows(path: Path) -> list[dict[str, str]]:
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def _analysed(data: Path, name: str) -> Iterator[tuple[Json, dict[str, float]]]:
    folder = data / "reference" / name
    for case in json.loads((folder / "cases.json").read_text()):
        files = folder / case["file"] if "file" in case else {side: folder / case[side] for side in SIDES}
        yield case, analyze(case["protocol"], files, settings_of(case)).outcomes


def corridor_walks(data: Path) -> Iterator[PublicWalk]:
    people = {row["person"]: row for row in read_rows(data / "reference/lumbar-corridor/people.csv")}
    for case, outcomes in _analysed(data, "lumbar-corridor"):
        person = people[case["file"].split("-")[0]]
        yield PublicWalk(
            study="lumbar-corridor",
            protocol="walk-test",
            person=person["person"],
            healthy=True,
            age_years=float(person["age"]),
            sex=person["sex"],
            height_cm=case["options"]["height-cm"],
            outcomes=outcomes,
        )


def _walks_with_speeds(data: Path) -> Iterator[PublicWalk]:
    for name in ("lumbar-rehab", "lumbar-walkway", "shank-walkway"):
        for case, outcomes in _analysed(data, name):
            yield PublicWalk(
                study=name,
                protocol=case["protocol"],
                person=case["person"],
                healthy=case["group"] != "stroke",
                true_speed_mps=fmean(speed_mps for *_, speed_mps in case["speeds"]),
                outcomes=outcomes,
            )


def _insole_walks(data: Path) -> Iterator[PublicWalk]:
    """The cohort has ages. The reference set adds the people whom it lacks."""
    cohort = list(_manifest_walks(data, "insoles"))
    yield from cohort
    for case, outcomes in _analysed(data, "insoles"):
        person = case["file"].split("_")[0]
        if all(walk.person != person for walk in cohort):
            study, healthy = _insole_study(person), "Co" in person
            yield PublicWalk(study=study, protocol="insole", person=person, healthy=healthy, outcomes=outcomes)


def _insole_study(person: str) -> str:
    """PhysioNet's set joins three studies, which its codes begin with."""
    return f"insoles-{person[:2]}"


def _manifest_walks(data: Path, name: str) -> Iterator[PublicWalk]:
    folder = data / "cohorts" / name
    for row in read_rows(folder / "manifest.csv"):
        height_cm = float(row["height_cm"]) if row["height_cm"] else None
        protocol: Protocol = "insole" if row["protocol"] == "insole" else "walk-test"
        yield PublicWalk(
            study=_insole_study(row["patient"]) if protocol == "insole" else name,
            protocol=protocol,
            person=row["patient"],
            healthy=row["group"] != "parkinson",
            age_years=float(row["age"]),
            sex=_SEXES[row["sex"]],
            height_cm=height_cm,
            outcomes=analyze(protocol, folder / row["file"], Settings(height_cm=height_cm or 170)).outcomes,
        )

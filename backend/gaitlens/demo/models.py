"""A model for each recipe, trained on simulated signals that go through the real analysis."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from gaitlens.analysis.protocols import analyze
from gaitlens.analysis.result import ALGORITHM_VERSION
from gaitlens.analysis.settings import Settings
from gaitlens.common import Protocol
from gaitlens.demo.files import record
from gaitlens.demo.people import Condition, Person, draw_person, draw_scores
from gaitlens.learning.model import Model
from gaitlens.learning.plan import Plan
from gaitlens.learning.training import train
from gaitlens.learning.training_data import Cohort, Row
from gaitlens.simulation.daily_life import Habits

_GROUP_SIZE = 20
_BRIEF_WEAR_H = 0.15
_CONTROL = "Healthy control"


def sensitization_models(folder: Path) -> Iterator[Model]:
    """The demo waits for this one, so each person gives a few busy minutes: too few for amounts a day."""
    rows = []
    for seed in range(500, 500 + 3 * _GROUP_SIZE):
        person = replace(draw_person("back", seed), habits=Habits(sit_s=20, chore_s=15))
        rows.append(_row(person, draw_scores(person)["csi"], "daily-life", folder))
    yield _train(rows, "CSI", "daily-life", Plan(recipe="central-sensitization"))


def joint_pain_models(folder: Path) -> Iterator[Model]:
    controls = _group("healthy", _CONTROL, "walk-test", 1000, folder)
    joints: tuple[Condition, ...] = ("hip", "knee")
    for number, joint in enumerate(joints):
        label = f"{joint.capitalize()} osteoarthritis"
        rows = controls + _group(joint, label, "walk-test", 1100 + 100 * number, folder)
        yield _train(rows, "Diagnosis", "walk-test", Plan(recipe=f"{joint}-pain", positive=(label,)))


def disc_herniation_models(folder: Path) -> Iterator[Model]:
    label = "Disc herniation"
    rows = _group("healthy", _CONTROL, "shank", 2000, folder) + _group("disc", label, "shank", 2100, folder)
    for recipe in ("disc-herniation", "disc-herniation-legs"):
        yield _train(rows, "Diagnosis", "shank", Plan(recipe=recipe, positive=(label,)))


def disability_models(folder: Path) -> Iterator[Model]:
    rng, rows = np.random.default_rng(0), []
    for seed in range(3000, 3026):
        before = draw_person("back", seed)
        relief = before.severity * rng.uniform(-0.1, 0.9)
        walker = replace(before.walker, speed_mps=before.walker.speed_mps + 0.12 * relief)
        after = replace(before, seed=seed + 100, walker=walker, severity=before.severity - relief)
        odi_before, odi_after = (max(0, round(rng.normal(10 + 28 * each.severity, 7))) for each in (before, after))
        rows.append(replace(_row(before, odi_before, "insole", folder), phase="pre-op"))
        rows.append(replace(_row(after, odi_after, "insole", folder), phase="post-op", patient=rows[-1].patient))
    for recipe in ("odi-before", "odi-after"):
        yield _train(rows, "ODI", "insole", Plan(recipe=recipe))


def _group(condition: Condition, label: str, protocol: Protocol, first_seed: int, folder: Path) -> list[Row]:
    return [_row(draw_person(condition, first_seed + i), label, protocol, folder) for i in range(_GROUP_SIZE)]


def _row(person: Person, target: str | float, protocol: Protocol, folder: Path) -> Row:
    walker = person.walker
    files = record(person, protocol, folder, dt.date.today(), _BRIEF_WEAR_H)
    result = analyze(protocol, files, Settings(height_cm=walker.height_cm))
    return Row(
        patient=f"SIM-{person.seed}",
        target=target,
        outcomes=result.outcomes,
        clinical={
            "age": person.age_years,
            "female": float(person.sex == "female"),
            "height_cm": walker.height_cm,
            "weight_kg": person.weight_kg,
        },
        affected_side=None if target == _CONTROL else walker.affected_side,
    )


def _train(rows: list[Row], target: str, protocol: Protocol, plan: Plan) -> Model:
    origin = "Simulated people, made for the demo"
    cohort = Cohort(
        rows=rows, target=target, protocol=protocol, simulated=True, origin=origin, algorithm_version=ALGORITHM_VERSION
    )
    return train(cohort, replace(plan, budget="quick"))

"""The demo's patients: four to look at, and two cohorts behind them."""

from dataclasses import dataclass, field, replace
from random import Random
from typing import Literal

from gaitlens.common import Json, Protocol
from gaitlens.demo.people import Person, draw_person, draw_scores
from gaitlens.simulation.daily_life import Habits
from gaitlens.simulation.trunk import Walker

FIRST_CODE = "DEMO-01"
LOW_CSI = "Low CSI"
SURGERY_DAYS_AGO = 170
_BACK_PAIN_PATIENTS, _HEALTHY_CONTROLS = 32, 10
_KNEE_REPLACEMENTS = 11
_KOOS_OFFSETS = (0, 6, 5, -24, -16)
"""Of each subscale from that of pain."""
_USUAL_CSI_CUTOFF = 40
_SHORTEST_VALID_DAY_H = 10.1


@dataclass(frozen=True, kw_only=True)
class Appointment:
    days_ago: int
    phase: Literal["pre-op", "post-op", "other"]
    person: Person
    """As they were that day."""
    protocols: tuple[Protocol, ...]
    hours: float = 96.0
    answers: list[Json] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class Story:
    record: Json
    surgery: str | None = None
    appointments: tuple[Appointment, ...]


def _totals(**scores: float) -> list[Json]:
    return [{"instrument": instrument, "total": total} for instrument, total in scores.items()]


def _joint_scores(instrument: str, side: str, *scores: float) -> list[Json]:
    scales = ("pain", "symptoms", "daily_living", "sport", "quality_of_life")
    return [{"instrument": instrument, "side": side, "scores": dict(zip(scales, scores, strict=True))}]


def cohort() -> list[Story]:
    """A day of wear for each patient with back pain. The controls only fill in questionnaires."""
    stories = []
    for number in range(1, _BACK_PAIN_PATIENTS + _HEALTHY_CONTROLS + 1):
        healthy = number <= _HEALTHY_CONTROLS
        person = draw_person("healthy" if healthy else "back", number)
        scores = draw_scores(person)
        group = "High CSI" if scores["csi"] >= _USUAL_CSI_CUTOFF else LOW_CSI
        about = {"group": "Healthy control"} if healthy else {"group": group, "diagnosis": "Chronic low back pain"}
        visit = Appointment(
            days_ago=330 - 4 * number,
            phase="other",
            person=person,
            protocols=() if healthy else ("daily-life",),
            hours=_SHORTEST_VALID_DAY_H,
            answers=_totals(**scores),
        )
        stories.append(Story(record={"code": f"SIM-{number:02}"} | about, appointments=(visit,)))
    return stories


def knee_replacements() -> list[Story]:
    """For the Recovery tab: slower at six weeks, and mostly faster at five months. One never came back."""
    stories = []
    for number in range(1, _KNEE_REPLACEMENTS + 1):
        person, random = draw_person("knee", 500 + number), Random(number)
        gain, pain = random.gauss(0.14, 0.12), random.gauss(42, 8)
        # Days from surgery, and the change in speed and in the KOOS.
        course = [(-14, 0, 0), (42, gain / 2 - 0.2, 8), (150, gain, 12 + 110 * gain)]
        appointments = []
        for day, faster_mps, better in course[: 1 if number == 1 else None]:
            walker = replace(
                person.walker, speed_mps=person.walker.speed_mps - 0.15 + faster_mps + random.gauss(0, 0.04)
            )
            scores = (min(max(round(pain + offset + better + random.gauss(0, 6)), 0), 100) for offset in _KOOS_OFFSETS)
            appointments.append(
                Appointment(
                    days_ago=SURGERY_DAYS_AGO - day + random.randint(-9, 9),
                    phase="pre-op" if day < 0 else "post-op",
                    person=replace(person, walker=walker, seed=person.seed * 1000 + day),
                    protocols=("walk-test",),
                    answers=_joint_scores("koos", walker.affected_side, *scores),
                )
            )
        record = {
            "code": f"KNEE-{number:02}",
            "diagnosis": "Knee osteoarthritis",
            "affected_side": walker.affected_side,
        }
        stories.append(Story(record=record, surgery="Knee replacement", appointments=tuple(appointments)))
    return stories


def _operated(
    record: Json,
    surgery: str,
    protocols: tuple[Protocol, ...],
    before: tuple[Person, list[Json]],
    after: tuple[Person, list[Json]],
) -> Story:
    appointments = (
        Appointment(
            days_ago=SURGERY_DAYS_AGO + 21, phase="pre-op", person=before[0], protocols=protocols, answers=before[1]
        ),
        Appointment(days_ago=8, phase="post-op", person=after[0], protocols=protocols, answers=after[1]),
    )
    return Story(record=record, surgery=surgery, appointments=appointments)


def _improved() -> Story:
    walker = Walker(height_cm=167, speed_mps=0.98, variability=0.018, guarding=0.6)
    before = Person(
        seed=101,
        age_years=64,
        sex="female",
        weight_kg=74,
        walker=walker,
        habits=Habits(walk_s=16, sit_s=330),
        severity=1.3,
    )
    walker = replace(walker, speed_mps=1.17, variability=0.025, guarding=0.1)
    after = replace(before, seed=111, walker=walker, habits=Habits(walk_s=22, sit_s=190), severity=0.45)
    history = {"levels_affected": 2, "symptom_duration_months": 30, "earlier_spinal_surgeries": 0, "smoker": False}
    return _operated(
        {"code": FIRST_CODE, "diagnosis": "Lumbar spinal stenosis", "notes": "Simulated to improve."} | history,
        "Lumbar decompression",
        ("daily-life", "insole"),
        (before, _totals(odi=52, nrs=7, csi=48)),
        (after, _totals(odi=20, nrs=2, csi=31)),
    )


def _not_improved() -> Story:
    walker = Walker(height_cm=178, speed_mps=1.08, variability=0.03, smoothness=0.65, limp=0.2, affected_side="right")
    before = Person(seed=201, age_years=71, sex="male", weight_kg=92, walker=walker, habits=Habits(), severity=1.1)
    after = replace(before, seed=211, walker=replace(walker, speed_mps=0.72, variability=0.035, limp=0.35))
    return _operated(
        {
            "code": "DEMO-02",
            "diagnosis": "Knee osteoarthritis",
            "affected_side": "right",
            "notes": "Simulated to worsen.",
        },
        "Knee replacement",
        ("walk-test",) * 3,
        (before, _joint_scores("koos", "right", 47, 54, 53, 20, 31)),
        (after, _joint_scores("koos", "right", 42, 46, 47, 15, 25)),
    )


def _unchanged() -> Story:
    walker = Walker(height_cm=181, speed_mps=1.14, variability=0.028, smoothness=0.68, limp=0.12)
    before = Person(
        seed=301, age_years=47, sex="male", weight_kg=85, walker=walker, habits=Habits(walk_s=18), severity=0.9
    )
    return _operated(
        {"code": "DEMO-03", "diagnosis": "Lumbar disc herniation", "affected_side": "left"}
        | {"notes": "Simulated with the same gait at both visits: any change is noise."},
        "Microdiscectomy",
        ("daily-life", "shank"),
        (before, _totals(odi=38, nrs=5)),
        (replace(before, seed=311), _totals(odi=34, nrs=4)),
    )


def _awaiting_surgery() -> Story:
    walker = Walker(height_cm=163, speed_mps=0.96, variability=0.03, smoothness=0.66, limp=0.3)
    person = Person(seed=401, age_years=68, sex="female", weight_kg=70, walker=walker, habits=Habits(), severity=1.4)
    answers = _joint_scores("hoos", "left", 40, 45, 44, 19, 25)
    visit = Appointment(days_ago=2, phase="pre-op", person=person, protocols=("walk-test",), answers=answers)
    return Story(
        record={"code": "DEMO-04", "diagnosis": "Hip osteoarthritis", "affected_side": "left"}, appointments=(visit,)
    )


def featured() -> list[Story]:
    """In the order of their entry: the patient list shows the newest first."""
    return [_awaiting_surgery(), _unchanged(), _not_improved(), _improved()]

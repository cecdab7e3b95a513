"""Builds the noise between visits that ships, and measures the comparison on real people left out of it.

    python benchmarks/rehab_outcomes.py now.json       # and with each earlier release's Python, for its results
    python -m benchmarks.retest_noise [--write] earlier.json now.json

Each person is judged, through the report's own code, with a noise that was estimated from all the others.
"""

import argparse
import csv
import gzip
import itertools
import json
import math
from collections import defaultdict
from dataclasses import asdict, replace
from datetime import date
from pathlib import Path
from statistics import fmean

import numpy as np

from benchmarks.comparison import result_of
from benchmarks.reference_sets import SHARED, person_of, run_set
from gaitlens.analysis.catalogue import PROTOCOL_OUTCOMES
from gaitlens.analysis.conditions import Conditions
from gaitlens.change.compare import Comparison, compare
from gaitlens.change.noise import VisitNoise, sum_of_squares
from gaitlens.change.noise_tables import SHIPPED_FILE, STEPS, NoiseTable
from gaitlens.change.records import PatientRecord, RecordingRecord, VisitRecord
from gaitlens.change.reliability import noise_of, reliability
from gaitlens.common import Json

FEWEST_RETESTS = 20
LARGE_GAIN_MPS = 0.2
STEP_GAINS = (1100, 3000)
WEEKS_APART = range(4, 13)
"""As visits are. Neighbouring weeks are more alike."""
Weeks = dict[int, list[float]]
"""One person's steps a day, by calendar week."""


def variance(days: list[float]) -> float:
    return sum_of_squares(days) / (len(days) - 1)


def retest_pairs(walks: list[Json]) -> dict[str, tuple[Json, Json]]:
    by_session = {(each["case"]["person"], each["case"]["session"]): each for each in walks}
    return {
        person: (test, by_session[person, "Retest"])
        for (person, session), test in by_session.items()
        if session == "Test" and (person, "Retest") in by_session
    }


def walk_table(pairs: list[tuple[Json, Json]]) -> NoiseTable:
    """Half the difference between a walk's halves is the error that the whole walk has from within the visit."""
    outcomes = {}
    walk_s = fmean(sum(b["end_s"] - b["start_s"] for b in walk["result"]["bouts"]) for pair in pairs for walk in pair)
    for key in (each.key for each in PROTOCOL_OUTCOMES["walk-test"] if each.domain != "Amount"):
        giving = [pair for pair in pairs if all(key in walk["result"]["outcomes"] for walk in pair)]
        retests = [(test["result"]["outcomes"][key], retest["result"]["outcomes"][key]) for test, retest in giving]
        within = [fmean(_half_differences_squared(key, pair) or [0]) for pair in giving]
        if len(giving) >= FEWEST_RETESTS and (noise := noise_of(retests, within)):
            # Over both groups together, the gap between them would flatter the ICC.
            groups = [
                [values for values, (test, _) in zip(retests, giving, strict=True) if test["case"]["group"] == group]
                for group in ("stroke", "control")
            ]
            outcomes[key] = replace(noise, repeat_s=walk_s, icc=min(reliability(each).icc for each in groups))
    patients = sum(test["case"]["group"] == "stroke" for test, _ in pairs)
    source = (
        f"retests of a two-minute walk by {patients} people after stroke and {len(pairs) - patients} healthy people, "
        "probably days apart (Felius et al. 2024, doi:10.5281/zenodo.11044903)"
    )
    version = pairs[0][0]["result"]["algorithm_version"]
    return NoiseTable(Conditions(protocol="walk-test", algorithm_version=version), source, outcomes)


def _half_differences_squared(key: str, pair: tuple[Json, Json]) -> list[float]:
    halves = (walk["halves"] for walk in pair if walk["halves"] and all(key in half for half in walk["halves"]))
    return [((first[key] - second[key]) / 2) ** 2 for first, second in halves]


def lifesnaps_weeks(shared: Path = SHARED) -> dict[str, Weeks]:
    """Days with steps in ten hours or more, and weeks with four such days, as near as can be to valid ones."""
    days: dict[str, Weeks] = defaultdict(lambda: defaultdict(list))
    with gzip.open(shared / "data/norms/lifesnaps_days.csv.gz", "rt") as file:
        for row in csv.DictReader(file):
            if float(row["hours_with_steps"]) >= 10:
                days[row["person"]][(date.fromisoformat(row["date"]).toordinal() - 1) // 7].append(float(row["steps"]))
    kept = {person: {week: each for week, each in weeks.items() if len(each) >= 4} for person, weeks in days.items()}
    return {person: weeks for person, weeks in kept.items() if week_pairs(weeks)}


def week_pairs(weeks: Weeks, apart=WEEKS_APART) -> list[tuple[list[float], list[float]]]:
    return [(weeks[week], weeks[week + gap]) for week in weeks for gap in apart if week + gap in weeks]


def steps_table(people: list[Weeks]) -> NoiseTable:
    """Every person weighs the same. The whole-week term is what differences between weeks have beyond their days'."""
    levels = np.array([fmean(map(fmean, weeks.values())) for weeks in people])
    day_variances = np.array([fmean(map(variance, weeks.values())) for weeks in people])
    growth, level = np.polyfit(np.log(levels), np.log(day_variances) / 2, 1)[0], levels.mean()
    beyond_days = [
        fmean((fmean(b) - fmean(a)) ** 2 - variance(a) / len(a) - variance(b) / len(b) for a, b in week_pairs(weeks))
        for weeks in people
    ]
    at_level = (level / levels) ** (2 * growth)
    day_variance = np.mean(day_variances * at_level)
    noise = VisitNoise(
        between_share=math.sqrt(np.mean(beyond_days * at_level) / 2 / day_variance),
        repeat_sd=math.sqrt(day_variance),
        level=level,
        growth=growth,
        lowest_level=min(fmean(days) for weeks in people for days in weeks.values()),
        people=len(people),
    )
    source = (
        f"weeks of {len(people)} Fitbit users near {round(level, -2):,.0f} steps a day, one to three months apart "
        "(LifeSnaps, Yfantidou et al. 2022)"
    )
    return NoiseTable(Conditions(protocol="daily-life"), source, {STEPS: noise})


def compared(before: Json, after: Json, table: NoiseTable) -> Comparison:
    visits = []
    for number, result in enumerate((before, after)):
        result = result | {"conditions": asdict(table.conditions)}
        recording = RecordingRecord(id=number, protocol=result["protocol"], result=result)
        visits.append(VisitRecord(id=number, date=date(2025, 1 + number, 1), recordings=[recording]))
    return compare(PatientRecord(id=0, code=""), *visits, adopted_noise=[table])


def walk_figures(walks: list[Json]) -> dict[str, list[bool]]:
    """A gain is one by the foot sensors, between two visits with the same aid. Those are from the other sub-study."""
    pairs, found = retest_pairs(walks), defaultdict(list)
    for person, (test, retest) in pairs.items():
        table = walk_table([pair for other, pair in pairs.items() if other != person])
        comparison = compared(test["result"], retest["result"], table)
        changed = comparison.measured.verdict not in ("within_noise", "noise_unknown", "not_compared")
        found["Retests that get an answer"].append(changed or comparison.measured.verdict == "within_noise")
        found["Retests called changed"].append(changed)
        found["… of those after stroke"] += [changed] * (test["case"]["group"] == "stroke")
        found["Retests called probably better or worse"].append(bool(comparison.measured.probably))
        others = (each.beyond_noise for each in comparison.outcomes if not each.measure.headline)
        found["Retests with any other outcome called changed"].append(any(others))
    table, courses = walk_table(list(pairs.values())), defaultdict(list)
    for walk in sorted(walks, key=lambda walk: walk["case"]["session"]):
        if walk["case"]["session"] not in ("Test", "Retest"):
            courses[walk["case"]["person"], walk["case"]["walking_aid"]].append(walk)
    for before, after in (pair for course in courses.values() for pair in itertools.combinations(course, 2)):
        measured = compared(before["result"], after["result"], table).measured
        found["Visits weeks apart that get an answer"].append(measured.verdict not in ("noise_unknown", "not_compared"))
        if after["case"]["speeds"][0][2] - before["case"]["speeds"][0][2] >= LARGE_GAIN_MPS:
            found["Gains of 0.2 m/s or more called improved"].append(measured.verdict == "improved")
            found["… or probably better"].append(measured.way == "better")
    return found


def short_walk_figures(table: NoiseTable) -> dict[str, list[bool]]:
    """Another study's walks of 20 s. They are from one visit, so they check only the part that lies within it."""
    run, people = run_set(SHARED / "data/reference/lumbar-corridor"), defaultdict(list)
    for case, result in zip(run.cases, run.results, strict=True):
        people[person_of(case)].append(result)
    pairs = (pair for results in people.values() for pair in itertools.combinations(results, 2))
    return {"Pairs called changed": [compared(*pair, table).measured.verdict != "within_noise" for pair in pairs]}


def step_figures(people: dict[str, Weeks], apart=(4, 8), gains=STEP_GAINS) -> dict[str, list[bool]]:
    """A gain is added to every day of the later week."""

    def week(days: list[float], gain: float = 0) -> Json:
        return result_of("daily-life", [{STEPS: day + gain} for day in days]).to_json()

    found = defaultdict(list)
    for person, weeks in people.items():
        table = steps_table([each for other, each in people.items() if other != person])
        for before, after in week_pairs(weeks, apart):
            measured = compared(week(before), week(after), table).measured
            found["Pairs of weeks that get an answer"].append(measured.verdict != "noise_unknown")
            found["Pairs called changed"].append(measured.verdict != "within_noise")
            found["Pairs called probably better or worse"].append(bool(measured.probably))
            for gain in gains:
                measured = compared(week(before), week(after, gain), table).measured
                found[f"Gains of {gain:,} steps called improved"].append(measured.verdict == "improved")
                found[f"Gains of {gain:,} steps called improved or probably better"].append(measured.way == "better")
    return found


def as_text(tables: list[NoiseTable]) -> str:
    """One outcome a line, to four significant digits."""

    def stated(record) -> str:
        values = {name: value for name, value in asdict(record).items() if value}
        return json.dumps({name: float(f"{v:.4g}") if isinstance(v, float) else v for name, v in values.items()})

    parts = [
        f'{{"conditions": {stated(table.conditions)},\n "source": {json.dumps(table.source)},\n "outcomes": {{\n'
        + ",\n".join(f'  "{key}": {stated(noise)}' for key, noise in table.outcomes.items())
        + "\n}}"
        for table in tables
    ]
    return "[\n" + ",\n".join(parts) + "\n]\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("outcomes", type=Path, nargs="+", help="from rehab_outcomes.py, the oldest release first")
    parser.add_argument("--write", action="store_true", help="replace the file that ships")
    arguments = parser.parse_args()
    versions, people = [json.loads(path.read_text()) for path in arguments.outcomes], lifesnaps_weeks()
    if arguments.write:
        tables = [walk_table(list(retest_pairs(walks).values())) for walks in versions]
        SHIPPED_FILE.write_text(as_text([*tables, steps_table(list(people.values()))]), encoding="utf-8")
    parts = [(f"Algorithm version {each[0]['result']['algorithm_version']}", walk_figures(each)) for each in versions]
    parts.append(("Short walks", short_walk_figures(walk_table(list(retest_pairs(versions[-1]).values())))))
    for title, figures in [*parts, (f"LifeSnaps, {len(people)} people", step_figures(people))]:
        print(title)
        for name, flags in figures.items():
            print(f"  {name}: {sum(flags)} of {len(flags)} ({fmean(flags):.1%})")


if __name__ == "__main__":
    main()

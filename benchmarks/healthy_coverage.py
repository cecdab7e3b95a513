"""Measures the healthy ranges and the deviation on real people who were left out of the table.

    python -m benchmarks.healthy_coverage [--shared DIR] [--cache FILE]

Prints the tables of docs/reference.md. Healthy people are judged by a table built without them, and again by one built
without their whole study. Patients never enter a range, but their walks size our error in speed; they too are left out.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence

from benchmarks.healthy_table import Published, build_table, parse_arguments
from benchmarks.healthy_walks import PublicWalk, public_walks
from gaitlens.analysis.catalogue import PROTOCOL_LABELS, describe
from gaitlens.analysis.catalogue.outcome import without_side
from gaitlens.analysis.conditions import Conditions
from gaitlens.reference.healthy import Demographics, HealthyTable, healthy_reference, shipped_table
from gaitlens.reference.standing import Standing

SLOW_MPS = 0.7
_PATIENT = Demographics(age_years=65, sex="male")
"""Taken for the patients whose age and sex are not known."""
_PATIENT_FOLDS = 5

Judged = list[tuple[PublicWalk, Standing]]


def standing_of(walk: PublicWalk, table: HealthyTable) -> Standing:
    person = _PATIENT if not walk.healthy and walk.age_years is None else walk.demographics
    return Standing(healthy_reference(Conditions(protocol=walk.protocol), walk.outcomes, person, table), walk.outcomes)


def judge_left_out(tables: Published, walks: Sequence[PublicWalk], fold_of: Callable[[PublicWalk], object]) -> Judged:
    """Each walk against a table built without its fold. The shanks' only study stays, for its error in speed."""
    judged: Judged = []
    for fold in dict.fromkeys(map(fold_of, walks)):
        others = [walk for walk in walks if fold_of(walk) != fold or (fold == "shank-walkway" and not walk.healthy)]
        table = HealthyTable.from_json(build_table(tables, others))
        judged += [(walk, standing_of(walk, table)) for walk in walks if fold_of(walk) == fold]
    return judged


def person_folds(walks: Sequence[PublicWalk]) -> Callable[[PublicWalk], object]:
    """Each healthy person who is in the table alone; the others in a few folds, since they hardly move it."""
    places = {person: place for place, person in enumerate(sorted({walk.person for walk in walks}))}
    return lambda walk: walk.person if walk.healthy and walk.study != "ageing" else places[walk.person] % _PATIENT_FOLDS


def _is_slow(walk: PublicWalk) -> bool:
    return (walk.true_speed_mps or SLOW_MPS) < SLOW_MPS


_GROUPS: dict[str, Callable[[PublicWalk], bool]] = {
    "Healthy, corridor (aim: at most 10%)": lambda walk: walk.study == "lumbar-corridor",
    "After stroke, under 0.7 m/s (aim: at least 90%)": lambda walk: walk.study == "lumbar-rehab" and _is_slow(walk),
    "After stroke, 0.7 m/s or more": lambda w: w.study == "lumbar-rehab" and not w.healthy and not _is_slow(w),
    "Controls of that study, age unknown": lambda walk: walk.study == "lumbar-rehab" and walk.healthy,
    "Older adults on a walkway, age unknown": lambda walk: walk.study == "lumbar-walkway" and walk.healthy,
    "Healthy, told to walk slowly, sensor at the front of the waist": lambda walk: walk.study == "ageing",
    "Shanks: older adults, age unknown": lambda walk: walk.protocol == "shank" and walk.healthy,
    "Shanks: after stroke": lambda walk: walk.protocol == "shank" and not walk.healthy,
    "Insoles: healthy": lambda walk: walk.protocol == "insole" and walk.healthy,
    "Insoles: Parkinson's disease": lambda walk: walk.protocol == "insole" and not walk.healthy,
}


def _share(flags: Sequence[bool]) -> str:
    return f"{100 * sum(flags) / len(flags):.0f}% ({sum(flags)} of {len(flags)})" if flags else "–"


def print_unusual(by_person: Judged, by_study: Judged) -> None:
    """A walk that could not be scored counts as not called unusual."""
    print("| Walks called unusual | People | Person left out | Study left out |\n|---|---|---|---|")
    for name, belongs in _GROUPS.items():
        people = len({walk.person for walk, _ in by_person if belongs(walk)})
        shares = [_share([bool(found.unusual) for w, found in each if belongs(w)]) for each in (by_person, by_study)]
        print(f"| {name} | {people} | {' | '.join(shares)} |")


def print_coverage(by_person: Judged, by_study: Judged) -> None:
    inside: dict[tuple[str, str, int], list[bool]] = defaultdict(list)
    for column, judged in enumerate((by_person, by_study)):
        for walk, found in judged:
            for key in found.z if walk.healthy and walk.study != "ageing" else ():
                within = found.reference.ranges[key].place(walk.outcomes[key]) == "within"
                # Where a walk has the outcome only for each leg, the legs stand in.
                whole = without_side(key)
                if whole == key or whole not in walk.outcomes:
                    inside[walk.protocol, whole, column].append(within)
    norms = shipped_table().norms
    print("\n| Healthy values inside the range, % | " + " | ".join(PROTOCOL_LABELS[each] for each in norms) + " |")
    print("|---" * (len(norms) + 1) + "|")
    for key in dict.fromkeys(key for rows in norms.values() for key in rows):
        cells = [" / ".join(_share(inside[each, key, column]).split("%")[0] for column in (0, 1)) for each in norms]
        print(f"| {describe(key).label} | {' | '.join(cells).replace('– / –', '–')} |")


if __name__ == "__main__":
    arguments = parse_arguments(__doc__)
    published_tables, all_walks = Published.read(arguments.shared), public_walks(arguments.shared, arguments.cache)
    results = [
        judge_left_out(published_tables, all_walks, fold) for fold in (person_folds(all_walks), lambda w: w.study)
    ]
    print_unusual(*results)
    print_coverage(*results)

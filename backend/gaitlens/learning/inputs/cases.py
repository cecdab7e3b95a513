"""Cases: what is estimated once, being a patient, one of their legs, or their change after surgery."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import fsum

import numpy as np

from gaitlens.analysis.catalogue import PROTOCOL_OUTCOMES, daily_life, shank
from gaitlens.learning.arrays import Floats, Indices
from gaitlens.learning.estimators.availability import with_loadable_models
from gaitlens.learning.inputs.target import Target, defining_variables, encode_target
from gaitlens.learning.plan import Plan, choose_recipe
from gaitlens.learning.recipes import Recipe
from gaitlens.learning.training_data import Cohort, Row
from gaitlens.learning.variables import CLINICAL, EARLIER_SCORE, changes, legs_of, mean_values, with_bmi
from gaitlens.problems import InputError, Notice

LEG_GROUPS = ("control's leg", "patient's other leg", "affected leg")
FEWEST_PER_GROUP = 8
"""Below this, the folds inside the folds are left with too few of a group to choose anything."""
FEWEST_FOR_SCORE = 15


@dataclass(frozen=True)
class Case:
    patient: str
    target: float
    values: Mapping[str, float]
    """Outcomes and clinical variables, averaged over the rows."""
    rows: Sequence[Row]


@dataclass(frozen=True, kw_only=True)
class Cases:
    cohort: Cohort
    recipe: Recipe
    items: Sequence[Case]
    groups: tuple[str, ...]
    """Empty for a score. Of two groups, the second is the positive one."""
    outcome_keys: tuple[str, ...]
    clinical_keys: tuple[str, ...]
    """What the baseline knows."""
    notices: Sequence[Notice]

    def __len__(self) -> int:
        return len(self.items)

    @property
    def title(self) -> str:
        if self.recipe.key != "any" and not self.cohort.own_target:
            return self.recipe.title
        return " against ".join(reversed(self.groups)) if len(self.groups) == 2 else self.cohort.target

    @cached_property
    def y(self) -> Floats:
        """Each case's score, or its group's place in `groups`."""
        return np.array([case.target for case in self.items])

    @cached_property
    def patients(self) -> Indices:
        """Each case's patient, numbered from 0."""
        return np.unique([case.patient for case in self.items], return_inverse=True)[1]

    @property
    def n_patients(self) -> int:
        return int(self.patients.max()) + 1

    @cached_property
    def weights(self) -> Floats:
        """Each case's weight in the figures: every patient counts once, or every leg."""
        return np.ones(len(self)) if self.recipe.unit == "leg" else 1 / np.bincount(self.patients)[self.patients]

    @cached_property
    def shares(self) -> Floats:
        """Each group's share of the cases."""
        return np.bincount(self.y.astype(int), minlength=len(self.groups)) / len(self)

    def matrix(self, keys: Sequence[str]) -> Floats:
        """Cases by keys; NaN where a value is missing."""
        cells = [[case.values.get(key, np.nan) for key in keys] for case in self.items]
        return np.array(cells, dtype=float).reshape(len(self), len(keys))


def build_cases(cohort: Cohort, plan: Plan) -> Cases:
    """Average the rows that share a patient and a target, and refuse a cohort too small to validate.

    Zheng et al. 2022 train on each day separately. A recording's outcomes are the mean of its days, so the mean is
    what a model meets in use; and a patient with many rows then weighs no more than one with few.
    """
    target = encode_target(cohort, plan)
    recipe, unloadable = with_loadable_models(choose_recipe(cohort, plan, score=not target.groups))
    notices = [*cohort.notices, *target.notices, *unloadable]
    if unlabelled := {row.patient for row in cohort.rows} - {
        row.patient for row in cohort.rows if row.target is not None
    }:
        notices.append(_left_out(len(unlabelled), f"having no '{cohort.target}'"))

    groups = target.groups
    if recipe.unit == "change":
        items = _changes(cohort, target, notices)
    elif recipe.unit == "leg":
        items, groups = _legs(_patients(cohort, target, recipe, notices), target, notices), LEG_GROUPS
    else:
        items = _patients(cohort, target, recipe, notices)
    _refuse_if_too_few(items, groups, notices)

    present = {key for case in items for key in case.values}
    # An outcome that one group mostly lacks would give the group away by its absence.
    parts = [[case for case in items if case.target == place] for place in range(len(groups))] or [items]
    usable = {key for key in present if _informative(key, [items] if key in CLINICAL else parts)}
    wanted = sorted(present - CLINICAL.keys() - _unwanted(present, recipe, plan))
    if idle := [key for key in wanted if key not in usable]:
        text = f"Not used, being the same for everyone or missing for over half of a group: {listed(idle)}."
        notices.append(Notice("outcomes_left_out", text, "info"))
    if not usable.intersection(wanted):
        raise InputError(
            "no_outcomes",
            "No sensor outcome differs between these patients. Add outcome columns, or a protocol and a file for "
            "each patient.",
        )
    defining = defining_variables(cohort.target, groups) & usable
    if defining:
        names = " and ".join(CLINICAL[key].label.lower() for key in sorted(defining))
        notices.append(
            Notice("defines_target", f"The baseline leaves out {names}, which '{cohort.target}' is made from.", "info")
        )
    return Cases(
        cohort=cohort,
        recipe=recipe,
        items=items,
        groups=groups,
        outcome_keys=tuple(key for key in wanted if key in usable),
        clinical_keys=tuple(key for key in CLINICAL if key in usable - defining),
        notices=notices,
    )


def listed(names: Sequence[str], at_most: int = 8) -> str:
    more = f" and {len(names) - at_most} more" if len(names) > at_most else ""
    return ", ".join(names[:at_most]) + more


def _informative(key: str, parts: Sequence[Sequence[Case]]) -> bool:
    known = [[case.values[key] for case in part if key in case.values] for part in parts]
    mostly_known = all(2 * len(values) >= len(part) for values, part in zip(known, parts, strict=True))
    return mostly_known and (key == EARLIER_SCORE or len({value for values in known for value in values}) > 1)


def _unwanted(present: set[str], recipe: Recipe, plan: Plan) -> set[str]:
    # Only someone with an affected side has these, and which side that is was part of the diagnosis.
    unwanted = {outcome.key for outcome in shank.AFFECTED_AGAINST_OTHER.values()}
    gait = {outcome.key for outcome in daily_life.OF_PAPER}
    if recipe.key == "central-sensitization" and not plan.with_activity and gait & present:
        unwanted |= {outcome.key for outcome in PROTOCOL_OUTCOMES["daily-life"]} - gait
    return unwanted


def _left_out(count: int, why: str) -> Notice:
    return Notice(
        "patients_left_out", f"{count} {'patient was' if count == 1 else 'patients were'} left out, {why}.", "info"
    )


def _case(patient: str, target: float, rows: Sequence[Row]) -> Case:
    values = mean_values([row.outcomes for row in rows]) | with_bmi(mean_values([row.clinical for row in rows]))
    return Case(patient, target, values, rows)


def _patients(cohort: Cohort, target: Target, recipe: Recipe, notices: list[Notice]) -> list[Case]:
    gathered = defaultdict(list)
    unmeasured = set()
    for row, value in zip(cohort.rows, target.values, strict=True):
        if value is None or (recipe.key == "odi-before" and row.phase == "post-op"):
            continue
        if row.outcomes:
            gathered[row.patient, value].append(row)
        else:
            unmeasured.add(row.patient)
    counts = Counter(patient for patient, _ in gathered)
    if unmeasured := unmeasured - set(counts):
        notices.append(_left_out(len(unmeasured), "having no outcomes"))
    if target.groups and (mixed := sum(count > 1 for count in counts.values())):
        text = (
            f"{mixed} of the patients appear in more than one group. Each was kept in one fold and counted once. "
            "If they are different people, give them different codes."
        )
        notices.append(Notice("patient_in_two_groups", text))
    return [_case(patient, value, gathered[patient, value]) for patient, value in sorted(gathered)]


def _legs(people: Sequence[Case], target: Target, notices: list[Notice]) -> list[Case]:
    if len(target.groups) != 2:
        raise InputError("two_groups_needed", "A model by leg sets patients against controls. Name the positive group.")
    legs, unknown = [], 0
    for person in people:
        sides = {row.affected_side for row in person.rows} - {None}
        if person.target and len(sides) != 1:
            unknown += 1
            continue
        clinical = {key: value for key, value in person.values.items() if key in CLINICAL}
        for side, outcomes in legs_of(person.values).items():
            group = 0 if not person.target else 2 if side in sides else 1
            legs.append(replace(person, target=float(group), values=outcomes | clinical))
    if unknown:
        notices.append(_left_out(unknown, "having no single affected side"))
    if people and not legs:
        raise InputError(
            "no_legs", "A model by leg needs outcomes named left_… and right_…, and each patient's affected_side."
        )
    return legs


def _changes(cohort: Cohort, target: Target, notices: list[Notice]) -> list[Case]:
    visits: dict[str, dict[str | None, list[tuple[Row, float]]]] = defaultdict(lambda: defaultdict(list))
    for row, value in zip(cohort.rows, target.values, strict=True):
        if value is not None and row.outcomes:
            visits[row.patient][row.phase].append((row, value))
    items = []
    for patient, phases in sorted(visits.items()):
        if not phases["pre-op"]:
            continue
        before = mean_values([row.outcomes for row, _ in phases["pre-op"]])
        earlier = fsum(value for _, value in phases["pre-op"]) / len(phases["pre-op"])
        for score in sorted({value for _, value in phases["post-op"]}):
            rows = [row for row, value in phases["post-op"] if value == score]
            clinical = with_bmi(
                mean_values([row.clinical for row, _ in phases["pre-op"]]) | mean_values([row.clinical for row in rows])
            )
            after = mean_values([row.outcomes for row in rows])
            items.append(Case(patient, score, changes(before, after) | clinical | {EARLIER_SCORE: earlier}, rows))
    if unpaired := len(visits) - len({case.patient for case in items}):
        notices.append(_left_out(unpaired, "lacking outcomes and a score from both a pre-op and a post-op phase"))
    return items


def _refuse_if_too_few(items: Sequence[Case], groups: Sequence[str], notices: Sequence[Notice]) -> None:
    why = "".join(f" {notice.message}" for notice in notices if notice.code in ("patients_left_out", "files_left_out"))
    if groups:
        sizes = [len({case.patient for case in items if case.target == place}) for place in range(len(groups))]
        if min(sizes) < FEWEST_PER_GROUP:
            short = "; ".join(
                f"'{group}' has {size}, so needs {FEWEST_PER_GROUP - size} more"
                for group, size in zip(groups, sizes, strict=True)
                if size < FEWEST_PER_GROUP
            )
            raise InputError(
                "cohort_too_small",
                f"Too few patients to validate a model: at least {FEWEST_PER_GROUP} are needed in each group. "
                f"{short}.{why}",
            )
        return
    count = len({case.patient for case in items})
    if count < FEWEST_FOR_SCORE:
        raise InputError(
            "cohort_too_small",
            f"Too few patients to validate a model: at least {FEWEST_FOR_SCORE} are needed for a score. "
            f"There are {count}, so add {FEWEST_FOR_SCORE - count} more.{why}",
        )
    if len({case.target for case in items}) < 2:
        raise InputError("one_score", "Every patient has the same score, so there is nothing to estimate.")

"""What is to be estimated: which group a patient is in, or a score."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from gaitlens.analysis.vocabulary.words import CONTROL_WORDS, WORDS
from gaitlens.learning.plan import Plan
from gaitlens.learning.training_data import Cohort
from gaitlens.problems import InputError, Notice
from gaitlens.tables import normalise_header

MOST_GROUPS = 8
CSI_CUTOFF = 40.0
_REFERENCE_WORDS = {
    *WORDS["yes_no"]["no"].split(),
    *CONTROL_WORDS,
    *("negative", "neg", "low", "none", "normal", "non", "not", "without"),
    *("hs", "young", "younger", "adult", "adults"),
}
_CASE_WORDS = {
    "positive",
    "pos",
    "high",
    "case",
    "cases",
    "patient",
    "patients",
    "older",
    "old",
    *WORDS["yes_no"]["yes"].split(),
}
_AGE_WORDS = {"young", "younger", "old", "older", "elderly", "aged", "senior", "seniors"}


@dataclass(frozen=True)
class Target:
    values: Sequence[float | None]
    """For each row: its score, or its group's place in `groups`. None leaves the row out."""
    groups: tuple[str, ...]
    """Empty for a score. Of two groups, the second is the positive one."""
    notices: Sequence[Notice] = ()


def words_of(text: str) -> list[str]:
    """Lower-case words, split at punctuation and inside camelCase."""
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).casefold())


def encode_target(cohort: Cohort, plan: Plan) -> Target:
    given = [row.target for row in cohort.rows if row.target is not None]
    if not given:
        why = "".join(f" {notice.message}" for notice in cohort.notices if notice.code == "files_left_out")
        raise InputError(
            "no_target", f"No patient has a value for '{cohort.target}'. Fill it in, or choose another.{why}"
        )
    numeric = not any(isinstance(value, str) for value in given)
    distinct = len(set(given))
    recipe = plan.named_recipe
    cutoff = plan.cutoff
    if cutoff is None and numeric and distinct > 2 and recipe and recipe.key == "central-sensitization":
        cutoff = None if plan.positive else CSI_CUTOFF
    if cutoff is not None:
        if not numeric or plan.positive or plan.negative:
            raise InputError("cutoff_needs_score", "A cut-off splits a column of numbers, and needs no groups named.")
        return Target(
            [None if row.target is None else float(float(row.target) >= cutoff) for row in cohort.rows],
            (f"{cohort.target} under {cutoff:g}", f"{cohort.target} {cutoff:g} or more"),
        )
    if numeric and distinct > 2 and not plan.positive and not plan.negative:
        hint = (
            f"'{cohort.target}' has only {distinct} values and was taken as a score. If they are groups, name the "
            "positive one."
        )
        return Target(
            [None if row.target is None else float(row.target) for row in cohort.rows],
            (),
            [Notice("taken_as_score", hint, "info")] if distinct <= 4 else [],
        )
    return _groups(cohort, plan)


def defining_variables(name: str, groups: Sequence[str]) -> set[str]:
    """Clinical variables that the target is made from. A baseline that knew them would be right by definition."""
    named, labels = set(words_of(name)), {word for group in groups for word in words_of(group)}
    defining = set()
    if named & {"age", "agegroup"} or (named | labels) & _AGE_WORDS:
        defining.add("age")
    if named & {"sex", "gender", "female", "male"}:
        defining.add("female")
    if named & {"bmi", "weight", "obese", "obesity"} or labels & {"obese", "overweight"}:
        defining |= {"bmi", "weight_kg"}
    if "height" in named:
        defining |= {"bmi", "height_cm"}
    return defining


def tidy(value: str | float) -> str:
    """One spelling for text that looks the same."""
    return " ".join(unicodedata.normalize("NFKC", value).split()) if isinstance(value, str) else f"{value:g}"


def _groups(cohort: Cohort, plan: Plan) -> Target:
    # "Control" and "control" are one group, shown as it is most often spelled.
    spellings = Counter(tidy(row.target) for row in cohort.rows if row.target is not None)
    shown: dict[str, str] = {}
    for spelling in sorted(spellings, key=lambda label: (-spellings[label], label)):
        shown.setdefault(spelling.casefold(), spelling)
    labels = [None if row.target is None else shown[tidy(row.target).casefold()] for row in cohort.rows]
    sizes = Counter(
        label for _, label in {(row.patient, label) for row, label in zip(cohort.rows, labels, strict=True)} if label
    )
    found = sorted(sizes)
    if len(found) < 2:
        raise InputError(
            "one_group", f"Every patient has the same '{cohort.target}'. A model needs two groups to tell apart."
        )
    positive, negative = _named(plan.positive, shown, cohort.target), _named(plan.negative, shown, cohort.target)
    if set(positive) & set(negative):
        raise InputError("group_on_both_sides", "A group is named as both positive and negative. Name it once.")

    notices = []
    if not positive and not negative:
        if len(found) > MOST_GROUPS:
            raise InputError(
                "too_many_groups",
                f"'{cohort.target}' has {len(found)} different values that are not all numbers. Choose a column with "
                f"at most {MOST_GROUPS} groups, or name the positive one.",
            )
        if len(found) > 2:
            text = (
                f"'{cohort.target}' has {len(found)} groups, and the model tells all of them apart. Name a positive "
                "group for a model of that one."
            )
            places = [None if label is None else float(found.index(label)) for label in labels]
            return Target(places, tuple(found), [Notice("several_groups", text, "info")])
        positive = [_likely_positive(found, sizes)]
        notices.append(Notice("positive_chosen", f"'{positive[0]}' was taken as the positive group.", "info"))
    positive = positive or [label for label in found if label not in negative]
    if not negative:
        negative = [label for label in found if label not in positive]
        if len(negative) > 1:
            text = (
                f"'{' and '.join(positive)}' is set against everyone else: {_sized(negative, sizes)}. "
                "To set it against only some of them, name those as the negative group."
            )
            notices.append(Notice("against_the_rest", text, "info"))
    if not positive or not negative:
        raise InputError("one_group", "Every group is on the same side. Leave at least one to compare with.")
    if unused := [label for label in found if label not in positive + negative]:
        notices.append(Notice("groups_left_out", f"Left out, being in neither group: {_sized(unused, sizes)}.", "info"))
    place: dict[str | None, float] = {label: float(label in positive) for label in positive + negative}
    names = tuple(_group_name(side, cohort.target) for side in (negative, positive))
    return Target([place.get(label) for label in labels], names, notices)


def _group_name(labels: Sequence[str], target: str) -> str:
    name = " or ".join(labels)
    bare = all(label.casefold() in ("yes", "no", "true", "false", "high", "low") or label.isdigit() for label in labels)
    return f"{target}: {name}" if bare else name


def _sized(labels: Sequence[str], sizes: Mapping[str, int]) -> str:
    return ", ".join(f"{label} ({sizes[label]})" for label in labels)


def _named(asked: Sequence[str], shown: Mapping[str, str], target: str) -> list[str]:
    named = []
    for text in asked:
        for part in [text] if tidy(text).casefold() in shown else text.split(","):
            key = re.sub(r"^(-?\d+)\.0+$", r"\1", tidy(part).casefold())
            if key not in shown:
                choices = ", ".join(sorted(shown.values())[:MOST_GROUPS])
                raise InputError(
                    "unknown_group", f"No patient has '{part.strip()}' as '{target}'. Use one of: {choices}."
                )
            named.append(shown[key])
    return sorted(set(named))


def _likely_positive(two: Sequence[str], sizes: Mapping[str, int]) -> str:
    if all(label.isdigit() for label in two):
        return max(two, key=int)

    def likelihood(label: str) -> tuple[bool, bool, int, str]:
        words = set(map(normalise_header, words_of(label)))
        return not words & _REFERENCE_WORDS, bool(words & _CASE_WORDS) or label.endswith("+"), -sizes[label], label

    return max(two, key=likelihood)

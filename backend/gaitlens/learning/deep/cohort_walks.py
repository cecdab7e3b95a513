"""The walks of a cohort's cases, and the cohort without those that have too little walking."""

from dataclasses import dataclass, replace

import numpy as np

from gaitlens.common import Progress
from gaitlens.learning.arrays import Floats
from gaitlens.learning.deep.fitting import Examples
from gaitlens.learning.deep.walks import Walk, read_walk
from gaitlens.learning.deep.windows import CutWalk
from gaitlens.learning.inputs.cases import Cases, build_cases
from gaitlens.learning.network_options import Cutting
from gaitlens.learning.plan import Plan
from gaitlens.problems import InputError, Notice


@dataclass(frozen=True)
class CohortWalks:
    cases: Cases
    examples: Examples
    measures: Floats
    """`Walk.measures` of each recording, sorted."""


def read_walks(cases: Cases, plan: Plan, cutting: Cutting, progress: Progress) -> CohortWalks:
    if len(cases.groups) != 2 or cases.recipe.unit != "patient":
        remedy = "Name the positive group" if cases.groups else "Give a cut-off to split the score into two"
        raise InputError(
            "two_groups_needed", f"A network tells two groups of patients apart. {remedy}, or choose another model."
        )
    rows = [row for case in cases.items for row in case.rows]
    walks: dict[int, Walk] = {}
    measures, too_short, why = [], set(), ""
    for done, row in enumerate(rows):
        progress(done / len(rows))
        walks[id(row)] = read_walk(row.source, with_turns=cutting.with_turns)
        try:
            measures.append(CutWalk.of(walks[id(row)], cutting).walk.measures)
        except InputError as error:
            too_short.add(id(row))
            why = error.message
    if not measures:
        raise InputError("too_little_walking", f"No recording has enough walking. {why}")
    if too_short:
        cohort = cases.cohort
        notice = Notice("files_left_out", f"{len(too_short)} of {len(rows)} recordings could not be used. {why}")
        kept = [row for row in cohort.rows if id(row) not in too_short]
        cases = build_cases(replace(cohort, rows=kept, notices=[*cohort.notices, notice]), plan)
    cut = []
    for case in cases.items:
        own = [walks[id(row)] for row in case.rows]
        joined = Walk([run for walk in own for run in walk.runs], all(walk.sides_known for walk in own))
        cut.append(CutWalk.of(joined, cutting))
    return CohortWalks(
        replace(cases, cohort=replace(cases.cohort, protocol="walk-test")),
        Examples(cut, cases.y, cases.patients, float(cases.shares[1])),
        np.unique(measures, axis=0),
    )

"""A cohort from a table of outcomes, or from a manifest of recordings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from gaitlens.analysis.catalogue import CATALOGUE, PROTOCOL_OUTCOMES
from gaitlens.analysis.catalogue.ranges import plausible_range
from gaitlens.analysis.result import ALGORITHM_VERSION
from gaitlens.analysis.vocabulary.headers import field_named, score_named, stated_unit
from gaitlens.common import Progress, Protocol, no_progress
from gaitlens.learning.arrays import Floats
from gaitlens.learning.inputs.cases import listed
from gaitlens.learning.inputs.columns import match_fields, require_column
from gaitlens.learning.inputs.manifest import analyze_rows
from gaitlens.learning.inputs.outcome_columns import ALL_UNKNOWN, outcome_headers, outcome_key, without_unknown
from gaitlens.learning.inputs.people import choices, clinical_columns
from gaitlens.learning.inputs.target import encode_target, tidy
from gaitlens.learning.inputs.values import plausible_numbers
from gaitlens.learning.plan import Plan
from gaitlens.learning.training_data import Cohort, Row
from gaitlens.problems import InputError, Notice
from gaitlens.tables import Table, is_missing, normalise_header, read_table

_PROTOCOLS = {normalise_header(protocol): protocol for protocol in sorted(PROTOCOL_OUTCOMES, reverse=True)}


@dataclass(frozen=True, kw_only=True)
class Columns:
    """The user's word on a table's columns."""

    target: str
    mapped: Mapping[str, str] = field(default_factory=dict)
    """Field or outcome key, to header."""
    ignored: Sequence[str] = ()
    used: Sequence[str] = ()
    """Outcomes, whatever they look like. "*" stands for every column that nothing recognises."""


def read_cohort(path: Path, columns: Columns, plan: Plan | None = None, progress: Progress = no_progress) -> Cohort:
    """With a plan, its groups are checked before any recording is analysed."""
    table = read_table(path, expect=(columns.target, *columns.mapped.values(), "patient"))
    notices = list(table.notices)
    target = require_column(table, columns.target)
    used = [require_column(table, name) for name in columns.used if name != ALL_UNKNOWN]
    ignored = {require_column(table, name) for name in columns.ignored}
    fields = match_fields(table, columns.mapped)
    if target == fields["patient"] or target in used:
        raise InputError("target_is_input", f"'{target}' cannot be both the target and the patient or an outcome.")
    if known := [header for header in used if header in fields.values()]:
        raise InputError(
            "no_outcome", f"'{known[0]}' is about the patient, and cannot be a sensor outcome. Leave out --use."
        )
    if normalise_header(fields["patient"]) != "patient":
        notices.append(
            Notice("patient_column", f"Rows with the same '{fields['patient']}' were taken as one patient.", "info")
        )
    taken = {target, *ignored, *fields.values()}
    fields = {key: header for key, header in fields.items() if key == "patient" or header not in {target, *ignored}}

    cohort = Cohort(
        rows=_rows(table, target, fields, notices),
        target=target,
        protocol=_protocol(table, fields.get("protocol")),
        simulated="yes" in choices(table, fields.get("simulated"), "yes_no"),
        notices=notices,
    )
    if plan:
        encode_target(cohort, plan)
    numeric = [header for header in table.headers if header not in taken and table.is_numeric(header)]
    if fields.keys() & {"file", "left_file", "right_file"} and (cohort.protocol or not numeric):
        if cohort.protocol is None:
            raise InputError(
                "no_protocol", f"Files need a 'protocol' column, with one of: {', '.join(PROTOCOL_OUTCOMES)}."
            )
        if used:
            raise InputError("files_give_outcomes", "This table lists files, which give the outcomes. Leave out --use.")
        if numeric:
            notices.append(
                Notice("columns_left_out", f"The outcomes come from the files. Not used: {listed(numeric)}.", "info")
            )
        rows = analyze_rows(cohort.rows, cohort.protocol, table, fields, path.parent, notices, progress)
        return replace(cohort, rows=rows, origin="Recordings listed in a table", algorithm_version=ALGORITHM_VERSION)

    named = {key: header for key, header in fields.items() if key in CATALOGUE}
    free = [header for header in table.headers if header not in {*taken, *used}]
    headers = outcome_headers(table, free, used, cohort.rows, notices) | named
    if ALL_UNKNOWN not in columns.used:
        headers = without_unknown(headers, used, notices)
    outcomes, in_own_units = {}, True
    for key, header in headers.items():
        limits = plausible_range(key) if key in CATALOGUE else None
        outcomes[key], fits = plausible_numbers(table, header, limits, notices)
        in_own_units &= fits
    rows = [replace(row, outcomes=_known(outcomes, place)) for place, row in enumerate(cohort.rows)]
    recipe = plan.named_recipe if plan else None
    protocol = _measured_by(set(outcomes), cohort.protocol, recipe.protocol if recipe else None)
    return replace(cohort, rows=rows, protocol=protocol if in_own_units else None)


def _known(columns: Mapping[str, Floats], place: int) -> dict[str, float]:
    return {key: float(values[place]) for key, values in columns.items() if np.isfinite(values[place])}


def _rows(table: Table, target: str, fields: Mapping[str, str], notices: list[Notice]) -> list[Row]:
    codes = table.text(fields["patient"])
    if blank := [line for line, code in zip(table.lines, codes, strict=True) if not code]:
        raise InputError(
            "no_patient", f"Line {blank[0]} has nothing under '{fields['patient']}'. Give every row its patient's code."
        )
    targets: list[str | float | None]
    if table.is_numeric(target):
        targets = [None if np.isnan(value) else float(value) for value in _target_numbers(table, target, notices)]
    else:
        # "None" is a group where the others are "mild" and "severe".
        targets = [None if is_missing(cell) and cell.casefold() != "none" else cell for cell in table.text(target)]
    clinical = clinical_columns(table, fields, notices)
    sides, phases = (
        choices(table, fields.get("affected_side"), "side"),
        choices(table, fields.get("phase"), "phase"),
    )
    devices = table.text(fields["device"]) if "device" in fields else [""] * len(table)
    rates = {"rate_hz": table.numbers(fields["rate_hz"])} if "rate_hz" in fields else {}
    return [
        Row(
            # One patient typed two ways would otherwise be on both sides of a fold.
            patient=tidy(codes[place]).casefold(),
            target=targets[place],
            outcomes={},
            clinical=_known(clinical, place),
            phase=None if phases[place] == "other" else phases[place],
            affected_side=None if sides[place] == "both" else sides[place],
            device=devices[place] or None,
            sample_rate_hz=_known(rates, place).get("rate_hz"),
        )
        for place in range(len(table))
    ]


def _target_numbers(table: Table, header: str, notices: list[Notice]) -> Floats:
    score = score_named(header)
    # Studies keep the BSI on three scales.
    limits = None if score == "bsi.total" else plausible_range(score or outcome_key(header))
    if field_named(header) == "age" and stated_unit("age", header) != "months":
        limits = plausible_range("age")
    return plausible_numbers(table, header, limits, notices, is_score=bool(score))[0]


def _protocol(table: Table, header: str | None) -> Protocol | None:
    found = set(choices(table, header, None, _PROTOCOLS)) - {None}
    if len(found) > 1:
        raise InputError(
            "mixed_protocols",
            f"The table mixes {' and '.join(sorted(found))}. A model is for one protocol: split the table.",
        )
    return found.pop() if found else None


def _measured_by(keys: set[str], stated: Protocol | None, expected: Protocol | None) -> Protocol | None:
    """The protocol whose recordings a model could explain: the one that gives most of these outcomes."""
    shared = {protocol: len(keys & {each.key for each in outcomes}) for protocol, outcomes in PROTOCOL_OUTCOMES.items()}
    best = [protocol for protocol, count in shared.items() if count == max(shared.values())]
    protocol = stated or (expected if expected in best else best[0] if len(best) == 1 else None)
    return protocol if protocol and 2 * shared[protocol] >= max(len(keys), 1) else None

"""What a column can hold: `patient.sex`, `odi.item.3`, or, where each visit has columns, `odi.total@pre-op`."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Literal

from gaitlens.analysis.catalogue.ranges import PERSON_RANGES, Range
from gaitlens.problems import InputError
from gaitlens.questionnaires.instrument import Instrument, Instruments

Kind = Literal["text", "number", "date", "sex", "side", "yes_no", "phase"]

SLOTS = {
    "": "The row's visit",
    "pre-op": "Before surgery",
    "post-op": "After surgery",
    **{f"post-op-{number}": f"After surgery, visit {number}" for number in range(2, 7)},
}


@dataclass(frozen=True)
class Target:
    group: str
    label: str
    kind: Kind
    field: str = ""
    """Its key in the list of headers."""
    instrument: Instrument | None = None
    limits: Range | None = None
    """Of a score, or of a number about the person."""


Targets = Mapping[str, Target]


def _of_patient(field: str, label: str, kind: Kind) -> dict[str, Target]:
    return {f"patient.{field}": Target("Patient", label, kind, field, limits=PERSON_RANGES.get(field))}


RECORD_TARGETS = {
    "patient.code": Target("Patient", "Patient code", "text", "patient"),
    **_of_patient("name", "Name", "text"),
    **_of_patient("given_name", "Given name", "text"),
    **_of_patient("family_name", "Family name", "text"),
    **_of_patient("sex", "Sex", "sex"),
    **_of_patient("birth_date", "Date of birth", "date"),
    **_of_patient("height_cm", "Height (cm)", "number"),
    **_of_patient("weight_kg", "Weight (kg)", "number"),
    **_of_patient("diagnosis", "Diagnosis", "text"),
    **_of_patient("affected_side", "Affected side", "side"),
    **_of_patient("group", "Group", "text"),
    **_of_patient("scoliosis", "Scoliosis", "yes_no"),
    **_of_patient("acute_injury", "Acute injury", "yes_no"),
    **_of_patient("levels_affected", "Levels affected", "number"),
    **_of_patient("earlier_spinal_surgeries", "Earlier spinal surgeries", "number"),
    **_of_patient("symptom_duration_months", "Symptom duration (months)", "number"),
    **_of_patient("smoker", "Smoker", "yes_no"),
    **_of_patient("notes", "Notes on the patient", "text"),
    "surgery.date": Target("Surgery", "Date of surgery", "date", "surgery_date"),
    "surgery.type": Target("Surgery", "Type of surgery", "text", "surgery_type"),
    "surgery.side": Target("Surgery", "Side of surgery", "side", "surgery_side"),
    "visit.date": Target("Visit", "Date of the visit", "date", "visit_date"),
    "visit.phase": Target("Visit", "Phase or REDCap event", "phase", "phase"),
    "visit.side": Target("Visit", "Side of the hip or knee score", "side", "side"),
}


def targets_for(instruments: Instruments) -> Targets:
    """A retired measure has none."""
    targets = dict(RECORD_TARGETS)
    for key, instrument in instruments.items():
        if instrument.retired:
            continue
        name = instrument.short_name
        target = partial(Target, "The clinic's own measures" if instrument.own else name, instrument=instrument)
        for scale in instrument.scales:
            label = f"{name} ({scale.unit})" if scale.unit else f"{name} {scale.label.lower() or 'score'}"
            limits = Range(scale.lowest, scale.highest, scale.unit)
            targets[f"{key}.{scale.key}"] = target(label, "number", limits=limits)
        for item in instrument.items if len(instrument.items) > 1 else ():
            targets[f"{key}.item.{item.id}"] = target(f"{name} item {item.id}", "number")
        if instrument.joint:
            targets[f"{key}.side"] = target(f"{name} side", "side")
    return targets


Columns = dict[str, str | None]
"""Header to target, or to None for a column that is left out."""
Layout = dict[str, dict[str, list[str]]]
"""For each slot, the headers of each target. Several may hold one target, as the date fields of REDCap's forms do."""


def belongs_to_visit(target: str) -> bool:
    return not target.startswith(("patient.", "surgery."))


def layout_of(columns: Mapping[str, str | None], targets: Targets) -> Layout:
    layout: Layout = {"": {}}
    for header, mapped in columns.items():
        target, _, slot = (mapped or "").partition("@")
        if not target:
            continue
        if target not in targets or slot not in SLOTS or (slot and not belongs_to_visit(target)):
            raise InputError("unknown_target", f"The column '{header}' is mapped to '{mapped}', which is no target.")
        layout.setdefault(slot, {}).setdefault(target, []).append(header)
    return layout


def headers_by_target(layout: Layout) -> dict[str, list[str]]:
    """Of all visits together."""
    found: dict[str, list[str]] = {}
    for targets in layout.values():
        for target, headers in targets.items():
            found.setdefault(target, []).extend(headers)
    return found

"""Values as the preview shows them: as they will be stored, in their unit."""

import datetime as dt
from typing import Any

from gaitlens.clinic.imports.reading.cells import Unreadable
from gaitlens.clinic.imports.reading.mapped_table import Reading
from gaitlens.clinic.imports.reading.rows import FilledForm
from gaitlens.clinic.imports.schemas import ColumnView
from gaitlens.clinic.imports.targets import RECORD_TARGETS, Target
from gaitlens.clinic.questionnaires.service import score_lines
from gaitlens.common import Side
from gaitlens.wording import day_text

_EXAMPLES = 3
_LONGEST_EXAMPLE = 40


def column_views(reading: Reading) -> list[ColumnView]:
    views = []
    for header, mapped in reading.columns.items():
        rows = {cell: row for row, cell in enumerate(reading.table.text(header)) if cell}
        examples = list(rows)[:_EXAMPLES]
        view = ColumnView(header=header, examples=[cell[:_LONGEST_EXAMPLE] for cell in examples], target=mapped or None)
        if mapped and header in reading.values and not reading.blocked:
            view.stored_as = [_stored_as(reading, header, mapped, rows[cell]) for cell in examples]
        views.append(view)
    return views


def _stored_as(reading: Reading, header: str, mapped: str, row: int) -> str:
    key, at, slot = mapped.partition("@")
    target = reading.targets[key]
    if target.limits and (instrument := target.instrument):
        items = {f"{instrument.key}.item.{item.id}{at}{slot}" for item in instrument.items}
        if any(reading.values[each][row] is not None for each, held in reading.used_columns.items() if held in items):
            return "worked out from the items"
    return _value(target, reading.values[header][row])


def detail_text(name: str, value: Any) -> str:
    target = RECORD_TARGETS[f"patient.{name}"]
    return f"{target.label.partition(' (')[0]}: {_value(target, value)}"


def form_texts(form: FilledForm, side: Side | None) -> list[str]:
    lines = score_lines(form.instrument, side, form.scored.scores, form.scored.withheld)
    texts = [f"{line.label}: {line.note if line.value is None else line.text}" for line in lines]
    if form.items:
        answers = " ".join("–" if answer is None else f"{answer:g}" for answer in form.items)
        texts.append(f"{form.instrument.short_name} items: {answers}")
    return texts


def _value(target: Target, value: Any) -> str:
    if value is None or isinstance(value, Unreadable):
        return "missing" if value is None else "not readable"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, dt.date):
        return day_text(value)
    if target.kind == "phase":
        return f"labelled {value}"
    if isinstance(value, str):
        return value if len(value) <= _LONGEST_EXAMPLE else f"{value[:_LONGEST_EXAMPLE]}…"
    limits = target.limits
    if limits and value not in limits:
        return "out of range"
    unit = "" if not limits else limits.unit or (f"of {limits.highest:g}" if target.instrument else "")
    return f"{value:g} {unit}".rstrip()

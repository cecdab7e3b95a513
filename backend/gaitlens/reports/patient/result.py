"""The one-page result."""

from collections.abc import Sequence

from gaitlens.change.compare import Comparison
from gaitlens.change.records import PatientRecord, VisitRecord
from gaitlens.common import Json
from gaitlens.reports.patient.words import Handout, comparison_handout, visit_handout
from gaitlens.reports.pdf import blocks
from gaitlens.reports.pdf.frame import single_page
from gaitlens.wording import day_text

_MEANINGS = {
    "Probably": "“Probably” means that the change points that way, but could still be chance.",
    "No clear change": "“No clear change” means that it could be chance, though a real change is not ruled out.",
    "We cannot tell": "“We cannot tell” means that we do not know how much this result varies by itself.",
    "Not compared": "“Not compared” means that a result is missing, or was measured in another way.",
}
_CLOSING = (
    "These results are no diagnosis, and do not show what caused a change. Talk them over with your clinician, and "
    "do not change your treatment because of this page. If you feel worse, contact your clinic whatever it says."
)


def comparison_result_pdf(comparison: Comparison) -> bytes:
    dates = [("Before", day_text(comparison.before.date)), ("After", day_text(comparison.after.date))]
    columns = [("", 60, "left"), ("Before", 10, "right"), ("After", 10, "right"), ("What it means", 20, "right")]
    return _page(comparison.patient, dates, comparison_handout(comparison), columns)


def visit_result_pdf(patient: PatientRecord, visit: VisitRecord) -> bytes:
    columns = [("", 80, "left"), ("Result", 20, "right")]
    return _page(patient, [("Visit", day_text(visit.date))], visit_handout(visit), columns)


def _page(
    patient: PatientRecord,
    dates: Sequence[tuple[str, str]],
    handout: Handout,
    columns: Sequence[tuple[str, float, str]],
) -> bytes:
    groups: dict[str, list[list[Json]]] = {}
    for line in handout.lines:
        label = blocks.cell(line.label + "*" * line.less_certain, note=line.scale)
        verdict = [blocks.cell(line.verdict, tone=line.tone)] if line.verdict else []
        groups.setdefault(line.group, []).append([label, *map(blocks.cell, line.values), *verdict])
    notes = [text for start, text in _MEANINGS.items() if any(each.verdict.startswith(start) for each in handout.lines)]
    notes += ["* This result is less certain."] if any(each.less_certain for each in handout.lines) else []
    body = [
        blocks.beside([("Name", patient.name), ("Patient", patient.code)], dates),
        blocks.answer(handout.answer, handout.sentences),
        *([blocks.table(columns, groups)] if groups else []),
        blocks.paragraph(" ".join(notes), small=True),
        blocks.paragraph(_CLOSING),
    ]
    return single_page("Your results", patient, body)

"""One visit's report."""

from collections.abc import Sequence

from gaitlens.analysis.catalogue import HEADLINE_KEYS, PROTOCOL_LABELS, PROTOCOL_OUTCOMES, describe
from gaitlens.analysis.catalogue.outcome import Outcome
from gaitlens.analysis.catalogue.papers import paper_finding
from gaitlens.change.compare import recording_warnings
from gaitlens.change.records import AnswerRecord, PatientRecord, RecordingRecord, VisitRecord
from gaitlens.change.repeats import distinct, repeats_of
from gaitlens.clinic.questionnaires.service import score_lines
from gaitlens.common import Json
from gaitlens.reports.figures.days import DAYS_NOTE
from gaitlens.reports.figures.visits import (
    STRIDES_NOTE,
    estimate_sections,
    fingerprint_figures,
    stride_figures,
    walking_figures,
)
from gaitlens.reports.pdf import blocks
from gaitlens.reports.pdf.frame import estimate_block, report
from gaitlens.reports.pdf.methods import methods
from gaitlens.reports.pdf.reference import range_cell, reference_methods, stands_out_block
from gaitlens.reports.statements import visit_text
from gaitlens.reports.visit_summary import visit_sentences, visit_standings
from gaitlens.reports.wording import interval_text

_COLUMNS = (("", 28, "left"), ("Value", 14, "right"), ("Healthy range", 17, "left"), ("Note", 41, "left"))


def visit_pdf(patient: PatientRecord, visit: VisitRecord) -> bytes:
    by_protocol = {
        protocol: distinct(visit.analysed(protocol)) for protocol in PROTOCOL_LABELS if visit.analysed(protocol)
    }
    standings = visit_standings(visit)
    main: dict[str, list[list[Json]]] = {}
    others = []
    for protocol, recordings in by_protocol.items():
        title = PROTOCOL_LABELS[protocol] + (f", mean of {len(recordings)} recordings" if len(recordings) > 1 else "")
        main[title] = [_outcome_cells(describe(key), recordings, explain=True) for key in HEADLINE_KEYS[protocol]]
        domains: dict[str, list[list[Json]]] = {}
        for outcome in (each for each in PROTOCOL_OUTCOMES[protocol] if each.key not in HEADLINE_KEYS[protocol]):
            domains.setdefault(outcome.domain, []).append(_outcome_cells(outcome, recordings, explain=False))
        others += [blocks.heading(f"{PROTOCOL_LABELS[protocol]}: the other outcomes"), blocks.table(_COLUMNS, domains)]
    for answer in visit.answers:
        main.setdefault(answer.instrument.group, []).extend(_score_rows(answer))
    opening = "In brief" if main else "This visit has no analysed recording and no questionnaire yet."
    body = [
        blocks.answer(opening, visit_sentences(visit)),
        *(blocks.notice(each.message, each.level) for each in recording_warnings(visit)),
        *([blocks.table(_COLUMNS, main)] if main else []),
        *([blocks.heading("Notes"), blocks.paragraph(visit.notes)] if visit.notes else []),
        *map(estimate_block, estimate_sections([], visit)),
        *(stands_out_block(protocol, each) for protocol, each in standings.items() if each.contributions),
        blocks.figures("Activity fingerprint", fingerprint_figures([visit])),
        blocks.figures("Walking, day by day", walking_figures(visit), columns=2, note=DAYS_NOTE),
        blocks.figures("The average stride", stride_figures([visit]), columns=2, note=STRIDES_NOTE),
        *others,
        *methods([visit], reference_methods(standings.values())),
    ]
    return report("Visit report", patient, [("Visit", visit_text(visit))], body)


def _outcome_cells(outcome: Outcome, recordings: Sequence[RecordingRecord], *, explain: bool) -> list[Json]:
    """A main outcome is explained, with its scientific name. The others have that name beside their own."""
    found, last = repeats_of(outcome.key, recordings), recordings[-1]
    label = blocks.cell(outcome.label, note="" if explain else outcome.scientific_name)
    if found.value is None:
        return [label, blocks.cell("Withheld"), blocks.cell(""), blocks.cell("", note=found.reason or "")]
    # An interval is of one recording, and not of their mean.
    interval = interval_text(outcome, last.result.get("intervals", {}).get(outcome.key)) if len(recordings) == 1 else ""
    notes = [
        interval and f"{interval}.",
        found.reason and f"Less certain. {found.reason}",
        last.standing.reference.context.get(outcome.key) if last.standing else "",
        outcome.explanation if explain else paper_finding(last.protocol, outcome.key),
    ]
    note = " ".join(filter(None, notes))
    usual = range_cell(last.standing, outcome.key, found.value)
    return [label, blocks.cell(outcome.text(found.value)), usual, blocks.cell("", note=note)]


def _score_rows(answer: AnswerRecord) -> list[list[Json]]:
    return [
        [
            blocks.cell(line.label),
            blocks.cell(line.text),
            blocks.cell(""),
            blocks.cell("", note=line.note[0].upper() + line.note[1:]),
        ]
        for line in score_lines(answer.instrument, answer.side, answer.scores, answer.withheld)
    ]

"""The comparison's report. Its first page has the answer; the rest is for whoever asks why."""

from collections.abc import Mapping, Sequence

from gaitlens.change.compare import Comparison
from gaitlens.common import Json
from gaitlens.reports.comparison.cells import TONES, Row, grounds, grouped_rows, other_sections
from gaitlens.reports.comparison.sentences import summarise
from gaitlens.reports.figures.changes import CHANGES_NOTE, changes_figure
from gaitlens.reports.figures.visits import STRIDES_NOTE, estimate_sections, fingerprint_figures, stride_figures
from gaitlens.reports.pdf import blocks
from gaitlens.reports.pdf.frame import estimate_block, report
from gaitlens.reports.pdf.methods import methods
from gaitlens.reports.statements import IMPORTANCE_METHOD, NOISE_METHOD, OTHERS_CAVEAT, visit_text

_COLUMNS = (
    ("", 33, "left"),
    ("Before", 8, "right"),
    ("After", 8, "right"),
    ("Change", 8.5, "right"),
    ("Interval", 15, "left"),
    ("More than noise?", 16, "left"),
    ("Enough to matter?", 17, "left"),
)


def comparison_pdf(comparison: Comparison) -> bytes:
    visits = (comparison.before, comparison.after)
    dates = [("Before", visit_text(comparison.before)), ("After", visit_text(comparison.after))]
    ground_rules = [("Noise", NOISE_METHOD), ("Importance", IMPORTANCE_METHOD), *grounds(comparison.changes)]
    body = [
        *_first_page(comparison),
        blocks.END_OF_FIRST_PAGE,
        *_cautions(comparison),
        blocks.figures("Activity fingerprints", fingerprint_figures(visits)),
        blocks.figures("The average stride", stride_figures(visits), columns=2, note=STRIDES_NOTE),
        *map(estimate_block, estimate_sections(comparison.estimates, comparison.after)),
        *_other_changes(comparison),
        *methods(visits, ground_rules),
    ]
    return report("Before and after", comparison.patient, dates, body)


def _first_page(comparison: Comparison) -> list[Json]:
    summary = summarise(comparison)
    page = [blocks.answer(summary.answer, summary.sentences, TONES.get(summary.verdict, "info"))]
    page += [blocks.notice(each.message, "serious") for each in comparison.warnings if each.level == "serious"]
    page += [blocks.notice(each.message) for each in comparison.mismatches]
    if comparison.leading:
        page.append(_table(grouped_rows(comparison.leading)))
        note = "Intervals allow for the number of outcomes; see Methods."
        if _cautions(comparison):
            note += " Read the cautions that follow."
        if any(each.caution for each in comparison.leading):
            note += " * Less certain."
        page.append(blocks.paragraph(note, small=True))
    if figure := changes_figure(comparison.leading):
        page.append(blocks.together(blocks.figures("", [("", figure)], note=CHANGES_NOTE)))
    return page


def _cautions(comparison: Comparison) -> list[Json]:
    lines = [each.message for each in comparison.warnings if each.level != "serious"]
    doubts = dict.fromkeys(each.caution for each in comparison.leading if each.caution)
    lines += [f"* {doubt}" for doubt in doubts if doubt not in " ".join(lines)]
    return [blocks.heading("Cautions"), *map(blocks.notice, lines)] if lines else []


def _other_changes(comparison: Comparison) -> list[Json]:
    sections = []
    for title, others in other_sections(comparison.changes).items():
        sections += [blocks.heading(title), _table(grouped_rows(others, by_domain=True))]
        if others[0].measure.protocol:
            sections.append(blocks.paragraph(OTHERS_CAVEAT, small=True))
        if doubts := dict.fromkeys(each.caution for each in others if each.caution):
            sections.append(blocks.paragraph("* Less certain. " + " ".join(doubts), small=True))
    return sections


def _table(groups: Mapping[str, Sequence[Row]]) -> Json:
    return blocks.table(_COLUMNS, {title: [_cells(row) for row in rows] for title, rows in groups.items()})


def _cells(row: Row) -> list[Json]:
    measure = row.change.measure
    label = blocks.cell(measure.label + ("*" if row.change.caution else ""), note=row.unit)
    values = [label, blocks.cell(row.before), blocks.cell(row.after)]
    if row.change.withheld:
        return [*values, blocks.cell(""), blocks.cell("", note=f"Not compared. {row.change.withheld}", span=3)]
    return [
        *values,
        blocks.cell(row.amount),
        blocks.cell("", note=row.interval),
        blocks.cell(row.noise, tone=row.tone),
        blocks.cell(row.importance, note=row.threshold),
    ]

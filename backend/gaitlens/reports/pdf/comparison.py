"""The comparison's report. Its first page has the answer; the rest is for whoever asks why."""

from collections.abc import Mapping, Sequence

from gaitlens.change.compare import Comparison
from gaitlens.common import Json
from gaitlens.reports.comparison.cells import Row, grounds, grouped_rows, other_sections
from gaitlens.reports.comparison.sentences import summarise
from gaitlens.reports.figures.changes import CHANGES_NOTE, changes_figure
from gaitlens.reports.figures.trends import trend_figure
from gaitlens.reports.figures.visits import (
    STRIDES_NOTE,
    Captioned,
    estimate_sections,
    fingerprint_figures,
    stride_figures,
)
from gaitlens.reports.pdf import blocks
from gaitlens.reports.pdf.frame import estimate_block, report
from gaitlens.reports.pdf.methods import methods
from gaitlens.reports.statements import IMPORTANCE_METHOD, NOISE_METHOD, OTHERS_CAVEAT, visit_text
from gaitlens.reports.trends import Trend

_IN_A_ROW = 3
_FEW_ROWS = 6
"""A table of so few leaves room for a second row of strides."""
_PAIRED_PX = 470
_COLUMNS = (
    ("", 33, "left"),
    ("Before", 8, "right"),
    ("After", 8, "right"),
    ("Change", 8.5, "right"),
    ("Interval", 15, "left"),
    ("More than noise?", 16, "left"),
    ("Enough to matter?", 17, "left"),
)


def comparison_pdf(comparison: Comparison, trends: Mapping[str, Trend] | None = None) -> bytes:
    """`trends` are the patient's, over all visits."""
    visits = (comparison.before, comparison.after)
    dates = [("Before", visit_text(comparison.before)), ("After", visit_text(comparison.after))]
    ground_rules = [("Noise", NOISE_METHOD), ("Importance", IMPORTANCE_METHOD), *grounds(comparison)]
    fingerprints, strides = fingerprint_figures(visits), stride_figures(visits)
    # A long recording's fingerprint cannot be read at half the page's width.
    paired = len(fingerprints) == 2 and all(figure["layout"]["height"] <= _PAIRED_PX for _, figure in fingerprints)
    first_strides = [] if paired else strides[: _IN_A_ROW * (2 if len(comparison.leading) <= _FEW_ROWS else 1)]
    changes = changes_figure(comparison.leading)
    body = [
        *_answer(comparison),
        _course(comparison, trends or {}),
        blocks.figures("Activity fingerprints", fingerprints if paired else [], columns=2, width_px=1300),
        blocks.figures("The average stride", _lowered(first_strides), columns=_IN_A_ROW, width_px=1050),
        blocks.END_OF_FIRST_PAGE,
        *_cautions(comparison),
        blocks.figures("Each change against its noise", [("", changes)] if changes else [], note=CHANGES_NOTE),
        blocks.figures("Activity fingerprints", [] if paired else fingerprints),
        blocks.figures("The average stride", strides[len(first_strides) :], columns=2, note=STRIDES_NOTE),
        *map(estimate_block, estimate_sections(comparison.estimates, comparison.after)),
        *_other_changes(comparison),
        *methods(visits, ground_rules),
    ]
    return report("Before and after", comparison.patient, dates, body)


def _answer(comparison: Comparison) -> list[Json]:
    summary = summarise(comparison)
    page = [blocks.answer(summary.answer, summary.sentences, summary.tone)]
    page += [blocks.notice(note, "info") for note in summary.notes]
    page += [blocks.notice(each.message, "serious") for each in comparison.warnings if each.level == "serious"]
    page += [blocks.notice(each.message) for each in comparison.mismatches]
    if comparison.leading:
        page.append(_table(grouped_rows(comparison.leading, comparison.after)))
        note = "Intervals allow for the number of outcomes; see Methods."
        if _cautions(comparison):
            note += " Read the cautions that follow."
        if any(each.caution for each in comparison.leading):
            note += " * Less certain."
        page.append(blocks.paragraph(note, small=True))
    return page


def _course(comparison: Comparison, trends: Mapping[str, Trend]) -> Json:
    """The first main trend of each protocol and questionnaire, and then further ones while the row has room."""
    repeated = [each for each in trends.values() if each.leading and each.points[0].date != each.points[-1].date]
    first_of_group = {each.group: each for each in reversed(repeated)}
    shown = sorted(repeated, key=lambda each: (each is not first_of_group[each.group], not each.is_score))[:_IN_A_ROW]
    surgeries = [each.date for each in comparison.patient.surgeries]
    figures = [
        (each.label if each.is_score else f"{each.label} ({each.group.lower()})", trend_figure(each, surgeries))
        for each in repeated
        if each in shown
    ]
    marks = {
        "A dashed line is a surgery.": surgeries,
        "The band is the range of healthy people.": any(point.usual for each in shown for point in each.points),
        "An open point is less certain.": any(point.doubtful for each in shown for point in each.points),
        "A grey point was measured differently.": any(each.why_not_comparable for each in shown),
    }
    note = " ".join(words for words, is_drawn in marks.items() if is_drawn)
    return blocks.figures("Over all visits", figures, columns=_IN_A_ROW, note=note, width_px=1050)


def _lowered(strides: Captioned) -> Captioned:
    return [(caption, figure | {"layout": figure["layout"] | {"height": 190}}) for caption, figure in strides]


def _cautions(comparison: Comparison) -> list[Json]:
    lines = [each.message for each in comparison.warnings if each.level != "serious"]
    lines += [f"* {doubt}" for doubt in dict.fromkeys(each.caution for each in comparison.leading if each.caution)]
    return [blocks.heading("Cautions"), *map(blocks.notice, lines)] if lines else []


def _other_changes(comparison: Comparison) -> list[Json]:
    sections = []
    for title, others in other_sections(comparison.changes).items():
        sections += [blocks.heading(title), _table(grouped_rows(others, comparison.after, by_domain=True))]
        if others[0].measure.protocol:
            sections.append(blocks.paragraph(OTHERS_CAVEAT, small=True))
        if doubts := dict.fromkeys(each.caution for each in others if each.caution):
            sections.append(blocks.paragraph("* Less certain. " + " ".join(doubts), small=True))
    return sections


def _table(groups: Mapping[str, Sequence[Row]]) -> Json:
    return blocks.table(_COLUMNS, {title: [_cells(row) for row in rows] for title, rows in groups.items()})


def _cells(row: Row) -> list[Json]:
    measure = row.change.measure
    label = blocks.cell(
        measure.label + ("*" if row.change.caution else ""),
        note=f"{row.unit} {row.healthy.replace(' to ', '–')}".strip(),
    )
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

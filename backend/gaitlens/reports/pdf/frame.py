"""What all reports share: who it is about, the marks, and the footer."""

from collections.abc import Sequence
from datetime import date

from gaitlens.change.records import PatientRecord
from gaitlens.common import Json
from gaitlens.reports.figures.visits import EstimateSection
from gaitlens.reports.pdf import blocks
from gaitlens.reports.pdf.typeset import typeset
from gaitlens.reports.statements import MODEL_CAVEAT, SIMULATED_MODEL, SIMULATED_PATIENT
from gaitlens.version import __version__
from gaitlens.wording import day_text


def report(title: str, patient: PatientRecord, dates: Sequence[tuple[str, str]], body: Sequence[Json]) -> bytes:
    born = f"born {day_text(patient.birth_date)}" if patient.birth_date else None
    side = {"both": "both sides affected", None: None}.get(
        patient.affected_side, f"{patient.affected_side} side affected"
    )
    about = [
        ("Name", patient.name),
        ("Patient", " · ".join(filter(None, (patient.code, patient.sex, born)))),
        ("Diagnosis", " · ".join(filter(None, (patient.diagnosis, side)))),
    ]
    surgeries = [("Surgery", f"{day_text(each.date)}, {each.kind}") for each in patient.surgeries]
    return typeset(_document(title, patient, [blocks.beside(about, [*surgeries, *dates]), *body]))


def single_page(title: str, patient: PatientRecord, body: Sequence[Json]) -> bytes:
    """In print as large as fits."""
    return typeset(_document(title, patient, body) | {"single_page": True})


def _document(title: str, patient: PatientRecord, body: Sequence[Json]) -> Json:
    marks = [blocks.notice(SIMULATED_PATIENT, "simulated")] if patient.simulated else []
    return {
        "title": title,
        "mark": "Simulated patient" if patient.simulated else None,
        "patient": patient.code,
        "footer": f"Gaitlens {__version__}, {day_text(date.today())} · For research and evaluation. "
        "Not a certified medical device.",
        "blocks": [*marks, *body],
    }


def estimate_block(section: EstimateSection) -> Json:
    """Kept on one page, so that an estimate is never read without its marks."""
    return blocks.together(
        blocks.heading(f"Model: {section.estimate.model_name}"),
        *([blocks.notice(SIMULATED_MODEL, "simulated")] if section.estimate.explanation.simulated else []),
        blocks.paragraph(section.sentence),
        *map(blocks.notice, section.cautions),
        blocks.figures("", [(section.caption, section.figure)], note=MODEL_CAVEAT),
    )

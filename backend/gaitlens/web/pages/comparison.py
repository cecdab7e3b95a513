"""Did surgery help?"""

from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse

from gaitlens.change.compare import Comparison
from gaitlens.change.pairing import visit_order
from gaitlens.clinic.audit import service as audit
from gaitlens.clinic.comparisons import service as comparisons
from gaitlens.clinic.database import find
from gaitlens.clinic.orm.patients import Patient
from gaitlens.common import Json
from gaitlens.reports import statements
from gaitlens.reports.comparison.cells import grounds, grouped_rows, other_sections
from gaitlens.reports.comparison.sentences import summarise
from gaitlens.reports.figures import changes, visits
from gaitlens.web.access import Db, Reader, ThisClinic
from gaitlens.web.rendering import render

router = APIRouter()


@router.get("/patients/{patient_id}/comparison")
def comparison_page(
    patient_id: int,
    request: Request,
    user: Reader,
    db: Db,
    clinic: ThisClinic,
    before: int | None = None,
    after: int | None = None,
) -> HTMLResponse:
    patient = find(db, Patient, patient_id)
    outlines = sorted(map(comparisons.visit_outline, patient.visits), key=visit_order)
    context: Json = {"choices": [(visit.id, statements.visit_text(visit)) for visit in outlines], "chosen": []}
    if pair := comparisons.chosen_visits(db, patient, before, after):
        # Two lists are changed one at a time, so they pass through the wrong order and through one visit twice.
        context["chosen"] = chosen = [
            visit.id for visit in sorted(map(comparisons.visit_outline, pair), key=visit_order)
        ]
        if chosen[0] != chosen[1]:
            context |= _shown(comparisons.comparison_of(db, clinic.store, patient, user, chosen[0], chosen[1]))
    compared = dict(zip(("before", "after"), context["chosen"], strict=False))
    audit.record(db, user, "comparison.view", patient_id=patient.id, changes=compared)
    return render(request, "comparison.html", patient=comparisons.patient_record(patient, user), **context)


def _shown(comparison: Comparison) -> Json:
    pair = (comparison.before, comparison.after)
    return {
        "comparison": comparison,
        "summary": summarise(comparison),
        "pending": [each for visit in pair for each in visit.recordings if each.status in ("queued", "running")],
        "leading": grouped_rows(comparison.leading, comparison.after),
        "others": [
            (title, others, grouped_rows(others, comparison.after, by_domain=True))
            for title, others in other_sections(comparison.changes).items()
        ],
        "changes_figure": changes.changes_figure(comparison.leading),
        "changes_note": changes.CHANGES_NOTE,
        "fingerprints": visits.fingerprint_figures(pair),
        "strides": visits.stride_figures(pair),
        "strides_note": visits.STRIDES_NOTE,
        "estimates": visits.estimate_sections(comparison.estimates, comparison.after),
        "grounds": grounds(comparison),
        "statements": statements,
    }

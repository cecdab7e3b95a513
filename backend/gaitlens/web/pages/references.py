"""Whom can my patients be compared with?"""

from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse

from gaitlens.analysis.catalogue import HEADLINE_KEYS, PROTOCOL_LABELS
from gaitlens.clinic.audit import service as audit
from gaitlens.clinic.cohorts.groups import patients_by_protocol, sort_into_groups
from gaitlens.clinic.cohorts.schemas import GROUPING_LABELS, WHICH_LABELS
from gaitlens.clinic.orm.cohorts import Which
from gaitlens.clinic.references import service
from gaitlens.clinic.references.schemas import NamedGroup
from gaitlens.common import Protocol
from gaitlens.reference.group import FEWEST_PEOPLE, group_reference
from gaitlens.web.access import Db, Reader
from gaitlens.web.rendering import render

router = APIRouter()


@router.get("/cohort/references")
def references_page(
    request: Request, user: Reader, db: Db, protocol: Protocol | None = None, which: Which = "first"
) -> HTMLResponse:
    counts = patients_by_protocol(db)
    protocol = protocol or max(counts, key=counts.__getitem__, default="walk-test")
    everyone = service.candidates(db, protocol, which)
    groups = [("", f"Everyone ({len(everyone)})")] + [
        (NamedGroup(by=by, name=name).model_dump_json(), f"{label}: {name} ({len(people)})")
        for by, label in GROUPING_LABELS.items()
        for name, people in sort_into_groups(db, everyone, by).items()
        if len(people) >= FEWEST_PEOPLE
    ]
    views = [service.reference_view(db, each) for each in service.list_references(db)]
    audit.record(db, user, "cohort.view")
    return render(
        request,
        "cohort/references.html",
        references=[(view, group_reference(view.name, view.group, view.group.conditions)) for view in views],
        headline_keys=HEADLINE_KEYS,
        protocol=protocol,
        protocols=PROTOCOL_LABELS,
        which=which,
        which_labels=WHICH_LABELS,
        groups=groups if len(everyone) >= FEWEST_PEOPLE else [],
        patients=len(everyone),
        fewest_people=FEWEST_PEOPLE,
    )

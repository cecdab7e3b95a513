"""Walks every route as a stranger and in each role, against the rules in access_rules/.

Each module there has RULES, from "METHOD /path" (perhaps with a query) to the lowest role that may use it, and may
have `seed(clinic, admin, ids)`, which makes records and returns values for more {names} in its paths.
"""

import importlib
import io
import zipfile
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import pytest
import sqlalchemy as sa
from fastapi.routing import iter_route_contexts
from pypdf import PdfReader

from gaitlens.clinic.orm.audit import AuditEntry
from gaitlens.clinic.orm.patients import RecordingFile
from gaitlens.problems import Notice
from tests.service.fixtures import PASSWORD
from tests.service.records import add_patient, add_result, add_visit, made_up_result, ok, upload

MODULES = [
    importlib.import_module(f"tests.web.access_rules.{file.stem}")
    for file in sorted(Path(__file__).with_name("access_rules").glob("*.py"))
]
RULES = {route: lowest for module in MODULES for route, lowest in module.RULES.items()}
ADMITTED = {
    "stranger": {None, "researcher", "clinician", "admin"},
    "reader": {"researcher", "clinician", "admin"},
    "clinician": {"clinician", "admin"},
    "admin": {"admin"},
}
OWN_ACCOUNT = ("/api/v1/session", "/api/v1/tokens", "/api/v1/set-up")
STORES_NOTHING = ("/api/v1/questionnaire-scores",)
PRIVATE = ("Privatename", "1951-07-23", "23 Jul 1951", "Privatenote", "Privatefile", "Privaterow")


@pytest.fixture
def ids(clinic, admin, run_jobs):
    patient_id = add_patient(admin, name="Privatename", birth_date="1951-07-23", notes="Privatenote")
    ok(admin.post(f"/api/v1/patients/{patient_id}/surgeries", json={"date": "2025-04-01", "type": "Fusion"}), 201)
    visits = [
        add_visit(admin, patient_id, date, phase, notes="Privatenote")
        for date, phase in (("2025-03-03", "pre-op"), ("2025-09-03", "post-op"))
    ]
    # As release 1.0.0 stored them.
    codes = ("sensor_chosen", "damaged_blocks", "time_unit_inferred", "remembered_answer")
    quoting = [Notice(code, "'Privatefile.csv' has the column 'Privaterow'.") for code in codes]
    result = made_up_result({"walking_speed_mps": 1.1}, warnings=quoting)
    recordings = [
        add_result(
            clinic,
            visit,
            replace(
                result, recording=replace(result.recording, warnings=quoting, device=f"ActiGraph Privatename{visit}")
            ),
            sensor=f"Privatefile{visit}.csv",
            columns="Privaterow,x,y,z",
        )
        for visit in visits
    ]
    table = "Privaterow,b,c\n" + "0.01,0.02,1.0\n" * 500
    failed_id = upload(admin, visits[0], table.encode())
    run_jobs()
    assert "Privaterow" in admin.get(f"/api/v1/recordings/{failed_id}").text
    with clinic.session() as db:
        db.execute(sa.update(RecordingFile).values(name="Privatefile.csv"))
    known = {
        "patient_id": patient_id,
        "visit_id": visits[0],
        "later_visit_id": visits[1],
        "recording_id": recordings[0],
    }
    ids = defaultdict(lambda: 1, known, failed_id=failed_id)
    for module in MODULES:
        if hasattr(module, "seed"):
            ids.update(module.seed(clinic, admin, ids) or {})
    return ids


def request(client, route, ids):
    method, path = route.split(" ", 1)
    return client.request(method, path.format_map(ids))


def readable(response):
    """What someone could read in the answer, also inside a PDF or a spreadsheet."""
    content = io.BytesIO(response.content)
    if response.content.startswith(b"%PDF"):
        return " ".join(page.extract_text() for page in PdfReader(content).pages)
    if zipfile.is_zipfile(content):
        with zipfile.ZipFile(content) as archive:
            return " ".join(archive.read(name).decode(errors="replace") for name in archive.namelist())
    return f"{response.headers} {response.text}"


def test_every_route_has_a_rule_and_every_rule_a_route(app):
    contexts = list(iter_route_contexts(app.routes))
    served = {f"{method} {route.path}" for route in contexts for method in route.methods or () if method != "HEAD"}
    assert served == {route.partition("?")[0] for route in RULES}
    assert [route.path for route in contexts if not route.methods] == ["/static"]


def test_a_researcher_changes_nothing_but_their_own_account():
    writes = [route for route, lowest in RULES.items() if "researcher" in ADMITTED[lowest] and route[:4] != "GET "]
    assert [route for route in writes if not route.split()[1].startswith(OWN_ACCOUNT + STORES_NOTHING)] == []


@pytest.mark.both_stacks
@pytest.mark.parametrize("role", [None, "researcher", "clinician", "admin"])
def test_each_route_admits_only_its_roles(client_for, ids, role):
    client, wrong = client_for(role), {}
    # Reading comes first and deleting last, so that the records are there for as many routes as possible.
    for route in sorted(RULES, key=lambda route: (route.startswith("DELETE"), not route.startswith("GET"))):
        response = request(client, route, ids)
        sent_away = response.headers.get("location", "").startswith("/sign-in") and route != "GET /set-up"
        if role in ADMITTED[RULES[route]]:
            asks_who = sent_away or (response.status_code == 401 and route != "GET /sign-in/link")
            as_ruled = not asks_who and response.status_code != 403 and response.status_code < 500
        elif role:
            as_ruled = response.status_code == 403
        else:
            as_ruled = response.status_code == 401 if " /api/" in route or "/metrics" in route else sent_away
        if not as_ruled:
            wrong[route] = response.status_code
    assert wrong == {}


def test_no_route_shows_a_researcher_who_a_patient_is(researcher, clinician, ids):
    def found_by(client):
        found = defaultdict(set)
        for route in (route for route in RULES if route.startswith("GET") and "plotly" not in route):
            for recording_id in (ids["recording_id"], ids["failed_id"])[: 1 + ("{recording_id}" in route)]:
                text = readable(request(client, route, ids | {"recording_id": recording_id}))
                for secret in PRIVATE:
                    if secret in text:
                        found[secret].add(route)
        return found

    assert set(found_by(clinician)) >= set(PRIVATE) - {"23 Jul 1951"}
    assert found_by(researcher) == {}
    assert ok(researcher.get("/api/v1/patients?search=Privatename"))["total"] == 0


def test_every_view_of_a_patient_is_audited(clinic, admin, ids):
    def entries():
        with clinic.session() as db:
            return db.scalar(sa.select(sa.func.count(AuditEntry.id)).filter_by(patient_id=ids["patient_id"]))

    audited = {}
    for route in RULES:
        if route.startswith("GET") and any(f"{{{name}_id}}" in route for name in ("patient", "visit", "recording")):
            before = entries()
            if request(admin, route, ids).status_code == 200:
                audited[route] = entries() > before
    assert len(audited) >= 6
    assert [route for route, logged in audited.items() if not logged] == []


def test_every_write_from_a_browser_needs_the_csrf_token(stranger, ids):
    ok(stranger.post("/api/v1/session", json={"name": "admin", "password": PASSWORD}))
    writes = [route for route, lowest in RULES.items() if not route.startswith("GET") and lowest != "stranger"]
    assert {request(stranger, route, ids).json()["error"]["code"] for route in writes} == {"csrf"}
    assert all(" /api/v1/" in route for route in writes)

"""Importing through the API, and reading back what was stored."""

import json
from contextlib import contextmanager

import sqlalchemy as sa

from gaitlens.clinic.orm.imports import ImportMapping
from gaitlens.clinic.orm.patients import Patient
from tests.service.records import ok

ODI_HEADERS = ",".join(f"odi_{number}" for number in range(1, 11))


def send(client, table, path="/api/v1/imports", **choices):
    content = table.encode() if isinstance(table, str) else table
    return client.post(path, files={"file": ("table", content)}, data={"choices": json.dumps(choices)})


def preview(client, table, **choices):
    return ok(send(client, table, "/api/v1/imports/preview", **choices))


def patients(client):
    return {each["code"]: each["id"] for each in ok(client.get("/api/v1/patients"))["items"]}


def stored(client):
    """Each visit's totals."""
    visits = [
        (code, visit)
        for code, id in patients(client).items()
        for visit in ok(client.get(f"/api/v1/patients/{id}/visits"))
    ]
    found = {
        (code, visit["date"], visit["phase"]): {
            each["instrument"]: each["scores"].get("total", each["scores"])
            for each in ok(client.get(f"/api/v1/visits/{visit['id']}/questionnaires"))
        }
        for code, visit in visits
    }
    assert len(found) == len(visits)
    return found


def errors(report):
    return {row["line"]: " ".join(row["errors"]) for row in report["rows"] if row["errors"]}


def unanswered(report):
    return [question["key"] for question in report["questions"] if question["answer"] is None]


def totals(client, instrument):
    """In the order of the codes and dates."""
    return [scores.get(instrument) for _, scores in sorted(stored(client).items())]


def details(client, *fields):
    records = [ok(client.get(f"/api/v1/patients/{id}")) for _, id in sorted(patients(client).items())]
    return [tuple(record[field] for field in fields) for record in records]


def column(header, *cells):
    """A table with a patient for each cell, all seen on one day."""
    return f"patient;date;{header}\n" + "".join(f"P{row};2025-03-17;{cell}\n" for row, cell in enumerate(cells))


@contextmanager
def undone(clinic):
    """Lets many cases share one app, which takes longer to build than a case to run."""
    try:
        yield
    finally:
        with clinic.session() as db:
            db.execute(sa.delete(Patient))
            db.execute(sa.delete(ImportMapping))

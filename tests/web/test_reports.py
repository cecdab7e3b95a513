import base64
import csv
import io
import zipfile
from dataclasses import replace

import pytest
from fhir.resources.R4B.bundle import Bundle
from openpyxl import load_workbook
from pydantic import ValidationError

from gaitlens.analysis.catalogue import CATALOGUE
from gaitlens.clinic.audit.schemas import AuditSearch
from gaitlens.clinic.audit.service import search
from gaitlens.reports.fhir.bundle import Bundle as EmptyBundle
from gaitlens.reports.fhir.bundle import Site
from gaitlens.reports.fhir.datatypes import UCUM
from gaitlens.reports.fhir.resources import fhir_bundle
from tests.reports.visits import PATIENT, SPEED, estimate, pages_of, recording, visit, week
from tests.service.records import add_patient, add_result, add_visit, ok, refused

NAME, NOTES, BORN = "=1+1 ходьба 步行", "a private remark", "1961-07-09"
FORMULAS = {"code": "@SUM(A1)", "diagnosis": "-2+3;=4", "group": "+group"}


@pytest.fixture
def ids(clinician, clinic):
    """A patient who improved, with a visit before the last pre-op one and an empty one that is only planned."""
    patient = add_patient(clinician, name=NAME, notes=NOTES, birth_date=BORN, **FORMULAS)
    ok(clinician.post(f"/api/v1/patients/{patient}/surgeries", json={"date": "2025-03-10", "type": "Fusion"}), 201)
    found = {"patient": patient}
    for name, day, speed, item in (
        ("first", "01-06", 1.1, 2),
        ("before", "03-03", 0.95, 3),
        ("after", "06-09", 1.2, 1),
    ):
        found[name] = add_visit(clinician, patient, f"2025-{day}", "other", notes=NOTES)
        found[f"{name}_recording"] = add_result(clinic, found[name], week(speed))
        url = f"/api/v1/visits/{found[name]}/questionnaires"
        ok(clinician.post(url, json={"instrument": "odi", "items": [item] * 9 + [None]}), 201)
    ok(clinician.post(url, json={"instrument": "koos", "side": "left", "scores": {"pain": 72}}), 201)
    add_visit(clinician, patient, "2025-12-08", "post-op")
    return found


@pytest.mark.both_stacks
def test_the_comparison_defaults_to_the_last_visit_before_surgery_and_the_latest_after(clinician, ids):
    url = f"/api/v1/patients/{ids['patient']}/comparison"
    comparison = ok(clinician.get(url))
    assert comparison == ok(clinician.get(f"{url}?before={ids['before']}&after={ids['after']}"))
    speed, odi = comparison["outcomes"][0], comparison["scores"][0]
    assert (comparison["verdict"], speed["key"], speed["change"]) == ("improved", SPEED, pytest.approx(0.25))
    assert (odi["before"], odi["after"], odi["interval"], odi["verdict"]) == (60, 20, [-58, -22], "improved")
    assert ok(clinician.get(f"{url}?before={ids['first']}&after={ids['before']}"))["verdict"] == "worsened"


@pytest.mark.parametrize("route", ["comparison", "comparison.pdf"])
def test_visits_that_cannot_be_compared_are_refused(clinician, ids, route):
    url = f"/api/v1/patients/{ids['patient']}/{route}?before={ids['after']}&after="
    assert refused(clinician.get(f"{url}{ids['before']}"), 422)["code"] == "visits_reversed"
    assert refused(clinician.get(f"{url}{ids['after']}"), 422)["code"] == "same_visit"
    assert refused(clinician.get(f"{url}{add_visit(clinician)}"), 404)["code"] == "not_found"
    assert (
        refused(clinician.get(f"/api/v1/patients/{add_patient(clinician)}/{route}"), 422)["code"] == "two_visits_needed"
    )


def test_the_page_says_what_to_do_when_there_is_nothing_to_compare(clinician):
    patient = add_patient(clinician)
    url, first = f"/patients/{patient}/comparison", add_visit(clinician, patient)
    assert "Add a second visit" in clinician.get(url).text
    add_visit(clinician, patient, "2025-06-02", "post-op")
    assert "Both visits need the same kind of recording" in clinician.get(url).text
    assert "the same visit twice" in clinician.get(f"{url}?before={first}&after={first}").text


def test_the_page_offers_a_clinician_to_recompute_an_older_result(clinician, researcher, clinic, ids):
    older = add_result(clinic, ids["before"], replace(week(0.9), algorithm_version="0"))
    url, rerun = f"/patients/{ids['patient']}/comparison", f"/api/v1/recordings/{older}/rerun"
    assert rerun in clinician.get(url).text
    assert "algorithm versions differ" in researcher.get(url).text
    assert rerun not in researcher.get(url).text
    ok(clinician.post(rerun), 202)
    assert f'data-poll="/api/v1/recordings/{older}"' in clinician.get(url).text


def all_text(response):
    """Whatever a reader could get out of a download."""
    kind = response.headers["content-type"]
    if "pdf" in kind:
        return " ".join(pages_of(response.content))
    if "spreadsheet" in kind:
        return str([list(sheet.values) for sheet in load_workbook(io.BytesIO(response.content))])
    if "fhir" in kind:
        attached = response.json()["entry"][-1]["resource"]["presentedForm"][0]["data"]
        return response.text + " ".join(pages_of(base64.b64decode(attached)))
    return response.text


@pytest.mark.parametrize(
    "route",
    [
        "patients/{patient}/comparison.pdf",
        "patients/{patient}/comparison.fhir.json",
        "visits/{after}/report.pdf",
        "visits/{after}/report.fhir.json",
        "visits/{after}/report.fhir.json?bundle=transaction",
        "patients/{patient}/outcomes.csv",
        "outcomes.xlsx",
    ],
)
def test_a_download_is_audited_and_gives_a_researcher_no_name_birth_date_or_notes(
    clinician, researcher, clinic, ids, route
):
    url = "/api/v1/" + route.format(**ids)
    assert "ходьба" in all_text(clinician.get(url))
    text = all_text(researcher.get(url))
    assert "SUM(A1)" in text
    assert [private for private in ("ходьба", NOTES, BORN, "Jul 1961") if private in text] == []
    with clinic.session() as db:
        assert [entry.user_name for entry in search(db, AuditSearch(action="export")).items] == [
            "researcher",
            "clinician",
        ]


def test_a_clinicians_visit_report_has_the_visits_notes(clinician, ids):
    assert NOTES in all_text(clinician.get(f"/api/v1/visits/{ids['after']}/report.pdf"))


def resources(bundle, kind):
    return [entry["resource"] for entry in bundle["entry"] if entry["resource"]["resourceType"] == kind]


def references(element):
    if isinstance(element, dict) and "reference" in element:
        return [element["reference"]]
    children = element.values() if isinstance(element, dict) else element if isinstance(element, list) else ()
    return [found for child in children for found in references(child)]


def test_the_bundle_is_valid_fhir_whose_references_resolve(clinician, ids):
    bundle = ok(clinician.get(f"/api/v1/patients/{ids['patient']}/comparison.fhir.json"))
    Bundle.model_validate(bundle)
    assert set(references(bundle)) == {entry["fullUrl"] for entry in bundle["entry"][:-1]}
    assert resources(bundle, "Patient")[0]["name"] == [{"text": NAME}]
    assert "HTEST" not in str(bundle)
    del resources(bundle, "Observation")[0]["code"]
    with pytest.raises(ValidationError):
        Bundle.model_validate(bundle)


def test_only_exact_concepts_have_loinc_and_a_withheld_outcome_has_no_value(clinician, ids):
    bundle = ok(clinician.get(f"/api/v1/visits/{ids['after']}/report.fhir.json"))
    observed = {each["code"]["coding"][0]["code"]: each for each in resources(bundle, "Observation")}
    assert [code for code, each in observed.items() if "loinc" in str(each["code"])] == ["97909-6", "72102-7"]
    assert (observed["97909-6"]["valueQuantity"]["value"], observed["72102-7"]["bodySite"]) == (
        20,
        {"text": "Left knee"},
    )
    assert [observed[SPEED]["valueQuantity"][part] for part in ("value", "code")] == [1.2, "m/s"]
    assert "valueQuantity" not in observed["steps_per_day"]
    assert observed["steps_per_day"]["dataAbsentReason"]["text"] == "Not simulated."
    (response,) = resources(bundle, "QuestionnaireResponse")
    assert response["item"] == [{"linkId": str(n), "answer": [{"valueInteger": 1}]} for n in range(1, 10)]
    assert observed["97909-6"]["derivedFrom"] == [{"reference": f"urn:uuid:{response['id']}"}]


def test_fhir_marks_all_of_a_simulated_patient_and_the_estimate_of_a_simulated_model():
    visits = [visit("2025-01-06", [recording(week(1.0), estimates=[estimate(1, 1.0, 0.2, simulated=True)])])]
    empty = (EmptyBundle(replace(PATIENT, simulated=flag), Site("a"), "collection") for flag in (False, True))
    real, simulated = (fhir_bundle(each, visits, [], b"%PDF") for each in empty)
    Bundle.model_validate(simulated)
    assert all("HTEST" in str(entry["resource"]["meta"]) for entry in simulated["entry"])
    (marked,) = [entry["resource"] for entry in real["entry"] if "meta" in entry["resource"]]
    assert (marked["valueQuantity"]["value"], "simulated people" in marked["note"][0]["text"]) == (0.7, True)


def test_every_unit_but_the_insoles_own_has_a_ucum_code():
    assert {each.unit for each in CATALOGUE.values() if "insole" not in each.unit} <= set(UCUM)


def test_no_text_in_the_csv_opens_a_formula_and_numbers_stay_numbers(clinician, ids):
    content = clinician.get(f"/api/v1/patients/{ids['patient']}/outcomes.csv").content
    rows = list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))
    assert [rows[0][column] for column in ("patient", "name", "diagnosis")] == ["'@SUM(A1)", f"'{NAME}", "'-2+3;=4"]
    assert [float(row[SPEED]) for row in rows if row[SPEED]] == pytest.approx([1.1, 0.95, 1.2])
    assert [(row["days_from_surgery"], float(row["odi_total"])) for row in rows if row["odi_total"]] == [
        ("-63", 40),
        ("-7", 60),
        ("91", 20),
    ]


def test_the_workbook_holds_text_as_typed_and_no_formula(clinician, ids):
    content = clinician.get(f"/api/v1/patients/{ids['patient']}/outcomes.xlsx").content
    archive = zipfile.ZipFile(io.BytesIO(content))
    assert not any(b"<f>" in archive.read(name) for name in archive.namelist())
    headers, first, *_ = load_workbook(io.BytesIO(content))["Outcomes"].values
    row = dict(zip(headers, first, strict=True))
    assert (row["patient"], row["name"], row["group"], row[SPEED]) == ("@SUM(A1)", NAME, "+group", pytest.approx(1.1))

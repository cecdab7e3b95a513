"""The transaction bundle, as an independent FHIR server takes it."""

import secrets
from dataclasses import replace

import httpx2
import pytest

from gaitlens.clinic.config import load_config
from gaitlens.problems import InputError
from gaitlens.reports.fhir.bundle import Bundle, Site
from gaitlens.reports.fhir.resources import fhir_bundle
from tests.reports.visits import PATIENT, SPEED, answer, estimate, recording, visit, walks, week
from tests.service.records import add_patient, add_result, add_visit, ok, refused
from tests.service.stacks import Medplum

NUMBERS = "https://hospital.example/mrn"
HOSPITAL = Site("a", NUMBERS)
KINDS = ("Patient", "Observation", "QuestionnaireResponse", "DiagnosticReport")


class Record(httpx2.Client):
    """A hospital's record."""

    def load(self, bundle):
        """Each entry's status."""
        entries = [entry["response"] for entry in ok(self.post("", json=bundle))["entry"]]
        assert [each for each in entries if each["status"] not in ("200", "201")] == []
        return {each["status"] for each in entries}

    def find(self, kind, **search):
        return [entry["resource"] for entry in ok(self.get(kind, params=search)).get("entry", [])]

    def counts(self):
        return [len(self.find(kind)) for kind in KINDS]

    def register(self, number):
        identifier = [{"system": NUMBERS, "value": number}]
        return ok(self.post("Patient", json={"resourceType": "Patient", "identifier": identifier, "active": True}), 201)

    def speeds(self, protocol, **search):
        found = self.find("Observation", code=f"urn:gaitlens:protocol-outcome|{protocol}.{SPEED}", **search)
        return sorted(each["valueQuantity"]["value"] for each in found)


@pytest.fixture(scope="module")
def medplum():
    with Medplum() as server:
        yield server


@pytest.fixture
def record(medplum):
    address = f"http://127.0.0.1:{medplum.port}/{secrets.token_hex(4)}/"
    with Record(base_url=address, trust_env=False, timeout=120) as client:
        yield client


@pytest.fixture
def config_overrides():
    return {"fhir_patient_system": NUMBERS}


def few(result):
    """With one withheld outcome, since the server's searches take time by the square of what it holds."""
    return replace(result, withheld=dict(list(result.withheld.items())[:1]))


def walk_at(speed_mps):
    return few(walks(speed_mps))


def transaction(one_visit, site=HOSPITAL, **patient):
    return fhir_bundle(Bundle(replace(PATIENT, **patient), site, "transaction"), [one_visit], [], b"%PDF")


def test_exports_sent_again_double_nothing_and_leave_the_hospitals_patient_alone(clinician, clinic, record):
    theirs = record.register("0042")
    patient = add_patient(clinician, code="0042", name="As Gaitlens has it")
    before, after = add_visit(clinician, patient), add_visit(clinician, patient, "2025-06-02", "post-op")
    for visit_id, result in ((before, few(week(0.8))), (after, few(week(0.9))), (after, walk_at(1.3))):
        add_result(clinic, visit_id, result)
    ok(clinician.post(f"/api/v1/visits/{after}/questionnaires", json={"instrument": "odi", "items": [1] * 10}), 201)
    url = f"/api/v1/visits/{after}/report.fhir.json"

    assert record.load(ok(clinician.get(f"{url}?bundle=transaction"))) == {"200", "201"}
    first = record.counts()
    assert record.load(ok(clinician.get(f"{url}?bundle=transaction"))) == {"200"}
    assert record.counts() == first
    (report,), (response,) = record.find("DiagnosticReport"), record.find("QuestionnaireResponse")
    stored = {f"Observation/{each['id']}" for each in record.find("Observation", subject=f"Patient/{theirs['id']}")}
    assert ({each["reference"] for each in report["result"]}, len(stored)) == (stored, first[1])
    (odi,) = record.find("Observation", code="http://loinc.org|97909-6")
    assert odi["derivedFrom"] == [{"reference": f"QuestionnaireResponse/{response['id']}"}]

    record.load(ok(clinician.get(f"/api/v1/patients/{patient}/comparison.fhir.json?bundle=transaction")))
    assert (record.speeds("daily-life"), record.speeds("walk-test")) == ([0.8, 0.9], [1.3])
    assert len(record.find("Observation", code=f"urn:gaitlens:outcome|{SPEED}")) == 3
    assert (record.find("Patient"), len(record.find("DiagnosticReport"))) == ([theirs], 2)

    collection = ok(clinician.get(url))
    assert [each["system"] for each in collection["entry"][0]["resource"]["identifier"]] == [
        "urn:gaitlens:patient-code",
        NUMBERS,
    ]
    assert "Unrecognized bundle type: collection" in record.post("", json=collection).text
    refused(clinician.get(f"{url}?bundle=batch"), 422)


def test_every_outcome_passes_the_validator_and_a_broken_one_does_not(record):
    bundle = transaction(visit("2025-01-06", [week(0.9), walks(1.0)]))
    ok(record.post("$validate", json=bundle))
    del bundle["entry"][1]["resource"]["status"]
    assert "Missing required property" in record.post("$validate", json=bundle).text


def test_a_corrected_or_moved_recording_replaces_what_was_sent(record):
    walk = recording(walk_at(1.0), estimates=[estimate(1, 1.0, 0.2), estimate(2, 1.0, 0.1)])
    record.load(transaction(visit("2025-01-06", [walk])))
    observations, right = record.counts()[1], record.register("P2")
    corrected = replace(walk, result=recording(walk_at(1.1)).result)
    record.load(transaction(visit("2025-01-06", [corrected]), code="P2"))
    assert record.speeds("walk-test") == record.speeds("walk-test", subject=f"Patient/{right['id']}") == [1.1]
    assert record.counts()[1] == observations
    assert len(record.find("Observation", code="model_estimate")) == 2


def test_a_row_number_that_a_restored_clinic_gives_out_again_overwrites_nothing(record):
    first = visit("2025-01-06", [recording(walk_at(1.0), content="one file"), answer("odi", total=20)])
    record.load(transaction(first))
    once = record.counts()
    record.load(transaction(replace(first, recordings=[replace(first.recordings[0], content="another")]), code="P2"))
    assert record.counts() == [2 * count for count in once]


def test_two_sites_with_the_same_codes_stay_apart(record):
    same = visit("2025-01-06", [answer("koos", "left", pain=70), answer("koos", "right", pain=90)])
    for site in ("a", "b", "a"):
        record.load(transaction(same, Site(site)))
    assert record.counts() == [2, 4, 0, 2]


def test_a_simulated_patient_never_joins_a_real_one(record):
    real = record.register(PATIENT.code)
    record.load(transaction(visit("2025-01-06", [walk_at(1.0)]), simulated=True))
    assert (record.speeds("walk-test"), record.speeds("walk-test", subject=f"Patient/{real['id']}")) == ([1.0], [])


@pytest.mark.parametrize("code", ["7,8", "7&active=true", "7#8", "7 + 8%41", "步行/7?", "7$8", "7\\8"])
def test_a_code_with_signs_that_a_search_reads_finds_only_its_own_patient(record, code):
    record.register("7")
    own = record.register(code)
    record.load(transaction(visit("2025-01-06", [walk_at(1.0)]), code=code))
    assert record.speeds("walk-test", subject=f"Patient/{own['id']}") == [1.0]


def test_a_bar_in_a_code_is_escaped_or_not_searched_for(record):
    one = visit("2025-01-06", [walk_at(1.0)])
    # Medplum ignores this escape, so here it is held to the specification's text.
    assert transaction(one, code="7|8")["entry"][0]["request"]["ifNoneExist"] == f"identifier={NUMBERS}%7C7%5C%7C8"
    for _ in range(2):
        record.load(transaction(one, Site("a"), code="7|8"))
    assert len(record.find("Patient")) == 1


def test_an_identifier_system_that_is_no_uri_is_refused():
    with pytest.raises(InputError, match=r"GAITLENS_FHIR_PATIENT_SYSTEM.*urn:oid:"):
        load_config(fhir_patient_system="2.16.840.1")

"""The envelope: what identifies each resource, and how a server is asked to store it."""

import json
import re
from dataclasses import dataclass
from typing import Literal
from urllib.parse import quote
from uuid import NAMESPACE_URL, uuid5

from gaitlens.change.records import PatientRecord
from gaitlens.common import Json
from gaitlens.reports.fhir.datatypes import LOCAL, SIMULATED

BundleType = Literal["collection", "transaction"]


@dataclass(frozen=True)
class Site:
    id: str
    patient_system: str | None = None
    """The hospital's identifier system, where patients' codes are its numbers."""

    def system(self, name: str) -> str:
        return f"{LOCAL}site:{self.id}:{name}"


class Bundle:
    def __init__(self, patient: PatientRecord, site: Site, bundle_type: BundleType) -> None:
        self.patient, self.site, self._type = patient, site, bundle_type
        self._entries: list[Json] = []
        self._marks = {"meta": SIMULATED} if patient.simulated else {}
        self.subject = self._add_patient()

    def add(self, kind: str, key: tuple[object, ...], **elements: object) -> Json:
        """Gives a reference to the new resource. One with the same kind and key replaces it on a server."""
        identity = self._identity(kind, key)
        identifier = self._identifier(identity)
        request = {"method": "PUT", "url": f"{kind}?{_search_for(identifier)}"}
        # In R4 a QuestionnaireResponse has one identifier, and the others a list.
        identified = {"identifier": identifier if kind == "QuestionnaireResponse" else [identifier]}
        return self._enter(kind, identity, request, identified | elements)

    def to_json(self, timestamp: str) -> Json:
        head = {"resourceType": "Bundle", **self._marks, "type": self._type, "timestamp": timestamp}
        return head | {"entry": self._entries}

    def _add_patient(self) -> Json:
        """Created only where the server has none, so the hospital's own record is never changed."""
        patient, identity = self.patient, self._identity("Patient", (self.patient.code,))
        # A simulated patient's code may be a real patient's number.
        hospital = None if patient.simulated else self.site.patient_system
        identifiers = [{"system": hospital or self.site.system("patient-code"), "value": patient.code}]
        if not hospital:  # Servers differ over case and over a bar in a code, so the search is by a plain value.
            identifiers.append(self._identifier(identity))
        # Readers of a collection rely on this system. On a server, all sites' codes would meet in it.
        common = [{"system": LOCAL + "patient-code", "value": patient.code}] if self._type == "collection" else []
        elements = {
            "identifier": [*common, *identifiers],
            "name": patient.name and [{"text": patient.name}],
            "gender": patient.sex,
            "birthDate": patient.birth_date and patient.birth_date.isoformat(),
        }
        request = {"method": "POST", "url": "Patient", "ifNoneExist": _search_for(identifiers[-1])}
        return self._enter("Patient", identity, request, elements)

    def _identity(self, kind: str, key: tuple[object, ...]) -> str:
        return str(uuid5(NAMESPACE_URL, self.site.system(json.dumps([kind, *key]))))

    def _identifier(self, identity: str) -> Json:
        return {"system": self.site.system("resource"), "value": identity}

    def _enter(self, kind: str, identity: str, request: Json, elements: Json) -> Json:
        """FHIR forbids empty elements. In a transaction, ids are the server's to give."""
        url, sent = f"urn:uuid:{identity}", self._type == "transaction"
        filled = {name: value for name, value in elements.items() if value}
        resource = {"resourceType": kind, **({} if sent else {"id": identity}), **self._marks, **filled}
        self._entries.append({"fullUrl": url, "resource": resource, **({"request": request} if sent else {})})
        return {"reference": url}


def _search_for(identifier: Json) -> str:
    """Escaped for FHIR's search and then for a URL: a bare comma in a code would mean "or", and find someone else."""
    parts = (re.sub(r"[\\,|$]", r"\\\g<0>", identifier[part]) for part in ("system", "value"))
    return "identifier=" + quote("|".join(parts), safe=":/")

"""The headers that release 1.0.0 recognised. Never add to them: new names go in `analysis/vocabulary/headers.py`.

A script written against that release cannot answer for columns that it used to leave out, and relies on which of two
similar columns is taken.
"""

import re

from gaitlens.tables import normalise_header

RECORD_HEADERS = {
    "patient.code": "code patientcode patient patientid recordid studyid subjectid subject participantid participant "
    "patientnumber patientno id mrn",
    "patient.name": "name patientname fullname",
    "patient.given_name": "givenname firstname forename",
    "patient.family_name": "familyname lastname surname",
    "patient.sex": "sex gender geslacht seks geschlecht",
    "patient.birth_date": "birthdate dateofbirth dob born birthday",
    "patient.height_cm": "heightcm height heightm",
    "patient.weight_kg": "weightkg weight",
    "patient.diagnosis": "diagnosis",
    "patient.affected_side": "affectedside",
    "patient.group": "group",
    "patient.scoliosis": "scoliosis",
    "patient.acute_injury": "acuteinjury",
    "patient.levels_affected": "levelsaffected",
    "patient.earlier_spinal_surgeries": "earlierspinalsurgeries previousspinalsurgeries",
    "patient.symptom_duration_months": "symptomdurationmonths",
    "patient.smoker": "smoker smoking",
    "patient.notes": "notes patientnotes",
    "surgery.date": "surgerydate dateofsurgery operationdate opdate",
    "surgery.type": "surgerytype typeofsurgery procedure operation",
    "surgery.side": "surgeryside operatedside",
    "visit.date": "visitdate dateofvisit date assessmentdate datum",
    "visit.phase": "phase visitphase redcapeventname eventname timepoint event visit",
    "visit.side": "side",
}
"""Normalised, and likeliest first."""

_PHASE = r"(?<![a-z])((pre|post)([\W_]?op(erative)?)?|baseline|before|follow[\W_]?up|after)(?![a-z])"
_INSTRUMENT = (
    "odi|oswestry(disabilityindex)?|[kh]oos|(pain)?(nrs|vas)|(nrs|vas)pain|nprs|csi|pdi|(rand36|sf36|rand)?pf|rand36"
    "|sf36|joa|was|workability(score)?|pcs|ieq|bsi"
)
_ENDING = (
    "total|score|totalscore|sum|percent|pct|mm|cm|gsi|symptoms?|sym|pain|dailyliving|adl|sports?|sportrec(reation)?"
    r"|qualityoflife|qol|t|tscore|gsit|rumination|magnification|helplessness|side|(item|question|section|sp|[qisap])?\d+"
)


def was_recognised(header: str, target: str) -> bool:
    name = re.sub(_PHASE, "", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header), count=1, flags=re.IGNORECASE)
    plain = normalise_header(name)
    if names := RECORD_HEADERS.get(target.partition("@")[0]):
        return plain in names.split()
    in_brackets = normalise_header(name.partition("(")[2])
    is_score = re.fullmatch(f"({_INSTRUMENT})({_ENDING})?", plain) or re.fullmatch(_INSTRUMENT, in_brackets)
    return bool(is_score) and not plain.endswith("050") and plain not in ("vaspain", "nrspain")

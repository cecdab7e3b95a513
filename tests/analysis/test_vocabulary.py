import pytest

from gaitlens.analysis.vocabulary.headers import field_named, headers_of, score_named, stated_highest, stated_unit
from gaitlens.analysis.vocabulary.units import feet_and_inches_cm
from gaitlens.analysis.vocabulary.words import split_phase, word_meanings

FIELDS = ["patient", "sex", "birth_date", "age", "height_cm", "weight_kg", "visit_date", "surgery_date"]


@pytest.mark.parametrize(
    "headers",
    [
        "Subject ID;Gender (M/F);DOB (mm/dd/yyyy);Age (yrs);height_in;Weight [lbs];visit_date;Date of surgery",
        "Patiëntnummer;Geslacht;Geboortedatum;Leeftijd;Lengte (m);Gewicht in kg;Datum;OK-datum",
        "Pat.-Nr.;Geschlecht (1=m);Geb.-Datum;Alter (Jahre);Größe;Körpergewicht;Untersuchungsdatum;OP-Datum",
        "N° patient;Sexe;Date de naissance;Âge;Taille (cm);Poids;Date de la consultation;Date d’opération",
        "Código;Sexo;Fecha de nacimiento;Edad (años);Talla;Peso (kg);Fecha;Fecha de cirugía",
    ],
)
def test_headers_are_known_in_five_languages(headers):
    assert [field_named(header) for header in headers.split(";")] == FIELDS


def test_a_header_that_says_something_more_is_not_taken():
    assert not any(map(field_named, ["Height (sensor)", "Date (scan)", "Weight loss", "Step height", "Agent"]))
    assert headers_of("patient", ["Patient", "Age", "Patient ID"]) == ["Patient ID", "Patient"]


def test_a_header_states_its_unit():
    headers = ["Height (in)", "height in cm", "Lengte (m)", "Height", "Standing, inches"]
    assert [stated_unit("height_cm", header) for header in headers] == ["in", "cm", "m", None, "in"]
    headers = ["ODI (0-50)", "ODI /50", "ODI %", "odi_0_100", "VAS (cm)", "VAS 0-10 cm", "ODI", "ODI 0-6 months"]
    assert [stated_highest(header) for header in headers] == [50, 50, 100, 100, 10, 10, None, None]


def test_scores_are_known_by_their_names():
    headers = ["ODI (0-50)", "Score ODI", "EVA douleur", "KOOS Schmerz", "VAS pijn", "ODI 3", "Evaluation", "odi_1_1"]
    scores = ["odi.total", "odi.total", "vas.total", "koos.pain", "vas.total", None, None, None]
    assert [score_named(header) for header in headers] == scores


def test_feet_and_inches():
    cells = ["5'4\"", "5 ft 11 in", "6'", "5’ 4”", "5'13", "5.9"]
    assert [feet_and_inches_cm(cell) for cell in cells] == pytest.approx([162.56, 180.34, 182.88, 162.56, None, None])


def test_m_is_a_woman_beside_a_spanish_h_and_in_doubt_alone():
    assert word_meanings("sex", ["M", "V"], "Geslacht") == {"M": "male", "V": "female"}
    assert word_meanings("sex", ["M", "H"], "Sexo") == {"M": "female", "H": "male"}
    assert word_meanings("sex", ["M", "V"], "Sexo") == {"M": "female", "V": "male"}
    assert word_meanings("sex", ["M", "F"], "Sexo") == {"M": "male", "F": "female"}
    assert word_meanings("sex", ["M"], "Sexo") == {}


def test_phases():
    labels = ["präoperativ", "ODI voor operatie", "ODI na", "post-opératoire", "Seguimiento 3", "Pressure"]
    assert [split_phase(label)[0] for label in labels] == ["pre-op", "pre-op", "post-op", "post-op", "post-op", ""]

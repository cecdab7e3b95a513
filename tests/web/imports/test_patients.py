"""The patient's details, dates and codes, as practices write them."""

import datetime as dt

import pytest

from tests.service.records import ok
from tests.web.imports.requests import column, details, errors, patients, preview, send, stored, unanswered, undone

MEASURES = [
    ("height;weight", ["66;154", "72;210"], {"unit.height": "in", "unit.weight": "lb"}, [(168, 69.9), (183, 95.3)]),
    ("height;weight", ["165;70", "1,8;999", "0;-1"], {}, [(165, 70), (180, None), (None, None)]),
    ("height;weight", ["172;135"], {"unit.weight": "kg"}, [(172, 135)]),
    ("height;weight", ["165;70", "66;70"], {"unit.height": "in", "unit.weight": "kg"}, [(165, 70), (168, 70)]),
    ("Height (in);Weight (lbs)", ["66;154"], {}, [(168, 69.9)]),
    ("height_ft;height_in;weight_lb", ["5;6;154", "6;0;154"], {}, [(168, 69.9), (183, 69.9)]),
    ("height;weight", ["5'6'';154 lbs", "6 ft;70 kg", "1,7 m;"], {}, [(168, 69.9), (183, 70), (170, None)]),
    ("height", ["5.6", "5.10"], {"unit.height_feet": "ft_in"}, [(168, None), (178, None)]),
    ("height", ["5.5"], {"unit.height_feet": "ft"}, [(168, None)]),
    ("height;dob", [f"88;{dt.date.today().year - 2}-01-17"], {}, [(88, None)]),
]


def test_height_and_weight_are_stored_in_centimetres_and_kilograms(clinic, clinician, subtests):
    for header, cells, answers, expected in MEASURES:
        with subtests.test(header, cells=cells), undone(clinic):
            table = column(header, *cells)
            assert unanswered(preview(clinician, table)) == list(answers)
            assert errors(ok(send(clinician, table, answers=answers))) == {}
            assert details(clinician, "height_cm", "weight_kg") == expected


def test_the_preview_shows_each_value_as_it_will_be_stored(clinician):
    table = column("height;weight;sex;odi", "66;154;v;21")
    report = preview(clinician, table, answers={"unit.height": "in", "unit.weight": "lb", "unit.odi": "sum"})
    assert {"Height: 168 cm", "Weight: 69.9 kg", "Sex: female"} < set(report["rows"][0]["content"])
    shown = [each["stored_as"] for each in report["columns"]]
    assert shown == [["P0"], ["17 Mar 2025"], ["168 cm"], ["69.9 kg"], ["female"], ["42 of 100"]]


def test_inches_posted_unanswered_are_stored_as_before_and_questioned(clinician):
    report = ok(send(clinician, column("height", 66)))
    assert details(clinician, "height_cm") == [(66,)]
    assert "168 cm" in report["rows"][0]["warnings"][0]
    assert "not answered" in report["notices"][0]


@pytest.mark.parametrize(
    "table",
    [
        "Patiëntnr;Voornaam;Achternaam;Geslacht;Geboortedatum;Lengte;Gewicht;Datum;VAS pijn (mm)\n"
        "A1;Aa;Bb;V;23-04-61;1,68;70,5;17-03-25;45\nA2;;;M;onbekend;n.v.t.;-1;17-03-25;n.v.t.\n",
        "Pat.-Nr.;Vorname;Name;Geschlecht;Geburtsdatum;Größe;Gewicht (kg);Untersuchungsdatum;VAS Schmerz\n"
        "A1;Aa;Bb;w;23.04.1961;168;70,5;17.03.2025;45\nA2;;;m;00.00.0000;k.A.;999;17.03.2025;999\n",
        "N° patient;Prénom;Nom;Sexe;Date de naissance;Taille;Poids;Date de visite;EVA\n"
        "A1;Aa;Bb;F;23/04/1961;168;70,5;17 mars 2025;45\nA2;;;H;inconnue;NR;?;17/03/2025;NSP\n",
        "Código;Nombre;Apellidos;Sexo;Fecha de nacimiento;Talla;Peso;Fecha;EVA dolor\n"
        "A1;Aa;Bb;M;22394;168;70,5;45733;45\nA2;;;H;01/01/1900;NS/NC;0;45733;-99\n",
    ],
    ids=["Dutch", "German", "French", "Spanish, with day numbers"],
)
def test_each_language_gives_the_same_and_a_missing_value_costs_only_its_cell(clinician, table):
    assert errors(ok(send(clinician, table.encode("cp1252")))) == {}
    assert details(clinician, "name", "sex", "birth_date", "height_cm", "weight_kg") == [
        ("Aa Bb", "female", "1961-04-23", 168, 70.5),
        (None, "male", None, None, None),
    ]
    assert stored(clinician) == {("A1", "2025-03-17", "other"): {"vas": 45}, ("A2", "2025-03-17", "other"): {}}


def test_a_year_of_birth_in_two_digits_is_never_in_the_future_and_asked_about_if_just_past(clinician):
    year = dt.date.today().year
    table = f"id;dob\nA;25-06-{(year + 1) % 100:02}\nB;25-06-{(year - 2) % 100:02}\n"
    assert unanswered(preview(clinician, table)) == ["birth_century"]
    ok(send(clinician, table, answers={"birth_century": "1900"}))
    assert details(clinician, "birth_date") == [(f"{year - 99}-06-25",), (f"{year - 102}-06-25",)]


def test_a_day_number_of_another_program_is_no_visit_in_the_sixties(clinician):
    assert "not a date" in errors(preview(clinician, "id,date,nrs\nA,23817,4\n"))[2]


def test_a_missing_code_does_not_make_a_question_of_yes_and_no(clinician):
    ok(send(clinician, column("smoker;sex", "1;1 - Male", "0;UNK", "99;-9")))
    assert details(clinician, "smoker", "sex") == [(True, "male"), (False, None), (None, None)]


def test_a_survey_that_was_not_completed_costs_its_scores_and_not_its_patient(clinician):
    table = "record_id,sex,pain_timestamp,nrs,pain_complete\n1,f,2025-03-17 09:30:00,4,2\n2,m,[not completed],5,0\n"
    report = ok(send(clinician, table))
    assert (errors(report), set(patients(clinician))) == ({}, {"1", "2"})
    assert stored(clinician) == {("1", "2025-03-17", "other"): {"nrs": 4}}
    assert "scores are left out" in report["rows"][1]["warnings"][0]


LABELLED = "id,event,date,surgery date\nA,Pre-discharge,2025-03-21,\nA,Follow-up,2025-03-14,2025-03-17\n"


@pytest.mark.parametrize(
    ("answers", "phases"),
    [
        ({}, ["pre-op", "post-op"]),
        ({"phase_source": "labels"}, ["post-op", "pre-op"]),
        ({"visit.phase=pre-discharge": "pre-op"}, ["pre-op", "pre-op"]),
    ],
)
def test_dates_outrank_a_visits_label_but_not_an_answer(clinician, answers, phases):
    report = ok(send(clinician, LABELLED, answers=answers))
    assert [phase for _, _, phase in sorted(stored(clinician))] == phases
    assert all(row["warnings"] for row in report["rows"])


def test_a_stored_surgery_outranks_a_label_too_and_without_one_the_label_is_asked_about(clinician):
    table = "id,event,date\nA,Pre-discharge,2025-03-21\n"
    assert unanswered(preview(clinician, table)) == ["visit.phase=pre-discharge"]
    ok(send(clinician, "id,surgery date\nA,2025-03-17\n"))
    ok(send(clinician, table))
    assert list(stored(clinician)) == [("A", "2025-03-21", "post-op")]


def test_codes_that_a_spreadsheet_spoilt_make_no_second_patient(clinician):
    found = errors(ok(send(clinician, "code\n0042\n42\n42.0\n1.23457E+11\nNI\n")))
    assert ("leading zeros" in found[3], list(found), set(patients(clinician))) == (True, [3, 4, 5], {"0042", "NI"})


def test_names_given_as_codes_are_warned_of(clinician):
    assert "(line 3, 4). Researchers see" in preview(clinician, "patient\nAB-12\nGiven Family\nFamily\n")["notices"][0]
    assert preview(clinician, "patient\nAB-12\nABC\n007\n")["notices"] == []


def test_a_redcap_export_whose_columns_were_moved_keeps_its_codes(clinician):
    ok(send(clinician, "pain_complete,nrs,date,record_id\n-,-,-,\n2,4,2025-03-17,7.0\n2,5,2025-03-17,8.0\n"))
    assert stored(clinician) == {("7", "2025-03-17", "other"): {"nrs": 4}, ("8", "2025-03-17", "other"): {"nrs": 5}}

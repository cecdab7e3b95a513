import csv
import io
from datetime import date

import pytest
from openpyxl import Workbook

from gaitlens.clinic.imports.guessing import guess_columns
from tests.service.records import add_patient, add_visit, ok, refused
from tests.shared_data import shared_path
from tests.web.imports.requests import ODI_HEADERS, errors, patients, preview, send, stored, unanswered

CLEAN = f"""patient,sex,birth_date,height_cm,surgery_date,surgery_type,visit_date,{ODI_HEADERS},vas
007,female,1960-05-24,168.5,2025-02-17,Décompression,2025-01-20,3,2,4,3,0,3,2,,3,4,71.5
007,female,1960-05-24,168.5,2025-02-17,Décompression,2025-06-16,1,0,1,1,0,2,0,1,1,1,20
P-2,male,1955-11-30,181,,,2025-03-03,,,,,,,,,,,45
"""
STORED = {
    ("007", "2025-01-20", "pre-op"): {"odi": pytest.approx(100 * 24 / 45), "vas": 71.5},
    ("007", "2025-06-16", "post-op"): {"odi": 16, "vas": 20},
    ("P-2", "2025-03-03", "other"): {"vas": 45},
}


@pytest.mark.both_stacks
def test_the_preview_stores_nothing_and_a_second_import_doubles_nothing(clinician):
    planned = preview(clinician, CLEAN)["counts"]
    assert patients(clinician) == {}
    assert ok(send(clinician, CLEAN))["counts"] == planned
    assert [planned[kind] for kind in ("patients", "surgeries", "visits", "questionnaires")] == [2, 1, 3, 5]
    again = ok(send(clinician, CLEAN, replace=True))["counts"]
    assert {kind: count for kind, count in again.items() if count} == {"rows_unchanged": 3}
    assert stored(clinician) == STORED
    patient = ok(clinician.get(f"/api/v1/patients/{patients(clinician)['007']}"))
    assert (patient["height_cm"], [each["type"] for each in patient["surgeries"]]) == (168.5, ["Décompression"])


def as_workbook(text):
    workbook, content = Workbook(), io.BytesIO()
    workbook.active.append(["Spine study"])
    for row in csv.reader(text.splitlines()):
        typed = [date.fromisoformat(c) if c.count("-") == 2 else float(c) if c[:1].isdigit() else c for c in row[1:]]
        workbook.active.append([row[0], *typed])
    workbook.save(content)
    return content.getvalue()


def as_german_excel(text):
    for day in ("1960-05-24", "2025-02-17", "2025-01-20", "2025-06-16", "1955-11-30", "2025-03-03"):
        text = text.replace(day, "_".join(day.split("-")[::-1]))
    return text.replace(",", ";").replace(".", ",").replace("_0", ".0").replace("_19", ".19").replace("_20", ".20")


@pytest.mark.parametrize(
    "table",
    [
        as_workbook(CLEAN),
        as_german_excel(CLEAN).replace("30_11", "30.11").replace("\n", "\r\n").encode("cp1252"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        ("\ufeff" + CLEAN.upper().replace("_", " ").replace(",,3", ",NA,3") + ",,,\n\n").encode(),
    ],
    ids=["xlsx", "German Excel", "Unicode text", "capitals and NA"],
)
def test_however_it_was_saved_it_gives_the_same(clinician, table):
    assert errors(ok(send(clinician, table))) == {}
    assert stored(clinician) == STORED


REDCAP = f"""study_no,redcap_event_name,redcap_repeat_instrument,redcap_repeat_instance,sex,visit_date,{ODI_HEADERS},\
smokes___1,odi_complete
1,baseline_arm_1,,,2,2025-01-20,4,3,5,4,1,4,3,4,4,5,0,2
1,month_3_arm_1,,,,2025-05-19,,,,,,,,,,,,
1,month_3_arm_1,odi,1,,,2,1,2,2,1,3,1,2,2,2,,2
2,baseline_arm_1,,,1,2025-02-03,,,,,,,,,,,1,0
"""
REDCAP_ANSWERS = {
    "first_code.odi": "1",
    "patient.sex=1": "male",
    "patient.sex=2": "female",
    "visit.phase=month_3_arm_1": "post-op",
}


def test_a_redcap_export_is_asked_about_once_and_then_remembered(clinician):
    assert set(unanswered(preview(clinician, REDCAP))) == set(REDCAP_ANSWERS)
    assert refused(send(clinician, REDCAP), 422)["code"] == "import_not_ready"
    ok(send(clinician, REDCAP, answers=REDCAP_ANSWERS, columns={"smokes___1": "patient.smoker"}))
    later = ok(send(clinician, REDCAP + "3,baseline_arm_1,,,2,2025-03-10,2,2,2,2,2,2,2,2,2,2,1,2\n"))
    assert (later["remembered"], later["counts"]["patients"]) == (True, 1)
    assert stored(clinician) == {
        ("1", "2025-01-20", "pre-op"): {"odi": 54},
        ("1", "2025-05-19", "post-op"): {"odi": 16},
        ("2", "2025-02-03", "pre-op"): {},
        ("3", "2025-03-10", "pre-op"): {"odi": 20},
    }
    third = ok(clinician.get(f"/api/v1/patients/{patients(clinician)['3']}"))
    assert (third["sex"], third["smoker"]) == ("female", True)


def test_a_remembered_coding_is_dropped_when_the_next_file_contradicts_it(clinician):
    header = f"patient,date,{ODI_HEADERS}\n"
    ok(send(clinician, header + "A,2025-01-20,6,2,2,2,2,2,2,2,2,2\n", answers={"first_code.odi": "1"}))
    ok(send(clinician, header + "B,2025-01-20,0,2,2,2,2,2,2,2,2,2\n"))
    assert stored(clinician) == {("A", "2025-01-20", "other"): {"odi": 28}, ("B", "2025-01-20", "other"): {"odi": 36}}


def test_a_files_own_total_exposes_a_wrong_coding(clinician):
    table = f"patient,date,{ODI_HEADERS},odi_total\nA,2025-01-20,3,3,3,3,3,3,3,3,3,3,60\n"
    assert (
        "the items give 40 but the file says 60"
        in errors(preview(clinician, table, answers={"first_code.odi": "1"}))[2]
    )
    assert errors(preview(clinician, table, answers={"first_code.odi": "0"})) == {}


@pytest.mark.parametrize(
    ("table", "answers", "expected"),
    [
        ("id,date,vas\nA,2025-03-02,6.5\n", {"unit.vas": "cm"}, {"vas": 65}),
        ("id,date,odi\nA,2025-03-02,23\n", {"unit.odi": "sum"}, {"odi": 46}),
        ("id,date,nrs\nA,03/02/2025,4\n", {"date_order": "mdy"}, {"nrs": 4}),
        ("id,nrs\nA,4\n", {"visit_date": "2025-03-02"}, {"nrs": 4}),
        (
            "id,date," + ",".join(f"pf{n}" for n in range(1, 11)) + "\nA,2025-03-02,0,0,1,1,1,1,2,2,2,2\n",
            {"first_code.rand36_pf": "0"},
            {"rand36_pf": 60},
        ),
    ],
)
def test_what_the_file_leaves_open_is_asked_and_not_guessed(clinician, table, answers, expected):
    assert unanswered(preview(clinician, table)) == list(answers)
    ok(send(clinician, table, answers=answers))
    assert stored(clinician) == {("A", "2025-03-02", "other"): expected}


def test_a_row_for_each_patient_with_columns_for_before_and_after(clinician):
    table = "Code,Side,Date pre-op,KOOS pain (pre),Date post-op,KOOS pain (post)\nA,L,2025-01-20,35,2025-06-16,80\n"
    ok(send(clinician, table))
    assert stored(clinician) == {
        ("A", "2025-01-20", "pre-op"): {"koos": {"pain": 35}},
        ("A", "2025-06-16", "post-op"): {"koos": {"pain": 80}},
    }
    (pain,) = ok(clinician.get(f"/api/v1/patients/{patients(clinician)['A']}/comparison"))["scores"]
    assert (pain["side"], pain["change"]) == ("left", 45)


FAULTY = """patient,birth_date,height,date,nrs
A,1960-05-24,1.70,2025-01-20,5
B,1960-05-24,170,2025-01-20,11
C,1960-05-24,170,2025-02-30,5
,1960-05-24,170,2025-01-20,5
A,1961-01-01,,2025-03-20,5
A,,,2025-01-20,6
D,1960-05-24,17,2025-01-20,5
E,,,,5
F,,tall,2025-01-20,5
G,1960-05-24,,1925-01-20,5
"""


def test_each_faulty_row_is_named_and_left_out_whole_while_the_others_go_in(clinician):
    found = errors(ok(send(clinician, FAULTY)))
    expected = {
        3: "from 0 to 10, not 11",
        4: "Column 'date': '2025-02-30' is not a date",
        5: "no patient code",
        6: "Is it the same person?",
        7: "Line 2 gives another NRS",
        8: "Height (cm): Give the height in centimetres",
        9: "no date",
        10: "'tall' is not a number",
        11: "before the patient's birth",
    }
    assert {line: says for line, says in expected.items() if says in found[line]} == expected
    assert stored(clinician) == {("A", "2025-01-20", "other"): {"nrs": 5}}
    assert ok(clinician.get(f"/api/v1/patients/{patients(clinician)['A']}"))["height_cm"] == 170
    mended = ok(send(clinician, FAULTY.replace(",11\n", ",1\n")))
    assert (mended["counts"]["patients"], mended["counts"]["questionnaires"]) == (1, 1)


def test_a_value_corrected_by_hand_survives_an_import_unless_told_otherwise(clinician):
    url = f"/api/v1/visits/{add_visit(clinician, add_patient(clinician, code='a-1'), '2025-01-20')}/questionnaires"
    ok(clinician.post(url, json={"instrument": "nrs", "total": 3}), 201)
    table = "patient,date,nrs\nA-1,2025-01-20,8\n"
    assert "differs from what is stored" in ok(send(clinician, table))["rows"][0]["kept"][0]
    assert stored(clinician) == {("a-1", "2025-01-20", "pre-op"): {"nrs": 3}}
    ok(send(clinician, table, replace=True))
    (entry,) = ok(clinician.get(url))
    assert (entry["scores"], entry["earlier"][0]["scores"]) == ({"total": 8}, {"total": 3})


def test_a_record_that_was_edited_since_the_first_import_is_still_not_doubled(clinician):
    table = "patient,date,phase,koos_pain\nA,2025-01-20,pre-op,40\n"
    ok(send(clinician, table))
    ok(clinician.patch(f"/api/v1/patients/{patients(clinician)['A']}", json={"version": 1, "affected_side": "left"}))
    (row,) = ok(send(clinician, table.replace("pre-op", "post-op")))["rows"]
    assert (row["status"], "stays pre-op" in row["kept"][0]) == ("unchanged", True)


def test_a_day_of_surgery_can_hold_a_visit_before_and_one_after(clinician):
    for _ in range(2):
        assert errors(ok(send(clinician, "id,date,phase,nrs\nA,2025-01-20,post,2\nA,2025-01-20,pre,8\n"))) == {}
    assert stored(clinician) == {("A", "2025-01-20", "pre-op"): {"nrs": 8}, ("A", "2025-01-20", "post-op"): {"nrs": 2}}


def test_a_simulated_patient_from_the_demos_export_does_not_become_a_real_one(clinician):
    assert list(errors(ok(send(clinician, "patient,simulated\nA,yes\nB,no\n")))) == [2]
    assert list(patients(clinician)) == ["B"]


def test_a_code_that_lost_its_zeros_in_a_spreadsheet_makes_no_second_patient(clinician):
    ok(send(clinician, CLEAN))
    assert set(errors(ok(send(clinician, CLEAN.replace("007", "7"))))) == {2, 3}
    assert stored(clinician) == STORED


@pytest.mark.parametrize("extension", ["csv", "xlsx"])
def test_an_export_imported_again_changes_nothing(clinician, extension):
    ok(send(clinician, CLEAN.replace("P-2", "=P2")))
    exported = clinician.get(f"/api/v1/outcomes.{extension}").content
    report = ok(send(clinician, exported, replace=True, sheet="Scores" if extension == "xlsx" else None))
    assert [row["status"] for row in report["rows"]] == ["unchanged"] * 5


@pytest.mark.parametrize(
    ("headers", "expected"),
    [
        (["ODI 3", "ODI 6", "ODI 12", "VAS leg", "VAS back", "odi_3m"], {}),
        ([f"odi_{n}" for n in range(10)], {}),
        ([f"rand36_{n}" for n in range(1, 37)], {f"rand36_{n}": f"rand36_pf.item.{n}" for n in range(3, 13)}),
        (["ID", "Patient code"], {"Patient code": "patient.code"}),
        (["preopODI", "Pressure", "Postcode"], {"preopODI": "odi.total@pre-op"}),
    ],
)
def test_only_headers_beyond_doubt_are_guessed(headers, expected):
    assert guess_columns(headers) == expected


@pytest.mark.parametrize("content", [b"", b"%PDF-1.7\n\x00\x01", b"patient,date\n", b"PK\x03\x04 cut short"])
def test_a_file_that_is_no_table_is_refused(clinician, content):
    assert refused(send(clinician, content), 422)["code"] != "import_not_ready"


def test_a_published_cohort_table_is_read_as_its_authors_saved_it(clinician):
    content = shared_path("data/cohorts/csi/DemographicInfo.csv").read_bytes()
    columns = {"idCSPF": "patient.code", "Psychological traits Screening(BSI)": "bsi.t_score", "group": None}
    report = preview(clinician, content, columns=columns, answers={"visit_date": "2020-01-01", "unit.vas": "cm"})
    assert len(report["rows"]) == 151
    first = report["rows"][0]["content"]
    assert {"Pain (VAS): 9.4 of 100", "Sensitization symptoms (CSI): 69 of 100", "Work ability (WAS): 4 of 10"} < set(
        first
    )

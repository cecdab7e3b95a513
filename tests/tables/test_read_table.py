import gzip
from datetime import date, datetime

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gaitlens.problems import InputError
from gaitlens.tables import Table, read_table
from tests.tables.table_files import old_workbook, parquet, workbook, zipped

HEADERS = ["patient", "name", "visit", "speed_mps", "steps"]
ROWS = [["007", "Müller", "2026-03-02", "1.25", "10450"], ["P2", "René", "2026-03-25", "", "950"]]
CLEAN = "".join(",".join(cells) + "\n" for cells in (HEADERS, *ROWS))
HEADER, BODY = CLEAN.split("\n", 1)


def read(content, **options):
    return read_table(content.encode() if isinstance(content, str) else content, **options)


def refusal(action, *arguments, **options):
    with pytest.raises(InputError) as raised:
        action(*arguments, **options)
    return raised.value


def column(*cells, separator="\t"):
    return read(f"id{separator}value\n" + "".join(f'P{separator}"{cell}"\n' for cell in cells))


TYPED = [HEADERS, [7, "Müller", date(2026, 3, 2), 1.25, 10450], ["P2", "René", date(2026, 3, 25), None, 950]]
SAVED = {
    **{encoding: CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    **{code_page: CLEAN.encode(code_page) for code_page in ("cp1252", "mac_roman", "cp850")},
    "semicolons": CLEAN.replace(",", ";").replace(".", ","),
    "tabs and carriage returns": CLEAN.replace(",", "\t").replace("\n", "\r"),
    "sep line": "sep=|\n" + CLEAN.replace(",", "|"),
    "titles and empty rows": f"Cohort 2026,,,,\nExported by,the clinic\n\n{HEADER}\n,,,,\n{BODY}\n\n",
    "units row": f"{HEADER}\n,,,m/s,(count)\n{BODY}",
    "repeated header": CLEAN.replace("P2", f"{HEADER}\nP2"),
    "total row": CLEAN + "Total,,,1.25,11400\n",
    "row numbers": f",{HEADER}\n" + "".join(f"{at},{','.join(row)}\n" for at, row in enumerate(ROWS)),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "whole lines in one cell": "".join(f'"{line}"\n' for line in CLEAN.splitlines()),
    "guarded zeros": CLEAN.replace("007", '="007"'),
    "gzip": gzip.compress(CLEAN.encode()),
    "zip": zipped({"data/cohort.csv": CLEAN, "__MACOSX/._cohort.csv": "\0\5", "consent.pdf": "%PDF-1.4"}),
    "xlsx": workbook({"A4": "000"}, Notes=[["Ask first"]], Data=[["Cohort"], [], *TYPED]),
    "xls": old_workbook({(3, 0): "000"}, Notes=[["Ask first"]], Data=[["Cohort"], [], *TYPED]),
    "xls from a Mac": old_workbook({(1, 0): "000"}, dates_1904=True, Data=TYPED),
    "parquet": parquet(
        {
            "patient": pa.array(["007", "P2"]).dictionary_encode(),
            "name": ["Müller", "René"],
            "visit": [datetime(2026, 3, 2), datetime(2026, 3, 25)],
            "speed_mps": pa.array([1.25, None], pa.float32()),
            "steps": [10450, 950],
            "strides": [[1.1, 1.2], []],
            "__index_level_0__": [4, 9],
        }
    ),
}


@pytest.mark.parametrize("way", SAVED)
def test_the_same_table_however_it_was_saved(way):
    table = read(SAVED[way])
    assert table.headers == HEADERS
    assert (table.text("patient"), table.text("name")) == (["007", "P2"], ["Müller", "René"])
    assert table.dates("visit") == [date(2026, 3, 2), date(2026, 3, 25)]
    np.testing.assert_array_equal([table.numbers("speed_mps"), table.numbers("steps")], [[1.25, np.nan], [10450, 950]])


def test_a_guessed_code_page_and_a_broken_letter_are_pointed_out():
    cyrillic = read("id,name\n1,Иванова Мария\n2,Петров Сергей Николаевич\n".encode("cp1251"))
    assert (cyrillic.text("name")[0], cyrillic.notices[0].code) == ("Иванова Мария", "encoding_guessed")
    stray = read(CLEAN.encode().replace(b"P2", b"P\xff"))
    assert stray.text("name") == ["Müller", "René"]
    assert "Line 3" in stray.notices[0].message


def test_lines_are_counted_as_an_editor_does():
    table = read('Title\n\nid,note,age\n1,"two\nlines",50\n\n2,,about 60\n')
    assert (table.lines, table.text("note")) == ([4, 7], ["two\nlines", ""])
    assert table.is_numeric("age")
    assert not table.is_numeric("note")
    assert refusal(table.numbers, "age").message.startswith("Line 7, column 'age': 'about 60' is not a number")


def test_headers_match_whatever_their_case_and_punctuation():
    table = read("Patient ID,Height (cm),Âge,age\nP1,170,50,51\n")
    assert (table.find("patient_id"), table.find("stature", "height_cm"), table.find("sex")) == (
        "Patient ID",
        "Height (cm)",
        None,
    )
    assert refusal(table.find, "age").code == "duplicate_column"


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,234.5", "1,234"], [1234.5, 1234]),
        (["1.234,5", "1.234"], [1234.5, 1234]),
        (["1,234", "0,5"], [1.234, 0.5]),
        (["1.234", "2.345"], [1.234, 2.345]),
        (["1 234,5", "1'234.5", "1,234,567"], [1234.5, 1234.5, 1_234_567]),
        (["−0,5", "1.5E-2", "45 %", "１２"], [-0.5, 0.015, 45, 12]),
        (["NA", "n/a", "-", "3"], [np.nan, np.nan, np.nan, 3]),
    ],
)
def test_numbers_as_people_write_them(cells, expected):
    np.testing.assert_array_equal(column(*cells).numbers("value"), expected)


@pytest.mark.parametrize("cell", ["1_000", "inf", "1e999", "1,23,4", "12 cm", "<5", "2²", "#DIV/0!"])
def test_what_is_no_number_is_not_guessed(cell):
    assert refusal(column(cell).numbers, "value").code == "not_a_number"


@pytest.mark.parametrize("cells", [["1,234", "950"], ["1,234", "1.25", "0.9"]])
def test_a_number_that_could_be_thousands_or_a_fraction_is_refused(cells):
    assert (
        "Line 2, column 'value': '1,234' could be 1234 or the fraction 1.234"
        in refusal(column(*cells).numbers, "value").message
    )
    assert column(*cells).numbers("value", decimal=".")[0] == 1234


def test_a_workbooks_numbers_are_never_ambiguous_and_percentages_read_as_shown():
    rows = [["speed", "odi"], [1.234, 0.45], ["0,95", 30]]
    for content in (workbook({"B2": "0%"}, Data=rows), old_workbook({(1, 1): "0%"}, Data=rows)):
        table = read(content)
        assert (table.numbers("speed").tolist(), table.numbers("odi").tolist()) == ([1.234, 0.95], [45, 30])


@pytest.mark.parametrize(
    "cell", ["2026-03-02", "2026/3/2 14:30", "20260302", "02.03.2026", "2 Mar 2026", "March 2nd, 2026", "02-Mär-26"]
)
def test_dates_as_people_write_them(cell):
    assert column(cell).dates("value") == [date(2026, 3, 2)]


def test_day_or_month_first_is_proven_by_the_column_or_refused():
    assert column("02/03/2026", "25/03/2026").dates("value")[0] == date(2026, 3, 2)
    assert column("02/03/2026", "03/25/2026").dates("value")[0] == date(2026, 2, 3)
    assert column("02/03/2026").dates("value", "mdy") == [date(2026, 2, 3)]
    for cells in (["02/03/2026"], ["02/03/2026", "25/03/2026", "03/25/2026"]):
        assert refusal(column(*cells).dates, "value").code == "ambiguous_date"
    assert refusal(column("2026-02-30").dates, "value").code == "not_a_date"


def test_of_several_sheets_the_expected_one_is_read_or_else_they_are_named():
    content = workbook(Codes=[["code", "meaning"], ["F", "female"]], Data=TYPED)
    assert read(content, expect=["Patient"]).headers == read(content, sheet="data").headers == HEADERS
    assert "'Codes', 'Data'" in refusal(read, content).message


@pytest.mark.parametrize(
    ("content", "code"),
    [
        ("", "empty_table"),
        (HEADER, "empty_table"),
        ("%PDF-1.7", "not_a_table"),
        ("1,2\n3,4\n5,6\n", "no_header"),
        (CLEAN.replace("1.25", "1,25"), "ragged_row"),
        (CLEAN.replace("Müller", '"Müller'), "unclosed_quote"),
        (gzip.compress(CLEAN.encode())[:-12], "corrupt_archive"),
    ],
    ids=lambda value: value if value in ("no_header", "ragged_row", "unclosed_quote") else "",
)
def test_a_refusal_names_the_cause(content, code):
    assert refusal(read, content).code == code


@given(st.sampled_from(sorted(SAVED)), st.integers(0, 10**4), st.integers(0, 30), st.binary(max_size=6))
def test_any_damage_gives_a_table_or_a_refusal(way, at, lost, noise):
    content = SAVED[way] if isinstance(SAVED[way], bytes) else SAVED[way].encode()
    at %= len(content)
    try:
        table = read(content[:at] + noise + content[at + lost :])
    except InputError as error:
        assert error.message.endswith(".")
    else:
        assert isinstance(table, Table)
        assert {len(row) for row in table.rows} == {len(table.headers)}

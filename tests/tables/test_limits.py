import io
import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest
from isal import igzip

from gaitlens.tables import read_table
from tests.service.records import refused
from tests.tables.table_files import old_workbook, parquet, workbook, zipped

MIB = 2**20
SMALL = zipfile.ZipFile(io.BytesIO(workbook(Data=[["code", "nrs"], ["A", 1]])))
SHEET = "xl/worksheets/sheet2.xml"


def gzipped(start, repeated, times):
    return igzip.compress(start) + igzip.compress(repeated) * times


def xlsx(rows_xml=b"", **more):
    parts = {name: SMALL.read(name) for name in SMALL.namelist()} | more
    parts[SHEET] = parts[SHEET].replace(b"</sheetData>", rows_xml + b"</sheetData>")
    return zipped(parts, zipfile.ZIP_DEFLATED)


def far_cells(column, rows):
    return b"".join(b'<row r="%d"><c r="%s%d"><v>1</v></c></row>' % (row, column, row) for row in range(3, rows))


def one_text_in_every_row(letters, rows):
    return parquet({"note": pa.DictionaryArray.from_arrays(np.zeros(rows, np.int32), ["x" * letters])})


WIDE_ROW = b"10," * 999 + b"10\n"
# What makes each file, and its refusal as a table and as a recording, whose rows are not limited.
FILES = {
    "rows.gz": (lambda: gzipped(b"code,nrs\n", b"A,4\n" * 2**18, 60), "too_many_rows", None),
    "rows just over.csv": (lambda: b"code,nrs\n" + b"A,4\n" * 100_000, "too_many_rows", None),
    "bytes.gz": (lambda: gzipped(b"code,note\n", (b"A," + b"x" * 1021 + b"\n") * 1024, 900), "too_large", None),
    "cells.gz": (lambda: gzipped(b"", WIDE_ROW * 1000, 20), "too_many_cells", None),
    "columns.gz": (lambda: gzipped(b"code,nrs\n", b"10," * 2**18, 60), "too_many_columns", "too_many_columns"),
    "cell.csv": (lambda: b"code,note\nA," + b"x" * 200_000 + b"\nB,y\n", "cell_too_long", "cell_too_long"),
    "cell quoted.csv": (lambda: b'code,note\nA,"' + b"x" * 200_000 + b'"\nB,y\n', "cell_too_long", "cell_too_long"),
    "cell endless.gz": (lambda: gzipped(b"code,note\nA,", b"x" * MIB, 60), "cell_too_long", "cell_too_long"),
    "files.zip": (lambda: zipped({f"{at:0>400}.csv": "" for at in range(3000)}), "too_many_files", "too_many_files"),
    "rows.xlsx": (lambda: xlsx(b"<row><c><v>1</v></c></row>" * 1_100_000), "too_many_rows", "too_many_rows"),
    "last column.xlsx": (lambda: xlsx(far_cells(b"XFD", 3000)), "too_many_columns", "too_many_columns"),
    "far column.xlsx": (lambda: xlsx(far_cells(b"EAA", 20_000)), "too_many_cells", None),
    "cell.xlsx": (
        lambda: xlsx(b'<row><c t="inlineStr"><is><t>' + b"a" * 20 * MIB + b"</t></is></c></row>"),
        "cell_too_long",
        "cell_too_long",
    ),
    "one row.xlsx": (lambda: xlsx(b"<row>" + b"<c><v>1</v></c>" * MIB + b"</row>"), *["too_many_columns"] * 2),
    "shared text.xlsx": (
        lambda: xlsx(**{"xl/sharedStrings.xml": b"<sst><si><t>" + b"a" * MIB + b"</t></si></sst>"}),
        "cell_too_long",
        "cell_too_long",
    ),
    "styles.xlsx": (lambda: xlsx(**{"xl/styles.xml": b"<a>" + b"<b/>" * 4 * MIB + b"</a>"}), "too_large", "too_large"),
    "last column.xls": (lambda: old_workbook(Data=[[None] * 255 + [1]] * 20_000), "too_many_cells", "too_many_cells"),
    "bytes.xls.gz": (lambda: gzipped(old_workbook(Data=[[1]]), bytes(MIB), 900), "too_large", "too_large"),
    "rows.parquet": (lambda: parquet({"nrs": np.ones(200_000, np.int8)}), "too_many_rows", None),
    "columns.parquet": (lambda: parquet({str(at): [1] for at in range(5001)}), *["too_many_columns"] * 2),
    "cell.parquet": (lambda: one_text_in_every_row(200_000, 50_000), "cell_too_long", "cell_too_long"),
    "repeated text.parquet": (lambda: one_text_in_every_row(100_000, 50_000), "too_large", "too_large"),
}
ONE_OF_EACH_KIND = ("rows.gz", "cell.csv", "last column.xlsx", "last column.xls", "rows.parquet")


@pytest.mark.skipif(sys.platform != "linux", reason="The memory cap needs Linux.")
def test_every_door_names_the_true_cause_within_200_mb(tmp_path):
    for name, (content, *_) in FILES.items():
        (tmp_path / name).write_bytes(content())
    # Arrow's own allocator reserves a gigabyte that it does not use.
    environment = os.environ | {"ARROW_DEFAULT_MEMORY_POOL": "system"}
    script = Path(__file__).with_name("under_memory_cap.py")
    expected = {("import", name): code for name, (_, code, _) in FILES.items()}
    expected |= {("sensor", name): code for name, (_, _, code) in FILES.items() if code}
    expected |= {(door, name): FILES[name][1] for door in ("cohort", "cutoff") for name in ONE_OF_EACH_KIND}
    offers = json.dumps([(door, str(tmp_path / name)) for door, name in expected])
    run = subprocess.run([sys.executable, script, offers], capture_output=True, text=True, env=environment)
    assert run.returncode == 0, run.stderr
    assert dict(zip(expected, json.loads(run.stdout), strict=True)) == expected


def test_thirty_thousand_rows_of_a_wide_import_are_permitted():
    header = "code," + ",".join(f"item{at}" for at in range(40))
    table = read_table((header + "".join(f"\nP{row}" + ",3" * 40 for row in range(30_000))).encode())
    assert (len(table), len(table.headers), table.lines[-1], table.rows[-1][:2]) == (
        30_000,
        41,
        30_001,
        ["P29999", "3"],
    )


def test_empty_rows_and_columns_that_a_spreadsheet_added_do_not_count():
    padding = "," * 16_382
    table = read_table((f"code,nrs{padding}\r\nA,4{padding}\r\n" + ",,,\r\n" * 150_000).encode())
    assert (table.headers, table.rows) == (["code", "nrs"], [["A", "4"]])
    coloured = read_table(xlsx(b'<row r="3"><c r="A3"><v>7</v></c><c r="XFD3" s="0"/></row>'))
    assert coloured.rows == [["A", "1"], ["7", ""]]


def test_a_code_page_is_found_from_a_letter_far_down_the_file():
    content = "code,name\r\n" + ("A," + "x" * 60 + "\r\n") * 40_000 + "B,Müller\r\n"
    table = read_table(content.encode("cp1252"))
    assert (table.rows[-1], table.lines[-1]) == (["B", "Müller"], 40_002)


@pytest.mark.parametrize("route", ["imports/preview", "imports", "cutoff-studies/table"])
def test_the_server_refuses_with_the_cause(clinician, route):
    response = clinician.post(f"/api/v1/{route}", files={"file": ("table.csv.gz", FILES["rows.gz"][0]())})
    assert refused(response, 422)["code"] == "too_many_rows"

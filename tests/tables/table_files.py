"""Tables in each kind of file, written by other libraries than the ones that read them where there is one."""

import io
import zipfile
from datetime import date

import openpyxl
import pyarrow as pa
import xlwt
from pyarrow import parquet as pq


def zipped(members, method=zipfile.ZIP_STORED):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", method, compresslevel=1) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return content.getvalue()


def workbook(formats=None, **sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for cell, number_format in (formats or {}).items():
            sheet[cell].number_format = number_format
    book.save(content)
    return content.getvalue()


def old_workbook(formats=None, dates_1904=False, **sheets):
    """`formats` is by row and column, from 0."""
    book, content = xlwt.Workbook(), io.BytesIO()
    book.dates_1904 = dates_1904
    styles = {key: xlwt.easyxf(num_format_str=text) for key, text in (formats or {}).items()}
    dated, plain = xlwt.easyxf(num_format_str="dd/mm/yyyy"), xlwt.easyxf()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for row, values in enumerate(rows):
            for column, value in enumerate(values):
                if value is not None:
                    usual = dated if isinstance(value, date) else plain
                    sheet.write(row, column, value, styles.get((row, column), usual))
    book.save(content)
    return content.getvalue()


def parquet(columns, **options):
    content = io.BytesIO()
    pq.write_table(pa.table(columns), content, **options)
    return content.getvalue()

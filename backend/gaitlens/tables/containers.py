"""What a file holds: a workbook's sheets, a Parquet table, or the members of a zip."""

from gaitlens.tables.limits import Limits
from gaitlens.tables.source import Source

ZIP_MAGICS = (b"PK\x03\x04", b"PK\x05\x06")
"""The second is an empty zip."""
_OFFICE_MAGIC = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_PARQUET_MAGIC = b"PAR1\x15"
_ZIPPED_DOCUMENTS = {
    "word/document.xml": "a Word document",
    "ppt/presentation.xml": "a presentation",
    "content.xml": "an OpenDocument file",
    "xl/workbook.bin": "a binary Excel workbook",
    "Index/Document.iwa": "an Apple Numbers or Pages file",
}


def binary_sheets(source: Source, limits: Limits) -> list[Source] | None:
    """The tables in an .xls or Parquet file. None for any other kind."""
    head = source.head(len(_OFFICE_MAGIC))
    if head == _OFFICE_MAGIC:
        from gaitlens.tables.xls import xls_sheets  # Start-up cost: 0.03 s for xlrd.

        return xls_sheets(source, limits)
    if head.startswith(_PARQUET_MAGIC):
        from gaitlens.tables.parquet import ParquetSheet  # Start-up cost: 0.15 s for Arrow.

        return [ParquetSheet(source.stored(limits.unpacked_bytes), source.name, limits)]
    return None


def other_document_kind(members: list[Source]) -> str | None:
    """Documents that are zips too."""
    return next((_ZIPPED_DOCUMENTS[member.name] for member in members if member.name in _ZIPPED_DOCUMENTS), None)

"""A Parquet file's columns, a batch of rows at a time."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pyarrow as pa
from pyarrow import compute, csv, parquet

from gaitlens.problems import InputError
from gaitlens.tables.limits import MAX_CELL_LETTERS, Limits, cell_too_long, check_columns, too_large
from gaitlens.tables.sheet import Sheet
from gaitlens.tables.source import Reading, StoredFile

_BATCH_CELLS = 2**17
_MAX_BATCH_TEXT_BYTES = 2**25
_USUAL_CELL_BYTES = 100
_PER_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}


class ParquetSheet(Sheet):
    def __init__(self, file: StoredFile, name: str, limits: Limits) -> None:
        super().__init__(name)
        self._file = file
        with self._opened([]) as stored:
            _check_stated_size(stored.metadata, limits)
            fields = [field for field in stored.schema_arrow if _holds_cells(field)]
        self._columns = [field.name for field in fields]
        self._texts = [field.name for field in fields if _is_text(field.type)]

    def _converted(self, reading: Reading) -> Iterator[bytes]:
        with self._opened(self._texts) as stored:
            rows, batch_rows = 0, _BATCH_CELLS // max(len(self._columns), 1)
            for batch in stored.iter_batches(batch_rows, columns=self._columns, use_threads=False):
                if sum(map(_text_bytes, batch.columns)) > _MAX_BATCH_TEXT_BYTES:
                    raise too_large(_MAX_BATCH_TEXT_BYTES)
                text = pa.BufferOutputStream()
                plain = pa.record_batch([_plain(column) for column in batch.columns], batch.schema.names)
                csv.write_csv(plain, text, csv.WriteOptions(include_header=not rows, delimiter="\t"))
                rows += batch.num_rows
                reading.share = min(rows / max(stored.metadata.num_rows, 1), 1.0)
                yield text.getvalue().to_pybytes()

    @contextmanager
    def _opened(self, texts: list[str]) -> Iterator[Any]:
        """Text stays a dictionary, so that one long value in every row is measured before it is repeated."""
        with self._file.open() as content:
            try:
                yield parquet.ParquetFile(
                    content, read_dictionary=texts, buffer_size=2**16, pre_buffer=False, page_checksum_verification=True
                )
            except (pa.ArrowException, OSError, ValueError) as error:
                raise InputError(
                    "damaged_file", "The Parquet file is damaged, cut short or encrypted. Export it again."
                ) from error


def _check_stated_size(metadata: Any, limits: Limits) -> None:
    check_columns(metadata.num_columns)
    limits.check_rows(metadata.num_rows)
    limits.check_cells(metadata.num_rows * metadata.num_columns)
    size_bytes = 0
    for group in map(metadata.row_group, range(metadata.num_row_groups)):
        sizes = [group.column(at).total_uncompressed_size for at in range(group.num_columns)]
        if max(sizes, default=0) > max(4 * MAX_CELL_LETTERS * group.num_rows, 2**20):
            raise cell_too_long()
        if sum(sizes) > _MAX_BATCH_TEXT_BYTES + _USUAL_CELL_BYTES * group.num_rows * group.num_columns:
            raise too_large(_MAX_BATCH_TEXT_BYTES)
        size_bytes += sum(sizes)
        limits.check_bytes(size_bytes)


def _holds_cells(field: Any) -> bool:
    """False of lists, blobs, and the row numbers that pandas adds."""
    kind = field.type.value_type if pa.types.is_dictionary(field.type) else field.type
    if field.name.startswith("__index_level_") and pa.types.is_integer(kind):
        return False
    return bool(pa.types.is_primitive(kind) or pa.types.is_decimal(kind) or pa.types.is_null(kind) or _is_text(kind))


def _is_text(kind: Any) -> bool:
    kind = kind.value_type if pa.types.is_dictionary(kind) else kind
    return bool(pa.types.is_string(kind) or pa.types.is_large_string(kind) or pa.types.is_string_view(kind))


def _text_bytes(column: Any) -> int:
    if not (pa.types.is_dictionary(column.type) and _is_text(column.type)):
        return 0
    if (compute.max(compute.utf8_length(column.dictionary)).as_py() or 0) > MAX_CELL_LETTERS:
        raise cell_too_long()
    return int(compute.sum(compute.binary_length(column.dictionary).take(column.indices)).as_py() or 0)


def _plain(column: Any) -> Any:
    """As something that has one way to be written."""
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    if pa.types.is_duration(column.type):
        return compute.divide(column.cast(pa.int64()).cast(pa.float64(), safe=False), _PER_SECOND[column.type.unit])
    if _is_text(column.type):
        return compute.replace_substring_regex(column, r"[\r\n]+", " ")
    return column

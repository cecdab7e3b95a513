"""The bytes of a file, whether plain, gzipped or inside a zip, read in pieces and as far as they are intact."""

import io
import math
import struct
import tempfile
import weakref
import zipfile
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import BinaryIO

from isal import isal_zlib

from gaitlens.problems import InputError
from gaitlens.tables.limits import too_large, too_many_files

MAX_UNPACKED_BYTES = 64 * 2**30
PIECE_BYTES = 2 * 2**20
GZIP_MAGIC, ZIP_MAGIC = b"\x1f\x8b\x08", b"PK\x03\x04"
_ZIP_ENTRY = struct.Struct("<4sHHHHHIIIHH")
_MAX_NESTING = 3
_MAX_ENTRIES = 10_000
_MAX_DIRECTORY_BYTES = 2**20


@dataclass
class Reading:
    """How one pass over a source is going."""

    share: float = 0.0
    cut: bool = False
    """The packed data ended early. What came before is right."""
    corrupt: bool = False
    """The packed data failed its check. Any part of it may be wrong."""


class Source(ABC):
    name = ""
    """Inside its zip. Empty for a file of its own, whose name says nothing."""

    @abstractmethod
    def pieces(self, reading: Reading) -> Iterator[bytes]: ...

    def head(self, size: int) -> bytes:
        head = b""
        for piece in self.pieces(Reading()):
            head += piece[: size - len(head)]
            if len(head) == size:
                break
        return head

    def whole(self, most_bytes: int) -> bytes | None:
        """None if there is more."""
        reading, content = Reading(), io.BytesIO()
        for piece in self.pieces(reading):
            content.write(piece)
            if content.tell() > most_bytes:
                return None
        if reading.corrupt:
            raise corrupt_archive()
        return content.getvalue()

    def stored(self, most_bytes: float = math.inf) -> "StoredFile":
        """The same bytes where they can be read in any order, unpacked to a temporary file if need be."""
        reading = Reading()
        with tempfile.NamedTemporaryFile(prefix="gaitlens-", delete=False) as copy:
            path = Path(copy.name)
            try:
                for piece in self.pieces(reading):
                    copy.write(piece)
                    if copy.tell() > most_bytes:
                        raise too_large(most_bytes)
                if reading.corrupt:
                    raise corrupt_archive()
            except BaseException:
                copy.close()
                path.unlink()
                raise
        stored = StoredFile(path)
        weakref.finalize(stored, path.unlink, missing_ok=True)
        return stored


class StoredFile(Source):
    def __init__(self, content: Path | bytes) -> None:
        self._content = content
        try:
            with self.open() as file:
                self.size = file.seek(0, io.SEEK_END)
        except OSError as error:
            reason = "It is a folder" if Path(str(content)).is_dir() else error.strerror or "It is not a regular file"
            raise InputError("unreadable_file", f"Cannot open {content!s}. {reason}. Check the path.") from None

    def open(self) -> BinaryIO:
        return io.BytesIO(self._content) if isinstance(self._content, bytes) else self._content.open("rb")

    def pieces(self, reading: Reading) -> Iterator[bytes]:
        return self.stretch(0, self.size, reading)

    def stretch(self, offset: int, size: int, reading: Reading) -> Iterator[bytes]:
        with self.open() as file:
            file.seek(min(offset, self.size))
            done = 0
            while piece := file.read(min(PIECE_BYTES, size - done)):
                done += len(piece)
                reading.share = done / size
                yield piece

    def stored(self, most_bytes: float = math.inf) -> "StoredFile":
        return self


class _Gunzipped(Source):
    def __init__(self, packed: Source) -> None:
        self._packed = packed
        self.name = packed.name.removesuffix(".gz")

    def pieces(self, reading: Reading) -> Iterator[bytes]:
        return _inflate(self._packed.pieces(reading), reading, gzip=True)


class _ZipMember(Source):
    def __init__(self, archive: StoredFile, entry: zipfile.ZipInfo, crc: int | None) -> None:
        self._archive, self._entry, self._crc = archive, entry, crc
        self.name = entry.filename.replace("\\", "/")

    def pieces(self, reading: Reading) -> Iterator[bytes]:
        entry = self._entry
        if entry.flag_bits & 1:
            raise InputError("encrypted", "The zip is protected by a password. Unzip it and use the file inside.")
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError("unsupported_zip", "The zip uses an unusual compression. Unzip it and use what it holds.")
        header = b"".join(self._archive.stretch(max(entry.header_offset, 0), _ZIP_ENTRY.size, Reading()))
        if entry.header_offset < 0 or len(header) < _ZIP_ENTRY.size or not header.startswith(ZIP_MAGIC):
            raise corrupt_archive()
        offset = entry.header_offset + _ZIP_ENTRY.size + sum(_ZIP_ENTRY.unpack(header)[-2:])
        pieces = self._archive.stretch(offset, entry.compress_size, reading)
        crc = 0
        for piece in _inflate(pieces, reading, gzip=False) if entry.compress_type else pieces:
            crc = isal_zlib.crc32(piece, crc)
            yield piece
        if not entry.compress_type and offset + entry.compress_size > self._archive.size:
            reading.cut = True
        elif self._crc not in (None, crc):
            reading.corrupt = True


class _ShortReads:
    """Python reads a zip's list of files in one go, and takes ten times its size to hold it."""

    def __init__(self, file: BinaryIO) -> None:
        self._file, self.seek, self.tell = file, file.seek, file.tell

    def read(self, size: int = -1) -> bytes:
        if size > _MAX_DIRECTORY_BYTES:
            raise too_many_files()
        return self._file.read(size)


def gunzipped(source: Source) -> Source:
    """The source with any gzip wrapping taken off."""
    for _ in range(_MAX_NESTING):
        if source.head(len(GZIP_MAGIC)) != GZIP_MAGIC:
            break
        source = _Gunzipped(source)
    return source


def zip_members(archive: StoredFile) -> list[Source]:
    """The files in a zip, without folders and what macOS and Windows add. A zip that was cut gives those it has."""
    try:
        with archive.open() as file, zipfile.ZipFile(_ShortReads(file)) as listed:
            entries: list[tuple[zipfile.ZipInfo, int | None]] = [(entry, entry.CRC) for entry in listed.infolist()]
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OSError):
        entries = list(islice(_entries_without_directory(archive), _MAX_ENTRIES + 1))
    if len(entries) > _MAX_ENTRIES:
        raise too_many_files()
    if sum(entry.file_size for entry, _ in entries) > MAX_UNPACKED_BYTES:
        raise too_large(MAX_UNPACKED_BYTES)
    members = (_ZipMember(archive, entry, crc) for entry, crc in entries)
    return [member for member in members if not _is_clutter(member.name)]


def base_name(source: Source) -> str:
    return PurePosixPath(source.name).name.casefold()


def corrupt_archive() -> InputError:
    return InputError(
        "corrupt_archive",
        "The compressed file is damaged, and there is no telling which values changed. Copy or export it again.",
    )


def _is_clutter(name: str) -> bool:
    path = PurePosixPath(name)
    hidden = path.name.startswith((".", "~$")) or path.name.casefold() in ("", "thumbs.db", "desktop.ini")
    return hidden or name.endswith("/") or "__MACOSX" in path.parts


def _entries_without_directory(archive: StoredFile) -> Iterator[tuple[zipfile.ZipInfo, int | None]]:
    """A zip lists its files at its end, but each also has a header of its own."""
    offset = 0
    with archive.open() as file:
        while len(header := file.read(_ZIP_ENTRY.size)) == _ZIP_ENTRY.size and header.startswith(ZIP_MAGIC):
            _, _, flags, method, _, _, crc, packed_size, _, name_size, extra_size = _ZIP_ENTRY.unpack(header)
            entry = zipfile.ZipInfo(file.read(name_size).decode(errors="replace"))
            entry.header_offset, entry.flag_bits, entry.compress_type = offset, flags, method
            offset += _ZIP_ENTRY.size + name_size + extra_size
            size_unknown = flags & 8 or packed_size == 2**32 - 1
            entry.compress_size = archive.size if size_unknown else packed_size
            yield entry, None if size_unknown or offset + packed_size > archive.size else crc
            offset += entry.compress_size
            file.seek(offset)


def _inflate(packed: Iterable[bytes], reading: Reading, *, gzip: bool) -> Iterator[bytes]:
    window_bits = 31 if gzip else -15
    inflater = isal_zlib.decompressobj(window_bits)
    total = 0
    for data in packed:
        while True:
            if inflater.eof:
                # Files joined by `cat` hold one gzip stream after another.
                data = inflater.unused_data + data
                if not data:
                    break
                if not gzip or not GZIP_MAGIC.startswith(data[:3]):
                    return
                inflater = isal_zlib.decompressobj(window_bits)
            try:
                piece = inflater.decompress(data, PIECE_BYTES)
            except isal_zlib.error:  # type: ignore[misc]
                reading.corrupt = True
                return
            total += len(piece)
            if total > MAX_UNPACKED_BYTES:
                raise too_large(MAX_UNPACKED_BYTES)
            if piece:
                yield piece
            data = b"" if inflater.eof else inflater.unconsumed_tail
            if not (piece or data or inflater.eof):
                break
    reading.cut = reading.cut or not inflater.eof

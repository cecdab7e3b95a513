"""Streams a multipart upload straight into the store's scratch folder: one write, and no memory to speak of."""

from collections.abc import Collection
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import PureWindowsPath
from typing import TypeVar

from fastapi import Request
from fastapi.concurrency import run_in_threadpool
from pydantic import BaseModel, ValidationError
from python_multipart.exceptions import FormParserError
from python_multipart.multipart import MultipartParser, parse_options_header

from gaitlens.clinic.errors import FieldError
from gaitlens.clinic.storage import CHUNK_BYTES, StagedFile, Store
from gaitlens.common import Json
from gaitlens.problems import InputError
from gaitlens.web.failures import as_invalid_request

MOST_TEXT_BYTES = 100_000
_Fields = TypeVar("_Fields", bound=BaseModel)


@dataclass
class ReceivedForm:
    fields: dict[str, str] = field(default_factory=dict)
    files: dict[str, tuple[str, StagedFile]] = field(default_factory=dict)
    """By field: the file's own name, and its content."""

    def validated(self, schema: type[_Fields]) -> _Fields:
        try:
            return schema.model_validate(self.fields)
        except ValidationError as error:
            raise as_invalid_request(error) from None


def described_form(fields: type[BaseModel], file_fields: Collection[str]) -> Json:
    """For the API's description, which cannot see into a body that is streamed."""
    schema = fields.model_json_schema()
    schema["properties"] |= {name: {"type": "string", "format": "binary"} for name in file_fields}
    return {"requestBody": {"required": True, "content": {"multipart/form-data": {"schema": schema}}}}


async def receive_form(
    request: Request, store: Store, file_fields: Collection[str], cleanup: ExitStack
) -> ReceivedForm:
    """The staged files last until `cleanup` closes."""
    kind, options = parse_options_header(request.headers.get("content-type"))
    if kind != b"multipart/form-data" or not options.get(b"boundary"):
        raise InputError("multipart_needed", "Send the file and its protocol as multipart/form-data.")
    parts = _Parts(store, file_fields, cleanup)
    pending = bytearray()
    try:
        parser = parts.parser(options[b"boundary"])
        async for chunk in request.stream():
            pending += chunk
            if len(pending) >= CHUNK_BYTES or not chunk:
                await run_in_threadpool(parser.write, bytes(pending))
                pending.clear()
    except FormParserError:
        raise InputError("bad_multipart", "The upload is not valid multipart/form-data. Send it again.") from None
    if not parts.complete:
        raise InputError("upload_cut", "The upload ended early, and nothing was stored. Send it again.")
    return parts.form


class _Parts:
    """Collects what the parser reports."""

    def __init__(self, store: Store, file_fields: Collection[str], cleanup: ExitStack) -> None:
        self.form = ReceivedForm()
        self.complete = False
        self._store, self._file_fields, self._cleanup = store, file_fields, cleanup
        self._text = bytearray()
        self._text_bytes = 0
        self._disposition: dict[bytes, bytes] = {}
        self._name = ""
        self._file: StagedFile | None = None

    def parser(self, boundary: bytes) -> MultipartParser:
        return MultipartParser(
            boundary,
            {
                "on_header_field": self._add_text,
                "on_header_value": self._add_text,
                "on_header_end": self._end_header,
                "on_headers_finished": self._begin_content,
                "on_part_data": self._add_content,
                "on_part_end": self._end_part,
                "on_end": self._end,
            },
        )

    def _add_text(self, data: bytes, start: int, end: int) -> None:
        self._text_bytes += end - start
        if self._text_bytes > MOST_TEXT_BYTES:
            raise InputError("bad_multipart", f"Files go in the fields {', '.join(self._file_fields)}, and no others.")
        self._text += data[start:end]

    def _end_header(self) -> None:
        name = b"content-disposition"
        if self._text.lower().startswith(name):
            self._disposition = parse_options_header(bytes(self._text[len(name) :]))[1]
        self._text.clear()

    def _begin_content(self) -> None:
        self._name = self._disposition.get(b"name", b"").decode(errors="replace")
        if self._name in self.form.files or self._name in self.form.fields:
            raise FieldError(self._name, f"The field {self._name} was sent twice. Upload one recording at a time.")
        if self._name in self._file_fields:
            self._file = self._cleanup.enter_context(self._store.stage())

    def _add_content(self, data: bytes, start: int, end: int) -> None:
        if self._file:
            self._file.write(data[start:end])
        else:
            self._add_text(data, start, end)

    def _end_part(self) -> None:
        file_name = self._disposition.get(b"filename", b"").decode(errors="replace")
        if self._file is None:
            self.form.fields[self._name] = self._text.decode(errors="replace")
        elif file_name or self._file.size_bytes:  # A browser sends an empty part for a file that was not chosen.
            printable = "".join(char for char in PureWindowsPath(file_name).name if char.isprintable())
            self.form.files[self._name] = (printable[-200:] or "upload", self._file)
        self._file, self._disposition = None, {}
        self._text.clear()

    def _end(self) -> None:
        self.complete = True

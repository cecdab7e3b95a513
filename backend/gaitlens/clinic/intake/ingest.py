"""Filing the files on this machine that a list names."""

import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path

from pydantic import ValidationError

from gaitlens.clinic.cascade import storing_files
from gaitlens.clinic.config import MEGABYTE
from gaitlens.clinic.core import Clinic
from gaitlens.clinic.errors import StorageFull, Unavailable
from gaitlens.clinic.intake.filing import file_recording
from gaitlens.clinic.intake.names import side_named, without_side
from gaitlens.clinic.intake.pairs import group_files
from gaitlens.clinic.intake.schemas import Destination, Filed, Listed
from gaitlens.clinic.orm.accounts import User
from gaitlens.clinic.recordings.service import Upload
from gaitlens.clinic.storage import StagedFile
from gaitlens.problems import InputError


def ingest(clinic: Clinic, user: User, lines: Sequence[Listed], folder: Path) -> Iterator[tuple[list[Listed], Filed]]:
    """Each recording's lines, and what became of them. Each has a short transaction, so a server can run beside it."""
    sided = {each.line: _with_side(each) for each in lines}
    # One leg is not filed alone because of a mistake on the other's line.
    held_back = {without_side(each.file): each.line for each in sided.values() if each.doubts}
    filed_alongside: set[int] = set()
    for numbers in group_files({number: (each.file, each) for number, each in sided.items()}):
        group = [sided[number] for number in numbers]
        try:
            if doubts := [doubt for each in group for doubt in each.doubts.values()]:
                raise InputError("bad_line", " ".join(dict.fromkeys(doubts)))
            if group[0].protocol == "shank" and (other := held_back.get(without_side(group[0].file))):
                raise InputError("bad_line", f"It waits for the other leg's file, on line {other}. Mend that line.")
            filed = _file(clinic, user, group, folder, filed_alongside)
        except (StorageFull, Unavailable):
            raise
        except InputError as error:
            filed = Filed(status="refused", message=error.message)
        if filed.status == "filed" and filed.recording_id:
            filed_alongside.add(filed.recording_id)
        yield group, filed


def _with_side(line: Listed) -> Listed:
    if line.protocol != "shank" or line.side or "side" in line.doubts:
        return line
    side = side_named(line.file, line.patient)
    doubt = {} if side else {"side": "Nothing says which leg it is from. Add a column 'side', with left or right."}
    return line.model_copy(update={"side": side, "doubts": line.doubts | doubt})


def _file(clinic: Clinic, user: User, group: list[Listed], folder: Path, filed_alongside: set[int]) -> Filed:
    try:
        place = Destination(**group[0].model_dump(include=set(Destination.model_fields)), **dict(group[0].options))
    except ValidationError as error:
        first = error.errors()[0]
        message = f"Its {first['loc'][0]} cannot be used. {first['msg'].removeprefix('Value error, ')}."
        raise InputError("bad_line", message) from None
    with ExitStack() as cleanup:
        staged = [cleanup.enter_context(clinic.store.stage()) for _ in group]
        uploads = []
        for line, file in zip(group, staged, strict=True):
            _copy(clinic, folder, line.file, file)
            uploads.append(Upload(file.key, Path(line.file).name[-200:], file.size_bytes, line.side))
        new_files = [each for each in staged if not clinic.store.exists(each.key)]
        with storing_files(clinic, new_files) as hold, clinic.session() as db:
            hold(db)
            return file_recording(db, clinic.store, user, place, uploads, filed_alongside)


def _copy(clinic: Clinic, folder: Path, name: str, staged: StagedFile) -> None:
    try:
        # A disk and a spreadsheet may spell an accent differently.
        spellings = [folder / name, *(folder / unicodedata.normalize(form, name) for form in ("NFC", "NFD"))]
        path = next(filter(Path.exists, spellings), spellings[0])
        if not 0 < path.stat().st_size <= clinic.config.max_upload_mb * MEGABYTE:
            message = f"{path} is empty, or larger than {clinic.config.max_upload_mb:,.0f} MB. Export it again."
            raise InputError("bad_size", message)
        with path.open("rb") as source:
            staged.copy_from(source)
    except OSError as error:
        message = f"{folder / name} cannot be read: {error.strerror}. Give its path from the list's folder, or in full."
        raise InputError("file_unreadable", message) from None

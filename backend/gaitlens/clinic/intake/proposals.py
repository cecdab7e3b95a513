"""Where each waiting file seems to belong. Worked out when asked for, so a patient who is added meanwhile is found."""

from collections import defaultdict
from collections.abc import Sequence

import sqlalchemy as sa
from sqlalchemy.orm import Session

from gaitlens.analysis.catalogue import PROTOCOL_LABELS
from gaitlens.clinic.imports.reading.cells import some
from gaitlens.clinic.intake import clues
from gaitlens.clinic.intake.filing import already_filed, recordings_with
from gaitlens.clinic.intake.matching import Matcher
from gaitlens.clinic.intake.names import side_named, without_side
from gaitlens.clinic.intake.pairs import UNPAIRED, group_files
from gaitlens.clinic.intake.schemas import Contents, Listed, Placing, Proposal
from gaitlens.clinic.orm.intake import WaitingFile
from gaitlens.clinic.orm.patients import Patient, fold
from gaitlens.clinic.patients.service import find_by_code, patient_with_code
from gaitlens.problems import InputError
from gaitlens.sensors.summary import spoken_duration


def propose(db: Session, files: Sequence[WaitingFile]) -> list[Proposal]:
    if not files:
        return []
    matcher = Matcher(db.execute(sa.select(Patient.code, Patient.name)))
    contents = {file.id: Contents.model_validate(file.contents or {}) for file in files}
    listed, list_notes = _listed(files, contents)
    keys = {file.key for file in files if file.key}
    filed = {file.key: each for each in recordings_with(db, keys) for file in each.files}
    proposals = []
    for file in files:
        own = contents[file.id]
        proposal = Proposal(id=file.id, path=file.path, status="reading")
        if file.key and file.key in filed:
            known = already_filed(filed[file.key])
            proposal.status, proposal.note, proposal.recording_id = "already_filed", known.message, known.recording_id
        elif own.refusal or file.job.status == "failed":
            proposal.status, proposal.note = "unusable", own.refusal or (file.job.error or {})["message"]
        elif own.lines is not None:
            proposal.status, proposal.note = "list", list_notes[file.id]
        elif file.contents is not None:
            place = _place(db, matcher, file.path, own, listed[file.id])
            note = _grounds(own, listed[file.id])
            proposal = Proposal(id=file.id, path=file.path, status="unsure", note=note, **dict(place))
        proposals.append(proposal)
    placed = {each.id: each for each in proposals if each.status == "unsure"}
    _doubt_copies(files, placed)
    _doubt_unlike_twins(placed)
    _doubt_lone_shanks(placed)
    for each in placed.values():
        each.status = "unsure" if each.doubts else "sure"
    return proposals


def _listed(
    files: Sequence[WaitingFile], contents: dict[int, Contents]
) -> tuple[dict[int, list[Listed]], dict[int, str]]:
    """The lines that name each file, and a note on each list. A line names the file whose path ends most like it."""
    by_name: dict[str, list[WaitingFile]] = defaultdict(list)
    for file in files:
        by_name[fold(file.path.rpartition("/")[2])].append(file)
    lines: dict[int, list[Listed]] = defaultdict(list)
    notes = {}
    for list_id, each in contents.items():
        absent = []
        for line in each.lines or ():
            shared = {file.id: _shared_end(file.path, line.file) for file in by_name[fold(line.file.split("/")[-1])]}
            named = [file_id for file_id, parts in shared.items() if parts and parts == max(shared.values())]
            if len(named) > 1:
                doubt = f"Line {line.line} of the list fits several files of this name. Check whose this is."
                line = line.model_copy(update={"doubts": line.doubts | {"patient": doubt}})
            for file_id in named:
                lines[file_id].append(line)
            absent += [] if named else [line.line]
        notes[list_id] = "Read as the list of whose each file is." + (
            f" No waiting file fits line {some(absent)}." if absent else ""
        )
    return lines, notes


def _shared_end(path: str, listed: str) -> int:
    """In parts. 0 if the two lie in different folders."""
    own, other = ([part for part in fold(each).split("/") if part not in (".", "..")] for each in (path, listed))
    same = [first == second for first, second in zip(reversed(own), reversed(other), strict=False)]
    return len(same) if all(same) else 0


def _place(db: Session, matcher: Matcher, path: str, contents: Contents, lines: list[Listed]) -> Placing:
    match = matcher.match(path, contents.subject)
    day, day_doubt = clues.propose_date(path, contents)
    protocol, protocol_doubt = clues.propose_protocol(path, contents)
    doubts = {"patient": match.doubt, "date": day_doubt, "protocol": protocol_doubt}
    place = Placing(patient=match.code, date=day, protocol=protocol, doubts={k: v for k, v in doubts.items() if v})
    if lines:
        place = _as_listed(db, place, lines, contents)
    patient = find_by_code(db, place.patient or "")
    if patient and place.date and not (lines and lines[0].date) and "date" not in place.doubts:
        place.date = clues.visit_beside(patient, place.date, contents)
    if place.protocol == "shank":
        place.side = place.side or side_named(path, place.patient)
        if place.side is None:
            place.doubts["side"] = "Its name does not say which leg it is from. Choose."
    return place


def _as_listed(db: Session, found: Placing, lines: list[Listed], contents: Contents) -> Placing:
    """The list decides, but is doubted where the file itself clearly says otherwise."""
    line = lines[0]
    stated = {name: value for name, value in line if name in Placing.model_fields and value}
    doubts = {name: doubt for name, doubt in found.doubts.items() if name not in stated}
    if line.patient:
        try:
            stated["patient"] = code = patient_with_code(db, line.patient).code
            if found.patient not in (None, code) and "patient" not in found.doubts:
                doubts["patient"] = f"The list says {code}, but its name or header {found.patient}. Check whose it is."
        except InputError as error:
            doubts["patient"] = error.message
    if line.date and not clues.fits_clock(line.date, contents):
        doubts["date"] = f"The list says {line.date}, but the device's clock {clues.clock_day(contents)}. Check."
    if line.protocol and found.protocol not in (None, line.protocol) and "protocol" not in found.doubts:
        doubts["protocol"] = f"Its signal looks like “{PROTOCOL_LABELS[found.protocol or line.protocol]}”. Check."
    if len({(fold(each.patient or ""), each.date, each.protocol, each.side) for each in lines}) > 1:
        doubts["patient"] = f"Lines {some([each.line for each in lines])} of the list disagree about it. Check."
    doubts |= {name: f"Line {line.line} of the list: {doubt}" for name, doubt in line.doubts.items()}
    return found.model_copy(update=stated | {"doubts": doubts})


def _grounds(contents: Contents, lines: list[Listed]) -> str:
    day = clues.clock_day(contents)
    parts = [
        contents.duration_s and spoken_duration(contents.duration_s) + (f", recorded on {day}" if day else ""),
        contents.subject and f"set up for “{contents.subject}”",
        lines and f"line {lines[0].line} of the list",
        contents.question and f"will ask: {contents.question}",
    ]
    return " · ".join(str(part) for part in parts if part)


def _doubt_copies(files: Sequence[WaitingFile], placed: dict[int, Proposal]) -> None:
    copies: dict[str | None, list[Proposal]] = defaultdict(list)
    for file in files:
        copies[file.key] += [placed[file.id]] if file.id in placed else []
    for same in copies.values():
        for each in same if len(same) > 1 else ():
            other = next(copy for copy in same if copy is not each)
            each.doubts["file"] = f"It is a copy of {other.path}. File only the right one."


def _doubt_unlike_twins(placed: dict[int, Proposal]) -> None:
    """A leg that hardly swings can pass for a trunk."""
    shanks = {without_side(each.path) for each in placed.values() if each.protocol == "shank"}
    for each in placed.values():
        if each.protocol != "shank" and side_named(each.path, each.patient) and without_side(each.path) in shanks:
            each.doubts["protocol"] = "It is named like the other leg of a shank file. Check the kind."


def _doubt_lone_shanks(placed: dict[int, Proposal]) -> None:
    """Filing one leg while the other waits would part the pair for good."""
    for ids in group_files({each.id: (each.path, each) for each in placed.values()}):
        shanks = [placed[each] for each in ids if placed[each].protocol == "shank" and placed[each].side]
        unsure = any(each.doubts for each in shanks)
        for each in shanks:
            if len(shanks) > 2:
                each.doubts["side"] = UNPAIRED
            elif len(shanks) == 1 and not unsure:
                each.doubts["side"] = "No file of the other leg goes with it. Filed alone, it gives no symmetry."
            elif unsure and not each.doubts:
                each.doubts["side"] = "The other leg's file is in doubt. File the two together."

"""Which column holds what: as chosen, else as remembered from an earlier import, else as guessed."""

import hashlib
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import sqlalchemy as sa
from sqlalchemy.orm import Session

from gaitlens.clinic.imports.first_release import was_recognised
from gaitlens.clinic.imports.guessing import guess_columns, is_redcap_export
from gaitlens.clinic.imports.schemas import Choices
from gaitlens.clinic.imports.targets import Columns, Targets, targets_for
from gaitlens.clinic.orm.imports import ImportMapping
from gaitlens.clinic.questionnaires.own_measures import instruments_of
from gaitlens.tables import normalise_header

_MEASURES_KNOWN = "own_measures"
"""Among a mapping's answers: the keys of the clinic's own measures when it was remembered."""


@dataclass(frozen=True)
class ColumnMapping:
    targets: Targets
    columns: Columns
    chosen: set[str]
    """The headers that this request maps."""
    remembered: set[str]
    newly_recognised: set[str]
    """Guessed headers that release 1.0.0 left out."""
    remembered_answers: Mapping[str, str]


def map_columns(db: Session, headers: Sequence[str], choices: Choices) -> ColumnMapping:
    keys = _keys(headers)
    earlier = _closest(db, set(keys.values()))
    instruments = instruments_of(db)
    targets, guessed = targets_for(instruments), guess_columns(headers, instruments)
    remembered = _still_holding(earlier, keys, guessed, targets) if earlier else {}
    settled = remembered | choices.columns
    guesses = {header: target for header, target in guessed.items() if header not in settled}
    new = {header for header, target in guesses.items() if not was_recognised(header, target)}
    new -= {headers[0]} if is_redcap_export(headers) else set()
    # A guess gives way to what the user has said.
    dated = {key.replace("visit_date", "visit.date") for key, answer in choices.answers.items() if answer}
    taken = {*settled.values(), *dated}
    for header, target in list(guesses.items()):
        if target in taken and (header in new or target == "patient.code"):
            del guesses[header]
    # Another layout may come from another source, whose codes mean something else.
    answers = earlier.answers if earlier and earlier.layout_hash == _layout_hash(keys.values()) else {}
    columns: Columns = {**dict.fromkeys(headers), **guesses, **settled}
    return ColumnMapping(targets, columns, set(choices.columns), set(remembered), new & guesses.keys(), answers)


def _still_holding(
    earlier: ImportMapping, keys: Mapping[str, str], guessed: Mapping[str, str], targets: Targets
) -> Columns:
    """A column whose measure has gone since is left out. One that names a measure defined since is open again."""
    known = earlier.answers.get(_MEASURES_KNOWN, "").split()
    holding = {}
    for header, mapped in ((header, earlier.columns[key]) for header, key in keys.items() if key in earlier.columns):
        guess = targets.get(guessed.get(header, "").partition("@")[0])
        if not (guess and guess.instrument and guess.instrument.own and guess.instrument.key not in known):
            holding[header] = mapped if mapped and mapped.partition("@")[0] in targets else None
    return holding


def remember(db: Session, headers: Sequence[str], columns: Columns, answers: Mapping[str, str]) -> None:
    keys = _keys(headers)
    layout_hash = _layout_hash(keys.values())
    earlier = db.scalar(sa.select(ImportMapping.answers).filter_by(layout_hash=layout_hash)) or {}
    db.execute(sa.delete(ImportMapping).filter_by(layout_hash=layout_hash))
    by_key = {keys[header]: target for header, target in columns.items()}
    known = " ".join(key for key, each in instruments_of(db).items() if each.own and not each.retired)
    db.add(
        ImportMapping(layout_hash=layout_hash, columns=by_key, answers={**earlier, **answers, _MEASURES_KNOWN: known})
    )


def _keys(headers: Sequence[str]) -> dict[str, str]:
    """What each header is remembered by: its normalised form, unless another header shares that."""
    plain = {header: normalise_header(header) for header in headers}
    uses = Counter(plain.values())
    return {header: key if uses[key] == 1 else header for header, key in plain.items()}


def _layout_hash(keys: Iterable[str]) -> str:
    return hashlib.sha256("\n".join(sorted(keys)).encode()).hexdigest()


def _closest(db: Session, keys: set[str]) -> ImportMapping | None:
    """Exports gain and lose a few columns over time. Of equally close mappings, the latest."""
    layout_hash = _layout_hash(keys)

    def likeness(mapping: ImportMapping) -> float:
        shared = len(keys & set(mapping.columns)) / len(keys | set(mapping.columns))
        return 2 if mapping.layout_hash == layout_hash else shared

    closest = max(db.scalars(sa.select(ImportMapping).order_by(ImportMapping.id.desc())), key=likeness, default=None)
    return closest if closest and likeness(closest) > 0.7 else None

"""Recognising the patients whom a model learnt from, by their recordings: a model file holds no codes."""

import hashlib
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import product
from pathlib import Path

from gaitlens.learning.card import Card
from gaitlens.learning.training_data import Row, Source
from gaitlens.learning.variables import CLINICAL, changes, legs_of, mean_values, outcome_keys_behind

_MOST_RECORDINGS_AVERAGED = 8
_MOST_RECORDINGS_OF_A_CHANGE = 5


def checksums(inputs: Iterable[str], outcomes: Mapping[str, float], file_hashes: Iterable[str] = ()) -> list[str]:
    """Of a recording's files, which outlast a new analysis, and of the outcomes that a model takes from it."""
    known = {key: outcomes[key] for key in sorted(outcome_keys_behind(inputs) & outcomes.keys())}
    texts = [*file_hashes, *([repr(list(zip(known, _rounded(known.values()), strict=True)))] if known else [])]
    return [hashlib.sha256(text.encode()).hexdigest()[:16] for text in texts]


def hashes_of(source: Source | None) -> list[str]:
    """SHA-256, by which a clinic stores the same files."""
    files = () if source is None else source.files.values() if isinstance(source.files, Mapping) else [source.files]
    found = []
    for file in files:
        with Path(file).open("rb") as content:
            found.append(hashlib.file_digest(content, "sha256").hexdigest())
    return found


def folds_by_checksum(inputs: Collection[str], rows: Sequence[Row], fold_of: Mapping[str, int]) -> dict[str, int]:
    """For the card. A checksum that patients of two folds share says nothing, and is left out."""
    found = defaultdict(set)
    for row in (row for row in rows if row.patient in fold_of):
        for checksum in checksums(inputs, row.outcomes, row.file_hashes or hashes_of(row.source)):
            found[checksum].add(fold_of[row.patient])
    return {checksum: folds.pop() for checksum, folds in sorted(found.items()) if len(folds) == 1}


def folds_of(card: Card, outcomes: Mapping[str, float], file_hashes: Iterable[str] = ()) -> set[int]:
    """The folds that held out this recording's patient. None, if the model did not learn from the recording."""
    own = checksums([each.key for each in card.inputs], outcomes, file_hashes)
    return {card.folds_by_checksum[checksum] for checksum in own if checksum in card.folds_by_checksum}


def in_sample(card: Card, cases: Iterable[Mapping[str, float]]) -> bool:
    """Whether one of these cases has the very inputs of a training case that the card shows."""
    sensed = [each for each in card.inputs if each.key not in CLINICAL]
    shown = {_rounded(values) for values in zip(*(each.values for each in sensed), strict=True)}
    return any(_rounded(case.get(each.key) for each in sensed) in shown for case in cases)


def averaged_into_sample(card: Card, recordings: Sequence[Mapping[str, float]]) -> bool:
    """For cards without checksums: whether some of a patient's recordings, oldest first, average to a training case."""
    most = _MOST_RECORDINGS_OF_A_CHANGE if card.unit == "change" else _MOST_RECORDINGS_AVERAGED
    subsets: list[list[Mapping[str, float]]] = [[]]
    for recording in recordings[:most]:
        subsets += [[*subset, recording] for subset in subsets]
    longer = [recordings[:count] for count in range(most + 1, len(recordings) + 1)]
    means = [mean_values(subset) for subset in (*subsets[1:], *longer)]
    if card.unit == "change":
        return in_sample(card, (changes(before, after) for before, after in product(means, repeat=2)))
    return in_sample(card, (leg for mean in means for leg in legs_of(mean).values()) if card.unit == "leg" else means)


def _rounded(values: Iterable[float | None]) -> tuple[str, ...]:
    """So that a value which went through a spreadsheet is still itself."""
    return tuple("" if value is None else f"{value:z.6g}" for value in values)

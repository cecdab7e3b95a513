"""The model file: a zip of JSON and arrays of numbers. Opening one runs none of its content."""

import io
import json
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import count, takewhile

import numpy as np
from pydantic import ValidationError

from gaitlens.learning.card import Card
from gaitlens.learning.estimators.storage import load_pipeline, unzipped
from gaitlens.learning.model import DamagedModel, Engine, Model
from gaitlens.learning.network_options import require_deep_extra
from gaitlens.learning.outcome_engine import OutcomeEngine
from gaitlens.learning.recipes import NETWORKS
from gaitlens.problems import InputError

FORMAT, VERSION = "gaitlens-model", 2
SUFFIX = ".gaitlens-model"
_HEADER, _CARD, _NOTE = "format.json", "card.json", "README.txt"
_FOLD_FOLDER = "fold-{}/"


def dump_model(model: Model) -> bytes:
    members = {
        _HEADER: json.dumps({"format": FORMAT, "version": VERSION}).encode(),
        _NOTE: _note(model.card).encode(),
        _CARD: model.card.model_dump_json().encode(),
    }
    for fold, engine in enumerate(model.fold_engines):
        members |= {_FOLD_FOLDER.format(fold) + name: member for name, member in engine.members().items()}
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in (model.engine.members() | members).items():
            archive.writestr(name, member)
    return content.getvalue()


def load_model(content: bytes) -> Model:
    """Raises InputError for anything but a sound model file of this or an earlier release."""
    members = _members(content)
    with _as_damage():
        card = Card.model_validate_json(members[_CARD])
        folds = list(takewhile(bool, (_within(members, _FOLD_FOLDER.format(fold)) for fold in count())))
        if max(card.folds_by_checksum.values(), default=-1) >= len(folds):
            raise DamagedModel("it lacks the model of a fold")
        return Model(card, _load_engine(card, members), [_load_engine(card, each) for each in folds])


def _load_engine(card: Card, members: Mapping[str, bytes]) -> Engine:
    if card.model in NETWORKS:
        require_deep_extra()
        from gaitlens.learning.deep.engine import NetworkEngine  # Needs the deep extra.

        return NetworkEngine.load(card, members)
    keys, pipeline = load_pipeline(members)
    outputs = pipeline(np.ones((1, len(keys) + 1)))
    if sorted(keys) != sorted(each.key for each in card.inputs) or outputs.shape != (1, len(card.groups) or 1):
        raise DamagedModel("its card describes another model")
    if not np.isfinite(outputs).all() or (card.groups and not np.isclose(np.abs(outputs).sum(), 1)):
        raise DamagedModel("its estimates are not sound")
    return OutcomeEngine(keys, pipeline)


def _within(members: Mapping[str, bytes], folder: str) -> dict[str, bytes]:
    return {name.removeprefix(folder): member for name, member in members.items() if name.startswith(folder)}


def _members(content: bytes) -> dict[str, bytes]:
    try:
        names = zipfile.ZipFile(io.BytesIO(content)).namelist()
    except zipfile.BadZipFile:
        names = []
    if _HEADER not in names:
        raise InputError(
            "not_a_model",
            "This is not a whole Gaitlens model file. Choose a file made by Export on a model's card, or by "
            "`gaitlens train --out`. Pickle and joblib files are never opened, because they can run code.",
        )
    with _as_damage():
        members = unzipped(content)
        header = json.loads(members[_HEADER])
        if header["format"] != FORMAT:
            raise DamagedModel("it is of another format")
        if header["version"] > VERSION:
            raise InputError(
                "model_too_new", "This model file is from a later release of Gaitlens. Upgrade to open it."
            )
        return members


@contextmanager
def _as_damage() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    # Altered content can fail in any of zipfile's, JSON's or NumPy's ways, and each means the same.
    except Exception as error:
        why = "a part is missing or malformed"
        if isinstance(error, ValidationError):
            why = "its card is incomplete"
        elif isinstance(error, DamagedModel):
            why = str(error)
        raise InputError(
            "damaged_model", f"This model file is damaged or was altered: {why}. Export it again."
        ) from error


def _note(card: Card) -> str:
    simulated = [
        "SIMULATED: it learnt from simulated people, and says nothing about real patients.",
        "",
    ] * card.simulated
    held = [f"- {line}" for line in card.patient_data]
    lines = [
        f"Gaitlens model: {card.title}",
        "",
        *simulated,
        "What this file holds about the training patients:",
        *held,
    ]
    return "\n".join([*lines, "", "Share it only as you would share pseudonymised patient data.", ""])

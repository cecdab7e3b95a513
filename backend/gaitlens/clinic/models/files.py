"""A stored model's card, and the model itself."""

from contextlib import ExitStack
from functools import lru_cache

from gaitlens.clinic.errors import Conflict
from gaitlens.clinic.orm.models import Model
from gaitlens.clinic.orm.patients import Recording
from gaitlens.clinic.recordings.results import load_settings
from gaitlens.clinic.storage import Store
from gaitlens.learning import model as trained
from gaitlens.learning.card import Card
from gaitlens.learning.model_file import load_model
from gaitlens.learning.training_data import Source


def file_key_of(model: Model) -> str:
    if model.file_key is None:
        raise Conflict("not_trained", "This model's training is still running, or failed.")
    return model.file_key


def card_of(model: Model) -> Card:
    file_key_of(model)
    return Card.model_validate(model.card)


def open_model(store: Store, model: Model) -> trained.Model:
    return _opened(store, file_key_of(model))


@lru_cache(maxsize=12)
def _opened(store: Store, key: str) -> trained.Model:
    return load_model(store.read(key))


def source_of(store: Store, recording: Recording, open_files: ExitStack) -> Source:
    """The recording's files, on the local disk for as long as `open_files` is open."""
    paths = {file.side: open_files.enter_context(store.local_path(file.key)) for file in recording.files}
    by_side = {side: path for side, path in paths.items() if side}
    return Source(recording.protocol, by_side or paths[None], load_settings(recording))

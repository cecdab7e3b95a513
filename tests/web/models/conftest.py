from itertools import count

import pytest

from gaitlens.learning import training
from tests.service import records

_TRAINED = {}


@pytest.fixture(autouse=True)
def shared_training(monkeypatch):
    """Many tests train the same model on the same patients. Training is repeatable, so it is done once."""
    train = training.train

    def train_once(cohort, plan, progress):
        if (key := repr((cohort, plan))) not in _TRAINED:
            _TRAINED[key] = train(cohort, plan, progress)
        return _TRAINED[key]

    monkeypatch.setattr(training, "train", train_once)
    monkeypatch.setattr(records, "_numbers", count(1))  # So that their stand-in files are the same too.

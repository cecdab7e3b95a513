"""Gait and activity outcomes from wearable sensors, explained for clinicians.

The names in `__all__` are the public Python interface, which later releases keep. Everything else is internal.
"""

import importlib
from typing import TYPE_CHECKING

from gaitlens.version import __version__

if TYPE_CHECKING:
    from gaitlens.analysis.catalogue import describe
    from gaitlens.analysis.protocols import analyze
    from gaitlens.analysis.result import Result
    from gaitlens.analysis.settings import Settings, WearCorrection
    from gaitlens.change.results import compare_results
    from gaitlens.learning.inputs.table import Columns, read_cohort
    from gaitlens.learning.model import Subject
    from gaitlens.learning.model_file import dump_model, load_model
    from gaitlens.learning.plan import Plan
    from gaitlens.learning.training import train
    from gaitlens.problems import InputError
    from gaitlens.reference.standing import Standing, compare_with_healthy
    from gaitlens.sensors.open import open_recording
    from gaitlens.sensors.recording import AmbiguousInput, ReadOptions

__all__ = [
    "AmbiguousInput",
    "Columns",
    "InputError",
    "Plan",
    "ReadOptions",
    "Result",
    "Settings",
    "Standing",
    "Subject",
    "WearCorrection",
    "__version__",
    "analyze",
    "compare_results",
    "compare_with_healthy",
    "describe",
    "dump_model",
    "load_model",
    "open_recording",
    "read_cohort",
    "train",
]

_HOMES = {
    "analysis.catalogue": ("describe",),
    "analysis.protocols": ("analyze",),
    "analysis.result": ("Result",),
    "analysis.settings": ("Settings", "WearCorrection"),
    "change.results": ("compare_results",),
    "learning.inputs.table": ("Columns", "read_cohort"),
    "learning.model": ("Subject",),
    "learning.model_file": ("dump_model", "load_model"),
    "learning.plan": ("Plan",),
    "learning.training": ("train",),
    "problems": ("InputError",),
    "reference.standing": ("Standing", "compare_with_healthy"),
    "sensors.open": ("open_recording",),
    "sensors.recording": ("AmbiguousInput", "ReadOptions"),
}


def __getattr__(name: str) -> object:
    """Each name loads when first used, so that reading a file does not wait for the learning libraries."""
    for module, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"gaitlens.{module}"), name)
    raise AttributeError(f"module 'gaitlens' has no attribute '{name}'")

"""Three small logistic models on a section's physical features: is it cycling, is it running, and where is the sensor?

`python -m benchmarks.movement_models` fits them, and checks them on people and studies that were left out.
"""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gaitlens.common import Json
from gaitlens.gait.trunk.sections import Sections, Values

COEFFICIENTS_PATH = Path(__file__).with_name("classifiers.json")


def _log(amplitude_g: Values) -> Values:
    """Down to a sensor's noise."""
    return np.log(amplitude_g + 0.003)


def _log_large(amplitude_g: Values) -> Values:
    """Deaf to differences between faint movements."""
    return np.log(amplitude_g + 0.04)


FEATURES: dict[str, Callable[[Sections], Values]] = {
    "log_cycle_time": lambda s: np.log(s.cycle_s),
    "cycles_per_s": lambda s: 1 / s.cycle_s,
    "log_bounce": lambda s: _log(s.vertical_beat_g),
    "log_sway": lambda s: _log(s.level_cycle_g),
    "log_braking": lambda s: _log(s.level_beat_g),
    "vertical_rms_g": lambda s: s.vertical_rms_g,
    "vertical_skew": lambda s: s.vertical_skew.clip(-1, 1),
    "jolts_each_cycle": lambda s: s.jolts_each_cycle,
    "jolts_each_beat": lambda s: s.jolts_each_beat,
    "log_large_bounce": lambda s: _log_large(s.vertical_beat_g),
    "limp_over_bounce": lambda s: _log_large(s.vertical_cycle_g) - _log_large(s.vertical_beat_g),
    "sway_over_bounce": lambda s: _log_large(s.level_cycle_g) - _log_large(s.vertical_beat_g),
    "braking_over_bounce": lambda s: _log_large(s.level_beat_g) - _log_large(s.vertical_beat_g),
    "jolts_over_bounce": lambda s: _log_large(s.jolt_rms_g) - _log_large(s.vertical_beat_g),
    "log_wander": lambda s: _log_large(s.wander_g),
    "alternation": lambda s: s.alternation,
    "vaulting": lambda s: s.vaulting,
}


def feature_table(sections: Sections, features: Sequence[str]) -> Values:
    """Sections by features."""
    return np.array([FEATURES[name](sections) for name in features]).T


@dataclass(frozen=True)
class Classifier:
    features: list[str]
    classes: list[str]
    lowest: Values
    highest: Values
    """Of each feature in the fit. Nothing is extrapolated beyond them."""
    weights: Values
    """Features by classes."""
    intercepts: Values

    @classmethod
    def from_json(cls, stored: Json) -> "Classifier":
        rows = stored["features"].values()
        lowest, highest, weights = (np.array([row[key] for row in rows]) for key in ("lowest", "highest", "weights"))
        return cls(
            list(stored["features"]), stored["classes"], lowest, highest, weights, np.array(stored["intercepts"])
        )

    def probabilities(self, sections: Sections) -> dict[str, Values]:
        table = feature_table(sections, self.features).clip(self.lowest, self.highest)
        odds = np.exp(table @ self.weights + self.intercepts).T
        return dict(zip(self.classes, odds / odds.sum(axis=0), strict=True))


CLASSIFIERS = {
    name: Classifier.from_json(stored) for name, stored in json.loads(COEFFICIENTS_PATH.read_bytes())["models"].items()
}

"""Which noise applies to an outcome: the clinic's own, the one that ships, a borrowed one, or an assumption."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from gaitlens.analysis.conditions import Conditions, incomparable_keys
from gaitlens.change.noise import VisitNoise
from gaitlens.common import Json

SHIPPED_FILE = Path(__file__).with_name("retest_noise.json")
"""Written by `python -m benchmarks.retest_noise`."""
BORROWED_KEYS = ("walking_speed_mps", "cadence_spm", "stride_length_m", "stride_time_s")
"""Most of their noise is the walker's, whatever the sensor."""
STEPS = "steps_per_day"


@dataclass(frozen=True)
class NoiseTable:
    conditions: Conditions
    source: str
    """Where it comes from and of whom, as the end of a sentence."""
    outcomes: dict[str, VisitNoise]

    @classmethod
    def from_json(cls, body: Json) -> "NoiseTable":
        outcomes = {key: VisitNoise(**each) for key, each in body["outcomes"].items()}
        return cls(Conditions(**body["conditions"]), body["source"], outcomes)


Sourced = dict[str, tuple[VisitNoise, str]]
"""By outcome: its noise, and a sentence on where that comes from."""


@cache
def shipped_tables() -> list[NoiseTable]:
    return [NoiseTable.from_json(each) for each in json.loads(SHIPPED_FILE.read_text(encoding="utf-8"))]


def known_noise(measured: Conditions, adopted: Sequence[NoiseTable] = ()) -> Sourced:
    """A clinic's own table comes first, for the outcomes that its retests measured alike."""
    if measured.protocol in ("shank", "insole"):
        lender = _shipped(Conditions(protocol="walk-test"))
        said = f"Between visits, borrowed from the lower back, since most of it is the walker's: {lender.source}."
        known = {key: (lender.outcomes[key], said) for key in BORROWED_KEYS}
    else:
        known = _sourced(_shipped(measured))
    for table in adopted:
        unlike = incomparable_keys(measured, table.conditions)
        if table.conditions.protocol == measured.protocol:
            known |= {key: each for key, each in _sourced(table).items() if key not in unlike}
    return known


def assumed_noise(measured: Conditions) -> tuple[VisitNoise, str]:
    """For an outcome without retests. It needs several days or walks to show the patient's own spread."""
    if measured.protocol != "daily-life":
        return VisitNoise(between_share=1), "A whole visit is assumed to shift as much as one walk does."
    share = _shipped(measured).outcomes[STEPS].between_share
    said = f"A whole week is assumed to shift by {share:.2f} of the day-to-day spread, as was measured for steps."
    return VisitNoise(between_share=share), said


def _shipped(measured: Conditions) -> NoiseTable:
    """That of the result's own algorithm version, or else the newest."""
    tables = [each for each in shipped_tables() if each.conditions.protocol == measured.protocol]
    return next(
        (each for each in tables if each.conditions.algorithm_version == measured.algorithm_version), tables[-1]
    )


def _sourced(table: NoiseTable) -> Sourced:
    return {key: (noise, f"Between visits: {table.source}.") for key, noise in table.outcomes.items()}

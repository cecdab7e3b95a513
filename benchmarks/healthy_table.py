"""Rebuilds the shipped table of healthy ranges.

    python -m benchmarks.healthy_table [--shared DIR] [--cache FILE]

It takes a minute, nearly all of it to analyse the public recordings; --cache keeps their outcomes for the next run.
Rerun it whenever an outcome moves, and then `benchmarks.healthy_coverage`, which measures the result.
"""

import argparse
import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

from benchmarks import healthy_published as published
from benchmarks.healthy_walks import PublicWalk, public_walks
from benchmarks.reference_sets import SHARED
from gaitlens.analysis.catalogue.daily_life import QUALITY
from gaitlens.analysis.result import ALGORITHM_VERSION
from gaitlens.common import Json
from gaitlens.reference import healthy
from gaitlens.reference.ranges import Z_95, scale_of, to_scale

VERSION = 1
"""Raise it when a released table changes."""
TABLE = Path(healthy.__file__).with_name(healthy.TABLE_NAME)
LOWER_BACK_STUDIES = ("lumbar-corridor", "lumbar-rehab", "lumbar-walkway")

_PHASES = ("stance_pct", "double_support_pct")
_ASYMMETRIES = tuple(f"{name}_time_asymmetry_pct" for name in ("step", "stance", "swing"))
_FEET = (*_PHASES, "stride_time_cv_pct", *_ASYMMETRIES)
_LOWER_BACK = (*_FEET, *(f"{name}_time_cv_pct" for name in ("step", "stance", "swing")))
_TRUNK = tuple(outcome.key for outcome in QUALITY if outcome.key != "stride_frequency_hz")
_FEWEST_TRUNK_PEOPLE = 25
_SPEED_MARGIN_MPS = 0.1

_BY_US = "computed by Gaitlens from their recordings"
_AT_LOWER_BACK = (
    "healthy adults with a sensor at the lower back, walking to and fro (Voisard 2023, Felius 2024, Trojaniello 2014)"
)
_WITH_INSOLES = "healthy adults with insoles (three studies of PhysioNet's gaitpdb)"
_SOURCES = {
    "speed": "Pooled from Bohannon 1997, Öberg 1993, Hollman 2011 and Fang 2018 (tables seen only in copies), and Van "
    "Criekinge 2023, Fukuchi 2018 and Horst 2021 (computed from their data). Straight walks and walks with turns; "
    "widened for the sources' disagreement and for our error.",
    "steps": "Pooled from Öberg 1993, Hollman 2011 and Fang 2018 (tables seen only in copies), and Fukuchi 2018 "
    "(computed from its data). Straight walks and walks with turns; widened for the sources' disagreement and for "
    "our error.",
    "walk-test phases": f"{{walk-test}} {_AT_LOWER_BACK}, {_BY_US}. {{phases}}",
    "walk-test timing": f"{{walk-test}} {_AT_LOWER_BACK}, {_BY_US}. {{timing}}",
    "walk-test trunk": f"{{walk-test}} {_AT_LOWER_BACK}, {_BY_US}. It allows for speed, and not for age or sex.",
    "insole phases": f"{{insole}} {_WITH_INSOLES}, {_BY_US}. {{phases}}",
    "insole timing": f"{{insole}} {_WITH_INSOLES}, {_BY_US}. {{timing}}",
    "shank phases": f"Borrowed from {{insole}} {_WITH_INSOLES}, with {{shank}} on the shanks (Trojaniello 2014), "
    f"{_BY_US}. {{phases}}",
    "shank timing": f"Borrowed from {{insole}} {_WITH_INSOLES}, with {{shank}} on the shanks (Trojaniello 2014), "
    f"{_BY_US}. {{timing}}",
}
_TRENDS = {
    "phases": "The rise past 60 is extended from Hollman 2011 (ages from 70; seen only in copies).",
    "timing": "The rise past 60 is borrowed from the Gait&Balance phone app (seen in its code).",
}


@dataclass(frozen=True)
class Published:
    people: pd.DataFrame
    cells: pd.DataFrame

    @classmethod
    def read(cls, shared: Path) -> "Published":
        people = published.read_people(shared / "data/norms")
        return cls(people, published.read_cells(shared / "data/norms", people))


def build_table(tables: Published, walks: Sequence[PublicWalk]) -> Json:
    """The table as it ships. Patients' walks enter only the estimate of our error in speed."""
    well = [walk for walk in walks if walk.healthy]
    lower_back = [walk for walk in well if walk.study in LOWER_BACK_STUDIES]
    insoles, shanks = ([walk for walk in well if walk.protocol == protocol] for protocol in ("insole", "shank"))
    recorded = {"walk-test": (lower_back, _LOWER_BACK), "shank": (insoles + shanks, _FEET), "insole": (insoles, _FEET)}
    ranges: dict[str, Json] = {}
    for protocol, (own, keys) in recorded.items():
        errors = _errors([walk for walk in walks if walk.protocol == protocol]) | {"cadence_spm": 0.0}
        ranges[protocol] = {
            key: published.pool_published(tables.cells, key, error_sd)
            | {"source": "speed" if key == "walking_speed_mps" else "steps"}
            for key, error_sd in errors.items()
        }
        for key in keys:
            source = f"{protocol} {'phases' if key in _PHASES else 'timing'}"
            row = _timing_row(own, key, tables.cells) | {"borrowed": protocol == "shank", "source": source}
            ranges[protocol][key] = row
    trunk = {key: _trunk_row(lower_back, key) for key in _TRUNK}
    ranges["walk-test"] |= {key: row | {"source": "walk-test trunk"} for key, row in trunk.items() if row}
    sizes = {"walk-test": _count_people(lower_back), "insole": _count_people(insoles), "shank": _count_people(shanks)}
    return {
        "version": VERSION,
        "algorithm_version": ALGORITHM_VERSION,
        "usual_height_cm": published.usual_heights_cm(tables.people),
        "sources": {name: text.format_map(sizes | _TRENDS) for name, text in _SOURCES.items()},
        "ranges": {protocol: {key: _rounded(row) for key, row in rows.items()} for protocol, rows in ranges.items()},
    }


def _count_people(walks: Sequence[PublicWalk]) -> int:
    return len({(walk.study, walk.person) for walk in walks})


def _errors(walks: Sequence[PublicWalk]) -> dict[str, float]:
    """Root mean square errors of speed and stride length, in the study where they are largest."""
    rows = [
        (walk.study, error_mps, error_mps * walk.outcomes["stride_time_s"])
        for walk in walks
        if walk.true_speed_mps and "walking_speed_mps" in walk.outcomes
        for error_mps in [walk.outcomes["walking_speed_mps"] - walk.true_speed_mps]
    ]
    errors = pd.DataFrame(rows, columns=["study", "walking_speed_mps", "stride_length_m"]).set_index("study")
    return np.sqrt((errors**2).groupby("study").mean().max()).to_dict() if rows else {}


def _values(walks: Sequence[PublicWalk], key: str) -> pd.DataFrame:
    """On the outcome's scale, weighted so that each person counts once. The shanks give stance only for each leg."""
    rows = [
        (
            walk.study,
            walk.person,
            walk.age_years,
            walk.outcomes.get("walking_speed_mps"),
            to_scale(value, scale_of(key)),
        )
        for walk in walks
        for name in ([key] if key in walk.outcomes else [f"left_{key}", f"right_{key}"])
        if (value := walk.outcomes.get(name)) is not None
    ]
    values = pd.DataFrame(rows, columns=["study", "person", "age", "speed_mps", "value"])
    values = values.astype({"age": float, "speed_mps": float})
    return values.assign(weight=1 / values.groupby(["study", "person"]).value.transform("size"))


def _less_study_means(values: pd.DataFrame, column: pd.Series) -> tuple[pd.Series, pd.Series]:
    """The column about each study's mean, and those means."""
    means = (column * values.weight).groupby(values.study).sum() / values.weight.groupby(values.study).sum()
    return column - values.study.map(means), means


def _pool(values: pd.DataFrame, adjusted: pd.Series) -> tuple[Json, bool]:
    """The mean of the studies, with a spread that holds a new walk in a new study; and whether the studies agree."""
    residuals, means = _less_study_means(values, adjusted)
    freedom = values.weight.sum() - len(means)
    within, between = (values.weight * residuals**2).sum() / freedom, means.var()
    sd = np.sqrt(within + between * (1 + 1 / len(means))) * stats.t.ppf(0.975, freedom) / Z_95
    ages = [int(values.age.min()), int(values.age.max())] if values.age.notna().any() else [18, 120]
    return {"mean": means.mean(), "sd": sd, "ages": ages}, bool(between < within)


def _timing_row(walks: Sequence[PublicWalk], key: str, cells: pd.DataFrame) -> Json:
    """Too few of these people have a known age to fit it, so its effect is taken from elsewhere."""
    values = _values(walks, key)
    if key in _PHASES:
        per_decade = published.phase_per_decade(cells, key)
    elif key in _ASYMMETRIES:
        per_decade = values.value.mean() * published.RISE_PER_DECADE["asymmetry"] / 2
    else:
        per_decade = published.RISE_PER_DECADE["cv"]
    decades = values.age.fillna(0).map(healthy.decades_of_ageing)
    return {"scale": scale_of(key), **_pool(values, values.value - per_decade * decades)[0], "per_decade": per_decade}


def _trunk_row(walks: Sequence[PublicWalk], key: str) -> Json | None:
    """None unless enough people have the outcome, and studies differ less than people do once speed is allowed for."""
    values = _values(walks, key).dropna(subset="speed_mps")
    if round(values.weight.sum()) < _FEWEST_TRUNK_PEOPLE:
        return None
    log_speed = np.log(values.speed_mps / healthy.USUAL_SPEED_MPS)
    faster, higher = (_less_study_means(values, column)[0] for column in (log_speed, values.value))
    slope = (values.weight * faster * higher).sum() / (values.weight * faster**2).sum()
    pooled, studies_agree = _pool(values, values.value - slope * log_speed)
    speeds_mps = [values.speed_mps.min() - _SPEED_MARGIN_MPS, values.speed_mps.max() + _SPEED_MARGIN_MPS]
    row = {"scale": scale_of(key), **pooled, "per_log_speed": slope, "speeds_mps": np.round(speeds_mps, 2).tolist()}
    return row if studies_agree else None


def _rounded(row: Json) -> Json:
    """Four digits, and nothing that equals its default."""
    kept = {name: value for name, value in row.items() if value or name == "mean"}
    return {name: float(f"{value:.4g}") if isinstance(value, float) else value for name, value in kept.items()}


def table_text(table: Json) -> str:
    """JSON with one line for each range."""

    def lines(value: object, depth: int) -> str:
        if not isinstance(value, dict) or "scale" in value or "female" in value:
            return json.dumps(value, ensure_ascii=False)
        inner = ",\n".join(f'{"  " * (depth + 1)}"{key}": {lines(each, depth + 1)}' for key, each in value.items())
        return f"{{\n{inner}\n{'  ' * depth}}}"

    return lines(table, 0) + "\n"


def parse_arguments(description: str | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--shared", type=Path, default=SHARED)
    parser.add_argument("--cache", type=Path)
    return parser.parse_args()


if __name__ == "__main__":
    arguments = parse_arguments(__doc__)
    built = build_table(Published.read(arguments.shared), public_walks(arguments.shared, arguments.cache))
    TABLE.write_text(table_text(built), encoding="utf-8")

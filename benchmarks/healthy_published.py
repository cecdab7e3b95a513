"""Pools the published tables of speed, cadence and stride length, and takes age trends from others."""

from pathlib import Path

import numpy as np
import pandas as pd

from gaitlens.common import Json
from gaitlens.reference.healthy import decades_of_ageing

HEIGHT_EXPONENTS = {"walking_speed_mps": 0.5, "stride_length_m": 1.0, "cadence_spm": -0.5}
"""Dynamic similarity (Hof 1996). At 170 cm, Gait&Balance's regressions on height come to 0.5, 1.0 and −0.5 too."""
RISE_PER_DECADE = {"cv": 0.4939 / 4.03, "asymmetry": 0.4482 / 3.92}
"""Gait&Balance's rise in step time variability and asymmetry, over its mean at 60 years and 170 cm."""

_MEASURES = {
    "speed cm/s": ("walking_speed_mps", 0.01),
    "speed m/s": ("walking_speed_mps", 1),
    "cadence steps/min": ("cadence_spm", 1),
    "stride length cm": ("stride_length_m", 0.01),
    "stride length m": ("stride_length_m", 1),
    "step length cm": ("stride_length_m", 0.02),
    "double support %": ("double_support_pct", 1),
    "stance %": ("stance_pct", 1),
}
_FEWEST_IN_CELL = 6
_OPEN_AGE_YEARS = 88
"""Taken for "85+"."""


def read_people(norms: Path) -> pd.DataFrame:
    """One row for each healthy person of the three sets that list them."""
    antwerp = pd.read_csv(norms / "van_criekinge_2023.csv")
    sao_paulo = pd.read_csv(norms / "fukuchi_2018.csv").query("SpeedCat == 'V5'")
    mainz = pd.read_csv(norms / "gutenberg_2021.csv.gz").groupby("SUBJECT_ID").mean(numeric_only=True)
    tables = {
        "Van Criekinge 2023": {
            "male": antwerp.Sex == "M",
            "age": antwerp.Age,
            "height_cm": 100 * antwerp.Height_m,
            "walking_speed_mps": antwerp.AvgSpeed_mps,
        },
        "Fukuchi 2018": {
            "male": sao_paulo.Gender == "M",
            "age": sao_paulo.Age,
            "height_cm": 100 * sao_paulo.Height,
            "walking_speed_mps": sao_paulo.SpeedComf,
            "cadence_spm": sao_paulo.Cadence,
            "stride_length_m": 2 * sao_paulo.StepLength,
        },
        "Horst 2021": {
            "male": mainz.SEX.map({0: False, 1: True}),
            "age": mainz.AGE,
            "height_cm": mainz.HEIGHT,
            "walking_speed_mps": mainz.WALKING_SPEED,
        },
    }
    people = pd.concat(pd.DataFrame(columns).assign(source=source) for source, columns in tables.items())
    return people.dropna(subset=["male", "age"]).astype({"male": bool}).query("age >= 18")


def usual_heights_cm(people: pd.DataFrame) -> dict[str, float]:
    """Each source weighs the same."""
    means = people.groupby(["male", "source"]).height_cm.mean().groupby("male").mean()
    return {"female": round(means[False]), "male": round(means[True])}


def read_cells(norms: Path, people: pd.DataFrame) -> pd.DataFrame:
    """A mean and SD for each source, outcome, sex and age group."""
    table = pd.read_csv(norms / "published.csv")
    # Bohannon 2011 has no spreads and pools some of the others. Hollman gives both step and stride length.
    table = table[table.measure.isin(_MEASURES) & (table.source != "Bohannon 2011")]
    table = table[~((table.source == "Hollman 2011") & (table.measure == "step length cm"))]
    factor = table.measure.map(lambda measure: _MEASURES[measure][1])
    published = pd.DataFrame(
        {
            "source": table.source,
            "key": table.measure.map(lambda measure: _MEASURES[measure][0]),
            "male": table.sex == "M",
            "age": table.age.map(_middle_age),
            "mean": table["mean"] * factor,
            # Hollman's cadence SD of 20 contradicts the same group's step time.
            "sd": (table.sd * factor).mask((table.measure == "cadence steps/min") & (table.sd >= 20)),
        }
    )
    values = people.melt(["source", "male", "age"], list(HEIGHT_EXPONENTS), "key").dropna()
    groups = values.groupby(["source", "key", "male", pd.cut(values.age, [0, 39, 59, 74, 120]).rename("band")])
    listed = groups.agg(age=("age", "mean"), mean=("value", "mean"), sd=("value", "std"), count=("value", "size"))
    cells = pd.concat([published, listed[listed["count"] >= _FEWEST_IN_CELL].reset_index()], ignore_index=True)
    return cells.assign(decades=cells.age.map(decades_of_ageing))


def _middle_age(band: str) -> float:
    first, _, last = band.partition("-")
    return (int(first) + int(last) + 1) / 2 if last else _OPEN_AGE_YEARS


def pool_published(cells: pd.DataFrame, key: str, error_sd: float) -> Json:
    """A row of the table, in which each source weighs the same.

    Sex and age are fitted within sources. The spread adds up that between people, that between the sources' levels,
    what the fit leaves over, and our own error.
    """
    own = cells[cells.key == key]
    design = np.column_stack([own.male, own.decades, pd.get_dummies(own.source)]).astype(float)
    fitted = np.linalg.lstsq(design, own["mean"], rcond=None)[0]
    male, per_decade, *levels = fitted
    left_over = np.sum((own["mean"] - design @ fitted) ** 2) / (len(own) - len(fitted))
    spreads = own.dropna(subset="sd")
    within = np.polynomial.Polynomial.fit(spreads.decades, spreads.sd**2, 1)
    beside = np.var(levels, ddof=1) * (1 + 1 / len(levels)) + left_over + error_sd**2
    sd_at_60, sd_at_80 = np.sqrt(within(np.array([0, 2])) + beside)
    return {
        "scale": "linear",
        "mean": np.mean(levels),
        "sd": sd_at_60,
        "male": male,
        "per_decade": per_decade,
        "sd_per_decade": max((sd_at_80 - sd_at_60) / 2, 0),
        "height_exponent": HEIGHT_EXPONENTS[key],
        "ages": [20, 89],
    }


def phase_per_decade(cells: pd.DataFrame, key: str) -> float:
    """Hollman's rise from 70 on. Our sensors read below that walkway, so its level is not used."""
    own = cells[cells.key == key]
    return float(np.polyfit(own.decades, own["mean"], 1)[0])

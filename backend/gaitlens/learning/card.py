"""The model card: what a model is for, whom it learnt from and how well it did. It is part of the model file."""

from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from gaitlens.analysis.conditions import Conditions
from gaitlens.common import Json, Protocol
from gaitlens.problems import Notice
from gaitlens.questionnaires.instrument import Instrument

Count = Annotated[int, Field(ge=0)]


class _Stored(BaseModel):
    # Unknown keys are skipped, so that a later release may add to a card without raising the file's version.
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, extra="ignore")


class Figures(_Stored):
    """A figure that is undefined, such as the precision of a model that never says yes, is left out."""

    values: dict[str, float]
    intervals: dict[str, tuple[float, float]]

    @model_validator(mode="after")
    def _each_has_an_interval(self) -> Self:
        if self.values.keys() != self.intervals.keys():
            raise ValueError("each figure needs an interval")
        return self


class Comparison(_Stored):
    """Another model, other inputs or some of the patients, in the same folds."""

    label: str
    figures: Figures


class Population(_Stored):
    name: str
    patients: Count
    age_mean: float | None = None
    age_range: tuple[float, float] | None = None
    female_share: float | None = None


class Input(_Stored):
    key: str
    lowest: float
    highest: float
    missing_share: float
    mean_abs_shap: float
    fold_ranks: list[Annotated[int, Field(ge=1)]]
    """Its place by SHAP in each fold's model, from 1."""
    values: list[float | None]
    """For each case of the card's sample."""
    shap: list[float]


class Sample(_Stored):
    """The training cases, or an even sample of many, for the plots. They carry no code and are sorted by target."""

    targets: list[float]
    predictions: list[list[float]]
    """Made while the patient was held out."""


class Curve(_Stored):
    group: str
    x: list[float]
    y: list[float]
    counts: list[float] = []


class OwnTarget(_Stored):
    """A clinic's own measure, described for sites that lack it or define it otherwise."""

    name: str
    unit: str
    lowest: float
    highest: float
    better: Literal["higher", "lower"]
    joint: Literal["hip", "knee"] | None
    decimals: Annotated[int, Field(ge=0, le=6)]

    @classmethod
    def of(cls, instrument: Instrument) -> Self:
        return cls(**vars(instrument.scales[0]), name=instrument.name, joint=instrument.joint)

    def is_on_scale_of(self, other: "OwnTarget") -> bool:
        """Points mean nothing without their range. With a unit, the range is only a check for slips."""
        same_range = (self.lowest, self.highest) == (other.lowest, other.highest)
        alike = (self.unit, self.better, self.joint) == (other.unit, other.better, other.joint)
        return alike and (same_range or bool(self.unit))


class Card(_Stored):
    title: str
    recipe: str
    purpose: str
    source: str
    simulated: bool
    trained_on: str
    release: str
    algorithm_version: str | None
    protocol: Protocol | None
    """None if the inputs are not outcomes that Gaitlens measures."""
    unit: Literal["patient", "leg", "change"]
    target: str
    own_target: OwnTarget | None = None
    groups: list[str]
    """Empty for a score. Of two groups, the second is the positive one."""
    shares: list[Annotated[float, Field(gt=0, lt=1)]]

    origin: str
    dates: tuple[str, str] | None
    devices: list[str]
    sample_rates_hz: tuple[float, float] | None
    conditions: list[Conditions] = []
    """Each way in which its recordings were measured. Empty for a table of outcomes, and in cards of 1.0.0."""
    n_patients: Count
    n_cases: Count
    n_rows: Count
    populations: Annotated[list[Population], Field(min_length=1)]
    """Everyone, then each group."""

    model: str
    model_label: str
    settings: str
    preparation: str
    validation: str
    explanation: str
    patient_data: list[str]
    """What the model file holds about the training patients, in words."""

    metrics: Figures
    baseline: Figures
    baseline_inputs: list[str]
    gain: float
    """Over the baseline: AUC gained, or RMSE saved."""
    gain_interval: tuple[float, float]
    comparisons: list[Comparison]
    subgroups: list[Comparison]
    roc: list[Curve]
    calibration: list[Curve]
    confusion: list[list[float]]
    """Actual group by estimated group."""
    sample: Sample
    inputs: list[Input]
    """The most important first. Empty for a network on the raw walk."""
    ranking_agreement: float | None
    """The mean share of their top five outcomes that two folds have in common."""
    warnings: list[Notice]
    folds_by_checksum: dict[str, Count] = {}
    """For each training recording, the fold whose model never saw its patient. Empty in cards of 1.0.0."""
    extra: Json = {}
    """What only a network has."""

    @property
    def decimals(self) -> int:
        """That an estimated score and its errors are shown with."""
        return max(1, self.own_target.decimals if self.own_target and not self.groups else 1)

    @property
    def main_metric(self) -> str:
        return "auc" if self.groups else "rmse"

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        cases, groups = len(self.sample.targets), len(self.groups)
        scored = [self.metrics, self.baseline, *(other.figures for other in self.comparisons + self.subgroups)]
        sound = (
            groups != 1
            and cases > 0
            and len(self.shares) == groups
            and [len(row) for row in self.confusion] == [groups] * groups
            and [len(row) for row in self.sample.predictions] == [groups or 1] * cases
            and (not groups or set(self.sample.targets) <= set(range(groups)))
            and all(len(each.values) == len(each.shap) == cases for each in self.inputs)
            and all(self.main_metric in figures.values for figures in scored)
        )
        if not sound:
            raise ValueError("the card's parts do not fit together")
        return self

    def summary(self) -> Json:
        """What `gaitlens train --json` prints."""

        def flat(figures: Figures) -> Json:
            return {**figures.values, "intervals": figures.intervals}

        return {
            "n_patients": self.n_patients,
            "recipe": self.recipe,
            "model": self.model,
            "target": self.target,
            "groups": self.groups,
            "simulated": self.simulated,
            "metrics": flat(self.metrics),
            "baseline": flat(self.baseline),
            "baseline_inputs": self.baseline_inputs,
            "comparisons": [{"label": other.label, **flat(other.figures)} for other in self.comparisons],
            "importance": [{"outcome": each.key, "mean_abs_shap": each.mean_abs_shap} for each in self.inputs]
            or self.extra.get("importance", []),
            "warnings": [vars(warning) for warning in self.warnings],
        }

"""What the user asked to have trained, and what follows from it for a given cohort."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from math import isfinite

from gaitlens.common import Json
from gaitlens.learning.network_options import read_options, require_deep_extra
from gaitlens.learning.recipes import CLASSIFIERS, MODEL_LABELS, NETWORKS, RECIPES, REGRESSORS, Budget, Recipe
from gaitlens.learning.training_data import Cohort
from gaitlens.problems import InputError

BEST = "best"
_OTHER_NAMES: Mapping[str, str] = {
    "rf": "forest",
    "random-forest": "forest",
    "lr": "logistic",
    "logistic-regression": "logistic",
    "knn": "neighbours",
    "neighbors": "neighbours",
    "nearest-neighbours": "neighbours",
    "decision-tree": "tree",
    "xgb": "xgboost",
    "mlp": "perceptron",
    "nb": "naive-bayes",
}


@dataclass(frozen=True, kw_only=True)
class Plan:
    recipe: str | None = None
    """Without it, the cohort decides: see `choose_recipe`."""
    model: str | None = None
    """One kind of model in place of the recipe's own, or "best" to let the folds choose among all."""
    positive: tuple[str, ...] = ()
    """The groups whose probability is estimated."""
    negative: tuple[str, ...] = ()
    """The groups that they are set against. Without it, everyone else."""
    cutoff: float | None = None
    """Splits a score into two groups: this value or more, and less."""
    with_activity: bool = False
    """Whether daily-life activity outcomes join those of gait."""
    budget: Budget = "standard"
    """`quick` tries fewer settings and grows fewer trees. Both are nested."""
    seed: int = 0
    network: Json = field(default_factory=dict)
    """Options of a network on the raw walk."""

    def check(self) -> None:
        """Raise InputError for what is wrong whatever the cohort, before any time is spent on reading it."""
        _ = self.named_recipe
        if self.model_name in NETWORKS:
            read_options(self.network, self.budget)
            require_deep_extra("optuna")
        elif self.network:
            raise InputError("not_a_network", f"Those options are for a network. Choose one of: {', '.join(NETWORKS)}.")
        if self.cutoff is not None and not isfinite(self.cutoff):
            raise InputError("bad_cutoff", "The cut-off must be a number.")

    @property
    def model_name(self) -> str | None:
        if self.model is None:
            return None
        name = self.model.strip().lower().replace("_", "-").replace(" ", "-")
        name = _OTHER_NAMES.get(name, name)
        known = [*MODEL_LABELS, *NETWORKS, BEST]
        if name not in known:
            raise InputError("unknown_model", f"'{self.model}' is no model. Use one of: {', '.join(known)}.")
        return name

    @property
    def named_recipe(self) -> Recipe | None:
        if self.recipe is not None and self.recipe not in RECIPES:
            raise InputError("unknown_recipe", f"'{self.recipe}' is no recipe. Use one of: {', '.join(RECIPES)}.")
        return RECIPES[self.recipe] if self.recipe else None


def choose_recipe(cohort: Cohort, plan: Plan, *, score: bool) -> Recipe:
    """The recipe with its models filled in, for a target that is a score or groups."""
    recipe = plan.named_recipe or _implied_recipe(cohort, plan, score=score)
    if recipe.estimates not in (None, "score" if score else "groups"):
        remedy = "Choose a column of numbers." if not score else "Give a cut-off to split it into two groups."
        found = "is a score" if score else "holds groups"
        raise InputError(
            "wrong_target", f"The recipe '{recipe.key}' cannot estimate '{cohort.target}', which {found}. {remedy}"
        )
    if recipe.protocol and cohort.protocol not in (None, recipe.protocol):
        raise InputError(
            "wrong_protocol",
            f"The recipe '{recipe.key}' is for {recipe.protocol} recordings, and these are {cohort.protocol}. "
            "Use the recipe 'any'.",
        )
    if not recipe.models:
        beside = () if score else ("logistic", "perceptron", "svm", "naive-bayes", "neighbours")
        recipe = replace(recipe, models=REGRESSORS if score else ("forest",), beside=beside)
    name = plan.model_name
    if name is None or name in NETWORKS:
        return recipe
    possible = ("change",) if recipe.unit == "change" else REGRESSORS if score else CLASSIFIERS
    if name == BEST:
        return replace(recipe, models=possible, beside=())
    name = "svr" if score and name == "svm" else name
    if name not in possible:
        raise InputError(
            "wrong_model", f"'{name}' cannot estimate '{cohort.target}' here. Use one of: {', '.join(possible)}."
        )
    return replace(recipe, models=(name,), beside=("svr",) if name == "two-level" else ())


def _implied_recipe(cohort: Cohort, plan: Plan, *, score: bool) -> Recipe:
    """The papers' method for the protocol, under a neutral title: only the user can say what the groups are."""
    neutral = RECIPES["any"]
    if plan.model_name == "change":
        like = RECIPES["odi-after"]
    elif score and cohort.protocol == "insole":
        like = RECIPES["odi-before"]
    else:
        return neutral
    return replace(like, key=neutral.key, title=neutral.title, purpose=neutral.purpose, protocol=None)

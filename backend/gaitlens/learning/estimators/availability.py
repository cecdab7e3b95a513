"""XGBoost needs an OpenMP library that macOS does not come with. No other model does."""

from dataclasses import replace
from importlib import import_module

from gaitlens.learning.recipes import Recipe
from gaitlens.problems import InputError, Notice

_CAUSE = "XGBoost cannot be loaded on the machine that trains"
_REMEDY = "On macOS, run `brew install libomp`; elsewhere, install Gaitlens again."


def with_loadable_models(recipe: Recipe) -> tuple[Recipe, list[Notice]]:
    if "xgboost" not in recipe.models or _xgboost_loads():
        return recipe, []
    others = tuple(model for model in recipe.models if model != "xgboost")
    if not others:
        raise InputError("xgboost_unavailable", f"{_CAUSE}. {_REMEDY} Or choose another model.")
    notice = Notice("xgboost_unavailable", f"{_CAUSE}, so the choice was among the other models. {_REMEDY}")
    return replace(recipe, models=others), [notice]


def _xgboost_loads() -> bool:
    try:
        import_module("xgboost")
    except (ImportError, OSError, ValueError):  # Its own XGBoostError is a ValueError.
        return False
    return True

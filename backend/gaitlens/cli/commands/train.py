"""gaitlens train: a cohort table to a validated model."""

import json
import os
from pathlib import Path
from typing import Annotated

import typer

from gaitlens.cli.model_tables import print_card
from gaitlens.cli.progress_bar import progress_bar
from gaitlens.learning import training
from gaitlens.learning.inputs.table import Columns, read_cohort
from gaitlens.learning.model_file import dump_model
from gaitlens.learning.plan import Plan
from gaitlens.problems import InputError

_RECIPES = (
    "central-sensitization, hip-pain, knee-pain, disc-herniation, disc-herniation-legs, odi-before, odi-after, any"
)
_MODELS = (
    "Groups: forest, logistic, svm, neighbours, tree, xgboost, perceptron, naive-bayes. Scores: ridge, forest, svr, "
    "two-level, change. 'best' lets the folds choose. On the raw walk: cnn, gru, lstm, bilstm, convlstm."
)


def train(
    cohort: Annotated[Path, typer.Argument(metavar="COHORT.csv", help="A table of outcomes, or of recordings.")],
    target: Annotated[str, typer.Option(metavar="COLUMN", help="The label or score to estimate.")],
    positive: Annotated[
        list[str] | None, typer.Option(metavar="VALUE", help="The group to recognise. May be repeated.")
    ] = None,
    negative: Annotated[
        list[str] | None, typer.Option(metavar="VALUE", help="The group to set it against; else everyone else.")
    ] = None,
    cutoff: Annotated[float | None, typer.Option(help="Split a score into two groups: this or more, and less.")] = None,
    recipe: Annotated[str | None, typer.Option(metavar="NAME", help=f"One of: {_RECIPES}.")] = None,
    model: Annotated[str | None, typer.Option(metavar="NAME", help=_MODELS)] = None,
    network: Annotated[
        list[str] | None, typer.Option(metavar="NAME=VALUE", help="An option of a network. May be repeated.")
    ] = None,
    with_activity: Annotated[
        bool, typer.Option("--with-activity", help="Central sensitization: add activity outcomes.")
    ] = False,
    mapped: Annotated[
        list[str] | None,
        typer.Option("--map", metavar="FIELD=HEADER", help="Say which column is which, as patient=Code."),
    ] = None,
    ignore: Annotated[
        list[str] | None, typer.Option(metavar="COLUMN", help="Leave a column out. May be repeated.")
    ] = None,
    use: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN", help="Take a column as an outcome; '*' takes all unknown ones."),
    ] = None,
    quick: Annotated[bool, typer.Option("--quick", help="Try fewer settings. The validation is still nested.")] = False,
    seed: Annotated[int, typer.Option(min=0, max=2**31 - 1, help="The same seed gives the same model.")] = 0,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the model, for import on the Models page.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="One JSON line.")] = False,
) -> None:
    """Train a model on a cohort, and validate it on patients that it has not seen."""
    plan = Plan(
        recipe=recipe,
        model=model,
        positive=tuple(positive or ()),
        negative=tuple(negative or ()),
        cutoff=cutoff,
        with_activity=with_activity,
        budget="quick" if quick else "standard",
        seed=seed,
        network=_pairs(network, "--network"),
    )
    columns = Columns(target=target, mapped=_pairs(mapped, "--map"), ignored=ignore or (), used=use or ())
    try:
        plan.check()
        if out:
            _check_destination(out, cohort)
        with progress_bar("Reading the cohort") as progress:
            rows = read_cohort(cohort, columns, plan, progress)
        with progress_bar("Training") as progress:
            trained = training.train(rows, plan, progress)
        if out:
            _save(out, dump_model(trained))
    except InputError as error:
        if not as_json:
            raise
        print(json.dumps({"error": {"code": error.code, "message": error.message}}))
        raise typer.Exit(1) from None
    if as_json:
        print(json.dumps(trained.card.summary() | {"patient_data": trained.card.patient_data}, allow_nan=False))
    else:
        print_card(trained.card, out)


def _pairs(texts: list[str] | None, flag: str) -> dict[str, str]:
    if any("=" not in text for text in texts or ()):
        raise typer.BadParameter("Write it as NAME=VALUE.", param_hint=flag)
    return {name.strip(): value.strip() for name, _, value in (text.partition("=") for text in texts or ())}


def _check_destination(out: Path, cohort: Path) -> None:
    """Before the minutes of training, not after."""
    if out.is_dir() or not out.parent.is_dir() or not os.access(out.parent, os.W_OK):
        raise InputError(
            "cannot_save", f"The model cannot be saved as '{out}'. Name a file in a folder that you may write to."
        )
    if out.exists() and cohort.exists() and out.samefile(cohort):
        raise InputError("cannot_save", "--out names the cohort table itself. Give the model another name.")


def _save(out: Path, content: bytes) -> None:
    """An earlier file of that name survives a write that fails halfway."""
    partial = out.with_name(f".{out.name}.{os.getpid()}.part")
    try:
        partial.write_bytes(content)
        partial.replace(out)
    except OSError as error:
        partial.unlink(missing_ok=True)
        raise InputError("cannot_save", f"The model cannot be saved as '{out}': {error.strerror}.") from error

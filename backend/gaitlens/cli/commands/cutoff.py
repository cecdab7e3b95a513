"""gaitlens cutoff: the CSI cut-off study on a table of questionnaire scores."""

import json
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from gaitlens.cli.cutoff_tables import print_study
from gaitlens.learning.cutoff.reading import parse_columns, read_scores
from gaitlens.learning.cutoff.study import run_study
from gaitlens.problems import InputError


class Method(StrEnum):
    ward = "ward"
    kmeans = "kmeans"
    som = "som"
    dbscan = "dbscan"


def cutoff(
    table: Annotated[
        Path,
        typer.Argument(
            metavar="TABLE",
            help="Columns patient, sex, vas, pdi, was, rand36_pf, pcs, ieq, bsi, csi and, to mark controls, group.",
        ),
    ],
    as_published: Annotated[
        bool, typer.Option("--as-published", help="Apply the components to raw scores, as the published study did.")
    ] = False,
    method: Annotated[
        Method | None, typer.Option(help="Use this clustering, rather than let the study choose.")
    ] = None,
    column: Annotated[
        list[str] | None, typer.Option(metavar="NAME=HEADER", help="Map a header that is not recognised. Repeatable.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one line of JSON.")] = False,
) -> None:
    """Find the Central Sensitization Inventory score that marks the most affected patients."""
    try:
        scores = read_scores(table, parse_columns(column or []))
        study = run_study(scores, as_published=as_published, method=method.value if method else None)
    except InputError as error:
        if not as_json:
            raise
        typer.echo(json.dumps({"error": {"code": error.code, "message": error.message}}))
        raise typer.Exit(1) from error
    if as_json:
        typer.echo(json.dumps({key: value for key, value in study.items() if key != "dendrogram"}, allow_nan=False))
    else:
        print_study(study)

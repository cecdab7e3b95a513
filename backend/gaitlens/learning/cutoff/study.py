"""The whole study: clusters, the cut-off that finds the most affected one, and how fragile it is."""

from dataclasses import asdict, replace

import numpy as np
from threadpoolctl import threadpool_limits

from gaitlens.common import Json, Progress, no_progress
from gaitlens.learning.cutoff import clustering
from gaitlens.learning.cutoff.clustering import CLUSTERS, Labels, Recipe
from gaitlens.learning.cutoff.flaws import find_flaws, with_controls_rescaled
from gaitlens.learning.cutoff.methods import METHOD_LABELS, Method
from gaitlens.learning.cutoff.roc import Roc
from gaitlens.learning.cutoff.scores import SCORES, ScoreTable, require_usable_size
from gaitlens.problems import InputError, Notice

FORMAT_VERSION = 1
RESAMPLES = 1000
"""A fifth as many for the slower methods and for large tables."""
_LARGE_TABLE_ROWS = 1000
CLUSTER_NAMES = ("Least affected", "Between", "Most affected")
_FEWEST_A_SIDE = 5
_USEFUL_YOUDEN = 0.5
_WIDE_INTERVAL = 10


def run_study(
    table: ScoreTable, *, as_published: bool = False, method: Method | None = None, progress: Progress = no_progress
) -> Json:
    """Without `method`, the indices and the controls choose one. The result names no patient.

    Raises InputError for a table that cannot give a cut-off.
    """
    require_usable_size(table)
    # A fixed order makes the seeded steps independent of how the table was sorted.
    table = table.take(np.lexsort((table.control, table.sex, *table.scores.T)))
    # Threads only slow down matrices this small.
    with threadpool_limits(1):
        return _study(table, Recipe(as_published=as_published), method, progress)


def _study(table: ScoreTable, recipe: Recipe, method: Method | None, progress: Progress) -> Json:
    points = clustering.components(table, recipe)
    attempts = {name: clustering.cluster(table, points, replace(recipe, method=name)) for name in METHOD_LABELS}
    found = {name: labels for name, labels in attempts.items() if labels is not None}
    qualities = {name: clustering.quality(points, labels, table.control) for name, labels in found.items()}
    recipe = replace(recipe, method=method or clustering.choose(qualities))
    if recipe.method not in found:
        raise InputError("no_clusters", f"{METHOD_LABELS[recipe.method]} finds no three clusters. Try another method.")
    labels = found[recipe.method]
    roc = _roc(table, labels)
    _check_separation(roc, table, labels)
    rescaled = with_controls_rescaled(table)
    study = {
        "format": FORMAT_VERSION,
        **roc.summary(),
        "interval": _interval(table, recipe, progress),
        "cluster_sizes": _sizes(labels),
        "as_published": recipe.as_published,
        "method": recipe.method,
        "rows": len(table),
        "people": len(set(table.patient)),
        "controls": int(table.control.sum()),
        "components": points.shape[1],
        "clusters": [_describe_cluster(table, labels, label) for label in range(CLUSTERS)],
        "methods": {
            name: {**asdict(qualities[name]), **_outcome(table, found[name])} if name in found else None
            for name in attempts
        },
        "without_csi": _variant(table, replace(recipe, with_csi=False)),
        "controls_rescaled": _variant(rescaled, recipe) if rescaled else None,
        "roc": roc.table(),
        "by_sex": {str(sex): _of_sex(table, labels, sex) for sex in np.unique(table.sex)},
        "dendrogram": clustering.dendrogram(points, labels, table.control),
    }
    notices = [*table.notices, *find_flaws(table), *_doubts(study, raw_sums=rescaled is not None)]
    notices.sort(key=lambda notice: ("serious", "caution", "info").index(notice.level))
    return study | {"warnings": [asdict(notice) for notice in notices]}


def _check_separation(roc: Roc, table: ScoreTable, labels: Labels) -> None:
    if min(len(roc.affected_csi), len(roc.other_csi)) < _FEWEST_A_SIDE:
        raise InputError(
            "tiny_cluster",
            f"The most affected cluster has {table.name_rows(labels == CLUSTERS - 1)} and the others "
            f"{table.name_rows(labels < CLUSTERS - 1)}; a cut-off needs {_FEWEST_A_SIDE} on each side. Check the "
            "smaller side for typing errors and missing-value codes, or add patients.",
        )
    if roc.auc <= 0.5:
        raise InputError(
            "no_cutoff",
            "CSI scores are no higher in the most affected cluster than in the others, so no cut-off can find it. "
            "Check that each column holds the score that its header names.",
        )


def _roc(table: ScoreTable, labels: Labels) -> Roc:
    return Roc.of(table.score("csi"), labels == CLUSTERS - 1)


def _sizes(labels: Labels) -> list[int]:
    return sorted(np.bincount(labels).tolist(), reverse=True)


def _outcome(table: ScoreTable, labels: Labels) -> Json:
    return {**_roc(table, labels).summary(), "cluster_sizes": _sizes(labels)}


def _variant(table: ScoreTable, recipe: Recipe) -> Json | None:
    if not np.ptp(table.scores[:, :-1], axis=0).any():
        return None
    labels = clustering.cluster(table, clustering.components(table, recipe), recipe)
    return None if labels is None else _outcome(table, labels)


def _interval(table: ScoreTable, recipe: Recipe, progress: Progress) -> list[int] | None:
    """95%, from resampling patients and repeating every step. None if the clusters too often fail to form."""
    # People in the order of their first rows, so that their codes play no part.
    rows_of: dict[str, list[int]] = {}
    for row, patient in enumerate(table.patient):
        rows_of.setdefault(patient, []).append(row)
    people, rng, cutoffs = list(rows_of.values()), np.random.default_rng(0), []
    resamples = RESAMPLES if recipe.method == "ward" and len(table) <= _LARGE_TABLE_ROWS else RESAMPLES // 5
    for done in range(resamples):
        rows = [row for person in rng.integers(len(people), size=len(people)) for row in people[person]]
        if found := _variant(table.take(np.array(rows)), recipe):
            cutoffs.append(found["cutoff"])
        progress((done + 1) / resamples)
    if len(cutoffs) < 0.8 * resamples:
        return None
    return [int(np.quantile(cutoffs, 0.025, method="lower")), int(np.quantile(cutoffs, 0.975, method="higher"))]


def _describe_cluster(table: ScoreTable, labels: Labels, label: int) -> Json:
    rows = labels == label
    return {
        "name": CLUSTER_NAMES[label],
        "size": int(rows.sum()),
        "controls": int(table.control[rows].sum()),
        "sexes": {str(sex): int((table.sex[rows] == sex).sum()) for sex in np.unique(table.sex)},
        "means": {score.key: float(table.score(score.key)[rows].mean()) for score in SCORES},
    }


def _of_sex(table: ScoreTable, labels: Labels, sex: str) -> Json | None:
    """None where too few of that sex lie on one side."""
    rows = np.flatnonzero(table.sex == sex)
    roc = _roc(table.take(rows), labels[rows])
    if min(len(roc.affected_csi), len(roc.other_csi)) < _FEWEST_A_SIDE:
        return None
    return {**roc.summary(), "roc": roc.table()}


def _doubts(study: Json, *, raw_sums: bool) -> list[Notice]:
    notices = []
    if raw_sums:
        message = (
            "The controls' RAND-36 physical functioning scores all lie between 10 and 30, like raw sums, while the "
            "patients' are on 0 to 100. Rescale them as (sum − 10) × 5."
        )
        if study["controls_rescaled"]:
            message += f" That gives a cut-off of {study['controls_rescaled']['cutoff']}."
        notices.append(Notice("mixed_rand36_scales", message, "serious"))
    if study["as_published"]:
        message = "As published, the components are applied to raw scores, so those with the widest scales count most."
        notices.append(Notice("as_published", message, "info"))
    if study["interval"] is None:
        message = "There is no interval: three clusters formed in too few resamples of the patients."
        notices.append(Notice("unstable_cutoff", message, "serious"))
    elif study["interval"][1] - study["interval"][0] > _WIDE_INTERVAL:
        message = "The cut-off is fragile: other samples of such patients would give anything from {} to {}."
        notices.append(Notice("unstable_cutoff", message.format(*study["interval"])))
    if study["youden"] < _USEFUL_YOUDEN:
        message = "Sensitivity and specificity add up to less than 1.5, the least that is thought useful in a clinic."
        notices.append(Notice("weak_cutoff", message))
    sexes = [{sex for sex, count in cluster["sexes"].items() if count} for cluster in study["clusters"]]
    if len(sexes[-1]) == 1 < len(set.union(*sexes)):
        message = "The most affected cluster holds one sex only, so the clusters may follow sex more than symptoms."
        notices.append(Notice("clusters_follow_sex", message))
    return notices

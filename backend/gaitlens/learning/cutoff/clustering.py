"""Three clusters by each of four methods, and how good they are."""

import math
import warnings
from dataclasses import dataclass

import numpy as np
from minisom import MiniSom
from numpy.typing import NDArray
from scipy.cluster import hierarchy
from sklearn import metrics
from sklearn.cluster import DBSCAN, KMeans
from sklearn.decomposition import PCA
from sklearn.exceptions import ConvergenceWarning
from sklearn.neighbors import NearestNeighbors
from sklearn.preprocessing import scale

from gaitlens.common import Json
from gaitlens.learning.arrays import Floats, Mask
from gaitlens.learning.cutoff.methods import Method
from gaitlens.learning.cutoff.scores import COLUMN, SCORES, ScoreTable

Labels = NDArray[np.intp]

CLUSTERS = 3
_VARIANCE_KEPT = 0.8
_PUBLISHED_RADIUS = _PUBLISHED_NEIGHBOURS = 15
_CLEAR_MARGIN = 0.05
_MOST_LEAVES = 200


@dataclass(frozen=True, kw_only=True)
class Recipe:
    as_published: bool = False
    """Fit the components on z-scores but apply them to raw scores: what gives the published figures."""
    with_csi: bool = True
    method: Method = "ward"


@dataclass(frozen=True)
class Quality:
    silhouette: float
    calinski_harabasz: float
    davies_bouldin: float
    controls_together: int | None
    """In the cluster that holds most of them."""
    controls_cluster_size: int | None
    control_agreement: float | None
    """Jaccard's index of that cluster and the controls."""


def components(table: ScoreTable, recipe: Recipe) -> Floats:
    """Sex and the scores, standardised and reduced to 80% of their variance."""
    scores = table.scores if recipe.with_csi else np.delete(table.scores, COLUMN["csi"], axis=1)
    raw = np.column_stack([table.sex == table.sex[0], scores])
    standard = scale(raw)
    pca = PCA(_VARIANCE_KEPT, svd_solver="full").fit(standard)
    return pca.transform(raw if recipe.as_published else standard)


def cluster(table: ScoreTable, points: Floats, recipe: Recipe) -> Labels | None:
    """Labels from 0 for the least affected to 2 for the most; None if the method finds no three clusters."""
    if recipe.method == "ward":
        labels = hierarchy.fcluster(hierarchy.ward(points), CLUSTERS, "maxclust")
    elif recipe.method == "kmeans":
        labels = _k_means(points)
    elif recipe.method == "som":
        labels = _self_organising_map(points)
    else:
        labels = _dbscan(points, recipe.as_published)
    found, labels = np.unique(labels, return_inverse=True)
    if len(found) != CLUSTERS:
        return None
    signs = [(1 if score.higher_is_worse else -1) * (recipe.with_csi or score.key != "csi") for score in SCORES]
    burden = np.bincount(labels, scale(table.scores) @ signs) / np.bincount(labels)
    return burden.argsort().argsort()[labels]


def quality(points: Floats, labels: Labels, control: Mask) -> Quality:
    indices = (
        float(metrics.silhouette_score(points, labels)),
        float(metrics.calinski_harabasz_score(points, labels)),
        float(metrics.davies_bouldin_score(points, labels)),
    )
    if control.all() or not control.any():
        return Quality(*indices, None, None, None)
    theirs = labels == np.bincount(labels[control]).argmax()
    together = int((theirs & control).sum())
    return Quality(*indices, together, int(theirs.sum()), together / int((theirs | control).sum()))


def choose(qualities: dict[Method, Quality]) -> Method:
    """Ward's clusters, as in the paper, unless others are clearly better.

    That takes two of the three indices, and a clear lead in keeping the controls together (without controls, in the
    silhouette). The paper chose by eye among near-equal figures; a choice by such small leads would change with a row.
    """
    ward = qualities.get("ward")

    def merit(found: Quality) -> float:
        return found.silhouette if found.control_agreement is None else found.control_agreement

    def beats_ward(found: Quality) -> bool:
        if ward is None:
            return True
        wins = (
            found.silhouette > ward.silhouette,
            found.calinski_harabasz > ward.calinski_harabasz,
            found.davies_bouldin < ward.davies_bouldin,
        )
        return sum(wins) >= 2 and merit(found) > merit(ward) + _CLEAR_MARGIN

    better = [method for method, found in qualities.items() if beats_ward(found)]
    return max(better, key=lambda method: merit(qualities[method])) if better else "ward"


def dendrogram(points: Floats, labels: Labels, control: Mask) -> Json:
    """Ward's tree as lines to draw. In a large table a leaf stands for several rows."""
    tree = hierarchy.ward(points)
    drawn = hierarchy.dendrogram(tree, _MOST_LEAVES, "lastp", no_plot=True)
    _, nodes = hierarchy.to_tree(tree, rd=True)
    leaves = [nodes[leaf].pre_order() for leaf in drawn["leaves"]]
    return {
        "x": np.round((np.array(drawn["icoord"]) - 5) / 10, 2).tolist(),
        "height": np.round(drawn["dcoord"], 2).tolist(),
        "leaf_cluster": [int(np.bincount(labels[rows]).argmax()) for rows in leaves],
        "leaf_control": [bool(control[rows].mean() > 0.5) for rows in leaves],
    }


def _k_means(points: Floats, weights: Floats | None = None) -> Labels:
    # Too few distinct points give too few clusters, which the caller reports.
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        return KMeans(CLUSTERS, n_init=10, random_state=0).fit_predict(points, sample_weight=weights)


def _self_organising_map(points: Floats) -> Labels:
    """The paper gives the map's size but not how its nodes become three clusters. Here k-means groups them."""
    side = math.ceil(math.sqrt(5 * math.sqrt(len(points))))
    som = MiniSom(side, side, points.shape[1], sigma=side / 4, random_seed=0)
    som.random_weights_init(points)
    som.train(points, max(500, 2 * len(points)), random_order=True)
    nodes = som.get_weights().reshape(side * side, -1)
    nearest = metrics.pairwise_distances_argmin(points, nodes)
    return _k_means(nodes, np.bincount(nearest, minlength=len(nodes)).astype(np.float64))[nearest]


def _dbscan(points: Floats, as_published: bool) -> Labels:
    """Points in no dense region count as one cluster, as in the paper.

    Its radius is in raw units. For z-scores, the radius is that which gives three clusters with the best silhouette.
    """
    if as_published:
        return DBSCAN(_PUBLISHED_RADIUS, min_samples=_PUBLISHED_NEIGHBOURS).fit_predict(points)
    neighbours = min(_PUBLISHED_NEIGHBOURS, max(4, len(points) // 10))
    reach = NearestNeighbors(n_neighbors=neighbours).fit(points).kneighbors(points)[0][:, -1]
    radii = np.maximum(np.quantile(reach, np.linspace(0.1, 1, 10)) * 1.001, 1e-9)
    tried = [DBSCAN(radius, min_samples=neighbours).fit_predict(points) for radius in radii]
    threes = [labels for labels in tried if len(set(labels)) == CLUSTERS]
    return max(threes, key=lambda labels: metrics.silhouette_score(points, labels)) if threes else tried[0]

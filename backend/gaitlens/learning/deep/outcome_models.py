"""What the thesis sets its networks against: four classifiers on the gait outcomes, after kernel PCA."""

from collections.abc import Sequence
from dataclasses import dataclass

from sklearn.decomposition import KernelPCA

from gaitlens.learning.arrays import Floats, Indices
from gaitlens.learning.estimators.predictors import Predictor
from gaitlens.learning.folds import Fold
from gaitlens.learning.inputs.cases import Cases
from gaitlens.learning.plan import Plan
from gaitlens.learning.recipes import MODEL_LABELS
from gaitlens.learning.validation.assessment import held_out
from gaitlens.learning.validation.search import Candidate, Search

MODELS = ("svm", "naive-bayes", "neighbours", "forest")
KEPT_VARIANCE = 0.8
"""The thesis names neither its kernel nor how many components it keeps. The kernel here is radial."""


@dataclass(frozen=True)
class _AfterKernelPca(Predictor):
    reduction: KernelPCA
    components: int
    model: Predictor

    def __call__(self, x: Floats) -> Floats:
        return self.model(self.reduction.transform(x)[:, : self.components])


class _KernelPcaSearch(Search):
    def _fit_classifier(self, candidate: Candidate, x: Floats, train: Indices, trees: int) -> Predictor:
        reduction = KernelPCA(kernel="rbf", gamma=1 / x.shape[1], eigen_solver="dense").fit(x)
        variances = reduction.eigenvalues_
        components = int((variances.cumsum() < KEPT_VARIANCE * variances.sum()).sum()) + 1
        model = super()._fit_classifier(candidate, reduction.transform(x)[:, :components], train, trees)
        return _AfterKernelPca(reduction, components, model)


def outcome_models(cases: Cases, plan: Plan, folds: Sequence[Fold]) -> dict[str, Floats]:
    """Each one's held-out predictions. Scaling, kernel PCA and tuning are all redone inside each fold."""
    return {
        f"{MODEL_LABELS[model]} on outcomes, after kernel PCA": held_out(
            _KernelPcaSearch(cases, cases.outcome_keys, plan, [model]), folds
        )
        for model in MODELS
    }

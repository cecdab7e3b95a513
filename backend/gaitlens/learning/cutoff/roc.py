"""How well each CSI cut-off finds the most affected cluster. A score at or above the cut-off is high."""

from dataclasses import dataclass

import numpy as np
from scipy.stats import mannwhitneyu

from gaitlens.common import Json
from gaitlens.learning.arrays import Floats, Mask

CUTOFFS = np.arange(1, 101)
_TIED_YOUDEN = 0.005
"""Cut-offs this close to the best are level with it at the two decimals that are shown."""


@dataclass(frozen=True)
class Roc:
    """Needs rows on both sides."""

    affected_csi: Floats
    other_csi: Floats

    @classmethod
    def of(cls, csi: Floats, affected: Mask) -> "Roc":
        return cls(np.sort(csi[affected]), np.sort(csi[~affected]))

    @property
    def sensitivity(self) -> Floats:
        return 1 - np.searchsorted(self.affected_csi, CUTOFFS) / len(self.affected_csi)

    @property
    def specificity(self) -> Floats:
        return np.searchsorted(self.other_csi, CUTOFFS) / len(self.other_csi)

    @property
    def auc(self) -> float:
        """Of the whole curve. The paper's AUC for each cut-off is the mean of its sensitivity and specificity."""
        above = mannwhitneyu(self.affected_csi, self.other_csi, method="asymptotic").statistic
        return float(above / len(self.affected_csi) / len(self.other_csi))

    def tied(self) -> Mask:
        youden = self.sensitivity + self.specificity - 1
        return youden >= youden.max() - _TIED_YOUDEN

    def best(self) -> int:
        """By Youden's index; among ties the best balanced, as in the paper; and of those the middle one."""
        imbalance = np.where(self.tied(), np.abs(self.sensitivity - self.specificity), np.inf)
        balanced = CUTOFFS[imbalance == imbalance.min()]
        return int(balanced[len(balanced) // 2])

    def row(self, cutoff: int) -> Json:
        """A figure with a zero denominator is None."""
        hits, false_alarms = int((self.affected_csi >= cutoff).sum()), int((self.other_csi >= cutoff).sum())
        misses, cleared = len(self.affected_csi) - hits, len(self.other_csi) - false_alarms
        sensitivity, specificity = hits / (hits + misses), cleared / (cleared + false_alarms)
        return {
            "cutoff": cutoff,
            "sensitivity": sensitivity,
            "specificity": specificity,
            "youden": sensitivity + specificity - 1,
            "ppv": _ratio(hits, hits + false_alarms),
            "npv": _ratio(cleared, cleared + misses),
            "positive_lr": _ratio(sensitivity, 1 - specificity),
            "negative_lr": _ratio(1 - sensitivity, specificity),
        }

    def summary(self) -> Json:
        best = self.best()
        return {
            **self.row(best),
            "tied_with": [int(cutoff) for cutoff in CUTOFFS[self.tied()] if cutoff != best],
            "auc": self.auc,
            "affected": len(self.affected_csi),
            "others": len(self.other_csi),
        }

    def table(self) -> list[Json]:
        """Each cut-off within the range of the scores."""
        scores = np.concatenate([self.affected_csi, self.other_csi])
        return [self.row(int(cutoff)) for cutoff in CUTOFFS if scores.min() <= cutoff <= scores.max() + 1]


def _ratio(above: float, below: float) -> float | None:
    return above / below if below else None

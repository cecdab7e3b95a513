"""The formulas in `learning/` that a library also has, against that library: python -m benchmarks.own_formulas."""

import time
import timeit

import numpy as np
from sklearn.metrics import davies_bouldin_score, roc_auc_score
from skrebate import ReliefF

from gaitlens.learning.estimators.selection import davies_bouldin_by_count, relief_weights
from gaitlens.learning.validation.metrics import RESAMPLES, auc

PATIENTS, OUTCOMES = 68, 50


def main() -> None:
    random = np.random.default_rng(0)
    x, high = random.normal(size=(PATIENTS, OUTCOMES)), np.arange(PATIENTS) % 2 == 1
    weights = random.multinomial(PATIENTS, np.full(PATIENTS, 1 / PATIENTS), RESAMPLES).astype(float)
    pairs = {
        "ReliefF": (lambda: relief_weights(x, high), lambda: ReliefF(n_neighbors=10).fit(x, high.astype(int))),
        "Davies-Bouldin index of each number of inputs": (
            lambda: davies_bouldin_by_count(x, high),
            lambda: [davies_bouldin_score(x[:, : count + 1], high) for count in range(OUTCOMES)],
        ),
        "Resampled AUC": (
            lambda: auc(high, x[:, 0], weights),
            lambda: [roc_auc_score(high, x[:, 0], sample_weight=each) for each in weights],
        ),
    }
    for name, pair in pairs.items():
        ours_s, theirs_s = (min(timeit.repeat(each, timer=time.process_time, number=1, repeat=2)) for each in pair)
        print(f"{name}: the library takes {theirs_s:.2f} s, {theirs_s / ours_s:,.0f} times as long")


if __name__ == "__main__":
    main()

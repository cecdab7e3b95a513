"""From SHAP values to what is stored: profiles along the stride, and the few totals that every report can list."""

from collections.abc import Sequence

import numpy as np

from gaitlens.learning.arrays import Floats
from gaitlens.learning.deep.profile import StrideProfile
from gaitlens.learning.deep.stride_shap import StrideShap
from gaitlens.learning.deep.walks import Walk
from gaitlens.learning.network_inputs import NETWORK_INPUTS
from gaitlens.learning.network_options import Cutting


def input_keys(cutting: Cutting) -> list[str]:
    """In the order of `Walk.measures`. Aligned strides have no timing left."""
    return list(NETWORK_INPUTS)[: 3 if cutting.input == "strides" else 4]


def totals(shap: StrideShap) -> Floats:
    """In the order of `input_keys`."""
    return np.append(shap.phases.sum(axis=1), shap.timing)


def mean_profile(walks: Sequence[Walk], shaps: Sequence[StrideShap]) -> StrideProfile:
    """Every walk counts once, however long."""
    events = np.ma.masked_invalid([_usual_events(walk) for walk in walks]).mean(axis=0)
    return StrideProfile(
        acc_mps2=np.mean([walk.strides_mps2.mean(axis=0) for walk in walks], axis=0, dtype=float).round(3).tolist(),
        events_pct=(100 * events).clip(0, 100).round(1).tolist(),
        shap=np.mean([shap.phases for shap in shaps], axis=0).round(9).tolist(),
        timing_shap=round(float(np.mean([shap.timing for shap in shaps])), 9),
        walks=len(walks),
        strides=sum(len(walk.strides_mps2) for walk in walks),
    )


def _usual_events(walk: Walk) -> Floats:
    events = np.ma.masked_invalid(np.vstack([run.events for run in walk.runs]))
    return np.ma.median(events, axis=0).filled(np.nan)

"""Flaws in a table that can move its cut-off."""

from dataclasses import replace

import numpy as np

from gaitlens.learning.cutoff.scores import COLUMN, SCORES, ScoreTable
from gaitlens.problems import Notice

_RAW_SUM_RANGE = (10, 30)
"""RAND-36's ten physical-functioning items, answered 1 to 3."""
_LEAST_T_SCORE = 15
_FEW_PEOPLE = 100


def find_flaws(table: ScoreTable) -> list[Notice]:
    notices = []
    _, rows_each = np.unique(table.patient, return_counts=True)
    if repeated := int((rows_each > 1).sum()):
        message = (
            f"{repeated} {'patient appears' if repeated == 1 else 'patients appear'} more than once, and the clusters "
            "count each row as a person. The interval resamples patients, not rows. Keep one row for each patient."
        )
        notices.append(Notice("duplicate_patients", message))
    if len(rows_each) < _FEW_PEOPLE:
        notices.append(
            Notice("small_table", f"With {len(rows_each)} people, a few can move the clusters and the cut-off.")
        )
    bsi = table.score("bsi")
    if np.median(bsi) > 2 * _LEAST_T_SCORE and (low := bsi < _LEAST_T_SCORE).any() and bsi.std() < 15:
        message = (
            f"The BSI column looks like T-scores, but is under {_LEAST_T_SCORE} in {table.name_rows(low)}, which no "
            "T-score is. Check for missing scores entered as 0, and for raw scores."
        )
        notices.append(Notice("implausible_bsi", message))
    vas = table.score("vas")
    if 0 < (vas > 10).sum() < len(vas) / 4 and np.median(vas[~table.control | table.control.all()]) <= 10:
        message = f"Most pain scores are on 0 to 10, but not in {table.name_rows(vas > 10)}. Use one scale throughout."
        notices.append(Notice("mixed_vas_scales", message))
    for score, values in zip(SCORES, table.scores.T, strict=True):
        if np.ptp(values) == 0:
            notices.append(Notice("constant_score", f"{score.label} is the same in every row, so it plays no part."))
    return notices + _controls_worse_off(table)


def with_controls_rescaled(table: ScoreTable) -> ScoreTable | None:
    """The table with the controls' RAND-36 on 0 to 100, if theirs look like raw sums and the patients' do not."""
    functioning, (lowest, highest) = table.score("rand36_pf"), _RAW_SUM_RANGE
    like_raw_sum = (functioning >= lowest) & (functioning <= highest)
    if table.control.sum() < 3 or not like_raw_sum[table.control].all() or like_raw_sum.all():
        return None
    scores = table.scores.copy()
    scores[table.control, COLUMN["rand36_pf"]] = (functioning[table.control] - lowest) * 100 / (highest - lowest)
    return replace(table, scores=scores)


def _controls_worse_off(table: ScoreTable) -> list[Notice]:
    if min(table.control.sum(), (~table.control).sum()) < 5:
        return []
    explained = "rand36_pf" if with_controls_rescaled(table) else None
    notices = []
    for score, values in zip(SCORES, table.scores.T, strict=True):
        excess = values[table.control].mean() - values[~table.control].mean()
        if score.key != explained and (excess if score.higher_is_worse else -excess) > values.std() * 0.8:
            message = (
                f"The healthy controls score worse than the patients on {score.label}. Check that both use one scale."
            )
            notices.append(Notice("controls_score_worse", message))
    return notices

"""What the Recording page's fingerprint section says and draws."""

import numpy as np

from gaitlens.activity.fingerprint import fingerprint, valid_days_s
from gaitlens.activity.signature import signature
from gaitlens.activity.states import STATE_LABELS, STATES
from gaitlens.analysis.catalogue import activity as catalogue
from gaitlens.common import Json
from gaitlens.reports.figures.activity import signature_figure, strips_figure, week_parts_figure


def fingerprint_section(result: Json) -> Json | None:
    """The `fingerprint` of recording/_fingerprint.html, from a stored result. None but for daily life.

    Times are of an average day or, if the result has no amounts, of all the time worn.
    """
    activity = result.get("activity")
    if not activity:
        return None
    section = {key: activity[key] for key in ("pattern", "model", "walking_in_top_states")}
    drawn, valid_s = fingerprint(result), valid_days_s(result)
    if drawn is None:
        return section | {"strips": None}
    found = signature(drawn.series, valid_s or [(0, float(drawn.series.end_s[-1]))])
    state_s, outcomes = found.state_s, result["outcomes"]
    counted_days = [day for day in result["days"] if day["valid"]] or result["days"]
    cut_point_s = [
        sum(day["activity"]["cut_point_s"][key] for day in counted_days) for key in catalogue.CUT_POINT_TIMES
    ]
    if of_a_day := catalogue.ACTIVE_TIME.key in outcomes:
        state_s = np.array([60 * outcomes[catalogue.STATE_TIMES[state].key] for state in STATES])
        cut_point_s = [60 * outcomes[outcome.key] for outcome in catalogue.CUT_POINT_TIMES.values()]
    weekend = catalogue.WEEKEND_DIFFERENCE.key
    return section | {
        "strips": strips_figure(drawn),
        "of_a_day": of_a_day,
        "states": [
            {
                "key": state,
                "label": STATE_LABELS[state],
                "meaning": catalogue.STATE_TIMES[state].meaning,
                "time_s": seconds,
                "share": seconds / state_s.sum(),
                "bout_s": bouts_s.mean() if len(bouts_s) else None,
            }
            for state, seconds, bouts_s in zip(STATES, state_s, found.bouts_s, strict=True)
        ],
        "signature": signature_figure(
            state_s, found.transitions / np.maximum(found.transitions.sum(axis=1, keepdims=True), 1)
        ),
        "week_parts": week_parts_figure(activity["week_parts"]) if weekend in result["outcomes"] else None,
        "weekend_difference": result["outcomes"].get(weekend),
        "weekend_withheld": result["withheld"].get(weekend),
        "cut_points": list(zip(catalogue.CUT_POINT_TIMES.values(), cut_point_s, strict=True)),
    }

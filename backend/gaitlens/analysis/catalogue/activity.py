"""Outcomes: activity."""

from typing import Literal

from gaitlens.activity.states import STATE_LABELS
from gaitlens.analysis.catalogue.outcome import Outcome

_AMOUNT, _PATTERN, _CUT_POINTS = "Activity", "Activity pattern", "Cut-points"
_STATES: dict[str, tuple[str, Literal["higher", "neither"]]] = {
    "rest": ("motionless, as when lying or sitting quite still", "neither"),
    "sedentary": ("sitting or standing with small movements", "neither"),
    "light_activity": ("moving about on the spot, as in housework", "neither"),
    "light_locomotion": ("moving as much as in slow or interrupted walking", "neither"),
    "moderate_vigorous": ("moving as much as in steady walking, or more", "higher"),
}

STATE_TIMES = {
    state: Outcome(
        f"{state}_time_min", f"{STATE_LABELS[state]} time", "min/day", _AMOUNT, better, f"Worn time spent {doing}.", 0
    )
    for state, (doing, better) in _STATES.items()
}
STATE_BOUTS = {
    state: Outcome(
        f"{state}_bout_s",
        f"{STATE_LABELS[state]} bout length",
        "s",
        _PATTERN,
        "neither",
        f"Mean length of an unbroken stretch spent {doing}.",
        0,
    )
    for state, (doing, _) in _STATES.items()
}
ACTIVE_TIME = Outcome(
    "active_time_min",
    "Active time",
    "min/day",
    _AMOUNT,
    "higher",
    "Time in light activity or anything more intense.",
    0,
)
ACTIVE_SPELL = Outcome(
    "active_spell_s",
    "Active spell length",
    "s",
    _PATTERN,
    "neither",
    "How long activity goes on before a pause.",
    0,
    scientific_name="active bout duration",
)
INACTIVE_SPELL = Outcome(
    "inactive_spell_s",
    "Inactive spell length",
    "s",
    _PATTERN,
    "neither",
    "How long rest or sedentary time goes on before the patient moves.",
    0,
    scientific_name="inactive bout duration",
)
LONG_ACTIVE = Outcome(
    "long_active_pct",
    "Activity in long spells",
    "%",
    _PATTERN,
    "neither",
    "Share of active time that comes in spells of 10 minutes or more, overlooking brief pauses.",
    0,
)
LONG_INACTIVE = Outcome(
    "long_inactive_pct",
    "Inactivity in long spells",
    "%",
    _PATTERN,
    "neither",
    "Share of inactive time that comes in spells of 30 minutes or more, overlooking brief movements.",
    0,
)
STATE_CHANGES = Outcome(
    "state_changes_per_h",
    "Changes of activity state",
    "per hour",
    _PATTERN,
    "neither",
    "How often the intensity changes in an hour of wear: higher means a more broken-up day.",
    0,
    scientific_name="state transition rate",
)
WEEKEND_DIFFERENCE = Outcome(
    "weekend_active_difference_min_per_h",
    "Weekend activity less weekday activity",
    "min/h",
    _PATTERN,
    "neither",
    "Active minutes in an hour of wear on Saturday and Sunday, less those on other days.",
    1,
)
CUT_POINT_TIMES = {
    intensity: Outcome(
        f"cut_point_{intensity}_min",
        f"{label} time by cut-points",
        "min/day",
        _CUT_POINTS,
        "higher" if intensity == "moderate_vigorous" else "neither",
        f"Worn minutes with {counts} vertical ActiGraph counts.",
        0,
    )
    for intensity, label, counts in (
        ("sedentary", "Sedentary", "under 100"),
        ("light", "Light", "100 to 1,951"),
        ("moderate_vigorous", "Moderate to vigorous", "1,952 or more"),
    )
}
COUNTS = Outcome(
    "vertical_counts_per_min",
    "Activity counts",
    "counts/min",
    _CUT_POINTS,
    "higher",
    "Mean vertical ActiGraph counts in a worn minute: the overall amount of movement.",
    0,
)

_FROM_STATES = (
    ACTIVE_TIME,
    *STATE_TIMES.values(),
    *STATE_BOUTS.values(),
    ACTIVE_SPELL,
    INACTIVE_SPELL,
    LONG_ACTIVE,
    LONG_INACTIVE,
    STATE_CHANGES,
    WEEKEND_DIFFERENCE,
)
MODEL_DEPENDENT_KEYS = frozenset(outcome.key for outcome in _FROM_STATES)
"""Comparable between two recordings only when one activity model decoded both."""
OUTCOMES: tuple[Outcome, ...] = (*_FROM_STATES, *CUT_POINT_TIMES.values(), COUNTS)
HEADLINE: tuple[str, ...] = (ACTIVE_TIME.key,)

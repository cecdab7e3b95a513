"""A signature in plain words. They describe what was measured, and give no cause or diagnosis."""

from gaitlens.activity.model import Floats
from gaitlens.activity.signature import LONG_ACTIVE_S, LONG_INACTIVE_S, Signature
from gaitlens.activity.states import FIRST_ACTIVE
from gaitlens.sensors.summary import spoken_duration

_LEAST_WEAR_S = 4 * 3600
"""In less, a few long spells would decide the pattern."""


def describe_pattern(signature: Signature, daily_state_s: Floats | None) -> str:
    """Without an average day's seconds in each state, the amounts are the signature's own."""
    if not signature.wear_s:
        return "The sensor was not worn, so there is no activity to describe."
    state_s = signature.state_s if daily_state_s is None else daily_state_s
    active, worn = spoken_duration(state_s[FIRST_ACTIVE:].sum()), spoken_duration(state_s.sum())
    amount = f"active for {active} of the {worn} worn" if signature.active_s else f"inactive for all of the {worn} worn"
    opening = f"The patient was {amount}." if daily_state_s is None else f"On an average day the patient was {amount}."
    if signature.wear_s < _LEAST_WEAR_S:
        return f"{opening} That is too short to show how a day is organised."
    long_active, long_inactive = signature.long_active_share, signature.long_inactive_share
    if long_active is None or long_inactive is None:
        return opening
    return (
        f"{opening} Activity came {_spells(long_active)}, and stillness {_spells(long_inactive)}: "
        f"{long_active:.0%} of active time was in spells of {LONG_ACTIVE_S // 60} minutes or more, "
        f"and {long_inactive:.0%} of inactive time in spells of {LONG_INACTIVE_S // 60} minutes or more."
    )


def _spells(long_share: float) -> str:
    if 0.4 <= long_share <= 0.6:
        return "in a mix of short and long spells"
    return f"mostly in {'long' if long_share > 0.6 else 'short'} spells"

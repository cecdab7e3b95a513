"""Where the later visit leaves a patient against healthy people, in one sentence."""

from gaitlens.analysis.catalogue import describe
from gaitlens.change.compare import Comparison
from gaitlens.common import Protocol
from gaitlens.reference.standing import Standing
from gaitlens.reports.visit_summary import visit_standings

_SPOKEN_FOR_BY = ("walking_speed_mps", "cadence_spm")


def standing_sentence(comparison: Comparison) -> str:
    """From a clinic test where there is one, since only those have ranges."""
    standings = visit_standings(comparison.after)
    for key in _SPOKEN_FOR_BY:
        for protocol, standing in standings.items():
            if key in standing.z:
                return _against_range(comparison, protocol, standing, key)
    for standing in standings.values():
        for key in ("steps_per_day", "walking_speed_mps"):
            if guide := standing.reference.context.get(key):
                value = describe(key).text(standing.outcomes[key]) + " a day" * (key == "steps_per_day")
                guide = guide[0].lower() + guide[1:].rstrip(".")
                return f"Daily life has no sound healthy range to hold {value} against ({guide})."
    if any(standing.outcomes for standing in standings.values()):
        return "There is no healthy reference for this patient's recording."
    return "The later visit has no walk to hold against healthy people."


def _against_range(comparison: Comparison, protocol: Protocol, standing: Standing, key: str) -> str:
    outcome, usual = describe(key), standing.reference.ranges[key]
    place = usual.place(standing.outcomes[key])
    earlier = [
        usual.place(each.before)
        for each in comparison.outcomes
        if (each.measure.protocol, each.measure.key) == (protocol, key) and each.before and not each.withheld
    ]
    when = "" if not earlier or earlier == [place] == ["within"] else "still " if earlier == [place] else "now "
    rest = ", though other parts of the walk stand out" if place == "within" and standing.unusual else ""
    return (
        f"{outcome.label} is {when}{place} the usual range for {standing.reference.people} "
        f"({outcome.number(usual.low)} to {outcome.text(usual.high)}){rest}."
    )

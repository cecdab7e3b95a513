"""The sentences that open a recording's page: what it shows, and whether to trust it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from gaitlens.analysis.catalogue import describe
from gaitlens.analysis.result import Result
from gaitlens.problems import Notice
from gaitlens.reports.wording import duration_text
from gaitlens.wording import counted


@dataclass(frozen=True)
class Verdict:
    level: str
    label: str
    sentence: str


def walking_text(outcomes: Mapping[str, float]) -> str:
    """As "1.10 m/s, taking 7,412 steps a day"; empty where no pace was measured."""
    parts = [describe(key).text(outcomes[key]) for key in ("walking_speed_mps", "cadence_spm") if key in outcomes]
    if parts and "steps_per_day" in outcomes:
        return f"{parts[0]}, taking {outcomes['steps_per_day']:,.0f} steps a day"
    return " and ".join(parts)


def result_sentence(result: Result) -> str:
    if result.trust.seems_worn_at and "walking_speed_mps" not in result.outcomes:
        return f"No speed is given, since the sensor seems to have been on the {result.trust.seems_worn_at}."
    if not result.bouts:
        return f"No walking was found in these {duration_text(result.recording.duration_s)}."
    walked = duration_text(sum(bout.end_s - bout.start_s for bout in result.bouts))
    pace = walking_text(result.outcomes)
    if not pace:
        return f"{walked} of walking was found, but its pace could not be measured."
    if days := result.trust.days_seen or sum(day.valid for day in result.days):
        return f"Over {counted(days, 'day')} of wear, the patient walked at {pace}."
    return f"In {walked} of walking, the patient moved at {pace}."


def trust_verdict(result: Result, warnings: Sequence[Notice]) -> Verdict:
    levels = [notice.level for notice in warnings]
    if not result.bouts and not result.trust.seems_worn_at:
        return Verdict("caution", "No gait outcomes", "Check that this is the right file and the right kind of test.")
    if "serious" in levels:
        return Verdict("serious", "Check first", "Do not rely on these numbers until you have looked into this:")
    if "caution" in levels:
        return Verdict("caution", "Use with care", "The numbers are usable, but bear this in mind:")
    return Verdict("", "Checks passed", "The file and the signal are sound. These checks do not judge the gait.")

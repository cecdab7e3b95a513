"""Two groups of stored patients, compared on a protocol's outcomes and on their activity signatures."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from sqlalchemy.orm import Session

from gaitlens.activity.fingerprint import stored_series, valid_days_s
from gaitlens.activity.model import ActivityModel
from gaitlens.analysis.catalogue import PROTOCOL_OUTCOMES
from gaitlens.clinic.cohorts.alike import measured_alike
from gaitlens.clinic.cohorts.groups import Member, Pair
from gaitlens.common import Json, Protocol
from gaitlens.learning.groups.differences import SIGNIFICANCE, Difference, Sample, compare_all, proportions_p
from gaitlens.learning.groups.signatures import PatientDays, SignatureComparison, compare_signatures
from gaitlens.problems import Notice

_SMALL_GROUP = 10
_BACKGROUND: dict[str, Callable[[Member], float | None]] = {
    "Age, years": lambda member: member.patient.age_on(member.recording.visit.date),
    "Height, cm": lambda member: member.patient.height_cm,
    "Body mass index, kg/m²": lambda member: member.patient.bmi,
}


@dataclass(frozen=True)
class Background:
    """Who is in the groups: what else could explain a difference."""

    measures: dict[str, Difference]
    women: list[tuple[int, int]]
    """For each group: women, and patients whose sex is known."""
    sex_p: float | None
    notices: list[Notice]


@dataclass(frozen=True)
class OutcomeComparison:
    differences: dict[str, Difference]
    """In the catalogue's order, without those that nobody has."""
    less_certain: set[str]
    """Outcomes of which any value is marked so."""
    notices: list[Notice]


def background(pair: Pair) -> Background:
    measures = compare_all({label: _samples(pair, value) for label, value in _BACKGROUND.items()})
    sexes = [Counter(member.patient.sex for member in group if member.patient.sex) for group in pair.groups]
    women = [(each["female"], each.total()) for each in sexes]
    sex_p = None if pair.by == "sex" else proportions_p(*women)
    # A confounder that is missed costs more than a false alarm, so these p-values are not adjusted.
    p_values = {label.partition(",")[0].lower(): each.p for label, each in measures.items()} | {"sex": sex_p}
    notices = []
    if unlike := [name for name, p in p_values.items() if p is not None and p < SIGNIFICANCE]:
        message = f"The groups also differ in {' and '.join(unlike)}, which may explain other differences."
        notices.append(Notice("confounded", message))
    if min(map(len, pair.groups)) < _SMALL_GROUP:
        message = f"With under {_SMALL_GROUP} patients in a group, only very large differences can show."
        notices.append(Notice("small_groups", message, "info"))
    if doubtful := sum(member.result.worst_warning == "serious" for member in pair.everyone):
        message = f"{doubtful} of these recordings had a serious warning. Check them before relying on this."
        notices.append(Notice("serious_warnings", message))
    return Background(measures, women, sex_p, notices)


def compare_outcomes(protocol: Protocol, pair: Pair) -> OutcomeComparison:
    """An outcome is taken only from the recordings in which it was measured in the usual way."""
    alike = measured_alike([member.result for member in pair.everyone])

    def value_of(key: str) -> Callable[[Member], float | None]:
        return lambda member: alike.outcomes[member.result.id].get(key)

    samples = {outcome.key: _samples(pair, value_of(outcome.key)) for outcome in PROTOCOL_OUTCOMES[protocol]}
    return OutcomeComparison(
        compare_all({key: both for key, both in samples.items() if both[0].n or both[1].n}),
        {key for member in pair.everyone for key in member.result.uncertain},
        alike.notices,
    )


def compare_activity(
    db: Session, pair: Pair, first_model: ActivityModel, second_model: ActivityModel
) -> SignatureComparison:
    """Each group is decoded by the model given for it, whichever one its results used. Members need a valid day."""
    models = first_model, second_model
    first, second = (
        [_days(member.whole_result(db), model) for member in group]
        for group, model in zip(pair.groups, models, strict=True)
    )
    return compare_signatures(first, second, None if first_model is second_model else models)


def _days(body: Json, model: ActivityModel) -> PatientDays:
    series = stored_series(body)
    assert series is not None, "A valid day has worn time."
    if body["activity"]["model"]["id"] != model.id:
        series = series.decoded_by(model)
    return PatientDays.of(series, valid_days_s(body))


def _samples(pair: Pair, value: Callable[[Member], float | None]) -> tuple[Sample, Sample]:
    first, second = (Sample.of([value(member) for member in group]) for group in pair.groups)
    return first, second

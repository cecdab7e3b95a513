"""A clinic's own tests and retests, to their reliability and to a noise that comparisons can use."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import fmean, median

from gaitlens.analysis.catalogue import PROTOCOL_OUTCOMES
from gaitlens.analysis.conditions import Conditions, incomparable_keys, usual_conditions
from gaitlens.change.noise import FALSE_CHANGE_RATE, VisitNoise, error_of_change, sum_of_squares
from gaitlens.change.noise_tables import NoiseTable, known_noise
from gaitlens.change.records import RecordingRecord
from gaitlens.change.reliability import Reliability, noise_of, reliability
from gaitlens.change.repeats import Repeats, distinct, repeats_of, walked_s

FEWEST_TO_ADOPT = 10
Recordings = Sequence[RecordingRecord]


@dataclass(frozen=True)
class RetestStudy:
    reliability: dict[str, Reliability]
    """By outcome, in the catalogue's order."""
    shipped_detectable: dict[str, float]
    """What comparisons of these retests take for noise without them, at the median."""
    conditions: Conditions
    noise: dict[str, VisitNoise]
    """For the outcomes that enough people have."""

    def table(self, source: str) -> NoiseTable:
        return NoiseTable(self.conditions, source, self.noise)


def study_retests(people: Sequence[tuple[Recordings, Recordings]]) -> RetestStudy:
    """Each person's recordings of one protocol, at the test and at the retest. Only what was measured alike counts."""
    people = [(distinct(test), distinct(retest)) for test, retest in people]
    usual = usual_conditions([each.conditions for visits in people for visit in visits for each in visit])
    unlike = [
        {key for visit in visits for each in visit for key in incomparable_keys(each.conditions, usual)}
        for visits in people
    ]
    shipped, study = known_noise(usual), RetestStudy({}, {}, usual, {})
    for key in (outcome.key for outcome in PROTOCOL_OUTCOMES[usual.protocol]):
        visits = [visits for visits, left_out in zip(people, unlike, strict=True) if key not in left_out]
        measured = [(repeats_of(key, test), repeats_of(key, retest)) for test, retest in visits]
        measured = [pair for pair in measured if all(each.repeats for each in pair)]
        if (found := reliability(_values(measured))) is None:
            continue
        study.reliability[key] = found
        repeats = fmean(len(each.repeats) for pair in measured for each in pair)
        walk_s = (
            None
            if usual.protocol == "daily-life"
            else fmean(walked_s(each) for pair in visits for each in pair) / repeats or None
        )
        general = shipped[key][0] if key in shipped else VisitNoise()
        if key in shipped:
            errors = (
                error_of_change(test.repeats, retest.repeats, general, (walk_s, walk_s)) for test, retest in measured
            )
            study.shipped_detectable[key] = median(each.margin(FALSE_CHANGE_RATE) for each in errors if each)
        if found.people >= FEWEST_TO_ADOPT:
            study.noise[key] = replace(_noise(measured, general), repeat_s=walk_s)
    return study


def _values(measured: Sequence[tuple[Repeats, Repeats]]) -> list[tuple[float, float]]:
    return [(test.value or 0, retest.value or 0) for test, retest in measured]


def _noise(measured: Sequence[tuple[Repeats, Repeats]], shipped: VisitNoise) -> VisitNoise:
    """What a few retests cannot show, how the noise grows and how much of it lies within a visit, is as shipped."""
    retests, visits = _values(measured), [each.repeats for pair in measured for each in pair]
    repeats, freedom = 1 / fmean(1 / len(each) for each in visits), sum(len(each) - 1 for each in visits)
    if freedom >= len(measured):
        pooled = sum(map(sum_of_squares, visits)) / freedom
        own = [
            (sum(sum_of_squares(each.repeats) for each in pair), sum(len(each.repeats) - 1 for each in pair))
            for pair in measured
        ]
        within = [(squares / count if count else pooled) / repeats for squares, count in own]
    else:
        usual = (shipped.repeat_sd or 0) ** 2 if shipped.between_sd else 0
        share = usual and usual / (usual + shipped.between_sd**2)
        within = [share * (second - first) ** 2 / 2 for first, second in retests]
    noise = noise_of(retests, within, repeats, shipped.growth)
    assert noise is not None, "Its reliability was found."
    return noise

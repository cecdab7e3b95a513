"""One visit in a few sentences."""

from gaitlens.analysis.catalogue import HEADLINE_KEYS, PROTOCOL_LABELS, describe
from gaitlens.change.measures import Measure
from gaitlens.change.records import VisitRecord
from gaitlens.change.repeats import distinct, repeats_of, valid_days
from gaitlens.clinic.questionnaires.service import score_lines
from gaitlens.common import Protocol
from gaitlens.reference.standing import Standing
from gaitlens.wording import counted

_OUTCOMES_SAID = 2


def visit_standings(visit: VisitRecord) -> dict[Protocol, Standing]:
    """For each protocol, the mean of the visit's recordings against the healthy ranges of the last."""
    standings = {}
    for protocol in PROTOCOL_LABELS:
        recordings = distinct(visit.analysed(protocol))
        if recordings and (last := recordings[-1].standing):
            found = {key: repeats_of(key, recordings) for key in (*last.reference.ranges, *last.reference.context)}
            means = {key: each.value for key, each in found.items() if each.value is not None}
            standings[protocol] = Standing(last.reference, means, [key for key in means if found[key].reason])
    return standings


def visit_sentences(visit: VisitRecord) -> list[str]:
    sentences, standings = [], visit_standings(visit)
    for protocol, name in PROTOCOL_LABELS.items():
        if not (recordings := distinct(visit.analysed(protocol))):
            continue
        measures = [Measure.of_outcome(describe(key), protocol, headline=True) for key in HEADLINE_KEYS[protocol]]
        said = [
            f"{measure.label.lower()} {measure.text(found.value)}{' (less certain)' if found.reason else ''}"
            for measure in measures
            if (found := repeats_of(measure.key, recordings)).value is not None
        ]
        days = f", {counted(len(valid_days(recordings)), 'valid day')}" if protocol == "daily-life" else ""
        sentences.append(f"{name}{days}: {'; '.join(said[:_OUTCOMES_SAID]) or 'no main outcome could be given'}.")
        if (standing := standings.get(protocol)) and standing.sentence:
            sentences[-1] += f" {standing.sentence}"
    for answer in visit.answers:
        lines = score_lines(answer.instrument, answer.side, answer.scores, answer.withheld)
        leading = [line for line in lines if answer.instrument.scale(line.key).headline] or lines
        sentences.append(
            " ".join(
                f"{line.label}: {'no score' if line.value is None else line.text} ({line.note.rstrip('.')})."
                for line in leading
            )
        )
    return sentences

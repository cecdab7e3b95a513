"""Answers to scores. The entry page, the API and the import all come through here."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from gaitlens.problems import InputError
from gaitlens.questionnaires.instrument import Instrument, Scale


class AnswerError(InputError):
    """Answers that cannot be right. `fields` says why for each, keyed as `items.0` or `scores.total`."""

    def __init__(self, fields: dict[str, str]) -> None:
        first, *others = fields.values()
        super().__init__("invalid_answer", first + (f" {len(others)} more cannot be right either." if others else ""))
        self.fields = fields


@dataclass(frozen=True)
class Scored:
    scores: dict[str, float]
    """By scale; `total` wherever the instrument has one."""
    withheld: dict[str, str]
    """The scales with too few answers, and why."""


def score_items(instrument: Instrument, items: Sequence[float | None]) -> Scored:
    """Score the answers, given in the form's order with None for one left blank."""
    _check_items(instrument, items)
    scores, withheld = {}, {}
    for scale in (scale for scale in instrument.scales if scale.items):
        answers = [answer for position in scale.items if (answer := items[position]) is not None]
        needed = len(scale.items) - scale.may_miss
        if len(answers) >= needed:
            scores[scale.key] = _value(instrument, scale, answers)
        else:
            least = f"at least {needed}" if scale.may_miss else "all"
            withheld[scale.key] = f"{len(answers)} of {len(scale.items)} items are answered; the score needs {least}."
    return Scored(scores, withheld)


def accept_scores(instrument: Instrument, scores: Mapping[str, float | None]) -> Scored:
    """Check scores that were worked out elsewhere."""
    scales = {scale.key: scale for scale in instrument.scales}
    given = {key: float(score) for key, score in scores.items() if score is not None}
    problems = {}
    for key, score in given.items():
        if key not in scales:
            problem = f"The {instrument.short_name} has no such score. It has {', '.join(scales)}."
        elif len(instrument.items) == 1 and not instrument.items[0].accepts(score):
            problem = f"The {instrument.short_name} must be {instrument.items[0].allowed}, not {score:g}."
        elif not scales[key].lowest <= score <= scales[key].highest:
            scale = scales[key]
            problem = f"{instrument.label(scale)} runs from {scale.limits_text}, not to {score:g}."
        else:
            continue
        problems[f"scores.{key}"] = problem
    if problems:
        raise AnswerError(problems)
    return Scored({key: given[key] for key in scales if key in given}, {})


def _check_items(instrument: Instrument, items: Sequence[float | None]) -> None:
    if not instrument.items:
        raise AnswerError({"items": f"{instrument.name} has no items. Give its value as the total."})
    if len(items) != len(instrument.items):
        raise AnswerError(
            {
                "items": f"The {instrument.short_name} has {len(instrument.items)} items, but {len(items)} were given. "
                "Give every item in order, with null for one left blank."
            }
        )
    problems = {
        f"items.{position}": f"{instrument.short_name} item {item.id} must be {item.allowed}, not {answer:g}."
        for position, (item, answer) in enumerate(zip(instrument.items, items, strict=True))
        if answer is not None and not item.accepts(answer)
    }
    if problems:
        raise AnswerError(problems)


def _value(instrument: Instrument, scale: Scale, answers: Sequence[float]) -> float:
    if scale.method == "sum":
        return float(sum(answers))
    if scale.method == "mean":
        return sum(answers) / len(answers)
    item = instrument.items[scale.items[0]]
    # One division, so that a score on a band's edge comes out exactly.
    percent = 100 * (sum(answers) - item.lowest * len(answers)) / ((item.highest - item.lowest) * len(answers))
    return percent if scale.method == "percent" else 100 - percent

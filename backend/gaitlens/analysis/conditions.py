"""How a result was measured, and the one rule for which results are alike.

Comparisons, trends, groups and models all ask `differences`.
"""

import operator
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, Literal

from gaitlens.analysis.catalogue import PROTOCOL_LABELS, PROTOCOL_OUTCOMES
from gaitlens.analysis.catalogue.activity import MODEL_DEPENDENT_KEYS
from gaitlens.analysis.catalogue.daily_life import QUALITY
from gaitlens.analysis.catalogue.outcome import Outcome
from gaitlens.common import Protocol

LOW_RATE_HZ = 45
"""Below it, fine timing and the quality of movement depend on the rate."""
_ANALYSIS_RATE_HZ = 100
_RATE_SLACK = 1.05
"""A device's real rate strays a few percent from its setting."""
_QUALITY_KEYS = {outcome.key for outcome in QUALITY} - {"stride_frequency_hz"}


@dataclass(frozen=True, kw_only=True)
class Conditions:
    """None means not known, or of no bearing on this protocol. It is never counted as a difference."""

    protocol: Protocol
    algorithm_version: str | None = None
    activity_model: str | None = None
    """The id of the model that decoded the activity states."""
    placement: Literal["hip", "lower back"] | None = None
    """In daily life. A clinic test's follows from its protocol."""
    device: str | None = None
    sample_rate_hz: int | None = None
    speed_source: Literal["course", "sensor"] | None = None
    course_m: float | None = None
    height_cm: float | None = None
    sensor_height_cm: float | None = None
    valid_days: int | None = None

    def of_any_patient(self) -> "Conditions":
        """Without what is the patient's own, for setting one patient against others."""
        return replace(self, height_cm=None, sensor_height_cm=None, valid_days=self.valid_days and 1)


@dataclass(frozen=True)
class Aspect:
    """One way in which two results can have been measured differently."""

    code: str
    field: str
    headline: str
    effect: str
    """What it does to the outcomes, and what would mend it."""
    words: Callable[[Any], str] = str
    alike: Callable[[Any, Any], bool] = operator.eq
    spoils: Callable[[Outcome, Any, Any], bool] = lambda *_: False
    """Whether an outcome cannot be compared between two of its values."""

    def stated(self, measured: Iterable[Conditions]) -> list[Any]:
        return [value for value in dict.fromkeys(getattr(each, self.field) for each in measured) if value is not None]

    def text(self, measured: Iterable[Conditions]) -> str:
        return " and ".join(dict.fromkeys(map(self.words, self.stated(measured)))) or "not stated"


@dataclass(frozen=True)
class Unlikeness:
    aspect: Aspect
    withholds: frozenset[str]
    """The outcomes that cannot be compared across it. With none, it is only worth stating."""


def _depends_on_rate(outcome: Outcome, *rates_hz: int) -> bool:
    if min(rates_hz) < LOW_RATE_HZ:
        return outcome.key in _QUALITY_KEYS or outcome.domain == "Variability" or outcome.key.endswith("_cv_pct")
    return outcome.domain in ("Predictability", "Stability") and _RATE_SLACK * min(rates_hz) < _ANALYSIS_RATE_HZ


def _is_same_device(first: str, second: str) -> bool:
    """An export may name only the maker."""
    return all(one == other for one, other in zip(first.split(), second.split(), strict=False))


_DEPENDS_ON_HEIGHT = "An estimated speed or length depends on it."
ASPECTS = (
    Aspect(
        "protocol",
        "protocol",
        "the protocols differ",
        "One protocol is never compared with another.",
        words=PROTOCOL_LABELS.__getitem__,
        spoils=lambda *_: True,
    ),
    Aspect(
        "algorithm_version",
        "algorithm_version",
        "the algorithm versions differ",
        "No outcome is compared until the older result is recomputed.",
        spoils=lambda *_: True,
    ),
    Aspect(
        "activity_model",
        "activity_model",
        "the activity models differ",
        "Activity states are not compared until they are recomputed with one model.",
        words=lambda model_id: f"model {model_id[:8]}",
        spoils=lambda outcome, *_: outcome.key in MODEL_DEPENDENT_KEYS,
    ),
    Aspect(
        "placement",
        "placement",
        "the sensor's placement differs",
        "Only the amount of walking is compared.",
        spoils=lambda outcome, *_: outcome.domain != "Amount",
    ),
    Aspect(
        "sample_rate",
        "sample_rate_hz",
        "the sample rates differ",
        "Any outcome that depends on the rate is not compared, and the others may shift a little.",
        words="{} Hz".format,
        alike=lambda *rates_hz: max(rates_hz) <= _RATE_SLACK * min(rates_hz),
        spoils=_depends_on_rate,
    ),
    Aspect(
        "speed_source",
        "speed_source",
        "speed was found in different ways",
        "Speed and lengths are not compared. Give every recording its course length, or none.",
        words={"course": "from the course", "sensor": "estimated from the sensor"}.__getitem__,
        spoils=lambda outcome, *_: outcome.key.endswith(("speed_mps", "length_m")),
    ),
    Aspect("device", "device", "the devices differ", "Outcomes may shift a little.", alike=_is_same_device),
    Aspect(
        "course", "course_m", "the courses differ", "People walk more slowly on a shorter one.", words="{:g} m".format
    ),
    Aspect("height_cm", "height_cm", "the patient's height differs", _DEPENDS_ON_HEIGHT, words="{:g} cm".format),
    Aspect("sensor_height_cm", "sensor_height_cm", "the sensor's height differs", _DEPENDS_ON_HEIGHT, "{:g} cm".format),
    Aspect(
        "valid_days",
        "valid_days",
        "not every recording has a valid day",
        "A few hours need not show a person's usual walking.",
        words=lambda days: "whole days" if days else "no valid day",
        alike=lambda first, second: bool(first) == bool(second),
    ),
)


def differences(one: Conditions, *others: Conditions) -> list[Unlikeness]:
    """The ways in which `one` was measured unlike every one of the others that states it."""
    found = []
    for aspect in ASPECTS:
        own, theirs = getattr(one, aspect.field), aspect.stated(others)
        if own is not None and theirs and not any(aspect.alike(own, value) for value in theirs):
            outcomes = PROTOCOL_OUTCOMES[one.protocol]
            spoilt = (each.key for each in outcomes if all(aspect.spoils(each, own, value) for value in theirs))
            found.append(Unlikeness(aspect, frozenset(spoilt)))
    return found


def incomparable_keys(one: Conditions, *others: Conditions) -> frozenset[str]:
    return frozenset().union(*(each.withholds for each in differences(one, *others)))


def usual_conditions(measured: Sequence[Conditions]) -> Conditions:
    """In each respect the commonest among many patients' results, and of equally common ones the last."""
    shared = [each.of_any_patient() for each in reversed(measured)]
    commonest: dict[str, Any] = {}
    for field in fields(Conditions):
        counts = Counter(value for each in shared if (value := getattr(each, field.name)) is not None)
        commonest[field.name] = max(counts, key=counts.__getitem__, default=None)
    return Conditions(**commonest)

"""The result of an analysis, alike for every protocol. Times are seconds from the first sample."""

from dataclasses import asdict, dataclass, field, replace
from typing import Literal

from gaitlens.analysis.conditions import Conditions
from gaitlens.analysis.settings import Settings
from gaitlens.common import Json, Place, Protocol, Side, Span
from gaitlens.problems import Notice
from gaitlens.sensors.recording import RecordingSummary

ALGORITHM_VERSION = "2"
"""Raised by any change that moves an outcome, so that comparisons can tell."""

Interval = tuple[float, float]
"""Low and high, in the outcome's unit."""


@dataclass(frozen=True, kw_only=True)
class Bout:
    start_s: float
    end_s: float
    steps: int
    walking_speed_mps: float | None
    speed_uncertain: bool = False

    @property
    def duration_s(self) -> float:
        return self.end_s - self.start_s


@dataclass(frozen=True, kw_only=True)
class Exercise:
    """Movement in daily life that is timed, but is no bout of walking."""

    start_s: float
    end_s: float
    kind: Literal["cycling", "running"]


@dataclass(frozen=True, kw_only=True)
class Event:
    time_s: float
    side: Side | None
    used: bool = True
    """Whether it counts towards the outcomes."""


@dataclass(frozen=True, kw_only=True)
class Events:
    heel_strikes: list[Event] = field(default_factory=list)
    toe_offs: list[Event] = field(default_factory=list)
    turns_s: list[Span] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class Day:
    """Noon to noon."""

    start: str | None
    """Local time, ISO 8601; None where the file has no clock."""
    start_s: float
    """Of the day's opening noon: negative if the recording began after it."""
    end_s: float
    valid: bool
    reason: str | None = None
    """Why the day was left out."""
    cut_short: bool = False
    """A valid day in which wearing began late or ended early. Its amounts are not those of a whole day."""
    wear_s: float
    outcomes: dict[str, float]
    activity: Json = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Walk:
    """One of several separate walks in a clinic test."""

    start_s: float
    end_s: float
    outcomes: dict[str, float]


@dataclass(frozen=True, kw_only=True)
class StrideCurve:
    """A signal's mean and spread over the stride, evenly sampled from one heel strike to the next of that foot."""

    label: str
    unit: str
    side: Side | None
    mean: list[float]
    sd: list[float]


@dataclass(frozen=True, kw_only=True)
class Trace:
    """A clinic test's signal, for showing under its events. None marks a gap."""

    label: str
    unit: str
    side: Side | None
    start_s: float
    rate_hz: float
    values: list[float | None]


@dataclass(frozen=True, kw_only=True)
class Mounting:
    """How the sensor sat from start_s on."""

    start_s: float
    description: str


@dataclass(frozen=True, kw_only=True)
class Calibration:
    """Distance from 1 g while at rest."""

    error_before_mg: float | None
    error_after_mg: float | None
    applied: bool
    note: str
    speed_error_pct: float = 0.0
    """What the remaining error may do to speed and lengths, nine times in ten. Their intervals include it."""


@dataclass(frozen=True, kw_only=True)
class Trust:
    wear_s: list[Span] = field(default_factory=list)
    faults_s: list[Span] = field(default_factory=list)
    """Spans in which an axis was stuck or saturated. They are never wear."""
    days_seen: int | None = None
    """In daily life, how many days' worth of waking hours lie behind the amounts. Two half days are one."""
    seems_worn_at: Place | None = None
    """The wrist, thigh or lower leg, where most of the walking was felt as it would be there."""
    mountings: list[Mounting] = field(default_factory=list)
    calibration: Calibration | None = None
    clock: str | None = None
    """In words: the device's clock, and the zone that the days follow."""
    speed_source: str | None = None
    """In words: what gave the speed."""
    speed_from_course: bool = False


@dataclass(frozen=True, kw_only=True)
class Detail:
    """What the pages draw."""

    strides: list[StrideCurve] = field(default_factory=list)
    traces: list[Trace] = field(default_factory=list)
    phases_pct: dict[Side, dict[str, float]] = field(default_factory=dict)
    """For each side, the phases by plain name and in order, adding up to 100."""


@dataclass(frozen=True, kw_only=True)
class Result:
    protocol: Protocol
    algorithm_version: str = ALGORITHM_VERSION
    recording: RecordingSummary
    warnings: list[Notice]
    """Those of the file included."""
    outcomes: dict[str, float]
    """By catalogue key; always finite."""
    withheld: dict[str, str]
    """Every other outcome of the protocol, with the reason."""
    uncertain: dict[str, str] = field(default_factory=dict)
    """Outcomes that are given but less certain, with the reason."""
    intervals: dict[str, Interval] = field(default_factory=dict)
    """For the outcomes whose error is known, the range that holds the true value nine times in ten."""
    bouts: list[Bout] = field(default_factory=list)
    exercise: list[Exercise] = field(default_factory=list)
    events: Events = field(default_factory=Events)
    days: list[Day] = field(default_factory=list)
    walks: list[Walk] = field(default_factory=list)
    activity: Json = field(default_factory=dict)
    trust: Trust = field(default_factory=Trust)
    detail: Detail = field(default_factory=Detail)
    conditions: Conditions | None = None
    """On every result that `analyze` gives or a clinic stores."""

    def with_conditions(self, settings: Settings) -> "Result":
        at_trunk = self.protocol in ("daily-life", "walk-test")
        conditions = Conditions(
            protocol=self.protocol,
            algorithm_version=self.algorithm_version,
            activity_model=self.activity.get("model", {}).get("id"),
            placement=settings.placement,
            device=self.recording.device,
            sample_rate_hz=round(self.recording.nominal_rate_hz or self.recording.sample_rate_hz),
            course_m=settings.course_m,
            height_cm=settings.height_cm if at_trunk else None,
            sensor_height_cm=settings.sensor_height_cm if at_trunk else None,
            valid_days=sum(day.valid for day in self.days) if self.protocol == "daily-life" else None,
        )
        if "walking_speed_mps" in self.outcomes:
            conditions = replace(conditions, speed_source="course" if self.trust.speed_from_course else "sensor")
        return replace(self, conditions=conditions)

    def to_json(self) -> Json:
        # asdict is slow, and a week has tens of thousands of events.
        body = asdict(replace(self, events=Events(turns_s=self.events.turns_s)))
        for kind in ("heel_strikes", "toe_offs"):
            body["events"][kind] = [vars(event).copy() for event in getattr(self.events, kind)]
        return body

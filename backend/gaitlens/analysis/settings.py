"""Everything beside the file that a result depends on."""

from dataclasses import dataclass, field
from typing import Literal, get_args

from gaitlens.analysis.catalogue.ranges import PERSON_RANGES
from gaitlens.common import Json, SensorAxis, Side, Span
from gaitlens.problems import InputError
from gaitlens.sensors.recording import ReadOptions


@dataclass(frozen=True, kw_only=True)
class WearCorrection:
    """A clinician's word on whether the sensor was worn. Later corrections overrule earlier ones."""

    start_s: float
    end_s: float
    worn: bool


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Stored with each result, so that it can be computed again."""

    height_cm: float
    sensor_height_cm: float | None = None
    placement: Literal["hip", "lower back"] | None = None
    """Where a daily-life sensor was worn."""
    placement_confirmed: bool = False
    """A clinician's word that the sensor was on the hip or lower back, whatever the signal suggests."""
    course_m: float | None = None
    """One length of the walking course."""
    lengths: float | None = None
    """How many lengths of it were walked in all, if the clinician counted."""
    forward_axis: SensorAxis | None = None
    """The sensor's axis that pointed the way the patient walked, in a lower-back test."""
    swap_sides: bool = False
    """A clinician's word that a lower-back test has left and right the wrong way round."""
    affected_side: Side | None = None
    keep_s: Span | None = None
    """Trims a clinic test to this span."""
    exclude_s: tuple[Span, ...] = ()
    """Stretches of a clinic test to leave out."""
    wear_corrections: tuple[WearCorrection, ...] = ()
    time_zone: str | None = None
    """IANA name of the zone where the sensor was worn. Without it, days follow the device's clock."""
    device_time_zone: str | None = None
    """The zone in which the device's clock was set, if that was another."""
    activity_model: Json | None = None
    """A fitted activity model in its stored form. Without it, the default model decodes."""
    read: ReadOptions = field(default_factory=ReadOptions)

    def __post_init__(self) -> None:
        # Written so that NaN fails each test too.
        if self.height_cm not in (possible := PERSON_RANGES["height_cm"]):
            limits = f"{possible.lowest:g} to {possible.highest:g}"
            raise InputError("invalid_height", f"Give the height in centimetres, from {limits}.")
        if self.sensor_height_cm is not None and not 0.35 <= self.sensor_height_cm / self.height_cm <= 0.8:
            raise InputError(
                "invalid_sensor_height",
                "Give the sensor's height above the floor in centimetres. At the hip or lower back it is between "
                f"{0.35 * self.height_cm:.0f} and {0.8 * self.height_cm:.0f} cm for this patient.",
            )
        if self.course_m is not None and not 2 <= self.course_m <= 1000:
            raise InputError("invalid_course", "Give one length of the course in metres, from 2 to 1,000.")
        if self.lengths is not None and (self.course_m is None or not 0.5 <= self.lengths <= 1000):
            raise InputError(
                "invalid_lengths", "Give the number of lengths, from 0.5 to 1,000, with the course's length."
            )
        if self.forward_axis not in (None, *get_args(SensorAxis)):
            raise InputError("invalid_forward_axis", "Name the forward axis as +x, -x, +y, -y, +z or -z.")
        for start_s, end_s in (*self.exclude_s, *([self.keep_s] if self.keep_s else [])):
            if not start_s < end_s:
                raise InputError("invalid_stretch", "Give a stretch as a start and a later end, in seconds.")

"""What a file itself says of when, for whom and how it was recorded, before anyone has chosen a protocol."""

from dataclasses import dataclass
from pathlib import Path

from gaitlens.analysis.clinic_test import LONGEST_TEST_S, load_clinic_test
from gaitlens.analysis.settings import Settings
from gaitlens.analysis.walk_test.steps import step_through_test
from gaitlens.common import Protocol
from gaitlens.sensors.decoded_recording import DecodedRecording
from gaitlens.sensors.open import open_decoder
from gaitlens.sensors.recording import ReadOptions

_ANY_ADULT = Settings(height_cm=170)
"""Height scales lengths, and plays no part in where a sensor seems to have been."""


@dataclass(frozen=True)
class Survey:
    subject: str
    start: str | None
    duration_s: float
    protocol: Protocol | None
    """None where a short recording shows walking neither at the trunk nor at a shank."""


def survey(path: Path) -> Survey:
    """Raises InputError as `open_recording` does."""
    decoder = open_decoder(path)
    summary = DecodedRecording(decoder, ReadOptions()).summary()
    protocol: Protocol | None = "insole"
    if not decoder.header.is_insole:
        protocol = "daily-life" if summary.duration_s > LONGEST_TEST_S else _kind_of_test(path)
    return Survey(decoder.header.subject.strip(), summary.start, summary.duration_s, protocol)


def _kind_of_test(path: Path) -> Protocol | None:
    """By the walk test's own judgement of where its sensor was."""
    stepped = step_through_test(load_clinic_test(path, ReadOptions()), _ANY_ADULT)
    if stepped.limb:
        # A sensor high on the shank is often taken for one on the thigh. The shank test checks a gyroscope's motion.
        may_be_shank = stepped.limb == "thigh" and stepped.test.gyr_dps is not None
        return "shank" if stepped.limb == "lower leg" or may_be_shank else None
    return "walk-test" if any(strides.walk.wearing == "trunk" for strides in stepped.counted) else None

"""A stored recording as a plain record."""

from gaitlens.change.records import RecordingRecord
from gaitlens.clinic.orm.patients import Recording
from gaitlens.clinic.recordings.results import result_json


def plain_record(recording: Recording) -> RecordingRecord:
    """What was measured, without what references and models make of it."""
    return RecordingRecord(
        id=recording.id,
        protocol=recording.protocol,
        result=result_json(recording, events=False),
        keep_s=recording.options.get("keep_s"),
        content=" ".join(sorted(file.key for file in recording.files)),
    )

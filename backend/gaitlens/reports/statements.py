"""What every report says in the same words."""

from gaitlens.analysis.catalogue import PROTOCOL_LABELS
from gaitlens.change.noise import FALSE_CHANGE_RATE
from gaitlens.change.records import RecordingRecord, VisitRecord
from gaitlens.change.repeats import valid_days
from gaitlens.reports.wording import counted, day_text, duration_text, moment_text

INTENDED_USE = (
    "Gaitlens is for research and evaluation. It is not a certified medical device, makes no diagnosis, and does not "
    "replace a clinician's judgement. A change between two visits does not show what caused it."
)
SIMULATED_PATIENT = "Simulated patient. These data say nothing about any real person."
SIMULATED_MODEL = "This model was trained on simulated people, and its output says nothing about real ones."
MODEL_CAVEAT = "This describes the model, not what caused the patient's state, and it is no diagnosis."
NOISE_METHOD = (
    "For an outcome, noise is the patient's own spread from day to day or from walk to walk (a t interval; strides "
    "are never counted as repeats). The intervals are widened for the number of outcomes, so that an unchanged "
    f"patient has about a {FALSE_CHANGE_RATE:.0%} chance of being called changed on any main outcome, and the same "
    "again on any of the others. That holds if days vary independently: a run of bad days, or a change of season, "
    "work or medication, also shows as a change. For a score, noise is the published detectable change at 95%."
)
OTHERS_CAVEAT = "Many of these move with walking speed, so a change in speed alone can explain a change in them."
IMPORTANCE_METHOD = (
    "A change matters when it reaches a published important change. These come from groups of patients, some with "
    "other conditions. Where there is none, Gaitlens says so and sets none of its own."
)


def visit_text(visit: VisitRecord) -> str:
    """As "2 Mar 2026, 6 weeks before surgery"."""
    days = visit.days_from_surgery
    if days is None:
        return day_text(visit.date) + ("" if visit.phase == "other" else f", {visit.phase}")
    span = counted(abs(days), "day") if abs(days) < 21 else counted(round(abs(days) / 7), "week")
    if abs(days) >= 120:
        span = counted(round(abs(days) / 30.44), "month")
    when = f"{span} {'before' if days < 0 else 'after'} surgery" if days else "the day of surgery"
    return f"{day_text(visit.date)}, {when}"


def provenance(recording: RecordingRecord) -> str:
    """What was recorded, when and how, and which versions analysed it."""
    result = recording.result
    summary, model = result["recording"], result["activity"].get("model")
    parts = [
        f"{PROTOCOL_LABELS[recording.protocol]}, recording {recording.id}: {duration_text(summary['duration_s'])} at "
        f"{summary['sample_rate_hz']:.0f} Hz ({summary['device'] or summary['format']})",
        f"Begun {moment_text(summary['start'])} by the device's clock" if summary["start"] else "",
        f"Worn at the {recording.conditions.placement}" if recording.conditions.placement else "",
        counted(len(valid_days([recording])), "valid day") if result["days"] else "",
        f"Algorithm version {result['algorithm_version']}",
        f"Activity model: {model['name']}{' (simulated)' if model['simulated'] else ''}" if model else "",
        f"Speed: {result['trust']['speed_source'].rstrip('.')}" if result["trust"]["speed_source"] else "",
    ]
    return ". ".join(filter(None, parts)) + "."

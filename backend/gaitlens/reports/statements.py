"""What every report says in the same words."""

from gaitlens.analysis.catalogue import PROTOCOL_LABELS
from gaitlens.change.noise import FALSE_CHANGE_RATE
from gaitlens.change.records import RecordingRecord, VisitRecord
from gaitlens.change.repeats import valid_days
from gaitlens.reports.wording import duration_text, moment_text, span_text
from gaitlens.wording import counted, day_text

INTENDED_USE = (
    "Gaitlens is for research and evaluation. It is not a certified medical device, makes no diagnosis, and does not "
    "replace a clinician's judgement. A change between two visits does not show what caused it."
)
SIMULATED_PATIENT = "Simulated patient. These data say nothing about any real person."
SIMULATED_MODEL = "This model was trained on simulated people, and its output says nothing about real ones."
MODEL_CAVEAT = "This describes the model, not what caused the patient's state, and it is no diagnosis."
NOISE_METHOD = (
    "An outcome's noise is what a whole visit shifts by in people who did not change, plus the patient's own spread "
    "from day to day or from walk to walk. More days or walks shrink only the second part. The intervals are widened "
    f"for the number of outcomes, so that an unchanged patient has about a {FALSE_CHANGE_RATE:.0%} chance of being "
    "called changed on any main outcome, and the same again on the others. Noise grows with the months between "
    f"visits, and that {FALSE_CHANGE_RATE:.0%} has not been checked over months. For a score, noise is the published "
    "detectable change at 95%, or for a clinic's own measure the one that it entered. “Probably” means a change that "
    "at most one unchanged patient in ten would show in that direction."
)
OTHERS_CAVEAT = "Many of these move with walking speed, so a change in speed alone can explain a change in them."
IMPORTANCE_METHOD = (
    "A change matters when it reaches a published important change. It is that of the patient's condition where "
    "the diagnosis or operation names one that has a figure, and otherwise from other groups of patients. "
    "Where there is none, Gaitlens says so and sets none of its own. A clinic's own measure has the figure that the "
    "clinic entered."
)


def visit_text(visit: VisitRecord) -> str:
    """As "2 Mar 2026, 6 weeks before surgery"."""
    days = visit.days_from_surgery
    if days is None:
        return day_text(visit.date) + ("" if visit.phase == "other" else f", {visit.phase}")
    when = f"{span_text(abs(days))} {'before' if days < 0 else 'after'} surgery" if days else "the day of surgery"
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

"""The clinic's own recovery, in words and as JSON."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass

from gaitlens.change.measures import Measure
from gaitlens.change.recovery import (
    BEFORE,
    FEWEST_FOR_CORRELATION,
    FEWEST_PATIENTS,
    FOLLOW_UPS,
    Association,
    Course,
    Stage,
    association,
    stages,
)
from gaitlens.clinic.cohorts.recovery import Recovery
from gaitlens.common import Json
from gaitlens.reports.wording import span_text
from gaitlens.wording import counted

_SETTLED_FROM_DAY = FOLLOW_UPS[2].first_day
_FEW_PATIENTS = 20


@dataclass(frozen=True, kw_only=True)
class RecoveryReport:
    stages: list[Stage]
    course: Course | None
    """That of the patient who is shown among the others."""
    association: Association | None
    answer: str
    follow_up: str
    this_patient: str | None
    goes_with: str | None


def recovery_report(recovery: Recovery, measure: Measure) -> RecoveryReport:
    found = stages(recovery.courses, measure)
    course = next(
        (each for each in recovery.courses if recovery.patient and each.patient_id == recovery.patient.id), None
    )
    related = association(recovery.courses, measure, recovery.against) if recovery.against else None
    return RecoveryReport(
        stages=found,
        course=course,
        association=related,
        answer=_answer(found, measure),
        follow_up=_follow_up(recovery.courses, measure),
        this_patient=_among_them(course, found, measure) if course else None,
        goes_with=_goes_with(related, measure, recovery.against) if related and recovery.against else None,
    )


def recovery_json(recovery: Recovery) -> Json:
    body: Json = {
        "groups": [
            {"key": each.key, "label": each.label, "patients": len(each.surgery_ids)} for each in recovery.groups
        ],
        "group": recovery.group.key,
        "patients": len(recovery.courses),
        "simulated": recovery.simulated,
        "measures": [each.name for each in recovery.measures],
        "measure": recovery.measure and recovery.measure.name,
        "against": recovery.against and recovery.against.name,
        "warnings": [asdict(each) for each in recovery.notices],
    }
    if recovery.measure is None:
        return body | {"summary": [], "periods": [], "association": None}
    report = recovery_report(recovery, recovery.measure)
    related = report.association
    return body | {
        "summary": list(filter(None, (report.answer, report.follow_up, report.this_patient, report.goes_with))),
        "periods": [
            {
                **asdict(stage.period),
                "median_day": stage.median_day,
                "measured": len(stage.values),
                "lacking": stage.lacking,
                "quartiles": stage.quartiles,
                "also_before": len(stage.changes),
                "change_quartiles": stage.change_quartiles,
                "improved": stage.improved and asdict(stage.improved),
                "worsened": stage.worsened and asdict(stage.worsened),
                "this_patient": stage.values.get(report.course.patient_id) if report.course else None,
            }
            for stage in report.stages
        ],
        "association": related and {"patients": len(related.pairs), "rho": related.rho, "interval": related.interval},
    }


def _answer(found: Sequence[Stage], measure: Measure) -> str:
    """At the best-attended follow-up, and from three months on where one has enough patients."""
    name = measure.mid_sentence
    enough = [each for each in found if each.change_quartiles]
    if not enough:
        most = max((len(each.changes) for each in found), default=0)
        return (
            f"Too few patients to say: it takes {FEWEST_PATIENTS} with {name} both before surgery and at one "
            f"follow-up, and there {'is' if most == 1 else 'are'} {most or 'none'}."
        )
    stage = max(reversed(enough), key=lambda each: (each.period.first_day >= _SETTLED_FROM_DAY, len(each.changes)))
    assert stage.change_quartiles
    amount = f"{measure.number(stage.change_quartiles[1], signed=True)} {measure.spoken_unit}".rstrip()
    words = f"About {span_text(round(stage.median_day))} after surgery, the median change in {name} was {amount}"
    if share := stage.improved:
        words += f", and {share.count} of {share.of} patients had improved by enough to matter."
    else:
        words += f" in {len(stage.changes)} patients. How much of a change matters is not known."
    return words + (" With so few, that is rough." if len(stage.changes) < _FEW_PATIENTS else "")


def _follow_up(courses: Sequence[Course], measure: Measure) -> str:
    due = [each for each in courses if each.days_followed >= _SETTLED_FROM_DAY]
    lacking = sum(all(each.value_in(period, measure) is None for period in FOLLOW_UPS) for each in due)
    without_baseline = sum(each.value_in(BEFORE, measure) is None for each in courses)
    how_many = f"{lacking or 'none'} {'lacks' if lacking < 2 else 'lack'}"
    sentences = [
        f"Of {counted(len(due), 'patient')} operated on nine weeks ago or more, {how_many} a follow-up measurement."
    ]
    sentences = sentences if due else ["Nobody has been followed for nine weeks yet."]
    sentences += ["Those who come back may differ from those who do not."] if lacking else []
    sentences += [f"Not measured before surgery: {without_baseline} of {len(courses)}."] if without_baseline else []
    return " ".join(sentences)


def _among_them(course: Course, found: Sequence[Stage], measure: Measure) -> str:
    stage = next((each for each in reversed(found) if course.patient_id in each.values), None)
    if stage is None:
        return "This patient has no value of it to show."
    own = stage.values[course.patient_id]
    others = [value for patient_id, value in stage.values.items() if patient_id != course.patient_id]
    when = BEFORE.label if stage.period is BEFORE else f"At the follow-up around {stage.period.label}"
    opening = f"{when}, this patient had {measure.text(own)}"
    if len(others) < FEWEST_PATIENTS:
        return f"{opening}. Too few others were measured then to rank it."
    passed = sum(own < value if measure.better == "lower" else own > value for value in others)
    return (
        f"{opening}: {'higher' if measure.better == 'neither' else 'better'} than {passed} of the {len(others)} others."
    )


def _goes_with(related: Association, first: Measure, second: Measure) -> str:
    patients = len(related.pairs)
    if patients < FEWEST_FOR_CORRELATION:
        return f"Too few patients to say: it takes {FEWEST_FOR_CORRELATION} with both changes, not {patients}."
    if related.rho is None or related.interval is None:
        return "One of the two changed alike in everyone, so nothing can go with it."
    rho, low, high = (f"{each:z.2f}".replace("-", "−") for each in (related.rho, *related.interval))
    figures = f"(Spearman’s correlation {rho}, 95% interval {low} to {high}; {patients} patients)"
    one, other = first.mid_sentence, second.mid_sentence
    if related.interval[0] <= 0 <= related.interval[1]:
        return f"The change in {one} does not clearly go with that in {other} {figures}."
    if "neither" in (first.better, second.better):
        return f"Where {one} rose more, {other} tended to {'rise' if related.rho > 0 else 'fall'} more {figures}."
    together = (related.rho > 0) == (first.better == second.better)
    return f"Those who improved more in {one} tended to improve {'more' if together else 'less'} in {other} {figures}."

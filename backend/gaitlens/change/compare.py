"""Two visits to one comparison."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from gaitlens.analysis.catalogue import PROTOCOL_LABELS
from gaitlens.change.diagnoses import UsualRecovery, usual_recovery
from gaitlens.change.estimates import EstimateChange, estimate_changes
from gaitlens.change.importance import with_importance
from gaitlens.change.measures import Change
from gaitlens.change.mismatches import Mismatch, find_mismatches
from gaitlens.change.noise_tables import NoiseTable
from gaitlens.change.outcomes import outcome_changes
from gaitlens.change.pairing import follows_surgery
from gaitlens.change.records import PatientRecord, SurgeryRecord, VisitRecord, label_by_visit
from gaitlens.change.scores import score_changes
from gaitlens.change.verdicts import Finding, find
from gaitlens.common import Protocol
from gaitlens.problems import InputError, Notice


@dataclass(frozen=True, kw_only=True)
class Comparison:
    patient: PatientRecord
    before: VisitRecord
    after: VisitRecord
    protocols: list[Protocol]
    """Those recorded at both visits."""
    outcomes: list[Change]
    scores: list[Change]
    estimates: list[EstimateChange]
    mismatches: list[Mismatch]
    warnings: list[Notice]

    @property
    def changes(self) -> list[Change]:
        return self.outcomes + self.scores

    @property
    def leading(self) -> list[Change]:
        return [each for each in self.changes if each.measure.headline]

    @cached_property
    def overall(self) -> Finding:
        return find(self.changes)

    @cached_property
    def reported(self) -> Finding:
        """By the questionnaires alone."""
        return find([each for each in self.scores if not each.measure.by_staff])

    @cached_property
    def tested(self) -> Finding:
        """By the tests that staff time or rate, which are neither the patient's word nor the sensor's."""
        return find([each for each in self.scores if each.measure.by_staff])

    @cached_property
    def measured(self) -> Finding:
        """By the sensor alone."""
        return find(self.outcomes)

    @property
    def disagree(self) -> bool:
        """Whether scores and sensor point opposite ways, or one is sure of a change and the other shows none."""
        findings = (self.reported, self.measured)
        if {each.way for each in findings} == {"better", "worse"}:
            return True
        return any(
            sure.verdict in ("improved", "worsened")
            and other.verdict in ("within_noise", "changed")
            and not other.way
            # A change that is large enough and points the same way contradicts nothing, even within noise.
            and not any(each.matters and each.direction == sure.verdict for each in other.telling)
            for sure, other in (findings, findings[::-1])
        )

    @property
    def spans_surgery(self) -> bool:
        between = surgeries_between(self.patient, self.before, self.after)
        return bool(between) or (self.before.phase, self.after.phase) == ("pre-op", "post-op")

    @property
    def too_early(self) -> "TooEarly | None":
        """Where the later visit falls in the weeks in which walking is usually still worse than before surgery."""
        for surgery in reversed(surgeries_between(self.patient, self.before, self.after)):
            days, usual = (self.after.date - surgery.date).days, usual_recovery(surgery.kind)
            if days < 7 * usual.weeks:
                return TooEarly(days, usual)
        return None


@dataclass(frozen=True)
class TooEarly:
    days_after_surgery: int
    usual: UsualRecovery


def surgeries_between(patient: PatientRecord, before: VisitRecord, after: VisitRecord) -> list[SurgeryRecord]:
    return [
        each
        for each in patient.surgeries
        if follows_surgery(after.date, after.phase, each.date) > follows_surgery(before.date, before.phase, each.date)
    ]


def compare(
    patient: PatientRecord,
    before: VisitRecord,
    after: VisitRecord,
    current_activity_model: str | None = None,
    adopted_noise: Sequence[NoiseTable] = (),
) -> Comparison:
    if before.id == after.id:
        raise InputError("same_visit", "A visit cannot be compared with itself. Choose two different visits.")
    if before.date > after.date:
        raise InputError("visits_reversed", "The visit given as before is the later one. Swap the two.")
    protocols = [protocol for protocol in PROTOCOL_LABELS if before.analysed(protocol) and after.analysed(protocol)]
    mismatches = list(_unpaired_protocols(before, after))
    for protocol in protocols:
        earlier, later = before.analysed(protocol), after.analysed(protocol)
        mismatches += find_mismatches(protocol, earlier, later, current_activity_model)
    surgeries = surgeries_between(patient, before, after)
    outcomes, scores = (
        [with_importance(change, patient.diagnosis, surgeries) for change in changes]
        for changes in (
            outcome_changes(before, after, protocols, mismatches, adopted_noise),
            score_changes(before, after),
        )
    )
    warnings = [
        replace(notice, message=f"{when} {notice.message}")
        for when, notice in label_by_visit(recording_warnings(before), recording_warnings(after))
    ]
    return Comparison(
        patient=patient,
        before=before,
        after=after,
        protocols=protocols,
        outcomes=outcomes,
        scores=scores,
        estimates=estimate_changes(before, after, protocols, mismatches),
        mismatches=mismatches,
        warnings=warnings,
    )


def _unpaired_protocols(before: VisitRecord, after: VisitRecord) -> Iterator[Mismatch]:
    for protocol, name in PROTOCOL_LABELS.items():
        for when, visit, other in (("earlier", before, after), ("later", after, before)):
            if visit.analysed(protocol) and not any(each.protocol == protocol for each in other.recordings):
                message = f"{name}: recorded at the {when} visit only. One protocol is never compared with another."
                yield Mismatch("protocol", message, protocol)


def recording_warnings(visit: VisitRecord) -> list[Notice]:
    """What a reader must know before relying on a visit's recordings."""
    notices = []
    for recording in visit.recordings:
        opening = f"{PROTOCOL_LABELS[recording.protocol]}:"
        if recording.status in ("queued", "running"):
            notices.append(
                Notice("analysis_pending", f"{opening} a recording is still being analysed and is left out.")
            )
        elif not recording.result:
            notices.append(Notice("analysis_failed", f"{opening} a recording could not be analysed and is left out."))
        notices += [
            Notice(warning["code"], f"{opening} {warning['message']}", warning["level"])
            for warning in recording.result.get("warnings", [])
            if warning["level"] != "info"
        ]
    return sorted(dict.fromkeys(notices), key=lambda notice: notice.level != "serious")

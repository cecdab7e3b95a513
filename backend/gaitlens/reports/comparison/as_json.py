"""A comparison as the API gives it."""

from dataclasses import asdict

from gaitlens.change.compare import Comparison
from gaitlens.change.noise import FALSE_CHANGE_RATE
from gaitlens.change.records import VisitRecord
from gaitlens.common import Json
from gaitlens.reports.comparison.sentences import summarise


def comparison_json(comparison: Comparison) -> Json:
    def visit(record: VisitRecord) -> Json:
        recordings = [each.id for each in record.analysed()]
        return {"id": record.id, "date": record.date.isoformat(), "phase": record.phase, "recordings": recordings}

    summary = summarise(comparison)
    return {
        "patient": {
            "id": comparison.patient.id,
            "code": comparison.patient.code,
            "simulated": comparison.patient.simulated,
        },
        "before": visit(comparison.before),
        "after": visit(comparison.after),
        "verdict": comparison.overall.verdict,
        "probably": comparison.overall.probably,
        "reported": {"verdict": comparison.reported.verdict, "probably": comparison.reported.probably},
        "measured": {"verdict": comparison.measured.verdict, "probably": comparison.measured.probably},
        "tested": {"verdict": comparison.tested.verdict, "probably": comparison.tested.probably},
        "disagree": comparison.disagree,
        "too_early": summary.too_early,
        "would_settle": summary.would_settle,
        "summary": [summary.answer, *summary.sentences],
        "false_change_rate": FALSE_CHANGE_RATE,
        "outcomes": [each.to_json() for each in comparison.outcomes],
        "scores": [each.to_json() for each in comparison.scores],
        "estimates": [each.to_json() for each in comparison.estimates],
        "mismatches": [each.to_json() for each in comparison.mismatches],
        "warnings": [asdict(each) for each in comparison.warnings],
    }

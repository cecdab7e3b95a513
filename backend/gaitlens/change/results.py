"""Two visits' results compared, without a clinic."""

from collections.abc import Sequence
from datetime import date

from gaitlens.analysis.result import Result
from gaitlens.change.compare import Comparison, compare
from gaitlens.change.records import PatientRecord, RecordingRecord, VisitRecord
from gaitlens.problems import InputError


def compare_results(
    before: Result | Sequence[Result], after: Result | Sequence[Result], *, diagnosis: str | None = None
) -> Comparison:
    """What `analyze` gave at two visits, judged as the Comparison page judges it.

    `diagnosis` selects the important change of that condition, where one is known.
    """
    visits = []
    for number, given in enumerate((before, after)):
        results = [given] if isinstance(given, Result) else given
        if not results or not all(isinstance(each, Result) and each.conditions for each in results):
            raise InputError("results_needed", "Give each visit one or more results, as `analyze` returns them.")
        recordings = [
            RecordingRecord(id=2 * place + number, protocol=each.protocol, result=each.to_json())
            for place, each in enumerate(results)
        ]
        visits.append(VisitRecord(id=number, date=date.min, recordings=recordings))
    return compare(PatientRecord(id=0, code="", diagnosis=diagnosis), visits[0], visits[1])

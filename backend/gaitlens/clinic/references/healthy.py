"""A stored result against healthy people. It is worked out from the stored outcomes, so it is never out of date."""

from gaitlens.analysis.catalogue.ranges import PERSON_RANGES
from gaitlens.clinic.orm.patients import StoredResult, Visit
from gaitlens.reference.healthy import Demographics, healthy_reference
from gaitlens.reference.standing import Standing


def age_at(visit: Visit) -> int | None:
    """None too where a mistyped date makes it impossible."""
    age_years = visit.patient.age_on(visit.date)
    return age_years if age_years is not None and age_years in PERSON_RANGES["age"] else None


def healthy_standing(visit: Visit, result: StoredResult) -> Standing:
    person = Demographics(age_years=age_at(visit), sex=visit.patient.sex, height_cm=visit.patient.height_cm)
    return Standing(healthy_reference(result.conditions, result.outcomes, person), result.outcomes, result.uncertain)

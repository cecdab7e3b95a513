"""The clinic's own recovery and retests."""

from dataclasses import asdict
from typing import Annotated

from fastapi import APIRouter, Query

from gaitlens.clinic.audit import service as audit
from gaitlens.clinic.cohorts.recovery import recovery_of, require_as_asked
from gaitlens.clinic.cohorts.schemas import RecoveryChoice, RetestChoice
from gaitlens.clinic.comparisons import retests
from gaitlens.common import Json, Protocol
from gaitlens.reports.recovery import recovery_json
from gaitlens.web.access import Clinician, Db, Reader

router = APIRouter(tags=["cohort"])


@router.get("/recovery")
def get_recovery(choice: Annotated[RecoveryChoice, Query()], user: Reader, db: Db) -> Json:
    """An outcome or score by time since surgery, in the patients of one operation or diagnosis."""
    recovery = require_as_asked(recovery_of(db, choice), choice)
    audit.record(db, user, "recovery.view", patient_id=recovery.patient.id if recovery.patient else None)
    return recovery_json(recovery)


@router.get("/retests")
def get_retests(choice: Annotated[RetestChoice, Query()], user: Reader, db: Db) -> Json:
    """How well each outcome repeats in the clinic's own retests, and the noise that it has adopted."""
    found, adopted = retests.stored_retests(db, choice), retests.adopted_noise(db).get(choice.protocol)
    audit.record(db, user, "retests.view")
    return {
        "pairs": [{"patient": test.patient_id, "test": test.id, "retest": retest.id} for test, retest in found.pairs],
        "simulated": found.simulated,
        "outcomes": {key: asdict(each) for key, each in found.study.reliability.items()} if found.study else {},
        "adopted": adopted and asdict(adopted),
    }


@router.post("/retest-noise", status_code=204)
def adopt_retest_noise(choice: RetestChoice, user: Clinician, db: Db) -> None:
    """Comparisons of this protocol take their noise from these retests from now on."""
    retests.adopt(db, user, choice)


@router.delete("/retest-noise", status_code=204)
def withdraw_retest_noise(protocol: Protocol, user: Clinician, db: Db) -> None:
    """Back to the noise that ships."""
    retests.withdraw(db, user, protocol)

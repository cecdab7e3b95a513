"""Jobs as the API gives them."""

from typing import Self

from gaitlens.clinic.fields import View
from gaitlens.clinic.orm.accounts import User
from gaitlens.clinic.orm.imports import IMPORT
from gaitlens.clinic.orm.jobs import Job, Status


class Failure(View):
    code: str
    message: str


class JobView(View):
    id: int
    kind: str
    status: Status
    progress: float
    error: Failure | None

    @classmethod
    def of(cls, job: Job, viewer: User) -> Self:
        view = cls.model_validate(job)
        if view.error and job.recording_id and not viewer.is_clinical:
            # A reader's message may quote the original file.
            view.error.message = "The analysis failed. A clinician can see why."
        if view.error and job.kind == IMPORT and not viewer.is_clinical:
            # So may an import's, with the table's headers and cells.
            view.error.message = "The import failed. A clinician can see why."
        return view

"""The CSI cut-off and its studies."""

from typing import Annotated

from fastapi import APIRouter, Form, UploadFile

from gaitlens.clinic.cohorts import service
from gaitlens.clinic.cohorts.schemas import Cutoff, NewStudy, StudyView
from gaitlens.clinic.database import find
from gaitlens.clinic.orm.cohorts import CutoffStudy
from gaitlens.learning.cutoff.reading import parse_columns, read_scores
from gaitlens.web.access import Clinician, Db, Reader
from gaitlens.web.small_uploads import table_content

router = APIRouter(tags=["cohort"])


@router.get("/csi-cutoff")
def get_csi_cutoff(user: Reader, db: Db) -> Cutoff:
    return Cutoff(cutoff=service.csi_cutoff(db))


@router.put("/csi-cutoff")
def set_csi_cutoff(wanted: Cutoff, user: Clinician, db: Db) -> Cutoff:
    """Groups and new models follow it at once. A trained model keeps the cut-off that it was trained with."""
    service.set_csi_cutoff(db, user, wanted.cutoff)
    return wanted


@router.post("/cutoff-studies", status_code=202)
def study_stored_patients(new: NewStudy, user: Clinician, db: Db) -> StudyView:
    return StudyView.of(service.start_study(db, user, None, as_published=new.as_published))


@router.post("/cutoff-studies/table", status_code=202)
def study_a_table(
    file: UploadFile,
    user: Clinician,
    db: Db,
    as_published: Annotated[bool, Form()] = False,
    columns: Annotated[str, Form(max_length=5000)] = "",
) -> StudyView:
    """`columns` maps headers that are not recognised, one NAME=HEADER a line. The file itself is not kept."""
    mapped = parse_columns([line for line in columns.splitlines() if line.strip()])
    table = read_scores(table_content(file), mapped)
    return StudyView.of(service.start_study(db, user, table, as_published=as_published))


@router.get("/cutoff-studies/{study_id}")
def get_study(study_id: int, user: Reader, db: Db) -> StudyView:
    return StudyView.of(find(db, CutoffStudy, study_id))


@router.delete("/cutoff-studies/{study_id}", status_code=204)
def delete_study(study_id: int, user: Clinician, db: Db) -> None:
    service.delete_study(db, user, find(db, CutoffStudy, study_id))

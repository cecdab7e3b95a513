"""The clinic's own measures."""

from fastapi import APIRouter

from gaitlens.clinic.measures import service
from gaitlens.clinic.measures.schemas import MeasureEdit, MeasureView, NewMeasure
from gaitlens.web.access import Admin, Db, Reader

router = APIRouter(tags=["questionnaires"])


@router.get("/measures")
def list_measures(_: Reader, db: Db) -> list[MeasureView]:
    return service.list_measures(db)


@router.post("/measures", status_code=201)
def define_measure(new: NewMeasure, user: Admin, db: Db) -> MeasureView:
    """Its values are then entered as a questionnaire's `total`, under the `instrument` that this gives."""
    return service.define(db, user, new)


@router.put("/measures/{measure_id}")
def edit_measure(measure_id: int, edited: MeasureEdit, user: Admin, db: Db) -> MeasureView:
    """Also retires it. 409 where stored values would change their meaning, or `version` is not the current one."""
    return service.edit(db, user, measure_id, edited)


@router.delete("/measures/{measure_id}", status_code=204)
def delete_measure(measure_id: int, user: Admin, db: Db) -> None:
    """409 once it has values."""
    service.delete(db, user, measure_id)

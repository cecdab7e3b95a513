"""Answers to what a file leaves open, remembered for files that are laid out alike."""

import hashlib

import sqlalchemy as sa
from sqlalchemy.orm import Session

from gaitlens.clinic.orm.patients import Recording, RememberedAnswer
from gaitlens.sensors.recording import Question


def open_question(recording: Recording) -> Question | None:
    asked = (recording.job.error or {}).get("question")
    return Question(**asked) if asked else None


def pending(question: Question, answer: str) -> dict[str, str]:
    """An answer in the form that `remember` takes."""
    return _identity(question) | {"answer": answer}


def remember(db: Session, recording_id: int, layout_hash: str, option: str, answer: str) -> None:
    db.execute(sa.delete(RememberedAnswer).filter_by(layout_hash=layout_hash, option=option))
    db.add(RememberedAnswer(recording_id=recording_id, layout_hash=layout_hash, option=option, answer=answer))


def recall(db: Session, question: Question) -> RememberedAnswer | None:
    known = db.scalars(sa.select(RememberedAnswer).filter_by(**_identity(question))).first()
    return known if known and (not question.choices or known.answer in question.choices) else None


def list_answers(db: Session) -> list[RememberedAnswer]:
    return list(db.scalars(sa.select(RememberedAnswer).order_by(RememberedAnswer.id)))


def _identity(question: Question) -> dict[str, str]:
    return {"layout_hash": hashlib.sha256(question.layout.encode()).hexdigest(), "option": question.option}

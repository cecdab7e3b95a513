"""What tells this installation from every other, in the files that leave it."""

from uuid import uuid4

from sqlalchemy.orm import Session

from gaitlens.clinic.orm.installation import set_once


def site_id(db: Session) -> str:
    """Random, and kept by backups."""
    return set_once(db, "site", uuid4().hex)

"""What a running job can do."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from sqlalchemy.orm import Session

from gaitlens.clinic.core import Clinic
from gaitlens.clinic.orm.jobs import Job
from gaitlens.clinic.queue import service as queue
from gaitlens.common import Json


class LeaseLost(BaseException):
    """The job was replaced, deleted or given to another worker. Not an Exception, so that no handler swallows it."""


class RunningJob:
    def __init__(self, clinic: Clinic, row: Job, give_way: Callable[[], None]) -> None:
        """`give_way` runs the jobs that wait in this one's lane, which a long job in the quick lane must allow."""
        self.give_way = give_way
        self.clinic = clinic
        self.row = row
        self.payload = row.payload
        self.share_done = 0.0
        self.lease_lost = False
        self.finished = False

    def progress(self, share: float) -> None:
        """Cheap enough to call often. Stops the job if it is no longer wanted."""
        if self.lease_lost:
            raise LeaseLost
        self.share_done = min(max(0.0, float(share)), 1.0)

    @contextmanager
    def finishing(self) -> Iterator[Session]:
        """The one transaction that stores the job's work and marks it done, so that this happens exactly once."""
        with self._ending(None) as db:
            yield db

    @contextmanager
    def storing_part(self) -> Iterator[Session]:
        """For work too long for one transaction. The job must note in the same one how far it has come."""
        with self.clinic.session() as db:
            yield db
            if not queue.update_leased(db, self.row, progress=self.share_done):
                raise LeaseLost

    def fail(self, error: Json) -> None:
        with self._ending(error):
            pass

    @contextmanager
    def _ending(self, error: Json | None) -> Iterator[Session]:
        with self.clinic.session() as db:
            if not queue.update_leased(db, self.row, **queue.ended(error)):
                raise LeaseLost
            yield db
        self.finished = True

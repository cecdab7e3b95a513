"""Keeps worker processes running. They are started afresh, never forked, as numerical libraries require."""

import logging
import os
import secrets
import socket
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from sqlalchemy.exc import OperationalError

from gaitlens.clinic.cascade import discard_tables_of_failed_imports
from gaitlens.clinic.core import Clinic, needs_hospital_extra
from gaitlens.clinic.intake.waiting import discard_expired
from gaitlens.clinic.orm.jobs import Lane
from gaitlens.clinic.overview.upkeep import catch_up
from gaitlens.clinic.queue import service as queue

RESTART_PAUSE_S = 1
WATCH_S = 0.2
HOUSEKEEPING_S = 3600
# Keeps Ctrl-C from reaching a worker, which would count against its job. A session of its own would too, but Linux
# shares the processor evenly between sessions, whatever their priority.
_OWN_PROCESS_GROUP: dict[str, Any]
if sys.platform == "win32":
    _OWN_PROCESS_GROUP = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
else:
    _OWN_PROCESS_GROUP = {"process_group": 0}

log = logging.getLogger(__name__)


@contextmanager
def background_work(clinic: Clinic) -> Iterator[None]:
    """What a web server runs beside itself: the workers, or with a broker the calls to workers elsewhere."""
    require_broker_client(clinic)
    if clinic.config.broker_url:
        from gaitlens.jobs.broker import dispatch  # Needs the hospital extra.

        with _in_thread(lambda stop: dispatch(clinic, stop)), _in_thread(lambda stop: _keep_house(clinic, stop)):
            yield
    else:
        with workers(clinic):
            yield


def require_broker_client(clinic: Clinic) -> None:
    """Says at once, and plainly, if the hospital extra is missing."""
    try:
        if clinic.config.broker_url:
            import gaitlens.jobs.broker  # noqa: F401
    except ImportError as error:
        raise needs_hospital_extra(error) from error


@contextmanager
def workers(clinic: Clinic) -> Iterator[None]:
    lanes: list[Lane] = ["quick" for _ in range(clinic.config.quick_workers)]
    lanes.extend("long" for _ in range(clinic.config.long_workers))
    with ExitStack() as threads:
        threads.enter_context(_in_thread(lambda stop: _keep_house(clinic, stop)))
        for lane in lanes:
            threads.enter_context(_in_thread(lambda stop, lane=lane: _supervise(clinic, lane, stop)))  # type: ignore[misc]
        yield


@contextmanager
def _in_thread(loop: Callable[[threading.Event], None]) -> Iterator[None]:
    stop = threading.Event()
    thread = threading.Thread(target=loop, args=(stop,), daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


def _keep_house(clinic: Clinic, stop: threading.Event) -> None:
    pause_s = 0
    while not stop.wait(pause_s):
        clinic.store.clear_scratch()
        with suppress(OperationalError):
            with clinic.session() as db:
                discard_tables_of_failed_imports(db)
                discard_expired(db)
            catch_up(clinic, most_here=0)
        pause_s = HOUSEKEEPING_S


def _supervise(clinic: Clinic, lane: Lane, stop: threading.Event) -> None:
    while not stop.is_set():
        name = f"{lane}-{secrets.token_hex(4)}@{socket.gethostname()}"
        command = [sys.executable, "-P", "-m", "gaitlens.jobs.worker", lane, name, str(os.getpid())]
        process = subprocess.Popen(command, stdin=subprocess.PIPE, bufsize=0, **_OWN_PROCESS_GROUP)
        with process:
            assert process.stdin
            with suppress(OSError), process.stdin:  # It may have died already.
                process.stdin.write(clinic.config.model_dump_json().encode())
            log.info("worker started", extra={"fields": {"worker": name, "pid": process.pid}})
            while process.poll() is None and not stop.wait(WATCH_S):
                pass
            process.kill()
        if not stop.is_set():
            log.warning("worker died", extra={"fields": {"worker": name, "exit_status": process.returncode}})
        # If the database is away, the lease runs out instead.
        with suppress(OperationalError), clinic.session() as db:
            queue.release(db, name, counts_as_attempt=not stop.is_set())
        stop.wait(RESTART_PAUSE_S)

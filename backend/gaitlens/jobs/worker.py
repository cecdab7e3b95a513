"""One worker process, as the supervisor starts it: `python -m gaitlens.jobs.worker LANE NAME SUPERVISOR_PID`.

The settings come as JSON on standard input, which keeps passwords out of the process list. Nothing may wait on that
input afterwards: on Windows, loading SciPy's libraries hangs while another thread reads the pipe.
"""

import logging
import os
import sys
import threading
import time
from contextlib import suppress
from typing import cast

import psutil
from sqlalchemy.exc import OperationalError

from gaitlens.clinic.config import Config
from gaitlens.clinic.core import Clinic
from gaitlens.clinic.logs import configure_logs
from gaitlens.clinic.orm.jobs import Lane
from gaitlens.jobs.runner import OUTAGE_PAUSE_S, run_next_job
from gaitlens.jobs.warm_up import warm_up

POLL_S = {"quick": 0.1, "long": 0.4}
WATCH_SUPERVISOR_S = 0.5

log = logging.getLogger("gaitlens.jobs.worker")


def work(config: Config, lane: Lane, name: str) -> None:
    clinic = Clinic(config)

    def drain() -> None:
        try:
            while run_next_job(clinic, lane, name):
                pass
        except OperationalError:
            log.warning("the database does not answer")
            time.sleep(OUTAGE_PAUSE_S)

    if lane == "long":  # Pages and walk tests go first.
        psutil.Process().nice(psutil.IDLE_PRIORITY_CLASS if sys.platform == "win32" else 19)
    drain()
    if lane == "quick" and config.warm_up:
        warm_up(clinic.store.scratch_dir, between=drain)
    if config.broker_url:
        from gaitlens.jobs.broker import consume  # Needs the hospital extra.

        consume(config.broker_url, lane, name, drain)
        return
    while True:
        drain()
        time.sleep(POLL_S[lane])


def _exit_with_supervisor(pid: int) -> None:
    with suppress(psutil.NoSuchProcess):
        supervisor = psutil.Process(pid)
        while supervisor.is_running() and supervisor.status() != psutil.STATUS_ZOMBIE:
            time.sleep(WATCH_SUPERVISOR_S)
    os._exit(0)


def main() -> None:
    lane, name, supervisor_pid = sys.argv[1:]
    # As bytes, since Windows would decode a folder's name with its own code page.
    config = Config.model_validate_json(sys.stdin.buffer.read())
    threading.Thread(target=_exit_with_supervisor, args=(int(supervisor_pid),), daemon=True).start()
    configure_logs(config.log_level)
    work(config, cast(Lane, lane), name)


if __name__ == "__main__":
    main()

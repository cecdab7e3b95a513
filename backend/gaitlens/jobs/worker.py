"""One worker process, as the supervisor starts it: `python -m gaitlens.jobs.worker LANE NAME`.

The settings come as a line of JSON on standard input, which keeps passwords out of the process list. The worker ends
when that input closes, so it never outlives its supervisor.
"""

import logging
import os
import sys
import threading
import time
from typing import cast

from sqlalchemy.exc import OperationalError

from gaitlens.clinic.config import Config
from gaitlens.clinic.core import Clinic
from gaitlens.clinic.logs import configure_logs
from gaitlens.clinic.orm.jobs import Lane
from gaitlens.jobs.runner import OUTAGE_PAUSE_S, run_next_job
from gaitlens.jobs.warm_up import warm_up

POLL_S = {"quick": 0.1, "long": 0.4}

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

    if lane == "long" and hasattr(os, "nice"):
        os.nice(19)  # Pages and walk tests go first.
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


def _exit_with_supervisor() -> None:
    # Not sys.stdin.read(): a thread that waits there holds a lock which the interpreter needs to shut down.
    while os.read(sys.stdin.fileno(), 1):
        pass
    os._exit(0)


def main() -> None:
    lane, name = sys.argv[1:]
    config = Config.model_validate_json(sys.stdin.readline())
    threading.Thread(target=_exit_with_supervisor, daemon=True).start()
    configure_logs(config.log_level)
    work(config, cast(Lane, lane), name)


if __name__ == "__main__":
    main()

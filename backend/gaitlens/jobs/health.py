"""Whether the services that an installation rests on answer."""

import shutil
from collections.abc import Callable

import sqlalchemy as sa

from gaitlens.clinic.config import MEGABYTE
from gaitlens.clinic.core import Clinic


def all_checks(clinic: Clinic) -> dict[str, bool]:
    def broker() -> None:
        from gaitlens.jobs.broker import ping  # Needs the hospital extra.

        ping(clinic.config.broker_url or "")

    return check_services(clinic) | ({"broker": _answers(broker)} if clinic.config.broker_url else {})


def check_services(clinic: Clinic) -> dict[str, bool]:
    """Those that a job needs."""

    def database() -> None:
        with clinic.session() as db:
            db.execute(sa.select(1))

    return {
        "database": _answers(database),
        "store": _answers(clinic.store.check),
        "disk": shutil.disk_usage(clinic.store.scratch_dir).free >= clinic.config.reserve_mb * MEGABYTE,
    }


def _answers(probe: Callable[[], object]) -> bool:
    try:
        probe()
    except Exception:
        return False
    return True

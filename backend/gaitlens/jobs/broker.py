"""Celery on Redis. A message only says "this lane has work", so losing or repeating one does no harm."""

import logging
import ssl
import threading
import time
from collections.abc import Callable
from urllib.parse import parse_qsl, urlencode

from celery import Celery, signals
from kombu import Connection

from gaitlens.clinic.core import Clinic
from gaitlens.clinic.orm.jobs import LANES, Lane
from gaitlens.clinic.queue import service as queue

TASK = "gaitlens.drain"
LOOK_EVERY_S = 0.1
REPEAT_AFTER_S = 2
MOST_CALLS_AT_ONCE = 32

log = logging.getLogger(__name__)


def _verifying(broker_url: str) -> str:
    """Left to itself, Celery accepts any certificate. Options in the address still have the last word."""
    if not broker_url.startswith("rediss:"):
        return broker_url
    address, _, query = broker_url.partition("?")
    options = {"ssl_cert_reqs": "required", **dict(parse_qsl(query))}
    if options["ssl_cert_reqs"] not in ("none", "CERT_NONE"):
        options.setdefault("ssl_check_hostname", "true")
    return f"{address}?{urlencode(options)}"


def _celery(broker_url: str) -> Celery:
    app = Celery("gaitlens", broker=_verifying(broker_url), set_as_current=False)
    app.conf.update(
        task_ignore_result=True,
        task_publish_retry=False,
        worker_prefetch_multiplier=1,
        worker_enable_remote_control=False,
        worker_redirect_stdouts=False,
        worker_cancel_long_running_tasks_on_connection_loss=False,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_channel_error_retry=True,
        broker_transport_options={"socket_timeout": 10, "socket_connect_timeout": 3},
    )
    return app


def _queue_name(lane: Lane) -> str:
    return f"gaitlens.{lane}"


def ping(broker_url: str) -> None:
    with _celery(broker_url).connection_for_write() as connection:
        _connect(connection)


def _connect(connection: Connection) -> None:
    try:
        connection.ensure_connection(max_retries=0)
    except Exception as error:
        cause: BaseException | None = error
        while cause and not isinstance(cause, ssl.SSLCertVerificationError):
            cause = cause.__cause__ or cause.__context__
        if isinstance(cause, ssl.SSLCertVerificationError):
            log.warning(
                "Redis's certificate was refused (%s). In GAITLENS_BROKER_URL, use the host name on the certificate, "
                "and name a private authority with ?ssl_ca_certs=FILE.",
                cause.verify_message,
            )
        raise


def dispatch(clinic: Clinic, stop: threading.Event) -> None:
    """Call a worker for each new job, and keep calling while any job waits."""
    app = _celery(clinic.config.broker_url or "")
    announced: dict[Lane, set[int]] = {lane: set() for lane in LANES}
    called_at = dict.fromkeys(LANES, 0.0)
    while not stop.wait(LOOK_EVERY_S):
        try:
            with clinic.session() as db:
                by_lane = {lane: set(db.scalars(queue.waiting(lane).limit(MOST_CALLS_AT_ONCE))) for lane in LANES}
            for lane, waiting in by_lane.items():
                overdue = bool(waiting) and time.monotonic() - called_at[lane] > REPEAT_AFTER_S
                if calls := len(waiting - announced[lane]) or int(overdue):
                    _call(app, lane, calls)
                    called_at[lane] = time.monotonic()
                announced[lane] = waiting
        except Exception as error:
            log.warning("cannot call workers", extra={"fields": {"error": type(error).__name__}})
            stop.wait(REPEAT_AFTER_S)


def _call(app: Celery, lane: Lane, calls: int) -> None:
    with app.connection_for_write() as connection:
        _connect(connection)
        unheard = connection.default_channel.client.llen(_queue_name(lane))
        for _ in range(min(calls, MOST_CALLS_AT_ONCE - unheard)):
            app.send_task(TASK, queue=_queue_name(lane), connection=connection)


def consume(broker_url: str, lane: Lane, name: str, drain: Callable[[], None]) -> None:
    """Be a Celery worker for one lane, until the process is stopped."""
    app = _celery(broker_url)
    app.task(name=TASK, shared=False)(drain)
    signals.setup_logging.connect(lambda **_: None, weak=False)  # Having a receiver keeps our log format.
    signals.worker_ready.connect(
        lambda **_: log.info("worker connected", extra={"fields": {"worker": name}}), weak=False
    )
    options = {"without_gossip": True, "without_mingle": True, "without_heartbeat": True}
    app.Worker(hostname=name, queues=[_queue_name(lane)], pool_cls="solo", quiet=True, **options).start()

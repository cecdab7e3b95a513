"""Measurements for Prometheus. Those of jobs come from the table, so they cover workers on any machine."""

import shutil

import prometheus_client as prometheus
import sqlalchemy as sa
from sqlalchemy.orm import Session

from gaitlens.clinic.core import Clinic
from gaitlens.clinic.database import now
from gaitlens.clinic.orm.jobs import LANES, RECOMPUTE, Job


class Metrics:
    def __init__(self) -> None:
        self._registry = registry = prometheus.CollectorRegistry()
        prometheus.ProcessCollector(registry=registry)
        self._requests = prometheus.Counter(
            "gaitlens_requests", "Requests answered", ["method", "route", "status"], registry=registry
        )
        self._seconds = prometheus.Histogram(
            "gaitlens_request_seconds", "Time to answer", ["method", "route"], registry=registry
        )
        self._jobs = prometheus.Gauge("gaitlens_jobs", "Unfinished jobs", ["lane", "status"], registry=registry)
        self._wait = prometheus.Gauge(
            "gaitlens_oldest_queued_job_seconds", "Age of the oldest queued job", ["lane"], registry=registry
        )
        self._free = prometheus.Gauge("gaitlens_disk_free_bytes", "Free space in the data folder", registry=registry)

    def observe(self, method: str, route: str, status: int, seconds: float) -> None:
        self._requests.labels(method, route, status).inc()
        self._seconds.labels(method, route).observe(seconds)

    def text(self, clinic: Clinic, db: Session) -> bytes:
        for lane in LANES:
            for status in ("queued", "running", "failed"):
                since = sa.case((Job.kind != RECOMPUTE, Job.created_at))  # Those are meant to wait.
                jobs = sa.select(sa.func.count(), sa.func.min(since)).where(Job.lane == lane, Job.status == status)
                count, oldest = db.execute(jobs).one()
                self._jobs.labels(lane, status).set(count)
                if status == "queued":
                    self._wait.labels(lane).set((now() - oldest).total_seconds() if oldest else 0)
        self._free.set(shutil.disk_usage(clinic.store.scratch_dir).free)
        return prometheus.generate_latest(self._registry)

"""Every router of the JSON API."""

from gaitlens.web.api import (
    accounts,
    activity_models,
    cohort,
    imports,
    jobs,
    models,
    patients,
    questionnaires,
    recompute,
    recordings,
    recovery,
    references,
    reports,
    session,
    uploads,
    visits,
)

ROUTERS = [
    accounts.router,
    activity_models.router,
    cohort.router,
    imports.router,
    jobs.router,
    models.router,
    patients.router,
    questionnaires.router,
    recompute.router,
    recordings.router,
    references.router,
    recovery.router,
    reports.router,
    session.router,
    uploads.router,
    visits.router,
]

"""Every router of the pages."""

from gaitlens.web.pages import (
    administration,
    cohort,
    comparison,
    imports,
    intake,
    models,
    overview,
    patients,
    questionnaires,
    recording,
    recovery,
    references,
    sign_in,
    single_sign_on,
)

ROUTERS = [
    administration.router,
    cohort.router,
    comparison.router,
    imports.router,
    intake.router,
    models.router,
    overview.router,
    patients.router,
    questionnaires.router,
    recording.router,
    references.router,
    recovery.router,
    sign_in.router,
    single_sign_on.router,
]

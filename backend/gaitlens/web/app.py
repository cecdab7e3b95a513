"""The web application."""

import mimetypes
from collections.abc import Iterator

import anyio
from fastapi import APIRouter, FastAPI
from fastapi.staticfiles import StaticFiles
from starlette.middleware.gzip import GZipMiddleware

from gaitlens.bundled import FRONTEND_DIR
from gaitlens.clinic.core import Clinic
from gaitlens.clinic.site import site_id
from gaitlens.version import __version__
from gaitlens.web import operation
from gaitlens.web.api.routers import ROUTERS as API_ROUTERS
from gaitlens.web.envelope import Envelope
from gaitlens.web.failures import ErrorBody, install_handlers
from gaitlens.web.gate import Gate
from gaitlens.web.metrics import Metrics
from gaitlens.web.pages.routers import ROUTERS as PAGE_ROUTERS
from gaitlens.web.pages.single_sign_on import install_provider

API_PREFIX = "/api/v1"
MOST_TRANSACTIONS = 16


def routers() -> Iterator[tuple[str, APIRouter]]:
    """Every router, with the prefix under which it is served."""
    yield "", operation.router
    yield from ((API_PREFIX, router) for router in API_ROUTERS)
    yield from (("", router) for router in PAGE_ROUTERS)


def create_app(clinic: Clinic) -> FastAPI:
    """Jobs are only queued here: `web.server.serve` also starts what runs them."""
    clinic.claim_purpose()
    with clinic.session() as db:
        site_id(db)  # Made now, so that a backup from before the first export holds it.
    app = FastAPI(
        title="Gaitlens",
        version=__version__,
        description="Send `Authorization: Bearer TOKEN`, or the sign-in cookie with `X-CSRF-Token`.",
        openapi_url=f"{API_PREFIX}/openapi.json",
        docs_url=None,
        redoc_url=None,
        generate_unique_id_function=lambda route: f"{route.endpoint.__module__.rpartition('.')[2]}_{route.name}",
    )
    app.state.clinic = clinic
    app.state.metrics = Metrics()
    app.state.transactions = anyio.Semaphore(MOST_TRANSACTIONS)
    for prefix, router in routers():
        if prefix:
            app.include_router(router, prefix=prefix, responses={"4XX": {"model": ErrorBody, "description": "Refused"}})
        else:
            app.include_router(router, include_in_schema=router is operation.router)
    # Windows's registry may give other types, which browsers refuse.
    mimetypes.add_type("text/javascript", ".js")
    mimetypes.add_type("text/css", ".css")
    app.mount("/static", StaticFiles(directory=FRONTEND_DIR / "static"))
    install_handlers(app)
    install_provider(app, clinic)
    app.add_middleware(Gate, clinic=clinic)
    app.add_middleware(GZipMiddleware, minimum_size=2000, compresslevel=2)
    app.add_middleware(Envelope, metrics=app.state.metrics)
    return app

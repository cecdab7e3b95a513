"""OpenID Connect: the code flow with PKCE. Authlib checks the state, nonce, signature, issuer, audience and expiry."""

import logging
from typing import Any

from fastapi import APIRouter, FastAPI, Request, Response
from fastapi.concurrency import run_in_threadpool
from starlette.middleware.sessions import SessionMiddleware

from gaitlens.clinic.accounts.service import provider_user
from gaitlens.clinic.audit import service as audit
from gaitlens.clinic.core import Clinic
from gaitlens.clinic.errors import Forbidden, NotFound, NotSignedIn, Unavailable
from gaitlens.common import Json
from gaitlens.web.access import ThisClinic
from gaitlens.web.pages.sign_in import enter, own_address
from gaitlens.web.provider_roles import role_from

router = APIRouter()
log = logging.getLogger(__name__)

START_PATH = "/sign-in/provider"
RETURN_PATH = f"{START_PATH}/return"


def install_provider(app: FastAPI, clinic: Clinic) -> None:
    config = clinic.config
    app.state.provider = None
    if not config.oidc_issuer:
        return
    from authlib.integrations.starlette_client import OAuth  # Start-up cost: 0.2 s; most sites have no provider.

    app.state.provider = OAuth().register(
        "provider",
        client_id=config.oidc_client_id,
        client_secret=config.oidc_client_secret,
        server_metadata_url=f"{config.oidc_issuer.rstrip('/')}/.well-known/openid-configuration",
        client_kwargs={"scope": config.oidc_scopes, "code_challenge_method": "S256", "timeout": 15},
    )
    # Holds the state and nonce between leaving for the provider and coming back, and nothing else.
    app.add_middleware(
        SessionMiddleware,
        secret_key=clinic.signing_key(),
        session_cookie="gaitlens_provider",
        path=START_PATH,
        max_age=600,
        https_only=(config.public_url or "").startswith("https:"),
    )


@router.get(START_PATH)
async def go_to_provider(request: Request, clinic: ThisClinic, next: str = "/") -> Response:
    provider = _provider(request)
    request.session["next"] = own_address(next)
    own_url = (clinic.config.public_url or str(request.base_url)).rstrip("/")
    try:
        return await provider.authorize_redirect(request, own_url + RETURN_PATH)
    except Exception:
        log.exception("the sign-in provider failed")
        raise Unavailable("sign-in provider") from None


@router.get(RETURN_PATH)
async def return_from_provider(request: Request, clinic: ThisClinic) -> Response:
    provider, config = _provider(request), clinic.config
    issuer = (config.oidc_issuer or "").rstrip("/")
    expected = {
        "iss": {"essential": True, "values": [issuer, f"{issuer}/"]},
        "aud": {"essential": True, "value": config.oidc_client_id},
    }
    try:
        claims = (await provider.authorize_access_token(request, claims_options=expected))["userinfo"]
    except Exception:  # Whatever the reason, what was not verified signs no one in.
        log.exception("the sign-in provider's answer was not accepted")
        await run_in_threadpool(_log_refusal, clinic, {"reason": "the provider's answer could not be verified"})
        raise NotSignedIn("provider_refused", "Your hospital account could not be confirmed. Try again.") from None
    wanted = request.session.get("next", "/")
    request.session.clear()
    return await run_in_threadpool(_admit, request, clinic, issuer, claims, wanted)


def _provider(request: Request) -> Any:
    if request.app.state.provider is None:
        raise NotFound("sign-in provider")
    return request.app.state.provider


def _admit(request: Request, clinic: Clinic, issuer: str, claims: Json, wanted: str) -> Response:
    name = str(claims.get("preferred_username") or claims.get("email") or claims["sub"]).strip()[:200]
    try:
        role = role_from(clinic.config, claims)
        with clinic.session() as db:
            return enter(request, db, provider_user(db, issuer, claims["sub"], name, role), wanted)
    except Forbidden as refusal:
        _log_refusal(clinic, {"name": name, "reason": refusal.message})
        raise


def _log_refusal(clinic: Clinic, why: Json) -> None:
    with clinic.session() as db:
        audit.record(db, None, "user.sign_in", outcome="refused", changes=why)

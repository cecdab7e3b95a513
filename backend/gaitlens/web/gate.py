"""Every request passes here before its body is read. What is not listed as open needs a user."""

import secrets
from datetime import timedelta
from urllib.parse import urlsplit

from fastapi import HTTPException, Request, Response
from fastapi.concurrency import run_in_threadpool
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from gaitlens.clinic.accounts import credentials
from gaitlens.clinic.config import MEGABYTE, Config
from gaitlens.clinic.core import Clinic
from gaitlens.clinic.errors import Forbidden, NotSignedIn
from gaitlens.clinic.orm.accounts import BrowserSession, User
from gaitlens.web.failures import failure_response

OPEN_ROUTES = {
    ("GET", "/healthz"),
    ("GET", "/readyz"),
    ("GET", "/sign-in"),
    ("GET", "/sign-in/link"),
    ("GET", "/sign-in/provider"),
    ("GET", "/sign-in/provider/return"),
    ("GET", "/set-up"),
    ("POST", "/api/v1/session"),
    ("POST", "/api/v1/set-up"),
}
LARGEST_JSON_BYTES = 8 * MEGABYTE
LARGEST_STRANGERS_BODY_BYTES = 20_000
_READING = ("GET", "HEAD")


class Gate:
    def __init__(self, app: ASGIApp, clinic: Clinic) -> None:
        self.app = app
        self.clinic = clinic

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or scope["path"].startswith("/static/"):
            return await self.app(scope, receive, send)
        request = Request(scope)
        request.state.user = request.state.browser_session = None
        try:
            if (request.method, scope["path"]) in OPEN_ROUTES:
                self._refuse_other_sites(request)
            else:
                await run_in_threadpool(self._identify, request)
            receive = self._limited(request, receive)
        except Exception as error:
            response = await run_in_threadpool(failure_response, request, error)
            return await response(scope, receive, send)
        return await self.app(scope, receive, send)

    def _identify(self, request: Request) -> None:
        config = self.clinic.config
        scheme, _, token = request.headers.get("authorization", "").partition(" ")
        user: User | None = None
        session: BrowserSession | None = None
        with self.clinic.session() as db:
            if scheme.lower() == "bearer":
                user = credentials.token_user(db, token.strip())
            elif secret := request.cookies.get(cookie_name(config)):
                # A page that polls does not keep its user signed in.
                is_activity = request.method not in _READING or not request.url.path.startswith("/api/")
                idle_limit = timedelta(minutes=config.idle_minutes)
                session = credentials.resume_session(db, secret, idle_limit, is_activity=is_activity)
                user = session.user if session else None
        if user is None:
            raise NotSignedIn(
                "not_signed_in",
                "You are not signed in. Sign in again in another tab to keep what you typed, or send a valid token.",
            )
        request.state.user, request.state.browser_session = user, session
        if session and request.method not in _READING:
            sent = request.headers.get("x-csrf-token", "")
            if not secrets.compare_digest(sent.encode(), session.csrf_token.encode()):
                raise Forbidden("This page is from an earlier sign-in. Reload it and try again.", "csrf")

    def _refuse_other_sites(self, request: Request) -> None:
        """Signing in has no session to carry a token, so the browser's word on the sending page is taken."""
        origin = request.headers.get("origin")
        own_hosts = (request.headers.get("host"), urlsplit(self.clinic.config.public_url or "").netloc or None)
        if request.method not in _READING and origin and origin.partition("://")[2] not in own_hosts:
            raise Forbidden("This came from another site. Behind a proxy, set GAITLENS_PUBLIC_URL.", "csrf")

    def _limited(self, request: Request, receive: Receive) -> Receive:
        limit_bytes: float = LARGEST_JSON_BYTES
        if request.state.user is None:
            limit_bytes = LARGEST_STRANGERS_BODY_BYTES
        elif request.headers.get("content-type", "").lower().startswith("multipart/"):
            limit_bytes = self.clinic.config.max_upload_mb * MEGABYTE
        # FastAPI lets only its own exception through while it reads a body.
        too_large = HTTPException(
            413,
            f"This is larger than the limit of {limit_bytes / MEGABYTE:,.6g} MB. Compress it or send a shorter one.",
        )
        declared = request.headers.get("content-length", "")
        if declared.isdecimal() and int(declared) > limit_bytes:
            raise too_large
        received_bytes = 0

        async def counting_receive() -> Message:
            nonlocal received_bytes
            message = await receive()
            received_bytes += len(message.get("body", b""))
            if received_bytes > limit_bytes:
                raise too_large
            return message

        return counting_receive


def cookie_name(config: Config) -> str:
    # Browsers share cookies between ports, and the demo may run beside a real server.
    return "gaitlens_demo_session" if config.demo else "gaitlens_session"


def set_session_cookie(request: Request, response: Response, secret: str) -> None:
    config: Config = request.app.state.clinic.config
    secure = request.url.scheme == "https" or (config.public_url or "").startswith("https:")
    response.set_cookie(cookie_name(config), secret, httponly=True, samesite="lax", secure=secure)

"""Fixtures for whatever needs a clinic. Libraries load only when a fixture is used.

A test that is marked `both_stacks` runs on SQLite with local files, and again on PostgreSQL with S3.
"""

import functools
import os
import shutil
import socket
import threading
from urllib.parse import urlsplit

import pytest

from tests.service.stacks import S3, Postgres, Redis, find_program, wait_until

ROLES = ("admin", "clinician", "researcher")
PASSWORD = "a password for tests"


def pytest_configure(config):
    config.addinivalue_line("markers", "both_stacks: also run on PostgreSQL and S3")
    # No test may reach an installation that the developer's shell points to.
    for name in [name for name in os.environ if name.startswith("GAITLENS_") and name != "GAITLENS_SHARED"]:
        del os.environ[name]


def pytest_generate_tests(metafunc):
    if "stack" in metafunc.fixturenames and metafunc.definition.get_closest_marker("both_stacks"):
        metafunc.parametrize("stack", ["laptop", "hospital"], indirect=True)


@pytest.fixture
def stack(request):
    return getattr(request, "param", "laptop")


@pytest.fixture(scope="session")
def postgres():
    with Postgres() as server:
        yield server


@pytest.fixture(scope="session")
def redis():
    with Redis() as server:
        yield server


@pytest.fixture(scope="session")
def s3():
    with S3() as server:
        yield server


def _migrated(folder, **settings):
    from gaitlens.clinic.config import Config
    from gaitlens.clinic.core import open_clinic

    open_clinic(Config(data_dir=folder, **settings)).close()


@pytest.fixture(scope="session")
def migrated_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("migrated")
    _migrated(folder)
    return folder


@pytest.fixture(scope="session")
def migrated_database(postgres, tmp_path_factory):
    url = postgres.new_database()
    _migrated(tmp_path_factory.mktemp("migrated"), database_url=url)
    return url.rpartition("/")[2]


@pytest.fixture
def config_overrides():
    """Override this to change a setting, as {"demo": True}."""
    return {}


@pytest.fixture
def config(request, stack, tmp_path, config_overrides):
    from gaitlens.clinic.config import Config

    settings = {"data_dir": tmp_path / "data", "warm_up": False, "reserve_mb": 1}
    if stack == "laptop":
        shutil.copytree(request.getfixturevalue("migrated_folder"), settings["data_dir"])
    else:
        template = request.getfixturevalue("migrated_database")
        settings["database_url"] = request.getfixturevalue("postgres").new_database(template)
        settings |= request.getfixturevalue("s3").new_bucket()
    return Config(**settings | config_overrides)


@pytest.fixture
def clinic(config):
    from gaitlens.clinic.core import Clinic

    clinic = Clinic(config)
    yield clinic
    clinic.close()


@functools.cache
def _password_hash():
    from gaitlens.clinic.accounts.service import PASSWORDS

    return PASSWORDS.hash(PASSWORD)


@pytest.fixture
def users(clinic):
    """A user for each role, named after it."""
    from gaitlens.clinic.accounts.service import add_account

    with clinic.session() as db:
        return {role: add_account(db, None, role, role, password_hash=_password_hash()) for role in ROLES}


@pytest.fixture
def app(clinic):
    from gaitlens.web.app import create_app

    return create_app(clinic)


@pytest.fixture
def client_for(app, clinic, users):
    """Makes an HTTP client with a role's token, or a stranger's for None. Redirects are not followed."""
    from fastapi.testclient import TestClient

    from gaitlens.clinic.accounts.credentials import create_token

    def make(role):
        client = TestClient(app, follow_redirects=False)
        if role:
            with clinic.session() as db:
                client.headers["Authorization"] = f"Bearer {create_token(db, None, users[role], 'Test').token}"
        return client

    return make


@pytest.fixture
def admin(client_for):
    return client_for("admin")


@pytest.fixture
def clinician(client_for):
    return client_for("clinician")


@pytest.fixture
def researcher(client_for):
    return client_for("researcher")


@pytest.fixture
def stranger(client_for):
    return client_for(None)


@pytest.fixture
def run_jobs(clinic):
    """Call it to run every queued job in this process."""
    from gaitlens.jobs.runner import run_waiting_jobs

    return lambda: run_waiting_jobs(clinic)


@pytest.fixture
def live_server(app, run_jobs):
    """The address of the app on a real port, with a thread that runs its jobs."""
    import uvicorn

    listener = socket.create_server(("127.0.0.1", 0))
    server = uvicorn.Server(uvicorn.Config(app, log_config=None, ws="none", timeout_graceful_shutdown=1))
    stop = threading.Event()

    def work():
        while not stop.wait(0.1):
            run_jobs()

    threads = [threading.Thread(target=server.run, args=([listener],)), threading.Thread(target=work)]
    for thread in threads:
        thread.start()
    wait_until(lambda: server.started, "the server")
    yield f"http://127.0.0.1:{listener.getsockname()[1]}"
    server.should_exit = True
    stop.set()
    for thread in threads:
        thread.join()


@pytest.fixture(scope="session")
def browser():
    from playwright.sync_api import sync_playwright

    # The headless shell opens a tab in a seventh of the time that the whole browser takes.
    names = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
    chromium = os.environ.get("CHROMIUM") or find_program(*names)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu", "--disable-quic"])
        yield browser
        browser.close()


@pytest.fixture
def page(browser, live_server):
    """A browser tab on the live server. The test fails on a console error or a request to another host.

    The browser logs every refused request as an error: add the statuses that a test means to get to
    `page.expected_statuses`.
    """
    context = browser.new_context(base_url=live_server, viewport={"width": 1280, "height": 900})
    context.set_default_timeout(60_000)
    page, problems = context.new_page(), []
    page.expected_statuses = set()

    def on_console(message):
        expected = any(f"status of {status}" in message.text for status in page.expected_statuses)
        if message.type == "error" and not expected:
            problems.append(f"{message.text} at {message.location['url']}")

    def on_request(request):
        address = urlsplit(request.url)
        if address.scheme not in ("data", "blob") and address.hostname != "127.0.0.1":
            problems.append(f"request to {request.url}")

    page.on("console", on_console)
    page.on("pageerror", lambda error: problems.append(str(error)))
    context.on("request", on_request)
    yield page
    context.close()
    assert not problems


@pytest.fixture
def sign_in(page, clinic, users):
    """Call it to sign the browser in with a role and open a page."""
    from gaitlens.clinic.accounts.credentials import start_session
    from gaitlens.web.gate import cookie_name

    def enter(role="clinician", path="/"):
        with clinic.session() as db:
            secret, _ = start_session(db, users[role])
        page.context.add_cookies(
            [{"name": cookie_name(clinic.config), "value": secret, "domain": "127.0.0.1", "path": "/"}]
        )
        page.goto(path)
        return page

    return enter

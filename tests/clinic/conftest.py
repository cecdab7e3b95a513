"""The clinics that earlier releases stored."""

import json
import zipfile
from contextlib import closing
from pathlib import Path

import pytest
from fastapi.testclient import TestClient

from gaitlens.clinic import backup
from gaitlens.clinic.config import Config
from gaitlens.clinic.core import Clinic, open_clinic
from gaitlens.web.app import create_app
from tests.service.fixtures import PASSWORD
from tests.service.records import ok

RELEASES = sorted(Path(__file__).with_name("releases").iterdir())


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request, tmp_path):
    with zipfile.ZipFile(request.param / "simulated-clinic.zip") as archive:
        archive.extractall(tmp_path / "release")
    return request.param


@pytest.fixture
def answers(release, tmp_path):
    return json.loads((tmp_path / "release" / "answers.json").read_text())


@pytest.fixture
def reopened(release, stack, request, tmp_path):
    """In place, as an upgrade opens it, or moved to PostgreSQL and S3."""
    folder = tmp_path / "release" / "data"
    if stack == "laptop":
        clinic = open_clinic(Config(data_dir=folder, demo=True, reserve_mb=1))
    else:
        clinic = Clinic(request.getfixturevalue("config").model_copy(update={"demo": True}))
        assert backup.restore(folder, clinic).lost_files == []
    with closing(clinic):
        yield clinic


@pytest.fixture
def client(reopened):
    client = TestClient(create_app(reopened))
    session = ok(client.post("/api/v1/session", json={"name": "admin", "password": PASSWORD}))
    client.headers["X-CSRF-Token"] = session["csrf_token"]
    return client

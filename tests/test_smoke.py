"""One pass through a plain installation, on any operating system. It uses none of the suite's fixtures."""

import subprocess

import pytest

from gaitlens.clinic.config import Config
from tests.service.processes import GAITLENS, Site, environment, has_ended
from tests.service.records import add_visit, ok, upload
from tests.service.stacks import wait_until
from tests.service.walks import walk_csv


def test_a_walk_is_analysed_reported_and_backed_up(tmp_path, monkeypatch):
    # Pipes have a code page on Windows, which lacks this folder's name.
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    config = Config(data_dir=tmp_path / "ходьба 1", quick_workers=1, long_workers=0, warm_up=False)

    def gaitlens(*arguments, typed=""):
        options = {"env": environment(config), "stdout": subprocess.PIPE, "encoding": "cp1252"}
        return subprocess.run([*GAITLENS, *arguments], input=typed, check=True, **options).stdout.strip()

    gaitlens("user", "add", "first", "--role", "admin", "--password-stdin", typed="a password for tests")
    with Site(config, tmp_path) as site:
        server = site.serve()
        client = server.client(gaitlens("token", "create", "first"))
        visit_id = add_visit(client)
        recording = f"/recordings/{upload(client, visit_id, walk_csv())}"
        wait_until(lambda: ok(client.get(f"/api/v1{recording}"))["status"] in ("done", "failed"), "the result", 600)
        assert ok(client.get(f"/api/v1{recording}"))["outcomes"]["stride_time_s"] == pytest.approx(1.08, abs=0.02)
        assert "Walking speed" in client.get(recording).text
        assert client.get(f"/api/v1/visits/{visit_id}/report.pdf").content.startswith(b"%PDF")
        gaitlens("backup", str(tmp_path / "копия"))
        assert walk_csv() in [file.read_bytes() for file in (tmp_path / "копия").glob("store/*/*")]

        worker = server.worker_named(server.log("worker started")[-1]["worker"])
        server.process.kill()
        wait_until(lambda: has_ended(worker), "the worker to end with its server")

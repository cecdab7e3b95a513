"""Runs what the Dockerfile and docker-compose.yml say, without a container engine, on free loopback ports."""

import json
import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import yaml

from tests.service.fixtures import PASSWORD
from tests.service.processes import Command, Site
from tests.service.records import add_visit, ok, upload
from tests.service.stacks import find_program, free_port, wait_until
from tests.service.walks import walk_csv

ROOT = Path(__file__).resolve().parents[1]
DOCKERFILE = (ROOT / "Dockerfile").read_text()
COMPOSE = (ROOT / "docker-compose.yml").read_text()


def test_no_service_is_root_unchecked_or_has_a_built_in_secret():
    services = yaml.safe_load(COMPOSE)["services"]
    image_user = re.findall(r"^USER (\S+)", DOCKERFILE, re.MULTILINE)[-1]
    for name, service in services.items():
        assert service.get("user", image_user if "build" in service else "root") not in ("root", "0"), name
        assert "healthcheck" in service or (name == "web" and "HEALTHCHECK" in DOCKERFILE), name
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", [])), name
        for value in service["environment"].values():
            assert value == "gaitlens" or re.search(r"\$\{\w+_PASSWORD:\?", value), name


def test_the_build_context_holds_what_the_wheel_needs():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    wheel = project["tool"]["hatch"]["build"]["targets"]["wheel"]
    needed = [
        *wheel["packages"],
        *wheel["force-include"],
        project["project"]["readme"],
        *project["project"]["license-files"],
    ]
    admitted = re.findall(r"^!(.+)", (ROOT / ".dockerignore").read_text(), re.MULTILINE)
    assert set(admitted) == {path.split("/")[0] for path in needed} | {"pyproject.toml"}
    assert re.search(r'"/source\[(\w+)\]"', DOCKERFILE)[1] in project["project"]["optional-dependencies"]


def test_the_commands_bring_up_a_working_clinic(postgres, tmp_path):
    postgres.execute("CREATE DATABASE gaitlens")
    stand_ins = {"5432": postgres.port, "6379": free_port(), "8000": free_port(), "0.0.0.0": "127.0.0.1"}
    secrets = {"POSTGRES_PASSWORD": postgres.password, "REDIS_PASSWORD": "forthetest"}

    def on_loopback(text):
        text = re.sub(r"\b(5432|6379|8000|0\.0\.0\.0)\b", lambda found: str(stand_ins[found[1]]), text)
        text = re.sub(r"@(postgres|redis):", "@127.0.0.1:", text)
        return re.sub(r"\$\{(\w+):\?[^}]*\}", lambda found: secrets[found[1]], text)

    services = yaml.safe_load(on_loopback(COMPOSE))["services"]
    web_check, web_command = map(json.loads, re.findall(r"CMD (\[.*\])", on_loopback(DOCKERFILE)))
    services["web"] |= {"command": web_command, "healthcheck": {"test": ["CMD", *web_check]}}
    services["redis"]["command"] += ["--bind", "127.0.0.1", "--dir", str(tmp_path)]
    folders = [Path(sys.executable).parent, *(Path(find_program(name)).parent for name in ("redis-cli", "pg_isready"))]
    shared = os.environ | {
        "PATH": os.pathsep.join([*map(str, folders), os.environ["PATH"]]),
        "GAITLENS_DATA_DIR": str(tmp_path / "data"),
        "GAITLENS_LONG_WORKERS": "0",
        "GAITLENS_WARM_UP": "false",
        # As behind a hospital's proxy, which cannot reach a container's loopback.
        "http_proxy": f"http://127.0.0.1:{free_port()}",
        "no_proxy": "",
    }

    def execute(name, *command, typed=None):
        env = shared | services[name]["environment"]
        return subprocess.run(command, env=env, input=typed, capture_output=True, text=True, check=False)

    def healthy(name):
        form, *test = services[name]["healthcheck"]["test"]
        return execute(name, *(test if form == "CMD" else ["sh", "-c", *test])).returncode == 0

    with Site(None, tmp_path) as site:
        assert [healthy(name) for name in ("postgres", "redis", "web")] == [True, False, False]
        for name in ("redis", "web", "worker"):
            env = shared | services[name]["environment"]
            site.commands.append(Command(services[name]["command"], env, tmp_path / f"{name}.log"))
            wait_until(lambda name=name: healthy(name), f"{name} to be healthy")
        execute("web", "gaitlens", "user", "add", "first", "--role", "admin", "--password-stdin", typed=PASSWORD)
        client = site.commands[1].client(execute("web", "gaitlens", "token", "create", "first").stdout.strip())
        url = f"/api/v1/recordings/{upload(client, add_visit(client), walk_csv())}"
        outcomes = wait_until(lambda: ok(client.get(url))["outcomes"], "the result")
        assert outcomes["stride_time_s"] == pytest.approx(1.08, abs=0.02)
        site.commands[0].kill()
        assert [healthy(name) for name in ("web", "worker")] == [False, False]

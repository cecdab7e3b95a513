"""Real PostgreSQL, Redis and S3 stand-in servers on free loopback ports, started and stopped by the tests."""

import os
import secrets
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def wait_until(condition, what, timeout_s=120):
    """The condition's first true value. The limit only ends a hang."""
    deadline = time.monotonic() + timeout_s
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"Waited in vain for {what}.")
        time.sleep(0.05)
    return value


def accepts(port):
    with suppress(OSError), socket.create_connection(("127.0.0.1", port), timeout=1):
        return True
    return False


def missing(what):
    """Under CI nothing may be skipped."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")


def find_program(*names):
    folders = [os.environ["PATH"], *map(str, sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True))]
    for name in names:
        if found := shutil.which(name, path=os.pathsep.join(folders)):
            return found
    return missing(f"{names[0]}, which `make test` installs where it has apt and root")


class Daemon:
    """A server in its own process group and folder, which can be killed and started again on the same port."""

    user = None

    def __init__(self):
        self.port = free_port()
        self.folder = Path(tempfile.mkdtemp(prefix="gaitlens-test-"))
        self.process = None
        if self.user:
            shutil.chown(self.folder, self.user)

    def start(self):
        def launch():
            with (self.folder / "log").open("ab") as log:
                self.process = subprocess.Popen(
                    self.command(), stdout=log, stderr=log, user=self.user, cwd=self.folder, start_new_session=True
                )

        def up():
            if self.process.poll() is not None:  # What was killed may not have let go of its locks yet.
                launch()
            return self.ready()

        launch()
        wait_until(up, f"{type(self).__name__} to start")
        return self

    def ready(self):
        return accepts(self.port)

    def kill(self):
        for pid in [self.process.pid, *descendants(self.process.pid)]:
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
        self.process.wait()

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        if self.process.poll() is None:
            self.process.send_signal(signal.SIGINT)
            with suppress(subprocess.TimeoutExpired):
                self.process.wait(10)
        if self.process.poll() is None:
            self.kill()
        shutil.rmtree(self.folder)


def descendants(pid):
    return [child.pid for child in psutil.Process(pid).children(recursive=True)]


class Postgres(Daemon):
    # PostgreSQL refuses to run as root.
    user = "nobody" if os.name == "posix" and os.geteuid() == 0 else None

    def __init__(self, *, durable=False):
        initdb = find_program("initdb")
        super().__init__()
        self.durable = durable
        self.password = secrets.token_hex(8)
        (self.folder / "password").write_text(self.password)
        options = ["-U", "gaitlens", "--pwfile=password", "-A", "password", "-E", "UTF8", "--no-locale", "--no-sync"]
        subprocess.run([initdb, *options, "data"], user=self.user, cwd=self.folder, check=True, capture_output=True)

    def command(self):
        fsync = f"fsync={'on' if self.durable else 'off'}"
        return [find_program("postgres"), "-D", "data", "-h", "127.0.0.1", "-p", str(self.port), "-k", "", "-c", fsync]

    def url(self, database):
        return f"postgresql://gaitlens:{self.password}@127.0.0.1:{self.port}/{database}"

    def execute(self, statement):
        import psycopg

        with psycopg.connect(self.url("postgres"), autocommit=True) as connection:
            connection.execute(statement)

    def ready(self):
        import psycopg

        with suppress(psycopg.OperationalError):
            self.execute("SELECT 1")
            return True
        return False

    def new_database(self, template="template0"):
        name = f"test_{secrets.token_hex(6)}"
        self.execute(f"CREATE DATABASE {name} TEMPLATE {template}")
        return self.url(name)


class Redis(Daemon):
    def __init__(self):
        self.program = find_program("redis-server")
        super().__init__()
        self.url = f"redis://127.0.0.1:{self.port}/0"

    def command(self):
        return [self.program, "--bind", "127.0.0.1", "--port", str(self.port), "--save", ""]


class S3(Daemon):
    def command(self):
        return [sys.executable, "-m", "moto.server", "-H", "127.0.0.1", "-p", str(self.port)]

    def new_bucket(self):
        """The settings of a store in an empty bucket."""
        import httpx2

        os.environ["AWS_EC2_METADATA_DISABLED"] = "true"
        endpoint, name = f"http://127.0.0.1:{self.port}", f"test-{secrets.token_hex(6)}"
        httpx2.put(f"{endpoint}/{name}", trust_env=False, timeout=60).raise_for_status()
        return {
            "store_url": f"s3://{name}/store",
            "s3_endpoint_url": endpoint,
            "s3_region": "us-east-1",
            "s3_access_key": "testing",
            "s3_secret_key": "testing",
        }


class Medplum(Daemon):
    """An independent FHIR server, which keeps its records in memory."""

    home = Path(__file__).with_name("medplum")

    def __init__(self):
        self.node = find_program("node")
        if not (self.home / "node_modules/@medplum/fhir-router").is_dir():
            missing("Medplum, which `make test` installs where it has npm")
        super().__init__()

    def command(self):
        return [self.node, str(self.home / "server.js"), str(self.port)]

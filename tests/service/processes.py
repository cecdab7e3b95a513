"""Gaitlens as real processes, set up through the environment as an administrator would."""

import json
import os
import re
import signal
import subprocess
import sys
from contextlib import suppress

import httpx2
import psutil

from tests.service.stacks import wait_until

GAITLENS = [sys.executable, "-m", "gaitlens"]


def environment(config):
    settings = config.model_dump(mode="json", exclude_defaults=True)
    return os.environ | {
        f"GAITLENS_{name.upper()}": value if isinstance(value, str) else json.dumps(value)
        for name, value in settings.items()
    }


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


class Command:
    """A running `gaitlens serve` or `gaitlens worker`, with what it has printed."""

    def __init__(self, command, env, log_file):
        self.log_file = log_file
        with log_file.open("wb") as log:
            self.process = psutil.Popen(command, env=env, stdin=subprocess.DEVNULL, stdout=log, stderr=log)

    @property
    def output(self):
        return self.log_file.read_text(encoding="utf-8", errors="replace")

    def log(self, message):
        lines = [json.loads(line) for line in self.output.splitlines() if line.startswith("{")]
        return [line for line in lines if line["message"] == message]

    def printed(self, pattern):
        def search():
            assert self.process.poll() is None, self.output
            return re.search(pattern, self.output)

        return wait_until(search, pattern)[0]

    def client(self, token=None):
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        address = self.printed(r"http://127\.0\.0\.1:\d+(?=,)")
        return httpx2.Client(base_url=address, headers=headers, timeout=120, trust_env=False)

    def worker_named(self, name):
        return psutil.Process(
            wait_until(lambda: [w["pid"] for w in self.log("worker started") if w["worker"] == name], name)[0]
        )

    def kill(self):
        """As a power cut would: with every worker, and no chance to tidy up."""
        if self.process.poll() is None:
            self.process.suspend()
            for process in [*self.process.children(recursive=True), self.process]:
                with suppress(psutil.NoSuchProcess):
                    process.kill()
        self.process.wait()

    def stop(self):
        self.process.send_signal(signal.SIGTERM)
        return self.process.wait(120)


class Site:
    """Starts commands on one installation, and kills what is left of them at the end."""

    def __init__(self, config, folder):
        self.config, self.folder, self.commands = config, folder, []

    def start(self, *arguments, wrapper=(), **settings):
        env = environment(self.config.model_copy(update=settings))
        self.commands.append(Command([*wrapper, *GAITLENS, *arguments], env, self.folder / f"{len(self.commands)}.log"))
        return self.commands[-1]

    def serve(self, **options):
        return self.start("serve", "--port", "0", **options)

    def worker(self, **settings):
        """With a folder of its own, as on another machine."""
        return self.start("worker", data_dir=self.folder / f"worker-{len(self.commands)}", **settings)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for command in self.commands:
            command.kill()

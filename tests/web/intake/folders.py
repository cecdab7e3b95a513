"""Simulated files, and dropping and confirming them through the API."""

import functools
import tempfile
from pathlib import Path

from gaitlens.simulation.shank import simulate_shank_walk
from tests.service.records import ok
from tests.service.walks import WALKER

FILES = "/api/v1/intake/files"


@functools.cache
def shank_csvs(seed=0):
    with tempfile.TemporaryDirectory() as folder:
        paths = simulate_shank_walk(WALKER, 15, seed=seed).write_csv(Path(folder))
        return {side: path.read_bytes() for side, path in paths.items()}


def drop(client, files):
    for path, content in files.items():
        folder, _, name = path.rpartition("/")
        ok(client.post(FILES, files={"file": (name, content)}, data={"folder": folder}), 202)


def proposals(client):
    return {each["path"]: each for each in ok(client.get(FILES))}


def confirm(client, chosen, **common):
    files = [{key: each[key] for key in ("id", "patient", "date", "protocol", "side")} | common for each in chosen]
    return ok(client.post("/api/v1/intake/confirm", json={"files": files}))


def filed(client):
    """Every recording of the clinic: its patient, date, phase, protocol and files."""
    return sorted(
        (
            patient["code"],
            visit["date"],
            visit["phase"],
            recording["protocol"],
            *sorted(f"{file['side']}:{file['name']}" if file["side"] else file["name"] for file in recording["files"]),
        )
        for patient in ok(client.get("/api/v1/patients"))["items"]
        for visit in ok(client.get(f"/api/v1/patients/{patient['id']}/visits"))
        for recording in visit["recordings"]
    )

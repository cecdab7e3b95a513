"""Installs the package outside the checkout, beside the dependencies that are already here."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[2]
_PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
_OFFLINE = ["--no-deps", "--no-index", "--no-build-isolation"]


def build_wheel(folder):
    subprocess.run([*_PIP, "wheel", *_OFFLINE, "--wheel-dir", folder, CHECKOUT], check=True)
    return next(folder.glob("*.whl"))


def install(source, folder):
    """The command that runs that copy, and its environment. No kernel of it is compiled yet."""
    subprocess.run([*_PIP, "install", *_OFFLINE, "--target", folder, source], check=True)
    environment = {name: value for name, value in os.environ.items() if not name.startswith(("GAITLENS_", "NUMBA_"))}
    environment["PYTHONPATH"] = str(folder)
    where = "from gaitlens.bundled import FRONTEND_DIR; print(FRONTEND_DIR)"
    found = subprocess.check_output([sys.executable, "-c", where], env=environment, text=True)
    assert Path(found.strip()).is_relative_to(folder.resolve())
    return [sys.executable, folder / "bin" / "gaitlens"], environment


def copy_compiled_kernels(source, destination):
    """Numba uses them only where the kernel's source is the same."""
    for file in source.rglob("*.nb[ci]"):
        (folder := destination / file.parent.relative_to(source)).mkdir(parents=True, exist_ok=True)
        shutil.copy(file, folder)

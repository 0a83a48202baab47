"""Environments made from the pinned versions, and the system libraries that Qt needs.

Standard library only, and readable by Python 3.7, so that an old Python can find a newer one.
"""

from __future__ import annotations

import hashlib
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Sequence

from kit_files.install import PYTHONS, program

ROOT = Path(__file__).resolve().parents[1]
PINS = ROOT / "installer" / "pins"


def run(*command: object, cwd: str | None = None) -> None:
    """Run a program, and end this one with a plain message if it fails."""
    words = [str(word) for word in command]
    status = subprocess.call(words, cwd=cwd)
    if status:
        sys.exit(f"This failed with status {status}: {' '.join(words)}")


def pip(environment: Path, action: str, *arguments: object) -> None:
    python = program(environment, "python")
    run(python, "-m", "pip", action, "--quiet", "--disable-pip-version-check", *arguments)


def find_python() -> str:
    """This Python, or else another on the PATH, that the pinned versions have wheels for."""
    question = "import sys; print('%d.%d' % sys.version_info[:2])"
    named = (shutil.which(f"python{version}") for version in reversed(PYTHONS))
    for python in filter(None, [sys.executable, *named]):
        answer = subprocess.run([python, "-c", question], capture_output=True, text=True)
        if answer.stdout.strip() in PYTHONS:
            return python
    sys.exit(f"Python {', '.join(PYTHONS)} is needed, and none of them is on the PATH.")


def prepare(environment: Path, groups: Sequence[str]) -> None:
    """Create the environment if it is missing or broken, and install what has changed."""
    if not _has_pip(environment):
        if environment.exists() and not _is_environment(environment):
            sys.exit(f"{environment} is in the way, and is not a Python environment.")
        print(f"Creating {environment}", flush=True)
        _create(environment)
    for group in groups:
        pins = PINS / f"{group}.txt"
        arguments = ("--no-deps", "--only-binary", ":all:", "--requirement", pins)
        install_once(environment, f"{group} packages", pins.read_bytes(), *arguments)


def install_once(environment: Path, name: str, state: bytes, *arguments: object) -> None:
    """Call `pip install`, unless it last succeeded under this name with the same `state`."""
    stamp = environment / f"{name}.stamp"
    digest = hashlib.sha256(state).hexdigest()
    if not stamp.is_file() or stamp.read_text() != digest:
        print(f"Installing the {name}", flush=True)
        pip(environment, "install", *arguments)
        stamp.write_text(digest)


def _is_environment(folder: Path) -> bool:
    return (folder / "pyvenv.cfg").is_file() or not any(folder.iterdir())


def _has_pip(environment: Path) -> bool:
    python = program(environment, "python")
    command = [str(python), "-c", "import pip"]
    return python.exists() and subprocess.call(command, stderr=subprocess.DEVNULL) == 0


def _create(environment: Path) -> None:
    python = find_python()
    # Debian leaves ensurepip out of its Python.
    if subprocess.call([python, "-c", "import ensurepip"], stderr=subprocess.DEVNULL):
        package = f"{Path(python).resolve().name}-venv"
        if not apt_install([package]):
            sys.exit(f"Python cannot make an environment. Run: sudo apt install {package}")
    run(python, "-m", "venv", "--clear", environment)


def apt_install(packages: Sequence[str]) -> bool:
    """Install Debian packages if that is possible here, asking for a password at a terminal."""
    if not shutil.which("apt-get"):
        return False
    command = ["env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]
    if os.geteuid() != 0:
        if not shutil.which("sudo"):
            return False
        command = ["sudo", *([] if sys.stdin.isatty() else ["-n"]), *command]
    print(f"Installing system packages: {' '.join(packages)}", flush=True)
    subprocess.call([*command, "update"])
    install = [*command, "install", "-y", "--no-install-recommends", *packages]
    return subprocess.call(install, stdout=subprocess.DEVNULL) == 0


def debian_packages(obstacle: str) -> list[str]:
    """The packages that the app's own message names."""
    match = re.search(r"sudo apt install (.+)", obstacle)
    return match.group(1).split() if match else []


def provide_libraries(environment: Path, plugin: str) -> None:
    """Install what this Qt platform plugin lacks, or end with the names of what is missing."""
    question = "from endor_gui.app.system import obstacle; print(obstacle() or '')"

    def obstacle() -> str:
        return subprocess.check_output(
            [str(program(environment, "python")), "-I", "-c", question],
            env={**os.environ, "QT_QPA_PLATFORM": plugin},
            text=True,
        ).strip()

    found = obstacle()
    if debian_packages(found) and apt_install(debian_packages(found)):
        found = obstacle()
    if found:
        sys.exit(found)

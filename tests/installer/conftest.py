import importlib
import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture
def script(monkeypatch):
    """Import a module of installer/, as its scripts import each other."""
    monkeypatch.syspath_prepend(ROOT / "installer")
    return importlib.import_module


@pytest.fixture
def as_user(tmp_path):
    """Run a command with an empty home, in an empty folder, with nothing of this checkout."""
    home, folder = tmp_path / "home of a user", tmp_path / "empty"
    home.mkdir()
    folder.mkdir()

    def run(*command, **variables):
        variables |= {"HOME": str(home), "PATH": os.defpath, "PYTHON": sys.executable}
        words = [str(word) for word in command]
        return subprocess.run(words, cwd=folder, env=variables, capture_output=True, text=True)

    run.home, run.folder = home, folder
    return run

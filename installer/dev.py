"""Run ENDOR Drift from a checkout. The first call creates .venv from the pinned versions.

python3 installer/dev.py demo       open the window on a simulated run
python3 installer/dev.py test       run the tests
python3 installer/dev.py check      check style, types, the layers of imports and their cycles
python3 installer/dev.py evidence   measure the manual's figures, and write docs/evidence.md
python3 installer/dev.py setup      only create .venv, with endor-gui and endor-cli in it

Further arguments go to endor-gui, to pytest or to the evidence, which has its own --help.
"""

from __future__ import annotations

import os
import subprocess
import sys
from pathlib import Path

from environment import ROOT, install_once, prepare, provide_libraries
from kit_files.install import program

VENV = ROOT / ".venv"


def set_up(*groups: str) -> None:
    prepare(VENV, ["wheel", "app", *groups])
    state = os.fsencode(ROOT) + (ROOT / "pyproject.toml").read_bytes()
    install_once(VENV, "app", state, "--no-deps", "--no-build-isolation", "--editable", ROOT)


def call(name: str, *arguments: str, cwd: Path | None = None) -> int:
    return subprocess.call([str(program(VENV, name)), *arguments], cwd=cwd)


def setup(arguments: list[str]) -> int:
    set_up()
    provide_libraries(VENV, os.environ.get("QT_QPA_PLATFORM") or "xcb")
    return 0


def demo(arguments: list[str]) -> int:
    setup([])
    return call("python", str(ROOT / "main.py"), "--demo", *arguments)


def test(arguments: list[str]) -> int:
    set_up("test")
    provide_libraries(VENV, "offscreen")
    return call("python", "-m", "pytest", "-q", "-n", "2", *arguments, cwd=ROOT)


def check(arguments: list[str]) -> int:
    set_up("test", "check")
    checks = (
        ["ruff", "check"],
        ["ruff", "format", "--check"],
        ["mypy"],
        ["lint-imports"],
        ["python", "installer/cycles.py", "endor_gui"],
    )
    return max(abs(call(*command, cwd=ROOT)) for command in checks)


def evidence(arguments: list[str]) -> int:
    set_up("test")
    provide_libraries(VENV, "offscreen")
    return call("python", "-m", "tests.evidence", *arguments, cwd=ROOT)


COMMANDS = {"demo": demo, "test": test, "check": check, "evidence": evidence, "setup": setup}


def main(argv: list[str]) -> int:
    if not argv or argv[0] not in COMMANDS:
        print(__doc__)
        return 0 if argv[:1] in (["-h"], ["--help"]) else 2
    try:
        return COMMANDS[argv[0]](argv[1:])
    except KeyboardInterrupt:
        return 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

"""Try built products as a new user would: each in an empty folder, with an empty home.

Each is installed, opens the demo (on Linux under Xvfb), fits and exports a simulated run, meets
odd names, and watches a folder through a kill. A kit and a set-up program are also upgraded and
uninstalled. A wheel or a git URL needs a network, for its dependencies.
"""

import argparse
import io
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from environment import pip, prepare
from kit_files.install import WINDOWS, program
from trial_use import User, command_in, expect, use, watching

_SET_UP_KEY = r"HKCU\Software\Microsoft\Windows\CurrentVersion\Uninstall\ENDOR Drift"


def try_linux_kit(user: User, kit: Path) -> None:
    local = user.home / ".local"
    prefix, entry = local / "opt" / "endor-drift", local / "share/applications/endor-drift.desktop"
    user.run("sh", kit / "install.sh")
    expect(entry.is_file() and any(prefix.glob("xepr/*.py")), "the menu entry or link is missing")
    installed = user.files()
    use(user, local / "bin")
    own = {path for path in user.files() - installed if prefix not in path.parents}
    print("  Upgrading and uninstalling", flush=True)
    user.run("sh", kit / "install.sh")
    expect(len(list(prefix.glob("env-*"))) == 1, "the upgrade left the old version behind")
    user.run(local / "bin" / "endor-cli", "info", "run.DSC")
    user.run(prefix / "uninstall.sh")
    expect(user.files() == own, f"uninstalling left or took {sorted(user.files() ^ own)[:5]}")


def try_windows_kit(user: User, kit: Path) -> None:
    prefix = Path(user.variables["LOCALAPPDATA"], "Programs", "ENDOR Drift kit")
    with_python: dict[str, Any] = {"PATH": f"{sys.base_prefix};{user.variables['PATH']}"}

    def install() -> Path:
        user.run(kit / "install.bat", **with_python)
        environments = list(prefix.glob("env-*"))
        expect(len(environments) == 1, f"{prefix} has {len(environments)} versions")
        entries = [link.read_bytes() for link in user.home.rglob("ENDOR Drift (kit).lnk")]
        target = f"{environments[0].name}\\Scripts\\endor-gui.exe".encode()
        expect(entries and target in entries[0], "the menu entry is missing, or leads elsewhere")
        return environments[0]

    environment = install()
    expect(any(prefix.glob("xepr/*.py")), "the link is missing")
    installed = user.files()
    use(user, environment / "Scripts")
    own = {path for path in user.files() - installed if prefix not in path.parents}
    print("  Upgrading and uninstalling", flush=True)
    expect(install() != environment, "the upgrade changed nothing")
    expect("40" in user.run(prefix / "endor-cli.bat", "info", "run.DSC"), "the .bat does not run")
    user.run(prefix / "uninstall.bat")
    expect(user.files() == own, f"uninstalling left or took {sorted(user.files() ^ own)[:5]}")


def try_bundle(user: User, folder: Path, start_up: Path | None) -> None:
    if start_up:
        # The two places where a bundle runs an added file. NumPy's hook for distributors comes only
        # after the window is on screen. Before that, Python 3.11's `copy` looks for Jython's `org`.
        for place in ("numpy/_distributor_init_local.py", "org.py"):
            shutil.copy(start_up, folder / "_internal" / place)
    use(user, folder)


def try_setup(user: User, setup: Path, start_up: Path | None) -> None:
    """This one uses the registry and the Start menu of whoever runs it."""

    def registered() -> bool:
        return not subprocess.run(["reg", "query", _SET_UP_KEY], capture_output=True).returncode

    expect(not registered(), "ENDOR Drift is installed here, and the trial would replace it")
    prefix, menu = user.home / "ENDOR Drift", Path(os.environ["APPDATA"])
    install, cli = f'"{setup}" /S /D={prefix}', command_in(prefix / "program", "endor-cli")
    user.run(install)
    try:
        expect(registered() and any(menu.rglob("ENDOR Drift.lnk")), "it is in no menu")
        try_bundle(user, prefix / "program", start_up)
        print("  Upgrading and uninstalling", flush=True)
        with watching(user, cli, "--demo") as updates:
            next(updates)
            user.run(install, status=2)
        own, stale = prefix / "program" / "my run.DSC", prefix / "program" / "_internal" / "old.dll"
        own.touch()
        stale.touch()
        user.run(install)
        expect(own.exists() and not stale.exists(), "the upgrade took or left the wrong files")
        user.run(cli, "info", "run.DSC")
    finally:
        user.run(prefix / "uninstall.exe", "/S")
        # The uninstaller goes on in a copy of itself, and takes the registry key last.
        deadline = time.monotonic() + 120
        while registered() and time.monotonic() < deadline:
            time.sleep(1)
    left = {path for path in user.files() if prefix in path.parents}
    expect(left == {own}, f"uninstalling left or took {sorted(left ^ {own})[:5]}")
    expect(not registered() and not any(menu.rglob("ENDOR Drift.lnk")), "it is still in a menu")


def try_product(user: User, product: str, root: Path, start_up: Path | None) -> None:
    if product.endswith((".tar.gz", ".zip")):
        shutil.unpack_archive(product, root / "unpacked here")
        (folder,) = (root / "unpacked here").iterdir()
        if (folder / "install.py").is_file():
            (try_windows_kit if WINDOWS else try_linux_kit)(user, folder)
        else:
            try_bundle(user, folder, start_up)
    elif product.endswith(".exe"):
        try_setup(user, Path(product).resolve(), start_up)
    else:
        prepare(root / "environment", [])
        pip(root / "environment", "install", product)
        use(user, program(root / "environment", "python").parent)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("products", nargs="+", help="a kit, a bundle, a set-up program, a wheel or a git+file: URL")
    add("--keep", type=Path, help="copy the screenshots and exports to this folder")
    add("--start-up", type=Path, help="a Python file for a bundle to run first, as Wine needs")
    args = parser.parse_args()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    for product in args.products:
        print(f"Trying {product}", flush=True)
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
            root = Path(scratch).resolve()
            user = User(root)
            try:
                try_product(user, product, root, args.start_up)
            finally:
                if args.keep:
                    shutil.copytree(user.folder, args.keep / Path(product).name, dirs_exist_ok=True)
        print(f"Passed: {product}", flush=True)


if __name__ == "__main__":
    main()

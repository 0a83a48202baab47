"""Try built products as a new user would, on Linux: each in an empty folder, with an empty home.

Each is installed, opens the demo under Xvfb, fits a simulated run and exports it. A kit is also
upgraded and uninstalled. A wheel or a git URL needs a network, for its dependencies.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from environment import pip, prepare

_STARTS = {
    "report.pdf": b"%PDF",
    "spectrum.png": b"\x89PNG",
    "spectrum.svg": b"<?xml",
    "spectrum.csv": b"# Software",
    "spectrum.mat": b"MATLAB",
    "saved.h5": b"\x89HDF",
}


class User:
    """Someone with an empty home, who has nothing of this checkout or its environment."""

    def __init__(self, root: Path) -> None:
        self.home, self.folder = root / "home of a user", root / "empty"
        self.home.mkdir()
        self.folder.mkdir()

    def run(self, *command: object) -> str:
        done = subprocess.run(
            [str(word) for word in command],
            cwd=self.folder,
            env={"HOME": str(self.home), "PATH": os.defpath, "PYTHON": sys.executable},
            capture_output=True,
            encoding="utf-8",
            timeout=600,
        )
        output = done.stdout + done.stderr
        expect(done.returncode == 0 and "Traceback" not in output, f"{command} said:\n{output}")
        return done.stdout

    def files(self) -> set[Path]:
        return {path for path in self.home.rglob("*") if path.is_symlink() or path.is_file()}


def expect(condition: object, otherwise: str) -> None:
    if not condition:
        sys.exit(f"FAILED: {otherwise}")


def use(user: User, commands: Path) -> None:
    cli, screen = commands / "endor-cli", "-screen 0 1280x800x24"
    demo = (commands / "endor-gui", "--demo", "--screenshot", "demo.png")
    user.run("xvfb-run", "-a", "-s", screen, *demo)
    expect((user.folder / "demo.png").stat().st_size > 20_000, "the screenshot is nearly blank")
    user.run(cli, "simulate", "run.DSC", "--batches", "40")
    found = json.loads(user.run(cli, "fit", "run.DSC", "--json", *(f"-o{f}" for f in _STARTS)))
    expect(found["batches"] == 40 and found["converged"], "the fit is wrong")
    for name, start in _STARTS.items():
        expect((user.folder / name).read_bytes().startswith(start), f"{name} is not what it says")
    again = json.loads(user.run(cli, "fit", "saved.h5", "--json"))
    expect(again["spectrum"] == found["spectrum"], "the saved analysis reopens differently")


def try_kit(user: User, kit: Path) -> None:
    local = user.home / ".local"
    prefix, entry = local / "opt" / "endor-drift", local / "share/applications/endor-drift.desktop"
    user.run("sh", kit / "install.sh")
    expect(entry.is_file() and any(prefix.glob("xepr/*.py")), "the menu entry or link is missing")
    installed = user.files()
    use(user, local / "bin")
    own = {path for path in user.files() - installed if prefix not in path.parents}
    user.run("sh", kit / "install.sh")
    expect(len(list(prefix.glob("env-*"))) == 1, "the upgrade left the old version behind")
    user.run(local / "bin" / "endor-cli", "info", "run.DSC")
    user.run(prefix / "uninstall.sh")
    expect(user.files() == own, f"uninstalling left or took {sorted(user.files() ^ own)[:5]}")


def try_product(product: str, root: Path) -> User:
    user = User(root)
    if product.endswith(".tar.gz"):
        shutil.unpack_archive(product, root / "unpacked")
        (folder,) = (root / "unpacked").iterdir()
        (try_kit if (folder / "install.sh").is_file() else use)(user, folder)
    else:
        prepare(root / "environment", [])
        pip(root / "environment", "install", product)
        use(user, root / "environment" / "bin")
    return user


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("products", nargs="+", help="a kit, a bundle, a wheel or a git+file: URL")
    parser.add_argument("--keep", type=Path, help="copy the screenshots and exports to this folder")
    args = parser.parse_args()
    for product in args.products:
        with tempfile.TemporaryDirectory() as scratch:
            user = try_product(product, Path(scratch).resolve())
            if args.keep:
                shutil.copytree(user.folder, args.keep / Path(product).name, dirs_exist_ok=True)
        print(f"Passed: {product}", flush=True)


if __name__ == "__main__":
    main()

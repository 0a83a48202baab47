"""The bundle for PCs with no Python, and the Windows set-up program that wraps it."""

import shutil
import sys
import tempfile
from pathlib import Path

from environment import ROOT, pip, prepare, provide_libraries, run
from kit import archive, build_wheel, copy_notices, version
from kit_files.install import WINDOWS, program

SYSTEM = "windows" if WINDOWS else "linux"


def bundle_folder(out: Path) -> Path:
    return out / f"endor-drift-{version()}-{SYSTEM}-bundle"


def build_bundle(tools: Path, out: Path) -> Path:
    """For the system that this runs on: PyInstaller cannot build for another."""
    prepare(tools, ["app", "bundle"])
    folder = bundle_folder(out)
    with tempfile.TemporaryDirectory() as scratch:
        pip(tools, "install", "--no-deps", "--force-reinstall", build_wheel(tools, Path(scratch)))
        # Only libraries that are on this machine get into the bundle.
        provide_libraries(tools, "xcb")
        run(
            program(tools, "pyinstaller"),
            *("--log-level=WARN", "--distpath", scratch, "--workpath", Path(scratch, "work")),
            ROOT / "installer" / "bundle.spec",
            cwd=scratch,
        )
        shutil.rmtree(folder, ignore_errors=True)
        shutil.move(Path(scratch, "bundle"), folder)
    copy_notices(folder)
    shutil.move(folder / "_internal" / "licences", folder / "licences" / "libraries")
    return archive(folder, out, SYSTEM)


def build_setup(bundle: Path, out: Path) -> Path:
    makensis = shutil.which("makensis")
    if makensis is None:
        sys.exit("makensis is not on the PATH. Install NSIS 3 (Debian: sudo apt install nsis).")
    if not (bundle / "endor-gui.exe").is_file():
        sys.exit(f"{bundle} is not a Windows bundle. Build one on Windows first.")
    target = out / f"endor-drift-{version()}-setup.exe"
    values = {
        "VERSION": version(),
        "BUNDLE": bundle,
        "ICON": ROOT / "resources" / "icon.ico",
        "OUTFILE": target,
    }
    defines = [f"-D{name}={value}" for name, value in values.items()]
    run(makensis, "-V2", "-WX", *defines, ROOT / "installer" / "setup.nsi")
    return target

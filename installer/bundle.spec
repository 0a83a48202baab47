# PyInstaller's recipe. `python3 installer/make.py bundle` runs it on the installed wheel.

import re
import shutil
import subprocess
import sys
import sysconfig
from importlib.metadata import distribution
from pathlib import Path

from PyInstaller.utils.hooks import collect_submodules

from endor_gui.support.paths import RESOURCES

HERE = Path(SPECPATH)


def package_licences():
    pinned = re.findall(r"^(\S+)==", (HERE / "pins" / "app.txt").read_text(), re.MULTILINE)
    for name in [*pinned, "pyinstaller"]:
        for file in distribution(name).files:
            if ".dist-info" in file.parts[0] and re.search("LICEN[CS]E|COPYING", str(file), re.I):
                yield Path("licences", name, *file.parts[1:]), file.locate()
    for folder in (sysconfig.get_path("stdlib"), sys.base_prefix):
        if (file := Path(folder, "LICENSE.txt")).is_file():
            yield Path("licences", "python", file.name), file


def system_licences(binaries):
    """The copyright file of each Debian package that a bundled library was taken from."""
    names = {Path(source).name for _, source, _ in binaries if source.startswith(("/lib", "/usr"))}
    if names and shutil.which("dpkg-query"):
        query = ["dpkg-query", "--search", *(f"*/{name}" for name in names)]
        owners = subprocess.run(query, capture_output=True, text=True).stdout
        for package in set(re.findall(r"^([^:, ]+)[:,]", owners, re.MULTILINE)):
            if (file := Path("/usr/share/doc", package, "copyright")).is_file():
                yield Path("licences", "system", f"{package}.txt"), file.resolve()


analysis = Analysis(
    [str(HERE / "bundle_entry.py")],
    datas=[(str(RESOURCES), "endor_gui/resources")],
    # The package loads its commands and public names on demand, where PyInstaller cannot see them.
    hiddenimports=collect_submodules("endor_gui", on_error="raise"),
    # readline is under the GPL, and nothing here uses it.
    excludes=["readline", "tkinter", "PySide6.QtQml", "PySide6.QtQuick"],
)
licences = [
    (str(name), str(file), "DATA")
    for name, file in (*package_licences(), *system_licences(analysis.binaries))
]
modules = PYZ(analysis.pure)
programs = [
    EXE(
        modules,
        analysis.scripts,
        name=name,
        console=console,
        exclude_binaries=True,
        icon=str(RESOURCES / "icon.ico") if sys.platform == "win32" else None,
    )
    for name, console in (("endor-gui", False), ("endor-cli", True))
]
COLLECT(*programs, analysis.binaries, analysis.datas, licences, name="bundle")

"""The offline kit: every wheel, and a script that installs them."""

import re
import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path

from environment import PINS, ROOT, pip

_TAGS = {
    "linux": [f"manylinux_2_{minor}_x86_64" for minor in range(28, 16, -1)]
    + ["manylinux2014_x86_64"],
    "windows": ["win_amd64"],
}
SYSTEMS = tuple(_TAGS)


def version() -> str:
    text = (ROOT / "endor_gui" / "version.py").read_text("utf-8")
    return re.findall(r'__version__ = "(.+)"', text)[0]


def build_wheel(tools: Path, out: Path) -> Path:
    pip(tools, "wheel", "--no-deps", "--no-build-isolation", "--wheel-dir", out, ROOT)
    return out / f"endor_drift-{version()}-py3-none-any.whl"


def build_kit(tools: Path, out: Path, system: str, pythons: Sequence[str]) -> Path:
    name = f"endor-drift-{version()}-{system}-kit"
    with tempfile.TemporaryDirectory() as scratch:
        kit = Path(scratch, name)
        lay_out(kit, system)
        build_wheel(tools, kit / "wheels")
        installer = re.findall(r"^pip==.+", (PINS / "wheel.txt").read_text(), re.MULTILINE)
        for python in pythons:
            print(f"Fetching the wheels for Python {python} on {system}", flush=True)
            pip(
                tools,
                "download",
                *("--no-deps", "--only-binary", ":all:", "--python-version", python),
                *(f"--platform={tag}" for tag in _TAGS[system]),
                *("--dest", kit / "wheels", "--requirement", PINS / "app.txt", *installer),
            )
        return archive(kit, out, system)


def lay_out(kit: Path, system: str) -> None:
    """All of a kit except its wheels."""
    files, resources = ROOT / "installer" / "kit_files", ROOT / "resources"
    copy_notices(kit)
    for file in (files / "install.py", files / "README.txt", *resources.glob("icon.*")):
        shutil.copy(file, kit)
    if system == "windows":
        # cmd misreads some scripts whose lines end in LF alone.
        (kit / "install.bat").write_text((files / "install.bat").read_text(), newline="\r\n")
    else:
        shutil.copy(files / "install.sh", kit)
    pins = (PINS / "app.txt").read_text()
    (kit / "requirements.txt").write_text(f"{pins}endor-drift=={version()}\n")


def copy_notices(folder: Path) -> None:
    """What a kit and a bundle both carry in plain sight: the licences, and the Xepr link."""
    shutil.copytree(ROOT / "installer" / "licences", folder / "licences")
    shutil.copy(ROOT / "docs" / "third-party.md", folder / "licences")
    caches = shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "resources" / "xepr", folder / "xepr", ignore=caches)


def archive(folder: Path, out: Path, system: str) -> Path:
    kind = "zip" if system == "windows" else "gztar"
    return Path(shutil.make_archive(str(out / folder.name), kind, folder.parent, folder.name))

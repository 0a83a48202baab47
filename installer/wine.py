"""Try ENDOR Drift on Windows' own Python, under Wine. Wine is not Windows.

python3 installer/wine.py test      run the tests; further arguments go to pytest
python3 installer/wine.py trial     build the kit, the bundle and the set-up program, and try each
python3 installer/wine.py python    run Windows' Python in a copy of the checkout, with arguments

It needs micromamba, which fetches Python from conda-forge, and installs Debian's wine and xvfb if
it may. Everything else is kept in build/wine, which takes about 3 GB and can be deleted.

The tests draw off screen. QT_QPA_PLATFORM=windows:fontengine=gdi gives them Qt's Windows plugin,
which the trial uses. Wine 8.0 lacks these, which the script steers round:

- The accent colour, over which Qt aborts. Qt is told to ignore the desktop's settings.
- DirectWrite's fonts and Windows' own. Qt draws DejaVu Sans through GDI.
- Complex functions in its C runtime. Microsoft's ucrtbase.dll is used.
- CopyFile2 and WMI, which Python uses from 3.12 on. `--python 3.13` hides both from it, but has not
  been through the tests.
- 32-bit programs. The set-up program is built for 64 bits, as Debian's NSIS can.
"""

import argparse
import os
import shutil
import signal
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from bundle import build_setup
from environment import PINS, ROOT, apt_install, pip, prepare, run
from kit import build_kit, version
from kit_files.install import PYTHONS

_PACKAGES = {"wine": ["wine", "wine64"], "Xvfb": ["xvfb"], "makensis": ["nsis"]}
_FONTS = Path("/usr/share/fonts/truetype/dejavu")
_PROGRAMS = ("python", "pythonw", "endor-gui", "endor-cli")
_NOT_COPIED = (".*", "__pycache__", "build", "dist")


class Wine:
    """A Wine prefix with one of Windows' Pythons, and a copy of the checkout on its drive C."""

    def __init__(self, home: Path, python: str, display: str) -> None:
        self.home, self.version = home, python
        self.drive = home / "prefix" / "drive_c"
        self.python = self.drive / f"Python{python}"
        self.checkout = self.drive / f"work {python}" / "checkout"
        self.tools = home / "tools"
        own = {name: value for name, value in os.environ.items() if not _is_for_linux(name)}
        # Wine hides Qt's variables from a program unless their names start with WINE.
        own |= {f"WINE{name}": value for name, value in own.items() if name.startswith("QT_")}
        self._variables = own | {
            "DISPLAY": display,
            "LC_ALL": "C.UTF-8",
            "WINEPREFIX": str(home / "prefix"),
            "WINEDEBUG": "-all",
            # Without .NET and a browser engine, which Wine would offer to download, entries in the
            # menu of the Linux desktop, and the debugger, which would keep a crashed program alive.
            "WINEDLLOVERRIDES": "mscoree,mshtml,winemenubuilder.exe,winedbg.exe=",
            "WINEPATH": ";".join(map(self.name, (self.python, self.python / "Library" / "bin"))),
            "PIP_NO_INDEX": "1",
            "PIP_FIND_LINKS": self.name(self.drive / "wheels"),
        }

    def name(self, path: Path) -> str:
        """What Windows' programs call a path on drive C."""
        return "C:\\" + "\\".join(path.relative_to(self.drive).parts)

    def call(self, *command: object) -> int:
        """Windows' Python does not start under Wine unless its standard streams are pipes."""
        with subprocess.Popen(
            ["wine", *(self.name(x) if isinstance(x, Path) else str(x) for x in command)],
            cwd=self.checkout if self.checkout.is_dir() else self.home,
            env=self._variables,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        ) as process:
            assert process.stdin
            assert process.stdout
            process.stdin.close()
            try:
                while chunk := os.read(process.stdout.fileno(), 4096):
                    sys.stdout.buffer.write(chunk)
                    sys.stdout.flush()
            except BaseException:
                self.end()
                raise
        return process.returncode

    def run_python(self, *arguments: object) -> int:
        return self.call(self.python / "python.exe", *arguments)

    def set_up(self) -> None:
        prepare(self.tools, ["wheel"])
        if not (self.home / "prefix.stamp").is_file():
            self._make_prefix()
        if not (self.python / "Lib" / "sitecustomize.py").is_file():
            self._fetch_python()
        shutil.copy(ROOT / "installer" / "wine_files" / "sitecustomize.py", self.python / "Lib")
        self._keep_the_desktop()
        groups = ("app", "wheel", "test", "bundle")
        pip(
            self.tools,
            "download",
            *("--no-deps", "--only-binary", ":all:", "--platform", "win_amd64"),
            *("--python-version", self.version, "--dest", self.drive / "wheels"),
            *(f"--requirement={PINS / group}.txt" for group in groups),
        )
        self._copy_checkout()

    def end(self) -> None:
        """End what still runs in this prefix, before its display goes."""
        subprocess.call(["wineserver", "--kill"], env=self._variables)

    def _keep_the_desktop(self) -> None:
        """Whichever program starts Wine's desktop leaves it its pipes, which then never close."""
        quiet = subprocess.DEVNULL
        self._keeper = subprocess.Popen(
            ["wine", "notepad"], env=self._variables, stdin=quiet, stdout=quiet, stderr=quiet
        )

    def _make_prefix(self) -> None:
        print(f"Creating {self.home / 'prefix'}", flush=True)
        commands = [["wineboot", "--init"], ["winecfg", "-v", "win10"]]
        # NumPy needs functions that Wine's own C runtime lacks. Wine's programs keep theirs.
        for program in _PROGRAMS:
            key = f"HKCU\\Software\\Wine\\AppDefaults\\{program}.exe\\DllOverrides"
            commands.append(["reg", "add", key, "/v", "ucrtbase", "/d", "native,builtin", "/f"])
        for command in commands:
            done = subprocess.run(["wine", *command], env=self._variables, capture_output=True)
            if done.returncode:
                sys.exit(f"Wine could not be set up: {done.stderr.decode(errors='replace')}")
        for font in _FONTS.glob("DejaVuSans*.ttf"):
            shutil.copy(font, self.drive / "windows" / "Fonts")
        # Drive Z is all of Linux's files, which nothing here needs to see.
        (self.home / "prefix" / "dosdevices" / "z:").unlink(missing_ok=True)
        (self.home / "prefix.stamp").touch()

    def _fetch_python(self) -> None:
        print(f"Fetching Python {self.version} for Windows", flush=True)
        shutil.rmtree(self.python, ignore_errors=True)
        run(
            *("micromamba", "create", "--quiet", "--yes", "--prefix", self.python),
            *("--platform", "win-64", "--override-channels", "--channel", "conda-forge"),
            f"python={self.version}",
        )
        # These are laid out for Linux, and to Windows `lib` is the same name as `Lib`.
        for folder in ("lib", "bin"):
            shutil.rmtree(self.python / folder, ignore_errors=True)
        runtime = self.drive / "windows" / "system32" / "ucrtbase.dll"
        runtime.unlink(missing_ok=True)
        shutil.copy(self.python / "ucrtbase.dll", runtime)

    def _copy_checkout(self) -> None:
        """The copy has a .venv of its own, which is kept from one run to the next."""
        for path in self.checkout.glob("*"):
            if path.name != ".venv":
                (shutil.rmtree if path.is_dir() else os.remove)(path)
        left_out = shutil.ignore_patterns(*_NOT_COPIED)
        shutil.copytree(ROOT, self.checkout, ignore=left_out, dirs_exist_ok=True)
        shared, link = ROOT.parent / "shared", self.checkout.parent / "shared"
        if shared.is_dir() and not link.is_symlink():
            link.symlink_to(shared)


def _is_for_linux(variable: str) -> bool:
    return variable.startswith(("PIP_", "PYTHON", "VIRTUAL_ENV", "ENDOR_"))


def provide_programs() -> None:
    if not shutil.which("micromamba"):
        sys.exit("micromamba is needed, to fetch Windows' Python, and is not on the PATH.")
    missing = [name for key, names in _PACKAGES.items() if not shutil.which(key) for name in names]
    missing += [] if _FONTS.is_dir() else ["fonts-dejavu-core"]
    if missing and not apt_install(missing):
        sys.exit(f"Run: sudo apt install {' '.join(missing)}")


@contextmanager
def virtual_display() -> Iterator[str]:
    """Large enough for the window at a scale of 200%."""
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "2880x1800x24", "-nolisten", "tcp"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        try:
            number = server.stdout.readline().strip() if server.stdout else b""
            if not number:
                sys.exit("Xvfb did not start.")
            yield f":{number.decode()}"
        finally:
            server.terminate()


def test(wine: Wine, arguments: Sequence[str]) -> int:
    return wine.run_python("installer/dev.py", "test", *arguments)


def python(wine: Wine, arguments: Sequence[str]) -> int:
    return wine.run_python(*arguments)


def trial(wine: Wine, arguments: Sequence[str]) -> int:
    """`arguments` may name some of kit, bundle and setup."""
    wanted, products = set(arguments or ("kit", "bundle", "setup")), []
    out = wine.checkout.parent / "dist"
    out.mkdir(exist_ok=True)
    bundle = out / f"endor-drift-{version()}-windows-bundle"
    if "kit" in wanted:
        products.append(build_kit(wine.tools, out, "windows", [wine.version]))
    if wanted - {"kit"} and wine.run_python("installer/make.py", "bundle", "--out", out):
        return 1
    if "bundle" in wanted:
        products.append(out / f"{bundle.name}.zip")
    if "setup" in wanted:
        products.append(build_setup(bundle, out))
    kept, hook = out.parent / "trial", wine.python / "Lib" / "sitecustomize.py"
    status = wine.run_python("installer/trial.py", *products, "--keep", kept, "--start-up", hook)
    print(f"The screenshots and exports are in {kept}")
    return status


COMMANDS = {"test": test, "trial": trial, "python": python}


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--python", choices=PYTHONS, default=PYTHONS[0], help="default: oldest")
    parser.add_argument("--home", type=Path, default=ROOT / "build" / "wine", help="where it goes")
    parser.add_argument("command", choices=COMMANDS)
    parser.add_argument("arguments", nargs=argparse.REMAINDER)
    args = parser.parse_args()
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    provide_programs()
    args.home.mkdir(parents=True, exist_ok=True)
    with virtual_display() as display:
        wine = Wine(args.home.resolve(), args.python, display)
        try:
            wine.set_up()
            return COMMANDS[args.command](wine, args.arguments)
        finally:
            wine.end()


if __name__ == "__main__":
    sys.exit(main())

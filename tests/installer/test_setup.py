"""The pins, the wheel, the set-up from a checkout, and the Windows set-up program."""

import shutil
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from endor_gui.app.system import obstacle
from endor_gui.version import __version__

ROOT = Path(__file__).resolve().parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]


def pins(group):
    lines = (ROOT / "installer" / "pins" / f"{group}.txt").read_text().splitlines()
    pairs = (line.split("==") for line in lines if not line.startswith("#"))
    return {canonicalize_name(name): version for name, version in pairs}


@pytest.mark.parametrize(
    ("group", "wanted"),
    [("app", PROJECT["dependencies"]), ("test", PROJECT["optional-dependencies"]["test"])],
)
def test_every_dependency_is_pinned_to_a_version_that_is_allowed(group, wanted):
    pinned = pins("wheel") | pins(group)
    for requirement in map(Requirement, wanted):
        assert requirement.specifier.contains(pinned[canonicalize_name(requirement.name)])


def test_every_bundled_library_has_its_notice():
    notices = (ROOT / "docs" / "third-party.md").read_text("utf-8").lower()
    assert [name for name in pins("app") if name.split("-")[0] not in notices] == []


def test_the_wheel_works_outside_the_checkout(as_user, script, tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    site = tmp_path / "site"
    assert script("kit").version() == __version__
    with zipfile.ZipFile(tmp_path / f"endor_drift-{__version__}-py3-none-any.whl") as wheel:
        wheel.extractall(site)
    commands = next(site.glob("*.dist-info/entry_points.txt")).read_text()
    assert "endor-cli =" in commands
    assert "endor-gui =" in commands

    question = "from endor_gui.support.paths import *; print(RESOURCES); print(MANUAL)"
    answer = as_user(sys.executable, "-c", question, PYTHONPATH=str(site))
    resources, manual = map(Path, answer.stdout.splitlines())
    assert site in resources.parents
    for file in (ROOT / "resources").rglob("*.*"):
        assert file.suffix == ".pyc" or (resources / file.relative_to(ROOT / "resources")).exists()
    assert (manual / "README.md").is_file()
    assert (manual / "docs" / "installing.md").is_file()
    for command in (["simulate", "run.DSC", "--batches", "12"], ["fit", "run.DSC", "-o", "a.csv"]):
        done = as_user(sys.executable, "-m", "endor_gui.cli", *command, PYTHONPATH=str(site))
        assert done.returncode == 0, done.stderr
    assert f"ENDOR Drift {__version__}" in next(tmp_path.rglob("a.csv")).read_text("utf-8")


@pytest.mark.skipif(sys.platform != "linux", reason="system libraries are a matter for Linux")
def test_the_set_up_installs_what_the_app_says_is_missing(script, monkeypatch):
    def load(name):
        if name.endswith(("libqxcb.so", "libxcb-cursor.so.0", "libEGL.so.1")):
            raise OSError(name)

    monkeypatch.setenv("QT_QPA_PLATFORM", "xcb")
    assert script("environment").debian_packages(obstacle(load)) == ["libegl1", "libxcb-cursor0"]


def test_packages_are_installed_again_only_when_the_pins_change(script, monkeypatch, tmp_path):
    environment, calls = script("environment"), []
    monkeypatch.setattr(environment, "pip", lambda *arguments: calls.append(arguments[-1]))
    for state in (b"old", b"old", b"new"):
        environment.install_once(tmp_path, "app", state, state)
    assert calls == [b"old", b"new"]


def test_a_folder_that_is_no_environment_is_not_cleared(script, tmp_path):
    (tmp_path / "thesis.tex").write_text("mine")
    with pytest.raises(SystemExit, match="in the way"):
        script("environment").prepare(tmp_path, [])
    assert (tmp_path / "thesis.tex").read_text() == "mine"


@pytest.mark.skipif(not shutil.which("makensis"), reason="NSIS is not installed")
def test_the_nsis_script_compiles_without_a_warning(script, tmp_path):
    bundle = tmp_path / "a bundle"
    (bundle / "_internal").mkdir(parents=True)
    for name in ("endor-gui.exe", "endor-cli.exe", "_internal/library.dll"):
        (bundle / name).write_text("stands in for a file that only Windows can build")
    assert script("bundle").build_setup(bundle, tmp_path).read_bytes().startswith(b"MZ")


def test_a_cycle_is_found_also_through_an_import_in_a_function(script, tmp_path, monkeypatch):
    pytest.importorskip("grimp", reason="`dev.py check` installs it")
    (package := tmp_path / "circular").mkdir()
    for name, text in {"__init__": "", "a": "import circular.b", "b": ""}.items():
        (package / f"{name}.py").write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    assert script("cycles").cycle_in("circular") == []
    (package / "b.py").write_text("def later():\n    from circular import a")
    assert set(script("cycles").cycle_in("circular")) == {"circular.a", "circular.b"}

"""The kit's own scripts, run for real on a tiny wheel. installer/trial.py tries a whole kit."""

import shlex
import shutil
import sys
import zipfile
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="runs install.sh")

ENTRY_POINTS = "[console_scripts]\nendor-cli = tiny:main\nendor-gui = tiny:main\n"


def write_wheel(folder, name, version, files):
    info = f"{name}-{version}.dist-info"
    with zipfile.ZipFile(folder / f"{name}-{version}-py3-none-any.whl", "w") as wheel:
        wheel.writestr(
            f"{info}/METADATA", f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}"
        )
        wheel.writestr(f"{info}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\n")
        wheel.writestr(f"{info}/RECORD", "")
        for path, content in files.items():
            wheel.writestr(path.format(info=info), content)


@pytest.fixture
def make_kit(script, tmp_path):
    pip = pytest.importorskip("pip")
    home = Path(pip.__file__).parent
    pip_files = {
        str(file.relative_to(home.parent)): file.read_bytes()
        for file in home.rglob("*")
        if file.is_file() and file.suffix not in (".pyc", ".exe")
    }

    def make(version, body=None):
        kit = tmp_path / f"kit {version}"
        script("kit").lay_out(kit, "linux")
        (kit / "wheels").mkdir()
        write_wheel(kit / "wheels", "pip", pip.__version__, pip_files)
        program = f"def main(): {body or f'print({version!r})'}"
        files = {"tiny.py": program, "{info}/entry_points.txt": ENTRY_POINTS}
        write_wheel(kit / "wheels", "endor_drift", version, files)
        (kit / "requirements.txt").write_text(f"endor-drift=={version}\n")
        return kit

    return make


def files_in(folder):
    return {path for path in folder.rglob("*") if path.is_file() or path.is_symlink()}


def test_install_upgrade_and_uninstall_leave_the_users_files(make_kit, as_user):
    local = as_user.home / ".local"
    prefix, cli = local / "opt" / "endor-drift", local / "bin" / "endor-cli"
    foreign = local / "bin" / "endor-gui"
    foreign.parent.mkdir(parents=True)
    foreign.write_text("another program")

    first = make_kit("1.0")
    done = as_user("sh", first / "install.sh")
    assert done.returncode == 0, done.stderr
    shutil.rmtree(first)
    assert as_user(cli).stdout == "1.0\n"
    assert (prefix / "xepr" / "xepr_link.py").is_file()
    (prefix / "my run.DSC").write_text("data")

    broken = as_user("sh", make_kit("1.1", "raise SystemExit(1)") / "install.sh")
    assert "an earlier one is as it was" in broken.stderr
    assert as_user(cli).stdout == "1.0\n"

    assert as_user("sh", make_kit("2.0") / "install.sh").returncode == 0
    assert as_user(cli).stdout == "2.0\n"
    assert len(list(prefix.glob("env-*"))) == 1
    lines = (local / "share" / "applications" / "endor-drift.desktop").read_text().splitlines()
    entry = dict(line.split("=", 1) for line in lines[1:])
    assert as_user(shlex.split(entry["Exec"])[0]).stdout == "2.0\n"
    assert Path(entry["Icon"]).read_bytes().startswith(b"\x89PNG")

    assert as_user(prefix / "uninstall.sh").returncode == 0
    assert files_in(as_user.home) == {foreign, prefix / "my run.DSC"}
    assert foreign.read_text() == "another program"


def test_a_folder_with_other_files_is_refused(make_kit, as_user):
    (as_user.folder / "xepr").mkdir()
    kit = make_kit("1.0")
    done = as_user("sh", kit / "install.sh", "--prefix", ".")
    assert done.returncode == 1
    assert "holds other files" in done.stderr
    done = as_user("sh", kit / "install.sh", "--prefix", ".", "--uninstall")
    assert "not installed" in done.stderr
    assert [path.name for path in as_user.folder.iterdir()] == ["xepr"]


def test_the_windows_kit_has_its_script_with_windows_line_ends(script, tmp_path):
    script("kit").lay_out(tmp_path, "windows")
    content = (tmp_path / "install.bat").read_bytes()
    assert content.count(b"\r\n") == content.count(b"\n") > 5
    assert (tmp_path / "licences" / "LGPL-3.0.txt").is_file()
    assert "PySide6_Essentials==" in (tmp_path / "requirements.txt").read_text()


def test_the_menu_entry_escapes_an_odd_path(script):
    entry = script("kit_files.install").desktop_entry(Path("/a b/50%/$x/gui"), Path("/i.png"))
    assert 'Exec="/a b/50%%/\\\\$x/gui" %F\n' in entry

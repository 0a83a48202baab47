"""What shows only in a process of its own, and how failures end."""

import errno
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from endor_gui.cli.main import COMMANDS
from endor_gui.cli.output import progress_text
from endor_gui.support.jobs import Progress

ROOT = Path(__file__).resolve().parents[2]


def python(*words, **variables):
    dropped = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    kept = {name: value for name, value in os.environ.items() if name not in dropped}
    variables = kept | {"PYTHONPATH": str(ROOT)} | variables
    return subprocess.run([sys.executable, *words], env=variables, capture_output=True, text=True)


def test_fitting_and_tables_import_no_qt(endor_cli):
    code = (
        "import sys, endor_gui as eg; from endor_gui.cli.main import main\n"
        "[getattr(eg, name) for name in eg.__all__]\n"
        "assert main('fit a.DSC -o o.csv -o o.mat -o o.DSC -o o.h5'.split()) == 0\n"
        "assert not {'PySide6', 'pyqtgraph'} & set(sys.modules)"
    )
    done = python("-c", code)
    assert done.returncode == 0, done.stderr


def test_no_display_a_german_locale_and_an_ascii_console_change_no_number(endor_cli, qapp):
    wanted = endor_cli("fit a.DSC --json -o here.csv").only
    line = "-m endor_gui.cli fit a.DSC --json -o there.svg -o there.csv -o there.pdf"
    done = python(*line.split(), LC_ALL="de_DE.UTF-8", PYTHONIOENCODING="ascii")
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout) == wanted
    assert Path("there.csv").read_bytes() == Path("here.csv").read_bytes()
    assert re.search(r"\d\.\d+ MHz<", Path("there.svg").read_text("utf-8"))


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_has_help(endor_cli, command):
    done = endor_cli(f"{command} --help")
    assert (done.status, done.err) == (0, "")
    assert f"endor-cli {command}" in done.out


def test_a_full_disk_gives_status_1_and_names_the_file(endor_cli, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    done = endor_cli("fit a.DSC -o out.csv")
    assert done.status == 1
    assert "No space left" in done.err
    assert "out.csv" in done.err
    assert not list(Path().glob("*out.csv*"))


def test_a_library_that_drawing_lacks_gives_status_1_and_advice(endor_cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "endor_gui.export.figures", None)
    done = endor_cli("fit a.DSC -o out.png")
    assert done.status == 1
    assert "cannot be loaded" in done.err


def test_progress_says_how_long_is_left():
    step = Progress("Bootstrap", 250, 1000)
    assert progress_text(step, 10) == "Bootstrap: 250 of 1000 done, about 30 s left"
    assert progress_text(Progress("Fitting", 3), 10) == "Fitting"

"""`endor-gui` as a process."""

import os
import signal
import subprocess
import sys
import time

import pytest
from PySide6.QtGui import QImage

import endor_gui as eg
from endor_gui.app.main import main
from endor_gui.app.system import obstacle
from endor_gui.support.paths import MANUAL as ROOT
from tests.app.user import saved_run

MAIN = [sys.executable, str(ROOT / "main.py")]


def endor_gui(*arguments, **environment):
    command = [*MAIN, *map(str, arguments)]
    return subprocess.run(
        command, env=os.environ | environment, capture_output=True, text=True, timeout=120
    )


def blue_pixels(picture):
    small = picture.scaled(640, 400)
    colours = (small.pixelColor(x, y) for x in range(200, 600) for y in range(130, 290))
    return sum(colour.blue() > colour.red() + 80 for colour in colours)


def test_a_screenshot_waits_for_the_fit_and_leaves_the_settings_alone(run_file, tmp_path, home):
    picture = tmp_path / "window.png"
    pattern = run_file.with_name("r?n*.DSC")  # As Windows' shells pass it on.
    done = endor_gui(pattern, "--screenshot", picture, "--theme", "dark", QT_SCALE_FACTOR="2")
    assert done.returncode == 0, done.stderr
    assert QImage(str(picture)).size().toTuple() == (2560, 1600)
    assert blue_pixels(QImage(str(picture))) > 100
    assert not (home / "settings.json").exists()


def test_a_bad_file_gives_status_2_and_its_name(run_file, tmp_path):
    run_file.with_suffix(".DTA").unlink()
    done = endor_gui(run_file, "--demo", "--screenshot", tmp_path / "window.png")
    assert done.returncode == 2
    assert "run.D" in done.stderr
    assert "Traceback" not in done.stderr
    assert blue_pixels(QImage(str(tmp_path / "window.png"))) > 100


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot ask a process to end")
def test_a_request_to_end_finishes_the_record(tmp_path, run_file, home):
    record = tmp_path / "record.h5"
    with subprocess.Popen([*MAIN, "--watch", run_file, "--record", record]) as process:
        try:
            while not record.exists() and process.poll() is None:
                time.sleep(0.02)
            process.send_signal(signal.SIGTERM)
            assert process.wait(60) == 0
        finally:
            process.kill()
    assert eg.load_run(record).batches == 24
    assert "record.h5" in (home / "settings.json").read_text()


_CLOSING = """
import sys
from PySide6.QtWidgets import QApplication
from endor_gui.app.main import main
from endor_gui.app.panels.plots import Plots

def display_trace(self, document, running):
    if running:
        print("in mid-fit", document.analysis is None)
        QApplication.closeAllWindows()

import endor_gui.app.application
assert not {"scipy", "h5py"} & set(sys.modules)
Plots.display_trace = display_trace
sys.exit(main(sys.argv[1:]))
"""


def test_closing_in_mid_fit_exits_with_0_and_start_up_needs_no_scipy(tmp_path):
    path = saved_run(tmp_path / "long.DSC", batches=600, points=600, phase_noise_rad=0.02)
    command = [sys.executable, "-c", _CLOSING, path]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    assert done.stdout.startswith("in mid-fit True")
    assert "Traceback" not in done.stderr


@pytest.mark.parametrize("flags", [["--screenshot", "run.DSC"], ["--tab", "x"], ["--theme", "x"]])
def test_wrong_flags_give_status_2(flags, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(flags)
    assert flags[0] in capsys.readouterr().err


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux lacks libraries or a display")
def test_what_keeps_a_window_from_opening_is_named(monkeypatch):
    def load(library):
        if "libqxcb" in library or "keysyms" in library:
            raise OSError("cannot open shared object file")

    monkeypatch.setenv("QT_QPA_PLATFORM", "xcb")
    assert "sudo apt install libxcb-keysyms1\n" in obstacle(load)
    assert obstacle(lambda _: None) is None
    for name in ("QT_QPA_PLATFORM", "DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    assert "no display" in obstacle()


def test_the_empty_window_loads_no_heavy_library():
    script = (
        "import sys; from PySide6.QtWidgets import QApplication; qt = QApplication([]); "
        "from endor_gui.app.launch import MainWindow, Preferences; "
        "frame = MainWindow(Preferences()); assert 'numpy' not in sys.modules; "
        "from endor_gui.app.application import Application; "
        "app = Application(frame, forgetful=True); "
        "app.window.show(); qt.processEvents(); app.close(); "
        "print(*sorted({'pyqtgraph', 'scipy', 'h5py'} & set(sys.modules)))"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert (done.returncode, done.stdout.strip()) == (0, "")

"""Unsaved work outlives a kill or a shutdown, and never touches the user's files."""

import subprocess
import sys
from pathlib import Path

import pytest

import endor_gui as eg
from endor_gui.app.wiring import keeping
from endor_gui.study import Aside, open_study
from endor_gui.study.file import open_steps
from endor_gui.support.jobs import finish
from tests.app.user import saved_run

_KILLED = """
import os, sys
from pathlib import Path
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication
from endor_gui.app.application import Application

qt, app = QApplication([]), Application()
app.opening.open([Path(sys.argv[1])])

def look():
    document = app.workspace.current
    if document.analysis and not document.settings.excluded:
        app.fitting.change(document, {"excluded": (2, 3)})
    elif list(Path(os.environ["ENDOR_DRIFT_HOME"]).glob("unsaved/*/work.json")):
        os._exit(9)

timer = QTimer(interval=20, timeout=look)
timer.start()
qt.exec()
"""


@pytest.fixture(autouse=True)
def soon(monkeypatch):
    monkeypatch.setattr(keeping, "_DELAY_MS", 20)


def kept(home):
    return sorted(path.name for path in home.glob("unsaved/*/*") if path.name != "lock")


def test_the_work_of_a_killed_window_is_offered_back(user, run_file):
    root = Path(__file__).resolve().parents[2]
    ended = subprocess.run([sys.executable, "-c", _KILLED, run_file], cwd=root, timeout=120)
    assert ended.returncode == 9
    user.restart()
    user.remedy("had not been saved", "Restore")
    user.wait()
    assert (user.result.batches, user.unsaved) == (22, True)


def test_a_shutdown_keeps_the_newest_edit_beside_the_user_s_file(user, tmp_path, home):
    raw = [saved_run(tmp_path / f"{name}.DSC", seed) for seed, name in enumerate("ab")]
    user.open(*raw)
    user.press("Ctrl+S")
    user.choose_file(path := tmp_path / "study.h5")
    for file in raw:
        file.unlink()
    before = path.read_bytes()
    user.edit(1, "label", "blank")
    user.until(lambda: kept(home))
    assert kept(home) == ["work.json"]
    user.command("add_up")
    user.restart()
    user.restart()  # An offer that was not taken up stands.
    assert path.read_bytes() == before
    user.remedy("study.h5 had not been saved", "Restore")
    user.wait()
    assert (user.column("label"), user.unsaved) == (["a", "blank", "Sum"], True)
    user.press("Ctrl+S")
    user.until(lambda: not (user.unsaved or kept(home)))
    assert open_study(path).labels == ["a", "blank"]


def test_an_edit_during_a_save_is_kept_aside_as_soon_as_that_ends(user, run_file, home):
    user.open(run_file)
    user.app.keeping._timer.setInterval(60_000)
    user.command("flip")
    user.app.saving.save_to(run_file.with_suffix(".h5"))
    user.app.fitting.change(user.document, {"excluded": (17,)})
    user.wait()
    (work,) = home.glob("unsaved/*/work.json")
    assert '"excluded": [17]' in work.read_text()


def test_work_that_is_undone_or_discarded_is_not_offered(user, run_file, home):
    user.open(run_file)
    user.command("flip")
    user.until(lambda: kept(home))
    user.command("undo")
    user.until(lambda: not kept(home))
    user.command("redo")
    user.until(lambda: kept(home))
    user.window.close()
    user.answer("Discard")
    user.restart()
    assert (user.notices, kept(home)) == ([], [])


def test_it_is_said_when_work_cannot_be_kept_aside(user, run_file, monkeypatch):
    def full_disk(*_):
        raise OSError(28, "No space left on device")

    user.open(run_file)
    with monkeypatch.context() as patch:
        patch.setattr(Aside, "keep", full_disk)
        user.command("flip")
        user.read_notice("No space left")
    user.type(user.window.model.excluded, "3")
    user.until(lambda: not any("No space" in text for text in user.notices))


def test_a_study_opens_on_the_tab_and_the_row_where_it_was_left(user, run_file, tmp_path):
    user.open(run_file, saved_run(tmp_path / "other.DSC", 2))
    user.app.saving.save_to(study := tmp_path / "study.h5")
    user.press("Ctrl+Down")
    user.tab("Drift")
    assert not user.unsaved
    user.restart()
    user.open(study)
    assert (user.window.tab.title, user.document.label) == ("Drift", "other")
    user.command("close_study")
    user.app.opening.open([study], "Residuals")  # As `--tab` does.
    user.wait()
    assert user.window.tab.title == "Residuals"


def test_the_spectra_of_a_study_are_finished_before_the_window_gets_it(run_file, tmp_path):
    eg.save_study(path := tmp_path / "study.h5", eg.analyse_study(eg.Study.of([run_file])))
    (analysis,) = finish(keeping.ready_to_show(open_steps(path))).analyses
    assert "finished" in vars(analysis)


def test_the_label_of_a_reopened_subtraction_follows_its_runs(user, run_file, tmp_path):
    study = eg.Study.of([run_file, saved_run(tmp_path / "blank.DSC", 2)]).subtract(0, 1, 1.0)
    eg.save_study(path := tmp_path / "study.h5", eg.analyse_study(study))
    user.open(path)
    assert (user.column("label")[2], user.unsaved) == ("run − blank", False)
    user.edit(0, "label", "sample")
    assert user.column("label") == ["sample", "blank", "sample − blank"]

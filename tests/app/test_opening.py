import json
import threading

import numpy as np
import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent
from PySide6.QtTest import QTest

import endor_gui as eg
from endor_gui.app.dialogs import reading_memory
from endor_gui.app.dialogs.combine import BinDialog, JoinDialog
from endor_gui.app.dialogs.reading import ReadDialog
from endor_gui.formats import write_run
from tests.app.user import saved_run, small_run


def drop(user, *paths):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
    actions = Qt.DropAction.MoveAction | Qt.DropAction.CopyAction
    event = QDropEvent(QPointF(), actions, data, Qt.MouseButton.LeftButton, Qt.KeyboardModifier(0))
    user.window.dropEvent(event)
    user.wait()
    return event


def test_a_real_run_is_fitted_with_no_further_click(user, shared_data):
    path = shared_data / "bes3t" / "data_2d.DSC"
    user.open(path)
    assert user.window.headline.figures["Batches"].text() == "111"
    assert not user.window.headline.badge.isVisible()
    assert any("189" in text for text in user.notices)
    assert user.state == "▲ Check how it was read"  # Its axis is a time.
    np.testing.assert_allclose(user.result.spectrum, eg.fit(eg.load_run(path)).spectrum, atol=1e-9)
    for title in user.window.tabs:
        assert user.tab(title).canvas.frames, title


def test_the_empty_window_leads_to_a_run(user, run_file):
    assert user.window.welcome.isVisible()
    user.click(user.window.welcome.buttons["open"])
    user.choose_file(run_file)
    assert user.window.plots.isVisible()
    assert user.window.headline.badge.isVisible()
    assert "run.DSC" in user.window.windowTitle()
    assert user.window.plots.trace.canvas.figure is not None


def test_a_dropped_pair_is_one_run_and_is_never_moved(user, run_file):
    event = drop(user, run_file.with_suffix(".DTA"), run_file)
    assert event.dropAction() == Qt.DropAction.CopyAction
    drop(user, run_file)
    assert [document.name for document in user.app.workspace.documents] == ["run.DSC"]


def test_many_files_can_be_the_batches_of_one_run(user, tmp_path):
    run = small_run(batches=11)
    paths = [tmp_path / f"scan_{number}.DSC" for number in range(1, 12)]
    for path, row in zip(paths, run.signal, strict=True):
        write_run(path, eg.Run(row, run.axis))
    drop(user, *sorted(paths))
    user.answer("As one run")
    user.wait()
    np.testing.assert_array_equal(user.document.run.signal, run.signal)


def test_the_tree_is_filtered_and_opens_by_keyboard(user, tmp_path, run_file):
    saved_run(tmp_path / "other.DSC")
    files = user.window.browser.files

    def listed():
        root = files.tree.rootIndex()
        return [files.model.index(row, 0, root).data() for row in range(files.model.rowCount(root))]

    user.until(lambda: sorted(listed()) == ["other.DSC", "run.DSC"])
    user.press("Ctrl+F")
    QTest.keyClicks(user.window.focusWidget(), "OTH")
    user.until(lambda: listed() == ["other.DSC"])
    files.tree.setFocus()
    files.tree.setCurrentIndex(files.model.index(str(tmp_path / "other.DSC")))
    user.press("Return")
    user.wait()
    assert user.document.name == "other.DSC"


def test_the_tree_follows_what_is_opened(user, tmp_path):
    (tmp_path / "deep" / "down").mkdir(parents=True)
    user.open(saved_run(tmp_path / "deep" / "down" / "run.DSC"))
    user.until(lambda: user.window.browser.files.tree.currentIndex().data() == "run.DSC")


def test_recent_files_are_there_next_time(user, run_file, home):
    user.open(run_file)
    user.restart()
    assert json.loads((home / "settings.json").read_text())["recent"] == [str(run_file)]
    recent = user.window.browser.recent
    recent.activated.emit(recent.model().index(0, 0))
    user.wait()
    assert user.result.batches == 24


def test_a_damaged_file_is_named_and_the_others_open(user, tmp_path, run_file):
    damaged = saved_run(tmp_path / "cut.DSC")
    damaged.with_suffix(".DTA").write_bytes(b"\1" * 100)
    user.open(damaged, tmp_path / "gone.DSC", run_file)
    assert [document.name for document in user.app.workspace.documents] == ["run.DSC"]
    assert user.read_notice("cut.D").tone == user.read_notice("gone.DSC").tone == "bad"
    user.press("Shift+F8")
    user.wait()
    assert not any("gone" in text for text in user.notices)


def test_an_ambiguous_file_is_asked_about_with_a_preview(user, tmp_path):
    first, second = small_run(1), small_run(2, batches=30)
    np.savez(tmp_path / "two.npz", a=first.signal, b=second.signal, rf_mhz=first.axis)
    user.open(tmp_path / "two.npz")
    assert user.document is None
    dialog = user.dialog(ReadDialog)
    for name, batches in (("a", 24), ("b", 30)):
        user.pick(dialog.questions["variable"], name)
        user.wait()
        assert dialog.summary.text().startswith(f"{batches} batches of 120 points")
        assert dialog.canvas.frames
    user.click(dialog.ok)
    user.wait()
    np.testing.assert_array_equal(user.document.run.signal, second.signal)


def test_a_run_is_read_again_with_other_options(user, run_file):
    user.open(run_file)
    user.type(user.window.model.crop, "385 to 415")
    user.type(user.window.model.excluded, "20")
    user.command("read_options")
    dialog = user.dialog(ReadDialog)
    dialog.editors["bin"].setCurrentText("x")
    user.click(dialog.ok)
    assert "whole number" in dialog.problem.text()
    dialog.editors["bin"].setCurrentText("3")
    user.click(dialog.ok)
    user.wait()
    assert user.result.batches == 8
    assert (user.document.settings.crop, user.document.settings.excluded) == ((385, 415), ())


def test_runs_are_joined_and_binned_without_what_was_left_out(user, tmp_path, run_file):
    first = user.open(run_file)
    user.type(user.window.model.excluded, "1-4")
    second = user.open(saved_run(tmp_path / "more.DSC", 2))
    user.command("join")
    user.click(user.dialog(JoinDialog).ok)
    user.wait()
    joined = np.vstack([first.run.signal[4:], second.run.signal])
    np.testing.assert_array_equal(user.document.run.signal, joined)
    assert user.unsaved
    user.command("bin")
    dialog = user.dialog(BinDialog)
    user.type(dialog.count, 4, enter=False)
    user.click(dialog.ok)
    user.wait()
    np.testing.assert_allclose(user.document.run.signal, joined.reshape(11, 4, -1).mean(axis=1))


def test_reading_can_be_cancelled_and_is_not_on_the_windows_thread(user, run_file, monkeypatch):
    gate, threads, open_steps = threading.Event(), [], reading_memory.open_steps

    def slowly(*arguments):
        threads.append(threading.current_thread())
        gate.wait()
        return (yield from open_steps(*arguments))

    monkeypatch.setattr(reading_memory, "open_steps", slowly)
    user.app.opening.open([run_file])
    user.until(lambda: threads)
    assert "Reading run.DSC" in user.window.waiting.text()
    user.until(user.window.progress.cancel.isVisible)
    user.click(user.window.progress.cancel)
    gate.set()
    user.wait()
    assert user.window.welcome.isVisible()
    assert threading.main_thread() not in threads


@pytest.mark.parametrize("kind", ["one batch", "two batches", "real", "constant", "NaN"])
def test_odd_data_give_plots_or_a_reason(user, tmp_path, kind):
    run = small_run()
    signal = {
        "one batch": run.signal[:1],
        "two batches": run.signal[:2],
        "real": run.signal.real,
        "constant": np.ones_like(run.signal),
        "NaN": np.where(np.arange(24)[:, None] == 3, np.nan, run.signal),
    }[kind]
    eg.save(tmp_path / "odd.h5", eg.Saved(eg.Run(signal, run.axis)))
    document = user.open(tmp_path / "odd.h5")
    if document.analysis is None:
        assert user.read_notice(document.error).tone == "bad"
    else:
        assert all(
            (tab := user.tab(title)).verdict.text() or tab.why.isVisible()
            for title in user.window.tabs
        )

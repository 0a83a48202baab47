import json
import time

import numpy as np
import pytest
from PySide6.QtTest import QTest

import endor_gui as eg
from endor_gui.app.dialogs.base import Question
from endor_gui.app.dialogs.reading import ReadDialog
from endor_gui.app.dialogs.rules import RulesDialog
from endor_gui.app.dialogs.watch import WatchDialog
from endor_gui.formats import write_run
from endor_gui.live import Watched, Watcher, recorder
from endor_gui.live.session import Session
from tests.app.user import small_run
from tests.live.watching import watch_until


class Bench:
    """A spectrometer that saves a file for each batch."""

    def __init__(self, folder):
        self.folder, self.made = folder, 0
        self.run = small_run(batches=60, faults={30: "spike"})
        folder.mkdir()

    def measure(self, count):
        for row in self.run.signal[self.made : self.made + count]:
            self.made += 1
            write_run(self.folder / f"scan_{self.made}.DSC", eg.Run(row, self.run.axis))


@pytest.fixture
def bench(tmp_path):
    return Bench(tmp_path / "sample")


def watch(user, path):
    user.press("Ctrl+L")
    dialog = user.dialog(WatchDialog)
    user.type(dialog.source.entry, path, enter=False)
    user.click(dialog.ok)
    user.until(lambda: user.document and user.document.live.stepped)
    return user.document


def fitted(user, document, batches):
    user.until(lambda: document.analysis and document.analysis.run.batches == batches)


@pytest.fixture
def live(user, bench):
    bench.measure(12)
    document = watch(user, bench.folder)
    fitted(user, document, 12)
    return document


def test_an_empty_folder_is_waited_for(user, bench):
    document = watch(user, bench.folder)
    assert "Waiting for the first batch" in user.window.waiting.text()
    bench.measure(5)
    fitted(user, document, 5)
    assert user.window.headline.state.text().startswith("● Live")
    np.testing.assert_array_equal(eg.load_run(document.watcher.record).signal, bench.run.signal[:5])


def test_zoom_regions_sign_and_typing_survive_an_update(user, bench, live):
    tab = user.tab("Spectrum")
    tab.regions.add((414.0, 419.0))
    user.press("Ctrl+I")
    user.until(lambda: live.up_to_date)
    tab.canvas.setFocus()
    user.press("+")
    user.type(user.window.model.excluded, "3-", enter=False)
    zoom, spectrum = tab.canvas.zoom, user.result.spectrum
    bench.measure(4)
    fitted(user, live, 16)
    assert tab.view.analysis is live.analysis
    assert tab.canvas.zoom == zoom != {}
    assert live.analysis.settings.flat_regions == ((414.0, 419.0),)
    assert user.result.spectrum @ spectrum > 0.5
    assert user.window.model.excluded.text() == "3-"


def test_an_alert_reaches_someone_who_is_reviewing_another_run(user, bench, live, run_file):
    other = user.open(run_file)
    bench.measure(22)
    fitted(user, live, 34)
    assert user.document is other
    assert user.window.notices.shown.text.startswith("sample: ")
    user.press("Ctrl+Return")
    user.until(lambda: user.document is live)
    assert user.window.headline.state.text() == "▲ Outlier"


def test_outliers_are_left_out_automatically_visibly_and_reversibly(user, bench, live, home):
    user.press("Ctrl+R")
    dialog = user.dialog(RulesDialog)
    user.click(dialog.thresholds.controls["leave_out_outliers"][0])
    user.click(dialog.ok)
    user.until(lambda: live.update.thresholds.leave_out_outliers)
    bench.measure(22)
    fitted(user, live, 34)
    assert (user.window.model.excluded.text(), user.result.batches) == ("31", 33)
    user.remedy("31", "Put batch 31 back")
    user.until(lambda: user.result.batches == 34)
    assert json.loads((home / "settings.json").read_text())["thresholds"]["leave_out_outliers"]


def test_quitting_asks_and_the_next_start_offers_to_resume(user, bench, live):
    user.type(user.window.log.note, "retuned")
    assert not user.window.close()
    user.answer("Quit")
    bench.measure(6)
    user.restart()
    user.remedy("was being watched", "Resume")
    user.until(lambda: user.document)
    fitted(user, user.document, 18)
    np.testing.assert_array_equal(user.document.run.signal, bench.run.signal[:18])
    assert "retuned" in [entry.text for entry in user.document.log]


def test_a_stopped_run_stays_open_and_its_record_can_be_resumed(user, bench, live):
    record = live.watcher.record
    user.pick(user.window.model.band, "bootstrap")
    user.type(user.window.model.replicates, 100)
    user.read_notice("it has the quick band")
    user.press("Ctrl+.")
    user.until(lambda: live.watcher is None and user.app.idle)
    assert live.analysis.band.method == "bootstrap"
    assert not live.unsaved
    user.restart()
    assert user.notices == []
    bench.measure(2)
    user.open(record)
    user.remedy("record of a live run", "Resume")
    user.until(lambda: user.document)
    fitted(user, user.document, 14)
    assert len(user.app.workspace.documents) == 1


def test_stopping_keeps_an_update_that_had_not_been_shown_yet(user, bench, live):
    user.until(lambda: user.app.pool.find((live.key, "watching")) is None)
    bench.measure(2)
    watch_until(live.watcher, batches=14)
    user.app.watching.stop(live)
    user.until(lambda: live.watcher is None and user.app.idle)
    assert live.analysis.result.batches == 14


def test_a_record_has_one_writer(user, bench, live):
    record = live.watcher.record
    user.app.watching.watch(Watched(bench.folder), record)
    user.press("Ctrl+S")
    user.choose_file(record)
    user.read_notice("is being recorded here")
    assert user.app.workspace.documents == [live]


def full_disk(*_):
    raise OSError(28, "No space left on device")


def stop_on_a_full_disk(user, bench, monkeypatch, after_ms=0):
    with monkeypatch.context() as patch:
        patch.setattr(recorder.Recorder, "write", full_disk)
        bench.measure(2)
        user.read_notice("cannot be written")
        QTest.qWait(after_ms)
        user.press("Ctrl+.")
        user.read_notice("could not be recorded")


def test_stopping_waits_while_batches_cannot_be_recorded(user, bench, live, monkeypatch):
    stop_on_a_full_disk(user, bench, monkeypatch)
    fitted(user, live, 14)
    assert live.watcher is not None
    user.until(lambda: not any("could not be recorded" in text for text in user.notices))


def test_a_run_that_is_closed_while_it_cannot_be_recorded_is_not_left_live(
    user, bench, live, run_file, monkeypatch
):
    other = user.open(run_file)
    user.app.workspace.select(live)
    with monkeypatch.context() as patch:
        patch.setattr(recorder.Recorder, "write", full_disk)
        bench.measure(2)
        user.read_notice("cannot be written")
        user.press("Ctrl+W")
        user.click(next(x for text, x in user.dialog(Question).answers.items() if "Stop" in text))
        user.until(lambda: live.live is None)
        user.read_notice("No space left")
    assert user.app.workspace.documents == [other]
    user.press("Ctrl+Z")
    user.wait()
    assert user.document is live
    assert live.analysis.run.batches == 12
    assert not user.window.commands["stop"].isEnabled()


def test_a_command_that_the_current_run_has_just_lost_does_nothing(user, live, run_file):
    other = user.open(run_file)
    user.app.workspace.select(live)
    user.until(user.window.commands["rules"].isEnabled)
    user.app.workspace.select(other)
    user.command("rules")
    assert not user.dialogs(RulesDialog)


def test_no_update_is_lost_after_a_refused_stop(user, bench, live, monkeypatch):
    report = Session.report

    def slow_report(session):
        update = report(session)
        if update and update.batches == 14:
            time.sleep(0.6)  # until the timer that was set before the stop has fired
        return update

    monkeypatch.setattr(Session, "report", slow_report)
    monkeypatch.setattr(Watcher, "pause", 0.4)
    stop_on_a_full_disk(user, bench, monkeypatch, after_ms=200)  # between two steps
    fitted(user, live, 14)
    assert not any("cannot be written" in text for text in user.notices)


def test_a_source_that_cannot_be_watched_is_named(user, tmp_path):
    user.app.watching.watch(Watched(tmp_path / "no" / "where"), tmp_path / "record.h5")
    assert user.read_notice("where").tone == "bad"
    assert user.document is None


def test_ambiguous_batch_files_are_asked_about_once(user, bench):
    for number, row in enumerate(bench.run.signal[:6]):
        np.savez(bench.folder / f"{number}.npz", a=2 * row, b=row, rf_mhz=bench.run.axis)
    user.app.watching.watch(Watched(bench.folder), bench.folder.parent / "record.h5")
    dialog = user.dialog(ReadDialog)
    user.pick(dialog.questions["variable"], "b")
    user.click(dialog.ok)
    user.until(lambda: user.document)
    fitted(user, user.document, 6)
    np.testing.assert_array_equal(user.document.run.signal, bench.run.signal[:6])


def test_the_demo_closes_without_a_question_and_leaves_no_record(user, home):
    user.press("Ctrl+D")
    user.until(lambda: user.document.analysis)
    assert user.window.close()
    assert not user.dialogs(Question)
    assert not list(home.rglob("*.h5"))


def test_a_second_experiment_in_the_folder_is_asked_about_and_becomes_a_run(user, bench, live):
    other = small_run(9, batches=4)
    for file in bench.folder.iterdir():
        file.unlink()
    for number, row in enumerate(other.signal, 1):
        write_run(bench.folder / f"scan_{number:03}.DSC", eg.Run(row, other.axis))
    user.until(lambda: live.update.question)
    asked = user.read_notice(live.update.question)
    assert (asked.tone, asked.dismiss) == ("bad", None)
    assert user.window.headline.state.property("tone") == "bad"
    user.remedy(asked.text, "New run")
    user.until(lambda: user.document is not live)
    fitted(user, user.document, 4)
    assert (live.live, eg.load_run(live.record).batches) == (None, 12)
    np.testing.assert_array_equal(user.document.run.signal, other.signal)


def test_a_resumed_run_keeps_its_place_in_a_saved_study(user, bench, live, run_file, tmp_path):
    user.open(run_file)
    user.edit(0, "label", "tonight")
    user.command("add_up")
    user.press("Ctrl+S")
    user.choose_file(tmp_path / "study")
    user.restart()
    bench.measure(3)
    user.click(user.window.welcome.last)
    user.wait()
    user.press("Ctrl+Down")  # From the sum, where it was left.
    user.wait()
    user.type(user.window.model.excluded, "2")
    user.type(user.window.log.note, "the morning after")
    user.remedy("was being watched", "Resume")
    user.until(lambda: user.document.live)
    resumed, workspace = user.document, user.app.workspace
    user.until(lambda: resumed.analysis.result.batches == 14)
    user.until(lambda: "the morning after" in [entry.text for entry in resumed.log])
    assert user.column("label") == ["tonight", "run", "Sum"]
    user.until(lambda: workspace.study(as_shown=True).result("Sum"))
    assert user.unsaved

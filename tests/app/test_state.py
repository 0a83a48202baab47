"""The window says what is so: of a live run, of a saved one, and of one that cannot be checked."""

import time

import numpy as np
import pytest
from PySide6.QtWidgets import QLabel

import endor_gui as eg
from endor_gui.app import bell
from endor_gui.app.dialogs.help import HelpWindow
from endor_gui.app.panels.wall import Wall
from endor_gui.formats import write_run
from endor_gui.live import Simulated, StopRules, Thresholds, Watched
from endor_gui.plots.figure import Flags
from tests.app.user import saved_run, small_run
from tests.numerics.bench_top import MIXTURES, measure


class Spectrometer:
    """Saves a file for each batch, and waits until the window shows them."""

    def __init__(self, user, folder, run):
        self._user, self._folder, self._run, self.made = user, folder, run, 0
        folder.mkdir()
        user.app.watching.watch(Watched(folder), folder.with_suffix(".h5"))
        user.until(lambda: user.document and user.document.live.stepped)

    def measure(self, until):
        for row in self._run.signal[self.made : until]:
            self.made += 1
            write_run(self._folder / f"scan_{self.made}.DSC", eg.Run(row, self._run.axis))
        document = self._user.document
        self._user.until(lambda: document.analysis and document.analysis.run.batches == until)


@pytest.fixture
def watch(user, tmp_path):
    def start(faults=None):
        return Spectrometer(user, tmp_path / "sample", small_run(batches=60, faults=faults))

    return start


def state(user):
    label = user.window.headline.state
    return label.property("tone"), label.text()


def figure(user, name):
    return user.window.headline.figures[name].text()


def dismiss_all(user):
    while user.notices:
        user.window.notices.dismiss()
        user.until(lambda: True)


def test_a_fault_stays_in_the_headline_when_its_notice_is_dismissed(user, watch):
    spectrometer = watch({20: "echo-loss"})
    spectrometer.measure(20)
    assert state(user) == ("good", "● Live, running well")
    spectrometer.measure(24)
    dismiss_all(user)
    assert state(user) == ("bad", "▲ Echo has fallen")
    assert not user.window.notices.isVisible()
    spectrometer.measure(30)
    assert (state(user), user.notices) == (("bad", "▲ Echo has fallen"), [])


def test_a_fault_that_ended_unseen_waits_and_offers_its_batches(user, watch):
    watch({20: "rf-dropout"}).measure(50)
    assert state(user) == ("warning", "Earlier: ENDOR effect gone")
    user.remedy("Earlier, at batch 21", "Leave batches 21-30 out")
    user.until(lambda: user.result.batches == 40)
    assert state(user)[0] == "good"


def test_a_retune_that_the_model_follows_is_a_note_and_leaves_the_time_left(user, watch):
    spectrometer = watch({10: "retune"})
    user.document.watcher.set_stop_rules(StopRules(target_snr=200))
    spectrometer.measure(18)
    assert user.read_notice("phase jumped").tone == "accent"
    assert (state(user)[0], user.state.endswith(" left")) == ("good", True)
    user.pick(user.window.model.model, "averaging")
    user.until(lambda: state(user) == ("warning", "▲ Phase jump"))
    assert user.window.headline.name.text().endswith(" left")


def test_the_first_batches_are_not_called_healthy(user, watch):
    watch().measure(3)
    assert state(user) == ("muted", "● Live, not checked yet")


def test_the_age_of_the_last_batch_counts_up_in_the_headline_and_the_alert(user, watch):
    watch().measure(12)
    document = user.document
    document.watcher.set_thresholds(Thresholds(no_data=1e-4))
    for seconds, words in ((120, "2 min"), (7200, "2 h")):
        document.live.came_at = time.monotonic() - seconds
        user.until(lambda: figure(user, "Last batch") == f"{words} ago")  # noqa: B023
        user.read_notice(f"No data have come for {words}.")
    assert state(user) == ("bad", "▲ No data")


def test_risen_phase_noise_is_told_alike_everywhere(user, watch):
    watch({50: "phase-noise"}).measure(52)
    assert (state(user)[1], figure(user, "Phase noise")) == ("▲ Phase noise has risen", "risen")
    said = [user.tab("Phase noise").verdict.text(), user.tab("Residuals").checks[1].text()]
    assert all(text.startswith("Phase noise rose at batch 51") for text in said)
    assert not any("no sign" in text for text in said)


def test_one_batch_shows_its_spectrum_and_claims_no_check(user, tmp_path):
    user.open(saved_run(tmp_path / "one.DSC", batches=1, strength=200.0))
    assert state(user) == ("muted", "Not checked")
    shown = [each for each in user.window.findChildren(QLabel) if each.isVisible()]
    said = [each.text() for each in shown] + user.notices[1:] + [user.window.tab.verdict.text()]
    assert sum("one batch" in text.lower() for text in said) == 1
    panel = user.tab("Spectrum").canvas.figure.panels[0]
    assert ("Spectrum" in [mark.label for mark in panel.marks], panel.note) == (True, "")
    for title in ("Drift", "Phase noise", "Residuals", "Progress"):
        tab = user.tab(title)
        assert (tab.how.isVisible(), user.notices) == (True, [])
    user.tab("Spectrum")
    user.remedy("holds one batch", "How to record batches")
    assert "Runs with one batch" in user.dialog(HelpWindow).page.toPlainText()


def test_a_saved_run_gets_the_alerts_that_it_would_have_got_live(user, tmp_path):
    faults = {12: "spike", 25: "retune", 40: "rf-dropout"}
    user.open(saved_run(tmp_path / "faulty.DSC", batches=70, faults=faults))
    assert state(user) == ("warning", "▲ ENDOR effect gone")
    marks = user.tab("Drift").canvas.figure.panels[0].marks
    flags = [x for mark in marks if isinstance(mark, Flags) for x in mark.x]
    assert sorted(flags) == [13, 26, 41]
    assert user.window.log.entries.count() == 3
    user.remedy("Batch 13 is an outlier", "Leave batch 13 out")
    user.wait()
    assert user.read_notice("phase jumped").tone == "accent"
    user.read_notice("In batches 41 to 50").dismiss()
    user.wait()
    assert state(user) == ("warning", "▲ Faulty batches in the fit")
    user.type(user.window.model.excluded, "13, 41-50")
    user.wait()
    assert state(user) == ("good", "✓ The run is sound")


def test_the_snr_has_one_value_and_a_flat_region_leaves_it_alone(user, tmp_path):
    write_run(tmp_path / "run.DSC", measure(batches=60, points=120, strength=20).run)
    user.open(tmp_path / "run.DSC")
    before = figure(user, "SNR")
    user.app.fitting.change(user.document, {"flat_regions": ((413.0, 419.0),)})
    user.wait()
    analysis = user.document.analysis
    assert figure(user, "SNR") == before == f"{analysis.snr:.0f}"
    progress = user.tab("Progress")
    assert f"SNR {before} after" in progress.verdict.text()
    curves = {mark.label: mark for mark in progress.canvas.figure.panels[0].marks}
    tab = user.tab("Residuals")
    user.pick(tab.page, "models")
    user.wait()
    table = {row.model: row.snr for row in user.view.model_table}
    assert (table["auto"], curves["This model"].y[-1]) == pytest.approx([analysis.snr] * 2)
    average = [table["averaging"], curves["Plain average"].y[-1]]
    assert average == pytest.approx([analysis.average_snr] * 2, rel=1e-3)
    assert "echo-phased" in tab.verdict.text()


def test_flaws_that_are_dealt_with_are_quiet_and_listed_by_their_cost(user, tmp_path):
    write_run(tmp_path / "flawed.DSC", measure(MIXTURES["All at once, RF upwards"][0]).run)
    user.open(tmp_path / "flawed.DSC")
    bar = user.window.notices
    assert state(user) == ("good", "✓ The run is sound")
    assert {notice.tone for notice in bar.notices} <= {"accent"}
    assert "Allowed for: " in user.window.headline.state.toolTip()
    assert user.window.model.swept.text() == "The RF was swept upwards, as the data show."
    user.pick(user.tab("Residuals").page, "flaws")
    table = user.window.tabs["Residuals"].flaws
    lost = [int(table.item(row, 0).text().rstrip("%")) for row in range(table.rowCount())]
    assert table.isVisible()
    assert len(lost) > 2
    assert lost == sorted(lost, reverse=True)
    user.pick(user.window.model.order, "up")
    user.wait()
    assert user.window.model.swept.text() == "The RF was swept upwards, as you set it."


def test_a_spectrum_that_changed_is_shown_early_and_late(user, tmp_path):
    write_run(tmp_path / "changed.DSC", measure(late_line=0.8).run)
    user.open(tmp_path / "changed.DSC")
    assert state(user) == ("warning", "▲ The spectrum has changed")
    user.remedy("The spectrum rose at 41", "Look")
    user.wait()
    marks = user.window.tabs["Residuals"].canvas.figure.panels[0].marks
    late, early = (m for m in marks if m.label.startswith(("Early", "Late")))
    assert late.x[np.argmax(late.y - early.y)] == pytest.approx(414, abs=0.7)
    dismiss_all(user)
    assert state(user)[0] == "warning"


def test_the_full_screen_view_follows_the_run_and_takes_an_answer(user, watch):
    spectrometer = watch({25: "spike"})
    spectrometer.measure(20)
    user.document.watcher.set_stop_rules(StopRules(target_snr=200))
    user.press("F11")
    wall = user.window.findChild(Wall)
    user.until(lambda: wall.state.text().endswith(" left"))
    assert wall.isFullScreen()
    assert len(wall.canvas.frames) == 1
    spectrometer.measure(28)
    assert (wall.state.text(), wall.headline.figures["Batches"].text()) == ("▲ Outlier", "28")
    assert " left" in wall.headline.state.text()
    user.click(wall.acknowledge)
    user.until(lambda: wall.state.text().startswith("● Live"))
    user.click(wall.leave)
    assert not wall.isVisible()


def test_sound_and_notification_come_once_for_each_alert_and_only_if_asked(user, monkeypatch):
    heard, shown = [], []
    monkeypatch.setattr(bell, "play", lambda path: heard.append(path.stem))
    monkeypatch.setattr(bell, "notify", lambda _, title, *__, **___: shown.append(title))
    document = user.app.watching.demo(Simulated(speed=600, head_start=20))
    user.until(lambda: document.analysis)
    document.watcher.inject("retune")
    user.read_notice("phase jumped")
    assert (heard, shown) == ([], [])
    user.command("sound")
    user.until(lambda: heard == ["stop"])
    user.command("notifications")
    document.watcher.inject("echo-loss")
    user.until(lambda: len(heard) == 2)
    document.watcher.set_stop_rules(StopRules(target_snr=6))
    user.until(lambda: len(heard) == 3)
    assert heard == ["stop", "alert", "stop"]
    assert shown == ["Demo: Echo has fallen", "Demo: You can stop"]
    user.restart()
    assert user.window.commands["sound"].isChecked()

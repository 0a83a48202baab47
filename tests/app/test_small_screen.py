"""The first screen at 1366 × 768: the spectrum has the room, and no text is cut off."""

import pytest
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractSpinBox,
    QComboBox,
    QDialog,
    QLabel,
    QScrollArea,
    QTabBar,
    QWidget,
)

from endor_gui.app.controls import ShrinkingLabel
from endor_gui.app.dialogs import base
from endor_gui.app.dialogs.rules import RulesDialog
from endor_gui.live import Simulated
from tests.app.test_distance import fitted, stored
from tests.app.user import saved_run


@pytest.fixture
def window(user):
    user.window.resize(1366, 768)
    document = user.app.watching.demo(Simulated("distance", speed=0, head_start=80))
    user.until(lambda: document.analysis and not document.update.backlog)
    return user.window


def visible(window, kind):
    return [each for each in window.findChildren(kind) if each.isVisible()]


def clipped(window):
    """The words of every widget that is too small for them, or reaches out of its panel."""
    QTest.qWait(20)  # Layouts follow a turn of the event loop later.
    for widget in visible(window, QWidget):
        size, metrics = widget.size(), widget.fontMetrics()
        if isinstance(widget, QAbstractSpinBox):
            text, fits = widget.text(), metrics.height() + 6 <= size.height()
        elif isinstance(widget, QComboBox):
            text = widget.currentText()
            fits = metrics.horizontalAdvance(text) + 26 <= size.width()
        elif isinstance(widget, QLabel) and widget.wordWrap():
            text, fits = widget.text(), widget.heightForWidth(size.width()) <= size.height()
        elif isinstance(widget, QLabel | QAbstractButton):
            share = 0.7 if isinstance(widget, ShrinkingLabel) else 1
            text, fits = widget.text(), share * widget.sizeHint().width() <= size.width() + 1
        elif isinstance(widget, QTabBar):
            text, fits = widget.tabText(0), widget.sizeHint().width() <= size.width()
        else:
            continue
        seen = widget.visibleRegion().boundingRect()
        whole = seen.contains(widget.rect().adjusted(1, 1, -1, -1))
        if text and not (fits and whole):
            yield text


def test_the_plot_has_half_the_screen_beside_the_browser_the_model_and_the_trace(user, run_file):
    window = user.window
    window.resize(1366, 768)
    user.open(run_file)
    QTest.qWait(20)
    within_axes = window.tab.canvas.frames[0].rect
    assert (window.width(), window.height()) == (1366, 768)
    assert within_axes.width() * within_axes.height() >= 1366 * 768 / 2
    assert window.browser.files.tree.height() > 150
    assert window.model.fit.visibleRegion().boundingRect() == window.model.fit.rect()
    assert window.plots.trace.canvas.frames[0].rect.height() > 45


def test_it_keeps_that_room_with_the_finishing_and_the_peaks_open(user, run_file):
    window = user.window
    window.resize(1366, 768)
    user.open(run_file)
    user.press("Ctrl+B")
    user.click(window.tab.peaks)
    user.wait()
    assert list(clipped(window)) == []
    within_axes = window.tab.canvas.frames[0].rect
    assert within_axes.width() * within_axes.height() >= 1366 * 768 / 2
    assert window.finishing.smooth.isVisible()
    assert window.browser.peaks.table.height() > 150
    user.press("Ctrl+M")
    assert window.focusWidget() is window.model.model
    assert window.model.isVisible()
    user.tab("Drift")
    assert window.browser.files.isVisible()


def test_in_a_low_window_the_panels_take_turns_and_do_not_scroll(user, run_file, tmp_path):
    window = user.window
    window.resize(910, 460)
    user.open(run_file, *(saved_run(tmp_path / f"{seed}.DSC", seed) for seed in (2, 3, 4)))
    for keys, panel in (("Ctrl+M", window.model), ("Ctrl+B", window.finishing)):
        user.press(keys)
        user.wait()
        assert list(clipped(panel)) == []
        assert not window.focusWidget().visibleRegion().isEmpty()
        assert panel.isAncestorOf(window.focusWidget())
    user.press("Ctrl+F")
    assert window.browser.files.tree.visibleRegion().boundingRect().height() > 90
    window.resize(1366, 768)
    user.until(lambda: not window.tabifiedDockWidgets(window.docks[window.browser]))


def test_the_browser_takes_up_a_change_of_height(user):
    window = user.window
    for height in (768, 660, 1000):
        window.resize(1280, height)
        user.until(lambda: window.browser.files.tree.height() > window.height() - 460)
        user.until(lambda: window.model.height() >= window.model.sizeHint().height())


def test_details_name_nothing_twice(user, window):
    details = window.browser.details
    window.browser.pages.setCurrentWidget(details)
    names = [details.topLevelItem(n).text(0) for n in range(details.topLevelItemCount())]
    assert [name for name in names if name.startswith(("Sequence", "Tau"))] == ["Sequence"]


@pytest.mark.parametrize("size", [(910, 460), (1280, 660)], ids=["1366 × 768", "1920 × 1080"])
def test_at_150_per_cent_no_control_of_a_tab_is_out_of_view(user, window, run_file, size):
    live = user.document
    user.open(run_file)
    user.app.workspace.select(live)
    window.resize(*size)
    for title in window.tabs:
        tab = user.tab(title)
        assert [*clipped(tab), *clipped(window.tools), *clipped(window.headline)] == [], title
        assert (window.width(), window.height()) == size


def test_a_dialog_that_is_taller_than_the_screen_scrolls(user, window, monkeypatch):
    monkeypatch.setattr(base, "_TITLE_BAR", window.screen().availableGeometry().height() - 400)
    user.command("rules")
    dialog = user.dialog(RulesDialog)
    assert dialog.height() == 400
    dialog.findChild(QScrollArea).ensureWidgetVisible(dialog.ok)
    assert not dialog.ok.visibleRegion().isEmpty()
    user.type(dialog.stop_rules.controls["target_snr"][0], 77)
    assert user.document.watcher.stop_rules.target_snr == 77


def test_no_text_is_clipped_in_a_dialog(user, tmp_path):
    user.open(stored(tmp_path / "a.DSC"), stored(tmp_path / "b.DSC", seed=2))
    names = ("export", "subtract", "apply", "experiment", "read_options", "watch", "join")
    for ask in (
        *(user.window.commands[name].trigger for name in names),
        fitted(user).options.click,
    ):
        ask()
        user.wait()
        dialog = user.dialog(QDialog)
        assert list(clipped(dialog)) == [], dialog.windowTitle()
        dialog.close()


def test_no_text_is_clipped_on_any_tab(user, window):
    found = {title: list(user.tab(title) and clipped(window)) for title in window.tabs}
    assert {title: texts for title, texts in found.items() if texts} == {}
    assert window.width() == 1366


def test_the_fullest_rows_of_controls_fit_too(user, window, tmp_path):
    user.open(saved_run(tmp_path / "a long name of a sample.DSC"), saved_run(tmp_path / "b.DSC", 2))
    user.app.fitting.change(user.document, {"flat_regions": ((413.0, 419.0),)})
    user.command("finish")
    widths = [dock.width() for dock in window.docks.values()]
    user.tab("Spectrum")
    assert list(clipped(window)) == []
    user.pick(user.tab("Compare").mode, "difference")
    user.wait()
    assert [text for text in clipped(window) if "long name" not in text] == []
    assert [dock.width() for dock in window.docks.values()] == widths


def test_statistics_wait_behind_advanced(user, window):
    def words():
        shown = [each.text() for each in visible(window, QLabel)]
        return " ".join([*shown, *(each.currentText() for each in visible(window, QComboBox))])

    jargon = ("Σ₀", "Replicates", "Seed", "asymptotic", "scedastic")
    assert [word for word in jargon if word in words()] == []
    user.click(window.model.advanced)
    user.until(lambda: not window.model.floor.visibleRegion().isEmpty())
    assert "Replicates" in words()


def test_the_plots_of_the_residuals_stay_readable_in_a_low_window(user, run_file):
    user.open(run_file)
    tab = user.tab("Residuals")
    user.window.resize(910, 480)  # 1366 × 768 at 150%
    QTest.qWait(20)
    user.wait()
    assert min(min(f.rect.width(), f.rect.height()) for f in tab.canvas.frames) > 60

"""The steps of docs/guide.md, each by the words that the guide tells the reader to press."""

import re
from pathlib import Path

import pytest
from PySide6.QtGui import QAction, QImage
from PySide6.QtWidgets import QAbstractButton, QComboBox, QDialog, QLabel

from endor_gui.app.dialogs.export import ExportDialog
from endor_gui.app.dialogs.figure import FigureDialog
from endor_gui.app.dialogs.help import HelpWindow
from endor_gui.study import open_study
from endor_gui.support.paths import MANUAL
from tests.plots.bench import SHIFT, drag, place

GUIDE = (MANUAL / "docs" / "guide.md").read_text(encoding="utf-8")


def plain(text):
    return text.replace("&", "").rstrip("…")


class Reader:
    """Presses what a chapter has in bold, in its order."""

    def __init__(self, user, chapter, shoot=lambda name, widget: None):
        self.user, self.window, self.shoot = user, user.window, shoot
        text = GUIDE.split(f"## {chapter}\n")[1].split("\n## ")[0]
        self.steps = [" ".join(x.split()) for x in re.findall(r"\*\*(.+?)\*\*", text, re.DOTALL)]

    def reads(self, words):
        assert self.steps.pop(0) == words

    def press(self, words):
        self.reads(words)
        self.control(words)()
        self.user.wait()

    def control(self, words):
        top = (self.user.dialogs(QDialog) or [self.window])[-1]
        if " > " in words:
            title, item = words.split(" > ")
            (menu,) = [x for x in self.window.tools.menus.actions() if plain(x.text()) == title]
            action = next(x for x in menu.menu().actions() if plain(x.text()).startswith(item))
            assert action.isEnabled()
            return action.trigger
        if words in self.window.tabs:
            return lambda: self.window.show_tab(words)
        for within in (self.window.tab, top)[top is not self.window :]:
            for button in within.findChildren(QAbstractButton):
                if button.isVisible() and plain(button.text()) == words:
                    return lambda button=button: self.user.click(button)
        for box in top.findChildren(QComboBox):
            if box.isVisible() and box.findText(words) >= 0:
                return lambda box=box: box.setCurrentText(words)
        return next(x for x in top.findChildren(QAction) if x.text().startswith(words)).trigger

    def sees(self, words):
        self.reads(words)
        assert self.control(words)

    def open(self, pattern):
        files = self.window.browser.files
        folder = self.user.app.preferences.folder
        files.chosen.emit("open", sorted(Path(folder).glob(pattern)))
        self.user.wait()


def first_file(reader):
    user, window = reader.user, reader.window
    reader.press("Help > Example data")
    reader.open("sample.DSC")
    assert user.state == "▲ Outlier"
    reader.shoot("guide-first", window)
    reader.press("Look")
    assert (window.tab.title, window.tab.batch.text()) == ("Raw data", "Batch 41")
    reader.press("Drift")
    reader.press("Leave batch 41 out")
    assert user.state == "✓ The run is sound"
    reader.sees("Edit > Undo")

    reader.press("Spectrum")
    canvas = window.tab.canvas
    drag(canvas, place(canvas, 11), place(canvas, 19), SHIFT)
    user.wait()
    assert user.view.flatness.rejected
    reader.shoot("guide-bump", window.tab)
    reader.press("Clear")
    assert user.view.flatness is None

    sample = user.document
    reader.open("control.DSC")
    user.app.workspace.select(sample)
    user.wait()
    reader.press("Study > Subtract a control")
    reader.press("Subtract")
    reader.shoot("subtraction", window.tab)
    reader.press("Its runs")
    assert window.tab.average.isChecked()
    reader.press("Finish")
    reader.reads("Smooth")
    assert any(x.isVisible() and x.text() == "Smooth" for x in window.findChildren(QLabel))
    user.click_and_type(window.finishing.smooth, 300)
    assert window.finishing.smooth.text() == "300 kHz"
    reader.press("Peaks")
    shown = user.view.finished
    offsets = sorted(shown.shown_axis.shown(peak.at) for peak in shown.peaks)
    assert offsets == pytest.approx([-14, 14], abs=0.3)

    reader.press("File > Export")
    user.choose_export(user.dialog(ExportDialog), "Figure: Spectrum")
    reader.press("Set up the figure")
    dialog = user.dialog(FigureDialog)
    path = dialog.target.path()
    assert path.name == "sample-minus-control-spectrum.png"
    assert float(dialog.y_range.placeholderText().split()[-1]) < 0.5  # Its runs reach 1.6.
    reader.shoot("guide-figure", dialog)
    reader.press("Save")
    assert QImage(str(path)).width() > 1800
    assert user.unsaved
    reader.press("File > Save")
    user.choose_file(path.with_name("protons"))
    assert open_study(path.with_name("protons.h5")).result("sample − control").peaks


def night(reader):
    user, window = reader.user, reader.window
    reader.press("File > Close study")
    reader.press("File > Demo")
    user.app.watching.set_speed(user.document, 1200)
    user.until(lambda: user.state.endswith(" left") and user.result.batches >= 25)
    user.app.watching.set_speed(user.document, 0)
    assert window.model.isVisible()
    assert window.browser.files.isVisible()
    assert (window.tab.average.isChecked(), window.tab.peaks.isChecked()) == (True, False)
    reader.sees("Rules")
    reader.press("Progress")
    window.show_tab("Drift")
    reader.sees("Inject a fault")
    reader.press("Echo loss")
    user.app.watching.set_speed(user.document, 300)
    user.until(lambda: user.state == "▲ Echo has fallen")
    user.app.watching.set_speed(user.document, 1)
    assert window.headline.state.property("tone") == "bad"
    reader.shoot("guide-alert", window)
    reader.press("Edit > Add a note")
    user.type(window.log.note, "retuned")
    reader.press("Stop watching")
    assert user.document.live is None
    assert "retuned" in [entry.text for entry in user.document.log]
    reader.press("Residuals")
    reader.press("Flaws and time lost")
    assert window.tab.verdict.statement.tone != "good"  # The headline is amber.


def five_fields(reader):
    user, window = reader.user, reader.window
    assert window.browser.files.isVisible()
    assert window.tab.title == "Spectrum"
    reader.open("compound1_g*.DSC")
    assert user.column("label") == ["gx", "gxy", "gy", "gyz", "gz"]
    assert user.column("state") == ["✓"] * 5
    reader.press("Compare")
    reader.shoot("compare-stacked", window.tab)
    reader.sees("Apply to")
    reader.press("Distance")
    assert window.tab.label.currentText() == "Nitroxide"
    reader.press("Fit the 5 ticked spectra")
    assert user.state == "✓ Fit to quote"
    assert window.tab.found.distance == pytest.approx(10.4, abs=0.1)
    assert window.tab.found.advice.sentence in window.tab.notes.text()
    reader.shoot("distance", window)
    reader.press("Numbers")
    reader.sees("Export")


CHAPTERS = {
    "From a first file to a figure": first_file,
    "A night at the spectrometer": night,
    "From five fields to a distance": five_fields,
}


def follow(user, *shoot):
    for chapter, steps in CHAPTERS.items():
        if steps is five_fields:
            user.command("close_study")
        steps(reader := Reader(user, chapter, *shoot))
        assert reader.steps == []


def test_help_opens_the_guide_and_its_steps_lead_where_it_says(user):
    user.command("guide")
    manual = user.dialog(HelpWindow)
    assert "From a first file to a figure" in manual.page.toPlainText()
    manual.close()
    follow(user)

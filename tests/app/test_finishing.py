"""Finishing a spectrum in the real window."""

import csv
from pathlib import Path

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication, QImage

import endor_gui as eg
from endor_gui.app.dialogs.export import ExportDialog
from endor_gui.app.dialogs.figure import FigureDialog
from endor_gui.app.dialogs.limits import LimitsDialog
from endor_gui.app.places import parse_regions
from endor_gui.finishing import SpectrumAxis
from tests.app.user import saved_run
from tests.export.samples import numbers, read_csv
from tests.plots.bench import click, drag, mark, painted_in, place


@pytest.fixture
def opened(user, tmp_path):
    user.window.resize(1366, 768)
    user.open(saved_run(tmp_path / "run.DSC", points=200, strength=40.0))
    user.command("finish")
    user.wait()
    return user.window.finishing, user.window.tabs["Spectrum"]


def test_each_step_shows_at_once_is_undone_and_is_saved(user, opened, tmp_path):
    panel, tab = opened
    result, first = user.result, mark(tab.canvas.figure, "Spectrum").y
    assert tab.canvas.figure.panels[0].y_label == "ENDOR effect (%)"
    user.pick(panel.degree, 1)
    user.type(panel.regions, "-20 to -12; 12 to 20")
    assert not panel.mirror.isEnabled()
    user.click(panel.image)
    user.wait()
    assert mark(tab.canvas.figure, "Mirror image")
    assert "halves agree" in tab.verdict.text()
    user.click(panel.mirror)
    user.type(panel.smooth, 500)
    user.type(panel.bin, 2)
    user.wait()
    larmor = 42.577478 * 9.39
    regions = [(larmor - 20, larmor - 12), (larmor + 12, larmor + 20)]
    wanted = eg.endor_spectrum(result, regions, 1, 0.5, larmor, bin=2)
    assert user.result is result
    assert mark(tab.canvas.figure, "Spectrum").y == pytest.approx(wanted.effect)
    assert mark(tab.canvas.figure, "95% band").upper == pytest.approx(wanted.upper)
    eg.save(tmp_path / "kept.h5", user.document.contents)
    for _ in range(6):
        user.command("undo")
    user.wait()
    assert mark(tab.canvas.figure, "Spectrum").y == pytest.approx(first)
    user.open(tmp_path / "kept.h5")
    assert mark(tab.canvas.figure, "Spectrum").y == pytest.approx(wanted.effect)
    assert (panel.smooth.value(), panel.regions.text()) == (500, "-20 to -12; 12 to 20")


def test_a_live_run_keeps_its_processing_as_it_grows(user):
    user.command("demo")
    user.until(lambda: user.document and user.document.analysis)
    user.type(user.window.finishing.bin, 3)
    user.until(lambda: user.document.up_to_date)
    batches = user.result.batches
    user.until(lambda: user.result.batches > batches)
    curve = mark(user.window.tabs["Spectrum"].canvas.figure, "Spectrum")
    assert len(curve.x) == user.result.points // 3


def test_regions_are_dragged_and_bad_ones_are_explained(user, opened):
    panel, tab = opened
    user.click(tab.baseline)
    edge = mark(tab.canvas.figure, "Baseline region").regions[0][1]
    drag(tab.canvas, place(tab.canvas, edge), place(tab.canvas, -15))
    user.wait()
    assert user.document.settings.processing.baseline_regions[0][1] == pytest.approx(384.8, abs=0.2)
    assert not user.document.settings.flat_regions
    user.type(panel.regions, "left")
    assert "not a range" in panel.problem.text()
    user.type(panel.regions, "100 to 200")
    user.wait()
    assert "outside the axis" in tab.verdict.text()
    assert mark(tab.canvas.figure, "95% band")


def test_the_field_is_each_run_s_own_and_symmetry_corrects_it(user, opened, tmp_path):
    panel, tab = opened
    user.type(panel.field, "9.4")
    user.click(panel.image)
    user.wait()
    assert "halves differ" in tab.verdict.text()
    assert tab.verdict.statement.tone == "warning"
    first = user.document
    user.open(saved_run(tmp_path / "other.DSC", 2))
    assert panel.field.value() == 9.39
    user.command("previous_run")
    user.wait()
    assert (user.document, panel.field.value()) == (first, 9.4)
    user.click(panel.find_centre)
    user.wait()
    assert panel.field.value() == pytest.approx(399.8 / 42.577478, abs=5e-4)
    assert "halves agree" in tab.verdict.text()


def test_cursors_read_a_splitting_and_the_peaks_are_copied_and_exported(user, opened):
    _, tab = opened
    user.click(tab.peaks)
    user.click(tab.cursors)
    user.wait()
    assert user.document.analysis.finished.splitting.size == pytest.approx(3.2, abs=0.1)
    drag(tab.canvas, place(tab.canvas, 1.6), place(tab.canvas, 4.3))
    user.wait()
    click(tab.canvas, place(tab.canvas, -4.1))
    user.wait()
    assert user.document.analysis.finished.splitting.size == pytest.approx(8.4, abs=0.15)
    assert "The splitting is 8." in tab.verdict.text()
    user.click(user.window.browser.peaks.copy)
    user.wait()
    rows = list(
        csv.DictReader(QGuiApplication.clipboard().text().splitlines()[:-1], delimiter="\t")
    )
    QGuiApplication.clipboard().clear()
    assert len(rows) == user.window.browser.peaks.table.topLevelItemCount() == 7
    user.click(user.window.browser.peaks.export)
    user.click(user.dialog(ExportDialog).ok)
    user.wait()
    assert list(read_csv(Path("run-peaks.csv"))[1]["rf_mhz"]) == [row["rf_mhz"] for row in rows]


def test_one_drag_of_the_phase_is_one_change_and_limits_can_be_typed(user, opened):
    panel, tab = opened
    before = user.result
    panel.phase.setSliderDown(True)
    for step in (20, 40, 60):
        panel.phase.setValue(panel.phase.value() + step)
    panel.phase.setSliderDown(False)
    user.wait()
    turn = np.angle(np.vdot(before.kappa, user.result.kappa), deg=True)
    assert turn == pytest.approx(60, abs=0.5)
    assert len(user.app.workspace.history.done) == 1
    user.click(panel.auto_phase)
    user.wait()
    assert user.result.kappa == pytest.approx(before.kappa)
    user.click(tab.limits)
    dialog = user.dialog(LimitsDialog)
    for field, text in zip(dialog.fields.values(), ("-5 to 5", "0 to 3"), strict=True):
        user.type(field, text, enter=False)
    user.click(dialog.ok)
    assert (tab.canvas.frames[0].x_range, tab.canvas.frames[0].y_range) == ((-5, 5), (0, 3))


def test_the_figure_dialog_previews_the_file_and_remembers(user, opened, tmp_path):
    user.command("save_picture")
    dialog = user.dialog(FigureDialog)
    user.wait()
    wide = dialog.preview.image.width()
    user.pick(dialog.columns, 85.0)
    user.click(dialog.curves["Plain average"])
    user.click(dialog.footer)
    user.type(dialog.height_mm, 120, enter=False)
    user.type(dialog.names["Spectrum"], "wild type", enter=False)
    dialog.recolour("Spectrum", "#aa00aa")
    user.type(dialog.x_range, "50 to 60", enter=False)
    assert "misses" in dialog.problem.text()
    user.type(dialog.x_range, "-6 to 6", enter=False)
    user.wait()
    assert dialog.preview.image.width() == pytest.approx(wide / 2, abs=3)
    user.click(dialog.ok)
    user.wait()
    assert QImage("run-spectrum.png").width() == pytest.approx(85 / 25.4 * 300, abs=3)
    assert QImage("run-spectrum.png").height() == pytest.approx(120 / 25.4 * 300, abs=3)
    assert painted_in(QImage("run-spectrum.png"), "#aa00aa").sum() > 1000
    user.restart()
    user.open(tmp_path / "run.DSC")
    user.press("Ctrl+E")
    export = user.dialog(ExportDialog)
    user.choose_export(export, "Figure: Spectrum")
    user.click(export.set_up)
    style = user.dialog(FigureDialog).figure_style()
    assert (style.width_mm, style.footer, style.x_range) == (85, False, (-6, 6))
    assert "Plain average" in style.hidden
    assert style.names == (("Spectrum", "wild type"),)


def test_compare_adds_up_the_ticked_runs_and_exports_them(user, tmp_path):
    user.open(*(saved_run(tmp_path / f"{name}.DSC", seed) for seed, name in enumerate("abc")))
    tab = user.tab("Compare")
    user.window.runs.cell(0, "label").setCheckState(Qt.CheckState.Unchecked)
    user.pick(tab.mode, "difference")
    user.wait()
    assert {name for name, _ in tab.table["runs"]} == {"b", "c"}
    user.pick(tab.mode, "sum")
    user.edit(2, "weight", "3")
    user.click(tab.export)
    user.choose_file(tmp_path / "sum")
    table = {name: numbers(cells) for name, cells in read_csv(tmp_path / "sum.csv")[1].items()}
    assert table["sum"] == pytest.approx((table["b"] + 3 * table["c"]) / 4)
    assert mark(tab.canvas.figure, "Weighted sum").y == pytest.approx(table["sum"])


@pytest.mark.parametrize(
    "text",
    ["-300 to -100; 100 to 300", "−300 to −100 kHz, 100 to 300 kHz", "376 376.2; 376,4-376,6"],
)
def test_regions_are_typed_as_offsets_or_as_rf(text):
    found = parse_regions(text, SpectrumAxis("", 376.3, 1000, "kHz"), np.linspace(376, 376.6, 99))
    assert np.ravel(found) == pytest.approx([376, 376.2, 376.4, 376.6])

import numpy as np
import pytest
from PySide6.QtWidgets import QApplication

import endor_gui as eg
from endor_gui.app.dialogs.base import Question
from endor_gui.app.dialogs.export import ExportDialog
from endor_gui.app.dialogs.figure import FigureDialog
from endor_gui.app.dialogs.folder import FolderDialog, SummaryDialog
from endor_gui.app.wiring import fitting
from tests.app.user import saved_run, small_run


@pytest.fixture
def edited(user, run_file):
    user.open(run_file)
    user.type(user.window.model.excluded, "5")
    user.wait()
    return user.document


def test_a_saved_analysis_reopens_as_it_was_without_a_fit(user, edited, tmp_path, monkeypatch):
    user.window.tabs["Spectrum"].regions.add((414.0, 419.0))
    user.type(user.window.log.note, "topped up the helium")
    user.window.browser.notes.setPlainText("80 K")
    user.wait()
    before = edited.contents
    assert user.window.windowTitle().startswith("run.DSC *")
    user.press("Ctrl+S")
    user.choose_file(tmp_path / "kept")
    user.press("Ctrl+W")
    user.wait()
    assert user.document is None
    monkeypatch.setattr(fitting, "analyse_steps", None)
    after = user.open(tmp_path / "kept.h5").contents
    np.testing.assert_array_equal(after.analysis.band.lower, before.analysis.band.lower)
    assert (after.settings, after.flatness.p_value) == (before.settings, before.flatness.p_value)
    assert user.window.model.excluded.text() == "5"
    assert "helium" in user.window.log.entries.item(0).text()
    assert user.window.browser.notes.toPlainText() == "80 K"
    user.window.browser.notes.setPlainText("81 K")
    user.press("Ctrl+S")
    user.wait()
    assert eg.open_saved(tmp_path / "kept.h5").notes == "81 K"


def test_closing_a_run_asks_before_discarding(user, edited):
    user.press("Ctrl+W")
    user.dialog(Question).reject()
    assert user.document is edited
    user.press("Ctrl+W")
    user.answer("Discard")
    assert user.document is None


def test_quitting_waits_for_the_save(user, edited, tmp_path):
    assert not user.window.close()
    user.answer("Save")
    user.choose_file(tmp_path / "last.h5")
    assert not user.window.isVisible()
    assert eg.open_saved(tmp_path / "last.h5").settings.excluded == (4,)


def test_a_save_that_fails_keeps_the_work(user, edited, tmp_path):
    foreign = tmp_path / "theirs.h5"
    foreign.write_bytes(b"someone's data")
    user.window.close()
    user.answer("Save")
    user.choose_file(foreign)
    assert user.read_notice("theirs.h5").tone == "bad"
    assert user.window.isVisible()
    assert edited.unsaved
    assert foreign.read_bytes() == b"someone's data"


def test_an_export_asks_before_it_replaces_a_file(user, edited, tmp_path):
    target = tmp_path / "run-spectrum.csv"
    target.write_text("earlier")
    user.export()
    user.dialog(Question).reject()
    assert target.read_text() == "earlier"
    user.export()
    user.answer("Replace")
    user.read_notice("is written")
    assert "rf_mhz" in target.read_text()


def test_an_export_never_replaces_the_data_of_any_open_run(user, tmp_path, run_file):
    run, table = small_run(2), tmp_path / "theirs.csv"
    columns = np.stack([run.signal.real, run.signal.imag], axis=1).reshape(48, -1)
    header = ",".join(["RF (MHz)", *(f"{part} {b}" for b in range(24) for part in ("Re", "Im"))])
    np.savetxt(table, np.vstack([run.axis, columns]).T, delimiter=",", header=header, comments="")
    user.open(run_file, table)
    files = {path: path.read_bytes() for path in tmp_path.iterdir()}
    for path, suffix in ((run_file, ".DSC"), (table, ".csv")):
        user.export(suffix=suffix, path=path)
        assert "raw data" in user.read_notice(path.name).text
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == files


def test_a_name_of_the_wrong_kind_keeps_the_dialog_open(user, edited):
    user.press("Ctrl+E")
    dialog = user.dialog(ExportDialog)
    user.type(dialog.target.entry, "spectrum.png")
    assert ".csv" in dialog.problem.text()
    assert dialog.isVisible()


def test_tables_and_pictures_go_to_the_clipboard(user, edited):
    clipboard = QApplication.clipboard()
    user.command("copy_spectrum")
    user.wait()
    table = np.genfromtxt(clipboard.text().splitlines(), names=True, delimiter="\t")
    np.testing.assert_array_equal(table["spectrum"], user.result.spectrum)
    user.command("copy_drift")
    user.wait()
    assert len(np.genfromtxt(clipboard.text().splitlines(), names=True, delimiter="\t")) == 23
    user.press("Ctrl+Shift+C")
    user.wait()
    assert clipboard.image().width() > 1000
    clipboard.clear()


def test_the_picture_on_screen_is_saved_in_the_chosen_format(user, edited, tmp_path):
    user.tab("Drift")
    user.command("save_picture")
    dialog = user.dialog(FigureDialog)
    user.pick(dialog.format, ".svg")
    user.type(dialog.target.entry, tmp_path / "drift")
    user.wait()
    assert "<title>Drift" in (tmp_path / "drift.svg").read_text()


def test_a_whole_folder_is_fitted_past_a_bad_file(user, tmp_path, run_file):
    saved_run(tmp_path / "cut.DSC").with_suffix(".DTA").unlink()
    user.command("fit_folder")
    dialog = user.dialog(FolderDialog)
    user.click(dialog.formats[".pdf"])
    user.click(dialog.ok)
    table = user.dialog(SummaryDialog).table
    lines = {table.topLevelItem(i).text(0): table.topLevelItem(i) for i in range(2)}
    assert lines["cut.DSC"].text(5).startswith("Failed")
    assert lines["run.DSC"].text(1) == "24"
    assert sorted(x.name for x in (tmp_path / "exports").iterdir()) == ["run.csv", "summary.csv"]

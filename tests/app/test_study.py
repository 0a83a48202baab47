"""A study in the real window: its table, its edits, what is made of its runs, and its file."""

import os
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QFileDialog, QMenu

import endor_gui as eg
from endor_gui.app.dialogs.base import Question
from endor_gui.app.dialogs.figure import FigureDialog
from endor_gui.app.dialogs.study import ApplyDialog, ExperimentDialog, SubtractDialog
from endor_gui.app.wiring import fitting
from endor_gui.formats import write_run
from endor_gui.live import Simulated
from endor_gui.plots.figure import Tag
from endor_gui.simulation import PRESETS
from endor_gui.study import open_study, save_study
from tests.app.user import saved_run, small_run
from tests.export.samples import numbers, read_csv
from tests.plots.bench import mark

FIELDS = {"gx": 9.37, "gxy": 9.38, "gy": 9.39, "gyz": 9.40, "gz": 9.41}


@pytest.fixture
def three(user, tmp_path):
    user.open(*(saved_run(tmp_path / f"c1_{x}_01.DSC", seed) for seed, x in enumerate("abc")))
    return user.app.workspace


def test_five_files_to_a_stacked_figure_saved_and_reopened_without_them(
    user, tmp_path, monkeypatch
):
    raw = tmp_path / "raw"
    raw.mkdir()
    for seed, (name, tesla) in enumerate(FIELDS.items()):
        path = raw / f"mimsENDOR_{name}_80K_01.DSC"
        saved_run(path, seed, field_tesla=tesla, centre_mhz=42.577478 * tesla)
    user.press("Ctrl+O")
    user.choose_file(" ".join(f'"{path}"' for path in sorted(raw.glob("*.DSC"))))
    assert user.column("label") == list(FIELDS)
    assert user.column("field_tesla") == [f"{tesla:.4f}" for tesla in FIELDS.values()]
    assert not user.unsaved
    user.edit(1, "label", "between")
    user.edit(2, "weight", "2,5")
    user.type(user.window.model.excluded, "4")
    tab = user.tab("Compare")
    user.command("save_picture")
    user.type(user.dialog(FigureDialog).target.entry, tmp_path / "stack.png")
    user.wait()
    assert QImage(str(tmp_path / "stack.png")).width() > 1800
    before = tab.canvas.figure
    tags = sorted((x for x in before.panels[0].marks if isinstance(x, Tag)), key=lambda x: -x.at)
    assert [tag.text.split()[0] for tag in tags] == ["gx", "between", "gy", "gyz", "gz"]

    assert not user.window.close()
    user.answer("Save")
    user.choose_file(tmp_path / "compound 1")
    assert not user.window.isVisible()
    for file in raw.iterdir():
        file.unlink()
    monkeypatch.setattr(fitting, "analyse_steps", None)
    user.restart()
    assert user.notices == []
    user.click(user.window.welcome.last)
    user.wait()
    assert user.window.windowTitle().startswith("compound 1.h5 –")
    assert (user.column("weight")[2], user.app.workspace.documents[2].settings.excluded) == (
        "2.5",
        (3,),
    )
    for label in ("gx", "between", "gz"):
        now = mark(user.window.tabs["Compare"].canvas.figure, label)
        np.testing.assert_allclose(now.y, mark(before, label).y, rtol=1e-12)
    assert user.window.close()


def test_sample_less_control_is_a_spectrum_like_any_other(user, tmp_path):
    lines = PRESETS["davies-263"].lines
    saved_run(tmp_path / "sample.DSC", 1, lines=(*lines, (14.0, 1.2, 0.5)), strength=40.0)
    saved_run(tmp_path / "control.DSC", 2, strength=40.0)
    user.open(tmp_path / "sample.DSC", tmp_path / "control.DSC")
    sample, control = user.app.workspace.documents
    user.click(user.tab("Compare").subtract)
    user.click(user.dialog(SubtractDialog).ok)
    user.wait()
    tab = user.window.tabs["Spectrum"]
    assert (user.column("label")[2], tab.isVisible()) == ("sample − control", True)
    assert user.unsaved
    curve = mark(tab.canvas.figure, "Spectrum")
    assert curve.y == pytest.approx(eg.subtract(sample.analysis, control.analysis).effect)
    assert abs(curve.x[curve.y.argmax()]) == pytest.approx(14, abs=0.7)

    user.command("finish")
    user.type(user.window.finishing.smooth, 800)
    user.app.fitting.change(control, {"excluded": (0, 1)})
    user.wait()
    wanted = eg.subtract(sample.analysis, control.analysis, smooth=0.8)
    assert mark(tab.canvas.figure, "95% band").upper == pytest.approx(wanted.upper)
    table = read_csv(user.export(suffix=".csv"))[1]
    assert any(numbers(cells) == pytest.approx(wanted.effect) for cells in table.values())
    assert "several runs" in user.tab("Drift").why.text()

    user.command("recipe")
    dialog = user.dialog(SubtractDialog)
    user.pick(dialog.matched, True)
    user.click(dialog.ok)
    assert "region" in dialog.problem.text()
    user.type(dialog.regions, "-3 to 3")
    user.wait()
    k = user.view.derived.derivation.k
    assert k == pytest.approx(1, abs=0.25)
    assert k != 1
    user.press("Ctrl+S")
    user.choose_file(tmp_path / "both")
    assert open_study(tmp_path / "both.h5").result("sample − control").derivation.k == k

    user.app.workspace.select(control)
    user.command("close")
    user.wait()
    assert user.column("label") == ["sample"]
    user.command("undo")
    user.wait()
    assert (len(user.column("label")), user.unsaved) == (3, False)


def test_every_edit_is_undone_and_redone_and_the_asterisk_follows(user, three, tmp_path):
    user.press("Ctrl+S")
    user.choose_file(tmp_path / "study")

    def state():
        user.wait()
        fits = [each.analysis.settings for each in three.fitted]
        return three.work, fits, [row.cells for row in user.window.runs.rows], user.unsaved

    def recolour():
        user.window.runs.setCurrentCell(0, 0)
        user.window.runs.setFocus()
        user.press("F2")
        menu = user.window.runs.findChild(QMenu)
        menu.actions()[3].trigger()
        menu.close()

    edits = (
        lambda: user.edit(0, "label", "first"),
        lambda: user.edit(1, "tau_us", "1.5"),
        lambda: user.edit(2, "field_tesla", "9.3901"),
        lambda: user.edit(2, "weight", "0"),
        recolour,
        lambda: user.window.runs.cell(1, "label").setCheckState(Qt.CheckState.Unchecked),
        lambda: user.command("move_down"),
        lambda: user.window.browser.notes.setPlainText("80 K"),
        lambda: user.type(user.window.log.note, "retuned"),
        lambda: user.command("flip"),
        lambda: user.command("add_up"),
        lambda: user.command("close"),
        lambda: user.command("close"),
    )
    states = [state()]
    for edit in edits:
        edit()
        states.append(state())
        assert states[-1] != states[-2]
    assert [unsaved for *_, unsaved in states] == [False] + [True] * len(edits)
    for wanted in states[-2::-1]:
        user.press("Ctrl+Z")
        assert state() == wanted
    for wanted in states[1:]:
        user.press("Ctrl+Shift+Z")
        assert state() == wanted


@pytest.mark.parametrize(
    ("name", "text"), [("label", "b"), ("tau_us", "-1"), ("field_tesla", "3343"), ("weight", "nan")]
)
def test_a_cell_refuses_what_cannot_be_meant(user, three, name, text):
    before = user.column(name)
    user.edit(0, name, text)
    assert user.read_notice(text).tone == "warning"
    assert (user.column(name), user.unsaved) == (before, False)


def test_a_cell_is_edited_for_all_selected_rows_and_survives_live_updates(user, three):
    live = user.app.watching.demo(Simulated(speed=120, head_start=5))
    user.until(lambda: live.analysis)
    user.window.runs.selectAll()
    editor = user.editor(3, "tau_us")
    user.type(editor, "2.5", enter=False)
    batches = live.run.batches
    user.until(lambda: live.run.batches > batches)
    user.press("Return")
    user.app.watching.set_speed(live, 0)
    user.until(lambda: user.column("tau_us") == ["2.5"] * 4 and live.up_to_date)
    assert live.analysis.experiment.tau_us == 2.5


def test_settings_go_to_the_chosen_runs_with_their_places_on_each_larmor_frequency(user, tmp_path):
    for name, tesla in list(FIELDS.items())[::2]:
        saved_run(tmp_path / f"{name}.DSC", field_tesla=tesla, centre_mhz=42.577478 * tesla)
    first = user.open(*sorted(tmp_path.glob("*.DSC")))
    _, second, third = user.app.workspace.documents
    steps = replace(first.settings.processing, smooth=0.5)
    changes = {"model": "homoscedastic", "excluded": (2,), "processing": steps, "crop": (385, 412)}
    user.app.fitting.change(first, changes)
    user.wait()
    user.click(user.window.model.apply)
    dialog = user.dialog(ApplyDialog)
    dialog.runs.item(0).setCheckState(Qt.CheckState.Unchecked)
    user.click(dialog.groups["places"])
    user.click(dialog.ok)
    user.wait()
    got = third.analysis.settings
    assert (got.model, got.processing.smooth, got.excluded) == ("homoscedastic", 0.5, ())
    assert got.crop == pytest.approx(np.add((385, 412), 0.04 * 42.577478))
    assert second.settings == eg.Settings()
    user.command("undo")
    assert (third.settings, first.settings.model) == (eg.Settings(), "homoscedastic")


def test_the_experiment_is_corrected_for_the_selected_rows(user, three):
    user.window.runs.selectAll()
    user.command("experiment")
    dialog = user.dialog(ExperimentDialog)
    user.pick(dialog.sequence, "Mims")
    user.type(dialog.fields["pulses_ns"], "32, 32; 64,5", enter=False)
    user.type(dialog.fields["microwave_ghz"], "-94")
    assert "above 0" in dialog.problem.text()
    user.type(dialog.fields["microwave_ghz"], "94,1")
    user.wait()
    for each in three.documents:
        told = each.analysis.experiment
        assert (told.sequence, told.pulses_ns, told.microwave_ghz) == ("Mims", (32, 32, 64.5), 94.1)


def test_opening_the_study_s_own_file_goes_back_to_it(user, run_file, tmp_path):
    user.open(run_file)
    user.press("Ctrl+S")
    user.choose_file(tmp_path / "one")
    user.command("flip")
    user.open(tmp_path / "one.h5")
    user.answer("Discard")
    user.wait()
    assert (user.column("label"), user.document.settings.flip) == (["run"], False)


def test_saving_on_the_way_to_the_same_file_opens_what_was_saved(user, three, tmp_path):
    user.press("Ctrl+S")
    user.choose_file(path := tmp_path / "study.h5")
    user.edit(0, "label", "first")
    user.open(path)
    user.answer("Save")
    three.edit("an edit during the save", (three.documents[1], "given_label", "second"))
    user.wait()
    assert user.column("label") == open_study(path).labels == ["first", "second", "c"]
    assert (user.unsaved, three.history.done) == (False, [])


def test_a_simulation_is_drawn_over_the_spectrum_with_the_residual(user, run_file, tmp_path):
    user.open(run_file)
    truth = eg.simulate(batches=1, points=400)
    np.savetxt(tmp_path / "salt.txt", np.column_stack([truth.run.axis, 1e3 * truth.spectrum]))
    user.command("overlay")
    user.choose_file(tmp_path / "salt.txt")
    figure = user.tab("Spectrum").canvas.figure
    spectrum, drawn, left = (mark(figure, name).y for name in ("Spectrum", "salt", "Less salt"))
    np.testing.assert_allclose(spectrum - drawn, left, atol=1e-9)
    assert np.nanstd(left) < 0.4 * spectrum.std()
    user.press("Ctrl+S")
    user.choose_file(tmp_path / "one")
    assert [curve.label for curve in open_study(tmp_path / "one.h5").curves] == ["salt"]
    user.command("no_overlay")
    user.wait()
    assert len(user.window.tab.canvas.figure.panels) == 1


def test_saving_over_a_colleague_s_change_asks_first(user, three, tmp_path):
    path = tmp_path / "shared.h5"
    user.press("Ctrl+S")
    user.choose_file(path)
    save_study(path, open_study(path).edit("b", notes="degassed twice"))
    user.edit(0, "label", "mine")
    user.press("Ctrl+S")
    user.dialog(Question).reject()
    assert (open_study(path)["b"].saved.notes, user.unsaved) == ("degassed twice", True)
    user.press("Ctrl+S")
    user.answer("Replace it")
    user.wait()
    assert (open_study(path).labels[0], user.unsaved) == ("mine", False)


def test_a_saved_analysis_does_not_become_the_file_of_other_runs(user, run_file, tmp_path):
    eg.save(tmp_path / "old.h5", eg.analyse(small_run(5)))
    user.open(tmp_path / "old.h5")
    assert not user.unsaved
    user.open(run_file)
    assert user.unsaved
    user.press("Ctrl+S")
    assert "old.h5" not in user.dialog(QFileDialog).selectedFiles()[0]


def test_a_second_study_is_added_or_opened_instead(user, three, tmp_path):
    save_study(tmp_path / "other.h5", eg.Study.of([small_run(7), small_run(8)], ["a", "x"]))
    user.open(tmp_path / "other.h5")
    user.answer("Add its runs")
    user.wait()
    assert len({*user.column("label")}) == len(three.fitted) == 5
    user.open(tmp_path / "other.h5")
    user.answer("Open it instead")
    user.answer("Discard")
    user.wait()
    assert (user.column("label"), three.file) == (["a", "x"], tmp_path / "other.h5")


def test_a_damaged_study_names_what_is_lost_and_is_not_saved_over_unasked(user, three, tmp_path):
    path = tmp_path / "cut.h5"
    user.press("Ctrl+S")
    user.choose_file(path)
    user.command("close_study")
    os.truncate(path, int(0.75 * path.stat().st_size))
    user.open(path)
    assert user.column("label")[:2] == ["a", "b"]
    assert user.notices
    user.press("Ctrl+S")
    assert "drop the rest" in user.dialog(Question).detail.text()


def test_a_raw_file_that_has_grown_is_read_again_and_keeps_its_settings(user, tmp_path):
    run, path = small_run(batches=60), tmp_path / "night.DSC"
    write_run(path, eg.Run(run.signal[:30], run.axis))
    document = user.open(path)
    user.type(user.window.model.excluded, "7")
    user.pick(user.window.model.model, "homoscedastic")
    user.wait()
    before = user.result
    assert (user.open(path), user.result) == (document, before)
    write_run(path, eg.Run(run.signal, run.axis))
    assert user.open(path) is document
    assert (user.result.batches, user.result.model) == (59, "homoscedastic")
    user.read_notice("60 batches, where it had 30")


def test_saving_takes_in_what_a_live_run_holds_so_far(user, three, tmp_path):
    live = user.app.watching.demo(Simulated(speed=0, head_start=12))
    user.until(lambda: live.analysis and live.run.batches == 12)
    user.press("Ctrl+S")
    user.choose_file(tmp_path / "night")
    assert [run.batches for run in open_study(tmp_path / "night.h5").runs] == [24, 24, 24, 12]
    assert not user.unsaved
    user.app.watching.set_speed(live, 1200)
    user.until(lambda: user.unsaved)
    assert live.run.batches > 12

from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import Qt

from endor_gui.app.dialogs.distance import DistanceOptionsDialog, LabelDialog
from endor_gui.formats import write_run
from endor_gui.study import Imported, open_study
from tests.app.user import saved_run
from tests.distance.doublets import axis_for, doublet
from tests.plots.bench import mark


def stored(path, sample=10.4, seed=1, tau=2.0, told=True):
    run = doublet(sample, 25, seed, tau, axis=axis_for(9, points=160), batches=16)
    write_run(path, replace(run, parameters={"Tau": f"{tau} us"} if told else {}))
    return path


def fitted(user, label="Isotropic"):
    tab = user.tab("Distance")
    tab.label.setCurrentIndex(tab.label.findText(label, Qt.MatchFlag.MatchStartsWith))
    user.click(tab.start)
    user.wait()
    return tab


def tile(user):
    figure = user.window.headline.figures["Distance"]
    return figure.text() if figure.isVisible() else None


def test_looking_fits_nothing_and_one_click_does(user, tmp_path):
    user.open(stored(tmp_path / "a.DSC"))
    tab = user.tab("Distance")
    assert (tab.found, tile(user), user.unsaved, user.state) == (
        None,
        None,
        False,
        "No distance yet",
    )
    assert mark(tab.canvas.figure, "a")
    fitted(user)
    assert tab.found.distance == pytest.approx(10.4, abs=0.08)
    assert tab.verdict.text().startswith(tile(user))
    assert (user.state, user.unsaved) == ("✓ Fit to quote", True)
    assert user.document.analysis.distance is tab.found
    user.type(tab.target.box, 0.005)
    user.until(lambda: "to reach ±0.005" in tab.notes.text())
    user.pick(tab.page, "numbers")
    assert "noise only" in tab.numbers.toPlainText()
    user.click(tab.remove)
    user.wait()
    assert (tile(user), user.unsaved) == (None, False)


def test_a_refit_that_is_cancelled_or_fails_is_not_said_to_be_running(user, tmp_path):
    user.open(stored(tmp_path / "a.DSC"))
    tab = fitted(user)
    user.pick(user.window.model.model, "homoscedastic")
    user.app.fitting.cancel(user.document)
    user.wait()
    assert (user.state, tile(user)) == ("▲ Not up to date", None)
    assert "cancelled" in tab.verdict.text()
    user.remedy("earlier settings", "Undo")
    user.wait()
    assert user.state == "✓ Fit to quote"
    user.type(user.window.model.excluded, "1-16")
    user.wait()
    assert (user.state, tile(user)) == ("No distance", None)


def test_an_unknown_tau_is_asked_for_and_a_wrong_form_is_not_to_be_quoted(user, tmp_path):
    user.open(stored(tmp_path / "a.DSC", {9: 1, 13: 2}, told=False))
    tab = user.tab("Distance")
    assert "Enter τ" in tab.verdict.text()
    user.type(tab.tau.box, 2)
    fitted(user)
    assert (user.column("tau_us"), tab.found.form, tab.tau.isVisible()) == (["2"], "two", False)
    user.pick(tab.form, "one")
    user.wait()
    assert (tab.verdict.statement.tone, user.state) == ("warning", "▲ Do not quote")


def test_options_and_the_nucleus_reach_the_fit(user, tmp_path):
    user.open(stored(tmp_path / "a.DSC"))
    tab = fitted(user)
    user.click(tab.options)
    dialog = user.dialog(DistanceOptionsDialog)
    user.click(dialog.fixed["width_khz"])
    user.type(dialog.values["width_khz"], 21, enter=False)
    user.type(dialog.memory, 4, enter=False)
    user.click(dialog.ok)
    user.wait()
    assert tab.found.curves[0].width_khz == pytest.approx(21)
    assert tab.found.advice.sentence in tab.notes.text()
    fluorine = tab.found.distance
    user.window.runs.edited.emit([user.document.key], "nucleus", "1H")
    user.wait()
    assert (tab.found.nucleus, user.column("nucleus")) == ("¹H", ["¹H"])
    assert tab.found.distance / fluorine == pytest.approx((42.5775 / 40.0776) ** (1 / 3), 1e-3)


def test_a_joint_fit_follows_its_runs_and_is_saved_and_exported(user, tmp_path):
    user.open(stored(tmp_path / "a.DSC"), stored(tmp_path / "b.DSC", seed=2, tau=3.0, told=False))
    user.edit(1, "tau_us", "3")
    assert user.column("tau_us") == ["2", "3"]
    tab = fitted(user)
    first = tab.found
    assert ([curve.tau_us for curve in first.curves], tab.start.isVisible()) == ([2, 3], False)
    user.tab("Spectrum")
    assert first.sentence.startswith(tile(user))
    user.type(user.window.model.excluded, "1-8")
    user.tab("Distance")
    assert tab.found.precision > first.precision
    assert "saffron(" in user.export("Distance: script").read_text()
    assert "distance" in user.export("Table: Distance", ".csv").read_text(encoding="utf-8")
    user.press("Ctrl+S")
    user.choose_file(tmp_path / "both")
    assert open_study(tmp_path / "both.h5").result("Distance").sentence == tab.found.sentence
    user.edit(1, "label", "long τ")
    assert tab.found.curves[1].title == "long τ"


def test_a_run_that_cannot_be_fitted_with_the_others_is_named(user, tmp_path):
    user.open(stored(tmp_path / "a.DSC"), saved_run(tmp_path / "davies.DSC"))
    tab = fitted(user)
    assert tab.found.distance == pytest.approx(10.4, abs=0.08)
    assert "davies" in tab.notes.text()


def test_a_label_of_one_s_own_is_kept_by_name(user, tmp_path):
    user.open(path := stored(tmp_path / "a.DSC"))
    user.pick(user.tab("Distance").label, "own")
    dialog = user.dialog(LabelDialog)
    user.click(dialog.ok)
    assert "name" in dialog.problem.text()
    user.type(dialog.g[0], 2.0091, enter=False)
    user.type(dialog.name, "MTSL")
    user.restart()
    user.open(path)
    fitted(user, "MTSL")
    assert user.document.settings.distance.spin_label.g[0] == 2.0091


def test_a_predicted_distribution_in_nm_lies_over_the_fitted_one(user, tmp_path):
    user.open(stored(tmp_path / "a.DSC"))
    tab = fitted(user)
    r = np.linspace(0.7, 1.5, 81)
    np.savetxt(tmp_path / "rotamers.dat", np.column_stack([r, np.exp(-(((r - 1.1) / 0.1) ** 2))]))
    user.command("overlay")
    user.choose_file(tmp_path / "rotamers.dat")
    curve = mark(tab.canvas.figure, "rotamers")
    assert curve.x[curve.y.argmax()] == pytest.approx(11, abs=0.1)


def test_the_demo_forecasts_and_then_says_to_stop(user):
    user.command("distance_demo")
    user.app.watching.set_speed(user.document, 0)
    tab = user.window.tabs["Distance"]
    user.until(lambda: user.document.analysis and user.document.analysis.distance)
    assert tab.isVisible()
    user.app.watching.set_speed(user.document, 1200)
    user.until(lambda: " to ±0.1 Å" in user.document.update.outlook.headline)
    user.until(lambda: tab.target.box.value() == 0.1)
    user.type(tab.target.box, 0.5)
    user.read_notice("±0.5 Å is reached")
    assert tab.found.distance == pytest.approx(10.4, abs=0.6)


def test_the_joint_result_of_five_fields_follows_the_live_one(user):
    user.click(user.window.welcome.buttons["fields_demo"])
    tab = user.window.tabs["Distance"]
    user.until(lambda: tab.found and len(tab.found.curves) == 5)
    first, live = tab.found, user.document
    assert (user.column("label"), user.unsaved) == (["gx", "gxy", "gy", "gyz", "gz"], False)
    user.until(lambda: tab.found is not first and live.update.outlook.precision)
    assert tab.found.distance == pytest.approx(10.4, abs=0.15)
    assert live.settings.distance is None
    user.type(tab.target.box, 0.5)
    user.read_notice("±0.5 Å is reached")


@pytest.mark.parametrize(("unit", "r"), [("nm", (0.9, 1.0, 1.1)), ("", (9.0, 10.0, 11.0))])
def test_a_distribution_that_a_script_has_imported_is_drawn_in_angstrom(user, tmp_path, unit, r):
    user.open(stored(tmp_path / "a.DSC"), stored(tmp_path / "b.DSC", seed=2))
    tab, workspace = fitted(user), user.app.workspace
    workspace.put("curves", (Imported("model", r, (0.0, 1.0, 0.0), unit, workspace.joints[0].key),))
    user.wait()
    assert mark(tab.canvas.figure, "model").x == pytest.approx([9, 10, 11])


def test_only_the_runs_that_a_joint_fit_uses_bear_on_its_verdict(user, tmp_path):
    davies = saved_run(tmp_path / "davies.DSC", batches=40, faults={30: "spike"})
    user.open(stored(tmp_path / "a.DSC"), davies, stored(tmp_path / "b.DSC", seed=2))
    assert sorted(user.column("state")) == ["▲", "✓", "✓"]
    tab = fitted(user)
    assert "is left out" in tab.notes.text()
    assert user.state == "✓ Fit to quote"
    user.tab("Compare")
    assert "Outlier" in user.state


def test_the_next_study_inherits_neither_a_picked_label_nor_a_page(user, tmp_path):
    user.open(stored(tmp_path / "a.DSC"))
    tab = user.tab("Distance")
    proposed = tab.label.currentText()
    tab.label.setCurrentIndex(tab.label.findText("Gd", Qt.MatchFlag.MatchStartsWith))
    user.pick(tab.page, "numbers")
    assert tab.label.currentText() != proposed
    user.command("close_study")
    user.open(tmp_path / "a.DSC")
    user.tab("Distance")
    assert (tab.label.currentText(), tab.page.currentData()) == (proposed, "fit")

from dataclasses import replace

import pytest

from endor_gui.app.dialogs.distance import DistanceOptionsDialog, JointDialog
from endor_gui.formats import write_run
from endor_gui.state.tiles import TILES
from tests.distance.doublets import axis_for, doublet


def stored(path, sample=10.4, seed=1, tau=2.0, told=True):
    run = doublet(sample, 25, seed, tau, axis=axis_for(9, points=160), batches=16)
    write_run(path, replace(run, parameters={"Tau": f"{tau} us"} if told else {}))
    return path


def tile(user):
    return next(tile for tile in TILES if tile.name == "Distance").read(user.document.analysis)


def test_turning_to_the_tab_gives_the_distance_and_it_can_be_taken_away(user, tmp_path):
    user.open(stored(tmp_path / "a.DSC"))
    assert tile(user) is None
    tab = user.tab("Distance")
    user.until(lambda: tab.found)
    assert tab.found.distance == pytest.approx(10.4, abs=0.08)
    assert tab.verdict.text() == f"{tile(user).value}; one distance describes the spectrum."
    assert (tab.tau.value(), len(tab.canvas.figure.panels)) == (2, 3)
    user.type(tab.memory, 4)
    user.type(tab.target, 0.005)
    user.until(lambda: all(w in tab.notes.toPlainText() for w in ("RF from", "to reach ±0.005")))
    assert "noise only" in tab.notes.toPlainText()
    user.click(tab.on)
    user.until(lambda: tile(user) is None)
    assert tab.canvas.figure is None


def test_an_unknown_tau_is_asked_for_and_two_distances_are_shown_as_two(user, tmp_path):
    user.open(stored(tmp_path / "a.DSC", {9: 1, 13: 2}, told=False))
    tab = user.tab("Distance")
    assert "Enter τ" in tab.verdict.text()
    assert not user.document.unsaved
    user.type(tab.tau, 2)
    user.until(lambda: tab.found)
    assert tile(user).caption == "Two distances"
    user.pick(tab.form, "one")
    user.until(lambda: tab.found.form == "one")
    assert (tab.verdict.statement.tone, tile(user).tone) == ("warning", "bad")


def test_options_and_the_nucleus_reach_the_fit(user, tmp_path):
    user.open(stored(tmp_path / "a.DSC"))
    tab = user.tab("Distance")
    user.until(lambda: tab.found)
    user.click(tab.options)
    dialog = user.dialog(DistanceOptionsDialog)
    user.click(dialog.fixed["width_khz"])
    user.type(dialog.values["width_khz"], 21, enter=False)
    user.click(dialog.ok)
    user.until(lambda: tab.found.curves[0].width_khz == pytest.approx(21))
    fluorine = tab.found.distance
    user.pick(tab.nucleus, "¹H")
    user.until(lambda: tab.found.nucleus == "¹H")
    assert tab.found.distance / fluorine == pytest.approx((42.5775 / 40.0776) ** (1 / 3), 1e-4)
    assert user.document.analysis.finished.larmor.nucleus == "¹H"


def test_open_runs_are_fitted_together_and_exported(user, tmp_path):
    user.open(stored(tmp_path / "b.DSC", seed=2, tau=3.0, told=False))
    user.open(stored(tmp_path / "a.DSC"))
    tab = user.tab("Distance")
    user.until(lambda: tab.found)
    user.click(tab.several)
    dialog = user.dialog(JointDialog)
    use, tau, _ = dialog.rows[1]
    user.click(use)
    user.click(dialog.ok)
    assert dialog.problem.text() == "Enter the τ of b.DSC."
    user.type(tau, 3, enter=False)
    user.click(dialog.ok)
    user.until(lambda: tab.verdict.text().startswith("2 runs together: 10."))
    user.click(tab.export)
    user.choose_file(tmp_path / "both.m")
    assert (tmp_path / "both.m").read_text().count("saffron(Sys") == 2


def test_the_demo_forecasts_and_then_says_to_stop(user):
    user.command("distance_demo")
    user.app.watching.set_speed(user.document, 0)
    tab = user.window.tabs["Distance"]
    user.until(lambda: user.document.analysis and user.document.analysis.distance)
    assert tab.isVisible()
    assert tab.target.value() == 0.1
    user.app.watching.set_speed(user.document, 1200)
    user.until(lambda: " to ±0.1 Å" in user.document.update.outlook.headline)
    user.type(tab.target, 0.5)
    user.read_notice("±0.5 Å is reached")
    assert tab.found.distance == pytest.approx(10.4, abs=0.6)

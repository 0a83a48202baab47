import math
import threading

import numpy as np
import pytest

import endor_gui as eg
from endor_gui.app.dialogs.help import TextWindow
from endor_gui.app.wiring import fitting
from endor_gui.models import MODELS
from endor_gui.state.sharing import for_any_run
from endor_gui.support.jobs import Progress


@pytest.fixture
def panel(user, run_file):
    user.open(run_file)
    return user.window.model


@pytest.fixture
def gate(panel, monkeypatch):
    """Holds each fit up, after three iterations, until it is set."""
    gate, analyse_steps = threading.Event(), fitting.analyse_steps

    def held(*arguments):
        yield from (Progress("Fitting", step, 0, -100.0 / step) for step in (1, 2, 3))
        while not gate.wait(0.002):
            yield Progress("Waiting")
        return (yield from analyse_steps(*arguments))

    monkeypatch.setattr(fitting, "analyse_steps", held)
    return gate


def test_each_model_gives_what_python_gives(user, panel):
    for name in MODELS:
        user.pick(panel.model, name)
        user.wait()
        expected = eg.fit(user.document.run, model=name)
        np.testing.assert_allclose(user.result.spectrum, expected.spectrum, atol=1e-3)
        assert user.result.model == name
        assert panel.sentence.text() == user.result.choice


def test_phasing_and_flipping_do_not_refit(user, panel):
    before = user.result
    user.press("Ctrl+I")
    user.wait()
    np.testing.assert_allclose(user.result.spectrum, -before.spectrum, atol=1e-12)
    user.pick(panel.phasing, "manual")
    user.type(panel.angle, "30")
    user.wait()
    assert user.result.phasing == pytest.approx(math.radians(30))
    assert user.result.trace is before.trace


def test_batches_are_left_out_and_the_axis_cropped_and_both_undone(user, panel):
    user.type(panel.excluded, "3, 10-12")
    user.type(panel.crop, "390 to 410")
    user.wait()
    assert sorted(set(range(24)) - set(user.result.used)) == [2, 9, 10, 11]
    assert 390 <= user.result.axis.min() < user.result.axis.max() <= 410
    assert user.window.headline.figures["Batches"].text() == "20"
    for _ in range(2):
        user.command("undo")
        user.wait()
    assert (user.result.batches, user.result.points) == (24, 120)
    assert panel.excluded.text() == panel.crop.text() == ""


def test_a_typing_mistake_is_explained_and_changes_nothing(user, panel):
    user.type(panel.excluded, "3, 99")
    user.wait()
    assert "no batch 99" in panel.problem.text()
    assert panel.problem.isVisible()
    assert user.result.batches == 24


def test_a_fit_that_fails_says_why_and_offers_the_way_back(user, panel):
    user.type(panel.excluded, "1-24")
    user.wait()
    assert user.window.headline.state.text() == "Not fitted"
    user.remedy(user.document.error, "Undo")
    user.wait()
    assert (user.document.error, user.result.batches) == ("", 24)


def test_the_trace_grows_during_the_fit_and_cancel_keeps_the_old_result(user, panel, gate):
    before = user.result
    user.pick(panel.model, "homoscedastic")
    canvas = user.window.plots.trace.canvas
    user.until(lambda: "33.33" in canvas.figure.panels[0].title)
    assert len(canvas.figure.panels[0].marks[0].y) == 3
    user.press("Esc")
    user.wait()
    assert (user.result, user.state) == (before, "▲ Not up to date")
    gate.set()
    user.remedy("earlier settings", "Fit")
    user.wait()
    assert user.result.model == "homoscedastic"


def test_only_the_last_of_quick_changes_is_shown(user, panel, gate):
    shown = set()
    user.app.changed.connect(lambda: shown.add(user.result.model))
    for name in ("heteroscedastic", "averaging", "homoscedastic"):
        user.pick(panel.model, name)
    gate.set()
    user.wait()
    assert shown - {"auto"} == {"homoscedastic"}


def test_the_bootstrap_band_is_that_of_its_seed(user, panel):
    user.pick(panel.model, "homoscedastic")
    user.pick(panel.band, "bootstrap")
    for field, value in ((panel.replicates, 200), (panel.seed, 7), (panel.level, 90)):
        user.type(field, value)
    user.wait()
    expected = eg.confidence_band(user.result, "bootstrap", 0.9, replicates=200, seed=7)
    np.testing.assert_allclose(user.document.analysis.band.upper, expected.upper)


def test_a_long_bootstrap_shows_the_spectrum_first_and_can_be_cancelled(user, panel):
    user.pick(panel.band, "bootstrap")
    user.type(panel.replicates, 100_000)
    user.pick(panel.model, "heteroscedastic")
    job = user.window.progress
    user.until(lambda: user.result.model == "heteroscedastic" and " left" in job.detail.text())
    user.click(panel.cancel)
    user.wait()
    assert user.document.analysis.settings.band == panel.band.currentData() == "auto"
    assert not job.job.isVisible()


def test_phasing_by_hand_starts_from_the_spectrum_that_is_shown(user, panel):
    user.command("flip")
    user.wait()
    before = user.result.spectrum
    user.pick(panel.phasing, "manual")
    user.wait()
    np.testing.assert_allclose(user.result.spectrum, before, atol=1e-9)


def test_a_whole_folder_gets_none_of_one_runs_experiment():
    distance = eg.DistanceSettings(tau_us=3.0, form="two")
    own = eg.Settings("averaging", excluded=(1,), distance=distance, level=0.9)
    general = for_any_run(own.corrected(sequence="Mims", rf_pulse_us=50, field_tesla=3.3))
    assert general == eg.Settings("averaging", distance=eg.DistanceSettings(form="two"), level=0.9)


def test_the_table_of_models_lists_them_and_one_is_taken(user, panel):
    tab = user.tab("Residuals")
    user.pick(tab.page, "models")
    user.wait()
    rows = user.view.model_table
    assert {row.model for row in rows} >= set(MODELS) - {"auto"}
    assert not user.document.unsaved
    tab.table.selectRow([row.model for row in rows].index("averaging"))
    user.click(tab.use)
    user.wait()
    assert panel.model.currentData() == user.result.model == "averaging"


def test_an_unexpected_error_is_logged_and_shown_and_the_window_goes_on(user, panel, home):
    crashes = []
    user.app.errors.caught.disconnect(user.listener)
    user.app.errors.caught.connect(lambda summary, _: crashes.append(summary))
    user.window.commands["about"].triggered.connect(lambda: {}["<b>slot</b>"])
    user.command("about")
    user.dialog(TextWindow).close()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(fitting, "analyse_steps", lambda *_: 1 / 0)
        user.press("F5")
        user.remedy("ZeroDivisionError", "Details")
    assert "Traceback" in user.dialog(TextWindow).text.toPlainText()
    assert [summary.split(":")[0] for summary in crashes] == ["KeyError", "ZeroDivisionError"]
    assert (home / "endor-drift.log").read_text().count("Traceback") == 2
    user.press("F5")
    user.wait()
    assert user.document.error == ""

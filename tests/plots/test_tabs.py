"""Each tab, driven with the mouse and the keyboard on real fits."""

from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QAbstractSpinBox, QComboBox, QMenu

from endor_gui.analysis import Settings, analyse
from endor_gui.app.tabs import TABS
from endor_gui.app.tabs.trace import TracePlot
from endor_gui.findings.logbook import LogEntry
from endor_gui.finishing import Processing
from endor_gui.live import outlook
from endor_gui.plots.theme import DARK
from endor_gui.run import Run
from endor_gui.simulation import simulate
from tests.plots.bench import SHIFT, click, drag, hover, mark, painted_in, place, turn_wheel

# A run of protons has no distance to draw.
TITLES = [entry.title for entry in TABS if entry.title != "Distance"]
each_tab = pytest.mark.parametrize("title", TITLES)


@each_tab
def test_a_tab_draws_says_a_verdict_and_explains_its_controls(bench, fitted, title):
    tab = bench(title, fitted()).tab
    tab.set_theme(DARK)
    image = tab.canvas.grab().toImage()
    assert painted_in(image, DARK.colour(0)).sum() > 100
    assert image.pixelColor(1, 1).name() == DARK.background
    assert tab.verdict.text().endswith(".")
    assert all(panel.x_label and panel.y_label for panel in tab.canvas.figure.panels)
    for kind in (QAbstractButton, QComboBox, QAbstractSpinBox):
        assert all(each.toolTip() for each in tab.findChildren(kind) if each.isVisible())


@each_tab
def test_zoom_survives_new_batches_and_goes_into_the_saved_picture(bench, fitted, title):
    at = bench(title, fitted(batches=30))
    turn_wheel(at.canvas, at.canvas.frames[0].rect.center().toPoint(), 3)
    zoomed, before = at.canvas.frames[0].x_range, at.canvas.figure
    at.update(analysis=fitted())
    assert at.canvas.figure is not before
    assert at.canvas.frames[0].x_range == zoomed
    assert zoomed in at.tab.sheet().zoom.values()
    assert at.tab.sheet().analyses == (fitted(),)


@each_tab
def test_a_hidden_tab_waits_until_it_is_shown(bench, fitted, title):
    at = bench(title, fitted(batches=30))
    before, asked = at.canvas.figure, len(at.asked)
    at.tab.hide()
    at.update(analysis=fitted())
    assert (at.canvas.figure, len(at.asked)) == (before, asked)
    at.tab.show()
    at.settle()
    assert at.canvas.figure is not before
    at.tab.set_view(None)
    assert at.tab.sheet() is None


def _odd_runs(run):
    holes = run.signal.copy()
    holes[3], holes[:, 7] = np.nan, np.nan
    order = np.random.default_rng(0).permutation(run.points)
    return {
        "one batch": Run(run.signal[:1], run.axis),
        "two batches": Run(run.signal[:2], run.axis),
        "real only": Run(run.signal.real, run.axis),
        "NaN": Run(holes, run.axis),
        "noise-free": Run(np.outer(np.exp(0.1j * np.arange(9)), 5 + np.cos(run.axis)), run.axis),
        "tiny, descending": Run(1e-9 * run.signal, -run.axis, "ns", axis_name="Delay"),
        "shuffled": Run(run.signal[:, order], run.axis[order]),
    }


@pytest.mark.parametrize(
    "kind",
    ["one batch", "two batches", "real only", "NaN", "noise-free", "tiny, descending", "shuffled"],
)
def test_every_tab_copes_with_an_odd_run(bench, fitted, kind):
    analysis = analyse(_odd_runs(fitted().run)[kind], Settings())
    for entry in TABS:
        at = bench(entry.title, analysis)
        QTest.keyClick(at.canvas, Qt.Key.Key_Right)
        at.tab.grab()
        if entry.title in TITLES and not (kind == "one batch" and at.tab.batches_would):
            assert at.canvas.reading.text
        assert "nan" not in at.tab.verdict.text().split()


def test_a_shuffled_axis_is_drawn_in_order(bench, fitted):
    at = bench("Spectrum", analyse(_odd_runs(fitted().run)["shuffled"], fitted().settings))
    curve = mark(at.canvas.figure, "Spectrum")
    assert curve.x == pytest.approx(fitted().result.axis)
    assert curve.y == pytest.approx(fitted().finished.effect, abs=1e-4)


def test_the_curve_stays_inside_its_band_under_phase_noise(bench):
    figure = bench("Spectrum", analyse(simulate("mims-94", batches=60).run)).canvas.figure
    curve, band = mark(figure, "Spectrum"), mark(figure, "95% band", 0)
    assert np.all((band.lower < curve.y) & (curve.y < band.upper))


def test_the_spectrum_tab_shows_the_fit_its_band_and_the_average(bench, fitted):
    analysis = fitted()
    at = bench("Spectrum", analysis)
    at.press(at.tab.wave)
    figure, shown = at.canvas.figure, analysis.finished
    assert np.array_equal(mark(figure, "Spectrum").y, shown.effect)
    assert mark(figure, "Plain average").y == pytest.approx(
        shown.effect, abs=0.05 * shown.effect.max()
    )
    assert np.array_equal(mark(figure, "95% band", 0).upper, shown.upper)
    assert np.array_equal(
        mark(figure, "95% band", 1).lower, shown.percent * analysis.band.wave_lower
    )
    at.update(analysis=fitted(processing=Processing(scale="unit")))
    assert mark(at.canvas.figure, "Spectrum").y == pytest.approx(
        analysis.result.unit_spectrum, abs=1e-3
    )
    at.press(at.tab.average)
    assert mark(at.canvas.figure, "Plain average") is None


def test_no_band_is_drawn_around_noise(bench, fitted):
    at = bench("Spectrum", fitted(strength=0.0))
    assert mark(at.canvas.figure, "95% band") is None
    assert at.tab.verdict.statement.tone == "warning"
    assert "No band" in at.canvas.figure.panels[0].note


def test_the_central_line_is_at_the_larmor_frequency(bench, fitted):
    at = bench("Spectrum", fitted())
    curve = mark(at.canvas.figure, "Spectrum")
    assert abs(curve.x[curve.y.argmax()]) < 0.3
    at.update(analysis=fitted(processing=Processing(field_tesla=9.49, offset="kHz")))
    assert mark(at.canvas.figure, "Spectrum").x == pytest.approx(1000 * curve.x - 4257.7, abs=1)
    drag(at.canvas, place(at.canvas, 8000), place(at.canvas, 12000), SHIFT)
    at.settle()
    assert at.view.settings.flat_regions[0] == pytest.approx((412.06, 416.06), abs=0.1)


def test_a_dragged_region_is_tested_and_can_be_moved_onto_a_line(bench, fitted):
    at = bench("Spectrum", fitted(processing=Processing(offset="off")))
    drag(at.canvas, place(at.canvas, 412), place(at.canvas, 418), SHIFT)
    at.settle()
    assert at.view.settings.flat_regions[0] == pytest.approx((412, 418), abs=0.1)
    assert at.view.flatness.p_value > 0.001
    drag(at.canvas, place(at.canvas, 415), place(at.canvas, 405))
    at.settle()
    assert at.view.settings.flat_regions[0] == pytest.approx((402, 408), abs=0.2)
    assert at.view.flatness.rejected
    assert at.view.flatness.verdict in at.tab.verdict.text()
    assert any(low < 404 < high for low, high in mark(at.canvas.figure, "Deviation").regions)
    at.press(at.tab.clear)
    assert mark(at.canvas.figure, "Tested region") is None


def test_regions_need_no_mouse(bench, fitted):
    at = bench("Spectrum", fitted())
    for key in (Qt.Key.Key_Right, Qt.Key.Key_R, *[Qt.Key.Key_Right] * 9, Qt.Key.Key_R):
        QTest.keyClick(at.canvas, key)
    at.settle()
    assert np.ptp(at.view.settings.flat_regions) == pytest.approx(9 * 40 / 119)
    QTest.keyClick(at.canvas, Qt.Key.Key_Delete)
    at.settle()
    assert at.view.settings.flat_regions == ()
    at.press(at.tab.add)
    at.press(at.tab.add)
    assert len(at.view.settings.flat_regions) == 2


def test_a_bootstrap_that_a_live_run_has_outgrown_is_still_told(bench, fitted):
    asked = {"flat_regions": ((412.0, 419.0),), "replicates": 100}
    at = bench("Spectrum", fitted(batches=30, **asked))
    at.press(at.tab.tester.button)
    assert at.view.flatness.method == "bootstrap"
    assert not at.asked[-1].quiet
    at.update(analysis=fitted(**asked), outlook=outlook(fitted(**asked)))
    assert at.view.flatness.method == "asymptotic"
    assert "By bootstrap, at 30 batches" in at.tab.verdict.text()


def test_a_region_that_cannot_be_tested_gets_the_reason(bench, fitted):
    at = bench("Spectrum", fitted(flat_regions=((412.0, 412.01),)))
    assert "point" in at.tab.verdict.text()
    assert len(at.asked) == 1


def test_a_request_under_way_is_not_repeated(bench, fitted):
    at = bench("Raw data", fitted(batches=30))
    at.update(analysis=fitted(), busy=frozenset({"raw_maps"}))
    assert len(at.asked) == 1
    at.update(busy=frozenset())
    assert mark(at.canvas.figure, "Re").values.shape == (40, 120)


def test_a_click_leaves_a_batch_out_and_another_puts_it_back(bench, fitted):
    at = bench("Drift", fitted())
    points = mark(at.canvas.figure, "ENDOR phase")
    phase = np.degrees(fitted().drift.phase)
    assert points.y == pytest.approx(phase - phase[0])
    hover(at.canvas, place(at.canvas, 12))
    absolute = at.canvas.reading.text.rpartition("(absolute ")[2].rstrip(")").replace("−", "-")
    assert float(absolute) == pytest.approx(phase[11], abs=0.1)
    click(at.canvas, place(at.canvas, 12, points.y[11]))
    at.settle()
    assert at.view.settings.excluded == (11,)
    assert mark(at.canvas.figure, "Left out").regions == ((11.5, 12.5),)
    assert "1 batch is left out" in at.tab.verdict.text()
    click(at.canvas, place(at.canvas, 12))
    at.settle()
    assert at.view.settings.excluded == ()


def test_a_click_on_empty_space_leaves_nothing_out(bench, fitted):
    at = bench("Drift", fitted(faults=((20, "retune"),)))
    click(at.canvas, place(at.canvas, 8))
    assert not at.edits


def test_a_range_of_time_is_left_out_by_dragging(bench, fitted):
    at = bench("Drift", fitted())
    at.choose(at.tab.against, True)
    assert at.canvas.figure.panels[0].x_label == "Time (min)"
    drag(at.canvas, place(at.canvas, 9.5), place(at.canvas, 4.5), SHIFT)
    at.settle()
    assert at.view.settings.excluded == (5, 6, 7, 8, 9)
    at.press(at.tab.put_back)
    assert at.view.settings.excluded == ()


def test_the_drift_tab_has_the_smoothed_phase_the_log_and_re_and_im(bench, fitted):
    analysis = fitted(model="smooth")
    at = bench("Drift", analysis, log=(LogEntry(0, 9, "outlier", "<b>A spike</b>"),))
    smoothed, band = mark(at.canvas.figure, "Smoothed"), mark(at.canvas.figure, "95% band")
    assert smoothed.y == pytest.approx(
        np.degrees(analysis.drift.model_phase - analysis.drift.model_phase[0])
    )
    reach = 1.96 * np.degrees(analysis.drift.model_phase_error)
    assert band.upper - smoothed.y == pytest.approx(reach, rel=1e-3)
    hover(at.canvas, place(at.canvas, 10))
    assert "<b>A spike</b>" in at.canvas.reading.text
    at.choose(at.tab.parts, True)
    assert mark(at.canvas.figure, "Im ψ").y == pytest.approx(analysis.run.signal.mean(axis=1).imag)


def test_phase_noise_lies_across_the_echo_and_a_click_picks_the_batch(bench, fitted):
    at = bench("Phase noise", fitted("mims-94", model="heteroscedastic"))
    found, expected = (mark(at.canvas.figure, name).y for name in ("Largest", "Echo phase"))
    assert np.abs(found - expected).max() < 5
    assert at.canvas.figure.panels[2].title == "Batch 40"
    click(at.canvas, place(at.canvas, 7))
    plane = at.canvas.figure.panels[2]
    assert plane.title == "Batch 7"
    result = at.view.analysis.result
    left = result.run.signal[6] - result.psi[6] - result.phi[6] * (result.kappa + result.c)
    assert plane.marks[0].x == pytest.approx(left.real, abs=0.01 * left.std())


def test_the_checks_show_the_phase_noise_that_a_model_ignores(bench, fitted):
    at = bench("Residuals", fitted("mims-94"))
    assert at.tab.checks[1].statement.tone == "warning"
    at.update(analysis=fitted("mims-94", model="heteroscedastic", replicates=100))
    assert at.tab.checks[1].statement.tone != "warning"
    at.press(at.tab.tester.button)
    assert "bootstrap" in at.tab.verdict.text()


def test_a_model_is_chosen_from_the_table(bench, fitted):
    at = bench("Residuals", fitted("mims-94", batches=16))
    at.choose(at.tab.page, "models")
    table = at.tab.table
    cells = {
        table.item(row, 0).text().split()[-1]: [table.item(row, column).text() for column in (1, 2)]
        for row in range(table.rowCount())
    }
    assert cells["smooth"][0] == cells["heteroscedastic"][1] == ""
    table.selectRow(list(cells).index("heteroscedastic"))
    at.press(at.tab.use)
    assert at.view.analysis.result.model == "heteroscedastic"


def test_raw_maps_are_the_data_with_or_without_the_means(bench, fitted):
    signal = fitted().run.signal
    at = bench("Raw data", fitted())
    centred = signal - signal.mean(axis=1, keepdims=True)
    assert mark(at.canvas.figure, "Im").values == pytest.approx(centred.imag)
    at.press(at.tab.centred)
    assert mark(at.canvas.figure, "Re").values == pytest.approx(signal.real)
    click(at.canvas, place(at.canvas, 400, 13))
    assert mark(at.canvas.figure, "Batch 13").y == pytest.approx(signal[12].real)
    at.press(at.tab.leave_out)
    assert at.view.settings.excluded == (12,)
    at.press(at.tab.leave_out)
    assert at.view.settings.excluded == ()


def test_a_target_gives_a_saved_run_a_forecast(bench, fitted):
    at = bench("Progress", fitted())
    assert mark(at.canvas.figure, "Forecast") is None
    at.tab.target.box.setValue(round(2 * fitted().snr))
    at.settle()
    forecast = mark(at.canvas.figure, "Forecast")
    assert np.interp(2 * fitted().snr, forecast.y, forecast.x) == pytest.approx(160, rel=0.3)


def test_a_live_run_gets_its_target_from_the_watcher(bench, fitted, qtbot):
    at = bench("Progress", fitted(), outlook=outlook(fitted(), 200))
    assert at.tab.target.box.value() == 200
    assert not at.asked
    with qtbot.waitSignal(at.tab.wished) as told:
        at.tab.target.box.setValue(90)
    assert told.args == ["target", (90,)]


def test_the_trace_ends_at_the_log_likelihood(qtbot, fitted):
    plot, result = TracePlot(), fitted().result
    qtbot.addWidget(plot)
    plot.set_trace(result.trace.tolist(), "profile")
    panel = plot.sheet().figure.panels[0]
    assert f"{-result.log_likelihood:.2f}" in panel.title
    assert panel.marks[0].y == pytest.approx(result.trace - result.trace[0])
    plot.set_trace(())
    assert plot.sheet() is None


def test_copy_and_save_are_offered_on_the_plot(bench, fitted, qtbot):
    at = bench("Spectrum", replace(fitted(), band=None))
    at.canvas.customContextMenuRequested.emit(place(at.canvas, 400))
    menu = at.tab.findChild(QMenu)
    with qtbot.waitSignals([at.tab.copy_requested, at.tab.save_requested]):
        for action in menu.actions()[:2]:
            action.trigger()
    menu.close()

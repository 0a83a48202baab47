"""The three kinds of user, each from an empty window to their answer."""

import csv
import shutil
import subprocess
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from PySide6.QtGui import QImage
from scipy.io import loadmat

import endor_gui as eg
from endor_gui.app.wiring.watching import DEMO_TARGET_SNR
from endor_gui.formats import write_run
from endor_gui.plots.theme import DARK
from endor_gui.simulation import PRESETS
from tests.plots.bench import SHIFT, drag, place


def test_the_operator_sees_a_fault_leaves_it_out_and_reaches_the_target(user):
    window = user.window
    headline, tools = window.headline, window.tools

    def set_speed(speed):
        user.pick(tools.speed, speed)

    user.click(window.welcome.buttons["demo"])
    user.until(lambda: user.document.analysis)
    assert headline.badge.isVisible()
    first_snr = user.document.analysis.snr
    set_speed(1200.0)
    user.until(lambda: user.result.batches >= 25 and " left" in headline.state.text())

    set_speed(120.0)
    next(x for x in tools.faults.menu().actions() if x.text().startswith("Spike")).trigger()
    user.until(lambda: headline.state.text() == "▲ Outlier")
    (alert,) = [entry for entry in user.document.log if entry.kind == "outlier"]
    wildest = np.abs(np.diff(user.document.run.signal, axis=1)).max(axis=1).argmax()
    assert alert.batch == wildest
    user.remedy(alert.text, f"Leave batch {wildest + 1} out")
    user.until(lambda: wildest not in user.result.used)
    assert headline.state.text().startswith("● Live")

    set_speed(1200.0)
    user.until(lambda: headline.state.text() == "✓ Target reached")
    assert user.document.analysis.snr > 0.95 * DEMO_TARGET_SNR > 2 * first_snr
    user.remedy("is reached", "Stop watching")
    user.until(lambda: user.document.watcher is None and user.app.idle)
    truth = eg.simulate(batches=1).spectrum
    assert np.corrcoef(user.result.spectrum, truth)[0, 1] > 0.95


def drag_region(user, tab, low, high):
    drag(tab.canvas, place(tab.canvas, low), place(tab.canvas, high), SHIFT)
    user.wait()


def test_the_reviewer_checks_five_runs_tests_a_bump_and_compares_two(user, tmp_path):
    plain = PRESETS["davies-263"]
    bumpy = replace(plain, lines=(*plain.lines, (15.0, 0.6, 0.12)))
    for seed, name in enumerate(["gx", "gxy", "gy", "gyz", "gz"]):
        run = eg.simulate(bumpy if name == "gz" else plain, seed=seed, batches=60, strength=20).run
        write_run(tmp_path / f"{name}.DSC", run)
    user.press("Ctrl+O")
    user.choose_file('"gx.DSC" "gxy.DSC" "gy.DSC" "gyz.DSC" "gz.DSC"')
    assert user.column("label") == ["gx", "gxy", "gy", "gyz", "gz"]

    residuals = user.tab("Residuals")
    for name in ("gx", "gxy", "gy", "gyz", "gz"):
        assert user.document.name == f"{name}.DSC"
        goodness = eg.goodness_of_fit(eg.fit(eg.load_run(tmp_path / f"{name}.DSC")))
        assert goodness.verdict in residuals.verdict.text()
        assert (user.window.headline.state.text() == "✓ The run is sound") == goodness.passed
        user.press("Ctrl+Down")
        user.wait()

    user.press("Ctrl+Up")
    spectrum = user.tab("Spectrum")
    drag_region(user, spectrum, 11.2, 19.2)
    flatness = user.view.flatness
    assert flatness.rejected
    assert flatness.where[0][0] < 414.8 < flatness.where[0][1]
    assert flatness.verdict.partition(" (p")[0] + " (offset +" in spectrum.verdict.text()
    user.type(user.window.model.replicates, 200)
    user.wait()
    user.click(spectrum.tester.button)
    user.wait()
    flatness = user.view.flatness
    assert (flatness.method, flatness.rejected) == ("bootstrap", True)

    compare = user.tab("Compare")
    user.pick(compare.mode, "stacked")
    assert len(compare.sheet().analyses) == 5
    user.pick(compare.mode, "difference")
    compare.first.setCurrentText("gz")
    compare.second.setCurrentText("gx")
    user.wait()
    difference = user.document.answers["difference"].value
    assert difference.rejected
    assert any(abs(abs(np.mean(where) - 399.8) - 15) < 1 for where in difference.where)
    assert difference.verdict.partition(" (p")[0] in compare.verdict.text()


def test_the_colleague_can_use_a_figure_a_table_and_a_report(user, run_file, tmp_path):
    user.open(run_file)
    user.type(user.window.model.excluded, "7")
    user.wait()
    checksum, spectrum = user.document.run.sources[0].sha256, user.result.spectrum

    lines = user.export(suffix=".csv", comma=True).read_text(encoding="utf-8").splitlines()
    origin = "\n".join(line for line in lines if line.startswith("#"))
    assert all(fact in origin for fact in ("run.DSC", checksum, "left out: 7", "SIMULATED"))
    rows = list(csv.DictReader((x for x in lines if not x.startswith("#")), delimiter=";"))
    table = {name: np.array([float(r[name].replace(",", ".")) for r in rows]) for name in rows[0]}
    np.testing.assert_array_equal(table["spectrum"], spectrum)
    assert (table["lower"] < table["upper"]).all()
    np.testing.assert_array_equal(loadmat(user.export(suffix=".mat"))["spectrum"].ravel(), spectrum)

    user.app.appearance.set_theme(DARK)
    picture = QImage(str(user.export("Figure: Spectrum", ".png")))
    assert picture.width() > 1800
    assert picture.pixelColor(2, 2).name() == "#ffffff"
    drawing = ElementTree.parse(user.export("Figure: Drift", ".svg")).getroot()
    assert "ENDOR phase" in "".join(drawing.itertext())

    report = user.export("Report")
    assert report.read_bytes().startswith(b"%PDF")
    if not shutil.which("pdftotext"):
        pytest.skip("reading the report needs Poppler's pdftotext")
    text = subprocess.check_output(["pdftotext", report, "-"], encoding="utf-8")
    assert text.count("\f") <= 2
    assert all(words in text for words in ("run.DSC", "Wiechers", "RF (MHz)"))

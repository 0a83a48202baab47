"""Overlays, the style of traces, and what is too large to export."""

from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtGui import QImage
from scipy.io import loadmat

import endor_gui as eg
from endor_gui.export import EXPORTS, FigureStyle, exports_for, tables
from endor_gui.export.catalogue import JOINT_EXPORTS
from endor_gui.export.figures import study_sheet
from endor_gui.export.style import styled
from endor_gui.plots.figure import Curve, Ribbon, Tag
from endor_gui.plots.figures.drift import drift_figure
from endor_gui.plots.verdicts import CHECKS, checks
from endor_gui.simulation import simulate_series
from tests.finishing.pairs import CENTRE, OWN, SHARED, lines_at, run_of
from tests.finishing.truths import AXIS, finished, line
from tests.plots.test_files import pdf_text


@pytest.fixture(scope="module")
def study():
    runs = [
        run_of(lines, 5.0, seed, batches=12, points=90)[0]
        for seed, lines in enumerate((SHARED + OWN, SHARED, ()))
    ]
    return eg.analyse_study(eg.Study.of(runs, ["a", "b", "blank"]).subtract("b", "a", label="d"))


@pytest.mark.parametrize(
    ("place", "unit"),
    [
        (lambda x: x, ""),
        (lambda x: x * 1e6, "Hz"),
        (lambda x: x - 42.577478 * 9.39, ""),
        (lambda x: 1000 * (x - 42.577478 * 9.39), ""),
    ],
)
def test_a_curve_is_placed_scaled_and_given_the_same_steps(place, unit):
    x = np.linspace(412, 385, 700)
    shown = finished(line(402, 0.3, 3.0), eg.Processing(smooth=1.0), tesla=9.39)
    found = eg.overlay(shown, place(x), 7 - line(402, 0.3, 100.0, x), unit)
    assert found.scale == pytest.approx(-0.03, rel=0.03)
    assert 0.6 < found.misfit < 1.5
    np.testing.assert_array_equal(np.isnan(found.residual), (AXIS < 384.95) | (AXIS > 412.05))


def test_a_wrong_curve_leaves_a_residual_and_a_useless_one_is_refused():
    shown = finished(line(402, 0.5))
    assert eg.overlay(shown, AXIS, line(402.5, 0.5)).misfit > 3
    for x, y, cause in (
        (AXIS - 400, line(402, 1), "give the nucleus and the field"),
        (AXIS, 0 * AXIS + 1, "no line"),
        (AXIS, AXIS[1:], "equal length"),
    ):
        with pytest.raises(eg.InputError, match=cause):
            eg.overlay(shown, x, y)


def test_every_export_of_a_study_and_of_its_difference_is_written(study, tmp_path, qapp):
    for part in (None, "d"):
        for export in exports_for(study, part):
            path = tmp_path / f"{part}-{export.kind}-{export.what}{export.suffixes[-1]}"
            if export in JOINT_EXPORTS:
                with pytest.raises(eg.InputError, match="no joint fits"):
                    eg.export_file(study, path, what=export.what)
                continue
            eg.export_file(study, path, what=export.what, part=part)
            assert path.stat().st_size > 500
    assert 4 <= sum(export.common for export in EXPORTS) <= 6


def test_a_stack_keeps_its_spectra_apart_and_each_trace_can_be_dressed(study):
    style = FigureStyle(
        names={"a (simulated)": "A"},
        colours={"a (simulated)": "#112233"},
        hidden=("b (simulated)",),
    )
    marks = styled(study_sheet(study), style).figure.panels[0].marks
    curves = [mark for mark in marks if isinstance(mark, Curve)][::-1]
    assert [mark.text for mark in marks if isinstance(mark, Tag)] == [x.label for x in curves]
    assert (curves[0].label, curves[0].ink, len(curves)) == ("A", "#112233", 3)
    assert [mark.ink for mark in marks if isinstance(mark, Ribbon)] == ["#112233", 3]
    assert np.ptp(curves[1].y) < 0.3 * np.ptp(curves[0].y)


def test_a_run_that_cannot_be_fitted_is_named_and_stops_only_what_needs_it(study, tmp_path, qapp):
    broken = study.add(eg.Run(np.ones((3, 20)), np.arange(20.0), title="flat"))
    eg.export_file(broken, tmp_path / "runs.csv", what="runs")
    assert "not fitted" in (tmp_path / "runs.csv").read_text("utf-8")
    eg.export_file(broken, tmp_path / "report.pdf")
    eg.export_file(broken, tmp_path / "d.csv", part="d")
    with pytest.raises(eg.InputError, match=r"flat: .*constant"):
        eg.export_file(broken, tmp_path / "all.png")


def test_height_is_the_height_of_the_picture(study, tmp_path, qapp):
    eg.export_file(study.result("d"), tmp_path / "d.png", style=FigureStyle(85, height_mm=120))
    image = QImage(tmp_path / "d.png")
    assert image.height() / image.dotsPerMeterY() == pytest.approx(0.12, abs=0.001)


def test_a_large_covariance_is_refused_or_given_for_bins(study, monkeypatch):
    saved = study["a"].saved
    whole = tables.covariance_table(saved.analysis)["covariance"]
    monkeypatch.setattr(tables, "MOST_FOR_A_COVARIANCE", 30)
    with pytest.raises(eg.InputError, match=r"limit is 30.*--bin-points 3"):
        tables.covariance_table(saved.analysis)
    binned = eg.analyse(saved.run, eg.Settings(processing=eg.Processing(bin=3)), saved.analysis)
    found = tables.covariance_table(binned)["covariance"]
    expected = whole.reshape(30, 3, 30, 3).mean(axis=(1, 3))
    # Unlike the points' own matrix, it takes the scale as exact.
    free = lines_at(binned.finished.axis, SHARED + OWN) < 0.05
    np.testing.assert_allclose(
        found[free][:, free], expected[free][:, free], atol=0.06 * expected.max()
    )


def test_a_changed_spectrum_is_never_called_steady():
    run = run_of(SHARED, batches=60)[0]
    run.signal[30:] *= 1 - 0.01 * line(CENTRE + 8, 0.6, axis=run.axis)
    analysis = eg.analyse(run)
    goodness = analysis.goodness
    assert goodness.halves
    lenient = replace(goodness, second_component=replace(goodness.second_component, rejected=False))
    steady = dict(zip(CHECKS, checks(analysis, lenient), strict=True))["Steady spectrum"]
    assert (steady.tone, steady.text.code) == ("warning", goodness.flaws[0].text.code)


def test_a_field_that_jumps_is_drawn_and_listed_in_khz():
    before, after = (run_of(SHARED + OWN, seed=0, echo=900.0, batches=40)[0] for _ in range(2))
    axis = before.axis
    after.signal[20:] = [np.interp(axis - 0.5, axis, row) for row in after.signal[20:]]
    steady, moved = (eg.Saved(run, analysis=eg.analyse(run)) for run in (before, after))
    assert "shift_khz" not in tables.drift_table(steady.analysis)
    shift = tables.drift_table(moved.analysis)["shift_khz"]
    assert shift[25:].mean() - shift[:15].mean() == pytest.approx(500, abs=50)
    labels = [[x.y_label for x in drift_figure(each.analysis).panels] for each in (steady, moved)]
    assert ["Field shift (kHz)" in each for each in labels] == [False, True]


def test_a_joint_fit_reaches_the_report_and_the_tables(tmp_path, qapp):
    made = simulate_series("five-fields", batches=30)
    study = eg.Study.of([each.run for each in made.values()], list(made))
    study = eg.analyse_study(study.fit_together(label="Fluorine", spin_label="nitroxide"))
    eg.export_file(study, tmp_path / "r.pdf")
    text = pdf_text(tmp_path / "r.pdf")
    order = [
        "Fluorine",
        "Å",
        "Runs",
        "Spin label",
        "Methods",
        "empirical Bayes",
        "Run gx",
        "Run gz",
    ]
    assert sorted(order, key=text.index) == order
    eg.export_file(study, tmp_path / "d.mat", what="distance")
    stored = [
        x
        for x in loadmat(tmp_path / "d.mat").values()
        if isinstance(x, np.ndarray) and x.dtype.kind == "f"
    ]
    assert any((each == study.result("Fluorine").distance).any() for each in stored)


def test_no_spectrum_is_left_out_of_a_study_in_silence(study, tmp_path):
    delay = replace(study.runs[0], axis_unit="ns", axis_name="Delay", title="decay")
    mixed = eg.analyse_study(study.add(delay))
    panels = study_sheet(mixed).figure.panels
    drawn = [[x.text.split()[0] for x in each.marks if isinstance(x, Tag)] for each in panels]
    assert drawn == [["a", "b", "blank", "d"], ["decay"]]
    with pytest.raises(eg.InputError, match="decay has another kind of axis"):
        eg.export_file(mixed, tmp_path / "all.csv")
    refused = study.subtract("a", "blank", regions=[(CENTRE - 2, CENTRE + 2)], label="matched")
    with pytest.raises(eg.InputError, match="no spectrum of matched"):
        eg.export_file(refused, tmp_path / "all.png")
    eg.export_file(refused.edit("matched", shown=False), tmp_path / "all.csv")

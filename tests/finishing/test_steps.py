"""Each step against its plain formula, and the band against the truth."""

import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import endor_gui as eg
from endor_gui.finishing import Processing
from endor_gui.inference.scanning import inside
from tests.finishing.truths import AXIS, CENTRE, REGIONS, finished, line, measured, plainly

DOUBLET = line(397, 0.8) + line(403, 0.8)
ENDS = ((380.0, 390.0), (410.0, 420.0))
SLOW_NOISE = 0.01 * np.cos(np.outer(np.arange(1, 9), AXIS) / 3)


@pytest.fixture(scope="module")
def fitted():
    return eg.fit(measured(batches=40, points=120, strength=20.0)[0])


def test_all_steps_are_their_plain_formulas_and_so_is_their_covariance():
    asked = Processing(2, ENDS, True, 1.1, 3, centre=400.2)
    shown = finished(DOUBLET, asked, rows=SLOW_NOISE)
    mask, x = inside(AXIS, ENDS), AXIS - 400

    def plain(values):
        values = values - np.polyval(np.polyfit(x[mask], values[mask], 2), x)
        return plainly(AXIS, values, mirror=400.2, smooth=1.1, bin=3)

    source = shown.steps.source
    matrix = np.array([plain(unit) for unit in np.eye(len(AXIS))]).T
    covariance = np.diag(source.own) + source.rows.T @ source.rows
    assert shown.height == pytest.approx(plain(source.spectrum), abs=1e-4)
    assert shown.error == pytest.approx(np.diag(matrix @ covariance @ matrix.T) ** 0.5, rel=1e-3)
    assert shown.axis == pytest.approx(plainly(AXIS, AXIS, bin=3))


def test_the_effect_and_its_band_hold_the_truth_of_simulated_runs():
    peaks, held = [], {"baseline": [], "all": []}
    for seed in range(25):
        run, truth = measured(seed=seed, tilt=0.2, batches=40, points=201, strength=25.0)
        result = eg.fit(run)
        for name, steps in (("baseline", {}), ("all", {"smooth": 0.5, "mirror": CENTRE, "bin": 2})):
            shown, true = (
                eg.endor_spectrum(result, REGIONS, 1, **steps),
                plainly(run.axis, truth, **steps),
            )
            held[name].append(np.mean((shown.lower < true) & (true < shown.upper)))
            peaks.append(shown.effect.max() / true.max())
    assert np.mean(peaks) == pytest.approx(1, abs=0.02)
    assert [np.mean(shares) for shares in held.values()] == pytest.approx([0.95, 0.95], abs=0.02)


def test_a_simultaneous_band_holds_a_smoothed_curve_whole():
    asked, true = Processing(1, ENDS, smooth=1.5), plainly(AXIS, DOUBLET, smooth=1.5)
    shown = finished(DOUBLET, asked, simultaneous=True)
    errors = shown.steps(0.02 * np.random.default_rng(1).standard_normal((len(AXIS), 2000)))
    assert shown.steps(DOUBLET) == pytest.approx(true, abs=1e-3)
    assert 0.93 < np.mean((np.abs(errors.T) < shown.half_band).all(axis=1)) < 0.975


def test_mirroring_gains_root_two_and_a_baseline_from_one_side_costs():
    plain, mirrored = (finished(DOUBLET, Processing(0, ENDS, m, centre=400)) for m in (False, True))
    assert plain.error[85] / mirrored.error[85] == pytest.approx(2**0.5, rel=0.02)
    lopsided = finished(DOUBLET, Processing(1, ((380.0, 384.0),)))
    assert lopsided.error[-1] > 5 * lopsided.error[10]


@pytest.mark.parametrize(
    ("lines", "degree"),
    [
        (DOUBLET, 0),
        (-DOUBLET, 0),
        (DOUBLET + 0.3 * (AXIS - 400) / 20, 1),
        (DOUBLET + 0.5 * ((AXIS - 398) / 20) ** 2, 2),
        (line(400, 4.5), 0),
        (line(400, 4.0), 2),
        (line(383, 1.5) + line(400, 0.3), 0),
        (line(400, 0.3) + line(408, 2.0, 0.06), 1),
    ],
    ids=["doublet", "dips", "slope", "bow", "broad", "broad, supple", "at the edge", "weak"],
)
def test_proposed_regions_keep_clear_of_lines(lines, degree):
    trend = np.polyval(np.polyfit(AXIS[[0, 20, 180, 200]], lines[[0, 20, 180, 200]], degree), AXIS)
    true = lines - (trend if np.abs(trend).min() < 0.02 < np.ptp(trend) and degree else 0)
    misses = [finished(lines, Processing(degree), seed=seed).height - true for seed in range(40)]
    assert np.abs(np.mean(misses, axis=0)[80:120].mean()) < 0.012


def test_lines_that_fill_the_sweep_and_a_baseline_that_misses_are_said():
    assert "ends" in finished(line(400, 12), noise=0.001).warnings[0]
    assert "misses" in finished(DOUBLET + (AXIS - 400) / 100, Processing(0, ENDS)).warnings[0]
    assert not finished(DOUBLET + (AXIS - 400) / 100, Processing(1, ENDS)).warnings


def test_halves_that_differ_are_told_from_those_that_do_not():
    asked = Processing(0, ENDS, True, centre=400.07)
    even = line(397.07, 0.5) + line(403.07, 0.5)
    alarms = [finished(even, asked, seed=s, rows=SLOW_NOISE).symmetry.differ for s in range(60)]
    assert sum(alarms) <= 3
    assert not finished(even, asked, noise=1e-6).symmetry.differ
    uneven = finished(even + line(403.07, 0.5, 0.15), asked)
    assert uneven.symmetry.where[0] - 0.3 < 3 < uneven.symmetry.where[1] + 0.3
    assert "halves differ" in uneven.notices[0]
    assert "field off" in finished(line(397.4, 0.5) + line(403.4, 0.5), asked).notices[0]


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        ({"baseline_regions": []}, "empty"),
        ({"baseline_regions": [(385, 385)]}, "empty"),
        ({"baseline_regions": [(385.0, 385.01)]}, "empty"),
        ({"baseline_regions": [(380, 386), (500, 510)]}, "500 to 510 MHz lies outside"),
        ({"baseline_regions": [(380, np.nan)]}, "region"),
        ({"baseline_regions": [(380, 381)], "baseline": 3}, "too few for degree 3"),
        ({"baseline_regions": [(380, 384)], "baseline": 3}, "too small for degree 3"),
        ({"baseline_regions": (380, 386)}, "pairs"),
        ({"baseline": -1}, "degree"),
        ({"baseline": 1.5}, "degree"),
        ({"smooth": -1.0}, "smoothing"),
        ({"smooth": np.nan}, "smoothing"),
        ({"smooth": 500.0}, "smoothing"),
        ({"mirror": 14.0}, "both sides"),
        ({"mirror": np.inf}, "centre"),
        ({"bin": 0}, "bin"),
        ({"nucleus": "3He"}, "nucleus"),
        ({"field_tesla": -1.0}, "field"),
        ({"cursors": (1.0, 2.0)}, "cursors"),
        ({"level": 95}, "level"),
    ],
)
def test_a_step_that_cannot_be_taken_gets_a_clear_message(fitted, asked, words):
    with pytest.raises(eg.InputError, match=words):
        eg.endor_spectrum(fitted, **asked)


def test_an_analysis_goes_on_without_such_a_step_and_never_refits(fitted):
    before = eg.analyse(fitted.run)
    asked = Processing(baseline_regions=((1.0, 2.0),), smooth=1.0)
    after = eg.analyse(fitted.run, eg.Settings(processing=asked), before)
    assert after.result is before.result
    assert "outside" in after.finished.problems[0]
    assert after.finished.proposed
    assert after.finished.error.mean() < 0.6 * before.finished.error.mean()


@pytest.mark.parametrize(
    "axis", [[1.0, 2], [1.0, 2, 3], [5.0] * 20, [1.0, 1, 1, 2], [0, 1e-9, 1, 1e6]]
)
@pytest.mark.parametrize("noise", [0.0, 0.1])
def test_no_axis_stops_an_analysis(axis, noise):
    axis, asked = np.array(axis), Processing(2, (), True, 0.1, 2, cursors=(1.0, 2.0))
    with warnings.catch_warnings(action="error"):
        for processing in (Processing(), asked):
            shown = finished(np.cos(np.arange(len(axis))), processing, noise=noise, axis=axis)
            assert np.isfinite(shown.upper).all()


def test_a_cancelled_echo_keeps_the_normalised_scale_and_says_so(fitted):
    result = eg.fit(eg.simulate("davies-94", batches=40, points=120).run)
    with pytest.warns(UserWarning, match="cancelled"):
        shown = eg.endor_spectrum(result)
    assert (shown.scale, shown.unit, shown.percent) == ("normalised", "", None)
    assert np.ptp(shown.effect) == pytest.approx(np.ptp(eg.confidence_band(result).centre.real))
    with warnings.catch_warnings(action="error"):
        assert eg.endor_spectrum(fitted).unit == "%"


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    st.integers(5, 90),
    st.integers(0, 3),
    st.booleans(),
    st.floats(0, 6),
    st.integers(1, 4),
    st.sampled_from(["even", "uneven", "repeated", "gap"]),
)
def test_the_order_of_the_points_changes_nothing(points, degree, mirror, smooth, size, kind):
    rng = np.random.default_rng(points)
    axis = {
        "even": np.linspace(380, 420, points),
        "uneven": np.sort(rng.uniform(380, 420, points)),
        "repeated": np.repeat(np.linspace(380, 420, points), 2),
        "gap": np.append(np.linspace(380, 402, points), np.linspace(414, 420, points)),
    }[kind]
    values = line(400, 2, axis=axis) + 0.02 * np.sin(1e3 * axis)
    asked, order = (
        Processing(degree, (), mirror, smooth, size, centre=400.1),
        rng.permutation(len(axis)),
    )
    one = finished(values, asked, noise=1e-9, axis=axis)
    other = finished(values[order], asked, noise=1e-9, axis=axis[order])
    assert np.isfinite([one.effect, one.lower, one.upper]).all()
    assert (one.lower <= one.upper).all()
    assert other.height[np.argsort(other.axis)] == pytest.approx(one.height, abs=1e-6)

from dataclasses import replace

import h5py
import numpy as np
import pytest

import endor_gui as eg
from endor_gui.findings.wording import finishing as kinds
from endor_gui.finishing import ScaleNeededError, together
from endor_gui.finishing.linear import interpolation
from endor_gui.storage.codec import Codec
from endor_gui.storage.groups import read_tree, write_tree
from endor_gui.storage.schema import LAYOUTS
from endor_gui.storage.schema.finishing import StoredSpectrum
from tests.finishing.pairs import CENTRE, MATRIX, OWN, SHARED, lines_at, run_of

QUIET = {"echo": 900.0, "batches": 20}


def fitted(lines, height=5.0, seed=0, model="auto", **changes):
    run, tall = run_of(lines, height, seed, **QUIET | changes)
    return eg.fit(run, model), tall


@pytest.fixture(scope="module")
def sample():
    return fitted(SHARED + OWN)


@pytest.fixture(scope="module")
def control():
    return fitted(SHARED, 8.0, 1, points=111)


def assert_close(shown, truth):
    """Within the noise, which must itself be small."""
    assert shown.standard_error.mean() < 0.2
    assert np.abs((shown.effect - truth) / shown.standard_error).max() < 5


@pytest.mark.parametrize("k", [None, 0.4])
def test_the_control_is_taken_off_in_per_cent_across_grids(sample, control, k):
    shown = eg.subtract(sample[0], control[0], k)
    truth = lines_at(shown.axis, SHARED + OWN, sample[1])
    assert_close(shown, truth - (k or 1) * lines_at(shown.axis, SHARED, control[1]))
    assert shown.unit == "%"
    assert shown.reliable
    np.testing.assert_array_equal(shown.axis, sample[0].axis)


def test_a_matched_k_removes_the_matrix_line(sample, control):
    shown = eg.subtract(sample[0], control[0], region=MATRIX)
    made = shown.derivation
    assert abs(made.k - sample[1] / control[1]) < 4 * made.k_error < 0.03
    assert_close(shown, lines_at(shown.axis, OWN, sample[1]))
    assert [round(peak.at - CENTRE) for peak in shown.peaks] == [-4, 4]


def test_the_band_is_that_of_the_matrices_written_out(sample, control):
    """With the matched k, interpolation, a baseline and smoothing."""
    regions = [(385.0, 390.0), (410.0, 415.0)]
    asked = {"baseline_regions": regions, "baseline": 1}
    shown = eg.subtract(sample[0], control[0], region=MATRIX, smooth=1.0, **asked)
    x, k = shown.axis, shown.derivation.k
    a, b = (eg.endor_spectrum(fit, regions) for fit, _ in (sample, control))
    onto = interpolation(b.axis, x).toarray()
    of_a, of_b = (
        s.percent**2 * (np.diag(s.steps.source.own) + s.steps.source.rows.T @ s.steps.source.rows)
        for s in (a, b)
    )
    design, free = np.vander(x - CENTRE, 2), ((x >= 385) & (x <= 390)) | (x >= 410)
    flat = np.eye(len(x)) - design @ np.linalg.pinv(design * free[:, None])
    line = flat @ onto @ b.effect
    inside = line * ((x >= MATRIX[0]) & (x <= MATRIX[1]))
    smooth = 0.5 ** ((2 * (x[:, None] - x)) ** 2)
    whole = smooth / smooth.sum(1, keepdims=True)
    whole = whole @ (np.eye(len(x)) - np.outer(line, inside) / (inside @ inside)) @ flat
    variance = np.diag(whole @ (of_a + k**2 * onto @ of_b @ onto.T) @ whole.T)
    np.testing.assert_allclose(shown.standard_error, np.sqrt(variance), rtol=0.005)


@pytest.mark.parametrize("model", ["auto", "homoscedastic", "averaging"])
@pytest.mark.parametrize("phasing", ["auto", 1.5, 0.3])
def test_a_blank_is_taken_at_the_phase_of_its_echo(sample, model, phasing):
    """Its phase noise is forty times the variance along the echo, and would swamp the sample."""
    blank = eg.rephase(fitted((), seed=2, model=model, preset="mims-94")[0], phasing)
    shown, alone = eg.subtract(sample[0], blank), eg.endor_spectrum(sample[0])
    assert shown.derivation.terms[1].by_echo
    assert kinds.PHASED_BY_ECHO.among(shown.notices)
    assert shown.tallest.height == pytest.approx(alone.percent * alone.tallest.height, rel=0.02)
    assert 1.1 < np.mean(shown.standard_error / alone.standard_error) < 1.8
    assert_close(shown, lines_at(shown.axis, SHARED + OWN, sample[1]))


def test_a_wave_in_a_blank_is_not_taken_for_its_spectrum(sample):
    run = run_of((), seed=2, **QUIET)[0]
    wave = 1 + 0.02j * np.sin(np.linspace(0, 12, run.points))
    blank = eg.rephase(eg.fit(replace(run, signal=run.signal * wave)), np.pi / 2)
    shown = eg.subtract(sample[0], blank)
    assert_close(shown, lines_at(shown.axis, SHARED + OWN, sample[1]))


def test_the_sign_follows_the_echo_and_not_a_flip(sample, control):
    usual = eg.subtract(sample[0], control[0])
    flipped = eg.subtract(sample[0], eg.rephase(control[0], flip=True))
    assert np.abs(flipped.effect - usual.effect).max() < 0.05
    less_sample = eg.subtract(fitted((), seed=2)[0], sample[0])
    assert_close(less_sample, -lines_at(less_sample.axis, SHARED + OWN, sample[1]))


def test_files_of_one_batch_at_two_fields_meet_at_their_larmor_frequencies():
    a, tall = fitted(SHARED + OWN, batches=1, echo=3000.0)
    run, other = run_of(SHARED, seed=1, batches=1, echo=3000.0)
    moved = replace(run, axis=run.axis + 42.577478 * 0.02, field_tesla=9.41)
    shown = eg.subtract(a, eg.fit(moved))
    assert kinds.MOVED_TO_LARMOR.among(shown.notices)
    assert_close(shown, lines_at(a.axis, SHARED + OWN, tall) - lines_at(a.axis, SHARED, other))


def test_a_correction_of_the_samples_field_alone_does_not_move_the_control(sample, control):
    corrected = eg.analyse(sample[0].run, eg.Settings(processing=eg.Processing(field_tesla=9.395)))
    shown = eg.subtract(corrected, control[0], region=MATRIX)
    assert shown.larmor == corrected.finished.larmor
    assert_close(shown, lines_at(shown.axis, OWN, sample[1]))


def test_a_cancelled_echo_asks_for_k_which_is_then_in_the_receivers_units():
    made = [
        eg.simulate("davies-94", seed=seed, batches=30, points=150, strength=strength)
        for seed, strength in enumerate((40.0, 20.0, 1e-9))
    ]
    a, b, blank = (eg.fit(each.run) for each in made)
    with pytest.raises(ScaleNeededError, match="cancelled"):
        eg.subtract(a, b)
    with pytest.warns(UserWarning, match="cancelled"):
        matched, less_blank = eg.subtract(a, b, region=(141, 144)), eg.subtract(a, blank, 1.0)
    ratio = np.abs(made[0].phi).mean() / np.abs(made[1].phi).mean()
    assert matched.derivation.k == pytest.approx(ratio, rel=0.1)
    assert not matched.peaks
    assert less_blank.effect.max() == pytest.approx(np.ptp(made[0].kappa.real), rel=0.1)


def test_what_cannot_be_subtracted_is_refused(sample, control):
    a, b = sample[0], control[0]
    elsewhere = eg.fit(replace(b.run, axis=b.run.axis + 100))
    in_time = eg.fit(replace(b.run, axis_unit="ns"))
    for other, asked, cause in (
        (b, {"scale": float("nan")}, "must be a number"),
        (b, {"scale": 0.5, "region": MATRIX}, "not both"),
        (b, {"region": (386, 390)}, "no clear line"),
        (b, {"region": (1, 2)}, "holds 0 points"),
        (b, {"smooth": 1e3}, "smoothing width"),
        (b.run, {}, "Fit the run first"),
        (elsewhere, {}, "overlap too little"),
        (in_time, {}, "another kind of axis"),
    ):
        with pytest.raises(eg.InputError, match=cause):
            eg.subtract(a, other, **asked)


def test_a_sum_takes_runs_and_subtractions(sample, control):
    less = eg.subtract(sample[0], control[0], region=MATRIX)
    other, tall = fitted(OWN, seed=5, points=140)
    shown = eg.add_up([less, eg.analyse(other.run)], [3, 1], labels=["a", "b"])
    assert shown.derivation.title == "0.75 × a + 0.25 × b"
    assert_close(shown, lines_at(shown.axis, OWN, 0.75 * sample[1] + 0.25 * tall))


def test_a_control_that_two_subtractions_share_counts_once_in_their_sum(sample, control):
    """½(a − c) + ½(b − c) is ½(a + b) − c, in which no run comes twice."""
    a, b, c = sample[0], fitted(SHARED + OWN, seed=5)[0], control[0]
    steps = {"baseline_regions": [(CENTRE - 15, CENTRE - 8), (CENTRE + 8, CENTRE + 15)]}
    both = [eg.subtract(each, c, **steps) for each in (a, b)]
    right = eg.subtract(eg.add_up([a, b], **steps), c, **steps)
    total = eg.add_up(both, **steps)
    np.testing.assert_allclose(total.standard_error, right.standard_error, rtol=1e-6)
    np.testing.assert_allclose(total.steps.source.variance, right.steps.source.variance, rtol=1e-6)
    np.testing.assert_allclose(together(both).sum([1, 1])[1], right.half_band, rtol=0.02)
    as_if_apart = np.hypot(*(each.standard_error for each in both)) / 2
    assert np.median(total.standard_error / as_if_apart) > 1.1


def test_a_run_less_itself_is_refused(sample):
    with pytest.raises(eg.InputError, match="same run"):
        eg.subtract(sample[0], sample[0])


def test_a_subtraction_that_is_upside_down_does_not_cancel_its_lines_in_a_sum(sample, control):
    flipped = eg.rephase(sample[0], "auto", flip=True)
    other, tall = fitted(OWN, seed=5)
    shown = eg.add_up([other, eg.subtract(flipped, control[0], region=MATRIX)])
    assert_close(shown, lines_at(shown.axis, OWN, (sample[1] + tall) / 2))


@pytest.mark.parametrize("region", [None, MATRIX])
def test_a_derived_spectrum_comes_back_from_a_file(sample, control, region):
    shown = eg.subtract(sample[0], control[0], region=region, smooth=0.5, mirror=True)
    with h5py.File("tree", "w", driver="core", backing_store=False) as file:
        write_tree(file, Codec(LAYOUTS).tree(StoredSpectrum.of(shown)))
        back = Codec(LAYOUTS).build(read_tree(file, file), StoredSpectrum).finished()
    np.testing.assert_allclose([back.lower, back.upper], [shown.lower, shown.upper], atol=1e-12)
    for name in ("derivation", "processing", "proposed", "larmor", "shown_axis", "notices"):
        assert getattr(back, name) == getattr(shown, name)


@pytest.mark.parametrize("model", ["auto", "homoscedastic"])
def test_a_blank_has_no_shape_to_agree_with(sample, model):
    blank = fitted((), seed=2, model=model)[0]
    for pair in ((sample[0], blank), (blank, sample[0]), (blank, fitted((), seed=3)[0])):
        found = eg.shape_test(*pair)
        assert kinds.NO_SHAPE.matches(found.verdict)
        assert "agree" not in found.verdict
        assert np.isnan(found.p_value)


def test_equal_shapes_of_other_heights_are_said_to_differ_in_height(sample):
    half, tall = fitted(SHARED + OWN, 2.5, seed=4, points=130)
    heights = kinds.HEIGHTS_DIFFER.among(
        eg.difference_test(sample[0], half).verdict.numbers["parts"]
    )
    assert heights.numbers["ratio"] == pytest.approx(tall / sample[1], rel=0.03)
    run = sample[0].run
    odd, even = (eg.fit(eg.Run(run.signal[start::2], run.axis)) for start in (0, 1))
    assert "heights" not in eg.shape_test(odd, even).verdict


@pytest.mark.parametrize("other", [{"model": "echo-phased"}, {"excluded": (1,)}])
def test_a_control_that_is_fitted_in_two_ways_is_not_taken_for_two_runs(sample, other):
    control, second = fitted(SHARED, seed=1)[0], fitted(SHARED + OWN, seed=2)[0]
    first = eg.subtract(sample[0], control)
    assert eg.add_up([first, eg.subtract(second, control)]).reliable
    total = eg.add_up([first, eg.subtract(second, eg.fit(control.run, **other))])
    assert not total.reliable
    assert kinds.FITTED_TWICE.among(total.notices)


def test_the_halves_of_a_run_are_independent(sample):
    halves = (eg.fit(sample[0].run, excluded=range(start, start + 10)) for start in (0, 10))
    assert eg.subtract(*halves).reliable


@pytest.mark.filterwarnings("ignore:The echo is cancelled")
@pytest.mark.parametrize("cancelled", [0.0, 1.0])
def test_a_blank_is_not_blown_up_beside_a_run_without_an_echo(cancelled):
    strong = fitted(OWN, 40.0, cancelled_echo=1.0)[0]
    blank = fitted((), seed=1, cancelled_echo=cancelled)[0]
    both = together([eg.endor_spectrum(each) for each in (strong, blank)])
    assert both.values[1].std() < 1.5 * np.median(both.errors[0]) < 0.1
    total, alone = eg.add_up([strong, blank]), eg.add_up([strong])
    assert np.median(total.error) < np.median(alone.error)

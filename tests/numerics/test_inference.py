"""Bands, tests and diagnostics. The rates here are a short form of `dev.py evidence`."""

import numpy as np
import pytest
from scipy import stats

import endor_gui as eg
from endor_gui.inference import band_steps
from endor_gui.inference.bootstrap import Replicator
from endor_gui.inference.corrected import corrected, errors_of
from endor_gui.inference.residuals import standardised_residuals
from endor_gui.models import MODELS, PHASINGS
from tests.numerics import setups
from tests.numerics.kinds import axis_of, gaussian, make
from tests.validation import trials

HARD = [
    (trials.FEW, "homoscedastic"),
    (trials.FEW, "auto"),
    (trials.WEAK, "homoscedastic"),
    (trials.WEAK, "auto"),
    (trials.PHASE_NOISE, "heteroscedastic"),
    (trials.PHASE_NOISE, "auto"),
    (trials.CANCELLED, "free-noise"),
]


def could_be(count, runs, low, high=1.0):
    """Whether a count is likely enough, at a rate within the target. The full study is sharper."""
    return stats.binom.ppf(0.005, runs, low) <= count <= stats.binom.ppf(0.995, runs, high)


def check_coverage(kind, model, method, runs):
    found = [trials.coverage(kind, model, "noise-corrected", method, seed) for seed in range(runs)]
    points, tallest, whole, wave, withheld = np.sum(found, axis=0)
    assert 0.93 <= points / runs <= 0.97
    assert 0.92 <= wave / runs <= 0.98
    assert could_be(tallest, runs, 0.91)
    assert could_be(whole, runs, 0.92)
    assert withheld == 0


@pytest.mark.parametrize(("kind", "model"), HARD)
def test_asymptotic_bands_cover(kind, model):
    check_coverage(kind, model, "asymptotic", 50)


@pytest.mark.parametrize("model", ["homoscedastic", "auto"])
def test_bootstrap_bands_cover(model):
    check_coverage(trials.FEW, model, "bootstrap", 20)


@pytest.mark.parametrize("model", ["homoscedastic", "auto"])
@pytest.mark.parametrize("trial", [trials.flatness, trials.difference])
def test_the_tests_keep_their_level_and_find_a_weak_line(trial, model):
    false = sum(trial(trials.FEW, model, "asymptotic", 0, seed) for seed in range(60))
    assert could_be(false, 60, 0.03, 0.07)
    assert sum(trial(trials.FEW, model, "asymptotic", 14, seed) for seed in range(14)) >= 0.85 * 14


def test_the_distance_falls_as_the_root_of_the_batches_and_only_the_raw_noise_stays_biased():
    few, many = (
        np.mean([trials.consistency(batches, seed) for seed in range(20)], axis=0)
        for batches in (50, 1250)
    )
    assert few[0] / many[0] == pytest.approx(5, rel=0.15)
    assert many[1] == pytest.approx(18 / 20, abs=0.01)
    assert [few[2], many[2], many[3]] == pytest.approx([1, 1, 1], abs=0.02)


@pytest.mark.parametrize("phasing", [*PHASINGS, np.pi])
@pytest.mark.parametrize("model", MODELS)
def test_both_bands_agree_for_every_model_and_phasing(model, phasing):
    made = make(batches=30, points=100, strength=20, drift=0.3, phase_noise=2)
    result = eg.fit(made.run, model, phasing)
    limit, drawn = eg.confidence_band(result), eg.confidence_band(result, "bootstrap", threads=1)
    assert np.mean(drawn.upper - drawn.lower) == pytest.approx(
        np.mean(limit.upper - limit.lower), rel=0.1
    )
    assert np.mean((drawn.lower < made.spectrum) & (made.spectrum < drawn.upper)) > 0.85


@pytest.mark.parametrize("phasing", ["noise-corrected", 2.5])
def test_draws_from_the_limit_law_have_the_spectrums_covariance(phasing):
    run = make(points=12, batches=30, strength=20, lag=0.6, phase_noise=10).run
    result = eg.fit(run, "auto", phasing)
    draws = corrected(result).delta.spectrum.draw(np.random.default_rng(0), 100_000)
    expected = eg.spectrum_covariance(result, "asymptotic")
    np.testing.assert_allclose(np.cov(draws.T), expected, atol=0.02 * expected.max())
    for method in ("asymptotic", "empirical"):
        rows = np.vstack([*errors_of(result, method).spectrum.factors(np.random.default_rng(0))])
        exact = eg.spectrum_covariance(result, method)
        np.testing.assert_allclose(rows.T @ rows, exact, atol=1e-3 * exact.max())


@pytest.mark.parametrize("model", ["heteroscedastic", "auto"])
def test_under_phase_noise_replicates_are_unbiased_at_the_tallest_line(model):
    result = eg.fit(make(trials.PHASE_NOISE).run, model)
    pivots = Replicator(result, corrected(result), seed=1).pivots(range(50))[0]
    assert abs(pivots[:, np.argmax(result.spectrum)].mean()) < 0.7


def test_a_seed_gives_one_band_with_any_number_of_threads():
    result = eg.fit(make(batches=30).run)
    one, three, other = (
        eg.confidence_band(result, "bootstrap", replicates=230, seed=seed, threads=threads)
        for seed, threads in ((4, 1), (4, 3), (5, 1))
    )
    np.testing.assert_array_equal(one.lower, three.lower)
    assert not np.array_equal(one.lower, other.lower)


def test_a_long_bootstrap_reports_its_progress_and_stops():
    job = band_steps(eg.fit(make(batches=30).run), "bootstrap", replicates=100_000)
    steps = [next(job) for _ in range(3)]
    job.close()
    assert steps[0].done < steps[1].done < steps[2].done < steps[2].total == 100_000


@pytest.mark.parametrize("arguments", [{"method": "guess"}, {"level": 95}, {"replicates": 10**6}])
def test_a_bad_request_is_an_input_error(arguments):
    with pytest.raises(eg.InputError):
        eg.confidence_band(eg.fit(make(batches=9).run), **{"method": "bootstrap", **arguments})


@pytest.mark.parametrize("method", ["asymptotic", "bootstrap"])
def test_both_tests_say_where_the_line_is(method):
    bump = 0.06 * gaussian(axis_of(300), 415, 0.5)
    result, *more = (eg.fit(make(None, s, bump, batches=30, strength=20).run) for s in (0, 2, 3))
    other = eg.fit(make(seed=1, batches=50, strength=12, axis=axis_of(211)).run)
    for test in (
        eg.flatness_test(result, trials.FLAT, method, replicates=199),
        eg.difference_test(result, other, method, replicates=199),
    ):
        assert test.p_value < 0.01
        low, high = test.where[0]
        assert low < 415 < high
        assert "MHz" in test.verdict
    elsewhere = (eg.flatness_test(x, trials.FLAT[:1], method, replicates=199) for x in more)
    assert not all(test.rejected for test in elsewhere)


def test_regions_and_runs_that_cannot_be_tested_are_refused():
    result = eg.fit(make(batches=20).run)
    with pytest.raises(eg.InputError, match="380 to 420"):
        eg.flatness_test(result, [(10, 20)])
    elsewhere = eg.fit(eg.Run(result.run.signal, result.axis + 100))
    with pytest.raises(eg.InputError, match="overlap"):
        eg.difference_test(result, elsewhere)


@pytest.mark.parametrize("model", ["homoscedastic", "auto"])
def test_the_error_bars_of_the_drift_are_honest(model):
    made = make(strength=15, drift=8)
    table = eg.drift_table(eg.fit(made.run, model))
    miss = table.phase - np.unwrap(np.angle(made.phi))
    assert np.std((miss - miss.mean()) / table.phase_error) == pytest.approx(1, abs=0.15)
    miss = np.abs(table.phi) - np.abs(made.phi)
    assert np.std((miss - miss.mean()) / table.magnitude_error) == pytest.approx(1, abs=0.15)
    assert table.range_rad == pytest.approx(np.ptp(np.unwrap(np.angle(made.phi))), rel=0.05)


def test_the_normality_test_is_scipys():
    result = eg.fit(make(batches=30).run, "homoscedastic")
    goodness = eg.goodness_of_fit(result, runs=5)
    plain = [stats.kstest(plane.ravel(), "norm").pvalue for plane in standardised_residuals(result)]
    assert goodness.ks_p_values == pytest.approx(plain, abs=0.01)
    assert goodness.ks_level == 0.005


@pytest.mark.parametrize("method", ["asymptotic", "bootstrap"])
def test_each_misfit_is_found_by_its_own_test(method):
    def judged(signal, model):
        result = eg.fit(eg.Run(signal, made.run.axis), model)
        return eg.goodness_of_fit(result, method, runs=20, replicates=99)  # Few false alarms.

    made = make(batches=40, points=150, strength=20)
    assert judged(made.run.signal, "homoscedastic").passed
    late = np.outer(made.phi * (np.arange(40) > 20), 0.15 * gaussian(made.run.axis, 390, 1))
    assert judged(made.run.signal + late, "homoscedastic").second_component.rejected
    wild = np.random.default_rng(0).standard_t(2, (40, 150, 2)) @ [1, 1j]
    assert judged(made.run.signal + wild, "averaging").normality.rejected
    noisy = make(batches=40, points=150, strength=20, phase_noise=3).run.signal
    ignored, modelled = judged(noisy, "homoscedastic"), judged(noisy, "heteroscedastic")
    assert ignored.phase_noise.rejected
    assert (ignored.passed, modelled.passed) == (False, True)


def test_phase_noise_too_large_to_be_linear_fails_the_truncation_check():
    made = make(batches=60, strength=40, phase_noise=400, echo=200)
    check = eg.goodness_of_fit(eg.fit(made.run, "heteroscedastic")).truncation
    assert check.rejected
    assert "too large" in check.verdict


def test_the_table_of_models_shows_what_averaging_loses():
    misses, passed = [], 0
    for made in (make(seed=seed, batches=100, strength=12, drift=3) for seed in range(6)):
        rows = {row.model: row for row in eg.model_table(eg.fit(made.run), trials.FLAT)}
        kept = abs(made.phi.mean()) ** 2 / np.mean(np.abs(made.phi) ** 2)
        misses.append(rows["auto"].time_saved - (1 - kept))
        passed += rows["auto"].passed
        assert (rows["averaging"].time_saved, rows["averaging"].passed) == (0, False)
    assert np.mean(misses) == pytest.approx(0, abs=0.1)  # One run's scatters by 0.08.
    assert passed >= 4
    assert rows["smooth"].likelihood_kind != rows["homoscedastic"].likelihood_kind


def test_an_analysis_redoes_only_what_a_setting_changes():
    first = eg.analyse(make(batches=30).run)
    wider = eg.analyse(first.run, eg.Settings(level=0.99), first)
    assert wider.result is first.result
    assert np.all(wider.band.upper > first.band.upper)
    flipped = eg.analyse(first.run, eg.Settings(flip=True), first)
    assert flipped.result.trace is first.result.trace
    np.testing.assert_allclose(flipped.band.upper, -first.band.lower, atol=1e-9)
    np.testing.assert_allclose(flipped.average.spectrum, -first.average.spectrum, atol=1e-9)


def test_unlike_shapes_are_given_no_ratio_of_heights():
    doublet, single = (
        eg.fit(setups.measure(seed=seed, **changes).run)
        for seed, changes in enumerate([{}, {"lines": ((0.0, 0.012, 1.0),), "depth": 0.014}])
    )
    found = eg.shape_test(doublet, single)
    assert found.rejected
    assert found.verdict.code == "test.difference"

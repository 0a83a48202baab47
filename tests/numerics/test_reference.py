"""The fits against the paper's algorithms written plainly, and against a real run."""

import json

import numpy as np
import pytest

import endor_gui as eg
from endor_gui.estimators.sym import Sym
from endor_gui.models.batches import Batches
from endor_gui.models.parts.smooth_drift import SmoothDrift
from endor_gui.models.solving.joint_ascent import Likelihood
from tests.numerics import paper
from tests.numerics.kinds import make
from tests.validation.trials import odd_against_even


@pytest.fixture
def data_2d(shared_data):
    return eg.load_run(shared_data / "bes3t" / "data_2d.DSC")


def test_a_real_run_gives_the_expected_fit(shared_data, data_2d):
    files = json.loads((shared_data / "expected.json").read_text("utf-8"))
    expected = files["bes3t/data_2d.DSC"]["homoscedastic_fit"]
    result = eg.fit(data_2d, "homoscedastic", "maximum")
    assert result.batches == 111
    assert result.log_likelihood == pytest.approx(expected["log_likelihood"], abs=0.01)
    np.testing.assert_allclose(result.spectrum[:5], expected["spectrum_first_five"], atol=1e-5)
    assert result.spectrum.max() == pytest.approx(expected["spectrum_max"], abs=1e-5)
    np.testing.assert_allclose(result.noise_covariance[0], expected["noise_covariance"], rtol=1e-4)


def test_odd_and_even_batches_of_a_real_run_agree_as_well_under_auto(data_2d):
    assert odd_against_even(data_2d, "auto") <= 1.05 * odd_against_even(data_2d, "homoscedastic")


@pytest.mark.parametrize("changes", [{}, {"strength": 3}, {"phase_noise": 3}, {"batches": 4}])
def test_the_homoscedastic_fit_is_the_papers(changes):
    run = make(**{"batches": 60, "points": 80, **changes}).run
    plain, result = paper.homoscedastic(run.signal, 1e-9), eg.fit(run, "homoscedastic", "maximum")
    assert result.log_likelihood == pytest.approx(plain.log_likelihood, abs=1e-5)
    np.testing.assert_allclose(result.spectrum, paper.spectrum_of(plain.kappa), atol=1e-4)
    np.testing.assert_allclose(result.noise_covariance[0], plain.covariance, atol=1e-4)
    np.testing.assert_allclose(result.psi, plain.psi)


def test_the_heteroscedastic_fit_climbs_as_high_as_the_papers():
    run = make(batches=24, points=60, strength=25, drift=2, phase_noise=40).run
    plain, result = paper.heteroscedastic(run.signal, 30), eg.fit(run, "heteroscedastic")
    assert result.converged
    assert plain.log_likelihood - 0.5 <= result.log_likelihood < plain.log_likelihood + 10


@pytest.mark.parametrize("model", ["heteroscedastic", "auto"])
def test_the_simulated_phase_noise_is_found(model):
    fits = [eg.fit(eg.simulate("mims-94", seed=seed, batches=100).run, model) for seed in range(6)]
    assert [fit.phase_noise_rad for fit in fits] == pytest.approx([0.013] * 6, rel=0.05)
    # The checks fail a healthy run with a chance of a few per cent.
    assert sum(eg.goodness_of_fit(fit).passed for fit in fits) >= 4


@pytest.mark.parametrize("model", ["homoscedastic", "heteroscedastic", "free-noise"])
def test_from_a_converged_fit_the_papers_updates_gain_nothing(model):
    run = make(batches=40, points=60, strength=25, drift=2, phase_noise=40).run
    fit = eg.fit(run, model)
    centred, precision = run.signal - fit.echo[:, None], np.linalg.inv(fit.noise_covariance)
    kappa = paper.kappa_hat(centred, fit.phi, precision)
    gained = paper.log_likelihood(run.signal, fit.echo, fit.phi, kappa, fit.noise_covariance)
    assert fit.converged
    assert gained - fit.log_likelihood == pytest.approx(0, abs=1e-3)


def test_the_joint_gradient_matches_finite_differences():
    run = make(batches=5, points=9, phase_noise=10, echo=20).run
    run = eg.Run(run.signal, run.axis, weights=[1, 2, 1, 3, 1])
    likelihood = Likelihood(Batches.of(run, np.arange(5), np.arange(9)), floor=0.01)
    x = 0.3 * np.random.default_rng(0).standard_normal(2 * (9 + 5 + 5 + 3))
    numeric = paper.jacobian(lambda step: np.array(likelihood(x + step)[0]), len(x), 1e-6)
    np.testing.assert_allclose(likelihood(x)[1], numeric, rtol=1e-5, atol=1e-4)


@pytest.mark.parametrize("white", [0.0, 0.3])
def test_the_banded_drift_is_the_dense_gaussian_process(white):
    from scipy.linalg import block_diag
    from scipy.stats import multivariate_normal

    rng, count = np.random.default_rng(1), 7
    carrier, own = rng.standard_normal((2, count, 2)) @ [1, 1j]
    gaps = rng.uniform(0.2, 3, count - 1)
    information = Sym(rng.uniform(2, 3, count), np.exp(2j * np.pi * rng.uniform(size=count)))
    part = SmoothDrift(carrier, gaps, level=2.0, step=0.05, white=white)

    time = np.concatenate([[0], np.cumsum(gaps)])
    brownian = np.kron(10 * 2.0 + 0.05 * np.minimum.outer(time, time), np.eye(2))
    carried = block_diag(*paper.times(carrier))
    prior = carried @ brownian @ carried.T + white * np.eye(2 * count)
    error = block_diag(*np.linalg.inv(information.matrix))
    gain, seen = prior @ np.linalg.inv(prior + error), paper.vec(own).ravel()
    posterior = (prior - gain @ prior).reshape(count, 2, count, 2)

    drift = part(information(own), information)
    np.testing.assert_allclose(paper.vec(drift.phi).ravel(), gain @ seen)
    np.testing.assert_allclose(drift.variance.matrix, np.einsum("bibj->bij", posterior))
    constant = multivariate_normal(cov=error).logpdf(0 * seen)
    marginal = multivariate_normal(cov=prior + error).logpdf(seen)
    assert part.evidence(own, information) == pytest.approx(marginal - constant)


def test_the_covariance_is_the_papers_sandwich():
    made = make(batches=6000, points=13, strength=4)
    result = eg.fit(made.run, "homoscedastic", "maximum")
    plain = paper.sandwich(made.run.signal, result.kappa, result.noise_covariance[0])
    ours = eg.spectrum_covariance(result)
    assert np.linalg.norm(ours - plain) < 0.1 * np.linalg.norm(plain)
    assert np.trace(ours) == pytest.approx(np.trace(plain), rel=0.03)
    np.testing.assert_allclose(np.diag(ours), eg.confidence_band(result).standard_error ** 2)


@pytest.mark.parametrize("wave", [0.3, 0.9])
def test_the_singular_values_are_those_of_a_numerical_jacobian(wave):
    result = eg.fit(make(points=15, strength=50, wave=wave).run, "homoscedastic", "maximum")
    chart, size = paper.chart_at(result.kappa)
    jacobian = paper.jacobian(lambda x: paper.spectrum_of(chart(x)), size)
    expected = np.linalg.svd(jacobian, compute_uv=False)[:14]
    np.testing.assert_allclose(eg.phasing_singular_values(result), expected, atol=1e-6)

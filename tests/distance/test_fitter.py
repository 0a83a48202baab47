"""The general fitter, on models that have nothing to do with spins."""

import numpy as np
import pytest
from scipy.optimize import least_squares

from endor_gui.estimators.covariance import Covariance
from endor_gui.fitter.problem import Parameter, Prior, Problem
from endor_gui.fitter.profile import profile
from endor_gui.fitter.whitening import Whitened

X = np.linspace(0, 4, 80)
START = {"rate": 0.3, "turn[0]": 2.6, "turn[1]": 4.4}


def ringing(index, values, free):
    decay, phase = np.exp(-values["rate"] * X), values["turn"] * X
    slopes = {"rate": -X * decay * np.cos(phase), "turn": -X * decay * np.sin(phase)}
    return np.array([decay * np.cos(phase), *(slopes[name] for name in free)])


def problem_of(priors=(), fastest=5.0):
    """Two curves that share their rate of decay, each with its own frequency and scale."""
    rng, noise = np.random.default_rng(0), Covariance(np.full(80, 0.01), np.zeros((0, 80)))
    curves = [
        x * ringing(0, {"rate": 0.7, "turn": x}, ())[0] + rng.normal(1, 0.1, 80) for x in (3, 4)
    ]
    links = [{"rate": "rate", "turn": f"turn[{index}]"} for index in range(2)]
    parameters = dict.fromkeys(START, Parameter(0.5)) | {"rate": Parameter(0.5, 0, fastest)}
    spectra = [Whitened(X, curve, noise, terms=1) for curve in curves]
    return Problem(spectra, ringing, links, parameters, list(priors)), curves


def plain_chi2(curves, rate):
    def residuals(p):
        each = zip(curves, p.reshape(2, 3), strict=True)
        return np.concatenate(
            [y - a * np.exp(-rate * X) * np.cos(w * X) - b for y, (w, a, b) in each]
        )

    return 200 * least_squares(residuals, np.array([3.0, 3, 1, 4, 4, 1])).cost


def test_a_shared_parameter_has_the_minimum_and_interval_of_a_plain_fit():
    problem, curves = problem_of()
    best = problem.descend(problem.at(START, tuple(START)))
    assert best.chi2 == pytest.approx(plain_chi2(curves, best.values["rate"]), abs=0.01)
    found = profile(problem, best, "rate", 0.95)
    rises = [plain_chi2(curves, end) - best.chi2 for end in (found.lower, found.upper)]
    assert rises == pytest.approx([3.84, 3.84], rel=0.03)
    half = 1.96 * problem.covariance(best)[0, 0] ** 0.5
    assert half == pytest.approx((found.upper - found.lower) / 2, rel=0.03)


def test_a_minimum_beyond_a_bound_ends_on_it():
    problem, curves = problem_of(fastest=0.5)
    best = problem.descend(problem.at(START, tuple(START)))
    assert best.values["rate"] == pytest.approx(0.5, abs=1e-4)
    assert best.chi2 == pytest.approx(plain_chi2(curves, 0.5), abs=0.05)


def test_data_overrule_a_prior_that_they_contradict():
    problem, _ = problem_of([Prior("turn[1]", 0.0, 0.01, relative_to="turn[0]")])
    best = problem.descend(problem.at(START, tuple(START)))
    assert best.values["turn[1]"] - best.values["turn[0]"] == pytest.approx(1, abs=0.06)

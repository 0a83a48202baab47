"""The estimators that need no fit, against noise of a known kind."""

import numpy as np
import pytest
from scipy import sparse

from endor_gui.estimators.axis_noise import AxisNoise
from endor_gui.estimators.covariance import Covariance
from endor_gui.estimators.echo import shows_echo
from endor_gui.estimators.outliers import (
    Screen,
    bad_shot_limit,
    noise_ratio,
    receiver_noise,
    white_noise,
)
from endor_gui.estimators.robust import step_noise

FLAT = AxisNoise.flat(300)
LINES = np.exp(-(((np.arange(300) - 120) / 25.0) ** 2))


def noise(seed, batches=24):
    return np.random.default_rng(seed).standard_normal((batches, 600)).view(complex)


@pytest.mark.parametrize(
    ("echo", "lines", "expected"),
    [(0, 0, False), (0, 1000, False), (1.5, 0, True), (50j, 10, True), (1e4, 1000, True)],
)
def test_an_echo_stands_out_of_the_noise_and_of_the_lines(echo, lines, expected):
    rows = noise(0) + echo - lines * LINES
    assert shows_echo(rows[0]) == expected
    rows[1, 7], rows[2, 9], rows[3] = 1e9, np.nan, np.nan
    assert shows_echo(rows) == expected


@pytest.mark.parametrize("size", [12, 1e3, 1e9])
@pytest.mark.parametrize("scale", [1e-12, 1e12])
def test_a_bad_shot_of_any_size_is_found_alone_and_mended(size, scale):
    truth, screen = 20j * LINES + np.linspace(500, 510, 300), Screen(scale * LINES + 0j, FLAT)
    misses = []
    for row in truth + noise(1, 25):
        row[118] += size
        distance, expected = screen.distances(row[None])
        assert np.flatnonzero(distance > bad_shot_limit(10**5, 300)).tolist() == [118]
        misses.append(np.abs(expected - truth).max())
    assert np.median(misses) < 1.5


def test_a_noisy_batch_is_told_from_phase_noise():
    rows = noise(2)
    rows[3] *= 3
    rows[5].imag *= 3
    found = receiver_noise(white_noise(rows))
    ratio = noise_ratio(found, np.median(found), 300)
    assert np.flatnonzero(ratio > 1).tolist() == [3]
    assert ratio[3] == pytest.approx(9, rel=0.4)


def test_pickup_is_in_the_profile_and_flicker_in_the_spectrum():
    assert AxisNoise.of_residuals(noise(3), 24).is_flat
    assert AxisNoise.of_residuals(0 * noise(3), 24) is None
    pickup = AxisNoise.of_residuals(noise(3) * np.where(np.arange(300) > 240, 3, 1), 24)
    assert np.median(pickup.profile[250:]) == pytest.approx(9, rel=0.3)
    flicker = AxisNoise.of_residuals(noise(3) + 0.2j * noise(4).real.cumsum(axis=1), 24)
    assert flicker.spectrum[2] > 20 > 1.5 > flicker.spectrum[150]


@pytest.mark.parametrize("order", [1, 2])
def test_the_noise_on_a_curve_comes_from_its_steps(order):
    values = 3 * noise(5).real.ravel() + np.linspace(0, 100, 7200)
    values[::500] = 1e6
    assert step_noise(values, order) == pytest.approx(3, rel=0.07)


@pytest.mark.parametrize("seed", range(12))
def test_a_covariance_comes_through_any_steps_as_its_matrix_does(seed):
    rng = np.random.default_rng(seed)
    carried = Covariance(rng.uniform(1, 2, 9), rng.normal(size=(seed % 3, 9)))
    plain = np.diag(carried.own) + carried.rows.T @ carried.rows
    for step in rng.integers(3, size=seed % 6):
        points = len(plain)
        if step == 0:
            design, solve = rng.normal(size=(points, 2)), rng.normal(size=(2, points))
            carried, matrix = carried.less(design, solve), np.eye(points) - design @ solve
        elif step == 1:
            matrix = rng.normal(size=(points - 1, points))
            carried = carried.through(sparse.csr_array(matrix))
        else:
            rows, matrix = rng.normal(size=(2, points)), np.eye(points)
            carried, plain = carried.plus(rows), plain + rows.T @ rows
        plain = matrix @ plain @ matrix.T
    weights, factors = rng.normal(size=(3, len(plain))), np.vstack([*carried.factors(rng)])
    np.testing.assert_allclose(carried.dense(), plain, atol=1e-9 * plain.max())
    np.testing.assert_allclose(carried.variance, np.diag(plain))
    np.testing.assert_allclose(carried.of(weights), weights @ plain @ weights.T)
    np.testing.assert_allclose(factors.T @ factors, plain, atol=1e-9 * plain.max())
    np.testing.assert_allclose(np.cov(carried.draw(rng, 20_000).T), plain, atol=0.06 * plain.max())

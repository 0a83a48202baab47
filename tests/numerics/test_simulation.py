import numpy as np
import pytest

import endor_gui as eg
from endor_gui.simulation import FAULTS, PRESETS
from tests.numerics import paper


@pytest.mark.parametrize("preset", PRESETS)
def test_a_preset_is_its_stated_truth_plus_its_stated_noise(preset):
    truth = eg.simulate(preset, batches=100)
    mean = truth.psi[:, None] + truth.phi[:, None] * (truth.kappa + truth.c)
    white = np.linalg.inv(np.linalg.cholesky(truth.noise_covariance))
    noise = np.einsum("bij,bnj->ibn", white, paper.vec(truth.run.signal - mean)).reshape(2, -1)
    np.testing.assert_allclose(np.cov(noise), np.eye(2), atol=0.04)
    np.testing.assert_allclose(truth.spectrum, truth.spectrum[::-1], atol=1e-9)
    assert truth.run.simulated


def test_phase_noise_moves_the_echo_on_a_circle():
    truth = eg.simulate("mims-94", batches=3, phase_noise_rad=0.5, strength=0.0)
    turned = truth.run.signal / truth.psi[:, None]
    np.testing.assert_allclose(np.abs(turned), 1, atol=0.01)
    assert np.angle(turned).std() == pytest.approx(0.5, rel=0.1)


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_begins_at_its_batch(fault):
    plain, faulty = (eg.simulate(batches=8, faults=f).run.signal for f in (None, {5: fault}))
    np.testing.assert_array_equal(faulty[:5], plain[:5])
    assert not np.allclose(faulty[5], plain[5])

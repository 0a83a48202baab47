"""A digitiser that clips or is too coarse, from raw batches alone."""

import numpy as np
import pytest

import endor_gui as eg
from endor_gui.estimators.digitiser import digitiser_of
from endor_gui.simulation import PRESETS
from tests.numerics.setups import draw, measure


@pytest.mark.parametrize("share", [0.05, 0.3, 0.65, 0.95])
@pytest.mark.parametrize("step", [0, 0.1])
def test_the_share_of_clipped_samples_is_measured(share, step):
    for seed in range(5):
        found = digitiser_of(measure(seed=seed, batches=40, clipped=share, step=step).run.signal)
        assert found.is_clipped
        assert not found.is_coarse
        assert found.clipped == pytest.approx(share, abs=0.1)


@pytest.mark.parametrize("step", [0.3, 1, 2, 5, 12])
@pytest.mark.parametrize("batches", [3, 40])
def test_a_step_is_measured_against_the_noise_and_is_no_clipping(step, batches):
    for seed in range(5):
        made = measure(seed=seed, batches=batches, snr=3, step=step, drift=batches / 200)
        found = digitiser_of(made.run.signal)
        assert found.is_coarse == (step > 3)
        assert not found.is_clipped


def test_healthy_batches_and_data_free_of_noise_raise_no_doubt():
    signals = [measure(draw(seed), seed, batches=4, clipped=0).run.signal for seed in range(60)]
    signals += [eg.simulate(name, batches=4).run.signal for name in PRESETS]
    x = np.linspace(-1, 1, 200)
    signals += [100 - np.exp(-((x / 0.05) ** 2)), 100 - 1.0 * (abs(x) < 0.1) * (0.1 - abs(x))]
    for signal in signals:
        for rows in (signal, np.atleast_2d(signal)[0], signal.real):
            found = digitiser_of(rows)
            assert not found.is_clipped
            assert not found.is_coarse

import numpy as np
import pytest

from endor_gui.formats import load_run, why_unfinished
from tests.formats.writers import bes3t_run, measured, said

SIGNAL, RF = measured(10, 200)
SCATTERED = np.random.default_rng(0).random(200) < 0.4
CUT_OFF = {
    "in its first scan": np.arange(200) < 150,
    "in its first stochastic scan": SCATTERED,
    "in its fourth scan of four": np.where(np.arange(200) < 80, 1, 0.75),
    "in its third stochastic scan of ten": np.where(SCATTERED, 0.3, 0.2),
    "between two scans": np.full(200, 0.8),
}


def stopped_run(path, share):
    signal = np.vstack([SIGNAL[:-1], SIGNAL[-1] * share, np.zeros((5, 200))])
    return bes3t_run(path, signal, RF)


@pytest.mark.parametrize("when", CUT_OFF)
def test_a_last_row_that_was_cut_off_is_left_out(tmp_path, when):
    path = stopped_run(tmp_path / "run.DSC", CUT_OFF[when])
    run = load_run(path)
    np.testing.assert_array_equal(run.signal, SIGNAL[:-1])
    assert "number 10, looks unfinished" in said(run)
    assert load_run(path, last_row="keep").batches == 10


def test_a_whole_last_row_is_kept_unless_asked(tmp_path):
    path = stopped_run(tmp_path / "run.DSC", 1)
    assert load_run(path).batches == 10
    assert load_run(path, last_row="drop").batches == 9


@pytest.mark.parametrize("echo", [0, 3, 30, 3000])
@pytest.mark.parametrize("whole_numbers", [False, True])
@pytest.mark.parametrize("points", [18, 100])
def test_whole_batches_are_rarely_taken_as_unfinished(echo, whole_numbers, points):
    rng = np.random.default_rng(echo)
    line = 1 - 0.3 * np.exp(-(np.linspace(-8, 8, points) ** 2))
    mistakes = 0
    for batches in rng.integers(2, 30, 300):
        drift = np.exp(np.cumsum(rng.normal(0, 0.005, batches) + 1j * rng.normal(0, 0.05, batches)))
        signal = echo * drift[:, None] * line + rng.normal(size=(batches, 2 * points)).view(complex)
        signal = np.round(signal) if whole_numbers else signal
        mistakes += why_unfinished(signal, stopped=True) is not None
    assert mistakes <= 3


def test_no_row_of_a_real_run_is_taken_as_unfinished(shared_data):
    signal = load_run(shared_data / "bes3t" / "data_2d.DSC").signal
    assert [n for n in range(2, 112) if why_unfinished(signal[:n], stopped=True)] == []

"""New batches taken into an analysis, against a full fit of them all."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import endor_gui as eg
from endor_gui.analysis import incremental_steps
from endor_gui.models import MODELS
from endor_gui.models.contributions import MOST_GROUPS
from endor_gui.models.parts.pilot import spread_rows
from endor_gui.simulation import PRESETS


def first(run, count):
    return replace(run, signal=run.signal[:count], times=run.times[:count])


def grown(run, counts, settings=None):
    analysis = eg.analyse(first(run, counts[0]), settings)
    for count in counts[1:]:
        analysis = eg.finish(incremental_steps(analysis, first(run, count)))
    return analysis


def departure(updated):
    """From a full fit: of the spectrum in standard errors, and of the band's width as a share."""
    full = eg.analyse(updated.run, updated.settings, updated)
    apart = (updated.band.centre - full.band.centre).real / full.band.standard_error
    assert (bool(updated.folded), full.folded) == (True, 0)
    np.testing.assert_array_equal(updated.result.used, full.result.used)
    assert len(updated.result.contributions.shares) <= MOST_GROUPS
    wider = np.mean(updated.band.standard_error / full.band.standard_error) - 1
    return np.sqrt(np.mean(apart**2)), abs(wider)


def check(*updated):
    apart, wider = np.median([departure(each) for each in updated], axis=0)
    assert apart < 0.1
    assert wider < 0.03


@pytest.mark.parametrize("preset", PRESETS)
def test_an_updated_spectrum_is_within_a_tenth_of_an_error_of_the_full_fit(preset):
    check(grown(eg.simulate(preset, batches=315, points=120).run, [300, 301, 302, 302, 315]))


@given(st.integers(1, 5000), st.integers(20, 200))
def test_a_new_batch_replaces_at_most_one_of_the_rows_of_the_rough_fit(count, most):
    before, after = spread_rows(count, most), spread_rows(count + 1, most)
    assert len(before) == min(count, most)
    assert set(after) - set(before) <= {count}
    assert np.diff([-1, *before, count]).max() <= 1 + 3 * count / len(before)


def test_the_top_of_a_line_in_elongated_noise_is_no_bad_shot():
    runs = (eg.simulate("davies-94", batches=400, seed=seed, pickup=1.0).run for seed in range(6))
    columns = np.concatenate([eg.fit(run).weighting.shots.columns for run in runs])
    assert not (abs(columns - 149.5) < 3).any()


@pytest.mark.parametrize("model", MODELS)
def test_every_model_can_be_updated(model):
    """On a run that it fits. Under phase noise, a homoscedastic update strays by 0.16 errors."""
    preset = PRESETS["davies-263" if MODELS[model].noise == "constant" else "mims-94"].ideal()
    size = {"batches": 126, "points": 60, "strength": 60}
    size |= {"drift_rad": 0.05} if model == "averaging" else {}
    runs = (eg.simulate(preset, seed=seed, **size).run for seed in range(5))
    check(*(grown(run, [120, 121, 126], eg.Settings(model)) for run in runs))


def test_an_update_leaves_out_what_a_full_fit_does_and_reads_no_old_batch():
    run = eg.simulate(batches=210, points=100, faults={203: "spike"}).run
    run.signal[205, 3], run.signal[206] = np.nan, 0
    before = eg.analyse(first(run, 200), eg.Settings(excluded=(207,)))
    updated = eg.finish(incremental_steps(before, run))
    check(updated)
    assert np.count_nonzero(updated.result.weighting.shots.rows == 203) == 3
    forgotten = replace(run, signal=np.where(np.arange(210)[:, None] < 150, np.nan, run.signal))
    again = eg.finish(incremental_steps(before, forgotten))
    np.testing.assert_array_equal(again.result.kappa, updated.result.kappa)


@pytest.mark.parametrize("counts", [(20, 21), (120, 200)])
def test_a_short_run_or_one_that_has_grown_by_much_is_refitted(counts):
    assert grown(eg.simulate(points=50).run, counts).folded == 0

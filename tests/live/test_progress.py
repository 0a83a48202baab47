from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from endor_gui.analysis import analyse
from endor_gui.findings.wording import forecast as say
from endor_gui.formats.runs.batches import keep_batches
from endor_gui.inference.snr import point_noise
from endor_gui.live import duration_text, outlook
from endor_gui.live.peak import true_peak
from endor_gui.simulation import PRESETS, simulate
from tests.live.watching import QUICK
from tests.validation.alerts import forecast_ratios


@pytest.fixture(scope="module")
def steady():
    return analyse(simulate(batches=100, drift_rad=0).run, QUICK)


@pytest.mark.parametrize(("preset", "batches"), [("mims-94", 200), ("fluorine", 600)])
def test_a_forecast_at_a_quarter_of_the_way_is_near_and_its_range_holds(preset, batches):
    ratios, held = np.array([forecast_ratios(preset, seed, batches)[:2] for seed in range(12)]).T
    assert np.median(abs(ratios - 1)) < 0.25
    assert held.sum() >= 9


def test_the_peak_of_a_weak_run_is_not_lifted_by_its_noise():
    shown, found, true = [], [], []
    for seed in range(12):
        simulation = simulate("fluorine", seed=seed, batches=200)
        analysis = analyse(simulation.run, QUICK)
        truth = simulation.spectrum - np.median(simulation.spectrum)
        scale = np.polyfit(truth, analysis.result.spectrum, 1)[0]
        true.append(np.abs(scale * truth / point_noise(analysis.result)).max())
        shown.append(analysis.snr)
        found.append(true_peak(analysis).snr)
    assert np.mean(shown) > 1.1 * np.mean(true)
    assert np.mean(found) == pytest.approx(np.mean(true), rel=0.06)


def test_a_steady_run_follows_the_root_law_and_doubles_in_three_times_as_long(steady):
    view = outlook(steady, 2 * steady.snr)
    np.testing.assert_allclose(view.snr[20:], view.root_law[20:], rtol=0.05)
    assert view.forecast.seconds == pytest.approx(3 * 100 * 60, rel=0.1)
    assert view.time[-1] == 6000
    assert duration_text(view.forecast.seconds) in view.headline


@given(factor=st.floats(1.01, 50))
def test_the_range_holds_the_forecast_and_the_curve_meets_the_target(steady, factor):
    forecast = outlook(steady, factor * steady.snr).forecast
    least, most = forecast.batches_range
    assert 0 < least <= forecast.batches <= most
    reached = np.interp(forecast.batches, forecast.ahead, forecast.snr)
    assert reached == pytest.approx(forecast.target, rel=0.02)


def test_a_fallen_echo_lengthens_the_forecast(steady):
    fallen = analyse(simulate(batches=150, drift_rad=0, faults={100: "echo-loss"}).run, QUICK)
    ratio = outlook(fallen, 60).forecast.seconds / outlook(steady, 60).forecast.seconds
    assert ratio == pytest.approx(1 / 0.4**2, rel=0.25)


def test_a_sudden_fall_shows_in_the_forecast_within_five_batches(steady):
    fallen = analyse(simulate(batches=105, drift_rad=0, faults={100: "echo-loss"}).run)
    assert outlook(fallen, 60).forecast.seconds > 4 * outlook(steady, 60).forecast.seconds


def test_without_times_it_counts_batches_unless_told_the_pace(steady):
    untimed = analyse(replace(steady.run, times=None), QUICK)
    view = outlook(untimed, 60)
    assert (view.forecast.seconds, view.time, view.hourly_gain) == (None, None, None)
    assert view.headline.endswith("batches left")
    assert outlook(untimed, 60, 30.0).forecast.seconds == pytest.approx(30 * view.forecast.batches)


def test_pure_noise_gets_no_forecast_and_reaches_no_target():
    view = outlook(analyse(simulate(batches=30, strength=0).run), 4)
    assert (view.forecast, view.reached) == (None, False)
    assert "too weak" in view.verdict


@pytest.mark.parametrize(
    ("seconds", "text"),
    [(40, "40 s"), (59.9, "1 min"), (3599, "1 h"), (7800, "2 h 10 min"), (273_600, "3 d 4 h")],
)
def test_durations_read_as_people_say_them(seconds, text):
    assert duration_text(seconds) == text


def test_a_flat_region_that_is_quiet_by_chance_reaches_no_target():
    noise = analyse(simulate(batches=20, strength=0.0).run)
    view = outlook(replace(noise, snr=12.0), target_snr=10)
    assert (view.reached, view.forecast) == (False, None)


def falling(preset, rate, batches, **more):
    """The echo loses this share of itself in each batch."""
    decay = 1 - (1 - rate) ** PRESETS[preset].drift_batches
    return simulate(preset, batches=batches, decay=decay, **more).run


@pytest.mark.parametrize("preset", ["davies-263", "mims-94"])
def test_a_falling_echo_puts_a_far_target_out_of_reach_and_delays_a_near_one(preset):
    run = falling(preset, 0.008, 400)
    early, last = analyse(keep_batches(run, slice(80))), analyse(run).snr
    view = outlook(early, 1.4 * last)
    assert (view.forecast, view.decay) == (None, pytest.approx(0.016, rel=0.3))
    assert say.OUT_OF_REACH.matches(view.obstacle)
    assert view.obstacle.numbers["ceiling"] == pytest.approx(last, rel=0.15)
    assert "retune" in view.headline
    near = outlook(early, 1.03 * early.snr)
    assert near.obstacle is None
    assert np.isfinite(near.forecast.batches_range).all()
    assert say.OUT_OF_REACH.matches(outlook(early).obstacle)


def test_a_retune_brings_the_target_back_within_reach():
    run = falling("davies-263", 0.01, 100, drift_rad=0)
    fresh = simulate(batches=12, drift_rad=0, seed=1).run.signal
    fresh = fresh * np.exp(1j * np.angle(run.signal.mean() / fresh.mean()))
    assert outlook(analyse(run, QUICK), 40).forecast is None
    retuned = replace(run, signal=np.vstack([run.signal, fresh]), times=None)
    assert outlook(analyse(retuned, QUICK), 40).forecast is not None


@pytest.mark.parametrize("preset", ["davies-263", "davies-94"])
@pytest.mark.parametrize("batches", [63, 70, 100])
def test_one_step_of_the_echo_is_no_decay(preset, batches):
    run = simulate(preset, batches=batches, faults={60: "echo-loss"}).run
    assert outlook(analyse(run, QUICK)).decay == 0

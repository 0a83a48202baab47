"""The default analysis on a flawed spectrometer: a short form of `dev.py evidence`."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import endor_gui as eg
from endor_gui.estimators.axis_noise import AxisNoise
from endor_gui.findings.wording.fitting import NOT_THE_LARGEST
from endor_gui.inference.uncertainty import uncertainty_of
from endor_gui.models.parts.echo_path import EchoPath
from tests.numerics.bench_top import FLAWS, MIXTURES, Bench, measure
from tests.numerics.kinds import make, relative_error
from tests.validation import flaw_trials as trials
from tests.validation.flaws import DATA_2D

ROWS = FLAWS | MIXTURES
EVERY = ROWS["All at once, RF upwards"][0]
# Drift within a sweep in random order is noise across the echo, which the oracle is spared.
BEYOND_REACH = {"Random, out of phase, noisy, pickup": 1.25}


def flaws_of(result):
    return {flaw.kind: flaw for flaw in eg.goodness_of_fit(result).flaws}


@pytest.mark.parametrize("name", ROWS)
def test_the_spectrum_is_near_the_oracles_and_its_band_holds(name):
    bench, limit = ROWS[name]
    errors, held, passed = [], [], []
    for made in (measure(bench, seed) for seed in range(7)):
        result = eg.fit(made.run)
        errors.append(made.relative_error(result.spectrum))
        held.append(trials.held(eg.confidence_band(result), made.spectrum).mean())
        passed.append(eg.goodness_of_fit(result).passed)
    assert np.median(errors) <= BEYOND_REACH.get(name, limit)
    assert 0.92 <= np.mean(held) <= 0.985
    assert sum(passed) >= 6


@pytest.mark.parametrize("flaw", [{"gain_flicker": 1}, {"phase_flicker": 4}, {"pickup": 4}])
def test_uneven_noise_makes_no_line_and_no_difference(flaw):
    found = np.concatenate([trials.honesty(Bench(40, 150, **flaw), seed) for seed in range(6)])
    assert found[:, 3].sum() <= 2
    assert found[::2, 4].sum() <= 2


def test_the_models_own_tests_are_fooled_by_flicker():
    first, second = (eg.fit(measure(seed=seed, gain_flicker=1).run) for seed in (0, 1))
    assert eg.difference_test(first, second, "asymptotic").rejected
    assert eg.difference_test(first, second).method == "empirical"


@pytest.mark.parametrize(("order", "share"), [("up", 0.9), ("down", -0.9), ("random", 0)])
def test_the_order_comes_from_the_user_the_file_or_the_data(order, share):
    run = measure(order=order).run
    found = eg.fit(run).sweep
    assert (found.order, found.source) == (order, "data")
    assert found.share == pytest.approx(share, abs=0.02)
    assert eg.fit(replace(run, order=order)).sweep.source == "file"
    assert "as you set it" in eg.fit(run, order=order).sweep.sentence


def test_a_wrong_order_is_overruled_in_a_file_and_pointed_out_to_a_user():
    made = measure(order="up")
    overruled = eg.fit(replace(made.run, order="random"))
    assert made.relative_error(overruled.spectrum) < 1.05
    assert "though the file says random" in overruled.sweep.sentence
    obeyed = eg.fit(made.run, order="random")
    assert obeyed.sweep.share == 0
    assert not flaws_of(obeyed)["wrong order"].dealt_with
    assert not eg.goodness_of_fit(obeyed).passed


def test_under_steady_drift_a_sloping_baseline_stays_if_the_file_says_random():
    made = measure(order="random", told=True, wobble=0, drift=0, bump=np.linspace(-0.1, 0.1, 300))
    assert made.relative_error(eg.fit(made.run).spectrum) < 1.08


def test_a_falling_axis_and_a_crop_keep_the_meaning_of_upwards():
    made = measure(order="up")
    mirrored = eg.Run(made.run.signal[:, ::-1], made.run.axis[::-1])
    for result in (eg.fit(mirrored), eg.fit(made.run, crop=(385, 410))):
        assert result.sweep.share == pytest.approx(0.9, abs=0.03)


@pytest.mark.parametrize("how", trials.SURVIVALS)
def test_the_sweep_survives_batches_that_are_not_plain(how):
    error, held = np.mean([trials.survival(how, seed) for seed in range(3)], axis=0)
    assert error < 1.08
    assert held > 0.92


@given(st.integers(0, 1000), st.integers(5, 20))
def test_the_echos_path_is_exact_for_a_quartic_on_each_side_of_a_jump(seed, jump):
    rng = np.random.default_rng(seed)
    gaps = rng.uniform(0.8, 1.2, 25)
    time = np.append(0, np.cumsum(gaps)) / 25
    course = np.polynomial.Polynomial(rng.uniform(-0.2, 0.2, (5, 2)) @ [1, 1j] + [0, 3j, 0, 0, 0])
    echo = np.exp(course(time) + 2j * (np.arange(26) >= jump))
    path = EchoPath.of(echo, np.ones(26, bool), gaps, np.ones(26))
    whole = (path.margin >= 2) | (np.count_nonzero(path.margin <= 0) == 4)
    assert path.margin[jump] <= 0
    np.testing.assert_allclose(path.rate[whole], course.deriv()(time)[whole] / 25, atol=1e-7)


@given(st.integers(0, 1000), st.integers(16, 60))
def test_whitening_can_be_undone_and_weighing_is_the_precision(seed, points):
    rng = np.random.default_rng(seed)
    noise = AxisNoise(*rng.uniform(1, 9, (2, points)))
    rows = rng.standard_normal((3, points, 2)) @ [1, 1j]
    back = noise.restore(noise.whiten(rows))
    np.testing.assert_allclose(np.diff(back), np.diff(rows), atol=1e-9)
    mix = noise.restore(np.eye(points))
    np.testing.assert_allclose(noise.weigh(rows) @ (mix.T @ mix), rows, atol=1e-9)


def test_bad_shots_are_counted_and_the_raw_data_stay():
    made = measure(shots=0.002, phase_flicker=4, order="up")
    before = made.run.signal.copy()
    result = eg.fit(made.run)
    assert len(result.weighting.shots.rows) == pytest.approx(made.shots, abs=1)
    assert f"{len(result.weighting.shots.rows)} bad shots" in flaws_of(result)["bad shots"].text
    np.testing.assert_array_equal(made.run.signal, before)


def test_a_tall_line_that_appears_late_is_not_taken_for_bad_shots():
    result = eg.fit(measure(strength=300, echo=1e4, late_line=0.5).run)
    assert len(result.weighting.shots.rows) <= 2
    assert not eg.goodness_of_fit(result).passed


@pytest.mark.parametrize(
    ("flaw", "kind", "cost"),
    [
        ({"gain_flicker": 1}, "gain flicker", 1 - 1 / (1 + 0.8 * 0.85)),
        ({"pickup": 4}, "pickup", 1 - 1 / 2.5),
        ({"loud": 0.2}, "loud batches", 0.2 * 8 / 9),
        ({"decay": 0.5}, "echo loss", 0.42),
        ({"phase_flicker": 4}, "phase flicker", 0),
    ],
)
def test_a_flaw_that_is_dealt_with_is_a_note_with_its_cost(flaw, kind, cost):
    found = flaws_of(eg.fit(measure(**flaw).run))[kind]
    assert found.dealt_with
    assert found.cost == pytest.approx(cost, abs=0.08)


def test_flicker_in_order_brings_the_advice_to_sweep_at_random():
    flaws = [flaws_of(eg.fit(measure(gain_flicker=1, order=x).run)) for x in ("up", "random")]
    assert "random order" in flaws[0]["order"].advice
    assert "order" not in flaws[1]
    assert not flaws_of(eg.fit(measure(decay=0).run))


def test_a_line_that_appears_is_placed_and_shown_early_and_late():
    goodness = eg.goodness_of_fit(eg.fit(measure(EVERY, late_line=0.5, pickup=1).run))
    ((low, high),), halves, at = goodness.flaws[0].where, goodness.halves, 254
    assert not goodness.passed
    assert low < 414 < high
    assert halves.split == pytest.approx(50, abs=8)
    assert halves.late[at] - halves.early[at] > 2 * halves.late_error[at]
    assert "MHz" in goodness.verdict


def test_a_growing_baseline_is_called_one_and_sized_against_the_band():
    band = eg.confidence_band(eg.fit(measure().run))
    heated = measure(heating=2 * np.median(band.upper - band.lower))
    verdict = eg.goodness_of_fit(eg.fit(heated.run)).verdict
    assert verdict.startswith("A baseline is growing at 38")
    assert float(verdict.split("by ")[1].split()[0]) == pytest.approx(2, abs=0.6)
    assert "RF heating" in verdict


def test_running_sums_that_reach_the_fit_do_not_pass():
    run = measure(drift=0.2).run
    means = np.cumsum(run.signal, axis=0) / np.arange(1, 101)[:, None]
    assert not eg.goodness_of_fit(eg.fit(eg.Run(means, run.axis))).passed


def test_noise_that_lasts_for_several_batches_widens_the_band():
    held = []
    for seed in range(4):
        made, rng = measure(seed=seed, batches=120), np.random.default_rng(seed)
        slow = np.repeat(rng.standard_normal((30, 300)), 4, axis=0)
        echo = made.run.signal.mean(axis=1, keepdims=True)
        result = eg.fit(replace(made.run, signal=made.run.signal + echo * slow / 570))
        held.append(trials.held(eg.confidence_band(result), made.spectrum).mean())
    assert np.mean(held) > 0.92
    assert flaws_of(result)["lasting noise"].dealt_with


@pytest.mark.parametrize("batches", [1, 3])
def test_too_few_batches_are_said_not_to_be_checked(batches):
    goodness = eg.goodness_of_fit(eg.fit(measure(batches=batches, strength=80).run))
    assert not goodness.checked
    assert "too few" in goodness.verdict


def test_the_band_makes_no_jump_as_it_changes_over_to_the_scatter():
    def steps(seed, last):
        run, counts = measure(seed=seed, strength=60, drift=0.3, decay=0).run, range(2, last)
        bands = [eg.confidence_band(eg.fit(eg.Run(run.signal[:n], run.axis))) for n in counts]
        assert [band.method for band in bands[:2]] == ["asymptotic", "empirical"]
        return np.diff(np.log([np.mean(x.upper - x.lower) for x in bands] * np.sqrt(counts)))

    # The step from two batches to three scatters by 0.04.
    assert abs(np.mean([steps(seed, 4) for seed in range(20)])) < 0.1
    assert np.abs(steps(0, 40)[1:]).max() < 0.1


def test_band_covariance_draws_and_uncertainty_tell_one_story():
    result = eg.fit(measure(batches=40, points=60, gain_flicker=1, pickup=3, strength=20).run)
    band, covariance = eg.confidence_band(result), eg.spectrum_covariance(result)
    np.testing.assert_allclose(np.diag(covariance), band.standard_error**2, rtol=1e-6)
    assert np.median(uncertainty_of(result).variance / np.diag(covariance)) == pytest.approx(
        1, abs=0.1
    )
    assert np.mean(np.diag(covariance, 1)) > 0.05 * np.mean(np.diag(covariance))


def test_the_scatter_is_the_plain_standard_error_of_a_mean():
    run = measure(batches=400, points=40, drift=0, decay=0, gain_flicker=2, memory=4).run
    turned = (run.signal * np.exp(-1j * np.angle(run.signal.mean()))).real
    centred = turned - turned.mean(axis=1, keepdims=True)
    result = eg.fit(eg.Run(turned, run.axis), "averaging")
    plain = centred.std(axis=0, ddof=1) / np.sqrt(400) / np.linalg.norm(centred.mean(axis=0))
    band = eg.confidence_band(result)
    assert band.method == "empirical"
    assert np.median(band.standard_error / plain) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("changes", [{}, {"cancelled": True}, {"lag": 0.6}, {"strength": 800}])
def test_a_large_wave_does_not_fool_the_phasing(changes):
    errors = []
    for made in (measure(seed=seed, wave=3, **changes) for seed in range(15)):
        result = eg.fit(made.run)
        errors.append(made.relative_error(result.spectrum))
        assert result.spectrum @ made.spectrum > 0
        assert not NOT_THE_LARGEST.among(result.notices).numbers["by_echo"]
    assert np.median(errors) < 1.1


@pytest.mark.parametrize("changes", [{}, {"cancelled": True}, {"lag": 0.6}])
def test_broad_lines_are_phased_no_worse_than_by_the_largest_spectrum(changes):
    errors = []
    for made in (measure(seed=s, kappa=trials.broad_lines(0.3), **changes) for s in range(3)):
        fits = eg.fit(made.run), eg.fit(made.run, "smooth", "noise-corrected")
        errors.append([made.relative_error(each.spectrum) for each in fits])
    ours, theirs = np.mean(errors, axis=0)
    assert ours < 1.03 * theirs


def test_weak_batches_do_not_follow_the_flicker():
    runs = (measure(seed=seed, strength=3, phase_flicker=4) for seed in range(16))
    # About one run in twenty does. Under the smooth model nearly all do.
    assert sum(made.relative_error(eg.fit(made.run).spectrum) > 1.1 for made in runs) <= 4


def test_a_phase_that_leaves_the_echo_is_followed_under_flicker_too():
    made = measure(gain_flicker=1, strength=20)
    echo = made.run.signal.mean(axis=1, keepdims=True)
    turn = np.exp(2j * np.linspace(0, 1, 100))[:, None]
    result = eg.fit(replace(made.run, signal=echo + turn * (made.run.signal - echo)))
    assert np.ptp(np.unwrap(np.angle(result.phi / result.echo))) == pytest.approx(2, abs=0.3)


def test_echo_phased_averaging_is_what_a_lab_does_by_hand():
    run = measure(drift=3).run
    echo = run.signal.mean(axis=1, keepdims=True)
    plain = ((run.signal - echo) * np.abs(echo) / echo).mean(axis=0)
    result = eg.fit(run, "echo-phased", 0.0)
    np.testing.assert_allclose(result.kappa, plain / np.linalg.norm(plain), atol=1e-9)
    rows = {row.model: row for row in eg.model_table(eg.fit(run))}
    assert rows["auto"].time_saved_on_echo == pytest.approx(0, abs=0.05)
    assert rows["echo-phased"].time_saved > 0.3


def test_a_ramp_does_not_raise_the_averages_snr():
    analysis = eg.analyse(measure(order="up", decay=0.5).run)
    assert analysis.average_snr < analysis.snr / 3


@settings(max_examples=6)
@given(st.sampled_from([1e-9, 1e6]), st.floats(-3, 3))
def test_units_and_phase_leave_the_corrections_alone(scale, angle):
    run = measure(EVERY, batches=30, points=100, strength=30).run
    changed = replace(run, signal=scale * np.exp(1j * angle) * run.signal)
    np.testing.assert_allclose(eg.fit(changed).spectrum, eg.fit(run).spectrum, atol=1e-3)


@settings(max_examples=40)
@given(st.integers(0, 10**4), st.integers(1, 14), st.integers(4, 40), st.integers(0, 7))
def test_any_small_run_gets_finite_answers(seed, batches, points, form):
    run = measure(EVERY, seed, batches=batches, points=points, strength=40, cancelled=form == 1).run
    signal = {2: run.signal.real, 3: np.round(run.signal / 300), 4: np.abs(run.signal)}.get(
        form, run.signal
    )
    if form == 5:
        signal = signal[np.arange(batches) // 2]
    axis = np.random.default_rng(seed).permutation(run.axis) if form == 6 else run.axis
    with np.errstate(all="raise", under="ignore"):
        analysis = eg.analyse(eg.Run(signal, axis))
    assert np.isfinite(
        [analysis.band.lower, analysis.band.upper, analysis.uncertainty.variance]
    ).all()
    assert np.isfinite(analysis.snr)


@pytest.mark.skipif(not DATA_2D.exists(), reason="needs the public data")
def test_random_halves_of_a_real_run_agree():
    run = eg.load_run(DATA_2D)
    assert eg.analyse(run).band.reliable
    assert sum(trials.split_differs(run, seed) for seed in range(10)) <= 2


def test_a_phase_that_is_new_in_every_batch_is_not_locked_to_the_echo():
    made = make(batches=60, strength=30, jitter=9, phase_noise=10)
    assert relative_error(eg.fit(made.run), made) < 1.2

"""What holds for every fit, and what becomes of odd data."""

import subprocess
import sys
from functools import partial
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import endor_gui as eg
from endor_gui.estimators.sym import normalised
from endor_gui.findings.wording import fitting as say
from endor_gui.models import MODELS
from endor_gui.models.batches import Batches
from endor_gui.models.parts.drift import free_drift
from endor_gui.models.parts.noise import NOISES
from endor_gui.models.parts.smooth_drift import SmoothDrift
from endor_gui.models.solving import block_ascent, estimation, joint_ascent
from endor_gui.models.solving.first_guess import first_sample
from endor_gui.simulation import PRESETS
from tests.numerics import paper
from tests.numerics.kinds import AWKWARD, DESIGNED, Kind, error, make, relative_error

PAPERS = ("averaging", "homoscedastic", "heteroscedastic")
SMALL = Kind(20, 40, 80, drift=1.5, phase_noise=10)

each_model = pytest.mark.parametrize("model", MODELS)
seeds = st.integers(0, 10_000)


def told(result, kind):
    return kind.among(result.notices)


@given(seeds, st.sampled_from([*PAPERS, "free-noise"]), st.sampled_from([0, 10]))
def test_the_likelihood_is_that_of_the_reported_parameters(seed, model, phase_noise):
    run = make(SMALL, seed, phase_noise=phase_noise).run
    fit = eg.fit(run, model)
    plain = paper.log_likelihood(
        run.signal, fit.psi, fit.phi, fit.kappa + fit.c, fit.noise_covariance
    )
    assert fit.log_likelihood == pytest.approx(plain, abs=1e-5)
    if model == "heteroscedastic":
        expected = paper.covariances(fit.psi, fit.sigma_tilde, fit.sigma0)
        np.testing.assert_allclose(fit.noise_covariance, expected, atol=1e-8)


@given(seeds, st.sampled_from(list(MODELS)), st.integers(1, 30), st.sampled_from([0, 10]))
def test_kappa_is_normalised_and_the_trace_ends_at_the_likelihood(
    seed, model, batches, phase_noise
):
    result = eg.fit(make(SMALL, seed, batches=batches, phase_noise=phase_noise).run, model)
    assert result.trace[-1] == result.log_likelihood
    assert abs(result.kappa.mean()) < 1e-10
    assert np.linalg.norm(result.kappa) == pytest.approx(1)
    assert result.noise_covariance.shape == (batches, 2, 2)


@given(seeds, st.sampled_from(list(NOISES)), st.booleans())
def test_no_round_of_updates_lowers_the_likelihood(seed, noise, smooth):
    """A fit drops a round that does, so its trace cannot show this."""
    run = make(SMALL, seed).run
    batches = Batches.of(run, np.arange(run.batches), np.arange(run.points))
    kappa = normalised(batches.centred[0])
    noise = NOISES[noise](first_sample(batches, batches.project(kappa)), batches.mean, 1e-12)
    level = (SMALL.strength / batches.unit) ** 2
    part = SmoothDrift(np.ones(40, complex), batches.gaps, level, 0.01 * level, 0.01 * level)
    values = []
    for _ in range(6):
        state = block_ascent.evaluate(batches, part if smooth else free_drift, kappa, noise)
        values.append(block_ascent.log_likelihood(batches, state))
        kappa, noise = block_ascent.advance(batches, state)
    assert np.diff(values).min() > -1e-6
    assert values[-1] > values[0] + 1


@pytest.mark.parametrize("model", ["homoscedastic", "heteroscedastic", "free-noise"])
def test_a_fit_that_is_cut_short_says_so(model, monkeypatch):
    run = make(SMALL, strength=8).run
    whole = eg.fit(run, model)
    monkeypatch.setattr(estimation, "ascend", partial(_at_most_two, estimation.ascend))
    monkeypatch.setattr(joint_ascent, "_MOST_ITERATIONS", 2)
    short = eg.fit(run, model)
    assert short.log_likelihood < whole.log_likelihood
    assert (whole.converged, short.converged) == (True, False)
    assert told(short, say.NOT_CONVERGED)


def _at_most_two(ascend, *arguments):
    return ascend(*arguments[:4], most=2)


@given(seeds, st.sampled_from(PAPERS), st.sampled_from([1e-9, 1, 1e6]), st.floats(-3, 3))
def test_units_phase_and_order_leave_the_spectrum_alone(seed, model, scale, angle):
    run = make(SMALL, seed).run
    order = np.random.default_rng(seed).permutation(run.batches)
    changed = eg.Run(scale * np.exp(1j * angle) * run.signal[order], run.axis)
    np.testing.assert_allclose(
        eg.fit(changed, model).spectrum, eg.fit(run, model).spectrum, atol=1e-5
    )


@pytest.mark.parametrize("model", ["smooth", "free-noise", "auto"])
@pytest.mark.parametrize("factor", [1e-9, 1e6 * np.exp(2j)])
def test_units_and_phase_leave_our_models_alone_too(model, factor):
    run = make(SMALL).run
    changed = eg.Run(factor * run.signal, run.axis, times=run.times)
    np.testing.assert_allclose(
        eg.fit(changed, model).spectrum, eg.fit(run, model).spectrum, atol=1e-5
    )


@each_model
def test_a_fit_reports_each_iteration_and_can_stop_there(model):
    run, steps = make(SMALL).run, []
    result = eg.finish(eg.fit_steps(run, model), steps.append)
    reported = [step.log_likelihood for step in steps if step.log_likelihood is not None]
    assert reported == list(result.trace)
    job = eg.fit_steps(run, model)
    next(job)
    job.close()
    assert list(job) == []


@each_model
@pytest.mark.parametrize("batches", [1, 2, 3])
def test_the_first_batches_give_a_spectrum_and_a_band(model, batches):
    made = make(batches=batches, strength=100, drift=0.3)
    analysis = eg.analyse(made.run, eg.Settings(model))
    assert relative_error(analysis.result, made) < 1.1
    band = analysis.band
    assert np.mean((band.lower < made.spectrum) & (made.spectrum < band.upper)) > 0.88
    assert batches > 1 or told(analysis.result, say.ONE_BATCH)


@each_model
def test_real_data_have_no_wave(model):
    made = make(SMALL, drift=0, phase_noise=0, wave=0)
    turned = made.run.signal * np.exp(-1j * np.angle(made.phi[0]))
    analysis = eg.analyse(eg.Run(turned.real, made.run.axis), eg.Settings(model))
    assert told(analysis.result, say.ONE_CHANNEL)
    assert np.abs(analysis.result.wave).max() < 1e-9
    assert relative_error(analysis.result, made) < 1.3
    assert analysis.band.reliable


@each_model
def test_data_free_of_noise_are_fitted_exactly(model):
    steady = model in ("averaging", "echo-phased")
    made = make(SMALL, drift=0 if steady else 2)
    phi = made.phi[:1].repeat(40) if steady else made.phi
    run = eg.Run(100 + np.outer(phi, made.kappa), made.run.axis)
    result = eg.analyse(run, eg.Settings(model)).result
    np.testing.assert_allclose(result.spectrum, made.spectrum, atol=1e-6)
    assert told(result, say.NOISE_FREE)


@each_model
@pytest.mark.parametrize("value", [0, 3 + 4j, np.nan])
def test_data_without_a_spectrum_are_refused(model, value):
    with pytest.raises(eg.InputError, match=r"constant|NaN"):
        eg.fit(eg.Run(np.full((10, 20), value), np.arange(20)), model)


@pytest.mark.parametrize("scale", [1e-160, 1e160])
def test_values_too_large_or_small_to_square_are_refused(scale):
    run = make(SMALL).run
    with pytest.raises(eg.InputError, match="Rescale"):
        eg.fit(eg.Run(scale * run.signal, run.axis))


def test_a_batch_or_a_point_with_nan_is_left_out_with_a_notice():
    run = make(SMALL).run
    signal = run.signal.copy()
    signal[3, 7] = np.inf
    signal[:, 11] = np.nan
    result = eg.fit(eg.Run(signal, run.axis))
    assert (result.batches, result.points) == (39, 79)
    assert "batch 4" in told(result, say.NAN_BATCHES)
    assert "1 of 80 points" in told(result, say.NAN_POINTS)


@each_model
@pytest.mark.parametrize("seed", range(3))
def test_pure_noise_gets_no_confident_band(model, seed):
    band = eg.analyse(make(seed=seed, strength=0, batches=50).run, eg.Settings(model)).band
    assert not band.reliable
    assert band.notices


def test_leaving_out_and_cropping_equal_fitting_less():
    run = make(SMALL).run
    part = eg.fit(run, "homoscedastic", excluded=(0, 5), crop=(410, 390))
    keep = (run.axis >= 390) & (run.axis <= 410)
    less = eg.Run(np.delete(run.signal, (0, 5), axis=0)[:, keep], run.axis[keep])
    np.testing.assert_allclose(part.kappa, eg.fit(less, "homoscedastic").kappa, atol=1e-9)


def test_a_batch_of_weight_four_counts_as_four():
    run = make(batches=80, drift=0).run
    signal = np.vstack([run.signal[:40], run.signal[40:].reshape(10, 4, -1).mean(axis=1)])
    merged = eg.Run(signal, run.axis, weights=[1] * 40 + [4] * 10)
    whole, weighted = eg.fit(run, "averaging"), eg.fit(merged, "averaging")
    np.testing.assert_allclose(weighted.spectrum, whole.spectrum, atol=1e-3)
    np.testing.assert_allclose(weighted.kappa_noise, whole.kappa_noise, rtol=0.1, atol=1e-6)


def test_with_no_phase_noise_the_heteroscedastic_fit_is_the_homoscedastic_one():
    run = make().run
    result = eg.fit(run, "heteroscedastic")
    assert result.phase_noise_rad == 0
    assert result.log_likelihood == pytest.approx(eg.fit(run, "homoscedastic").log_likelihood)


def test_a_floor_holds_and_is_reported():
    result = eg.fit(make(SMALL).run, "heteroscedastic", noise_floor=2.0)
    assert np.linalg.eigvalsh(result.sigma0)[0] == pytest.approx(2.0, rel=0.01)
    assert result.on_boundary
    assert told(result, say.ON_FLOOR)


@pytest.mark.parametrize("seed", range(4))
def test_few_batches_do_not_drive_the_heteroscedastic_fit_to_copy_one(seed):
    made = make(seed=seed, batches=5, strength=25, phase_noise=40)
    result = eg.fit(made.run, "heteroscedastic")
    assert relative_error(result, made) < 1.5
    assert told(result, say.NO_MAXIMUM)


@pytest.mark.parametrize("name", DESIGNED)
def test_auto_is_near_the_oracle(name):
    kind, limit = DESIGNED[name]
    runs = (make(kind, seed) for seed in range(9))
    assert np.median([relative_error(eg.fit(made.run), made) for made in runs]) <= limit


@pytest.mark.parametrize("name", AWKWARD)
def test_auto_is_not_embarrassed(name):
    phasing = "minimum" if AWKWARD[name].wave > 1 else "noise-corrected"
    # The errors of short runs scatter widely, so their median needs many.
    runs = (make(AWKWARD[name], seed) for seed in range(251 if AWKWARD[name].batches <= 20 else 9))
    errors = [relative_error(eg.fit(made.run, "auto", phasing), made) for made in runs]
    assert np.median(errors) <= 1.15
    assert np.quantile(errors, 0.9) < 2


@pytest.mark.parametrize(
    ("preset", "noise"), [("davies-263", "constant"), ("mims-94", "phase"), ("davies-94", "free")]
)
def test_auto_picks_the_noise_and_keeps_to_it_as_the_run_grows(preset, noise):
    # Unless a cancelled echo drifts, its phase noise is a constant noise too.
    drift = {"drift_batches": 60, "drift_rad": 2.0} if noise == "free" else {}
    run, result, choices = eg.simulate(PRESETS[preset].ideal(), batches=60, **drift).run, None, []
    for batches in range(3, 61):
        result = eg.fit(eg.Run(run.signal[:batches], run.axis), start=result)
        choices.append((result.drift, result.noise))
    assert result.noise == noise
    assert "because" in result.choice
    assert sum(a != b for a, b in pairwise(choices)) <= 2


@pytest.mark.parametrize("phasing", ["maximum", "noise-corrected", "minimum", 0.7])
@pytest.mark.parametrize("flip", [False, True])
def test_phasing_leaves_the_fitted_signal_alone(phasing, flip):
    def fitted(result):
        return result.psi[:, None] + result.phi[:, None] * (result.kappa + result.c)

    run = make(SMALL).run
    first = eg.fit(run, "heteroscedastic")
    turned = eg.rephase(first, phasing, flip)
    np.testing.assert_allclose(fitted(turned), fitted(first))
    assert turned.trace is first.trace
    straight = eg.fit(run, "heteroscedastic", phasing)
    np.testing.assert_allclose(turned.kappa, straight.kappa * (-1 if flip else 1), atol=1e-9)


def test_elongated_noise_misleads_the_maximum_method_only():
    said = 0
    for made in (make(seed=seed, drift=0, strength=5, phase_noise=40) for seed in range(5)):
        corrected = eg.fit(made.run, "averaging")
        maximum = eg.rephase(corrected, "maximum")
        assert error(maximum.spectrum, made.spectrum) > 5 * error(corrected.spectrum, made.spectrum)
        said += bool(told(maximum, say.MAXIMUM_MISLED))
    assert said >= 4


def test_a_wave_that_has_taken_the_spectrums_place_is_pointed_out():
    assert told(eg.fit(make(wave=2).run, "auto", "noise-corrected"), say.SWAPPED)
    assert not any(eg.fit(make(kind).run).notices for kind, _ in DESIGNED.values())


def test_an_open_phase_or_sign_is_said_to_be_open():
    made = make(strength=30, echo=0)
    turn = np.exp(2j * np.pi * np.arange(300) / 100) / np.sqrt(300)
    for kappa, kind in ((turn, say.PHASE_OPEN), (turn.real, say.SIGN_OPEN)):
        signal = made.run.signal + np.outer(made.phi, kappa - made.kappa)
        result = eg.fit(eg.Run(signal, made.run.axis))
        assert told(result, kind)
        assert not eg.confidence_band(result).reliable


@pytest.mark.parametrize(
    "arguments",
    [{"model": "best"}, {"phasing": "upright"}, {"noise_floor": -1}, {"crop": (0, 1)}],
)
def test_bad_arguments_are_input_errors(arguments):
    with pytest.raises(eg.InputError):
        eg.fit(make(SMALL).run, **arguments)


def test_the_numerics_load_no_qt():
    script = (
        "import sys, endor_gui as eg; eg.analyse(eg.simulate(batches=9).run); "
        "sys.exit('PySide6' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


@pytest.mark.parametrize("channels", [[1, 1j], [1, 0]])
def test_a_few_sharp_lines_do_not_inflate_the_noise_of_one_batch(channels):
    axis, found = np.linspace(9, 11, 200), []
    lines = sum(np.exp(-(((axis - centre) / 0.008) ** 2) / 2) for centre in (9.6, 10.1, 10.4))
    for seed in range(10):
        noise = np.random.default_rng(seed).standard_normal((200, 2)) @ channels
        found.append(eg.fit(eg.Run(1000 - 60 * lines + noise, axis)).sigma0[0, 0])
    assert np.sqrt(np.mean(found)) == pytest.approx(1, abs=0.15)

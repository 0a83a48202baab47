"""The default model, against dense algebra and on runs made point by point in time."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import multivariate_normal

import endor_gui as eg
from endor_gui.analysis import incremental_steps
from endor_gui.estimators.sym import Sym
from endor_gui.findings.wording import checks, fitting
from endor_gui.models.auto import solving
from endor_gui.models.auto.basis import Basis
from endor_gui.models.auto.regression import Data, Regression
from tests.numerics.kinds import Kind, make, relative_error
from tests.numerics.setups import echo_phased, error, measure
from tests.validation import random_setups as trials


def over_oracle(result, made):
    ours, oracle = (error(x, made.spectrum, made.run.axis) for x in (result.spectrum, made.oracle))
    return ours / oracle


def held(result, made):
    band = eg.confidence_band(result)
    return np.mean((band.lower <= made.spectrum) & (made.spectrum <= band.upper))


def kinds(result):
    return {flaw.kind for flaw in eg.goodness_of_fit(result).flaws}


def fits(count=5, **changes):
    made = [measure(seed=seed, **changes) for seed in range(count)]
    return [(eg.fit(each.run), each) for each in made]


@pytest.mark.parametrize("seed", range(3))
def test_the_likelihood_and_the_posterior_are_those_of_a_dense_gaussian(seed):
    rng, batches, points = np.random.default_rng(seed), 5, 12
    basis = Basis(np.arange(points), np.ones(points))
    bands = len(basis.counts)
    values, (phi, drift) = (rng.normal(size=(*shape, 2)) @ [1, 1j] for shape in ((5, 12), (2, 5)))
    roots, noises = rng.normal(size=(bands, 5, 5)), rng.normal(size=(bands, batches, 2, 3))
    prior, noise = roots @ roots.mT, noises @ noises.mT
    regression = Regression(Data(basis, values, drift), phi, Sym.of(noise).inverse())
    found = regression.posterior(prior)

    design = np.stack([phi, 1j * phi, 1 + 0 * phi, 1j + 0 * phi, drift], axis=1)
    design, plain = np.stack([design.real, design.imag], axis=1).reshape(-1, 5), 0.0
    for order in range(1, points):
        band, seen = basis.band_of[order], values[:, order].copy().view(float)
        whole = design @ prior[band] @ design.T
        for row in range(batches):
            whole[2 * row : 2 * row + 2, 2 * row : 2 * row + 2] += noise[band, row]
        plain += multivariate_normal(cov=whole).logpdf(seen)
        expected = prior[band] @ design.T @ np.linalg.solve(whole, seen)
        np.testing.assert_allclose(found.mean[:, order], expected, atol=1e-8)
    assert regression.log_likelihood(prior, found) == pytest.approx(plain)


def test_the_basis_gives_back_a_curve_on_a_shuffled_axis_with_uneven_noise():
    rng = np.random.default_rng(0)
    basis, curve = Basis(rng.permutation(40), rng.uniform(1, 9, 40)), rng.normal(size=40)
    np.testing.assert_allclose(basis.curves(basis.coefficients(curve)), curve - curve.mean())


def test_the_trace_climbs_and_converged_says_whether_it_got_there(monkeypatch):
    run = measure(snr=100, fading=0.6).run
    result = eg.fit(run)
    gains = np.diff(result.trace)
    assert result.converged
    assert 0 <= gains[-1] < solving.TOLERANCE <= gains[:-1].min(initial=1)
    assert result.log_likelihood > eg.fit(run, "averaging").log_likelihood - 4 * run.points
    monkeypatch.setattr(solving, "_MOST_ITERATIONS", 1)
    assert not (stopped := eg.fit(run)).converged
    assert fitting.NOT_CONVERGED.among(stopped.notices)


@pytest.mark.parametrize(
    ("changes", "kind", "most"),
    [
        ({"order": "listed"}, "sweep drift", 1.05),
        ({"order": "fixed"}, "fixed order", 1.1),
        ({"order": "fixed", "wobble": 0, "phase_flicker": 2}, "fixed order", 1.2),
        ({"leak": 1, "drift": 3, "depth": 0.1}, "leak", 1.3),
        ({"field_drift": 3}, "field", 1.2),
        ({"field_jump": 2}, "field", 1.2),
        ({"field_jump": 2, "cancelled": True}, "field", 1.2),
    ],
)
def test_a_flaw_is_named_and_taken_out(changes, kind, most):
    found = fits(**changes)
    assert np.median([over_oracle(*pair) for pair in found]) < most
    assert np.median([held(*pair) for pair in found]) > 0.88
    assert sum(kind in kinds(result) for result, _ in found) >= 4
    assert sum(eg.goodness_of_fit(result).passed for result, _ in found) >= 4


@pytest.mark.parametrize(
    "changes", [{}, {"fading": 0.6}, {"points": 40, "snr": 150}, {"order": "up", "hum": 3}]
)
def test_a_steady_run_gets_no_term_and_hum_is_not_running_sums(changes):
    found = fits(8, **changes)
    assert sum(result.terms is not None for result, _ in found) <= 1
    assert not any("dependent batches" in kinds(result) for result, _ in found)


def test_hum_in_a_listed_order_does_not_become_the_spectrum():
    for result, made in fits(10, order="listed", hum=3):
        ours, rival = (
            error(x, made.spectrum, made.run.axis) for x in (result.spectrum, echo_phased(made.run))
        )
        assert ours < 3 * rival


def test_a_list_gives_the_order_however_it_comes_and_a_false_one_is_overruled():
    made = measure(order="listed")
    run, order = made.run, np.argsort(made.run.axis)
    rising = eg.Run(run.signal[:, order], run.axis[order], listed_at=order)
    results = [eg.fit(run), eg.fit(replace(run, order="listed")), eg.fit(rising)]
    assert [(x.sweep.order, x.sweep.source) for x in results] == [("listed", "file")] * 3
    assert results[2].sweep.share == pytest.approx(0.9, abs=0.04)
    np.testing.assert_allclose(results[2].spectrum, results[0].spectrum[order], atol=2e-3)
    upwards = measure(order="up").run
    sweep = eg.fit(eg.Run(upwards.signal[:, order], upwards.axis[order])).sweep
    assert (sweep.order, sweep.disputed) == ("up", "listed")


def test_the_shift_is_in_the_drift_table_in_khz_and_is_saved(tmp_path):
    made = measure(field_drift=3, snr=60)
    analysis = eg.analyse(made.run)
    drift = analysis.drift
    misses = (drift.shift_khz - 1e3 * made.shift) / drift.shift_error_khz
    assert 0.3 < np.median(np.abs(misses)) / 0.674 < 2.5
    assert np.ptp(drift.shift_khz) == pytest.approx(1e3 * np.ptp(made.shift), rel=0.15)
    assert eg.analyse(measure().run).drift.shift_khz is None
    eg.save(tmp_path / "a.h5", analysis)
    back = eg.open_saved(tmp_path / "a.h5").analysis
    np.testing.assert_array_equal(back.drift.shift_khz, drift.shift_khz)
    np.testing.assert_allclose(eg.confidence_band(back.result).lower, analysis.band.lower)


@pytest.mark.parametrize("value", [2**31 - 1, -1e18j, 1e300])
@pytest.mark.parametrize("batches", [2, 30])
def test_one_overloaded_value_is_a_bad_shot_whatever_its_size(value, batches):
    made = measure(batches=batches, order="up", drift=0.02, decay=0)
    clean = over_oracle(eg.fit(made.run), made)
    made.run.signal[1, 50] = value
    with np.errstate(all="raise", under="ignore"):
        analysis = eg.analyse(made.run)
    assert over_oracle(analysis.result, made) < 1.05 * clean
    assert 50 in analysis.result.weighting.shots.columns
    assert np.isfinite(analysis.average_snr)


@pytest.mark.parametrize(
    ("changes", "kind"), [({"clipped": 0.65}, checks.CLIPPED), ({"step": 8}, checks.COARSE)]
)
def test_a_bad_digitiser_fails_the_verdict(changes, kind):
    goodness = eg.goodness_of_fit(eg.fit(measure(drift=0.1, **changes).run))
    assert not goodness.passed
    assert kind.matches(goodness.flaws[0].text)


def test_a_run_with_no_signal_takes_its_phase_and_sign_from_the_echo():
    for result, made in fits(10, snr=0, phase_noise=2, gain_flicker=0.5):
        assert np.corrcoef(result.spectrum, echo_phased(made.run))[0, 1] > 0.9
        assert np.ptp(np.abs(result.phi / result.echo)) < 1e-9
        assert not eg.confidence_band(result).reliable


def test_a_weak_doublet_keeps_what_echo_phased_averaging_keeps():
    assert np.sum([trials.weak_doublet(seed) < 0.8 for seed in range(40)]) <= 2


def test_the_default_seldom_loses_on_set_ups_drawn_at_random():
    rival, _, points, trusted = np.array([trials.drawn(seed) for seed in range(60)], float).T
    assert np.sum(rival > 1.5) <= 5
    assert np.sum((points < 0.7) & (trusted > 0)) <= 5
    assert np.sum(trusted == 0) <= 12


@pytest.mark.parametrize("changes", [{"order": "fixed"}, {"leak": 1}, {"field_jump": 2}])
def test_new_batches_are_taken_in_with_the_terms_that_were_found(changes):
    run = measure(batches=206, points=100, **changes).run
    before = eg.analyse(replace(run, signal=run.signal[:200], times=run.times[:200]))
    grown = eg.finish(incremental_steps(before, run))
    full = eg.analyse(run, previous=grown)
    apart = (grown.band.centre - full.band.centre).real / full.band.standard_error
    assert grown.folded == 6
    assert np.std(apart) < 0.4
    assert (before.result.watched, grown.result.watched, full.result.watched) == (False, True, True)


def test_a_line_that_appears_is_not_taken_for_a_leak():
    found = fits(10, late_line=0.5, depth=0.005)
    assert sum(eg.goodness_of_fit(result).passed for result, _ in found) <= 1


def test_a_watched_run_is_not_in_doubt_unless_a_line_appears():
    assert not trials.watched(0.0, 40, 0)[0]
    run = measure(late_line=0.5).run
    early = eg.analyse(replace(run, signal=run.signal[:20], times=run.times[:20]))
    assert not eg.analyse(run, previous=early).goodness.passed


def test_nothing_is_said_that_the_data_cannot_show():
    run = measure(drift=0).run
    real = eg.analyse(replace(run, signal=np.abs(run.signal)))
    assert checks.NO_PHASE_TO_SEE.matches(real.drift.verdict)
    assert eg.fit(replace(run, axis_unit="mT")).sweep.sentence.numbers["subject"] == "axis"
    continuous = eg.fit(replace(run, parameters={"EXPT": "CW"}))
    assert (continuous.sweep.sentence, continuous.has_echo) == ("", False)
    noise = eg.simulate("davies-94", batches=30, points=80, strength=1e-3).run
    assert checks.PHASE_TOO_WEAK.matches(eg.analyse(noise).drift.verdict)


@pytest.mark.parametrize("seed", [14, 15, 24])
def test_a_phi_that_turns_against_the_echo_is_no_moving_field(seed):
    """On these seeds the lines' change of sign can be aligned away."""
    made = make(Kind(4, drift=2, follows_echo=False), seed)
    result = eg.fit(made.run)
    assert result.terms is None
    assert relative_error(result, made) < 1.1

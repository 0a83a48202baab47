"""From the fitted model to a result, in the data's own units and coordinates."""

from dataclasses import replace
from typing import Any

import numpy as np

from endor_gui.estimators.sym import Sym
from endor_gui.findings.wording import fitting as say
from endor_gui.models.assembly import angle_from_echo, phase_noise_of, with_contributions
from endor_gui.models.auto.basis import Basis
from endor_gui.models.auto.noise import has_strong_echo
from endor_gui.models.auto.regression import Regression, Unshrunk, as_complex
from endor_gui.models.auto.screening import Screened
from endor_gui.models.auto.solving import Fitted, terms_of
from endor_gui.models.auto.terms import Terms
from endor_gui.models.contributions import Contributions
from endor_gui.models.result import FitResult
from endor_gui.models.selection import Subset
from endor_gui.models.solving.first_guess import is_one_channel
from endor_gui.support.arrays import Complexes, Floats

_MOST_ORDERS = 96  # Beyond these, an error that the scatter does not show counts as white.


def result_from(fitted: Fitted, screened: Screened, chosen: Subset, floor: float) -> FitResult:
    """Not yet phased."""
    run, axis, sweep = chosen.run, chosen.axis, screened.sweep
    state, regression, prior = fitted.state, fitted.regression, fitted.prior
    batches, basis, white = state.batches, regression.basis, fitted.noise.white
    estimate = regression.estimate(prior, has_strong_echo(batches))
    curves = estimate.curves
    kappa, terms = basis.curves(as_complex(curves)), terms_of(state, regression, curves)
    size, unit = float(np.linalg.norm(kappa)), batches.unit
    found = regression.posterior(prior, True)
    field, information, doubt = regression.about_phi(found)
    own_noise = information.inverse()
    variance = state.doubt or information.sum().inverse().turned(state.phi)
    rows, unseen = _unseen(estimate.unseen, regression)
    rows = np.vstack([rows, *_of_the_shift(terms, basis.curves(as_complex(found.mean)), axis)])
    if terms.times is not None and sweep.order != "listed":
        sweep = replace(sweep, order="fixed", source="data", disputed="")
    axis_noise = screened.weighting.axis_noise
    noise, weighted = basis.mean(fitted.noise.total), not axis_noise.is_flat
    one_channel = is_one_channel(batches)
    on_floor = bool(white.sigma0.minor[0] < 1.01 * white.floor + 1e-4 * white.sigma0.a[0])
    notices = chosen.notices + [say.ONE_CHANNEL() if one_channel else say.ON_FLOOR()] * on_floor
    smoothing, coloured = state.smoothing, axis_noise.coloured
    assert smoothing is not None
    result = FitResult(
        run=chosen.run,
        used=chosen.used,
        columns=chosen.columns,
        model="auto",
        drift="smooth",
        noise="free" if weighted else white.kind,
        choice=say.CHOICE(
            drift="follows-echo" if smoothing.follows_echo and not run.is_cw else "smooth",
            jitter=smoothing.white > 0.05,
            noise="weighted" if weighted else white.kind,
            chose_drift=not run.is_cw,
            chose_noise=True,
        ),
        kappa=kappa / size,
        phi=state.phi * (size * unit),
        psi=batches.mean * unit,
        c=0j,
        noise_covariance=(noise * unit**2).matrix,
        noise_correction=1.0,
        sigma0=(white.sigma0 * (unit**2 * basis.profile.mean())).matrix[0],
        sigma_tilde=0.0 if weighted else float(np.ravel(white.sigma_tilde)[0]),
        phase_noise_rad=phase_noise_of(noise, batches.mean, "free")
        if coloured
        else phase_noise_of(white.extra, batches.mean, white.kind),
        smoothing=smoothing,
        kappa_noise=basis.mean(regression.kappa_noise).matrix / size**2,
        wave_distorted=False,
        phi_covariance=(variance * (size * unit) ** 2).matrix,
        own_phi=own_noise(field - doubt(state.phi)) * (size * unit),
        own_phi_covariance=(own_noise * (size * unit) ** 2).matrix,
        residual_covariance=(basis.mean(regression.residual_covariance(curves)) * unit**2).matrix,
        noise_floor=floor,
        log_likelihood=fitted.trace[-1],
        trace=np.array(fitted.trace),
        converged=fitted.converged,
        on_boundary=on_floor,
        fit_notices=tuple(notices + [say.NOT_CONVERGED()] * (not fitted.converged)),
        phasing=0.0,
        flipped=False,
        angle=angle_from_echo(state.phi, batches.mean, noise, batches.points),
        phase_determined=True,
        sign_determined=True,
        phasing_notices=(),
        sweep=sweep,
        weighting=screened.weighting,
        contributions=_contributions(regression, estimate, rows, unseen).times(1 / size),
        allows_for_flaws=True,
        terms=terms if terms.any else None,
    )
    return with_contributions(result, batches, fitted=True)


def _contributions(
    regression: Regression, estimate: Unshrunk, rows: Complexes, unseen: Sym
) -> Contributions:
    basis, groups, noise = (
        regression.basis,
        regression.groups(estimate.curves),
        regression.kappa_noise,
    )
    leverage = (noise[:, None].inner(groups.information) / 2).T
    pulls = noise[basis.band_of](groups.scores)
    pulls -= leverage[:, basis.band_of] * pulls.sum(axis=0)
    of_re, of_im = (np.array([1, 1j]) @ estimate.response)[basis.band_of].T
    pulls = pulls.real * of_re + pulls.imag * of_im
    # A group's share is its mean leverage. In some bands it may have more.
    uneven = (1 - groups.shares[:, None]) / np.maximum(1 - leverage, 0.02)
    pulls = basis.curves((pulls * np.sqrt(np.abs(uneven))[:, basis.band_of]).astype(np.complex64))
    ends = np.append(groups.starts[1:], len(regression.phi))
    others = (rows.astype(np.complex64), unseen.matrix) if len(rows) or unseen.a else (None, None)
    tilt = np.zeros(pulls.shape[1], complex)
    return Contributions(pulls.astype(np.complex64), groups.shares, ends, tilt, *others)


def _unseen(excess: Sym, regression: Regression) -> tuple[Complexes, Sym]:
    """What the doubt about the other terms adds to κ's variance: rows, and a white part."""
    basis: Basis = regression.basis
    points, noise = len(basis.profile), regression.kappa_noise
    if np.all(noise.inverse().around(excess).inner(excess) < 1e-4):
        return np.zeros((0, points), complex), Sym(0.0, 0j)
    sharp = basis.counts * (basis.bands.starts + basis.counts > min(_MOST_ORDERS, points // 2))
    white = Sym(sharp @ excess.a, sharp @ excess.b) * (1 / sharp.sum())
    rest, rows = excess - white, [np.zeros((0, points), complex)]
    long = np.exp(0.5j * np.angle(rest.b))
    for variance, direction in ((rest.major, long), (rest.minor, 1j * long)):
        counts = (variance * noise.inverse().quadratic(direction) > 0.05) & (sharp == 0)
        orders = 1 + np.flatnonzero(counts[basis.band_of][1:])
        sizes = (np.sqrt(np.abs(variance)) * direction)[basis.band_of[orders], None]
        rows.append(sizes * (orders[:, None] == np.arange(points)))
    return basis.curves(np.vstack(rows)), white * basis.profile.mean()


def _of_the_shift(terms: Terms, shape: Complexes, axis: Floats) -> list[Any]:
    """An error that all shifts share moves the lines, and the rest of it blurs them."""
    if terms.shift_error is None:
        return []
    order, variance = np.argsort(axis, kind="stable"), terms.shift_error**2
    step, back = np.ptp(axis) / (len(axis) - 1), np.argsort(order)
    slope = np.gradient(shape[order], step)
    shared = np.sqrt(np.median(variance) / min(len(variance), 30))
    return [slope[back] * shared, np.gradient(slope, step)[back] * np.median(variance) / 2]

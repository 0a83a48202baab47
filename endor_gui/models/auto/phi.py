"""The ENDOR effect's size and phase in each batch: the echo's, unless the batches show more."""

import numpy as np

from endor_gui.estimators.axis_noise import cosines, from_cosines
from endor_gui.estimators.robust import step_noise
from endor_gui.estimators.sym import Sym, square
from endor_gui.models.auto.departures import PROOF, fitted_along, gains_of
from endor_gui.models.auto.noise import has_strong_echo, noise_of
from endor_gui.models.auto.regression import KAPPA, TIME, Data, Regression
from endor_gui.models.auto.state import State
from endor_gui.models.parts.smooth_drift import SmoothDrift, Smoothing, SmoothingSearch
from endor_gui.support.arrays import Complexes, Floats

_LEAST_SIGNAL = 30.0  # In variances of its own size. A weaker signal says nothing about φ.
_CAUTION = 0.8  # Under flicker a batch tells its φ up to this much worse than the bands say.
_FREE_PHI = 6.0  # The gain in log-likelihood from which φ may leave the echo.


def first_phi(data: Data, state: State, floor: float) -> Complexes:
    """With no echo to go by: the batch means or a steady turn, whichever shows most signal."""
    batches, basis = state.batches, data.basis
    ones, time = np.ones(batches.count, complex), np.append(0, np.cumsum(batches.gaps))
    noise = noise_of(data.scatter * (1 / basis.counts[:, None]), batches, basis, ones, floor, None)
    groups = Regression(data, ones, noise.total.inverse()).groups(np.zeros((5, batches.points)))
    trials = np.vstack(
        [state.phi, np.exp(1j * np.pi * np.outer(np.arange(-6, 7), time / time[-1]))]
    )
    curves, information = fitted_along(groups, basis, groups.means(trials, batches.weights))
    gains = gains_of(basis.power(curves), information, basis)
    return np.asarray(trials[np.argmax(gains)]) if gains.max() > gains[0] + PROOF else state.phi


def other_phi(data: Data, state: State, floor: float) -> Complexes | None:
    """Another start, for batches that have shown next to nothing. The echo may be an offset's.

    Or they may share one shape, each at a phase of its own. Flicker has many shapes, hum two, and
    what the drift leaves has the same phase in every batch.
    """
    if (
        has_strong_echo(state.batches)
        and (steady := first_phi(data, state, floor)) is not state.phi
    ):
        return steady
    slow = data.values[:, : max(data.values.shape[1] // 3, 8)]
    sizes, shapes = np.linalg.svd(slow[:: -(-len(slow) // 48)], full_matrices=False)[1:]
    own = slow @ shapes[0].conj()
    relative = Sym.scatter(own * state.phi.conj())
    if sizes[0] < 2 * sizes[1] or abs(relative.b) > 0.6 * relative.a:
        return None
    return np.asarray(own / np.sqrt(square(own).mean()))


def update_phi(state: State, regression: Regression, prior: Floats) -> bool:
    """From each batch against the κ of all the others. Returns whether φ stayed where it was."""
    batches, before, was_free = state.batches, state.phi, state.drift is not None
    found = regression.posterior(prior, True)
    if state.time_variance:
        # What is left of a fixed order's pattern in κ would make φ follow the errors of the rate.
        times = found.mean[TIME] / np.linalg.norm(found.mean[TIME])
        found.mean[KAPPA] -= np.outer(found.mean[KAPPA] @ times, times)
    if (state.shuffled or state.time_variance) and has_strong_echo(batches):
        # In such an order phase flicker has few shapes, which pass for a wave.
        found.mean[1], found.covariance[:, 1], found.covariance[:, :, 1] = 0, 0, 0
        # So has hum. A φ that follows it makes κ as rough as noise, and is then given up.
        state.held = state.held or (was_free and _is_rough(regression, prior))
    field, information, doubt = regression.about_phi(found)
    field, signal = field - doubt(before), float(information.quadratic(before).sum())
    previous, clearer, state.signal = state.smoothing, signal > 1.5 * state.signal, signal
    stiff = min(0.01 / float(information.major.sum() * batches.gaps.sum()), 1e-6)
    state.smoothing = Smoothing(bool(batches.mean.any()), stiff, 0.0)
    state.drift, state.divergence = None, 0.0
    locked = SmoothDrift.of(state.smoothing, batches.mean, batches.gaps, 1.0)
    own, wary = information.inverse()(field), information * _CAUTION
    at_the_echo = np.array_equal(before, locked.carrier)
    if state.held:
        state.phi = before if at_the_echo else locked.carrier
        return at_the_echo
    trusted = at_the_echo and has_strong_echo(batches)
    if signal < _LEAST_SIGNAL or (
        trusted and (state.is_weak or _is_plain_noise(own, wary, before))
    ):
        return True

    search = SmoothingSearch(own, wary, batches.mean, batches.gaps, 1.0)
    best = search.near(previous) if previous and was_free and not clearer else None
    if best is None and trusted:
        best = search.along(True)[1]
        # Only a φ that strays far from the echo may do better without it.
        best = best if best.step * batches.gaps.sum() < 0.05 else None
    best = best or search.anywhere(previous)
    part = SmoothDrift.of(best, batches.mean, batches.gaps, 1.0)
    if part.evidence(own, wary) - locked.evidence(own, wary) < _FREE_PHI:
        state.phi = before if at_the_echo else locked.carrier
        return at_the_echo
    state.smoothing = best
    take_drift(state, part, field, information)
    overlap = np.vdot(before, state.phi) / square(before).sum()
    moved = information.quadratic(state.phi / overlap - before).sum()
    if moved < 1 + min(batches.count / 2, signal / 500):
        return True
    # The prior takes φ to be of size 1, and Re κ to lie along the echo.
    turn = np.exp(-1j * np.angle(np.vdot(batches.mean, state.phi)))
    factor = turn * np.sqrt(square(state.phi).mean())
    take_drift(state, part, field * factor, information.turned(factor))
    return False


def _is_rough(regression: Regression, prior: Floats) -> bool:
    free = regression.posterior(regression.freed(prior, KAPPA))
    noise = Sym.of(free.covariance[:, KAPPA, KAPPA])[regression.basis.band_of]
    white = from_cosines(free.mean[KAPPA] / np.sqrt([noise.xx, noise.yy]))
    return any(step_noise(channel, 3) > 1.5 for channel in white)


def _is_plain_noise(own: Complexes, information: Sym, echo: Complexes) -> bool:
    """Whether φ is a multiple of the echo so plainly that a search would be wasted."""
    information, own = information.turned(echo.conj()), own * echo.conj() / (square(echo) + 1e-12)
    level = information.sum().inverse()(information(own).sum())
    white = cosines(information.root()(own - level))[1:]
    powers, counts = np.cumsum([white.real**2, white.imag**2], axis=1), np.arange(1, len(own))
    return bool(np.max((np.sqrt(powers) - np.sqrt(counts)) * np.sqrt(2)) < 2)


def take_drift(state: State, part: SmoothDrift, field: Complexes, information: Sym) -> None:
    state.drift = drift = part(field, information)
    state.phi = drift.phi
    state.divergence = -float(drift.penalty + information.inner(drift.variance).sum() / 2)

"""Choosing the smoothness and the noise part, without being fooled by the fit itself.

κ̂ holds some of each batch's noise, so a batch projected on κ̂ seems to carry more φ than it does.
Taken at face value, that makes a rough drift look likelier than a smooth one, most of all with few
batches or elongated noise. Here κ and φ are both given Gaussian priors, and each is updated from
the other with its own echo taken out (approximate message passing).
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from endor_gui.estimators.sym import Sym, dot, moment_of, normalised, square
from endor_gui.models.batches import Batches
from endor_gui.models.parts.drift import free_drift
from endor_gui.models.parts.noise import BatchNoise
from endor_gui.models.parts.smooth_drift import SmoothDrift, Smoothing, SmoothingSearch, carrier_of
from endor_gui.models.solving.block_ascent import advance, evaluate
from endor_gui.models.solving.first_guess import sample_about
from endor_gui.models.solving.kappa_noise import accuracy, signal_moment
from endor_gui.support.arrays import Complexes
from endor_gui.support.jobs import Job, Progress

_MOST_ROUNDS = 12
_CLOSE = 2e-3  # Mean squared move of a point of κ, in standard errors.


@dataclass(frozen=True, eq=False)
class Settled:
    kappa: Complexes
    """Of norm 1: the true κ, shrunk alike in all directions, plus noise."""
    kappa_noise: Sym
    phi: Complexes
    noise: BatchNoise
    """Free of bias."""
    smoothing: Smoothing


def first_phi(batches: Batches, noise: BatchNoise) -> tuple[Complexes, Complexes]:
    """A φ that owes nothing to the noise in κ, and the κ-field that it gathers.

    It is the best of some steady turns, with and without the echo. A rough drift with no echo to
    follow fits none of them, and starts from the free fit.
    """
    precision = noise.total.inverse() * batches.weights
    time = np.concatenate([[0], np.cumsum(batches.gaps)]) / batches.gaps.sum()
    trials = np.exp(2j * np.pi * np.arange(-3, 4)[:, None] * time)
    if batches.mean.any():
        trials = np.vstack([trials, carrier_of(batches.mean, True)])
    fields = np.stack([batches.gather(phi, precision) for phi in trials])
    kappas = precision.through(Sym.outer(trials)).sum().inverse()(fields)
    signal = dot(kappas, fields).sum(-1) - 2 * (batches.points - 1)
    best = int(np.argmax(signal))
    if signal[best] < batches.points and kappas[best].any():
        state = evaluate(batches, free_drift, normalised(kappas[best]), noise)
        for _ in range(15):
            state = evaluate(batches, free_drift, advance(batches, state)[0], noise)
        kappa_noise = accuracy(state, "free", 1.0).kappa_noise
        share = 2 * signal_moment(state.projection.moment, kappa_noise, batches.points)[0].a[0]
        if share > 0.3 + max(signal[best], 0) / batches.points / 2:
            meat = precision.through(Sym.outer(state.drift.phi)).sum()
            echoed = precision.through(state.drift.variance).sum()
            return state.drift.phi, (meat - echoed)(state.kappa)
    return trials[best], fields[best]


def settle(
    batches: Batches,
    noise: BatchNoise,
    estimate: Callable[[Sym], BatchNoise] | None,
    previous: Smoothing | None = None,
) -> Job[Settled]:
    """`estimate` makes a noise part from residual covariances. Without it `noise` is held."""
    phi, field = first_phi(batches, noise)
    precision, free = noise.total.inverse() * batches.weights, batches.points - 1
    smoothing, before, searched_at = previous, None, 0.0
    for done in range(_MOST_ROUNDS):
        yield Progress("Choosing the smoothness", done)
        curvature = precision.through(Sym.outer(phi)).sum()
        kappa = curvature.inverse()(field)
        size = float(np.linalg.norm(kappa))
        kappa, phi, curvature = kappa / size, phi * size, curvature * size**2
        if before is not None:
            overlap = np.vdot(before, kappa)
            step = kappa - before * overlap / abs(overlap)
            if dot(step, curvature(step)).sum() < _CLOSE * 2 * free:
                break
        before = kappa

        # Shrink κ̂ towards 0 as far as each direction of the plane is noise.
        root = curvature.root()
        signal = root.around(moment_of(kappa)).plus(-free).at_least(np.sqrt(2 * free))
        spread = root.inverse().around((signal.inverse() * free).plus(1).inverse())
        shrunk = spread(curvature(kappa))
        toward, information = batches.project(shrunk).evidence(precision)
        toward = toward - precision.through(spread * free)(phi)

        own = information.inverse()(toward)
        level = max(
            float(np.mean(square(phi))),
            float((dot(own, toward).sum() - 2 * len(own)) / information.a.sum()),
        )
        search = SmoothingSearch(own, information, batches.mean, batches.gaps, level)
        quality = float(signal.a[0] / (signal.a[0] + free))
        if smoothing is None or quality > 1.5 * searched_at:
            smoothing, searched_at = search.anywhere(previous), quality
        else:
            smoothing = search.near(smoothing)
        drift = SmoothDrift.of(smoothing, batches.mean, batches.gaps, level)(toward, information)
        phi = drift.phi
        field = batches.gather(phi, precision) - precision.through(drift.variance).sum()(shrunk)
        if estimate is not None:
            noise = estimate(sample_about(batches, phi, field, precision))
            precision = noise.total.inverse() * batches.weights
            field = batches.gather(phi, precision) - precision.through(drift.variance).sum()(shrunk)
    assert smoothing is not None
    return Settled(kappa, curvature.inverse(), phi, noise, smoothing)

"""Where a fit begins: a first κ, and a first look at the noise about it."""

from dataclasses import replace

import numpy as np

from endor_gui.estimators.sym import Sym, normalised, square
from endor_gui.models.batches import Batches, Projection
from endor_gui.models.parts.noise import BatchNoise, constant_noise, wildness_of
from endor_gui.models.solving.kappa_noise import noise_correction
from endor_gui.support.arrays import Complexes

_ROUND = Sym(np.ones(1), np.zeros(1, complex))
_RELATIVE_FLOOR = 1e-20  # Of the signal's power: the paper's absolute cut-off, freed of units.
_MOST_ELONGATION = 1e6  # Beyond this the smaller eigenvalue is lost in rounding.
_LINE = 14.0  # A squared distance in the plane, which noise passes at one point in 1,000.


def plain_average(batches: Batches) -> Complexes:
    return batches.weights @ batches.centred / batches.weights.sum()


def first_kappa(batches: Batches, wary: bool) -> Complexes:
    """The best of three guesses, after two steps of the power method. A full SVD is not needed.

    A `wary` start ignores wild batches, since one spike can outweigh the whole spectrum.
    """
    weights = batches.weights
    if wary and batches.count > 2:
        weights = weights * (wildness_of(batches.scatter * weights) == 0)
    strongest = np.arange(batches.count) == np.argmax(batches.scatter.a * (weights > 0))
    guesses = np.stack([weights, weights * batches.mean.conj(), strongest]) @ batches.centred
    guesses = normalised(guesses[np.linalg.norm(guesses, axis=1) > 0])
    along = batches.centred @ guesses.conj().T
    phi = along[:, np.argmax(weights @ square(along))]
    kappa = normalised((weights * phi.conj()) @ batches.centred)
    return normalised(batches.power_step(kappa, weights))


def first_sample(batches: Batches, projection: Projection) -> Sym:
    """Each batch's residual covariance about its own φ_b, at weight 1 and without bias."""
    scatter = batches.residual_scatter(projection, projection.own_phi(_ROUND))
    correction = noise_correction("free", batches.count, batches.points)
    return scatter * (batches.weights * correction / batches.points)


def sample_about(batches: Batches, phi: Complexes, field: Complexes, precision: Sym) -> Sym:
    """The same about the κ that φ gathers, with the noise that κ took from each batch put back."""
    kappa_noise = precision.through(Sym.outer(phi)).sum().inverse()
    projection = batches.project(kappa_noise(field))
    scatter = batches.residual_scatter(projection, projection.own_phi(precision))
    free = batches.points - 2
    return (scatter * (1 / free) + kappa_noise.turned(phi)) * batches.weights


def floor_for(batches: Batches, sample: Sym, asked: float) -> float:
    """The least eigenvalue of Σ₀, in the batches' unit."""
    power = float(batches.scatter.a.mean()) / batches.points
    elongated = float(sample.a.mean()) / _MOST_ELONGATION
    return max(asked / batches.unit**2, _RELATIVE_FLOOR * power, elongated)


def held_noise(batches: Batches, projection: Projection, asked: float) -> BatchNoise:
    """For one or two batches, where the likelihood of Σ has no maximum.

    One batch leaves no residuals, so its noise comes from second differences along the axis.
    """
    if batches.count == 1:
        sample = _without_lines(np.diff(batches.centred, 2)) * (batches.weights / 6)
    else:
        shrink = 1 / noise_correction("free", batches.count, batches.points)
        sample = first_sample(batches, projection) * shrink
    noise = constant_noise(sample, batches.mean, floor_for(batches, sample, asked))
    return replace(noise, held=True)


def _without_lines(bends: Complexes) -> Sym:
    """The covariance of second differences, less those that sharp lines have made large.

    It is held to a hundredth of the whole at least, since a coarse digitiser leaves most at 0.
    """
    sample = Sym.scatter(bends) * (1 / bends.size)
    least, count = sample * 0.01, bends.size
    while sample.a > least.a:
        kept = bends[:, sample.plus(1e-4 * sample.a).inverse().quadratic(bends[0]) < _LINE]
        if kept.size >= count:
            return sample
        sample, count = Sym.scatter(kept) * (1 / kept.size), kept.size
    return least


def is_one_channel(batches: Batches) -> bool:
    """Whether all points lie on one line of the plane, as real-only data do."""
    pooled = batches.scatter.sum()
    return bool(pooled.minor[0] < 1e-12 * pooled.a[0])

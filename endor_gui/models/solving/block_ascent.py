"""Block ascent of the likelihood, for any pair of a drift part and a noise part.

Where φ is integrated out, a round of updates is a step of EM.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from endor_gui.estimators.sym import Sym, dot, moment_of, normalised
from endor_gui.models.batches import Batches, Projection
from endor_gui.models.parts.drift import Drift, DriftPart
from endor_gui.models.parts.noise import BatchNoise
from endor_gui.support.arrays import Complexes
from endor_gui.support.jobs import Job, Progress

TOLERANCE = 1e-8
"""A fit has converged when an iteration gains less log-likelihood than this."""
_EM_TOLERANCE = 1e-4  # EM is slower, and by then κ is within a hundredth of a standard error.
_MOST_ITERATIONS = 2000


@dataclass(frozen=True, eq=False)
class Iterate:
    """Parameters that belong together, with φ at its best for the others."""

    projection: Projection
    drift: Drift
    noise: BatchNoise
    precision: Sym
    scatter: Sym

    @property
    def kappa(self) -> Complexes:
        return self.projection.kappa

    @property
    def dimensions(self) -> int:
        """Integrating φ out integrates the batch mean out too, which keeps Σ̂ consistent."""
        return self.kappa.shape[-1] - self.drift.integrated


@dataclass(frozen=True, eq=False)
class Ascent:
    state: Iterate
    trace: list[float]
    converged: bool
    echo: Complexes
    c: complex = 0j
    notices: tuple[str, ...] = ()


def evaluate(batches: Batches, part: DriftPart, kappa: Complexes, noise: BatchNoise) -> Iterate:
    precision = noise.total.inverse() * batches.weights
    projection = batches.project(kappa)
    drift = part(*projection.evidence(precision))
    return Iterate(
        projection, drift, noise, precision, batches.residual_scatter(projection, drift.phi)
    )


def log_likelihood(batches: Batches, state: Iterate) -> float:
    """In the data's own units."""
    volume = np.log(state.precision.det).sum() / 2
    volume -= batches.count * (np.log(2 * np.pi) + 2 * np.log(batches.unit))
    value = state.dimensions * volume
    value -= state.precision.inner(state.scatter).sum() / 2
    return float(value + (state.drift.penalty if state.drift.integrated else 0))


def advance(
    batches: Batches, state: Iterate, rescale: bool = False
) -> tuple[Complexes, BatchNoise]:
    """The noise and then κ, each at its best for the rest.

    `rescale` is for a start from a κ free of noise. Held to norm 1, the new κ would make room for
    its noise by losing its least certain direction, and EM would take very long to regain that.
    """
    drift, scatter, power = state.drift, state.scatter, Sym.outer(state.drift.phi)
    if drift.integrated:
        scatter = scatter + drift.variance.times(state.projection.moment)
        power = power + drift.variance
    noise = state.noise.improved(scatter * (batches.weights / state.dimensions))
    precision = noise.total.inverse() * batches.weights
    field, curvature = batches.gather(drift.phi, precision), precision.through(power).sum()
    if drift.integrated and not rescale:
        curvature = curvature.plus(_multiplier(field, curvature))
    return normalised(curvature.inverse()(field)), noise


def _multiplier(field: Complexes, curvature: Sym) -> Any:
    """λ with ‖(G + λ)⁻¹ g‖ = 1. The prior on φ has a scale, so κ cannot be rescaled afterwards."""
    moment, shift = moment_of(field), np.zeros_like(curvature.a)
    for _ in range(4):
        inverse = curvature.plus(shift).inverse()
        scatter = inverse.around(moment)
        size = 2 * scatter.a
        step = (np.sqrt(size) - 1) * size / inverse.inner(scatter)
        shift = np.maximum(shift + step, -0.9 * curvature.minor)
    return shift


def ascend(
    batches: Batches,
    part: DriftPart,
    kappa: Complexes,
    noise: BatchNoise,
    most: int = _MOST_ITERATIONS,
) -> Job[Ascent]:
    """Climb to the maximum. Where progress is slow, κ gets momentum, as long as that pays."""
    state = evaluate(batches, part, kappa, noise)
    trace = [log_likelihood(batches, state)]
    yield Progress("Fitting", 1, 0, trace[0])
    behind, streak, gain = kappa, 0, np.inf
    tolerance = _EM_TOLERANCE if state.drift.integrated else TOLERANCE
    while gain >= tolerance and len(trace) < most:
        kappa, noise = advance(batches, state)
        pushed = normalised(kappa + streak / (streak + 3) * (kappa - behind)) if streak else kappa
        trial = evaluate(batches, part, pushed, noise)
        value = log_likelihood(batches, trial)
        if streak and not value > trace[-1] + tolerance:
            streak, trial = 0, evaluate(batches, part, kappa, noise)
            value = log_likelihood(batches, trial)
        elif streak or value - trace[-1] > 0.2 * gain:
            streak += 1
        behind, gain = kappa, value - trace[-1]
        if gain >= 0:
            state = trial
            trace.append(value)
            yield Progress("Fitting", len(trace), 0, value)
    return Ascent(state, trace, bool(gain < tolerance), batches.mean)


def moved(state: Iterate, kappa: Complexes) -> float:
    """The squared distance from a state's κ to another, in standard errors, over all points."""
    curvature = state.precision.through(Sym.outer(state.drift.phi)).sum()
    step = kappa - state.kappa
    return float(dot(step, curvature(step)).sum(-1).max())

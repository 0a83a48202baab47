"""A fit freed of its known biases: what every band, test and simulation starts from."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import wraps
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from endor_gui.estimators.axis_noise import LEAST_POINTS, AxisNoise
from endor_gui.estimators.sym import Sym, moment_of
from endor_gui.findings.wording import checks as say
from endor_gui.inference.delta import DeltaMethod
from endor_gui.inference.empirical import (
    Empirical,
    Errors,
    independent,
)
from endor_gui.models.assembly import with_contributions
from endor_gui.models.contributions import Contributions
from endor_gui.models.corrections import fitted_batches, fitted_weights
from endor_gui.models.parts.noise import BatchNoise
from endor_gui.models.phasing import basis_for, guide_of, rephase, turn_to_real, turned
from endor_gui.models.result import FitResult, Smoothing
from endor_gui.models.solving.message_passing import settle
from endor_gui.support.arrays import Complexes, Floats
from endor_gui.support.jobs import finish

T = TypeVar("T")

_LEAST_BATCHES = 3
_MOST_SCALE_ERROR = 0.25


@dataclass(frozen=True, eq=False)
class Corrected:
    kappa: Complexes
    kappa_noise: Sym
    phi: Complexes
    drift: str
    smoothing: Smoothing | None
    basis: Floats | None
    """What the phasing ignores, or None for a fixed angle."""
    delta: DeltaMethod
    doubts: tuple[str, ...]
    """Why no band can be trusted, if none can."""
    shapeless: bool
    """Whether more than the sign is in doubt."""
    groups: Contributions | None
    """On the scale of `delta.centre`."""
    turning: Complexes
    """What an error of 1 rad in the angle does to `delta.centre`."""
    angle_error: float
    scale_doubt: float


def noise_of(result: FitResult, unit: float = 1.0) -> BatchNoise:
    """The fitted noise part, without the bias of Σ̂."""
    factor = result.noise_correction / unit**2
    sigma0 = Sym.of(result.sigma0[None]) * factor
    noise = BatchNoise(result.noise, sigma0, 0.01 * sigma0.minor[0], held=result.batches < 3)
    if result.noise == "constant":
        return noise
    weights = fitted_weights(result)
    return replace(noise, extra=Sym.of(result.noise_covariance) * (factor * weights) - sigma0)


def precision_of(result: FitResult) -> Sym:
    return Sym.of(result.corrected_noise_covariance).inverse()


def _once(make: Callable[[FitResult], T]) -> Callable[[FitResult], T]:
    """Keep what is made for as long as its result lives."""
    made: WeakKeyDictionary[FitResult, T] = WeakKeyDictionary()

    @wraps(make)
    def kept(result: FitResult) -> T:
        if result not in made:
            made[result] = make(result)
        return made[result]

    return kept


def _undistorted(result: FitResult) -> FitResult:
    """A free φ_b has soaked up the noisy direction, and with it the wave's share of the norm."""
    batches = fitted_batches(result)
    settled = finish(settle(batches, noise_of(result, batches.unit), None))
    turn = np.exp(1j * np.angle(np.vdot(result.phi, settled.phi)))
    better = replace(
        result,
        kappa=settled.kappa * turn,
        kappa_noise=settled.kappa_noise.turned(turn).matrix[0],
        phi=settled.phi * batches.unit / turn,
        psi=result.echo,
        c=0j,
        drift="smooth",
        smoothing=settled.smoothing,
        wave_distorted=False,
    )
    return better if result.contributions is None else with_contributions(better, batches)


@_once
def corrected(result: FitResult) -> Corrected:
    fit, basis = _undistorted(result) if result.wave_distorted else result, None
    if result.phasing == "auto":
        if fit is not result:
            fit = rephase(fit, "auto")
            fit = fit if fit.spectrum @ result.spectrum >= 0 else turned(fit, fit.angle + np.pi)
    elif isinstance(result.phasing, str):
        # The maximum method aims at the same true spectrum, and its bias is no part of the band.
        noise = Sym.of(fit.kappa_noise[None])
        basis = basis_for(result.phasing, fit.kappa, noise, result.axis)
        turn = turn_to_real(guide_of(fit.kappa, noise, basis)[1])[0]
        turn = turn if (turn * fit.kappa).real @ result.spectrum >= 0 else -turn
        fit = turned(fit, fit.angle + float(np.angle(turn)))
    noise, moments = Sym.of(fit.kappa_noise[None]), fit.moments
    power, variance = moments.spectrum_power()
    waves, wave_variance = moments.wave_power()
    by_bands = result.phasing == "auto" or result.allows_for_flaws
    share = power + max(waves.sum(), 0)
    delta = DeltaMethod.of(fit.kappa, noise, basis, np.array([share]) if by_bands else None)
    scale = float(np.linalg.norm(delta.centre))
    turning: Any = 1j * delta.centre.real - scale * moments.without_noise(fit.wave, result.axis)
    groups = fit.contributions and fit.contributions.times(scale)
    apart = [turning * fit.angle_error] * (result.phasing == "auto")
    apart += [row for row in groups.unseen if row.any()] if groups else []
    delta = replace(delta, apart=np.reshape(apart, (-1, result.points)))

    weak = delta.errors[0] > _MOST_SCALE_ERROR
    if by_bands and isinstance(result.phasing, str):
        weak = np.sqrt(variance) > 2 * _MOST_SCALE_ERROR * power
    weak = bool(weak) or _is_noise(result)
    doubts: tuple[str, ...] = ()
    if weak:
        doubts = (say.WEAK_FOR_A_BAND(try_auto=result.model not in ("auto", "smooth")),)
    elif not (result.phase_determined and (result.sign_determined or result.flipped)):
        doubts = result.phasing_notices
    shapeless = weak or not result.phase_determined
    found = fit.kappa, noise, fit.phi, fit.drift, fit.smoothing, basis, delta, doubts, shapeless
    return Corrected(
        *found, groups, turning, fit.angle_error, np.sqrt(wave_variance) * scale**2 / 2
    )


@_once
def empirical_of(result: FitResult) -> Empirical | None:
    """The errors from the scatter between batches. None if they are too few for that."""
    if result.batches < _LEAST_BATCHES:
        return None
    if result.contributions is None:
        return empirical_of(with_contributions(result, fitted_batches(result)))
    fit = corrected(result)
    assert fit.groups is not None
    if fit.groups.dof < 1:
        return None  # One batch has nearly all the weight.
    groups, error = independent(fit.groups), fit.angle_error
    if fit.basis is not None:
        along = (groups.unbiased @ fit.delta.gradients[1].conj()).real
        model, seen = fit.delta.errors[1] ** 2, (along**2).sum()
        error = float(np.sqrt((4 * model + groups.dof * seen) / (4 + groups.dof)))
    apart = np.vstack([fit.turning * error, groups.unseen])
    return Empirical(fit.delta.centre, groups, apart, fit.scale_doubt)


def errors_of(result: FitResult, method: str = "auto") -> Errors:
    """Under `auto`, a named model keeps its own errors while the scatter bears them out.

    So does a result from a file of format version 1, whose scatter would have to be worked out.
    """
    delta = corrected(result).delta
    if method == "empirical":
        return empirical_of(result) or delta
    if method != "auto" or result.contributions is None or (errors := empirical_of(result)) is None:
        return delta
    return errors if result.allows_for_flaws or _contradicted(result) else delta


@_once
def _contradicted(result: FitResult) -> bool:
    errors = empirical_of(result)
    if errors is None or result.points < LEAST_POINTS:
        return False
    rows, dof = errors.groups.unbiased.real, errors.groups.dof
    ratio = (rows**2).sum() / (result.points * corrected(result).delta.noise.xx[0]) + 1e-300
    if abs(np.log(ratio)) > 0.15 + 4 * np.sqrt(2 / (dof * result.points)):
        return True
    return not AxisNoise.of([rows], dof).is_flat


def _is_noise(result: FitResult) -> bool:
    """Whether a free drift explains no more than the first singular value of noise would."""
    if result.drift != "free" or result.batches == 1:
        return False
    information = precision_of(result).through(moment_of(result.kappa))
    energy = information.inner(Sym.outer(result.phi)).sum() / 2
    rows, columns = np.sqrt(result.batches), np.sqrt(result.points - 1)
    spread = (rows + columns) * (1 / rows + 1 / columns) ** (1 / 3)
    return bool(energy < (rows + columns) ** 2 + 2 * spread)

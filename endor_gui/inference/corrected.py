"""A fit freed of its known biases: what every band, test and simulation starts from."""

from dataclasses import dataclass, replace

import numpy as np

from endor_gui.arrays import Complexes, Floats
from endor_gui.inference.delta import Delta
from endor_gui.jobs import finish
from endor_gui.models.algebra import Sym, moment_of
from endor_gui.models.batches import Batches, weights_of
from endor_gui.models.noise import Noise
from endor_gui.models.phasing import basis_for, guide_of, turn_to_real
from endor_gui.models.result import FitResult, Smoothing
from endor_gui.models.settling import settle

_MOST_SCALE_ERROR = 0.25
_WEAK = "The signal is too weak for a band to mean anything. Measure longer."
_WEAK_FOR_MODEL = (
    "The signal is too weak for a band to mean anything. Measure longer, or try the auto model, "
    "which gets more from weak batches."
)


@dataclass(frozen=True, eq=False)
class Corrected:
    kappa: Complexes
    kappa_noise: Sym
    phi: Complexes
    drift: str
    smoothing: Smoothing | None
    basis: Floats | None
    """What the phasing ignores, or None for a fixed angle."""
    delta: Delta
    doubts: tuple[str, ...]
    """Why no band can be trusted, if none can."""
    shapeless: bool
    """Whether more than the sign is in doubt."""


def noise_of(result: FitResult, unit: float = 1.0) -> Noise:
    """The fitted noise part, without the bias of Σ̂."""
    factor = result.noise_correction / unit**2
    sigma0 = Sym.of(result.sigma0[None]) * factor
    noise = Noise(result.noise, sigma0, 0.01 * sigma0.minor[0], held=result.batches < 3)
    if result.noise == "constant":
        return noise
    weights = weights_of(result.run, result.used)
    return replace(noise, extra=Sym.of(result.noise_covariance) * (factor * weights) - sigma0)


def precision_of(result: FitResult) -> Sym:
    return Sym.of(result.corrected_noise_covariance).inverse()


def corrected(result: FitResult) -> Corrected:
    kappa, noise, phi = result.kappa, Sym.of(result.kappa_noise[None]), result.phi
    drift, smoothing = result.drift, result.smoothing
    if result.wave_distorted:
        # A free φ_b has soaked up the noisy direction, and with it the wave's share of the norm.
        batches = Batches.of(result.run, result.used, result.columns)
        settled = finish(settle(batches, noise_of(result, batches.unit), None))
        turn = np.exp(1j * np.angle(np.vdot(phi, settled.phi)))
        kappa, noise = settled.kappa * turn, settled.kappa_noise.turned(turn)
        phi, drift, smoothing = settled.phi * batches.unit / turn, "smooth", settled.smoothing
    basis = None
    if isinstance(result.phasing, str):
        # The maximum method aims at the same true spectrum, and its bias is no part of the band.
        basis = basis_for(result.phasing, kappa, noise, result.axis)
        turn = turn_to_real(guide_of(kappa, noise, basis)[1])
        turn = turn if (turn * kappa).real @ result.spectrum >= 0 else -turn
        kappa, noise, phi = kappa * turn, noise.turned(turn), phi / turn
    delta = Delta.of(kappa, noise, basis)
    doubts: tuple[str, ...] = ()
    weak = delta.scale_error > _MOST_SCALE_ERROR or _is_noise(result)
    if weak:
        doubts = (_WEAK if result.model in ("auto", "smooth") else _WEAK_FOR_MODEL,)
    elif not (result.phase_determined and (result.sign_determined or result.flipped)):
        doubts = result.phasing_notices
    shapeless = bool(weak or not result.phase_determined)
    return Corrected(kappa, noise, phi, drift, smoothing, basis, delta, doubts, shapeless)


def _is_noise(result: FitResult) -> bool:
    """Whether a free drift explains no more than the first singular value of noise would."""
    if result.drift != "free" or result.batches == 1:
        return False
    information = precision_of(result).through(moment_of(result.kappa))
    energy = information.inner(Sym.outer(result.phi)).sum() / 2
    rows, columns = np.sqrt(result.batches), np.sqrt(result.points - 1)
    spread = (rows + columns) * (1 / rows + 1 / columns) ** (1 / 3)
    return bool(energy < (rows + columns) ** 2 + 2 * spread)

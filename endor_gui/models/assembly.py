"""From an estimate to a result: in the data's own units and coordinates, with its errors."""

from dataclasses import replace

import numpy as np

from endor_gui.estimators.echo import has_echo
from endor_gui.estimators.sym import Sym, square
from endor_gui.models.batches import Batches
from endor_gui.models.contributions import contributions_of, shares_of
from endor_gui.models.explaining import choice_of, notices_of
from endor_gui.models.parts.sweep import places_of
from endor_gui.models.parts.weighting import missing_share
from endor_gui.models.result import FitResult
from endor_gui.models.selection import Subset
from endor_gui.models.solving.estimation import Solution
from endor_gui.models.solving.first_guess import is_one_channel
from endor_gui.models.solving.kappa_noise import accuracy, noise_correction
from endor_gui.models.table import DRIFTS, MODELS
from endor_gui.support.arrays import Complexes

_MOST_DISTORTION = 0.1


def result_of(
    chosen: Subset, model: str, batches: Batches, found: Solution, noise_floor: float
) -> FitResult:
    """In the coordinates of `batches`, and not yet phased."""
    ascent, state, unit = found.ascent, found.ascent.state, batches.unit
    noise, phi = state.noise, state.drift.phi
    correction = noise_correction(found.drift, batches.count, batches.points)
    errors = accuracy(state, found.drift, correction)
    loose_weights = 1 + 4 / batches.points if noise.kind == "free" else 1  # Each from one batch.
    own_phi = state.projection.own_phi(state.precision)
    residual = batches.residual_scatter(state.projection, own_phi) * (unit**2 / batches.points)
    on_boundary = bool(noise.sigma0.minor[0] < 1.01 * noise.floor + 1e-4 * noise.sigma0.a[0])
    exact = bool(noise.total.a.mean() * batches.points < 1e-18 * batches.scatter.a.mean())
    one_channel = is_one_channel(batches)
    notices = notices_of(MODELS[model], found, batches.count, one_channel, on_boundary, exact)
    return FitResult(
        run=chosen.run,
        used=chosen.used,
        columns=chosen.columns,
        model=model,
        drift=found.drift,
        noise=noise.kind,
        choice=choice_of(MODELS[model], found, batches.count),
        kappa=state.kappa,
        phi=phi * unit,
        psi=(ascent.echo - ascent.c * phi) * unit,
        c=ascent.c,
        noise_covariance=(noise.total * (unit**2 / batches.weights)).matrix,
        noise_correction=correction,
        sigma0=(noise.sigma0 * unit**2).matrix[0],
        sigma_tilde=float(np.ravel(noise.sigma_tilde)[0]),
        phase_noise_rad=phase_noise_of(noise.extra, ascent.echo, noise.kind),
        smoothing=found.smoothing,
        kappa_noise=errors.kappa_noise.matrix[0] * loose_weights,
        wave_distorted=bool(errors.distortion[0] > _MOST_DISTORTION) and not on_boundary,
        phi_covariance=(errors.phi_covariance * unit**2).matrix,
        own_phi=own_phi * unit,
        residual_covariance=residual.matrix,
        noise_floor=noise_floor,
        log_likelihood=ascent.trace[-1],
        trace=np.array(ascent.trace),
        converged=ascent.converged,
        on_boundary=on_boundary,
        fit_notices=(*chosen.notices, *notices),
        phasing=0.0,
        flipped=False,
        angle=angle_from_echo(phi, batches.mean, noise.total, batches.points),
        phase_determined=True,
        sign_determined=True,
        phasing_notices=(),
    )


def turned_back(result: FitResult, frame: Complexes) -> FitResult:
    """For a fit to batches that were each divided by `frame`. Σ₀ stays in that frame."""

    def back(matrices: np.ndarray) -> np.ndarray:
        return Sym.of(matrices).turned(frame).matrix

    return replace(
        result,
        phi=result.phi * frame,
        psi=result.psi * frame,
        own_phi=result.own_phi * frame,
        noise_covariance=back(result.noise_covariance),
        phi_covariance=back(result.phi_covariance),
        residual_covariance=back(result.residual_covariance),
    )


def with_contributions(result: FitResult, batches: Batches, fitted: bool = False) -> FitResult:
    """`batches` are those that the model saw, in the data's own coordinates.

    If the model has `fitted` the contributions, only what lies outside the model is added to them.
    """
    if result.batches < 2:
        return result
    phi, unit = result.phi / batches.unit, batches.unit
    precision = (Sym.of(result.corrected_noise_covariance) * unit**-2).inverse()
    found = result.contributions if fitted else None
    found = found or contributions_of(
        batches, result.kappa, phi, precision, Sym.of(result.kappa_noise[None])
    )
    meats = precision.through(Sym.outer(phi))
    if not DRIFTS[result.drift].moves:
        # The drift that an average ignores changes its size and phase, but not its shape.
        along = np.outer(found.rows @ result.kappa.conj(), result.kappa)
        found = replace(found, rows=(found.rows - along).astype(np.complex64))
    if result.weighting is not None and len(result.weighting.shots.rows):
        # What was filled in has no scatter of its own, and adds nothing new.
        kept = 1 - missing_share(result.weighting, shares_of(meats, meats.sum()))
        found = replace(found, rows=found.rows / np.maximum(kept, 0.3).astype(np.float32))
    if result.sweep is not None:
        slopes = batches.mean * result.sweep.rate * result.sweep.share_error
        tilt = meats.sum().inverse()((phi.conj() * precision(slopes)).sum())
        found = replace(
            found, tilt=tilt * places_of(result.run, result.columns, result.sweep.order)
        )
    return replace(result, contributions=found)


def phase_noise_of(extra: Sym, echo: Complexes, kind: str) -> float:
    """σ̃·‖ψ‖/‖μ‖. Free noise counts only as far as it lies across an echo that could make it."""
    power = float(square(echo).sum())
    if kind == "constant" or power == 0:
        return 0.0
    if kind == "phase":
        return float(np.sqrt(2 * extra.a.sum() / power))
    across = -2 * float((extra.b * np.exp(-2j * np.angle(echo))).real.sum())
    rad = np.sqrt(max(across, 0) / power)
    return float(rad) if rad < 0.5 else 0.0


def angle_from_echo(phi: Complexes, echo: Complexes, noise: Sym, points: int) -> float:
    """How far κ is turned from where φ is in phase with the echo, or is real if there is none."""
    seen = has_echo(echo, 2 * noise.a, points)
    return -float(np.angle(np.vdot(echo, phi) if seen else phi.sum()))

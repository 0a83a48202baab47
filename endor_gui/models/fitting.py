"""Fitting a model to a run."""

from collections.abc import Iterable

import numpy as np

from endor_gui.arrays import Complexes, Indices, Region
from endor_gui.errors import InputError
from endor_gui.jobs import Job, finish
from endor_gui.models.accuracy import accuracy, noise_correction
from endor_gui.models.algebra import Sym, square
from endor_gui.models.batches import Batches
from endor_gui.models.estimation import Estimate, Hint, estimate
from endor_gui.models.explaining import choice_of, notices_of
from endor_gui.models.noise import has_echo
from endor_gui.models.phasing import checked_phasing, rephase, turned
from endor_gui.models.result import FitResult
from endor_gui.models.selection import select
from endor_gui.models.starts import is_one_channel
from endor_gui.models.table import MODELS
from endor_gui.run import Run

_MOST_DISTORTION = 0.1


def fit(
    run: Run,
    model: str = "auto",
    phasing: str | float = "noise-corrected",
    *,
    flip: bool = False,
    excluded: Iterable[int] = (),
    crop: Region | None = None,
    noise_floor: float = 0.0,
    start: FitResult | None = None,
) -> FitResult:
    """Fit one of `MODELS` and phase it by one of `PHASINGS` or by an angle in rad.

    `excluded` holds batches to leave out, by index from 0, and `crop` the stretch of the axis to
    keep. `noise_floor` is the least eigenvalue of Σ₀, in the data's units squared. `start` is an
    earlier fit of the same run: it speeds this one up and steadies its sign and `auto`'s choice.
    """
    steps = fit_steps(
        run,
        model,
        phasing,
        flip=flip,
        excluded=excluded,
        crop=crop,
        noise_floor=noise_floor,
        start=start,
    )
    return finish(steps)


def fit_steps(
    run: Run,
    model: str = "auto",
    phasing: str | float = "noise-corrected",
    *,
    flip: bool = False,
    excluded: Iterable[int] = (),
    crop: Region | None = None,
    noise_floor: float = 0.0,
    start: FitResult | None = None,
) -> Job[FitResult]:
    """`fit` as a job, which yields the log-likelihood at every iteration."""
    if model not in MODELS:
        raise InputError(f"Unknown model {model!r}. Choose from {', '.join(MODELS)}.")
    if not 0 <= noise_floor < np.inf:
        raise InputError(f"The noise floor is a variance, so it cannot be {noise_floor}.")
    phasing = checked_phasing(phasing)
    used, columns, notices = select(run, excluded, crop)
    batches = Batches.of(run, used, columns)
    try:
        hint = _hint(start, model, run, columns)
        found = yield from estimate(batches, MODELS[model], noise_floor, hint)
    except InputError as error:
        raise InputError(error.cause, run.origin) from None
    result = _result(run, used, columns, model, batches, found, noise_floor, notices)
    same_phasing = start is not None and start.phasing == phasing
    return rephase(result, phasing, flip, like=start if same_phasing else None)


def _hint(start: FitResult | None, model: str, run: Run, columns: Indices) -> Hint:
    if start is None or start.model != model or start.batches < 3:
        return Hint()
    # A κ that was mostly noise is a worse start than a fresh one.
    clear = start.points * np.trace(start.kappa_noise) < 0.5 and not start.wave_distorted
    usable = clear and np.array_equal(start.axis, run.axis[columns])
    return Hint(start.kappa if usable else None, start.drift, start.noise, start.smoothing)


def _result(
    run: Run,
    used: Indices,
    columns: Indices,
    model: str,
    batches: Batches,
    found: Estimate,
    noise_floor: float,
    notices: list[str],
) -> FitResult:
    """In the data's units, at angle 0."""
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
    notices += notices_of(MODELS[model], found, batches.count, one_channel, on_boundary, exact)
    result = FitResult(
        run=run,
        used=used,
        columns=columns,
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
        phase_noise_rad=_phase_noise(noise.extra, ascent.echo, noise.kind),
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
        fit_notices=tuple(notices),
        phasing=0.0,
        flipped=False,
        angle=_angle_from_echo(phi, batches.mean, noise.total, batches.points),
        phase_determined=True,
        sign_determined=True,
        phasing_notices=(),
    )
    return turned(result, 0.0)


def _phase_noise(extra: Sym, echo: Complexes, kind: str) -> float:
    """σ̃·‖ψ‖/‖μ‖. Free noise counts only as far as it lies across an echo that could make it."""
    power = float(square(echo).sum())
    if kind == "constant" or power == 0:
        return 0.0
    if kind == "phase":
        return float(np.sqrt(2 * extra.a.sum() / power))
    across = -2 * float((extra.b * np.exp(-2j * np.angle(echo))).real.sum())
    rad = np.sqrt(max(across, 0) / power)
    return float(rad) if rad < 0.5 else 0.0


def _angle_from_echo(phi: Complexes, echo: Complexes, noise: Sym, points: int) -> float:
    """How far κ is turned from where φ is in phase with the echo, or is real if there is none."""
    return -float(np.angle(np.vdot(echo, phi) if has_echo(echo, noise, points) else phi.sum()))

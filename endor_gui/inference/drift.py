"""The drift, batch by batch, with error bars."""

import numpy as np

from endor_gui.estimators.robust import running_mean
from endor_gui.estimators.sym import Sym, moment_of, square
from endor_gui.findings.wording import checks as say
from endor_gui.findings.wording.fitting import ONE_CHANNEL
from endor_gui.inference.corrected import precision_of
from endor_gui.inference.results import DriftTable
from endor_gui.models.auto.terms import Terms
from endor_gui.models.batches import gaps_of
from endor_gui.models.parts.smooth_drift import SmoothDrift, SmoothingSearch
from endor_gui.models.result import FitResult
from endor_gui.support.arrays import Complexes, Floats

_CLEAR = 0.35  # rad. A phase with a larger error may slip by a whole turn.
_LONG = 100  # Batches from which a live run is updated incrementally, and cannot wait for a search.
_STEADY = np.radians(10)


def drift_table(result: FitResult) -> DriftTable:
    """φ_b and the echo for each batch fitted, with unwrapped phases and standard errors."""
    fitted = Sym.of(result.phi_covariance)
    own = fitted
    if result.own_phi_covariance is not None:
        own = Sym.of(result.own_phi_covariance)
    elif result.drift != "free":
        own = precision_of(result).through(moment_of(result.kappa)).inverse()
    own_phi = result.phi if result.drift == "free" else result.own_phi
    guide, guide_error = _guide(result, own)
    with_echo = result.has_echo
    # While the RF is off, a smooth φ passes close to 0, and its phase there is chance.
    size = np.abs(guide) / (np.abs(result.echo) + 1e-300 if with_echo else 1)
    error = np.where(size < np.median(size) / 2, np.inf, guide_error)
    clear = error <= max(_CLEAR, error.min())
    rows = np.arange(result.batches)
    path = np.interp(rows, rows[clear], np.unwrap(np.angle(guide[clear])))
    echo_phase = np.unwrap(np.angle(result.echo))
    if with_echo:
        path -= 2 * np.pi * np.round((np.mean(path - echo_phase) - 0.5) / (2 * np.pi))

    def phase_of(phi: Complexes) -> Floats:
        return path + np.angle(phi * np.exp(-1j * path))

    span = float(np.ptp(path))
    model_phase = phase_of(result.phi)
    if result.drift == "constant":
        model_phase = np.full(result.batches, np.median(model_phase))
    terms = result.terms or Terms()
    return DriftTable(
        batch=result.used,
        time=None if result.run.times is None else result.run.times[result.used],
        phi=own_phi,
        phase=phase_of(own_phi),
        phase_error=_errors(own_phi, own)[0],
        magnitude_error=_errors(own_phi, own)[1],
        model_phi=result.phi,
        model_phase=model_phase,
        model_phase_error=_errors(result.phi, fitted)[0],
        model_magnitude_error=_errors(result.phi, fitted)[1],
        echo=result.echo,
        echo_phase=echo_phase,
        has_echo=with_echo,
        range_rad=span,
        verdict=_verdict(span, guide, result, float(np.median(guide_error))),
        shift_khz=None if terms.shift is None else 1e3 * terms.shift,
        shift_error_khz=None if terms.shift_error is None else 1e3 * terms.shift_error,
    )


def _errors(phi: Complexes, covariance: Sym) -> tuple[Floats, Floats]:
    """Of arg φ, which cannot be more than unknown, and of |φ|."""
    aligned = covariance.turned(np.exp(-1j * np.angle(phi)))
    across = np.sqrt(np.maximum(aligned.yy, 1e-300))
    return across / np.maximum(np.abs(phi), across / np.pi), np.sqrt(np.maximum(aligned.xx, 0))


def _guide(result: FitResult, own: Sym) -> tuple[Complexes, Floats]:
    """φ with its noise smoothed away, and the error of its phase, whatever the model."""
    phi, variance = result.phi, Sym.of(result.phi_covariance)
    if result.drift != "smooth":
        phi, variance = result.own_phi, own
        size = np.sqrt(square(phi).mean())
        blur = np.sqrt(own.major.mean()) / size
        if result.batches > _LONG and blur < 0.05:
            phi = running_mean(phi, 2)
        elif result.batches > 2 and blur > 0.01:
            # Only a guide: a round error is enough, and cannot be ill conditioned.
            information = Sym(size**2 / own.major, 0j * own.b)
            gaps = gaps_of(result.run, result.used)
            smoothing = SmoothingSearch(phi / size, information, result.echo, gaps, 1).anywhere(
                None
            )
            part = SmoothDrift.of(smoothing, result.echo, gaps, 1)
            drift = part(information(phi / size), information)
            phi, variance = drift.phi * size, drift.variance * size**2
    return phi, _errors(phi, variance)[0]


def _verdict(span: float, phi: Complexes, result: FitResult, error: float) -> str:
    if result.batches == 1:
        return say.NO_DRIFT_TO_SEE()
    if ONE_CHANNEL.among(result.fit_notices):
        return say.NO_PHASE_TO_SEE()
    if error > 2 * _CLEAR:
        return say.PHASE_TOO_WEAK()
    if span < _STEADY:
        return say.PHASE_STEADY(degrees=max(np.degrees(span), 1))
    return say.PHASE_MOVED(degrees=np.degrees(span), lost=1 - abs(phi.sum()) / np.abs(phi).sum())

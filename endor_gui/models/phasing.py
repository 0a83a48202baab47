"""Turning κ so that its real part is the spectrum. None of this refits."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from endor_gui.errors import InputError
from endor_gui.estimators.robust import fade_in
from endor_gui.estimators.sym import Sym, coherence, moment_of, square
from endor_gui.findings.wording import fitting as say
from endor_gui.models.auto_phase import auto_angle
from endor_gui.models.result import FitResult
from endor_gui.models.solving.kappa_noise import signal_moment
from endor_gui.models.wave import is_swapped, wave_basis
from endor_gui.support.arrays import Complexes, Floats

PHASINGS = {
    "auto": "From the echo, and as far off it as the lines show. A large wave does not fool it.",
    "noise-corrected": "The largest spectrum, once the noise's share is taken out.",
    "maximum": "The largest spectrum, as in the paper. Elongated noise misleads it.",
    "minimum": "The wave closest to a sinusoid and a line. For a spectrum weaker than its wave.",
}
_MOST_ANGLE_ERROR = 0.3  # rad
_LOPSIDED = 0.25  # Lines that reach so much further one way than the other outvote the echo.
_ROUND_ANGLE_ERROR = 1 / 6  # Where κᵀκ is three standard errors from 0.


def parse_phasing(text: str) -> str | float:
    """A method's name, or an angle such as `30deg` or `0.5rad`. A bare number is in rad."""
    word = text.strip().lower()
    if word in PHASINGS:
        return word
    for suffix, factor in (("deg", math.pi / 180), ("°", math.pi / 180), ("rad", 1.0), ("", 1.0)):
        if word.endswith(suffix):
            try:
                angle = float(word.removesuffix(suffix)) * factor
            except ValueError:
                break
            if math.isfinite(angle):
                return angle
    raise InputError(
        f"Unknown phasing {text!r}. Choose from {', '.join(PHASINGS)}, or an angle such as 30deg."
    )


def checked_phasing(phasing: str | float) -> str | float:
    return parse_phasing(phasing if isinstance(phasing, str) else repr(float(phasing)))


def basis_for(phasing: str | float, kappa: Complexes, noise: Sym, axis: Floats) -> Floats:
    """Orthonormal curves, as columns, that a phasing ignores."""
    return wave_basis(kappa, noise, axis) if phasing == "minimum" else np.zeros((len(axis), 0))


def guide_of(kappa: Complexes, noise: Sym, basis: Floats) -> tuple[Complexes, Sym]:
    """The part of κ that a phasing goes by, and its scatter less the noise's share."""
    guide = kappa - (kappa @ basis) @ basis.T if basis.size else kappa
    return guide, signal_moment(moment_of(guide), noise, kappa.shape[-1] - basis.shape[1])[0]


def turn_to_real(signal: Sym) -> Any:
    """The factor that lays the long axis of a scatter along Re."""
    return np.exp(-0.5j * np.angle(signal.b))


def angle_error(signal: Sym, noise: Sym, points: int) -> Any:
    """The standard error of `turn_to_real`, in rad, to second order in the noise."""
    turn = turn_to_real(signal)
    spread = (signal.at_least(0) + noise * (points / 2)).turned(turn)
    mirrored = Sym(spread.a, -spread.b.conjugate())
    return np.sqrt(noise.turned(turn).inner(mirrored)) / np.maximum(2 * np.abs(signal.b), 1e-150)


def rephase(
    result: FitResult,
    phasing: str | float = "auto",
    flip: bool = False,
    *,
    like: FitResult | None = None,
) -> FitResult:
    """The same fit under another phasing. An angle is in rad, from the phase of the echo.

    `like` is an earlier fit of the same run, whose sign is kept unless it was plainly wrong.
    """
    phasing = checked_phasing(phasing)
    back = np.exp(-1j * result.angle)
    kappa, noise = result.kappa * back, Sym.of(result.kappa_noise).turned(back)
    notices, phase_known, sign_known, doubt = [], True, True, 0.0
    trust, blank = _trust_in_the_echo(result), False
    if phasing == "auto":
        rising = kappa[np.argsort(result.axis, kind="stable")]
        reading = auto_angle(result.moments.turned(back), rising, trust)
        turn, phase_known, doubt = np.exp(-1j * reading.angle), reading.known, reading.error
        blank = trust > 0.5 and not _has_signal(result, turn * back)
        if blank:
            turn, phase_known = 1 + 0j, True
        notices += [reading.notice] * bool(reading.notice and not blank)
    elif isinstance(phasing, str):
        signal = guide_of(kappa, noise, basis_for(phasing, kappa, noise, result.axis))[1]
        turn = turn_to_real(signal)[0]
        error = angle_error(signal, noise, result.points)[0]
        nearly_round = signal.minor[0] > 0.4 * signal.major[0]
        phase_known = bool(error < (_ROUND_ANGLE_ERROR if nearly_round else _MOST_ANGLE_ERROR))
        if phasing == "maximum":
            corrected, turn = turn, turn_to_real(moment_of(kappa))[0]
            off = abs(np.angle((turn / corrected) ** 2)) / 2
            if phase_known and off > max(2 * error, 0.05):
                notices.append(say.MAXIMUM_MISLED(degrees=np.degrees(off)))
    if isinstance(phasing, str):
        spectrum = (turn * kappa).real
        error = np.sqrt(max(noise.turned(turn).xx, 0))
        dip = 0
        if phasing == "auto":
            dip = int(-np.sign(turn.real)) if trust > 0.5 and abs(turn.real) > 0.7 else 0
        sign, sign_known = _sign(spectrum, error, result.axis, phasing != "maximum", like, dip)
        if dip and (sign == dip or blank):
            sign, sign_known = dip, True
        turn *= sign
        if phasing not in ("auto", "minimum") and is_swapped(
            turn * kappa, noise.turned(turn), result.axis
        ):
            notices.append(say.SWAPPED())
        if not phase_known:
            notices.append(say.PHASE_OPEN())
        elif not (sign_known or flip):
            notices.append(say.SIGN_OPEN())
        angle = float(np.angle(turn))
    else:
        angle = phasing
        if abs(angle) > 2 * np.pi:
            notices.append(say.ANGLE_IN_RAD(angle=angle))
    return turned(
        result,
        float(np.angle(np.exp(1j * (angle + np.pi * flip)))),
        phasing=phasing,
        flipped=bool(flip),
        phase_determined=phase_known,
        sign_determined=sign_known,
        phasing_notices=tuple(notices),
        angle_error=doubt,
    )


def _trust_in_the_echo(result: FitResult) -> float:
    """From 0 to 1. A cancelled echo is only a hint, and so is one that φ does not follow."""
    if not result.has_echo:
        return 0.0
    echo, phi = result.echo, result.phi
    # Flicker gives a cancelled echo a mean too, but one that is new in every batch.
    noise = np.trace(result.residual_covariance.T).mean()
    if result.batches > 2:
        noise = min(noise, 5 * np.median(square(np.diff(echo))))
    strong = square(echo).mean() > 2 * (square(phi).mean() / result.points + noise)
    return float((1.0 if strong else 0.3) * (0.3 + 0.7 * fade_in(coherence(echo, phi), 0.5, 0.9)))


def _has_signal(result: FitResult, turn: complex) -> bool:
    power, variance = result.moments.turned(turn).spectrum_power()
    return power > 3 * math.sqrt(variance)


def _sign(
    spectrum: Floats, error: float, axis: Floats, smooth: bool, like: FitResult | None, dip: int = 0
) -> tuple[int, bool]:
    """The sign that makes the largest excursion positive, and whether that is more than a tie.

    Where noise decides the largest single point, a `smooth` spectrum shows the lines better.
    `dip` is the sign at which the lines weaken the echo, as ENDOR does. It settles a near tie.
    """
    lead, clear = _lead(spectrum, error, 1)
    if smooth and abs(lead) < 3:
        widths = [width for width in (1, 3, 7, 15) if 8 * width <= max(len(spectrum), 8)]
        lead, clear = max((_lead(spectrum, error, w) for w in widths), key=lambda x: abs(x[0]))
    known = abs(lead) > 2 and clear > 0.01
    if dip * lead < 0 and (abs(lead) < 4 or clear < _LOPSIDED):
        known, lead = False, dip * min(abs(lead), 2.0)
    if like is not None and (abs(lead) < 3 or clear < 0.1):
        correlation = agreement(spectrum, axis, like) * (-1 if like.flipped else 1)
        if abs(correlation) > 0.3:
            known, lead = known and correlation * lead > 0, correlation
    return 1 if lead >= 0 else -1, bool(known)


def _lead(spectrum: Floats, error: float, width: int) -> tuple[float, float]:
    """How much further a running mean reaches up than down: in errors, and in its own height."""
    means = np.convolve(spectrum, np.full(width, 1 / width), "valid")
    lead = float(means.max() + means.min())
    return lead * np.sqrt(width) / max(error, 1e-150), abs(lead) / (np.ptp(means) or 1)


def agreement(spectrum: Floats, axis: Floats, other: FitResult) -> float:
    """The correlation of a spectrum with another fit's, over the points they share."""
    _, here, there = np.intersect1d(axis, other.axis, return_indices=True)
    if len(here) < 2:
        return 0.0
    first, second = (x - x.mean() for x in (spectrum[here], other.spectrum[there]))
    return float(first @ second / (np.linalg.norm(first) * np.linalg.norm(second) or 1))


def turned(result: FitResult, angle: float, **changes: Any) -> FitResult:
    """κ and c at another angle, and φ turned back so that the fitted signal stays."""
    turn, own = np.exp(1j * (angle - result.angle)), result.own_phi_covariance
    made = replace(
        result,
        **changes,
        angle=angle,
        kappa=result.kappa * turn,
        c=complex(result.c * turn),
        kappa_noise=Sym.of(result.kappa_noise).turned(turn).matrix,
        phi=result.phi / turn,
        own_phi=result.own_phi / turn,
        phi_covariance=Sym.of(result.phi_covariance).turned(1 / turn).matrix,
        contributions=result.contributions and result.contributions.times(turn),
        own_phi_covariance=None if own is None else Sym.of(own).turned(1 / turn).matrix,
    )
    if "moments" in vars(result):  # They turn with κ, which is cheaper than working them out.
        vars(made)["moments"] = result.moments.turned(turn)
    return made

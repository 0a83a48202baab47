"""The `auto` phasing: one posterior over the angle of the spectrum in κ.

The echo gives the prior, since ENDOR changes the echo's size. In each band of the cosine transform,
spectrum and wave are unrelated and each has a power of its own. The wave is mostly small and slow.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from endor_gui.estimators.sym import Sym
from endor_gui.findings.wording import fitting as say
from endor_gui.models.moments import SLOW_ORDERS, USUAL_WAVE, Moments
from endor_gui.support.arrays import Complexes, Floats

# How far the effect lies from a strong echo, in rad, and the chance of each spread. In two real
# Mims spectra it is under 0.01. The rest of the chance is for any angle, as beside a large offset.
_LAGS = ((0.06, 0.85), (0.3, 0.12))
_SHARP_WAVE = 0.01  # The chance that a band of sharp features holds some wave.
_A_POWER = 1.5  # What an unknown power costs in log-likelihood, once it is integrated out.
_NEAR = 0.45  # rad. The phase is known if it is nearly sure to lie this close.
_DIFFERENT = np.radians(10)


@dataclass(frozen=True)
class Phase:
    angle: float
    """Of the spectrum's axis in κ, modulo π."""
    error: float
    known: bool = True
    notice: str = ""


def auto_angle(moments: Moments, kappa: Complexes, trust: float) -> Phase:
    """`kappa` runs along the rising axis, and its Re is in phase with the echo.

    `trust` is 1 for a strong echo that φ follows, and 0 where the echo says nothing.
    """
    counts = moments.counts
    seen = Sym(counts @ moments.seen.a, counts @ moments.seen.b)
    if seen.minor < 1e-12 * seen.a:  # One channel.
        return Phase(float(np.angle(seen.b)) / 2, 0.0)
    if trust:
        moments = moments.with_roughness(kappa)

    def posterior(angles: Floats) -> Floats:
        values = _log_likelihood(moments, angles) + _log_prior(angles, trust)
        values = np.exp(values - values.max())
        return np.asarray(values / values.sum())

    angles = np.linspace(-np.pi / 2, np.pi / 2, 120, endpoint=False)
    chances = posterior(angles)
    angle = float(angles[np.argmax(np.convolve(np.pad(chances, 4, "wrap"), np.ones(9), "valid"))])
    apart = _between(angles, angle)
    known = bool(chances @ (np.abs(apart) < _NEAR) > 0.8)
    chances = chances * (np.abs(apart) < 2 * _NEAR)
    angles, step = angle + apart, np.pi / len(angles)
    for _ in range(6):
        angle = float(chances @ angles / chances.sum())
        error = float(np.sqrt(chances @ (angles - angle) ** 2 / chances.sum()))
        if error > 0.7 * step:
            break
        angles, step = angle + np.linspace(-3, 3, 61) * step, step / 10
        chances = posterior(angles)

    # An error costs its share of the wave, and of the noise where that is long across the lines.
    noise = Sym(counts @ moments.noise.a, counts @ moments.noise.b)
    wave = float(np.maximum(moments.turned(np.exp(-1j * angle)).wave_power()[0].sum(), 0))
    quiet = _between(float(np.angle(-noise.b)) / 2, angle)
    long = 2 * abs(noise.b) * np.cos(quiet) ** 2
    nudge = float(np.clip(quiet * long / (long + wave + 1e-300), -1.5 * error, 1.5 * error))
    angle, error = angle + nudge, float(np.hypot(error, nudge))
    here = moments.turned(np.exp(-1j * angle))
    whole, sharp = _signal(here), _signal(here, here.centres > SLOW_ORDERS)
    has_lines = bool(sharp.xx > 0.01 * whole.a)
    # With neither lines nor an echo the size alone decides, and a round κ has no largest side.
    known &= bool(has_lines or trust > 0.5 or whole.minor < 0.6 * whole.major)
    off, lag, notice = abs(np.angle(whole.b)) / 2, abs(_between(angle, 0.0)), ""
    if off > max(_DIFFERENT, 4 * error) and np.any(
        here.excess.yy > 5 * here.chance * here.noise.yy
    ):
        notice = say.NOT_THE_LARGEST(by_echo=bool(trust and not has_lines), degrees=np.degrees(off))
    elif trust > 0.5 and not has_lines and lag > np.pi / 4:
        notice = say.OFF_THE_ECHO(degrees=np.degrees(lag))
    return Phase(angle, min(error, 1.0), known, notice if known else "")


def _log_prior(angles: Floats, trust: float) -> Floats:
    lag = _between(angles, 0.0)
    near = sum(p * np.exp(-((lag / sd) ** 2) / 2) / (sd * np.sqrt(2 * np.pi)) for sd, p in _LAGS)
    return np.asarray(np.log(trust * near + (1 - trust * sum(p for _, p in _LAGS)) / np.pi))


def _log_likelihood(moments: Moments, angles: Floats) -> Floats:
    """Each band may hold a wave or not, and lines or not. Their powers are integrated out."""
    turns, counts = np.exp(-1j * angles)[:, None], moments.counts / moments.slack
    seen, noise = moments.seen.turned(turns), moments.noise.turned(turns)
    # The ends of a slow curve put a little of it into high orders.
    slow = np.where(moments.centres < SLOW_ORDERS, 1, 0.05 * (SLOW_ORDERS / moments.centres) ** 4)
    usual = USUAL_WAVE * max(_signal(moments).a * 2, 0) / (moments.counts @ slow) * slow
    likely = np.where(slow == 1, 0.9, _SHARP_WAVE + 0.9 * usual / (usual + noise.yy))

    def lines(across: Any) -> Any:
        """Of Re given Im, whose variance is `across`."""
        slope = noise.b.imag / across
        least = noise.xx - slope * noise.b.imag
        rest = seen.xx - 2 * slope * seen.b.imag + slope**2 * seen.yy
        return np.logaddexp(
            _normal(rest, least, counts), _normal(rest, np.maximum(rest, least), counts) - _A_POWER
        )

    without = _normal(seen.yy, noise.yy, counts) + lines(noise.yy)
    # A few coefficients can be turned until they show no wave, so some is always expected.
    across = np.maximum(seen.yy, noise.yy + usual / 20)
    large = np.log1p((across - noise.yy) / (usual + noise.yy))
    present = _normal(seen.yy, across, counts) + lines(across) - _A_POWER - large
    return np.asarray(
        np.logaddexp(without + np.log1p(-likely), present + np.log(likely)).sum(axis=1)
    )


def _normal(power: Any, variance: Any, count: Floats) -> Any:
    return -count * (np.log(variance) + power / variance) / 2


def _signal(moments: Moments, bands: Any = True) -> Sym:
    """The second moment of κ less its noise, in which a band that noise swamps counts little."""
    excess = moments.excess
    ratio = np.maximum(moments.noise.inverse().inner(moments.seen) / 2 - 1, 0) / moments.chance
    counts = moments.counts * bands * ratio**2 / (ratio**2 + 9)
    return Sym(counts @ excess.a, counts @ excess.b)


def _between(angle: Any, other: float) -> Any:
    return (angle - other + np.pi / 2) % np.pi - np.pi / 2

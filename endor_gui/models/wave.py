"""The wave as a slow curve. For the `minimum` phasing it is a sinusoid and a line."""

from functools import lru_cache
from typing import Any

import numpy as np

from endor_gui.estimators.sym import Sym
from endor_gui.support.arrays import Complexes, Floats

_MOST_CYCLES = 12.0
_SLOW_TERMS = 16


def wave_basis(kappa: Complexes, noise: Sym, axis: Floats) -> Floats:
    """Orthonormal columns with mean 0, at the frequency that leaves least of κ in one direction.

    They span the line, the sinusoid and its change with frequency, so that what is computed from
    them allows for the frequency having been fitted.
    """
    points = len(axis)
    x = (axis - axis.mean()) / np.ptp(axis) if np.ptp(axis) else np.linspace(-0.5, 0.5, points)
    line = np.linalg.qr(np.stack([np.ones(points), x], axis=1))[0]
    if points < 12:
        return line[:, 1:]
    rest = kappa - line @ (line.T @ kappa)
    scatter = Sym.scatter(rest) - noise * (points - 4)
    trials = np.arange(0.4, min(_MOST_CYCLES, points / 6), 0.1)
    for stride in 0.1 / 5.0 ** np.arange(4):
        phases = 2 * np.pi * trials[:, None] * x
        curves = np.stack([np.cos(phases), np.sin(phases)], axis=-1)
        curves = np.linalg.qr(curves - line @ (line.T @ curves))[0]
        left = scatter - Sym.scatter(rest @ curves)
        best = int(np.argmin(left.minor))
        cycles, turn = trials[best], np.exp(-0.5j * np.angle(left.b[best]))
        trials = cycles + stride * np.linspace(-1, 1, 11)
    cosine, sine = np.cos(2 * np.pi * cycles * x), np.sin(2 * np.pi * cycles * x)
    design = np.column_stack([line, cosine, sine])
    of_cosine, of_sine = np.linalg.lstsq(design, (turn * kappa).imag)[0][2:]
    change = x * (of_sine * cosine - of_cosine * sine)
    return np.linalg.qr(np.column_stack([design, change]))[0][:, 1:]


def is_swapped(kappa: Complexes, noise: Sym, axis: Floats) -> bool:
    """Whether Re κ is a slow curve while Im κ holds sharp lines, as when the wave is the larger."""
    points = len(axis)
    if points < 4 * _SLOW_TERMS:
        return False
    slow = Sym.scatter(_cosines(points) @ kappa[np.argsort(axis)]) - noise * _SLOW_TERMS
    sharp = Sym.scatter(kappa) - noise * points - slow
    clear = sharp.yy > 6 * np.sqrt(2 * points) * noise.yy
    return bool(clear and sharp.yy > 0.25 * slow.yy and sharp.xx < 0.25 * sharp.yy)


def without_noise(wave: Floats, variance: Any) -> Floats:
    """Its slow part and the rest, each scaled down to the power of its signal. May be rows."""
    cosines = _cosines(wave.shape[-1])
    slow = wave @ cosines.T @ cosines
    total = np.zeros_like(wave)
    for part, free in ((slow, len(cosines)), (wave - slow, wave.shape[-1] - 1 - len(cosines))):
        power = np.vecdot(part, part)[..., None] + 1e-300
        total += part * np.sqrt(np.maximum(power - free * variance, 0) / power)
    return total


@lru_cache(maxsize=4)
def _cosines(points: int) -> Floats:
    """The slowest curves with mean 0, as orthonormal rows."""
    orders = np.arange(1, 1 + min(_SLOW_TERMS, points // 4))
    return np.sqrt(2 / points) * np.cos(np.pi * np.outer(orders, np.arange(points) + 0.5) / points)

"""Bad shots and noisy batches.

A batch is held against its own trend and its own multiple of a rough spectrum, which may be a fit's
or a running mean. Distances are squared Mahalanobis distances in the plane: noise passes d with
the chance e^(−d/2).
"""

from functools import cached_property
from typing import Any

import numpy as np

from endor_gui.estimators.axis_noise import AxisNoise
from endor_gui.estimators.sym import Sym
from endor_gui.support.arrays import Complexes, Floats

ODD = 12.0
"""The distance from which a point has no say in its batch's trend and noise."""
_SUSPECT, _BAD = 22.0, 27.0
_NOISY = 1.8


def trend_basis(points: int) -> Floats:
    """A constant, a line and a parabola, as orthonormal rows."""
    return np.linalg.qr(np.vander(np.linspace(-1, 1, points), 3, increasing=True))[0].T


class Screen:
    """Looks at batches, as rows. `shape` is the rough complex spectrum, at any scale and phase."""

    def __init__(self, shape: Complexes, noise: AxisNoise) -> None:
        self._noise, self._scale = noise, noise.profile**-0.5
        self._size = float(np.linalg.norm(shape)) or 1.0
        self._curves = np.vstack([trend_basis(len(shape)), shape / self._size])

    def residuals(self, rows: Complexes) -> tuple[Complexes, Complexes]:
        """The residuals, evened out by the noise profile, and each row's multiple of the shape."""
        fitted = rows @ self._dual
        return (rows - fitted @ self._curves) * self._scale, fitted[:, -1] / self._size

    def distances(self, rows: Complexes) -> tuple[Floats, Complexes]:
        """Each point's distance from what the points that are not odd predict, and that."""
        curves, dual = self._apart
        filled, kept = rows.copy(), np.ones(rows.shape, bool)
        for rounds in range(1, 60):
            expected = (filled @ dual) @ curves
            rest, odd = (rows - expected) * self._scale, np.nonzero(~kept)
            # A huge value leaks into its neighbours' prediction for as long as its filling moves.
            moves, apart = (filled[odd] - expected[odd]) * self._scale[odd[1]], rest[odd]
            rest[odd] = 0
            precision = _precision(Sym.scatter(rest) * (1.015 / kept.sum(axis=1)))
            rest[odd] = apart
            distance, leaking = precision.quadratic(rest), precision[odd[0], 0].quadratic(moves)
            before, kept = kept, distance < ODD
            settled = rounds >= 8 or np.count_nonzero(before != kept) < 0.02 * len(rows)
            if settled and not (leaking > rows.shape[1] ** 2 / 50).any():
                break
            filled[odd] = rows[odd]
            np.copyto(filled, expected, where=~kept)
        return distance, expected

    @cached_property
    def _dual(self) -> Complexes:
        return self._noise.dual(self._curves)

    @cached_property
    def _apart(self) -> tuple[Complexes, Complexes]:
        """With Re and Im of the shape apart, what is noise along its one axis cannot shrink the
        lines along the other, whose tops would then pass for bad shots."""
        curves = np.vstack([self._curves[:-1], self._curves[-1].real, self._curves[-1].imag])
        return curves, self._noise.dual(curves)


def are_suspect(residuals: Complexes) -> np.ndarray:
    """Which rows may hold a bad shot. It costs a fraction of `Screen.distances`."""
    points = residuals.shape[1]
    distance = _precision(Sym.scatter(residuals) * (1 / points)).quadratic(residuals)
    peaked = np.vecdot(distance, distance) > 8 * (points + 4 * np.sqrt(points))
    return peaked | (distance.max(axis=1) > _SUSPECT)


def bad_shot_limit(batches: int, points: int) -> float:
    """The distance that noise passes anywhere in a run with a chance of 2% at most.

    With few points a batch's own noise is ill known, so the limit is that of Hotelling's law.
    """
    dof = 0.8 * (points - 4)
    return float(dof * np.expm1(max(_BAD, 2 * np.log(batches * points) + 8) / dof))


def white_noise(residuals: Complexes) -> Sym:
    """Each row's noise covariance from steps between neighbours, which flicker hardly enters."""
    return Sym.scatter(np.diff(residuals)) * (0.5 / (residuals.shape[-1] - 1))


def receiver_noise(white: Sym) -> Any:
    """The variance in the quietest direction, which phase noise does not touch."""
    return np.maximum(white.minor, 1e-3 * white.a)


def noise_ratio(noise: Any, usual: Any, points: int) -> Any:
    """A batch's `receiver_noise` over the usual one if it is plainly a noisy batch, or else 1."""
    ratio = noise / np.maximum(usual, 1e-300)
    return np.where(ratio > max(_NOISY, np.exp(5 * np.sqrt(3 / points))), ratio, 1.0)


def _precision(covariance: Sym) -> Sym:
    """As a column, and finite for one channel or no noise too."""
    size = covariance.a + 1e-35
    return ((covariance * (1 / size)).plus(1e-4).inverse() * (1 / size))[:, None]

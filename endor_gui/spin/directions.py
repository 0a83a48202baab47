"""Directions of the field in a label's frame, and functions on them."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from endor_gui.support.arrays import Floats

_MOST_DEGREE = 24
_MIRRORS = np.array([[1, 1, 1], [-1, 1, 1], [1, -1, 1], [-1, -1, 1]])

_TRACELESS = [
    np.diag([-1, -1, 2]) / math.sqrt(3),
    np.diag([1, -1, 0]),
    [[0, 1, 0], [1, 0, 0], [0, 0, 0]],
    [[0, 0, 1], [0, 0, 0], [1, 0, 0]],
    [[0, 0, 0], [0, 0, 1], [0, 1, 0]],
]
TRACELESS = math.sqrt(15) / 2 * np.array(_TRACELESS)
"""(5, 3, 3): a basis of symmetric, traceless tensors. Over the sphere, their quadratic forms are
uncorrelated, and each has a root mean square of 1."""


@dataclass(frozen=True, eq=False)
class Diffusion:
    """A wobble blurs a function on the sphere: it damps harmonics of degree l by S^(l(l+1)/6).

    The order parameter S = ⟨(3cos²β − 1)/2⟩ of the wobble's angle β is 1 for none, and 0 where all
    directions are alike.
    """

    to: Floats
    """(points, harmonics)"""
    back: Floats
    degrees: np.ndarray

    def blurred(self, rows: Floats, order: float) -> Floats:
        """(rows, ..., points), and one more row: the derivative of the first by S."""
        # All higher harmonics are damped as the first of them is, which is exact at both limits.
        degrees = np.append(self.degrees, self.degrees[-1] + 2)
        powers = degrees * (degrees + 1) / 6
        damping, slope = order**powers, powers * order ** np.maximum(powers - 1, 0)
        parts = rows.reshape(-1, rows.shape[-1]) @ self.to
        first = parts[: len(parts) // len(rows)] * (slope[:-1] - slope[-1])
        smooth = np.vstack([parts * (damping[:-1] - damping[-1]), first]) @ self.back
        rest = np.concatenate([damping[-1] * rows, slope[-1] * rows[:1]])
        return rest + smooth.reshape(rest.shape)


@lru_cache(maxsize=16)
def axial_diffusion(nodes: int) -> Diffusion:
    """Of weights on nodes that are evenly spaced in cos²θ, by Legendre polynomials."""
    from scipy.special import eval_legendre

    degrees, squares = np.arange(0, _MOST_DEGREE + 9, 2), np.linspace(0, 1, nodes)
    cosines = (np.arange(4096) + 0.5) / 4096
    hats = np.maximum(1 - abs(cosines[:, None] ** 2 - squares) * (nodes - 1), 0) / len(cosines)
    back = (2 * degrees[:, None] + 1) * eval_legendre(degrees[:, None], cosines) @ hats
    return Diffusion(eval_legendre(degrees, np.sqrt(squares)[:, None]), back, degrees)


class Directions:
    """Rings of midpoints on one octant. Sums over them converge faster than any power of the step.

    Excitation is the same in all octants. Couplings are not, and use the octant's four mirror
    images, which make a hemisphere.
    """

    def __init__(self, rings: int, around: int) -> None:
        """`around` is the number of points on a quarter of the equator."""
        polar = (np.arange(rings) + 0.5) * (math.pi / 2 / rings)
        counts = np.ceil(around * np.sin(polar)).astype(int)
        self._azimuth = np.concatenate([(np.arange(n) + 0.5) * (math.pi / 2 / n) for n in counts])
        self._degree = min(_MOST_DEGREE, 2 * (2 * min(rings, around) // 3))
        # Fejér's first rule, which is exact for polynomials in cos θ.
        k = np.arange(1, rings + 1)[:, None]
        areas = 1 - 2 * (np.cos(2 * k * polar) / (4 * k * k - 1)).sum(axis=0)
        self.areas = np.repeat(areas / (areas.sum() * counts), counts)
        octant = unit_vector(np.repeat(polar, counts), self._azimuth).T
        self.squares = octant**2
        self.vectors = (_MIRRORS[:, None] * octant).reshape(-1, 3)
        self.forms = np.einsum("ni,kij,nj->nk", self.vectors, TRACELESS, self.vectors).copy()
        """(hemisphere, 5): the quadratic forms of `TRACELESS`."""

    @cached_property
    def diffusion(self) -> "Diffusion":
        """Of functions on the octant, by the spherical harmonics that are alike in all octants."""
        from scipy.special import lpmv

        even = range(0, self._degree + 1, 2)
        degree, order = np.array([(n, m) for n in even for m in even if m <= n]).T
        heights, ring = np.unique(np.sqrt(self.squares[:, 2]), return_inverse=True)
        table = lpmv(order, degree, heights[:, None])[ring] * np.cos(order * self._azimuth[:, None])
        root = np.sqrt(self.areas)[:, None]
        basis = np.linalg.qr(root * table / np.abs(table).max(axis=0))[0]
        return Diffusion(basis * root, (basis / root).T.copy(), degree)


@lru_cache(maxsize=16)
def directions(rings: int, around: int | None = None) -> Directions:
    return Directions(rings, around or rings)


def unit_vector(polar: float | Floats, azimuth: float | Floats) -> Floats:
    """From angles in rad."""
    sine = np.sin(polar)
    return np.array([sine * np.cos(azimuth), sine * np.sin(azimuth), np.cos(polar)])

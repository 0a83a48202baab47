"""Directions of the field in a label's frame, and functions on them."""

import math
from functools import cached_property, lru_cache

import numpy as np

from endor_gui.support.arrays import Floats

_MOST_DEGREE = 30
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
        self.forms = np.einsum("ni,kij,nj->kn", self.vectors, TRACELESS, self.vectors)
        """(5, hemisphere): the quadratic forms of `TRACELESS`."""

    @cached_property
    def _harmonics(self) -> tuple[Floats, Floats, Floats]:
        """To and from the spherical harmonics that are alike in all octants, and l(l + 1)/6."""
        from scipy.special import lpmv

        even = range(0, self._degree + 1, 2)
        degree, order = np.array([(n, m) for n in even for m in even if m <= n]).T
        heights, ring = np.unique(np.sqrt(self.squares[:, 2]), return_inverse=True)
        table = lpmv(order, degree, heights[:, None])[ring] * np.cos(order * self._azimuth[:, None])
        root = np.sqrt(self.areas)[:, None]
        basis = np.linalg.qr(root * table / np.abs(table).max(axis=0))[0]
        return basis * root, (basis / root).T.copy(), degree * (degree + 1) / 6

    def blurred(self, rows: Floats, order: float) -> Floats:
        """Functions on the octant, as a molecule sees them on which the label wobbles.

        Diffusion on the sphere damps the harmonics of degree l by S^(l(l+1)/6). The order parameter
        S = ⟨(3cos²β − 1)/2⟩ is 1 for a rigid label, and 0 for a direction that is unrelated.
        One more row is the derivative of the first by S.
        """
        to, back, powers = self._harmonics
        # All higher harmonics are damped as the first of them is, which is exact at both limits.
        powers = np.append(powers, (self._degree + 2) * (self._degree + 3) / 6)
        damping, slope = order**powers, powers * order ** np.maximum(powers - 1, 0)
        factors = np.array([*[damping] * len(rows), slope])
        rows = np.vstack([rows, rows[0]])
        rest = factors[:, -1:]
        return rest * rows + ((rows @ to) * (factors[:, :-1] - rest)) @ back


@lru_cache(maxsize=16)
def directions(rings: int, around: int | None = None) -> Directions:
    return Directions(rings, around or rings)


def unit_vector(polar: float | Floats, azimuth: float | Floats) -> Floats:
    """From angles in rad."""
    sine = np.sin(polar)
    return np.array([sine * np.cos(azimuth), sine * np.sin(azimuth), np.cos(polar)])


def wobble_degrees(order: float) -> float:
    """The angle β with (3cos²β − 1)/2 = `order`. It is the magic angle where there is no order."""
    return math.degrees(math.acos(math.sqrt((2 * order + 1) / 3)))

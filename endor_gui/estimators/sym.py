"""Symmetric 2×2 matrices that act on complex numbers.

Such a matrix maps z to a·z + b·z̄, with a real. Its eigenvalues are a ± |b| and its major axis
lies at arg(b)/2. Written so, every covariance and precision in the models is a pair of arrays,
and products, inverses and roots are elementwise. Plain numbers do as well as arrays.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from endor_gui.support.arrays import Floats


def square(z: Any) -> Any:
    """|z|²"""
    return z.real**2 + z.imag**2


def dot(z: Any, w: Any) -> Any:
    """The inner product of z and w as points of the plane."""
    return z.real * w.real + z.imag * w.imag


@dataclass(frozen=True, slots=True, eq=False)
class Sym:
    a: Any
    b: Any

    @staticmethod
    def outer(z: Any) -> "Sym":
        """vec(z) vec(z)ᵀ"""
        return Sym(square(z) / 2, z * z / 2)

    @staticmethod
    def scatter(z: Any) -> "Sym":
        """Σ vec(z) vec(z)ᵀ over the last axis, which is dropped."""
        return Sym(np.vecdot(z, z).real / 2, (z[..., None, :] @ z[..., None])[..., 0, 0] / 2)

    @staticmethod
    def of(matrix: Floats) -> "Sym":
        xx, xy, yy = matrix[..., 0, 0], matrix[..., 0, 1], matrix[..., 1, 1]
        return Sym((xx + yy) / 2, (xx - yy) / 2 + 1j * xy)

    @property
    def matrix(self) -> Floats:
        xx = self.xx
        made = np.empty((*np.shape(xx), 2, 2), np.result_type(xx))
        made[..., 0, 0], made[..., 1, 1] = xx, self.yy
        made[..., 0, 1] = made[..., 1, 0] = self.b.imag
        return made

    @property
    def xx(self) -> Any:
        return self.a + self.b.real

    @property
    def yy(self) -> Any:
        return self.a - self.b.real

    @property
    def major(self) -> Any:
        return self.a + abs(self.b)

    @property
    def minor(self) -> Any:
        return self.a - abs(self.b)

    @property
    def det(self) -> Any:
        return self.a**2 - square(self.b)

    def __call__(self, z: Any) -> Any:
        return self.a * z + self.b * z.conjugate()

    def quadratic(self, z: Any) -> Any:
        """vec(z)ᵀ·self·vec(z). For a precision it is the squared Mahalanobis distance."""
        x, y = z.real, z.imag
        return x * (self.xx * x + 2 * self.b.imag * y) + self.yy * y * y

    def __add__(self, other: "Sym") -> "Sym":
        return Sym(self.a + other.a, self.b + other.b)

    def __sub__(self, other: "Sym") -> "Sym":
        return Sym(self.a - other.a, self.b - other.b)

    def __mul__(self, factor: Any) -> "Sym":
        return Sym(self.a * factor, self.b * factor)

    def __getitem__(self, index: Any) -> "Sym":
        return Sym(self.a[index], self.b[index])

    def sum(self) -> "Sym":
        """Over the last axis, which is kept with length 1."""
        return Sym(self.a.sum(-1, keepdims=True), self.b.sum(-1, keepdims=True))

    def plus(self, value: Any) -> "Sym":
        """This matrix plus a multiple of the identity."""
        return Sym(self.a + value, self.b)

    def inverse(self) -> "Sym":
        scale = 1 / self.det
        return Sym(self.a * scale, self.b * -scale)

    def root(self) -> "Sym":
        root_det = np.sqrt(np.maximum(self.det, 0))
        return self.plus(root_det) * (1 / np.sqrt(2 * (self.a + root_det)))

    def with_eigenvalues(self, major: Any, minor: Any) -> "Sym":
        return Sym((major + minor) / 2, (major - minor) / 2 * np.exp(1j * np.angle(self.b)))

    def at_least(self, floor: Any) -> "Sym":
        if np.all(self.minor >= floor):
            return self
        return self.with_eigenvalues(np.maximum(self.major, floor), np.maximum(self.minor, floor))

    def inner(self, other: "Sym") -> Any:
        """The trace of the product."""
        return 2 * (self.a * other.a + dot(self.b, other.b))

    def around(self, middle: "Sym") -> "Sym":
        """self · middle · self"""
        a, b = self.a, self.b
        return Sym(
            middle.a * (a * a + square(b)) + 2 * a * dot(b, middle.b),
            2 * a * middle.a * b + a * a * middle.b + b * b * middle.b.conjugate(),
        )

    def turned(self, factor: Any) -> "Sym":
        """The covariance of factor·z, if this is the covariance of z."""
        return Sym(self.a * square(factor), self.b * factor**2)

    def times(self, other: "Sym") -> "Sym":
        """The second moment of z·w, from those of independent z and w."""
        return Sym(2 * self.a * other.a, 2 * self.b * other.b)

    def through(self, moment: "Sym") -> "Sym":
        """What this precision of z·w tells about z, where w has the given second moment."""
        return Sym(2 * self.a * moment.a, 2 * self.b * moment.b.conjugate())


def moment_of(kappa: Any) -> Sym:
    """The scatter of κ over the points, shaped to broadcast over batches."""
    return Sym.scatter(kappa[..., None, :])


def normalised(kappa: Any) -> Any:
    return kappa / np.linalg.norm(kappa, axis=-1, keepdims=True)


def coherence(z: Any, w: Any) -> float:
    """1 if the phases of two series keep in step, whatever their sizes, and else less."""
    return float(abs(np.vdot(z, w)) / (np.abs(z) @ np.abs(w)))

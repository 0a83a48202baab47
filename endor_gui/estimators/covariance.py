"""The covariance of a curve's noise, in a form that linear steps can carry."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from endor_gui.support.arrays import Floats

_MOST_FACTORS, _BLOCK = 1000, 250


@dataclass(frozen=True, eq=False)
class Covariance:
    """diag(`own`) + `rows`ᵀ·`rows`, and what linear steps make of that. It holds no n × n matrix.

    With w independent, of the variances `own`, and z standard normal, the noise is

        `mix`·w − `design`·`solve`·w + `rows`ᵀ·z

    Before any `through`, the arrays may carry a leading axis of replicates for `variance`.
    """

    own: Floats
    """(points in,)"""
    rows: Floats
    """(rank, points out)"""
    dof: float = np.inf
    """The degrees of freedom of a variance. Infinite where it is the model's."""
    mix: Any = None
    """Sparse, (points out, points in). None until a step has mixed the points."""
    fitted: tuple[Floats, Floats] | None = None
    """`design` and `solve`, of all that has been taken off."""

    def less(self, design: Floats, solve: Floats) -> "Covariance":
        """Of y − `design`·`solve`·y, as when a baseline is taken off.

        `design` is (points, terms), and `solve` (terms, points).
        """
        rows = self.rows - self.rows @ solve.mT @ design.mT
        solve = self._of_own(solve)
        if self.fitted is not None:
            design = np.concatenate([self.fitted[0], design], axis=-1)
            solve = np.concatenate([self.fitted[1], solve], axis=-2)
        return Covariance(self.own, rows, self.dof, self.mix, (design, solve))

    def through(self, matrix: Any) -> "Covariance":
        """Of `matrix`·y, for a SciPy sparse array such as a smoothing."""
        mix = matrix if self.mix is None else matrix @ self.mix
        fitted = self.fitted and (matrix @ self.fitted[0], self.fitted[1])
        return Covariance(self.own, (matrix @ self.rows.T).T, self.dof, mix, fitted)

    def plus(self, rows: Floats) -> "Covariance":
        """With independent errors added. Each row is what one standard error of one does."""
        return replace(self, rows=np.concatenate([self.rows, rows], axis=-2))

    @cached_property
    def variance(self) -> Floats:
        own = self.own if self.mix is None else self.mix.power(2) @ self.own
        if self.fitted is not None:
            design, solve = self.fitted
            shared = (solve * self.own[..., None, :]).mT
            mixed = shared if self.mix is None else self.mix @ shared
            own = np.maximum(own + np.vecdot(design, design @ (solve @ shared) - 2 * mixed), 0)
        return own + np.einsum("...kn,...kn->...n", self.rows, self.rows)

    def loadings(self, weights: Floats) -> Floats:
        """F such that F·Fᵀ is the covariance of `weights`·y, for rows of weights."""
        return np.hstack([self._of_own(weights) * np.sqrt(self.own), weights @ self.rows.T])

    def of(self, weights: Floats) -> Floats:
        """The covariance of `weights`·y, for rows of weights."""
        loadings = self.loadings(weights)
        return loadings @ loadings.T

    def dense(self) -> Floats:
        """(points, points)"""
        if self.mix is None:
            matrix = np.diag(self.own)
        else:
            matrix = (self.mix.multiply(self.own) @ self.mix.T).toarray()
        left = right = self.rows.T
        if self.fitted is not None:
            design, solve = self.fitted
            shared = (solve * self.own).T
            half = design @ (solve @ shared) / 2 - self._mixed(shared.T).T
            left, right = np.hstack([left, design, half]), np.hstack([right, half, design])
        matrix += left @ right.T
        return matrix

    def draw(self, rng: "np.random.Generator", count: int) -> Floats:
        """Noise, as rows."""
        white = self._from_white(rng.standard_normal((count, len(self.own))))
        return white + rng.standard_normal((count, len(self.rows))) @ self.rows

    def factors(self, rng: "np.random.Generator") -> Iterator[Floats]:
        """Blocks of rows whose products add up to the covariance, for a map that is no matrix.

        On a long axis, points far apart share a row, with random signs.
        """
        points = len(self.own)
        signs = rng.choice([-1.0, 1.0], points)
        for first in range(0, min(points, _MOST_FACTORS), _BLOCK):
            rows = np.arange(first, min(first + _BLOCK, points))[:, None]
            yield self._from_white(signs * (np.arange(points) % _MOST_FACTORS == rows))
        yield self.rows

    def _mixed(self, rows: Floats) -> Floats:
        return rows if self.mix is None else (self.mix @ rows.T).T

    def _from_white(self, normal: Floats) -> Floats:
        white = normal * np.sqrt(self.own)
        taken = 0 if self.fitted is None else white @ self.fitted[1].T @ self.fitted[0].T
        return self._mixed(white) - taken

    def _of_own(self, weights: Floats) -> Floats:
        """Weights on y as weights on w."""
        direct = weights if self.mix is None else (self.mix.T @ weights.T).T
        return direct if self.fitted is None else direct - weights @ self.fitted[0] @ self.fitted[1]


def critical_value(level: float, dof: float = np.inf, together: float = 1) -> float:
    """Standard errors to each side, for `together` independent values to be held at `level`."""
    from scipy.special import ndtri, stdtrit

    share = (1 + level ** (1 / together)) / 2
    return float(stdtrit(dof, share) if np.isfinite(dof) else ndtri(share))

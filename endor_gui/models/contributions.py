"""What each batch adds to the error of κ̂.

κ̂ is a weighted sum over batches. The scatter of the terms is its covariance, whatever the noise is
like along the axis, as long as the batches are independent. Neighbours are summed in groups, so
that the size does not grow with the run.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from endor_gui.estimators.sym import Sym
from endor_gui.models.batches import Batches
from endor_gui.models.solving.kappa_noise import no_less
from endor_gui.support.arrays import Complexes, Floats, Indices

MOST_GROUPS = 128


@dataclass(frozen=True, eq=False)
class Contributions:
    rows: Complexes
    """(groups, points), each group's residuals as they enter κ̂. They add up to about 0."""
    shares: Floats
    """(groups,), of the whole weight."""
    ends: Indices
    """(groups,), the row after each group's last, among the batches fitted."""
    tilt: Complexes
    """(points,), what one standard error in the sweep's share does to κ̂."""
    others: Complexes | None = None
    """(rank, points), the same for errors in the leak, the fixed order and the field's shift."""
    white: Floats | None = None
    """(2, 2), what those add to the variance of every point."""

    @staticmethod
    def deferred(make: Callable[[], "Contributions"]) -> "Contributions":
        """Worked out when first read. `make` must leave `others` and `white` None."""
        waiting = object.__new__(Contributions)
        vars(waiting)["_make"] = make
        return waiting

    def __getattr__(self, name: str) -> Any:
        if name not in self.__dataclass_fields__ or "_make" not in vars(self):
            raise AttributeError(name)
        vars(self).update(vars(vars(self)["_make"]()))
        return vars(self)[name]

    @property
    def unseen(self) -> Complexes:
        """Rows for the errors that are the same in every batch, and so not in their scatter."""
        return self.tilt[None] if self.others is None else np.vstack([self.tilt, self.others])

    @property
    def dof(self) -> float:
        return max(1 / float(self.shares @ self.shares) - 1, 1e-3)

    freedom = dof  # The released name.

    @cached_property
    def unbiased(self) -> Complexes:
        """The rows with what κ̂ took from each put back: Σ rowᵀ·row is the covariance."""
        return self.rows * (np.maximum(1 - self.shares, 1e-3) ** -0.5).astype(np.float32)[:, None]

    def times(self, factor: Any) -> "Contributions":
        if "rows" not in vars(self):
            return Contributions.deferred(partial(self._times, factor))
        return self._times(factor)

    def _times(self, factor: Any) -> "Contributions":
        single = np.asarray(factor, np.complex64)
        return replace(
            self,
            rows=self.rows * single,
            tilt=self.tilt * factor,
            others=None if self.others is None else self.others * single,
            white=None if self.white is None else Sym.of(self.white).turned(factor).matrix,
        )

    def merged(self, starts: Indices) -> "Contributions":
        """Fewer groups, which begin at the groups `starts`."""
        return replace(
            self,
            rows=np.add.reduceat(self.rows, starts),
            shares=np.add.reduceat(self.shares, starts),
            ends=self.ends[np.append(starts[1:], len(self.ends)) - 1],
        )


def bread_of(meat: Sym, kappa_noise: Sym) -> Sym:
    """The M with M·G·M = C: what turns the normal equations' noise into κ̂'s."""
    root = meat.root()
    return root.inverse().around(root.around(kappa_noise).root())


def _response(values: Complexes, kappa: Complexes) -> Sym:
    """The matrix that best gives `values` from κ."""
    x, y = (np.stack([each.real, each.imag]) for each in (kappa, values))
    found = np.linalg.solve(x @ x.T + 1e-9 * (x * x).sum() * np.eye(2), x @ y.T)
    return Sym.of((found + found.T)[None] / 2)


def shares_of(meats: Sym, whole: Sym) -> Floats:
    return np.maximum(whole.inverse().inner(meats) / 2, 1e-12)


def scores_of(
    batches: Batches, kappa: Complexes, phi: Complexes, precision: Sym, starts: Indices
) -> Complexes:
    """Σ φ̄ P (y − φκ) over the batches from each of `starts` to the next."""
    factors = np.stack([precision.a * phi.conj(), precision.b.conjugate() * phi])
    meats = precision.through(Sym.outer(phi))
    grouped = Sym(np.add.reduceat(meats.a, starts), np.add.reduceat(meats.b, starts))
    scores = np.stack([-grouped.a, -grouped.b], axis=1) @ np.stack([kappa, kappa.conj()])
    for row, start, end in zip(scores, starts, [*starts[1:], batches.count], strict=True):
        sums = factors[:, start:end] @ batches.centred[start:end]
        row += sums[0]
        row += sums[1].conj()
    return scores


def contributions_of(
    batches: Batches, kappa: Complexes, phi: Complexes, precision: Sym, kappa_noise: Sym
) -> Contributions:
    """`precision` is each batch's, without bias, in the batches' unit, as `phi` is."""
    edges = np.linspace(0, batches.count, min(batches.count, MOST_GROUPS) + 1).round().astype(int)
    meats = precision.through(Sym.outer(phi))
    meat = meats.sum()
    white, starts = meat.inverse().root(), edges[:-1]
    leverage = white.around(Sym(np.add.reduceat(meats.a, starts), np.add.reduceat(meats.b, starts)))
    scores = scores_of(batches, kappa, phi, precision, starts)
    # Where the model overrates its noise, its bread is too large: κ̂ itself shows the most.
    total = scores.sum(axis=0)
    most = meat + _response(total, kappa)
    kappa_noise = no_less(kappa_noise, no_less(most, meat).inverse().around(meat))
    # A group's share is the mean of its leverage over the plane. One direction may have far more.
    shares = np.maximum(leverage.a, 1e-12)
    uneven = (leverage * -1).plus(1).at_least(0.02).inverse() * np.maximum(1 - shares, 0.02)
    # The 2×2 maps are multiplied first, so that the rows are gone through only twice.
    outer = bread_of(meat, kappa_noise).matrix @ meat.root().matrix @ uneven.root().matrix
    rows = _mapped(outer @ white.matrix, scores)
    rows -= _mapped(outer @ leverage.matrix @ white.matrix, total[None])
    return Contributions(rows, shares, edges[1:], np.zeros_like(kappa))


def _mapped(matrices: Floats, rows: Complexes) -> Any:
    """Each row of points in the plane through its own matrix, in single precision."""
    pairs = rows.astype(np.complex64).view(np.float32).reshape(len(rows), -1, 2)
    return (pairs @ np.ascontiguousarray(matrices.mT, np.float32)).view(np.complex64)[..., 0]

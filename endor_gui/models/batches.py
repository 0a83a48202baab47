"""The centred data, and the two thin matrix products through which every fit sees them.

Arrays may carry leading axes, which the bootstrap uses to refit several replicates at once.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from endor_gui.estimators.sym import Sym, moment_of
from endor_gui.run import Run
from endor_gui.support.arrays import Complexes, Floats, Indices

_BLOCK = 1 << 15  # Points worked on at once, so that a block stays in the cache.
_CANCELLATION = 1e-5


def row_blocks(batches: int, points: int) -> list[slice]:
    rows = max(1, _BLOCK // points)
    return [slice(start, start + rows) for start in range(0, batches, rows)]


def rows_of(run: Run, rows: Indices, columns: Indices) -> Complexes:
    """A copy of part of a run's signal."""
    part = run.signal[rows]
    return np.ascontiguousarray(part if len(columns) == run.points else part[:, columns])


def weights_of(run: Run, used: Indices) -> Floats:
    return np.ones(len(used)) if run.weights is None else run.weights[used]


@dataclass(frozen=True, eq=False)
class Projection:
    """Each batch's sums Σ y κ̄ and Σ y κ, and the scatter of that κ."""

    kappa: Complexes
    along: Complexes
    across: Complexes
    moment: Sym

    def evidence(self, precision: Sym) -> tuple[Complexes, Sym]:
        """(h, H) of the normal equations H φ_b = h."""
        field = precision.a * self.along + precision.b * self.across.conj()
        return field, precision.through(self.moment)

    def own_phi(self, precision: Sym) -> Complexes:
        field, information = self.evidence(precision)
        return information.inverse()(field)


@dataclass(frozen=True, eq=False)
class Batches:
    centred: Complexes
    """(…, batches, points), in multiples of `unit`, as are `mean` and all that is fitted."""
    mean: Complexes
    scatter: Sym
    weights: Floats
    gaps: Floats
    """Time from each batch to the next, in usual batches."""
    unit: float = 1.0

    @staticmethod
    def of(run: Run, used: Indices, columns: Indices) -> "Batches":
        count, points = len(used), len(columns)
        probe = np.abs(rows_of(run, used[:: max(1, count // 8)], columns)).max()
        unit = float(np.ldexp(1.0, np.frexp(probe)[1]))
        centred, mean = np.empty((count, points), complex), np.empty(count, complex)
        scatter = Sym(np.empty(count), np.empty(count, complex))
        whole = (count, points) == run.signal.shape and run.signal.flags.c_contiguous
        for rows in row_blocks(count, points):
            block = centred[rows]
            source = run.signal[rows] if whole else rows_of(run, used[rows], columns)
            np.multiply(source.view(float), 1 / unit, out=block.view(float))
            mean[rows] = block.mean(axis=1)
            block -= mean[rows, None]
            part = Sym.scatter(block)
            scatter.a[rows], scatter.b[rows] = part.a, part.b
        return Batches(centred, mean, scatter, weights_of(run, used), gaps_of(run, used), unit)

    @property
    def count(self) -> int:
        return self.centred.shape[-2]

    @property
    def points(self) -> int:
        return self.centred.shape[-1]

    def part(self, rows: slice) -> "Batches":
        """Some consecutive batches, with no copy."""
        centred, mean, scatter = self.centred[rows], self.mean[rows], self.scatter[rows]
        gaps = self.gaps[rows][: len(mean) - 1]
        return Batches(centred, mean, scatter, self.weights[rows], gaps, self.unit)

    def put(self, rows: slice | Indices, block: Complexes) -> None:
        """Replace some centred batches. Whatever mean the new ones have is added to `mean`."""
        shift = block.mean(axis=1)
        self.mean[rows] += shift
        self.put_as_is(rows, block - shift[:, None])

    def put_as_is(self, rows: slice | Indices, block: Complexes) -> None:
        self.centred[rows] = block
        part = Sym.scatter(self.centred[rows])
        self.scatter.a[rows], self.scatter.b[rows] = part.a, part.b

    def turn(self, factors: Complexes) -> None:
        """Multiply each batch by a factor of size 1."""
        np.multiply(self.centred, factors[:, None], out=self.centred)
        np.multiply(self.mean, factors, out=self.mean)
        np.multiply(self.scatter.b, factors**2, out=self.scatter.b)

    def project(self, kappa: Complexes) -> Projection:
        direct, mirrored = kappa.conj()[..., None], kappa[..., None]
        along, across = np.empty((2, *self.centred.shape[:-1], 1), complex)
        for rows, block in self._blocks:
            np.matmul(block, direct, out=along[..., rows, :])
            np.matmul(block, mirrored, out=across[..., rows, :])
        return Projection(kappa, along[..., 0], across[..., 0], moment_of(kappa))

    def gather(self, phi: Complexes, precision: Sym) -> Complexes:
        """Σ_b φ̄_b P_b y_b: the right side of the normal equations for κ."""
        direct = (precision.a * phi.conj())[..., None, :]
        mirrored = (precision.b.conjugate() * phi)[..., None, :]
        sums = np.zeros((2, *self.centred.shape[:-2], 1, self.points), complex)
        for rows, block in self._blocks:
            sums[0] += direct[..., rows] @ block
            sums[1] += mirrored[..., rows] @ block
        return (sums[0] + sums[1].conj())[..., 0, :]

    def power_step(self, kappa: Complexes, weights: Floats) -> Complexes:
        """Towards the first singular vector."""
        total, direct = np.zeros_like(kappa), kappa.conj()
        for rows, block in self._blocks:
            total += (weights[rows] * (block @ direct).conj()) @ block
        return total

    @cached_property
    def _blocks(self) -> list[tuple[slice, Complexes]]:
        """Both products are taken of each block in turn, so that memory is read only once."""
        cuts = row_blocks(self.count, self.points // 2)
        return [(rows, self.centred[..., rows, :]) for rows in cuts]

    def residual_scatter(self, projection: Projection, phi: Complexes) -> Sym:
        """Each batch's Σ_ν vec(r) vec(r)ᵀ, with no residual matrix unless digits would be lost."""
        moment = projection.moment
        scatter = Sym(
            self.scatter.a + (phi.conj() * (phi * moment.a - projection.along)).real,
            self.scatter.b + phi * (phi * moment.b - projection.across),
        )
        if scatter.a.sum() > _CANCELLATION * self.scatter.a.sum():
            return scatter
        for rows in row_blocks(self.count, self.points):
            fitted = phi[..., rows, None] * projection.kappa[..., None, :]
            part = Sym.scatter(self.centred[..., rows, :] - fitted)
            scatter.a[..., rows], scatter.b[..., rows] = part.a, part.b
        return scatter


def gaps_of(run: Run, used: Indices) -> Floats:
    steps = np.diff(used).astype(float)
    if run.times is not None and len(used) > 1:
        seconds = np.abs(np.diff(run.times[used]))
        usual = np.median(seconds)
        if usual > 0:
            steps = seconds / usual
    return np.clip(steps, 0.05, 1000)

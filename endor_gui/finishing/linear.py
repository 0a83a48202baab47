"""Linear steps as sparse matrices, and the noise that comes through them."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import Any

import numpy as np

from endor_gui.estimators.covariance import Covariance
from endor_gui.inference.uncertainty import Uncertainty
from endor_gui.support.arrays import Floats, Indices

Matrix = Any
"""A `scipy.sparse.csr_array`, (points out, points in)."""

FWHM_PER_SD = math.sqrt(8 * math.log(2))
_TAILS = 4.0
_STENCIL = 6


def _matrix(values: Floats, columns: Indices, counts: Any, points: int) -> Matrix:
    """Row by row: each takes so many of the values and their columns."""
    from scipy.sparse import csr_array

    starts = np.concatenate([[0], np.cumsum(counts, dtype=int)])
    return csr_array((values.ravel(), columns.ravel(), starts), shape=(len(counts), points))


def identity(points: int) -> Matrix:
    return _matrix(np.ones(points), np.arange(points), np.ones(points, int), points)


def gathering(keys: Indices) -> tuple[Matrix, Indices]:
    """A column for each different key, with a 1 in the rows that have it, and those keys."""
    places: dict[int, int] = {}
    columns = np.array([places.setdefault(key, len(places)) for key in keys.tolist()], int)
    ones = np.ones(len(keys), int)
    return _matrix(1.0 * ones, columns, ones, len(places)), np.array(list(places), np.int64)


def step_of(axis: Floats) -> float:
    """The usual distance between neighbours."""
    gaps = np.diff(np.sort(axis))
    return float(np.median(gaps[gaps > 0])) if gaps.any() else 1.0


def smoothing(axis: Floats, width: float, at: Floats | None = None) -> Matrix:
    """Means about each point of `at`, with Gaussian weights of that full width at half height."""
    at = axis if at is None else at
    order, sd = np.argsort(axis, kind="stable"), width / FWHM_PER_SD
    first = np.searchsorted(axis[order], at - _TAILS * sd, "left")
    counts = np.searchsorted(axis[order], at + _TAILS * sd, "right") - first
    starts = np.concatenate([[0], np.cumsum(counts)])
    columns = order[np.arange(starts[-1]) + np.repeat(first - starts[:-1], counts)]
    weights = np.exp(-0.5 * ((axis[columns] - np.repeat(at, counts)) / sd) ** 2)
    weights /= np.repeat(np.add.reduceat(weights, starts[:-1]), counts)
    return _matrix(weights, columns, counts, len(axis))


def binning(axis: Floats, size: int) -> Matrix:
    """Means of `size` neighbours, ascending. Points left over go, so an even axis stays even."""
    count = len(axis) // size
    order = np.argsort(axis, kind="stable")[: count * size]
    return _matrix(np.full(len(order), 1 / size), order, np.full(count, size), len(axis))


def covered(axis: Floats, places: Floats) -> np.ndarray:
    """Which places lie among the axis's points, and neither beyond them nor in a gap."""
    knots = np.unique(axis)
    slack = 1e-6 * step_of(axis)
    if len(knots) < 2:
        return np.abs(places - knots[0]) <= slack
    gaps = np.diff(knots)
    after = np.clip(np.searchsorted(knots, places), 1, len(knots) - 1)
    beside = np.pad(gaps, 1, mode="reflect")
    bridged = (gaps <= 3.5 * np.maximum(beside[:-2], beside[2:]))[after - 1]
    on_knot = np.minimum(np.abs(knots[after] - places), np.abs(knots[after - 1] - places)) <= slack
    return on_knot | (bridged & (places >= knots[0]) & (places <= knots[-1]))


def interpolation(axis: Floats, places: Floats) -> Matrix:
    """Values at `places`, by a polynomial through six neighbours: chords would blunt sharp lines.

    Where the points are so uneven that it would swing, it is a chord after all.
    """
    knots, repeats = np.unique(axis, return_counts=True)
    size = min(_STENCIL, len(knots))
    after = np.searchsorted(knots, places)
    near = np.clip(after - size // 2, 0, len(knots) - size)[:, None] + np.arange(size)
    x = knots[near].T
    gaps, own = x[:, None] - x, np.eye(size, dtype=bool)
    gaps[own] = 1
    factors = (places - x) / gaps
    factors[own] = 1
    x, weights = x.T, factors.prod(axis=1).T
    for row in np.flatnonzero(np.abs(weights).sum(axis=1) > 3.2):
        weights[row] = [np.interp(places[row], x[row], unit) for unit in np.eye(size)]
    order = np.argsort(axis, kind="stable")
    merge = _matrix(np.repeat(1 / repeats, repeats), order, repeats, len(axis))
    return _matrix(weights, near, np.full(len(places), size), len(knots)) @ merge


def mirroring(axis: Floats, centre: float) -> Matrix:
    """The mean of each point and its image. A point whose image is off the axis stays as it is."""
    from scipy.sparse import diags_array

    images = 2 * centre - axis
    inside = covered(axis, images)
    image = interpolation(axis, np.where(inside, images, axis))
    return (diags_array(1 - inside / 2) + diags_array(inside / 2) @ image).tocsr()


@dataclass(frozen=True, eq=False)
class Mixture(Uncertainty):
    """A spectrum made of several, in per cent already unless `gain` is 0.

    Interpolation ties neighbouring points, and a matched scale ties all points to those of its
    region. `own` and `rows` cannot hold that, and are right for anything wider than a point.
    """

    exact: Covariance
    keys: Indices | None = None
    """As `noise_keys` gives them. None where they are lost, and it then counts as a run."""

    @property
    def covariance(self) -> Covariance:
        return self.exact

    def percent(self, baseline: float) -> float | None:
        return 1.0 if self.gain else None


@dataclass(frozen=True, eq=False)
class Baseline:
    """A polynomial as a linear map: `design` times its coefficients, which are `solve`·y."""

    source: Uncertainty
    design: Floats
    """(points, terms)"""
    solve: Floats
    """(terms, points)"""

    def __call__(self, values: Floats) -> Floats:
        return self.design @ (self.solve @ values)

    @cached_property
    def values(self) -> Floats:
        return self(self.source.spectrum)

    @cached_property
    def noise_left(self) -> Covariance:
        return self.source.covariance.less(self.design, self.solve)


@dataclass(frozen=True, eq=False)
class Steps:
    """A baseline is taken off, and then each of `matrices` in turn mixes the points."""

    baseline: Baseline
    matrices: tuple[Matrix, ...] = ()

    @property
    def source(self) -> Uncertainty:
        return self.baseline.source

    @property
    def levelled(self) -> Uncertainty:
        """The source with no step taken, but that its baseline's mean is at 0."""
        return replace(self.source, spectrum=self.source.spectrum - self.baseline.values.mean())

    def then(self, *matrices: Matrix) -> "Steps":
        return Steps(self.baseline, (*self.matrices, *matrices))

    def mix(self, values: Floats) -> Floats:
        for matrix in self.matrices:
            values = matrix @ values
        return values

    def __call__(self, values: Floats) -> Floats:
        """Of (points,) or (points, any)."""
        return self.mix(values - self.baseline(values))

    @cached_property
    def values(self) -> Floats:
        return self(self.source.spectrum)

    @cached_property
    def covariance(self) -> Covariance:
        return reduce(Covariance.through, self.matrices, self.baseline.noise_left)

    @property
    def variance(self) -> Floats:
        return self.covariance.variance

    def loadings(self, weights: Floats) -> Floats:
        """F such that F·Fᵀ is the covariance of `weights`·`values`, for rows of weights."""
        for matrix in reversed(self.matrices):
            weights = weights @ matrix
        return self.baseline.noise_left.loadings(np.atleast_2d(weights))


def _windows(axis: Floats, chosen: np.ndarray) -> tuple[Matrix, Floats]:
    """Means over 1, 3, 9 … neighbours among the chosen points, and the two ends of each."""
    places = np.flatnonzero(chosen)
    places = places[np.argsort(axis[places], kind="stable")]
    windows, size = [], 1
    while size == 1 or size <= len(places) / 2:
        starts = np.arange(0, len(places) - size + 1, max(1, size // 3))
        windows.append(places[starts[:, None] + np.arange(size)])
        size *= 3
    sizes = np.concatenate([np.full(*members.shape) for members in windows])
    ends = np.concatenate([axis[members[:, [0, -1]]] for members in windows])
    columns = np.concatenate(windows, axis=None)
    return _matrix(np.repeat(1 / sizes, sizes), columns, sizes, len(axis)), ends


@dataclass(frozen=True)
class Departure:
    """Where a curve that should be 0 is farthest from it, in units of its noise."""

    p_value: float
    """By Bonferroni's bound over all windows, so on the safe side."""
    size: float
    score: float
    where: tuple[float, float]


def departure(steps: Steps, axis: Floats, chosen: np.ndarray, floor: float) -> Departure:
    """`floor` is added to the noise: what is smaller does not matter, however well it is known."""
    from scipy.special import stdtr

    matrix, ends = _windows(axis, chosen)
    means = steps.then(matrix)
    scores = np.abs(means.values) / np.sqrt(means.variance + floor**2 + 1e-300)
    best = int(np.argmax(scores))
    p_value = min(1.0, 2 * len(scores) * stdtr(min(steps.source.freedom, 1e6), -scores[best]))
    where = (float(ends[best, 0]), float(ends[best, 1]))
    return Departure(float(p_value), float(means.values[best]), float(scores[best]), where)

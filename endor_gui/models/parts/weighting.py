"""What each point counts for: bad shots nothing, and loud batches and noisy points less."""

from dataclasses import dataclass

import numpy as np

from endor_gui.models.algebra import Sym
from endor_gui.models.batches import Batches, row_blocks
from endor_gui.models.parts.pilot import dual_of, trend_basis
from endor_gui.models.parts.texture import Texture
from endor_gui.models.robust import fade_in, running_median
from endor_gui.support.arrays import Complexes, Floats, Indices

# Squared distances in the plane, in standard deviations. Noise passes d with chance e^(−d/2).
_SUSPECT, _ODD, _BAD = 22.0, 12.0, 27.0
_MOST_IN_A_COLUMN = 0.15
_TAPER = 14.0
_LOUD = 1.8


@dataclass(frozen=True, eq=False)
class Shots:
    """Points that were left out. Each is filled in with what the rest of its batch predicts."""

    rows: Indices
    """Counted among the batches fitted, in rising order."""
    columns: Indices
    values: Complexes
    """What was put in their place, in the data's units."""

    @staticmethod
    def none() -> "Shots":
        return Shots(np.zeros(0, int), np.zeros(0, int), np.zeros(0, complex))

    def mend(self, block: Complexes, first: int) -> None:
        """Fill in consecutive batches of raw data, of which the first is row `first`."""
        part = slice(*np.searchsorted(self.rows, [first, first + len(block)]))
        block[self.rows[part] - first, self.columns[part]] = self.values[part]


@dataclass(frozen=True, eq=False)
class Weighting:
    shots: Shots
    loudness: Floats
    """(batches,), each batch's noise variance over its neighbours'. 1 unless plainly more."""
    texture: Texture


@dataclass(frozen=True, eq=False)
class Survey:
    """One look at every point, about each batch's own trend and its own multiple of a rough κ."""

    shots: Shots
    loudness: Floats
    own_phi: Complexes


def survey(batches: Batches, kappa: Complexes, texture: Texture, whole: int = 0) -> Survey:
    """Find bad shots and loud batches, and mend the shots in `batches`.

    `whole` is the number of batches in the run, if these are only some of them.
    """
    count, points = batches.count, batches.points
    curves = np.vstack([trend_basis(points), kappa])
    dual, scale = dual_of(curves, texture), texture.profile**-0.5
    own, quiet, suspects = np.empty(count, complex), np.empty(count), []
    # Single precision is enough to pick suspects, once the signal is out.
    for rows in row_blocks(count, points):
        block = batches.centred[rows]
        fitted = block @ dual
        rest = ((block - fitted @ curves) * scale).astype(np.complex64)
        distance = _distances(rest, Sym.scatter(rest) * (1 / points))
        peaked = np.vecdot(distance, distance) > 8 * (points + 4 * np.sqrt(points))
        suspects.append(rows.start + np.flatnonzero(peaked | (distance.max(axis=1) > _SUSPECT)))
        own[rows], quiet[rows] = fitted[:, -1], _quiet(rest)

    # With few points a batch's own noise is ill known, so the limit is that of Hotelling's law.
    free = 0.8 * (points - 4)
    limit = free * np.expm1(max(_BAD, 2 * np.log(max(whole, count) * points) + 8) / free)
    chosen = np.concatenate(suspects)
    found = [(np.zeros(0, int), np.zeros(0, int), np.zeros(0, complex), np.zeros(0))]
    # With Re and Im of κ apart, what is noise along its one axis cannot shrink the lines along the
    # other, whose tops would then pass for shots.
    apart = np.vstack([curves[:-1], kappa.real, kappa.imag])
    basis = apart, dual_of(apart, texture)
    for part in row_blocks(len(chosen), points):
        rows_here = chosen[part]
        distance, expected = _closer_look(batches.centred[rows_here], *basis, scale)
        row, column = np.nonzero(distance > _ODD)
        found.append((rows_here[row], column, expected[row, column], distance[row, column]))
    row, column, value, distance = (np.concatenate(parts) for parts in zip(*found, strict=True))
    bad = _isolated(row, column, distance > limit, count, points)
    row, column = row[bad], column[bad]
    # Just past the limit a point is only moved, so that no refit sees it flip in or out.
    seen = batches.centred[row, column]
    value = seen + (value[bad] - seen) * fade_in(distance[bad], limit, limit + _TAPER)
    shots = Shots(row, column, (value + batches.mean[row]) * batches.unit)

    batches.centred[row, column] = value
    mended = np.unique(row)
    for part in row_blocks(len(mended), points):
        rows_here = mended[part]
        batches.put(rows_here, batches.centred[rows_here])
        fitted = batches.centred[rows_here] @ dual
        own[rows_here] = fitted[:, -1]
        quiet[rows_here] = _quiet((batches.centred[rows_here] - fitted @ curves) * scale)
    return Survey(shots, _loudness(quiet * batches.weights, points), own)


def _distances(rest: Complexes, covariance: Sym) -> Floats:
    """Squared, in standard deviations of each row's noise."""
    size = covariance.a + 1e-35
    precision = (covariance * (1 / size)).plus(1e-4).inverse() * (1 / size)
    x, y = rest.real, rest.imag
    xx, xy, yy = (part[:, None] for part in (precision.xx, 2 * precision.b.imag, precision.yy))
    return x * (xx * x + xy * y) + yy * y * y


def _quiet(rest: Complexes) -> Floats:
    """Each row's white noise in its quietest direction, which phase noise does not touch."""
    steps = Sym.scatter(np.diff(rest))
    return np.maximum(steps.minor, 1e-3 * steps.a)


def _closer_look(
    block: Complexes, curves: Complexes, dual: Complexes, scale: Floats
) -> tuple[Floats, Complexes]:
    """Each point's distance from what the points that are not odd predict, and that prediction."""
    kept, expected = np.ones(block.shape, bool), block
    for _ in range(8):
        expected = (np.where(kept, block, expected) @ dual) @ curves
        rest = (block - expected) * scale
        distance = _distances(rest, Sym.scatter(rest * kept) * (1.015 / kept.sum(axis=1)))
        before, kept = kept, distance < _ODD
        if np.count_nonzero(before != kept) < 0.02 * len(block):
            break
    return distance, expected


def _isolated(
    row: Indices, column: Indices, far: np.ndarray, count: int, points: int
) -> np.ndarray:
    """A bad shot does not come again at its point. What does is signal, or that point's noise."""
    place = row * points + column
    again = np.isin(place + points, place) | np.isin(place - points, place)
    often = np.bincount(column[far], minlength=points) > max(2, _MOST_IN_A_COLUMN * count)
    # Of two far points in a row, with none before or after, both may still be shots.
    run = np.isin(place + points, place[again]).astype(int) + np.isin(place - points, place[again])
    streak = np.isin(column, column[run == 2]) & again
    return far & ~streak & ~often[column]


def _loudness(quiet: Floats, points: int) -> Floats:
    ratio = quiet / np.maximum(running_median(quiet, 10), 1e-300)
    return np.where(
        np.log(ratio + 1e-300) > max(np.log(_LOUD), 5 * np.sqrt(3 / points)), ratio, 1.0
    )


def missing_share(weighting: Weighting, shares: Floats) -> Floats:
    """At each point, the share of the batches' weight that was left out."""
    shots = weighting.shots
    points = len(weighting.texture.profile)
    return np.bincount(shots.columns, shares[shots.rows], points).astype(float)

"""Starting values for a label: a coarse bank over distance, direction, width and centre.

It leaves out the shift tensor, and lets each spectrum choose its own width and centre.
"""

import math
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from endor_gui.distance.pattern import (
    A_ISO,
    ANGLES,
    FIELD,
    FIRST,
    ORDER,
    Acquisition,
    LabelPattern,
    transition_name,
)
from endor_gui.distance.powder_search import symmetry_centres
from endor_gui.distance.problem import DistanceProblem
from endor_gui.fitter.problem import Values
from endor_gui.spin.directions import directions
from endor_gui.spin.oriented import line_offsets, line_shares, projections
from endor_gui.support.arrays import Floats

_NODES, _BINS = 64, 100
_SPHERE, _TRIED = 32, 12  # Rings: of the field's directions, and of the nucleus's.
_DISTANCE_STEP = 0.03
_ORDERS = (0.97, 0.4)
_NEIGHBOURS = (0.0, 0.3, 0.8)
_FAINT = 30.0  # The least fall of χ² at which a spectrum shows its own centre.

_Variants = list[tuple[Floats, Values]]
"""What is tried beside the distance, each with a unit vector that tells which are alike."""


class LabelBank:
    def __init__(self, problem: DistanceProblem, pattern: LabelPattern) -> None:
        self._problem, self._pattern = problem, pattern.changed(sphere=directions(_SPHERE))
        span = max(run.grid.span for run in pattern.runs)
        self._step = max(span / _BINS, min(run.grid.step for run in pattern.runs))
        half = math.ceil((0.65 if pattern.label.spin == 0.5 else 1) * span / self._step)
        self._offsets = self._step * np.arange(-half, half + 1)
        self._widths = self._step * np.array([3, 7])
        distance, m_s = problem.parameters[FIRST], max(run.m_s for run in pattern.runs)
        farthest = math.log(pattern.constant * (2 * m_s + 1) / self._step) / 3
        self.distances = np.arange(distance.lower + 0.08, farthest, _DISTANCE_STEP)
        """Logarithms."""
        self._orders = (problem.fixed[ORDER],) if ORDER in problem.fixed else _ORDERS
        self._tables: dict[tuple, Any] = {}

    def starts(
        self, count: int, field_error: float = 0.0, less: Sequence[Floats] = (), signed: bool = True
    ) -> list[tuple[float, Values]]:
        """The best that are unlike each other, each with its fall of χ². The curves `less` are
        taken off the spectra first. Unless these are `signed` already, it sets their signs."""
        problem, variants = self._problem, self._variants(field_error)
        found = [self._gains(i, variants, less, signed) for i in range(len(problem.spectra))]
        total = np.sum([gains.max(axis=(1, 3)) for gains, _ in found], axis=0)
        if FIRST in problem.fixed and not less:
            total[:, np.abs(self.distances - problem.fixed[FIRST]) > _DISTANCE_STEP] = 0
        vectors, starts = np.array([vector for vector, _ in variants]), list[tuple[float, Values]]()
        while len(starts) < count and (total.max() > 0 or not starts):
            variant, at = np.unravel_index(total.argmax(), total.shape)
            lines = self._lines([(gains[variant, :, at], centres) for gains, centres in found])
            values = variants[variant][1] | lines | {FIRST: float(self.distances[at])}
            starts.append((float(total[variant, at]), values))
            alike = vectors @ vectors[variant] > math.cos(math.radians(22))
            total[np.ix_(alike, np.abs(self.distances - self.distances[at]) < 0.08)] = 0
        return starts

    def _variants(self, field_error: float) -> _Variants:
        problem, pattern = self._problem, self._pattern
        if pattern.selective:
            tried = np.sqrt(directions(_TRIED).squares)
            polar, azimuth = ANGLES[FIRST]
            return [
                (d, {polar: math.acos(d[2]), azimuth: math.atan2(d[1], d[0])} | rest)
                for rest in ({ORDER: order, FIELD: field_error} for order in self._orders)
                for d in tried
            ]
        neighbours = [
            links[name]
            for links, run in zip(problem.links, pattern.runs, strict=True)
            for side in (-1, 1)
            if (name := transition_name(run.transition + side)) in links
        ]
        shares = _NEIGHBOURS if neighbours else (0.0,)
        return [(np.ones(1), dict.fromkeys(neighbours, share)) for share in shares]

    def _curves(self, index: int, variants: _Variants) -> Floats:
        """(variants, widths × distances × offsets)"""
        problem, pattern, run = self._problem, self._pattern, self._pattern.runs[index]

        def local(values: Values) -> Values:
            return problem.values_of(index, problem.defaults | values | problem.fixed)

        if not pattern.selective:
            # cos θ is uniform.
            edges = np.clip((np.arange(_NODES + 1) - 0.5) / (_NODES - 1), 0, 1)
            powder = np.diff(np.sqrt(edges)).astype(np.float32)
            return np.array([powder @ self._table(run, local(x)) for _, x in variants])
        first = local(variants[0][1])
        weights = [pattern.weights(run, first | {ORDER: order})[0] for order in self._orders]
        binned = (_binning() @ np.array(weights).T).T.reshape(-1, _NODES)
        return binned.astype(np.float32) @ self._table(run, first)

    def _table(self, run: Acquisition, values: Values) -> Floats:
        """(nodes, widths × distances × offsets)"""
        shares = line_shares(self._pattern.shares(values))
        if (key := (run.tau_us, *shares)) not in self._tables:
            couplings = self._pattern.constant * np.exp(-3 * self.distances)
            u, m_s = np.linspace(-1, 2, _NODES), projections(self._pattern.label.spin)[shares > 0]
            lines, splitting = line_offsets(couplings, u, m_s, values[A_ISO], math.inf)
            heights = shares[shares > 0, None, None] * np.sin(np.pi * run.tau_us * splitting) ** 2
            # Each line goes into the nearest of bins that are three times as fine.
            fine = np.arange(-15, 3 * len(self._offsets) + 15) * (self._step / 3) + self._offsets[0]
            places = np.clip(np.rint((lines - fine[0]) * (3 / self._step)), 0, len(fine) - 1)
            places += len(fine) * np.arange(splitting.size).reshape(splitting.shape)
            sticks = np.bincount(
                places.astype(int).ravel(), heights.ravel(), splitting.size * len(fine)
            )
            away = (fine[1:-1, None] - self._offsets) / self._widths[:, None, None]
            shapes = np.where(abs(away) < 2, 16.0 ** -(away**2), 0).astype(np.float32)
            table = sticks.reshape(_NODES, 1, -1, len(fine))[..., 1:-1].astype(np.float32) @ shapes
            self._tables[key] = table.reshape(_NODES, -1)
        return self._tables[key]

    def _centres(self, index: int) -> Floats:
        problem, grid = self._problem, self._pattern.runs[index].grid
        if (given := problem.fixed.get(problem.centres[index])) is not None:
            return np.array([given])
        if not self._pattern.selective:
            return grid.start + np.arange(0.05 * grid.span, 0.95 * grid.span, self._step)
        # A line of a doublet is like its own mirror image too, so the sweep's middle is tried.
        middle = grid.start + grid.span / 2
        symmetric = symmetry_centres(problem.spectra[index], grid)
        likely = [x for x in symmetric if abs(x - middle) < 0.3 * grid.span]
        return np.array([*likely[:7], middle])

    def _gains(
        self, index: int, variants: _Variants, less: Sequence[Floats], signed: bool
    ) -> tuple[Any, Floats]:
        """(variants, widths, distances, centres): the fall of χ², beside a straight baseline."""
        spectrum, centres = self._problem.spectra[index], self._centres(index)
        values, size = spectrum.values - (less[index] if less else 0), len(self._offsets)
        variance = spectrum.noise.real.variance
        weights = 1 / np.maximum(variance, variance.mean() / 2)
        lines = np.vander(spectrum.axis - spectrum.axis.mean(), 2) * np.sqrt(weights)[:, None]
        lines = np.linalg.qr(lines)[0].T * np.sqrt(weights)
        values = values * weights - (lines @ values) @ lines
        places = np.rint((spectrum.axis - centres[:, None] - self._offsets[0]) / self._step)
        # Points beyond the bank's offsets go to its ends, where its curves have died away.
        places = np.clip(places, 0, size - 1).astype(int)
        binned = np.array(
            [[np.bincount(at, x, size) for at in places] for x in (values, *lines, weights)],
            np.float32,
        )
        curves = self._curves(index, variants).reshape(-1, size)
        match, *along = curves @ binned[:3].swapaxes(1, 2)
        norms = np.square(curves, out=curves) @ binned[3].T
        gains = match * abs(match) / (1.0001 * norms - along[0] ** 2 - along[1] ** 2 + 1e-20)
        if not signed:
            sign = self._problem.expected_sign(index)
            turned = (-sign * gains).max() > 1.2 * (sign * gains).max() + 15
            spectrum.sign = -sign if turned and spectrum.scale is None else sign
        shape = len(variants), len(self._widths), -1, len(centres)
        return np.maximum(spectrum.sign * gains, 0).reshape(shape), centres

    def _lines(self, found: list[tuple[Floats, Floats]]) -> Values:
        """Each spectrum's best centre, from gains over (widths, centres), and the common width."""
        problem, runs = self._problem, self._pattern.runs
        best = [float(centres[gains.max(axis=0).argmax()]) for gains, centres in found]
        heights = np.array([gains.max() for gains, _ in found])
        leader = int(heights.argmax())
        for index, run in enumerate(runs):
            expected = best[leader] + run.larmor - runs[leader].larmor
            if heights[index] < _FAINT and 0 < expected - run.grid.start < run.grid.span:
                best[index] = expected
        width = self._widths[np.argmax(sum(gains.max(axis=1) for gains, _ in found))]
        widths = dict.fromkeys(problem.widths, math.log(width))
        return widths | dict(zip(problem.centres, best, strict=True))


@cache
def _binning() -> Any:
    """From weights on the octant to their histogram over u, for each direction that is tried."""
    from scipy.sparse import coo_array

    sphere, tried = directions(_SPHERE), np.sqrt(directions(_TRIED).squares)
    nodes = np.rint((tried @ sphere.vectors.T) ** 2 * (_NODES - 1)).astype(int)
    rows = nodes + _NODES * np.arange(len(tried))[:, None]
    columns = np.broadcast_to(np.tile(np.arange(len(sphere.areas)), 4), rows.shape).ravel()
    shape = len(tried) * _NODES, len(sphere.areas)
    return coo_array((sphere.areas[columns], (rows.ravel(), columns)), shape).tocsr()

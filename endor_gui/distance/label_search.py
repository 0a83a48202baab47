"""The minima for a spin label, from a coarse bank over distance, direction, width and centre."""

import math
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from endor_gui.distance.geometry import distinct, mirrored
from endor_gui.distance.pattern import (
    A_ISO,
    ANGLES,
    FIELD,
    FIRST,
    ORDER,
    ORDERS,
    SECOND,
    SELECTION,
    SHARE,
    SHIFTS,
    Acquisition,
    LabelPattern,
    transition_name,
)
from endor_gui.distance.powder_search import symmetry_centres
from endor_gui.distance.problem import MISFIT_LEVEL, SIGNAL, DistanceProblem, by_fit
from endor_gui.fitter.problem import Point, Values
from endor_gui.spin.directions import directions
from endor_gui.spin.oriented import line_offsets, line_shares, projections
from endor_gui.support.arrays import Floats

_STARTS = 6
_COARSE = 1.7  # By so much the sum over orientations is coarser while the starts are raced.
_NEAR = 25.0  # A minimum this far above the best in χ² is kept.
_FIELD_ERRORS = (-2e-3, 2e-3, -4e-3, 4e-3)  # T

_NODES, _BINS = 64, 100
_SPHERE, _TRIED = 32, 12  # Rings: of the field's directions, and of the nucleus's.
_DISTANCE_STEP = 0.03
_ORDERS = (0.97, 0.4)
_NEIGHBOURS = (0.0, 0.3, 0.8)
_FAINT = 30.0  # The least fall of χ² at which a spectrum shows its own centre.

_Variants = list[tuple[Floats, Values]]
"""What is tried beside the distance, each with a unit vector that tells which are alike."""


class LabelSearch:
    def __init__(self, problem: DistanceProblem) -> None:
        assert isinstance(problem.pattern, LabelPattern)
        self.problem, self._selective = problem, problem.pattern.selective
        self._bank = _Bank(problem, problem.pattern)

    def single_minima(self) -> list[Point]:
        """Of one distance. All minima come with the best first."""
        problem, starts = self.problem, self._starts()
        problem.resolve(starts[:1], _COARSE)
        found = self._raced(starts, [])
        if problem.target @ problem.target - found[0].chi2 < SIGNAL + 12 * len(problem.spectra):
            return found
        found = self._refined(self._upright(self._raced(self._twins(found[0]), found)))
        level = 0.1 if self._shift_rivals(found[0].values) else MISFIT_LEVEL
        if self._selective and problem.misfit_p(found[0]) < level:
            found = self._refined(self._further(found))
        return found

    def _shift_rivals(self, values: Values) -> bool:
        """Whether the shift tensor may be as large as the coupling, so that the bank misleads."""
        pattern = self.problem.pattern
        span = 1e-6 * pattern.shift_span * pattern.runs[0].larmor
        return self._selective and span > 0.6 * pattern.coupling(values[FIRST])

    def _upright(self, found: list[Point]) -> list[Point]:
        """The bank may take a spectrum for upside down that is not, or the other way round."""
        problem, best = self.problem, found[0]
        unused = [each for each, x in zip(problem.spectra, best.scales, strict=True) if x == 0]
        for each in unused:
            each.sign *= -1
        if unused and problem.at(best.values, ()).chi2 < best.chi2 - _NEAR:
            return self._raced([point.values for point in found[:3]] + self._starts(True), [])
        for each in unused:
            each.sign *= -1
        return found

    def _refined(self, rough: list[Point]) -> list[Point]:
        """With a sum over orientations that is fine enough for them."""
        near = _near(rough)
        if self.problem.resolve([x.values for x in near if x.chi2 < near[0].chi2 + 10]):
            near = [self.problem.begin(x.values, "one") for x in near]
        return self.settled(near)

    def _starts(self, signed: bool = False) -> list[Values]:
        found = self._bank.starts(2 * _STARTS, signed=signed)
        count, least = (2 * _STARTS, 0.6) if self._shift_rivals(found[0][1]) else (_STARTS, 0.8)
        # Without selection, a shift tensor of 0 is a saddle, on which a descent would stay.
        nudged = () if self._selective else SHIFTS[1::2]
        aside = {name: self.problem.parameters[name].step / 4 for name in nudged}
        return [start | aside for gain, start in found[:count] if gain >= least * found[0][0] - 20]

    def _twins(self, best: Point) -> list[Values]:
        """The nucleus's direction and the shift tensor can each be mirrored at little cost, and
        one wobble can stand in for the other."""
        if not (self._selective and SHIFTS[0] in best.free):
            return []
        twins = [mirrored(best.values, signs) for signs in 1 - 2 * np.eye(3)]
        if self._shift_rivals(best.values):
            azimuth = ANGLES[FIRST][1]
            twins += [best.values | {azimuth: best.values[azimuth] + x} for x in (-0.9, 0.9)]
        if self._strained(best):
            twins += [self._relaxed(each) for each in (best.values, *twins)]
        orders = [best.values[name] for name in ORDERS]
        if ORDERS[1] in best.free and np.ptp(orders) > 0.05:
            twins.append(best.values | dict(zip(ORDERS, orders[::-1], strict=True)))
        return twins

    def _strained(self, point: Point) -> bool:
        """Whether the fit has pulled the label or the field far from what is usual."""
        pulls = zip(self.problem.priors, point.residuals[self.problem.points :], strict=True)
        return sum(pull**2 for prior, pull in pulls if prior.name in SELECTION) > 4

    def _relaxed(self, values: Values) -> Values:
        usual = self.problem.defaults
        return values | {name: usual[name] for name in (*SELECTION, *ORDERS) if name in usual}

    def _further(self, earlier: list[Point]) -> list[Point]:
        """For a misfit: other errors of the field, and other shift tensors."""
        problem, rng = self.problem, np.random.default_rng(0)
        moved = [x for error in _FIELD_ERRORS for x in self._bank.starts(2, error)]
        starts = [start for _, start in sorted(moved, key=lambda x: -x[0])[:3]]
        steps = problem.ranges(SHIFTS)[0]
        for start in self._starts(True)[:4]:
            starts.append(start | dict(zip(SHIFTS, 0.4 * steps * rng.normal(size=5), strict=True)))
        found = self._raced(starts, earlier)
        return found if found[0] is earlier[0] else self._raced(self._twins(found[0]), found)

    def _raced(self, starts: list[Values], found: list[Point], form: str = "one") -> list[Point]:
        """With rough minima from these starts. A descent that cannot catch up is given up."""
        for start in starts:
            goal = 1.05 * found[0].chi2 + _NEAR if found else math.inf
            point = self.problem.descend(self.problem.begin(start, form), 0.5, 15, goal)
            found = by_fit([*found, point])
        return found

    def settled(self, rough: list[Point]) -> list[Point]:
        """The distinct minima that come near the best."""
        goal = self.problem.bearable
        found = distinct(by_fit(self.problem.descend(x, 0.02, 30, goal) for x in _near(rough)))
        return [point for point in found if point.chi2 < found[0].chi2 + _NEAR]

    def pair_minima(self, single: Point, starts: list[Values]) -> list[Point]:
        problem, starts = self.problem, [*starts]
        # One distance has taken up a part of the other's signal, so only most of it is taken off.
        less = [0.8 * pattern for pattern in problem.patterns(single)]
        for _, other in self._bank.starts(3, less=less):
            pairs = zip((FIRST, *ANGLES[FIRST]), (SECOND, *ANGLES[SECOND]), strict=True)
            moved = {second: other[first] for first, second in pairs if first in other}
            starts.append(self._relaxed(single.values) | moved | {SHARE: 0.2})
        found = self._raced(starts, [], "two")
        if self._selective and found[0].chi2 < single.chi2 - 10:
            # The second direction's mirror images differ only through the shift tensor.
            best, (polar, azimuth) = found[0].values, ANGLES[SECOND]
            turns = [(1, 0.8), (1, -0.8), (-1, 0), (1, math.pi), (-1, math.pi)]
            twins = [best | {azimuth: sign * best[azimuth] + turn} for sign, turn in turns]
            twins.append(self._relaxed(best))
            twins += [best | {polar: best[polar] + x} for x in (-0.6, 0.6)]
            found = self._raced(twins, found, "two")
        near = [x for x in found[:3] if x.chi2 < found[0].chi2 + 10]
        return by_fit(problem.descend(x, 0.02, 30, problem.bearable) for x in near)

    def a_iso_minima(self, near: Point) -> list[Point]:
        return self.problem.minima([near.values], "one", (A_ISO,))

    def second_curves(self, index: int, single: Point) -> Floats:
        """(kinds, distances, points): whitened curves that a second distance might add."""
        return self.problem.kernel(index, single.values, np.exp(self._bank.distances[::2]))[None]


def _near(rough: list[Point]) -> list[Point]:
    rough = distinct(by_fit(rough))
    return [point for point in rough if point.chi2 < 1.05 * rough[0].chi2 + _NEAR]


class _Bank:
    """It leaves out the shift tensor, and lets each spectrum choose its own width and centre."""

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

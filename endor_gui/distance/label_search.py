"""The minima for a spin label, from the best of its bank."""

import math

import numpy as np

from endor_gui.distance.geometry import distinct, mirrored
from endor_gui.distance.label_bank import LabelBank
from endor_gui.distance.pattern import (
    A_ISO,
    ANGLES,
    FIRST,
    ORDERS,
    SECOND,
    SELECTION,
    SHARE,
    SHIFTS,
    LabelPattern,
)
from endor_gui.distance.problem import MISFIT_LEVEL, SIGNAL, DistanceProblem, by_fit
from endor_gui.fitter.problem import Point, Values
from endor_gui.support.arrays import Floats

_STARTS = 6
_COARSE = 1.7  # By so much the sum over orientations is coarser while the starts are raced.
_NEAR = 25.0  # A minimum this far above the best in χ² is kept.
_FIELD_ERRORS = (-2e-3, 2e-3, -4e-3, 4e-3)  # T


class LabelSearch:
    def __init__(self, problem: DistanceProblem) -> None:
        assert isinstance(problem.pattern, LabelPattern)
        self.problem, self._selective = problem, problem.pattern.selective
        self._bank = LabelBank(problem, problem.pattern)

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

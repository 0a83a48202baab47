"""Intervals from the profile likelihood: hold one value, and fit all the others again."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from endor_gui.estimators.covariance import critical_value
from endor_gui.fitter.problem import Point, Problem
from endor_gui.support.arrays import Floats

_STRIDE = 0.9  # In standard errors.
_MOST_STEPS = 24


@dataclass(frozen=True, eq=False)
class Profile:
    at: Floats
    deviance: Floats
    """Δχ², over the real variance in the direction in which the curve has moved."""
    threshold: float
    lower: float
    upper: float
    """An end that the data leave open is infinite."""
    lowest: Point
    """The best point met on the way, which may be better than the one that it began at."""


def profile(
    problem: Problem,
    best: Point,
    name: str,
    level: float,
    others: Sequence[Point] = (),
    steps: int = 25,
) -> Profile:
    """`others` are further minima. The interval spans all that fit well enough. `steps` is
    the most that one descent may take."""
    limit = critical_value(level, problem.inflation(problem.valley(best, name)[1])[1])
    least, most = problem.parameters[name].lower, problem.parameters[name].upper
    found, lowest = {best.values[name]: 0.0}, best

    def root(point: Point) -> float:
        inflation, dof = problem.inflation(point.residuals - best.residuals)
        # The working variance is far steadier than the real one. A real one well below it is
        # mostly luck, and a stop rule would wait for just such luck.
        inflation = max(inflation, 1 - math.sqrt(0.5 / dof))
        return math.sqrt(max(point.chi2 - best.chi2, 0) / inflation)

    def walk(origin: Point, side: int) -> None:
        nonlocal lowest
        free = tuple(other for other in origin.free if other != name)
        slope, own = problem.valley(origin, name)
        step = min(_STRIDE / float(np.linalg.norm(own) + 1e-30), (most - least) / 40)
        last, height = origin, root(origin)
        for count in range(_MOST_STEPS):
            at = last.values[name]
            to = at + side * (step if count < _MOST_STEPS - 1 else math.inf)
            to = min(max(to, least), most)
            if height > limit + 0.6 or to == at:
                return
            guess = problem.moved(last.values, free, slope * (to - at)) | {name: to}
            point = problem.descend(problem.at(guess, free), tolerance=0.04, steps=steps)
            lowest = point if point.chi2 < lowest.chi2 else lowest
            found[to] = min(found.get(to, math.inf), now := root(point))
            if now - height > 2.5 * _STRIDE and height < limit:
                step /= 2.5  # Too steep to read the crossing from: come closer first.
                continue
            slope = np.array([point.values[x] - last.values[x] for x in free]) / (to - at)
            step = min(step * _STRIDE / max(abs(now - height), _STRIDE / 2), (most - least) / 6)
            last, height = point, now

    for origin in (best, *others):
        at, reached = origin.values[name], _inside(found, limit)
        if origin is best or (root(origin) < limit and not reached[0] <= at <= reached[1]):
            found[at] = root(origin)
            walk(origin, -1)
            walk(origin, 1)
    places = np.array(sorted(found))
    roots = np.array([found[at] for at in places])
    return Profile(places, roots**2, limit**2, *_inside(found, limit), lowest)


def _inside(found: dict[float, float], limit: float) -> tuple[float, float]:
    """The outermost crossings. The root of the deviance is nearly linear there."""
    ends = []
    for side in (-1, 1):
        places = sorted(found, reverse=side > 0)
        first = next(index for index, at in enumerate(places) if found[at] <= limit)
        if first == 0:
            ends.append(side * math.inf)
        else:
            pair = places[first], places[first - 1]
            ends.append(float(np.interp(limit, [found[at] for at in pair], pair)))
    return ends[0], ends[1]

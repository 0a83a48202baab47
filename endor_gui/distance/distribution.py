"""A free P(r): not negative, and with a penalty on its curvature and its size.

The spectra are linear in P. All else is linearised about the present values and projected out, so
each round is one non-negative least squares, and the band allows for the line width and the rest.
The penalty is lighter where the last round found nuclei, so that a peak is not flattened to keep
the empty stretches quiet. Its constants were tuned on 48 simulated bells, tails and pairs of peaks.
"""

import math
from copy import copy
from dataclasses import dataclass, replace

import numpy as np

from endor_gui.distance.pattern import CENTRE, FIRST, VARIANCE, WIDTH
from endor_gui.distance.problem import DistanceProblem
from endor_gui.distance.results import Distribution, Estimate
from endor_gui.fitter.nonnegative import draws, effective_parameters, smoothest
from endor_gui.fitter.problem import Point, Values
from endor_gui.support.arrays import Floats

_POINTS, _ROUNDS, _DRAWS = 80, 8, 80
_FARTHEST = 2.5 ** (1 / 3)  # The grid's end, over the distance that is just resolved.
_SHARP, _SMOOTH = (2.2, 2.7, 0.2), (10.0, 4.0, 0.35)
"""Two penalties: the length over which P is correlated and that over which the last P is blurred,
in points, and the prior's size where there was none. The result is the mean of both solutions."""
_BAND_WEIGHT = 0.1  # The band comes from a penalty that is so much lighter, and so less biased.
_BAND_BLUR = 0.7  # Points. It takes ripples from one point to the next out of the band.


@dataclass(frozen=True, eq=False)
class FreeFit:
    problem: DistanceProblem
    """With this P(r) in its pattern."""
    point: Point
    distribution: Distribution
    draws: Floats
    """(draws, r): other densities that the data allow."""
    parameters: float
    """How many of them P is worth."""
    misfit_p: float
    unseen: float
    """The share of the signal's norm that comes from outside the range seen."""

    def moments(self, density: Floats | None = None) -> tuple[Estimate, Estimate]:
        """The mean and the standard deviation over the range seen, of P or of another `density`."""
        r, (low, high) = self.distribution.r, self.distribution.seen
        weights = np.vstack([self.distribution.density if density is None else density, self.draws])
        weights = (weights + 1e-200) * ((low <= r) & (r <= high))
        weights /= weights.sum(axis=1, keepdims=True)
        means = weights @ r
        both = np.column_stack([means, np.sqrt(np.maximum(weights @ r**2 - means**2, 0))])
        mean, spread = np.array([both[0], *_band(both, self.problem.settings.level)]).T
        return Estimate(*mean.tolist()), Estimate(*spread.tolist())


class _Linearised:
    """The normal equations for the shares of `distances`, with the parameters `moving` free."""

    def __init__(
        self, problem: DistanceProblem, point: Point, distances: Floats, moving: list[str]
    ) -> None:
        self.kernel = np.zeros((len(distances), len(problem.target)))
        pulls = point.residuals[problem.points :]
        self._target = np.append(problem.target[: problem.points], pulls)
        curves = np.zeros((len(problem.spectra), len(problem.target)))
        for index, (each, part) in enumerate(zip(problem.spectra, problem.slices, strict=True)):
            kernel = problem.kernel(index, point.values, distances)
            self.kernel[:, part] = point.scales[index] * kernel
            curves[index, part] = each.target - point.residuals[part]
        self._units = problem.ranges(moving)[0]
        slopes = point.jacobian[[point.free.index(x) for x in moving]] * self._units[:, None]
        # The scale of the strongest spectrum is that of P.
        strongest = np.linalg.norm(curves, axis=1).argmax()
        self._others = others = np.vstack([slopes, np.delete(curves, strongest, axis=0)])
        self._solve = np.linalg.solve(others @ others.T + 0.1 * np.eye(len(others)), others)
        self.projected = self.kernel - (self.kernel @ others.T) @ self._solve
        self.normal, self.right = self.projected @ self.kernel.T, self.projected @ self._target

    def steps(self, shares: Floats) -> tuple[Floats, float]:
        """For the moving parameters, and the χ² by which they and the scales change the curve."""
        change = self._solve @ (self._target - shares @ self.kernel)
        steps = np.clip(change[: len(self._units)], -0.5, 0.5) * self._units
        return steps, float(np.sum((change @ self._others) ** 2))


def free_distribution(problem: DistanceProblem, start: Point) -> FreeFit:
    """From the best fit of a spread."""
    from scipy.ndimage import gaussian_filter1d

    problem, names = copy(problem), tuple(x for x in start.free if x not in (FIRST, VARIANCE))
    # A spread has taken some of the line width for its own.
    values = problem.moved(start.values, [x for x in names if x.startswith(WIDTH)], 0.1)
    point = replace(start, values=values | {VARIANCE: 0.0})
    low, resolved = _limits(problem, values)
    r = np.linspace(0.95 * low, _FARTHEST * resolved, _POINTS)
    # One more distance, free of the penalty, takes the line of nuclei that lie beyond the grid.
    distances, shares, held = np.append(r, 1.25 * r[-1]), np.ones(_POINTS + 1), set[str]()

    def at(values: Values, shares: Floats) -> Point:
        problem.pattern = problem.pattern.changed(given=(distances, shares))
        return problem.at(values, names)

    for turn in range(_ROUNDS):
        moving = [name for name in names if name not in held] if turn else []
        linear = _Linearised(problem, point, distances, moving)
        shares, weight = smoothest(linear.normal, linear.right, _roughness(shares, r <= resolved))
        steps, change = linear.steps(shares)
        values = problem.moved(point.values, moving, steps)
        went = np.array([values[name] - point.values[name] for name in moving])
        stuck = {name for name, x in zip(moving, abs(went - steps), strict=True) if x > 1e-9}
        held, point = held | stuck, at(values, shares)
        if turn and change < 0.3 and not stuck:
            break
    last, penalty = _Linearised(problem, point, distances, []), _roughness(shares, r <= resolved)
    count = effective_parameters(linear.normal, weight * penalty, shares)
    smooth = smoothest(last.normal, last.right, _roughness(shares, r <= resolved, _SMOOTH))[0]
    shares = (shares + smooth) / 2
    point = at(point.values, shares)
    excess = problem.excess(linear.projected)
    others = draws(linear.normal, linear.right, _BAND_WEIGHT * weight * penalty, excess, _DRAWS)
    seen = _seen(r, shares[:-1], last.kernel[:-1], *_limits(problem, point.values))
    inside = (seen[0] <= distances) & (distances <= seen[1])
    others[:, :-1] = gaussian_filter1d(others[:, :-1], _BAND_BLUR, mode="nearest")
    densities = np.vstack([shares, others])
    areas = np.maximum(densities @ inside, 1e-9 * densities.sum(axis=1) + 1e-100)
    densities = densities[:, :-1] / (areas[:, None] * (r[1] - r[0]))
    # The test of the residuals must leave out the directions in which the data have set P.
    used = last.kernel[shares > 0]
    fitted = np.linalg.svd(used, full_matrices=False)[2][: math.ceil(count)]
    norms = [np.linalg.norm(x @ last.kernel) + 1e-300 for x in (shares * ~inside, shares)]
    shape = Distribution(r, densities[0], *_band(densities, problem.settings.level), seen)
    misfit = problem.misfit_p(replace(point, jacobian=np.vstack([point.jacobian, fitted])))
    return FreeFit(problem, point, shape, densities[1:], count, misfit, float(norms[0] / norms[1]))


def _roughness(shares: Floats, near: np.ndarray, penalty: tuple[float, ...] = _SHARP) -> Floats:
    from scipy.ndimage import gaussian_filter1d

    length, blur, floor = penalty
    blurred = gaussian_filter1d(shares[:-1], blur, mode="nearest")
    size = np.minimum(blurred / (blurred[near].max() + 1e-300), 1) + floor
    curvature = np.diff(np.eye(_POINTS + 2), 2, axis=0)[:, 1:-1]
    return (curvature.T @ curvature + np.eye(_POINTS) / length**4) / np.outer(size, size)


def _limits(problem: DistanceProblem, values: Values) -> tuple[float, float]:
    """The distances whose horns lie at the sweep's end, and a line's width apart."""
    widest, finest = 0.0, math.inf
    for index, run in enumerate(problem.pattern.runs):
        own, m_s = problem.values_of(index, values), run.m_s
        side = own[CENTRE] - run.grid.start
        widest = max(widest, max(side, run.grid.span - side) / max(m_s - 0.5, 0.5))
        finest = min(finest, math.exp(own[WIDTH]) / (2 * m_s + 1))
    constant = problem.pattern.constant
    return (constant / widest) ** (1 / 3), (constant / min(finest, widest / 3)) ** (1 / 3)


def _seen(
    r: Floats, shares: Floats, kernel: Floats, low: float, high: float
) -> tuple[float, float]:
    """Within those limits, where a tenth of the nuclei would give three standard errors."""
    resolved = (min(low, r[-2]) <= r) & (r <= max(high, r[1]))
    heard = 0.1 * shares[resolved].sum() * np.linalg.norm(kernel, axis=1) > 3
    seen = r[resolved & heard] if np.sum(resolved & heard) > 1 else r[resolved]
    return float(seen[0]), float(seen[-1])


def _band(values: Floats, level: float) -> tuple[Floats, Floats]:
    """From the estimate in the first row, and the draws below it."""
    ends = np.quantile(values[1:], [(1 - level) / 2, (1 + level) / 2], axis=0, method="weibull")
    # Noise that cannot go below 0 lifts all draws, so they are also laid about the estimate.
    about = ends + values[0] - np.median(values[1:], axis=0)
    return np.maximum(np.minimum(ends[0], about[0]), 0), np.maximum(ends[1], about[1])

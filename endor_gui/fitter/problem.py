"""The least-squares problem of several spectra, and the descent to its minimum.

Scale and baseline are linear, and are solved for at every step. Priors count as further residuals.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from endor_gui.fitter.whitening import Whitened
from endor_gui.support.arrays import Floats

Values = dict[str, float]

_TAILS = 4.0  # The degrees of freedom of a prior.
# In χ² for a whole `Parameter.step`. It keeps a parameter that hardly matters from leaping across
# its range, and moves no minimum.
_DAMPING = 0.1
_HOPE = 4.0  # Far from a minimum, χ² may fall this many times more than Gauss–Newton promises.
_VAGUE = 1e-4  # The same, where a covariance must be finite.


@dataclass(frozen=True)
class Parameter:
    step: float
    """A change that is large, but not absurd."""
    lower: float = -math.inf
    upper: float = math.inf


@dataclass(frozen=True)
class Prior:
    """Student's t, so that data which contradict it win.

    It is on a parameter, or on its difference from another, which ties the two loosely.
    """

    name: str
    centre: float
    scale: float
    relative_to: str = ""

    def pull(self, values: Values) -> tuple[float, float]:
        """The signed root of −2 ln of the density, and its derivative."""
        x = (values[self.name] - values.get(self.relative_to, 0.0) - self.centre) / self.scale
        root = math.copysign(math.sqrt((_TAILS + 1) * math.log1p(x * x / _TAILS)), x)
        ratio = x / root if root else math.sqrt(_TAILS / (_TAILS + 1))
        return root, (_TAILS + 1) / (_TAILS + x * x) * ratio / self.scale


@dataclass(frozen=True, eq=False)
class Point:
    """Values of the parameters, and how well they fit."""

    values: Values
    free: tuple[str, ...]
    residuals: Floats
    """Those of the spectra in turn, then those of the priors."""
    jacobian: Floats
    """(free, residuals), of the fitted curve."""
    scales: tuple[float, ...]

    @cached_property
    def chi2(self) -> float:
        return float(self.residuals @ self.residuals)


class _SettledError(Exception):
    """Ends SciPy's iteration, whose own tests know no absolute tolerance in χ²."""


class Problem:
    """`pattern(index, values, free)` gives that spectrum's curve, and below it its derivative by
    each of `free`. A spectrum's `links` lead from the pattern's name of a parameter to the fit's.
    Spectra whose links lead to the same name share that parameter."""

    def __init__(
        self,
        spectra: Sequence[Whitened],
        pattern: Callable[[int, Values, Sequence[str]], Floats],
        links: Sequence[dict[str, str]],
        parameters: dict[str, Parameter],
        priors: list[Prior],
    ) -> None:
        self.spectra, self.pattern, self.links = spectra, pattern, links
        self.parameters, self.priors = parameters, priors
        ends = np.cumsum([0, *(len(each.axis) for each in spectra)]).tolist()
        self.slices, self.points = [slice(*pair) for pair in pairwise(ends)], ends[-1]

    @cached_property
    def target(self) -> Floats:
        """The residuals of no curve at all."""
        return np.concatenate([*(x.target for x in self.spectra), np.zeros(len(self.priors))])

    def values_of(self, index: int, values: Values) -> Values:
        """As the pattern knows them for one spectrum."""
        return {name: values[linked] for name, linked in self.links[index].items()}

    def curves(self, index: int, values: Values, free: Sequence[str] = ()) -> Floats:
        """One spectrum's curve, not yet scaled, and its derivatives by its own among `free`."""
        names = {linked: name for name, linked in self.links[index].items()}
        wanted = [names[linked] for linked in free if linked in names]
        return self.pattern(index, self.values_of(index, values), wanted)

    def at(self, values: Values, free: tuple[str, ...]) -> Point:
        residuals, jacobian = np.empty_like(self.target), np.zeros((len(free), len(self.target)))
        scales, rows_by_name = [], {name: row for row, name in enumerate(free)}
        for index, (spectrum, part) in enumerate(zip(self.spectra, self.slices, strict=True)):
            rows = spectrum.cleaned(self.curves(index, values, free))
            curve, slopes, scale = rows[0], rows[1:], spectrum.scale
            if scale is None:
                norm = curve @ curve + 1e-300
                scale = spectrum.sign * max(spectrum.sign * (curve @ spectrum.target) / norm, 0)
                slopes = slopes - (slopes @ curve / norm)[:, None] * curve
            residuals[part] = spectrum.target - scale * curve
            linked = set(self.links[index].values())
            jacobian[[rows_by_name[x] for x in free if x in linked], part] = scale * slopes
            scales.append(float(scale))
        for column, prior in enumerate(self.priors, self.points):
            pull, slope = prior.pull(values)
            residuals[column] = -pull
            for name, sign in ((prior.name, 1), (prior.relative_to, -1)):
                if name in rows_by_name:
                    jacobian[rows_by_name[name], column] = sign * slope
        return Point(values, free, residuals, jacobian, tuple(scales))

    def ranges(self, names: Sequence[str]) -> Floats:
        """(3, names): the steps, the lower bounds and the upper bounds."""
        chosen = [self.parameters[name] for name in names]
        return np.array([(each.step, each.lower, each.upper) for each in chosen]).reshape(-1, 3).T

    def moved(self, values: Values, names: Sequence[str], by: Floats | float = 0.0) -> Values:
        """Within the bounds."""
        _, lower, upper = self.ranges(names)
        to = np.clip(np.array([values[name] for name in names]) + by, lower, upper)
        return values | dict(zip(names, to.tolist(), strict=True))

    def descend(
        self, start: Point, tolerance: float = 1e-3, steps: int = 60, goal: float = math.inf
    ) -> Point:
        """Within the bounds, until χ² would fall by less than `tolerance`, or has no hope
        of falling to `goal`.

        SciPy's trust-region solver gets the Cholesky factor of the normal equations in place of the
        Jacobian, which makes its own work independent of the number of points.
        """
        from scipy.linalg.lapack import dposv, dpotrf, dtrtrs
        from scipy.optimize import least_squares

        if not (steps and (free := start.free)):
            return start
        unit, lower, upper = self.ranges(free)
        # SciPy's first trust radius is the length of the first vector.
        first, now = np.full(len(free), 3 / math.sqrt(len(free))), [start.values[x] for x in free]
        lower, upper = first + (lower - now) / unit, first + (upper - now) / unit
        best, factor = start, np.zeros((len(free) + 1, len(free)))

        def reduced(point: Point, z: Floats) -> Floats:
            scaled = point.jacobian * unit[:, None]
            normal, pull = scaled @ scaled.T, scaled @ point.residuals
            normal.flat[:: len(free) + 1] += _DAMPING + 1e-10 * normal.diagonal()
            inside = np.where(pull < 0, z - lower, upper - z) > tolerance / (4 * abs(pull) + 1e-30)
            moving = pull[inside], normal[np.ix_(inside, inside)]
            promise = moving[0] @ dposv(moving[1], moving[0])[1] if inside.any() else 0.0
            if promise < tolerance or (point is not start and point.chi2 - _HOPE * promise > goal):
                raise _SettledError
            factor[:-1] = dpotrf(normal)[0]
            along = dtrtrs(factor[:-1], pull, trans=1)[0]
            return np.append(-along, math.sqrt(max(point.chi2 - along @ along, 0)))

        def residuals(z: Floats) -> Floats:
            nonlocal best
            if np.array_equal(z, first):
                return at_first
            point = self.at(self.moved(start.values, free, (z - first) * unit), free)
            if not point.chi2 < best.chi2:
                return np.append(0 * z, math.sqrt(point.chi2))
            best = point
            return reduced(point, z)

        with suppress(_SettledError):
            at_first = reduced(start, first)
            least_squares(
                residuals,
                first,
                lambda _: factor.copy(),
                (lower - 1e-7, upper + 1e-7),
                ftol=max(tolerance / max(start.chi2, 1) / 4, 1e-15),
                xtol=1e-9,
                gtol=None,
                max_nfev=steps,
            )
        return best

    def inflation(self, direction: Floats) -> tuple[float, float]:
        """The real variance along a whitened `direction` over the working one, and the degrees of
        freedom of that ratio."""
        norm = direction @ direction
        if norm < 1e-18:
            return 1.0, min(each.noise.dof for each in self.spectra)
        parts = [
            (each.noise.covariance(direction[None, part])[0, 0] / norm, each.noise.dof)
            for each, part in zip(self.spectra, self.slices, strict=True)
        ]
        total = sum(v for v, _ in parts) + np.sum(direction[self.points :] ** 2) / norm
        doubt = sum(v * v / dof for v, dof in parts)
        return float(total), float(total**2 / doubt) if doubt else math.inf

    def evidence(self, simpler: Floats, richer: Point) -> float:
        """The fall of χ² from the residuals `simpler`, less what correlated noise may explain."""
        gain = float(simpler @ simpler) - richer.chi2
        return max(gain, 0.0) / max(self.inflation(simpler - richer.residuals)[0], 1.0)

    def inverse(self, normal: Floats, free: Sequence[str]) -> Floats:
        """Of normal equations. A parameter that the data leave open gets a large variance."""
        unit = self.ranges(free)[0]
        scaled = normal * np.outer(unit, unit)
        scaled += np.diag(_VAGUE + 1e-12 * scaled.diagonal())
        return np.linalg.inv(scaled) * np.outer(unit, unit)

    def valley(self, point: Point, name: str) -> tuple[Floats, Floats]:
        """How the other free parameters follow `name` at least cost, and how the curve moves."""
        row, rest = point.free.index(name), [other for other in point.free if other != name]
        others = np.delete(point.jacobian, row, axis=0)
        slope = -self.inverse(others @ others.T, rest) @ (others @ point.jacobian[row])
        return slope, point.jacobian[row] + slope @ others

    def covariance(self, point: Point) -> Floats:
        """Of the free parameters, from the real covariance of the spectra."""
        inverse = self.inverse(point.jacobian @ point.jacobian.T, point.free)
        return inverse + inverse @ self.excess(point.jacobian) @ inverse

    def excess(self, directions: Floats) -> Floats:
        """The real covariance of the residuals' parts along these, less the working one."""
        parts = (directions[:, part] for part in self.slices)
        pairs = zip(self.spectra, parts, strict=True)
        return np.sum([each.noise.covariance(x) - x @ x.T for each, x in pairs], axis=0)

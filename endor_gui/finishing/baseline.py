"""The baseline: a polynomial through regions without lines, and where those regions seem to be."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.polynomial.legendre import legvander

from endor_gui.errors import InputError
from endor_gui.estimators.robust import running_mean, running_sum, stretches
from endor_gui.finishing.linear import Baseline, Steps, identity
from endor_gui.finishing.processing import HIGHEST_DEGREE
from endor_gui.inference.scanning import checked_regions, inside
from endor_gui.inference.uncertainty import Uncertainty
from endor_gui.support.arrays import Floats, Region

NEGLIGIBLE = 1e-3
"""A share of the spectrum's height that does not matter, however small the noise is."""
_LINE, _DIP = 3.7, 5.0
"""Standard errors at which a window holds a line: along the lines' direction, and against it."""
_USUAL_SWING, _MOST_SWING = 0.5, 30.0
"""The polynomial's noise at its worst over one point's: a proposal's aim, and the limit."""


def check_degree(degree: int) -> None:
    if not (isinstance(degree, int | np.integer) and 0 <= degree <= HIGHEST_DEGREE):
        raise InputError(
            f"The baseline's degree must be a whole number from 0 to {HIGHEST_DEGREE}, "
            f"not {degree!r}."
        )


def baseline_steps(source: Uncertainty, regions: Sequence[Region], degree: int, unit: str) -> Steps:
    """Raises `InputError` for regions that cannot hold a polynomial of that degree."""
    check_degree(degree)
    axis, regions = source.axis, checked_regions(regions)
    span = f"{axis.min():.7g} to {axis.max():.7g} {unit}".strip()
    if not regions:
        raise InputError(f"The list of baseline regions is empty. Give one or more within {span}.")
    for low, high in regions:
        name = f"The baseline region {low:.7g} to {high:.7g} {unit}".strip()
        if not (high >= axis.min() and low <= axis.max()):
            raise InputError(f"{name} lies outside the axis, which runs from {span}.")
        if (low == high and np.ptp(axis)) or not inside(axis, [(low, high)]).any():
            raise InputError(f"{name} is empty. Widen it, so that it holds some points.")
    mask = inside(axis, regions)
    count = len(np.unique(axis[mask]))
    if count < degree + 2 and (degree or count < len(np.unique(axis))):
        advice = "Widen them, or lower the degree." if degree else "Widen them."
        raise InputError(
            f"The baseline regions hold {count} point{'s' * (count != 1)}, too few for degree "
            f"{degree}, which needs {degree + 2}. {advice}"
        )
    design, solve = _polynomial(axis, mask, degree)
    if degree and _swing(design, solve) > _MOST_SWING:
        raise InputError(
            f"The baseline regions are too small for degree {degree}: away from them the "
            "polynomial would be mostly noise. Put regions on both sides of the lines, or lower "
            "the degree."
        )
    return Steps(Baseline(source, design, solve), identity(len(axis)))


def _polynomial(axis: Floats, mask: np.ndarray, degree: int) -> tuple[Floats, Floats]:
    design = legvander(2 * (axis - axis.min()) / (np.ptp(axis) or 1) - 1, degree)
    solve = np.zeros(design.T.shape)
    solve[:, mask] = np.linalg.pinv(design[mask], rcond=1e-15)
    return design, solve


def _swing(design: Floats, solve: Floats) -> float:
    return float(np.sqrt(np.abs(np.einsum("nk,nk->n", design @ (solve @ solve.T), design)).max()))


def propose_regions(source: Uncertainty, degree: int = 0) -> tuple[tuple[Region, ...], bool]:
    """Stretches that seem to hold no line, and whether any were found. If not, the two ends.

    Of the degrees up to the one asked for, the lowest is used that explains about as many points
    as any, since a supple polynomial would take a broad line for baseline.
    """
    check_degree(degree)
    search = _search_in(source)
    x, points, knots = search.x, len(search.x), np.unique(search.x)
    masks = [search.free(each) for each in range(max(degree, 1) + 1)] if len(knots) >= 16 else []
    masks = [mask for mask in masks if mask.sum() >= max(points / 12, 2 * degree + 4)]
    if degree:
        masks = [mask for mask in masks if _swing(*_polynomial(x, mask, degree)) < 3]
    if masks:
        most = max(mask.sum() for mask in masks)
        free = next(mask for mask in masks if mask.sum() >= 0.75 * most)
        free = _kept_clear(x, free, degree)
    else:
        end = min(max(len(knots) // 12, degree + 1), len(knots))
        free = (x <= knots[end - 1]) | (x >= knots[-end])
    return regions_of(x, free), bool(masks)


def regions_of(axis: Floats, mask: np.ndarray) -> tuple[Region, ...]:
    """Their ends lie between points, so that they can be rounded and typed again."""
    knots = np.unique(axis)
    edges = np.concatenate([knots[:1], (knots[1:] + knots[:-1]) / 2, knots[-1:]])
    spans = stretches(np.isin(knots, axis[mask]))
    return tuple((float(edges[a]), float(edges[b])) for a, b in spans)


def _kept_clear(x: Floats, free: np.ndarray, degree: int) -> np.ndarray:
    """Less the points nearest to lines, as far as the polynomial can spare them.

    Tails that hide in the noise there would lift the baseline, which no band allows for. Fewer
    points only make it noisier, which the band does allow for.
    """
    points = len(free)
    for share in (0.55, 0.4, 0.2):
        kept = np.zeros(points, bool)
        for first, end in stretches(free):
            sides = int(first > 0) + int(end < points)
            cut = round(share * (end - first) / max(sides, 1))
            if sides < 2 or end - first > share * points / 4:
                kept[first + cut * (first > 0) : end - cut * (end < points)] = True
        enough = kept.sum() >= max(points / 14, 2 * degree + 6)
        if enough and _swing(*_polynomial(x, kept, degree)) < _USUAL_SWING:
            return kept
    return free


class _Search:
    """Lines are cut out with their feet, the sharp ones first, until the rest is noise."""

    def __init__(self, source: Uncertainty) -> None:
        order = np.argsort(source.axis, kind="stable")
        self._found: dict[int, np.ndarray] = {}
        self.x, y = source.axis[order], source.spectrum[order]
        points = len(y)
        self.halves = [3**k // 2 for k in range(9) if 3**k <= max(points / 6, 1)]
        """Of windows of 1, 3, 9 … points."""
        self.floor = NEGLIGIBLE * np.ptp(y) / _LINE
        own, rows, ones = source.own[order], source.rows[:, order], np.ones(points)
        # Each point's share of a window's variance. The rows hold the noise that is correlated.
        self.noise = {}
        for half in self.halves:
            variance = (
                running_sum(own, half) + (running_sum(rows, half) ** 2).sum(axis=0)
            ) / running_sum(ones, half)
            self.noise[half] = running_mean(variance, 4)
        design = np.vander(np.linspace(-1, 1, points), 2)
        level = design @ np.linalg.lstsq(design, y)[0]
        self.y = y if np.mean((y - level) ** 3) >= 0 else -y

    def free(self, degree: int) -> np.ndarray:
        """Which of the sorted points seem to be baseline, if that has this degree."""
        if degree not in self._found:
            self._found[degree] = self._search(degree)
        return self._found[degree]

    def _search(self, degree: int) -> np.ndarray:
        points = len(self.y)
        design = _polynomial(self.x, np.ones(points, bool), degree)[0]

        def less_fit(values: Floats, mask: np.ndarray) -> Floats:
            kept = design[mask]
            return values - design @ np.linalg.lstsq(kept.T @ kept, values[mask] @ kept)[0]

        # Start from below, or else lines that fill most of the sweep would pass for baseline.
        half = self.halves[max(len(self.halves) - 2, 0)]
        counts = running_sum(np.ones(points), half)
        mean, error = running_sum(self.y, half) / counts, np.sqrt(self.noise[half] / counts)
        free = np.ones(points, bool)
        for _ in range(25):
            low = less_fit(mean, free) <= 1.5 * error + self.floor
            if low.sum() < degree + 4 or np.array_equal(low, free):
                break
            free = low
        for _ in range(3):
            if free.sum() < degree + 4:
                break
            before, free = free, self._without_lines(less_fit(self.y, free))
            if np.array_equal(before, free):
                break
        return free

    def _without_lines(self, rest: Floats) -> np.ndarray:
        points = len(rest)
        free = np.ones(points, bool)
        for half in self.halves:
            counts = np.maximum(running_sum(free, half), 1)
            error = np.sqrt(self.noise[half] / counts + self.floor**2)
            score = running_sum(rest * free, half) / counts / error
            for side, limit in ((score, _LINE), (-score, _DIP)):
                spans = stretches((side > 1.5) & free)
                high = np.concatenate([[0], np.cumsum(side > limit)])
                for first, end in spans[high[spans[:, 1]] > high[spans[:, 0]]].tolist():
                    margin = 1 + min((end - first) // 4, points // 30)
                    free[max(first - margin, 0) : end + margin] = False
        for first, end in stretches(free):
            if end - first < max(3, points // 30):
                free[first:end] = False
        return free


_search_in = lru_cache(maxsize=2)(_Search)

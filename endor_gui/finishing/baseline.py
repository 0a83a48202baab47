"""The baseline: a polynomial through regions without lines, and where those regions seem to be."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.polynomial.legendre import legvander

from endor_gui.errors import InputError
from endor_gui.estimators.robust import running_mean, running_sum, stretches
from endor_gui.finishing.digits import span_text
from endor_gui.finishing.linear import Baseline, Steps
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
    span = span_text(axis, unit)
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
    return Steps(Baseline(source, design, solve))


def _design(axis: Floats, degree: int) -> Floats:
    return legvander(2 * (axis - axis.min()) / (np.ptp(axis) or 1) - 1, degree)


def _polynomial(axis: Floats, mask: np.ndarray, degree: int) -> tuple[Floats, Floats]:
    design = _design(axis, degree)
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
    x, points, knots = np.sort(source.axis), len(source.axis), np.unique(source.axis)
    degrees = range(max(degree, 1) + 1) if len(knots) >= 16 else ()
    masks = [_free_points(source, each) for each in degrees]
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


@lru_cache(maxsize=2)
def _window_noise(source: Uncertainty) -> dict[int, Floats]:
    """By the half width of windows of 1, 3, 9 … points: each sorted point's share of the variance
    of the window's sum. The rows hold the noise that is correlated."""
    order, points = np.argsort(source.axis, kind="stable"), len(source.axis)
    halves = [3**k // 2 for k in range(9) if 3**k <= max(points / 6, 1)]
    most, noise = halves[-1], {}
    sums = np.cumsum(np.pad(source.rows.T[order], ((most + 1, most), (0, 0))), axis=0)
    for half in halves:
        shared = sums[most + half + 1 :][:points] - sums[most - half :][:points]
        variance = running_sum(source.own[order], half) + np.vecdot(shared, shared)
        noise[half] = running_mean(variance / running_sum(np.ones(points), half), 4)
    return noise


@lru_cache(maxsize=HIGHEST_DEGREE + 1)
def _free_points(source: Uncertainty, degree: int) -> np.ndarray:
    """Which of the sorted points seem to be baseline, if that has this degree."""
    order, noise = np.argsort(source.axis, kind="stable"), _window_noise(source)
    y, points = source.spectrum[order], len(order)
    floor, free = NEGLIGIBLE * np.ptp(y) / _LINE, np.ones(points, bool)

    def less_fit(design: Floats, values: Floats) -> Floats:
        kept = design[free]
        return values - design @ np.linalg.lstsq(kept.T @ kept, values[free] @ kept)[0]

    if np.mean(less_fit(np.vander(np.linspace(-1, 1, points), 2), y) ** 3) < 0:
        y = -y  # Lines point up from here on.
    design = _design(source.axis[order], degree)
    # Start from below, or else lines that fill most of the sweep would pass for baseline.
    half = list(noise)[max(len(noise) - 2, 0)]
    counts = running_sum(free, half)
    mean, error = running_sum(y, half) / counts, np.sqrt(noise[half] / counts)
    for _ in range(25):
        low = less_fit(design, mean) <= 1.5 * error + floor
        if low.sum() < degree + 4 or np.array_equal(low, free):
            break
        free = low
    for _ in range(3):
        if free.sum() < degree + 4:
            break
        before, free = free, _without_lines(less_fit(design, y), noise, floor)
        if np.array_equal(before, free):
            break
    return free


def _without_lines(rest: Floats, noise: dict[int, Floats], floor: float) -> np.ndarray:
    """Lines are cut out with their feet, the sharp ones first, until what is left is noise."""
    points = len(rest)
    free = np.ones(points, bool)
    for half, variance in noise.items():
        counts = np.maximum(running_sum(free, half), 1)
        score = running_sum(rest * free, half) / counts / np.sqrt(variance / counts + floor**2)
        for side, limit in ((score, _LINE), (-score, _DIP)):
            if side.max() <= limit:
                continue
            spans = stretches((side > 1.5) & free)
            high = np.concatenate([[0], np.cumsum(side > limit)])
            for first, end in spans[high[spans[:, 1]] > high[spans[:, 0]]].tolist():
                margin = 1 + min((end - first) // 4, points // 30)
                free[max(first - margin, 0) : end + margin] = False
    for first, end in stretches(free).tolist():
        if end - first < max(3, points // 30):
            free[first:end] = False
    return free

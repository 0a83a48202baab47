"""Have two spectra the same shape, whatever their heights and offsets?"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from endor_gui.errors import InputError
from endor_gui.estimators.robust import running_sum
from endor_gui.findings import Finding
from endor_gui.findings.wording import checks as say
from endor_gui.findings.wording.finishing import HEIGHTS_DIFFER, NO_SHAPE, SAME_SHAPE
from endor_gui.findings.wording.verdicts import joined
from endor_gui.inference.bootstrap import check_request, settled_seed
from endor_gui.inference.corrected import corrected, errors_of
from endor_gui.inference.results import Scan
from endor_gui.inference.scanning import Hypothesis, checked_regions, inside, scan
from endor_gui.inference.uncertainty import Uncertainty, uncertainty_of
from endor_gui.models.result import FitResult
from endor_gui.support.arrays import Floats, Region
from endor_gui.support.jobs import Job, blocking

_MOST_FOR_A_MATRIX = 1000
_LINE = 4.5
"""Standard errors. Noise alone reaches that in about one spectrum in a hundred."""
_SAME_HEIGHT = 0.02


def shape_steps(
    result: FitResult,
    other: FitResult,
    method: str = "auto",
    *,
    regions: Sequence[Region] | None = None,
    level: float = 0.05,
    replicates: int = 1000,
    seed: int | None = 1,
    threads: int | None = None,
) -> Job[Scan]:
    """Test that two independent runs have the same spectrum, up to scale and offset.

    The verdict says if their heights differ. A run without a line has no shape, and then the
    p-value is NaN. To take a control off a sample, use `subtract`.

    They are compared where their axes overlap, on the coarser grid. `regions` narrow the search;
    the scale still comes from all of the overlap in which the two agree.
    """
    check_request(method, level, replicates, seed)
    grid = _shared_grid(result, other)
    regions = () if regions is None else checked_regions(regions)
    regions = regions or ((float(grid[0]), float(grid[-1])),)
    mask = inside(grid, regions)
    if mask.sum() < 3:
        raise InputError(
            f"The regions hold {mask.sum()} points that both runs cover, and the test needs 3."
        )
    fits = corrected(result), corrected(other)
    errors = errors_of(result, method), errors_of(other, method)
    onto_first, onto_second = _onto(result.axis, grid), _onto(other.axis, grid)
    first, second = onto_first(fits[0].delta.centre.real), onto_second(fits[1].delta.centre.real)
    rng = np.random.default_rng(0)
    noises = (
        onto_first(errors[0].spectrum.draw(rng, 100)),
        onto_second(errors[1].spectrum.draw(rng, 100)),
    )
    variances = float(np.var(noises[0])), float(np.var(noises[1]))
    scale, matched = _match(first, second, variances, mask)
    spectra = zip((result, other), fits, (first, second), noises, strict=True)
    empty = [is_flicker(x) or fit.shapeless or not _has_line(y, e) for x, fit, y, e in spectra]
    scale *= not any(empty)  # Or else noise would be blown up to the other run's lines.
    common = first * scale**2 * variances[1] + scale * second * variances[0]
    design = np.stack([np.ones(len(grid)), common / (np.abs(common).max() or 1)])
    solve = np.linalg.pinv(design[:, matched])

    def less_scale_and_offset(difference: Floats) -> Floats:
        return difference[..., mask] - (difference[..., matched] @ solve) @ design[:, mask]

    hypothesis = Hypothesis(
        name="Difference",
        results=(result, other),
        fits=fits,
        errors=errors,
        deviation_of=lambda a, b: less_scale_and_offset(onto_first(a) - scale * onto_second(b)),
        deviation=less_scale_and_offset(first - scale * second),
        axis=grid[mask],
        mask=mask,
        regions=regions,
        kind=say.DIFFERENCE,
    )
    found = yield from scan(hypothesis, method, level, replicates, settled_seed(seed), threads)
    if any(empty):
        verdict = NO_SHAPE(first=empty[0], second=empty[1])
        return replace(
            found, p_value=np.nan, statistic=np.nan, rejected=False, where=(), verdict=verdict
        )
    sources = uncertainty_of(result, method), uncertainty_of(other, method)
    return _with_heights(found, scale, [(sources[0], onto_first), (sources[1], onto_second)])


shape_test = blocking(shape_steps, "shape_test")
difference_steps, difference_test = shape_steps, blocking(shape_steps, "difference_test")
"""Their earlier names."""


def is_flicker(result: FitResult) -> bool:
    """Whether a free φ follows neither the echo nor its own neighbours. κ is then the largest
    pattern in the noise, however far it stands out."""
    if result.drift != "free" or not result.has_echo or result.batches < 3:
        return False
    phi = result.phi / np.linalg.norm(result.phi)
    with_echo = abs(np.vdot(result.echo, phi)) / np.linalg.norm(result.echo)
    return bool(with_echo < 0.6 and np.vdot(phi[1:], phi[:-1]).real < 0.6)


def _has_line(values: Floats, noise: Floats) -> bool:
    """Whether a running mean of some width stands out of that of the rows of `noise`."""
    curves = np.vstack([values, noise])
    curves -= curves.mean(axis=1, keepdims=True)
    sums = (running_sum(curves, half) for half in (0, 1, 4, 13) if 6 * half < len(values))
    return any((np.abs(each[0]) > _LINE * each[1:].std(axis=0)).any() for each in sums)


def _with_heights(
    found: Scan, scale: float, parts: Sequence[tuple[Uncertainty, Callable[[Floats], Floats]]]
) -> Scan:
    """The first spectrum is `scale` times the second. In per cent, are they equally tall?"""
    (a, onto_a), (b, onto_b) = parts
    units = [each.percent(float(np.median(each.spectrum))) for each in (a, b)]
    if not (units[0] and units[1] and scale):
        return found
    rng, shape = np.random.default_rng(0), onto_a(a.spectrum) - onto_a(a.spectrum).mean()
    if found.rejected and abs(np.corrcoef(shape, onto_b(b.spectrum))[0, 1]) < 0.9:
        return found  # Unlike shapes have no one ratio of heights.
    noise = onto_a(a.covariance.draw(rng, 200)) - scale * onto_b(b.covariance.draw(rng, 200))
    power = abs(scale * shape @ onto_b(b.spectrum))
    ratio, error = units[1] / (units[0] * abs(scale)), float((noise @ shape).std() / power)
    if abs(np.log(ratio)) < max(3 * error, _SAME_HEIGHT):
        return found
    heights = HEIGHTS_DIFFER(ratio=ratio, error=ratio * error)
    numbers = found.verdict.numbers if isinstance(found.verdict, Finding) else {}
    shapes = found.verdict if found.rejected else SAME_SHAPE(**numbers)
    return replace(found, verdict=joined(shapes, heights))


def _shared_grid(result: FitResult, other: FitResult) -> Floats:
    if result.run.axis_unit != other.run.axis_unit:
        units = f"{result.run.axis_unit or 'no unit'} and {other.run.axis_unit or 'no unit'}"
        raise InputError(f"The runs' axes have different units: {units}.", other.run.origin)
    axes = np.unique(result.axis), np.unique(other.axis)
    low, high = max(axis[0] for axis in axes), min(axis[-1] for axis in axes)
    slack = 1e-9 * abs(high - low)
    grid = min((axis[(axis >= low - slack) & (axis <= high + slack)] for axis in axes), key=len)
    if len(grid) < 5:
        spans = " and ".join(f"{axis[0]:g} to {axis[-1]:g}" for axis in axes)
        raise InputError(
            f"The runs' axes overlap too little to compare: {spans}.", other.run.origin
        )
    return grid


def _onto(axis: Floats, grid: Floats) -> Callable[[Floats], Floats]:
    """A linear map from values on an axis to values on the grid. Lines may be sharp: no chords."""
    knots, order = np.unique(axis, return_index=True)
    if np.isin(grid, knots).all():
        chosen = order[np.searchsorted(knots, grid)]
        return lambda values: values[..., chosen]
    from scipy.interpolate import make_interp_spline

    def spline(values: Floats) -> Floats:
        return make_interp_spline(knots, values[..., order], axis=-1, check_finite=False)(grid)

    if len(axis) > _MOST_FOR_A_MATRIX:
        return spline
    matrix = spline(np.eye(len(axis)))
    matrix[np.abs(matrix) < 1e-20] = 0  # Denormal numbers are slow.
    return lambda values: values @ matrix


def _match(
    first: Floats, second: Floats, variances: tuple[float, float], tested: np.ndarray
) -> tuple[float, np.ndarray]:
    """The scale of the second spectrum, and the points that it rests on.

    Both spectra are noisy, so this is Deming's regression. A difference outside the tested
    regions must not bend it.
    """
    ratio, matched = np.sqrt(variances[0] / variances[1]), np.ones(len(first), bool)
    for attempt in range(4):
        x, y = first - first[matched].mean(), second - second[matched].mean()
        points = (ratio * y + 1j * x)[matched]
        scale = float(ratio * np.tan(np.angle(points @ points) / 2))
        window = np.ones(min(5, len(first)))
        miss = np.abs(np.convolve(x - scale * y, window, "same"))
        limit = 4 * np.sqrt(5 * (variances[0] + scale**2 * variances[1]))
        apart = (miss > max(limit, miss[matched].max() / 2)) & ~tested
        kept = matched & (tested | (np.convolve(apart, window, "same") == 0))
        if attempt == 3 or kept.sum() < max(5, len(first) / 2):
            break
        matched = kept
    return scale, matched

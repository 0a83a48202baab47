"""Did the spectrum change during the run? A scan for a step and for a steady growth."""

from dataclasses import dataclass

import numpy as np

from endor_gui.estimators.axis_noise import AxisNoise, cosines, from_cosines
from endor_gui.inference.empirical import Empirical, pooled
from endor_gui.inference.results import Halves
from endor_gui.inference.windows import Windows, normal_scores, windows_over
from endor_gui.models.result import FitResult
from endor_gui.support.arrays import Floats, Region

LEAST_GROUPS = 4
_SPLITS = (0.5, 0.25, 0.75, 0.1, 0.9)
_LEVEL = 0.015
# A scan's maximum forgets its past once the run has grown by a few per cent, so a look after each
# of 1,000 batches is worth about 130 independent ones. The rest is for tails heavier than normal.
_LOOKS = 400
_MOST_FROM_ONE = 0.6
_MATTERS = 1.0  # The change over a window, in standard errors of one point of the spectrum.


@dataclass(frozen=True, eq=False)
class SpectrumChange:
    where: Region
    size: float
    """From the run's start to its end, over the full width of the 95% band. Negative: it fell."""
    gradual: bool
    broad: bool
    halves: Halves


def change_of(result: FitResult, errors: Empirical) -> SpectrumChange | None:
    groups = errors.groups
    shares, order = groups.shares, np.argsort(result.axis, kind="stable")
    # The size and the phase of the whole signal may change: φ_b is there for that.
    shapes = np.stack([errors.centre.real, errors.apart[0].real])[:, order]
    shapes, raw = shapes[shapes.any(axis=1)], groups.rows.real[:, order].astype(float)
    rows = _without(raw, shapes)
    steps = _steps(rows, shares)
    free = max(min(2 * len(steps) / 3, groups.dof), 1)
    noise, windows = pooled(steps, free), windows_over(result.points)
    # Under flicker, a line stands out best once the slow noise is turned down.
    power = AxisNoise.of([steps], free).spectrum

    def whitened(values: Floats) -> Floats:
        return from_cosines(cosines(values) / np.sqrt(power)) if np.ptp(power) else values

    matched, white = rows, noise
    if np.ptp(power):
        # Taken out before whitening, the shapes would carry the flicker into their sharp lines.
        even = _without(whitened(raw), whitened(shapes))
        matched, white = whitened(even), pooled(_steps(even, shares), free)
    rest = (windows(whitened(white.rows)) ** 2).sum(axis=0)
    variance = rest + windows.variances(white.own) * windows.passing(1 / power) + 1e-300
    dof = windows.dof([(rest / variance, free)])

    reached = np.cumsum(shares)
    splits = [int(np.argmin(np.abs(reached[:-1] - share))) + 1 for share in _SPLITS]
    late = np.arange(len(shares)) >= np.array(splits)[:, None]
    time = np.vstack([late, reached - shares / 2])
    time = time - (time @ shares)[:, None]
    leverage = time**2 @ shares
    sums = windows(time @ matched / leverage[:, None])
    ratios = np.abs(sums) * np.sqrt(leverage[:, None] / variance)
    error = np.sqrt(noise.variance)
    sizes = windows(time @ rows / leverage[:, None]) / windows(error[None])
    counts = normal_scores(ratios, dof) > _limits(windows, result)
    counts &= sizes * np.sign(sums) > _MATTERS
    if counts.any() and result.terms is not None and result.terms.shift is not None:
        # At the ends of the axis, aligned batches hold points that were never measured.
        middles = result.axis[order][np.array(windows.extents)].mean(axis=1)
        inside = np.minimum(middles - result.axis.min(), result.axis.max() - middles)
        counts &= inside > np.abs(result.terms.shift).max()
    if counts.any():
        # One odd group is noise, and the band has it already.
        seen = windows(matched)
        for weights, total, row in zip(time / leverage[:, None], sums, counts, strict=True):
            row &= (weights[:, None] * seen / total).max(axis=0) < _MOST_FROM_ONE
    if not counts.any():
        return None
    kind, window = np.unravel_index(np.argmax(ratios * counts), ratios.shape)
    low, high = windows.extents[window]
    gradual = bool(kind == len(splits))
    return SpectrumChange(
        where=(float(result.axis[order[low]]), float(result.axis[order[high]])),
        # The best window is about as wide as the feature, whose peak is √2 times the mean over it.
        size=float(sizes[kind, window] * np.sqrt(2) / (2 * 1.96)),
        gradual=gradual,
        broad=high - low > result.points / 16,
        halves=_halves(result, errors, splits[0 if gradual else kind], error[np.argsort(order)]),
    )


def _without(rows: Floats, shapes: Floats) -> Floats:
    basis = np.linalg.qr(shapes.T)[0]
    return rows - (rows @ basis) @ basis.T


def _steps(rows: Floats, shares: Floats) -> Floats:
    """Between neighbouring groups. They measure the noise, and a change hardly touches them."""
    steps = np.diff(rows / shares[:, None], axis=0)
    # A light group counts for little here too: its flicker is no larger than the others'.
    weights = 1 / (1 / shares[1:] + 1 / shares[:-1])
    return steps * (weights / np.sqrt(weights.sum()))[:, None]


def _limits(windows: Windows, result: FitResult) -> Floats:
    """Each width has an equal share of the level, so the few wide windows need less."""
    from scipy.special import ndtri

    looks = len(_SPLITS) * np.maximum(result.points / np.maximum(windows.widths, 1), 1)
    looks = looks * (_LOOKS if result.watched else 1)
    return -ndtri(_LEVEL / 2 / len(np.unique(windows.widths)) / looks)


def _halves(result: FitResult, errors: Empirical, split: int, error: Floats) -> Halves:
    groups = errors.groups
    share, pull = groups.shares[:split].sum(), groups.rows[:split].real.sum(axis=0, dtype=float)
    return Halves(
        split=int(result.used[groups.ends[split - 1]]),
        early=errors.centre.real + pull / share,
        late=errors.centre.real - pull / (1 - share),
        early_error=error / np.sqrt(share),
        late_error=error / np.sqrt(1 - share),
    )

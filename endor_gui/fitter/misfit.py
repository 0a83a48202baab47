"""Whether a fit leaves more than noise."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from endor_gui.fitter.problem import Point, Problem
from endor_gui.support.arrays import Floats

_HARMLESS = 0.01  # A misfit of this share of the signal's norm is of no consequence.


def fitted_directions(problem: Problem, point: Point) -> Floats:
    """Rows that span what the fit can change, over the residuals of the spectra and the priors."""
    rows = [point.jacobian]
    for spectrum, part in zip(problem.spectra, problem.slices, strict=True):
        rows.append(own := np.zeros((1 + len(spectrum.baselines), len(problem.target))))
        own[:, part] = np.vstack([spectrum.target - point.residuals[part], spectrum.baselines])
    return np.vstack(rows)


def orthonormal(rows: Floats) -> Floats:
    """With the same span."""
    rows = rows / (np.linalg.norm(rows, axis=1, keepdims=True) + 1e-300)
    sizes, mixes = np.linalg.eigh(rows @ rows.T)
    return (mixes[:, sizes > 1e-12] / np.sqrt(sizes[sizes > 1e-12])).T @ rows


def misfit_p(problem: Problem, point: Point, counts: Sequence[int]) -> float:
    """The chance of such residuals, summed over so many blocks in each spectrum.

    Their sum of squares is taken as a scaled χ², with the real covariance's first two moments.
    """
    from scipy.special import chdtrc, fdtrc

    directions, sums, covariances = fitted_directions(problem, point), [], []
    for spectrum, part, count in zip(problem.spectra, problem.slices, counts, strict=True):
        points = len(spectrum.axis)
        blocks = 1.0 * (np.arange(points) * count // points == np.arange(count)[:, None])
        blocks /= np.sqrt(blocks.sum(axis=1, keepdims=True))
        sums.append(np.vstack([point.residuals[part], directions[:, part]]) @ blocks.T)
        covariances.append(spectrum.noise.covariance(blocks))
    summed = np.hstack(sums)
    fitted = orthonormal(summed[1:])
    total = float(summed[0] @ summed[0] - np.sum((fitted @ summed[0]) ** 2))
    mean = variance = doubt = 0.0
    ends = pairwise(np.cumsum([0, *counts]))
    for spectrum, covariance, (start, end) in zip(problem.spectra, covariances, ends, strict=True):
        # This spectrum's share of the projection that leaves out what was fitted.
        left, dof = np.eye(end - start), spectrum.noise.dof
        left -= fitted[:, start:end].T @ fitted[:, start:end]
        kept = left @ covariance
        trace = float(np.trace(kept))
        # A covariance from few batches has squares that are too large by this much.
        squares = (float((kept * kept.T).sum()) - trace**2 / dof) / (1 + 1 / dof)
        squares = max(squares, trace**2 / max(np.trace(left), 1))
        mean, variance, doubt = mean + trace, variance + squares, doubt + squares / dof
    if mean < 1e-6:
        return 1.0
    curve = (problem.target - point.residuals)[: problem.points]
    total, terms = max(total - _HARMLESS**2 * float(curve @ curve), 0), mean**2 / variance
    if not doubt:
        return float(chdtrc(terms, terms * total / mean))
    return float(fdtrc(terms, mean**2 / doubt, total / mean))

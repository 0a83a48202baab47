"""Folded batches that would make a full fit choose other parts, which a fold cannot do."""

import numpy as np

from endor_gui.estimators.robust import running_mean
from endor_gui.estimators.sym import Sym, dot, moment_of
from endor_gui.models.corrections import fitted_weights
from endor_gui.models.result import FitResult

_FAR = 25.0  # A squared distance in the plane, in standard errors.
_LOUDER = 1.8
_BEFORE = 5


def surprises(result: FitResult, batches: range) -> int:
    """How many of these batches of the run break with the drift or the noise before them."""
    first, end = np.searchsorted(result.used, [batches.start, batches.stop]).tolist()
    if not _BEFORE <= first < end:
        return 0
    rows = slice(first, end)
    return int(np.count_nonzero(_off_the_drift(result, rows) | _other_noise(result, rows)))


def _off_the_drift(result: FitResult, rows: slice) -> np.ndarray:
    """Alone, or with its neighbours on the same side, as when the RF fails."""
    miss = result.own_phi[rows] - result.phi[rows]
    if result.smoothing is None:
        return np.zeros(len(miss), bool)
    if result.own_phi_covariance is None:
        noise = Sym.of(result.noise_covariance[rows])
        precision = noise.inverse().through(moment_of(result.kappa))
    else:
        precision = Sym.of(result.own_phi_covariance[rows]).inverse()
    scaled = precision.root()(miss)
    pooled = running_mean(scaled, 1)
    return np.maximum(dot(scaled, scaled), min(len(miss), 3) * dot(pooled, pooled)) > _FAR


def _other_noise(result: FitResult, rows: slice) -> np.ndarray:
    if result.weighting is not None and not result.weighting.texture.is_flat:
        # Each batch has its own noise then, and flicker makes that vary by much.
        return np.zeros(rows.stop - rows.start, bool)
    with_earlier = slice(rows.start - _BEFORE, rows.stop)
    size = Sym.of(result.residual_covariance[with_earlier]).a * fitted_weights(result)[with_earlier]
    limit = max(_LOUDER, np.exp(5 * np.sqrt(2 / result.points)))
    return size[_BEFORE:] > limit * np.median(size[:_BEFORE])

"""A rough fit to a few batches, for the parts that come before the fit."""

from dataclasses import dataclass

import numpy as np

from endor_gui.estimators.axis_noise import AxisNoise, cosines
from endor_gui.estimators.outliers import trend_basis
from endor_gui.estimators.robust import winsorised
from endor_gui.estimators.sym import Sym, moment_of, normalised, square
from endor_gui.models.batches import Batches, Projection
from endor_gui.models.parts.smooth_drift import carrier_of
from endor_gui.support.arrays import Complexes, Indices

_MOST_POINTS, _LEAST_ROWS = 40_000, 48
_NOISE_FREE = 1e-9
_GOLDEN = (5**0.5 - 1) / 2


def spread_rows(count: int, most: int) -> Indices:
    """Rows from all over a run. A new batch replaces one at most, so a growing fit stays calm."""
    if count <= most:
        return np.arange(count)
    return np.sort(np.argpartition(np.arange(count) * _GOLDEN % 1, most)[:most])


@dataclass(frozen=True, eq=False)
class Pilot:
    kappa: Complexes
    """Without its line and parabola, which drift during the sweep may have bent."""
    axis_noise: AxisNoise


def pilot_of(batches: Batches) -> Pilot | None:
    """None if the data are free of noise."""
    points = batches.points
    rows = spread_rows(batches.count, max(_MOST_POINTS // points, _LEAST_ROWS))
    trend, data = trend_basis(points), batches.centred[rows]
    data = data - (data @ trend.T) @ trend
    calm = winsorised(data, 4.0)
    calm -= (calm @ trend.T) @ trend
    weights, echo = batches.weights[rows], batches.mean[rows]
    power, phi = np.vecdot(calm, calm).real * weights, carrier_of(echo, bool(echo.any()))
    if not np.median(power) > 1e-12 * batches.scatter.a.mean():
        return None
    kappa = (weights * phi.conj() / np.maximum(power / np.median(power), 1)) @ calm
    kappa = normalised(kappa if kappa.any() else calm[np.argmax(power)])

    along = data @ kappa.conj()
    rest = data - np.outer(along, kappa)
    if np.median(Sym.scatter(rest).a) <= _NOISE_FREE * np.vecdot(data, data).real.mean():
        return None
    # Fitted as if the noise were round, φ would carry its long axis into the wave's shape.
    white = Sym.scatter(np.diff(rest))
    white = (white * (1 / (white.a + 1e-300))).plus(1e-3)
    own = Projection(kappa, along, data @ kappa, moment_of(kappa)).own_phi(white.inverse())
    rest = (data - np.outer(own, kappa)) * np.exp(-1j * np.angle(phi))[:, None]
    noise = AxisNoise.of_residuals(rest, len(rows) - 1, square(cosines(kappa)))
    return None if noise is None else Pilot(kappa, noise)

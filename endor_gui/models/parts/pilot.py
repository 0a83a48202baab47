"""A rough fit to a few batches, for the parts that come before the fit."""

from dataclasses import dataclass

import numpy as np

from endor_gui.estimators.axis_noise import AxisNoise, cosines
from endor_gui.estimators.echo import has_echo
from endor_gui.estimators.outliers import trend_basis
from endor_gui.estimators.robust import winsorised
from endor_gui.estimators.sym import Sym, normalised, square
from endor_gui.models.batches import Batches, Projection
from endor_gui.models.parts.noise import cautious_noise
from endor_gui.models.solving.message_passing import first_phi
from endor_gui.support.arrays import Complexes, Floats, Indices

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
    rows: Indices
    phi: Complexes
    """For those rows. It owes nothing to their noise, unless nothing else will do."""
    kappa: Complexes
    """Without its line and parabola, which drift during the sweep may have bent."""
    axis_noise: AxisNoise | None
    """None if the data are free of noise."""

    @staticmethod
    def of(batches: Batches) -> "Pilot":
        rows = spread_rows(batches.count, max(_MOST_POINTS // batches.points, _LEAST_ROWS))
        trend = trend_basis(batches.points)
        data = batches.centred[rows]
        data = data - (data @ trend.T) @ trend
        calm = winsorised(data, 4.0)
        calm -= (calm @ trend.T) @ trend
        weights, echo = batches.weights[rows], batches.mean[rows]
        gaps = np.diff(np.concatenate([[0], np.cumsum(batches.gaps)])[rows])
        few = Batches(calm, echo, Sym.scatter(calm), weights, gaps)
        sample = few.scatter * (weights / batches.points)
        floor = 1e-6 * float(sample.a.mean())
        if not floor > _NOISE_FREE**2 * batches.scatter.a.mean() / batches.points:
            return Pilot(rows, np.ones(len(rows), complex), np.zeros(batches.points, complex), None)
        phi = first_phi(few, cautious_noise(sample.at_least(floor), echo, floor))[0]
        kappa = _gathered(calm, phi, weights)
        return Pilot(rows, phi, kappa, _axis_noise(data, kappa, echo, phi, None))

    def final_axis_noise(self, batches: Batches) -> AxisNoise:
        """Once bad shots and the drift within a sweep are out of the batches."""
        data = batches.centred[self.rows]
        kappa = _gathered(data, self.phi, batches.weights[self.rows])
        found = _axis_noise(data, kappa, batches.mean[self.rows], self.phi, self.axis_noise)
        return found or AxisNoise.flat(batches.points)


def _gathered(data: Complexes, phi: Complexes, weights: Floats) -> Complexes:
    power = np.vecdot(data, data).real * weights
    kappa = (weights * phi.conj() / np.maximum(power / np.median(power), 1)) @ data
    return normalised(kappa if kappa.any() else data[np.argmax(power)])


def _axis_noise(
    data: Complexes, kappa: Complexes, echo: Complexes, phi: Complexes, first: AxisNoise | None
) -> AxisNoise | None:
    count, points = data.shape
    first = first or AxisNoise.flat(points)
    rest = data - (data @ first.dual(kappa[None])) * kappa
    noise = Sym.scatter(rest) * (1 / points)
    if np.median(noise.a) * points <= _NOISE_FREE * np.vecdot(data, data).real.mean():
        return None
    # Fitted as if the noise were round, φ would carry its long axis into the wave's shape.
    white, weighed = Sym.scatter(np.diff(rest)), first.weigh(kappa)
    moment = Sym(np.vdot(weighed, kappa).real / 2, weighed @ kappa / 2)
    seen = Projection(kappa, data @ weighed.conj(), data @ weighed, moment)
    white = (white * (1 / (white.a + 1e-300))).plus(1e-3)
    rest = data - np.outer(seen.own_phi(white.inverse()), kappa)
    rest *= np.exp(-1j * np.angle(echo if has_echo(echo, 2 * noise.a, points) else phi))[:, None]
    taken = square(cosines(kappa / np.sqrt(first.profile))) / first.spectrum
    return AxisNoise.of_residuals(rest, count - 1, taken / taken.sum())

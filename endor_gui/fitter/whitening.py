"""How a fit weighs a spectrum's points, and how it then gets its errors right.

The covariance comes from the scatter of perhaps a dozen batches, so its inverse would be mostly
noise. The fit uses a working covariance with few parameters: a smooth scale along the axis, an
autoregression for the noise's colour, and the few directions that stand far above the rest. Every
interval and test is then corrected with the real covariance, in the one direction that it rests on.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from endor_gui.estimators.covariance import Covariance
from endor_gui.support.arrays import Floats

_MOST_ORDER = 24
_MOST_DIRECTIONS = 3


class Whitening:
    """The working covariance that stands in for a spectrum's `real` one, on an ascending axis."""

    def __init__(self, real: Covariance) -> None:
        from scipy.ndimage import gaussian_filter1d

        self.real, self.dof = real, real.dof
        variance = real.variance
        if math.isfinite(self.dof):
            # About 500 squares for each value, so that it is good to 6%.
            variance = gaussian_filter1d(variance, max(140 / self.dof, 1.0), mode="reflect")
        self._scale = 1 / np.sqrt(np.maximum(variance, 1e-6 * variance.mean()))
        self._filter: Any = None
        self._directions, self._damping = np.zeros((0, len(variance))), np.zeros(0)
        if len(real.rows):
            self._find_colour()
            self._find_directions()

    def whiten(self, curves: Floats) -> Floats:
        """(curves, points), in units in which the working covariance is the identity."""
        curves = curves * self._scale
        if self._filter is not None:
            curves = (self._filter @ curves.T).T
        return self._damped(curves)

    def weights(self, directions: Floats) -> Floats:
        """The weights on the spectrum's points that give its whitened parts along `directions`."""
        directions = self._damped(directions)
        if self._filter is not None:
            directions = (self._filter.T @ directions.T).T
        return directions * self._scale

    def covariance(self, directions: Floats) -> Floats:
        """The real covariance of those parts."""
        # A direction that was picked from the rows, and damped, took one degree of freedom along.
        spent = 1 - len(self._damping) / self.dof
        return self.real.of(self.weights(directions)) / spent

    def _damped(self, curves: Floats) -> Floats:
        if not len(self._damping):
            return curves
        return curves - ((curves @ self._directions.T) * self._damping) @ self._directions

    def _find_colour(self) -> None:
        from scipy import sparse

        points = len(self.real.own)
        most = min(_MOST_ORDER, points // 6)
        power = np.abs(np.fft.rfft(self.real.rows * self._scale, 2 * points)) ** 2
        lagged = np.fft.irfft(power.sum(axis=0))[: most + 1] / points
        lagged[0] += np.mean(self.real.own * self._scale**2)
        filters, variances = _predictors(lagged)
        samples = points * min(self.dof, 100)
        order = int(np.argmin(samples * np.log(variances) + 4 * np.arange(most + 1)))
        if order == 0:
            return
        # The first points have fewer before them, and use the predictors of lower order.
        taps = (filters / np.sqrt(variances)[:, None])[np.minimum(np.arange(points), order)]
        bands = [taps[lag:, lag] for lag in range(order + 1)]
        self._filter = sparse.diags(bands, -np.arange(order + 1), format="csr")

    def _find_directions(self) -> None:
        rows = self.whiten(self.real.rows)
        sizes, mixes = np.linalg.eigh(rows @ rows.T)
        # Sampling alone spreads the eigenvalues up to the Marchenko–Pastur edge.
        crowding = len(self.real.own) / self.dof
        large = np.flatnonzero(sizes > 1.5 * (1 + math.sqrt(crowding)) ** 2)
        large = large[::-1][: int(min(_MOST_DIRECTIONS, self.dof / 8))]
        self._directions = mixes[:, large].T @ rows / np.sqrt(sizes[large])[:, None]
        self._damping = 1 - np.sqrt((1 + crowding) / (1 + sizes[large]))


def _predictors(lagged: Floats) -> tuple[Floats, Floats]:
    """Levinson's recursion: for each order, the filter that leaves the innovation, and its
    variance."""
    filters, variances = np.zeros((len(lagged), len(lagged))), np.full(len(lagged), lagged[0])
    filters[:, 0] = 1
    for order in range(1, len(lagged)):
        last = filters[order - 1, : order + 1]
        reflection = np.clip(-(last @ lagged[order::-1]) / variances[order - 1], -0.995, 0.995)
        filters[order, : order + 1] = last + reflection * last[::-1]
        variances[order] = variances[order - 1] * (1 - reflection**2)
    return filters, variances


class Whitened:
    """A spectrum as a fit sees it: whitened, and freed of its baseline.

    That is a polynomial of so many `terms`, plus any share of `waves`, or else `offset`.
    The model's curve is multiplied by `scale`, or by the best factor that has the sign `sign`.
    """

    def __init__(
        self,
        axis: Floats,
        values: Floats,
        covariance: Covariance,
        terms: int,
        waves: Sequence[Floats] = (),
        offset: float = 0.0,
        scale: float | None = None,
    ) -> None:
        order = np.argsort(axis, kind="stable")
        self.axis, self.values = axis[order], values[order]
        ordered = Covariance(covariance.own[order], covariance.rows[:, order], covariance.dof)
        self.noise = Whitening(ordered)
        self.terms, self.offset, self.scale, self.sign = terms, offset, scale, 1.0
        powers = (2 * (self.axis - self.axis[0]) / np.ptp(axis) - 1) ** np.arange(terms)[:, None]
        self._under = np.vstack([powers, *(wave[order] for wave in waves if terms)])
        self.baselines = np.linalg.qr(self.noise.whiten(self._under).T)[0].T
        self.target = self.cleaned(self.values[None] - offset)[0]

    def cleaned(self, curves: Floats) -> Floats:
        white = self.noise.whiten(curves)
        return white - (white @ self.baselines.T) @ self.baselines

    def wave_share(self, pattern: Floats, slopes: Floats) -> tuple[float, float]:
        """How much of the last of `waves` lies under the pattern, and the standard error of that.
        `slopes` are the whitened directions in which the pattern is free."""
        left, wave = self.noise.whiten(np.array([self.values - pattern, self._under[-1]]))
        others = np.vstack([self.noise.whiten(self._under[:-1]), slopes])
        others /= np.linalg.norm(others, axis=1, keepdims=True) + 1e-300
        wave = wave - np.linalg.lstsq(others.T, wave)[0] @ others
        wave /= wave @ wave + 1e-300
        return float(wave @ left), math.sqrt(self.noise.covariance(wave[None])[0, 0])

    def baseline_under(self, pattern: Floats) -> Floats:
        left = self.noise.whiten((self.values - self.offset - pattern)[None])[0]
        terms = np.linalg.lstsq(self.noise.whiten(self._under).T, left)[0]
        return self.offset + terms @ self._under

"""A spectrum as a fit sees it: whitened, and freed of its baseline."""

import math
from collections.abc import Sequence

import numpy as np

from endor_gui.estimators.covariance import Covariance
from endor_gui.fitter.whitening import Whitening
from endor_gui.support.arrays import Floats


class Whitened:
    """Its baseline is a polynomial of so many `terms`, plus any share of `waves`, or else `offset`.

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
        self.order = order = np.argsort(axis, kind="stable")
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

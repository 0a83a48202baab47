"""The coordinates of the model, in which noise and priors are independent from one to the next."""

from typing import Any

import numpy as np

from endor_gui.estimators.axis_noise import CosineBands, cosines, from_cosines
from endor_gui.estimators.sym import Sym
from endor_gui.support.arrays import Floats


class Basis:
    """The cosine transform along the rising axis, once the noise profile is divided out.

    Order 0 stands for the batch's mean, and is always 0. The other orders lie in bands.
    """

    def __init__(self, axis: Floats, profile: Floats) -> None:
        order = np.argsort(axis, kind="stable")
        self._order = None if np.all(np.diff(order) == 1) else order
        self.profile, self.bands = profile, CosineBands(len(axis), 2)
        self.counts, self.centres = self.bands.counts, self.bands.centres
        starts = self.bands.starts
        self.slices = [slice(*pair) for pair in zip(starts, starts + self.counts, strict=True)]
        self.band_of = self.bands.spread(np.arange(len(starts), dtype=float)).astype(int)

    def coefficients(self, curves: Any) -> Any:
        """Of curves over the points, as the last axis."""
        if np.ptp(self.profile):
            level = np.vecdot(1 / self.profile, curves) / np.sum(1 / self.profile)
            curves = (curves - level[..., None]) * self.profile**-0.5
        found = cosines(curves if self._order is None else curves[..., self._order])
        found[..., 0] = 0
        return found

    def curves(self, coefficients: Any) -> Any:
        """The reverse, with a mean of 0."""
        found = from_cosines(coefficients)
        if self._order is not None:
            found = found[..., np.argsort(self._order)]
        if np.ptp(self.profile):
            weights = self.profile**-0.5
            found = (found - (found @ weights / weights.sum())[..., None]) / weights
            found = found - found.mean(axis=-1, keepdims=True)
        return found

    def power(self, coefficients: Any) -> Sym:
        """The mean second moment of complex coefficients in each band."""
        outer = Sym.outer(coefficients)
        return Sym(self.bands.means(outer.a), self.bands.means(outer.b))

    def mean(self, values: Sym) -> Sym:
        """The variance at a usual point, from that of a coefficient in each band, on axis 0."""
        weights = self.counts * self.profile.mean() / self.counts.sum()
        return Sym(weights @ values.a, weights @ values.b)

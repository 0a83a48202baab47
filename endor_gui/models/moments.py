"""κ̂'s signal and noise, band by band of its cosine transform: from slow curves to sharp lines."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from endor_gui.estimators.axis_noise import CosineBands, cosines, from_cosines, profile_of
from endor_gui.estimators.robust import fade_in
from endor_gui.estimators.sym import Sym
from endor_gui.models.contributions import Contributions
from endor_gui.support.arrays import Complexes, Floats

SLOW_ORDERS = 16
"""A wave is mostly below this order, which is 8 cycles across the axis."""


@dataclass(frozen=True, eq=False)
class Moments:
    """Second moments in the plane are for one coefficient of each band."""

    counts: Floats
    centres: Floats
    seen: Sym
    noise: Sym
    slack: float
    """The factor on a variance for the noise being an estimate too."""
    sharp: Sym
    """As `seen`, after a polynomial has taken the wave's leak into high orders away."""
    scatter: Sym
    """All of κ̂'s noise, without the doubt about the sweep, which has a direction of its own."""

    @staticmethod
    def of(
        kappa: Complexes, model: Sym, contributions: Contributions | None, axis: Floats
    ) -> "Moments":
        """The noise is the `model`'s unless there are enough contributions."""
        order, bands = np.argsort(axis, kind="stable"), CosineBands(len(axis), 4)
        seen = Sym.outer(cosines(kappa[order]))
        noise, slack = model * np.ones(len(bands.counts)), 1.0
        if contributions is not None and contributions.dof > 1.5:
            plain = contributions.unbiased.astype(np.complex64, copy=False).take(order, axis=1)
            rows = cosines(plain)
            sums = Sym.scatter(rows.T)
            found = Sym(bands.means(sums.a), bands.means(sums.b))
            trust = 1 / (1 + 2 / (bands.counts * contributions.dof))
            noise = found * trust + noise * (1 - trust) if model.a else found
            # Where a few rows or a few points hold most of the noise, less of it averages out.
            sizes = np.vecdot(rows, rows).real.astype(float) + 1e-150
            dof = min(contributions.dof, sizes.sum() ** 2 / (sizes @ sizes))
            profile = profile_of(plain, contributions.dof)
            slack = (1 + 1 / dof) * np.mean(profile**2) / profile.mean() ** 2
        scatter = Sym(bands.counts @ noise.a, bands.counts @ noise.b)
        if contributions is not None and contributions.tilt.any():
            tilt = Sym.outer(cosines(contributions.tilt[order]))
            noise = noise + Sym(bands.means(tilt.a), bands.means(tilt.b))
        slow = _polynomials(len(axis))
        sharp = Sym.outer(cosines(kappa[order] - slow @ (kappa[order] @ slow)))
        seen, sharp = (Sym(bands.means(each.a), bands.means(each.b)) for each in (seen, sharp))
        noise = noise.at_least(1e-6 * noise.a + 1e-30)
        return Moments(
            bands.counts.astype(float), bands.centres, seen, noise, slack, sharp, scatter
        )

    def turned(self, factor: complex) -> "Moments":
        seen, noise = self.seen.turned(factor), self.noise.turned(factor)
        return Moments(
            self.counts,
            self.centres,
            seen,
            noise,
            self.slack,
            self.sharp.turned(factor),
            self.scatter.turned(factor),
        )

    def sharp_part(self) -> "Moments":
        """The bands that the polynomial leaves whole."""
        high = self.centres > 2 * SLOW_ORDERS
        sharp, noise = self.sharp[high], self.noise[high]
        return Moments(
            self.counts[high], self.centres[high], sharp, noise, self.slack, sharp, self.scatter
        )

    @property
    def excess(self) -> Sym:
        """The signal, without bias."""
        return self.seen - self.noise

    @property
    def chance(self) -> Floats:
        """The relative standard error of a band's power, were it all noise."""
        return np.sqrt(2 * self.slack / self.counts)

    @property
    def clear(self) -> Sym:
        """The signal, as far as it stands out from the noise."""
        root = self.noise.root()
        relative = root.inverse().around(self.seen)

        powers = np.array([relative.major, relative.minor])
        scores = self._score(powers) - [[1.4], [0.0]]

        def part(kept: Floats) -> Sym:
            return root.around(relative.with_eigenvalues(*((powers - 1) * kept)))

        # In a noisy direction, chance alone can outweigh all that is certain elsewhere.
        sure, likely = fade_in(scores, 3.5, 5.0), fade_in(scores, 1.5, 3.0)
        if certain := float(self.counts @ part(sure).a):
            sizes = np.array([part(np.array(one)).a for one in ([[1], [0]], [[0], [1]])])
            likely = likely * (1 - fade_in(self.counts * sizes / certain, 0.5, 1.0))
        kept = np.maximum(sure, likely)
        # The same goes for a slight tilt of a clear signal towards the noisy direction.
        first, noise = part(kept * [[1], [0]]), self.noise
        tilt = self.counts * first.inner(noise.with_eigenvalues(1, 0)) / noise.major
        size = self.counts * np.maximum(powers[0] - 1, 0) * noise.minor
        trust = np.maximum(
            size / (size + noise.major), fade_in(np.sqrt(np.abs(tilt) / self.slack), 2.5, 4)
        )
        return noise.with_eigenvalues(trust, 1).around(first) + part(kept * [[0], [1]])

    def _score(self, ratio: Floats) -> Floats:
        """A band's power over its noise, as a normal score."""
        return 2 * (np.sqrt(np.maximum(ratio, 0)) - 1) / self.chance

    def spectrum_power(self) -> tuple[float, float]:
        """With its variance, once κ̂ is phased."""
        power, noise = self.counts * self.excess.xx, self.noise.xx
        variance = (self.counts * noise * self.chance) ** 2 + 4 * power * noise
        return float(power.sum()), max(float(variance.sum()), 0.0)

    def wave_power(self) -> tuple[Floats, float]:
        """In each band, and the variance of their sum, once κ̂ is phased.

        Phase flicker can hide a wave as large as the spectrum. A band that it swamps counts with
        the little wave that is usual.
        """
        excess, noise, counts = self.excess, self.noise, self.counts
        size, slow = max(float(counts @ excess.xx), 1e-12), self.centres < SLOW_ORDERS
        usual, range_ = 0.02 * size * slow, size * np.where(slow, 0.05, 0.02)
        found, error = counts * excess.yy, counts * noise.yy * self.chance
        plain = fade_in(self._score(self.seen.yy / noise.yy), 2.8, 4.3)
        trust = np.maximum(range_**2 / (range_**2 + error**2), plain)
        wave = trust * found + (1 - trust) * usual
        variance = np.minimum(trust * error**2, np.maximum(range_, wave) ** 2)
        variance += trust * 4 * np.maximum(wave, 0) * noise.yy
        return wave, float(variance.sum())

    def without_noise(self, wave: Floats, axis: Floats) -> Floats:
        """The wave with each band scaled down to the power of its signal."""
        order = np.argsort(axis, kind="stable")
        share = np.clip(self.wave_power()[0] / (self.counts * self.seen.yy + 1e-300), 0, 1)
        kept = CosineBands(len(axis), 4).spread(np.sqrt(share))
        return from_cosines(cosines(wave[order]) * kept)[np.argsort(order)]


@lru_cache(maxsize=2)
def _polynomials(points: int) -> Floats:
    """Orthonormal columns."""
    degree = min(SLOW_ORDERS, points // 4)
    return np.linalg.qr(np.polynomial.legendre.legvander(np.linspace(-1, 1, points), degree))[0]

"""κ̂'s signal and noise, band by band of its cosine transform: from slow curves to sharp lines."""

from dataclasses import dataclass, replace

import numpy as np

from endor_gui.estimators.axis_noise import CosineBands, cosines, from_cosines, profile_of
from endor_gui.estimators.robust import fade_in, robust_sd
from endor_gui.estimators.sym import Sym
from endor_gui.models.contributions import Contributions
from endor_gui.support.arrays import Complexes, Floats

SLOW_ORDERS = 16
"""A wave is mostly below this order, which is 8 cycles across the axis."""
USUAL_WAVE = 0.08
"""Its power over the spectrum's. Tuned on the random set-ups and on broad Davies lines."""


@dataclass(frozen=True, eq=False)
class Moments:
    """Second moments in the plane are for one coefficient of each band."""

    counts: Floats
    centres: Floats
    seen: Sym
    noise: Sym
    slack: float
    """The factor on a variance for the noise being an estimate too."""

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
            found = Sym(bands.means(sums.a.astype(float)), bands.means(sums.b.astype(complex)))
            found = found.at_least(0)
            trust = 1 / (1 + 2 / (bands.counts * contributions.dof))
            noise = found * trust + noise * (1 - trust) if model.a else found
            # Where a few rows or a few points hold most of the noise, less of it averages out.
            sizes = np.vecdot(rows, rows).real.astype(float) + 1e-150
            dof = min(contributions.dof, sizes.sum() ** 2 / (sizes @ sizes))
            profile = profile_of(plain, contributions.dof)
            slack = (1 + 1 / dof) * np.mean(profile**2) / profile.mean() ** 2
        if contributions is not None and contributions.white is not None:
            noise = noise + Sym.of(contributions.white)
        if contributions is not None and (unseen := contributions.unseen).any():
            more = Sym.scatter(cosines(unseen[:, order]).T)
            noise = noise + Sym(bands.means(more.a), bands.means(more.b))
        seen = Sym(bands.means(seen.a), bands.means(seen.b))
        noise = noise.at_least(1e-6 * noise.a + 1e-30)
        return Moments(bands.counts.astype(float), bands.centres, seen, noise, slack)

    def turned(self, factor: complex) -> "Moments":
        return replace(self, seen=self.seen.turned(factor), noise=self.noise.turned(factor))

    def with_roughness(self, kappa: Complexes) -> "Moments":
        """What all batches share is not in their scatter. If as rough as noise, it is no line.

        `kappa` runs along the rising axis.
        """
        bends = np.diff(kappa, 2) / np.sqrt(6)
        axis = np.exp(0.5j * np.angle(np.sum(bends**2 / (np.abs(bends) + 1e-300))))
        seen = np.array([robust_sd(part(bends / axis)) ** 2 for part in (np.real, np.imag)])
        known = self.noise[-1].quadratic(axis * np.array([1, 1j]))
        long, short = np.where(seen > 1.5 * known, seen - known, 0)
        return replace(
            self, noise=self.noise + Sym((long + short) / 2, (long - short) / 2 * axis**2)
        )

    @property
    def excess(self) -> Sym:
        """The signal, without bias."""
        return self.seen - self.noise

    @property
    def chance(self) -> Floats:
        """The relative standard error of a band's power, were it all noise."""
        return np.sqrt(2 * self.slack / self.counts)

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

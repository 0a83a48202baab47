"""The spectrum's errors from the scatter between batches.

The scatter alone is a noisy covariance of low rank. So the white part of the noise, which all
points measure together, is pooled: almost wholly with a few batches, and with more as far as
the points prove alike.
What is pooled is taken out of the rows, band by band, so that no band's power changes.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from endor_gui.estimators.axis_noise import (
    LEAST_POINTS,
    CosineBands,
    cosines,
    from_cosines,
    profile_of,
    white_level,
)
from endor_gui.estimators.covariance import Covariance
from endor_gui.inference.delta import DeltaMethod, centred
from endor_gui.models.contributions import Contributions
from endor_gui.models.moments import SLOW_ORDERS
from endor_gui.support.arrays import Complexes, Floats

_HALF_POOLED = 30  # Degrees of freedom at which half of the white noise is pooled.
_MOST_POOLED = 0.9
_LEAST_GROUPS = 16


@dataclass(frozen=True, eq=False, kw_only=True)
class PooledNoise(Covariance):
    """The covariance of the spectrum's noise, or of the wave's, and what it was pooled from."""

    white: Floats
    """(points,), all of the white noise's variance, pooled or not."""
    power: Floats
    """(points,), the noise's power at each cosine order, over the white part's."""


def pooled(rows: Floats, dof: float) -> PooledNoise:
    rows = rows.astype(float)
    profile, bands = profile_of(rows, dof), CosineBands(rows.shape[1], 4)
    even = rows / np.sqrt(profile)
    waves = cosines(even)
    power = np.einsum("kn,kn->n", waves, waves) + 1e-300
    level, power = white_level(power), bands.spread(bands.means(power))
    shared = level * max(1 / (1 + (dof / _HALF_POOLED) ** 2), _evenness(even, dof))
    rest = from_cosines(waves * np.sqrt(np.maximum(1 - shared / power, 0))) * np.sqrt(profile)
    # Satterthwaite's degrees of freedom, for one point or a few neighbours together.
    own, unpooled = shared * profile, float(np.vdot(rest, rest))
    dof /= max((unpooled / (own.sum() + unpooled)) ** 2, 1 / min(len(own) / 2, 16))
    return PooledNoise(own, rest, dof, white=level * profile, power=power / level)


@dataclass(frozen=True, eq=False)
class Empirical:
    """The errors of `centre`, from the scatter."""

    centre: Complexes
    groups: Contributions
    """On the scale of `centre`, and independent of each other."""
    apart: Complexes
    """Rows: what one standard error in the angle, and in each unseen error, does to `centre`."""
    scale_doubt: float
    """The relative error that the wave's noise gives the scale."""

    @cached_property
    def noise(self) -> PooledNoise:
        return self._pooled(np.real, 0)

    @cached_property
    def wave_noise(self) -> PooledNoise:
        return self._pooled(np.imag, 1)

    def _pooled(self, part: Any, channel: int) -> PooledNoise:
        found, white = pooled(part(self.groups.unbiased), self.groups.dof), self.groups.white
        more = 0.0 if white is None else white[channel, channel]
        return replace(found, own=found.own + more, white=found.white + more)

    @cached_property
    def spectrum(self) -> Covariance:
        """What is left of the noise once the spectrum has mean 0 and κ has norm 1."""
        centre = self.centre.real
        share = min(self.noise.variance.sum() / (centre @ centre + 1e-300), 1)
        # As in the delta method, the scale's gradient holds half of the noise's power.
        u = centre * np.sqrt(1 - share / 2) / max(centre @ centre * (1 - share), 1)
        return centred(self.noise).less(centre[:, None], u[None]).plus(self._others.real)

    @cached_property
    def wave(self) -> Covariance:
        return self.wave_noise.plus(self._others.imag)

    @property
    def _others(self) -> Complexes:
        return np.vstack([self.apart, self.centre * self.scale_doubt])


Errors = DeltaMethod | Empirical


def standard_errors(errors: Errors) -> tuple[Floats, Floats]:
    """Of the spectrum and of the wave. Neither is 0, even for one channel."""
    spectrum, wave = errors.spectrum.variance, errors.wave.variance
    least = 1e-20 * (spectrum + wave).mean(axis=-1, keepdims=True)
    return np.sqrt(np.maximum(spectrum, least)), np.sqrt(np.maximum(wave, least))


def _evenness(rows: Floats, dof: float) -> float:
    """The share of the white noise's differences from point to point that chance explains."""
    steps = np.diff(rows) ** 2
    of_points, of_rows = steps.sum(axis=0) + 1e-300, steps.sum(axis=1) + 1e-150
    if len(of_points) < LEAST_POINTS:
        return 0.0
    chance = 2 / min(dof, of_rows.sum() ** 2 / (of_rows @ of_rows))
    return _MOST_POOLED * min(chance / (np.var(of_points / of_points.mean()) + 1e-300), 1) ** 2


def autocorrelation(groups: Contributions) -> tuple[float, float]:
    """The correlation between neighbouring groups that is certain: of all noise, and of the slow.

    It compares steps over two groups with steps over one, so that a trend does not count.
    """
    spectra, variance = groups.rows.real / groups.shares[:, None], 1 / groups.shares
    found = []
    for values in (spectra, cosines(spectra)[:, 1:SLOW_ORDERS]):
        one, two = (
            ((values[lag:] - values[:-lag]) ** 2).sum(axis=1) / (variance[lag:] + variance[:-lag])
            for lag in (1, 2)
        )
        gain = two - (one[1:] + one[:-1]) / 2
        certain = gain.sum() > 3 * np.linalg.norm(gain)
        found.append(float(gain.mean() / one.mean()) if certain else 0.0)
    return found[0], found[1]


def independent(groups: Contributions) -> Contributions:
    """Groups that are merged in pairs for as long as neighbours are alike."""
    best = groups
    while len(groups.shares) >= _LEAST_GROUPS:
        alike = max(autocorrelation(groups)) > 0.1
        groups = groups.merged(np.arange(0, len(groups.shares) - 1, 2))
        if alike:
            # Correlation outlasts the level at which it can be proved.
            count = len(groups.shares)
            best = groups.merged(np.arange(0, count - 1, 2)) if count >= 24 else groups
    return best

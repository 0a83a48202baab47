"""The spectrum's errors from the scatter between batches.

The scatter alone is a noisy covariance of low rank. So the white part of the noise, which all
points measure together, is pooled: almost wholly with a few batches, and with more as far as
the points prove alike.
What is pooled is taken out of the rows, band by band, so that no band's power changes.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from endor_gui.estimators.axis_noise import (
    LEAST_POINTS,
    CosineBands,
    cosines,
    from_cosines,
    profile_of,
    white_level,
)
from endor_gui.inference.delta import unit_rows
from endor_gui.models.contributions import Contributions
from endor_gui.models.moments import SLOW_ORDERS
from endor_gui.support.arrays import Complexes, Floats

_HALF_POOLED = 30  # Degrees of freedom at which half of the white noise is pooled.
_MOST_POOLED = 0.9
_LEAST_GROUPS = 16


@dataclass(frozen=True, eq=False)
class Blend:
    """The covariance diag(`own`) + `rows`ᵀ·`rows` of the spectrum's noise, or of the wave's."""

    own: Floats
    rows: Floats
    white: Floats
    """(points,), all of the white noise's variance, pooled or not."""
    power: Floats
    """(points,), the noise's power at each cosine order, over the white part's."""
    groups_dof: float

    @staticmethod
    def of(rows: Floats, dof: float) -> "Blend":
        rows = rows.astype(float)
        profile, bands = profile_of(rows, dof), CosineBands(rows.shape[1], 4)
        even = rows / np.sqrt(profile)
        waves = cosines(even)
        power = np.einsum("kn,kn->n", waves, waves) + 1e-300
        level, power = white_level(power), bands.spread(bands.means(power))
        pooled = level * max(1 / (1 + (dof / _HALF_POOLED) ** 2), _evenness(even, dof))
        rest = from_cosines(waves * np.sqrt(np.maximum(1 - pooled / power, 0))) * np.sqrt(profile)
        return Blend(pooled * profile, rest, level * profile, power / level, dof)

    @cached_property
    def variance(self) -> Floats:
        return self.own + np.einsum("kn,kn->n", self.rows, self.rows)

    @property
    def dof(self) -> float:
        """Satterthwaite's, for one point or a few neighbours together."""
        rest = 1 - self.own.sum() / self.variance.sum()
        return self.groups_dof / max(rest**2, 1 / min(len(self.own) / 2, 16))


@dataclass(frozen=True, eq=False)
class Spread:
    """The errors of `centre`. It answers what `Delta` answers, from the scatter."""

    centre: Complexes
    groups: Contributions
    """On the scale of `centre`, and independent of each other."""
    spectrum: Blend
    levers: Complexes
    """Rows: what one standard error in the angle, and one in the sweep's share, do to `centre`."""
    scale_doubt: float
    """The relative error that the wave's noise gives the scale."""

    @property
    def dof(self) -> float:
        return self.spectrum.dof

    @cached_property
    def wave(self) -> Blend:
        return Blend.of(self.groups.unbiased.imag, self.groups.dof)

    def standard_errors(self) -> tuple[Floats, Floats]:
        """Of the spectrum and of the wave."""
        own, centre, u = self.spectrum.own, self.centre.real, self._scale_lever
        points, rows = len(own), self._rows
        variance = own * (1 - 2 / points - 2 * centre * u) + own.mean() / points
        variance += centre * (2 * (u @ own) / points + centre * (u**2 @ own))
        wave = self.wave.variance + (self.levers.imag**2).sum(axis=0)
        wave += (self.centre.imag * self.scale_doubt) ** 2
        least = 1e-12 * (variance.mean() + wave.mean())
        variance += np.einsum("kn,kn->n", rows, rows)
        return np.sqrt(np.maximum(variance, least)), np.sqrt(np.maximum(wave, least))

    def covariance(self) -> Floats:
        """Of the spectrum, (points, points)."""
        rows = np.vstack([self._rescaled(np.diag(np.sqrt(self.spectrum.own))), self._rows])
        return rows.T @ rows

    def draw(self, rng: "np.random.Generator", count: int) -> Floats:
        """Errors of the spectrum, as rows."""
        own, rows = self.spectrum.own, self._rows
        white = rng.standard_normal((count, len(own))) * np.sqrt(own)
        return self._rescaled(white) + rng.standard_normal((count, len(rows))) @ rows

    def factors(self, rng: "np.random.Generator") -> Iterator[Floats]:
        """Blocks of rows whose products add up to the covariance."""
        for rows in unit_rows(rng, len(self.centre)):
            yield self._rescaled(rows * np.sqrt(self.spectrum.own))
        yield self._rows

    @cached_property
    def _scale_lever(self) -> Floats:
        """As in `Delta`, it holds half of the noise's power."""
        centre = self.centre.real
        share = min(self.spectrum.variance.sum() / (centre @ centre + 1e-300), 1)
        return centre * np.sqrt(1 - share / 2) / max(centre @ centre * (1 - share), 1)

    def _rescaled(self, errors: Floats) -> Floats:
        """What is left of errors once the spectrum has mean 0 and κ has norm 1."""
        taken = np.outer(errors @ self._scale_lever, self.centre.real)
        return errors - errors.mean(axis=1, keepdims=True) - taken

    @cached_property
    def _rows(self) -> Floats:
        doubt = self.centre.real * self.scale_doubt
        return np.vstack([self._rescaled(self.spectrum.rows), self.levers.real, doubt])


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

"""The delta method: from the noise in κ̂ to the error of the phased, rescaled spectrum.

κ̂ has norm 1 with its noise, so the signal in it is shrunk by ρ. The estimate of the true κ is
κ̂/ρ. Its error is the noise e itself, less what the estimated scale and angle take from it:

    (e − centre·⟨u_scale, e⟩ − i·centre·⟨u_angle, e⟩) / ρ

Arrays may carry a leading axis of replicates.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from endor_gui.estimators.sym import Sym, dot, moment_of
from endor_gui.models.phasing import guide_of
from endor_gui.models.solving.kappa_noise import signal_moment
from endor_gui.models.wave import without_noise
from endor_gui.support.arrays import Complexes, Floats

_TINY = 1e-12
_MOST_ROWS = 1000


@dataclass(frozen=True, eq=False)
class Delta:
    centre: Complexes
    noise: Sym
    """Of one point of `centre`."""
    share: Any
    """ρ²"""
    levers: tuple[tuple[Complexes, Complexes], ...]
    """For the scale and the angle: what an error in it does to κ, and its u."""
    apart: tuple[Complexes, ...] = ()
    """What one standard error does to `centre`, for errors that are taken as independent."""
    dof = np.inf

    @staticmethod
    def of(kappa: Complexes, noise: Sym, basis: Floats | None, share: Any = None) -> "Delta":
        """`kappa` is phased. `basis` is what its phasing ignored, or None for a fixed angle.

        `share` is ρ², if that is known better than the model's noise tells it.
        """
        points = kappa.shape[-1]
        signal, counted = signal_moment(moment_of(kappa), noise, points)
        share = 2 * signal.a if share is None else share
        scale = 1 / np.sqrt(np.maximum(share, least_share(noise, points)))
        centre, noise = kappa * scale, noise * scale**2
        # Scale and angle are quadratic in κ̂. Their variance has a term in the noise alone, which
        # the noisy κ̂ in the linear term would count twice: so u holds half the noise.
        levers = [(centre, reshaped(centre, (signal + counted * (points / 2)) * scale**2))]
        if basis is not None:
            guide, signal = guide_of(centre, noise, basis)
            u = 1j * reshaped(guide, signal + noise * (points / 2)).conj()
            # An angle cannot be more than undetermined.
            least = np.sqrt(dot(u, noise(u)).sum(-1, keepdims=True))
            # `noise` is at the estimated angle already. The error in it adds only true wave.
            effect = 1j * centre.real - without_noise(centre.imag, noise.yy)
            levers.append((effect, u / np.maximum(2 * np.abs(signal.b), least + _TINY)))
        return Delta(centre, noise, share, tuple(levers))

    @property
    def scale_error(self) -> float:
        u = self.levers[0][1]
        return float(np.sqrt(dot(u, self.noise(u)).sum()))

    def draw(self, rng: "np.random.Generator", count: int) -> Floats:
        """Errors of the spectrum, as rows."""
        white = rng.standard_normal((count, len(self.centre)))
        return self._errors(white, rng.standard_normal((count, len(self.levers) + len(self.apart))))

    def factors(self, rng: "np.random.Generator") -> Iterator[Floats]:
        """Blocks of rows whose products add up to the covariance."""
        points, others = len(self.centre), len(self.levers) + len(self.apart)
        for rows in unit_rows(rng, points):
            yield self._errors(rows, np.zeros((len(rows), others)))
        yield self._errors(np.zeros((others, points)), np.eye(others))

    def _errors(self, white: Floats, others: Floats) -> Floats:
        """From standard normal numbers: one for each point, and one for each lever."""
        xx, xy, yy = self.noise.xx, self.noise.b.imag, self.noise.yy
        slope = xy / np.maximum(xx, _TINY * yy)
        errors = (white - white.mean(axis=1, keepdims=True)) * np.sqrt(np.maximum(xx, 0))
        # The part of Im that Re does not explain acts only through the levers: a draw for each.
        effects, u = (np.array(part) for part in zip(*self.levers, strict=True))
        rest = np.linalg.qr(u.imag.T, mode="r") * np.sqrt(np.maximum(yy - slope * xy, 0))
        pulls = errors @ (u.real + slope * u.imag).T + others[:, : len(u)] @ rest
        apart = np.reshape(self.apart, (-1, len(self.centre))).real
        return errors - pulls @ effects.real + others[:, len(u) :] @ apart

    def standard_errors(self) -> tuple[Floats, Floats]:
        """Of the spectrum and of the wave."""
        errors = []
        for part, own in ((np.real, self.noise.xx), (np.imag, self.noise.yy)):
            pairs = self._low_rank(part)
            variance = own * (1 - 1 / self.centre.shape[-1]) + 2 * sum(a * b for a, b in pairs)
            errors.append(np.sqrt(np.maximum(variance, _TINY * self.noise.minor)))
        return errors[0], errors[1]

    def covariance(self) -> Floats:
        """Of the spectrum, (points, points)."""
        points = len(self.centre)
        half = np.sum([np.outer(a, b) for a, b in self._low_rank(np.real)], axis=0)
        return self.noise.xx * (np.eye(points) - 1 / points) + half + half.T

    def _low_rank(self, part: Any) -> list[tuple[Floats, Floats]]:
        """Pairs (a, b) such that the levers add Σ abᵀ + baᵀ to the covariance."""
        pairs = [(part(effect), part(effect) / 2) for effect in self.apart]
        for effect, u in self.levers:
            pulled = self.noise(u)
            shared = sum(
                part(other) * dot(v, pulled).sum(-1, keepdims=True) for other, v in self.levers
            )
            pairs.append((part(effect), shared / 2 - part(pulled)))
        return pairs


def unit_rows(rng: "np.random.Generator", points: int) -> Iterator[Floats]:
    """The identity, in blocks. On a long axis, points far apart share a row, with random signs."""
    signs = rng.choice([-1.0, 1.0], points)
    for first in range(0, min(points, _MOST_ROWS), 250):
        rows = np.arange(first, min(first + 250, points))[:, None]
        yield signs * (np.arange(points) % _MOST_ROWS == rows)


def least_share(noise: Sym, points: int) -> Any:
    """A ρ² that cannot be told from 0. Nothing is rescaled further than by this."""
    return np.sqrt(2 * points) * noise.minor


def reshaped(kappa: Complexes, moment: Sym) -> Complexes:
    """κ stretched in the plane until it has the given scatter."""
    present = moment_of(kappa)
    floor = _TINY * present.a + 1e-150
    return moment.at_least(floor).root()(present.at_least(floor).root().inverse()(kappa))

"""The delta method: from the noise in κ̂ to the error of the phased, rescaled spectrum.

κ̂ has norm 1 with its noise, so the signal in it is shrunk by ρ. The estimate of the true κ is
κ̂/ρ. Its error is the noise e itself, less what the estimated scale and angle take from it:

    (e − centre·⟨u_scale, e⟩ − i·centre·⟨u_angle, e⟩) / ρ

Arrays may carry a leading axis of replicates.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from endor_gui.estimators.covariance import Covariance
from endor_gui.estimators.sym import Sym, dot, moment_of
from endor_gui.models.phasing import guide_of
from endor_gui.models.solving.kappa_noise import signal_moment
from endor_gui.models.wave import without_noise
from endor_gui.support.arrays import Complexes, Floats

_TINY = 1e-12


@dataclass(frozen=True, eq=False)
class DeltaMethod:
    """The errors of `centre`, from the model's noise."""

    centre: Complexes
    noise: Sym
    """Of one point of `centre`."""
    effects: Complexes
    """Rows, for the scale and for the angle if it is estimated: what an error in it does to κ."""
    gradients: Complexes
    """The u of each."""
    apart: Complexes
    """Rows: what one standard error does to `centre`, for errors that are taken as independent."""

    @staticmethod
    def of(kappa: Complexes, noise: Sym, basis: Floats | None, share: Any = None) -> "DeltaMethod":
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
        effects = [centre]
        gradients = [reshaped(centre, (signal + counted * (points / 2)) * scale**2)]
        if basis is not None:
            guide, signal = guide_of(centre, noise, basis)
            u = 1j * reshaped(guide, signal + noise * (points / 2)).conj()
            # An angle cannot be more than undetermined.
            least = np.sqrt(dot(u, noise(u)).sum(-1, keepdims=True))
            # `noise` is at the estimated angle already. The error in it adds only true wave.
            effects.append(1j * centre.real - without_noise(centre.imag, noise.yy))
            gradients.append(u / np.maximum(2 * np.abs(signal.b), least + _TINY))
        rows = np.stack(effects, axis=-2)
        return DeltaMethod(centre, noise, rows, np.stack(gradients, axis=-2), rows[..., :0, :])

    @property
    def errors(self) -> Floats:
        """The standard errors of the scale and of the angle."""
        return np.sqrt(self.noise.inner(Sym.scatter(self.gradients)))

    @cached_property
    def spectrum(self) -> Covariance:
        return self._of_real_part(1)

    @cached_property
    def wave(self) -> Covariance:
        return self._of_real_part(-1j)

    def _of_real_part(self, turn: complex) -> Covariance:
        noise, u = self.noise.turned(turn), self.gradients * turn
        effects = (self.effects * turn).real
        xx, xy, yy = (part[..., None] for part in (noise.xx, noise.b.imag, noise.yy))
        slope = xy / np.maximum(xx, _TINY * yy)
        # The part of Im that Re does not explain acts only through the scale and the angle.
        rest = np.linalg.qr(u.imag.mT, mode="r") * np.sqrt(np.maximum(yy - slope * xy, 0))
        own = np.maximum(noise.xx, 0) * np.ones(self.centre.shape)
        white = Covariance(own, effects[..., :0, :])
        rows = np.concatenate([-rest @ effects, (self.apart * turn).real], axis=-2)
        return centred(white).less(effects.mT, u.real + slope * u.imag).plus(rows)


def centred(covariance: Covariance) -> Covariance:
    """Once the mean is taken off."""
    ones = np.ones_like(covariance.own)[..., None, :]
    return covariance.less(ones.mT, ones / ones.shape[-1])


def least_share(noise: Sym, points: int) -> Any:
    """A ρ² that cannot be told from 0. Nothing is rescaled further than by this."""
    return np.sqrt(2 * points) * noise.minor


def reshaped(kappa: Complexes, moment: Sym) -> Complexes:
    """κ stretched in the plane until it has the given scatter."""
    present = moment_of(kappa)
    floor = _TINY * present.a + 1e-150
    return moment.at_least(floor).root()(present.at_least(floor).root().inverse()(kappa))

"""How much noise κ̂ holds: the paper's sandwich in its model-based form.

Each point of κ̂ holds independent noise of covariance C = K⁻¹ G K⁻¹. The meat G is Σ φ̂ᵀPφ̂. The
bread K is G less the noise in φ̂, as in the paper. With no more batches than points the noise in κ̂
feeds back into φ̂ as well, so K and φ's own bread F are solved for together. As the batches grow in
number, F tends to H and K to the paper's bread.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from endor_gui.estimators.sym import Sym
from endor_gui.models.solving.block_ascent import Iterate
from endor_gui.models.table import DRIFTS

_USUAL_WAVE = 0.3  # The wave's power over the spectrum's is seldom more.


@dataclass(frozen=True, eq=False)
class Accuracy:
    kappa_noise: Sym
    phi_covariance: Sym
    distortion: Any
    """By what share the weaker direction of κ̂ is shrunk, beside the stronger one."""


def noise_correction(drift: str, batches: int, points: int) -> float:
    return DRIFTS[drift].correction(batches, points)


def accuracy(state: Iterate, drift: str, correction: float) -> Accuracy:
    free = state.kappa.shape[-1] - 1
    precision, moment = state.precision * (1 / correction), state.projection.moment
    meat = precision.through(Sym.outer(state.drift.phi)).sum()
    variance = state.drift.variance * correction
    response, bread, distortion = variance, meat, np.zeros_like(meat.a)
    if DRIFTS[drift].moves and state.drift.phi.shape[-1] > 1:
        whole = meat + precision.through(variance).sum() if state.drift.integrated else meat
        least = _least_bread(meat, moment, free)
        information = variance.inverse()
        for _ in range(60):
            before = bread
            bread = no_less(whole - precision.through(response).sum(), least)
            feedback = precision.through(bread.inverse()) * free
            if (
                np.all(np.abs(bread.det - before.det) < 1e-3 * bread.det)
                and response is not variance
            ):
                break
            response = no_less(information - feedback, information * 0.05).inverse()
        spread = response.around(information)
        excess = precision.through(spread - response).sum()
        distortion = 2 * np.abs(bread.inverse().root().around(excess).b)
        variance = spread if drift == "free" else variance
    return Accuracy(bread.inverse().around(meat), variance, distortion)


def _least_bread(meat: Sym, moment: Sym, points: int) -> Sym:
    """The K at which κ̂ would be all noise: K·S·K = points·G, with S the scatter of κ̂."""
    root = moment.at_least(1e-6).root()
    return root.inverse().around(root.around(meat * points).root())


def no_less(value: Sym, least: Sym) -> Sym:
    if np.all((value - least).minor >= 0):
        return value
    root = least.root()
    return root.around(root.inverse().around(value).at_least(1))


def signal_moment(moment: Sym, kappa_noise: Sym, points: int) -> tuple[Sym, Sym]:
    """The scatter of κ̂ less that of its noise, and the part of the noise that this rests on.

    Under strong phase noise, chance alone can leave more in the noisy direction than the whole
    spectrum has. So the weaker component is shrunk towards 0 as far as it is uncertain.
    """
    root = kappa_noise.root()
    excess = root.inverse().around(moment).plus(1 - points)
    major = np.maximum(excess.major, np.sqrt(2 * points))
    first = root.around(excess.with_eigenvalues(major, 0))
    chance = root.around(excess.with_eigenvalues(0, np.sqrt(2 * points)))
    trust = 1 / (1 + (chance.a / (_USUAL_WAVE * first.a)) ** 2)
    signal = root.around(excess.with_eigenvalues(excess.major, trust * excess.minor))
    return signal, root.around(excess.with_eigenvalues(1, trust))

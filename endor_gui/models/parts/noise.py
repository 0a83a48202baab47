"""The noise parts: Σ_b = Σ₀ + `extra`, estimated from each batch's residual covariance.

`sample` is always that covariance for a batch of weight 1, one for each batch.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from endor_gui.estimators.sym import Sym
from endor_gui.support.arrays import Complexes

_NONE = Sym(np.zeros(1), np.zeros(1, complex))
_ROUNDNESS = 0.25  # The usual |b|/a of a receiver's noise is well below this.


@dataclass(frozen=True, eq=False)
class BatchNoise:
    kind: str
    sigma0: Sym
    floor: float
    """The least eigenvalue allowed for Σ₀."""
    extra: Sym = _NONE
    sigma_tilde: Any = 0.0
    held: bool = False
    """Not to be estimated again: the batches are too few."""

    @property
    def total(self) -> Sym:
        return self.sigma0 + self.extra

    def scaled(self, factor: Any) -> "BatchNoise":
        factor = np.maximum(factor, self.floor / self.sigma0.minor)
        return replace(
            self,
            sigma0=self.sigma0 * factor,
            extra=self.extra * factor,
            sigma_tilde=self.sigma_tilde * np.sqrt(factor),
        )

    def improved(self, sample: Sym) -> "BatchNoise":
        """A step that cannot lower the likelihood. A Σ_b that varies keeps its shape."""
        if self.held:
            return self
        if self.kind == "constant":
            return replace(self, sigma0=_mean(sample).at_least(self.floor))
        return self.scaled(self.total.inverse().inner(sample).mean(-1, keepdims=True) / 2)

    def misfit(self, sample: Sym) -> Any:
        """Minus the log-likelihood of one point from each batch, less a constant."""
        total = self.total
        return (np.log(total.det) + total.inverse().inner(sample)).sum(-1) / 2


def constant_noise(sample: Sym, echo: Complexes, floor: float) -> BatchNoise:
    return BatchNoise("constant", _mean(sample).at_least(floor), floor)


def phase_noise(sample: Sym, echo: Complexes, floor: float) -> BatchNoise:
    """Σ₀ + σ̃² vec(iμ_b) vec(iμ_b)ᵀ, by Fisher scoring."""
    none = replace(constant_noise(sample, echo, floor), kind="phase")
    power = np.mean(np.abs(echo) ** 2)
    if power == 0:
        return none
    shape = Sym.outer(1j * echo / np.sqrt(power))
    receiver = max(float(np.mean(sample.minor)), floor)
    sigma0, variance = Sym(np.array([receiver]), np.zeros(1, complex)), 0.0
    for _ in range(4):
        sigma0, variance, _error = regress_noise(sample, shape, sigma0 + shape * variance, receiver)
        if variance <= 0:
            return none
        sigma0 = sigma0.at_least(max(floor, receiver / 4))
    return BatchNoise("phase", sigma0, floor, shape * variance, np.sqrt(variance / power))


def regress_noise(
    sample: Sym, shape: Sym, expected: Sym, receiver: float, points: int = 300
) -> tuple[Sym, float, float]:
    """Σ₀, v and the standard error of v in sample ≈ Σ₀ + v·shape, weighted by `expected`.

    An echo that does not move cannot tell phase noise from an elongated Σ₀. A weak prior for a
    round Σ₀ of about the `receiver`'s variance settles that, and is swamped once the echo drifts.
    """
    ones = np.ones(len(shape.a))
    basis = Sym(
        np.stack([ones, 0 * ones, 0 * ones, shape.a]),
        np.stack([0j * ones, ones, 1j * ones, shape.b]),
    )
    white = expected.inverse().root()
    design, target = white.around(basis), white.around(sample)
    fisher = design[:, None].inner(design).sum(-1) * points / 2
    covariance = np.linalg.pinv(fisher + np.diag([0, 1, 1, 0]) / (_ROUNDNESS * receiver) ** 2)
    a, real, imag, variance = covariance @ design.inner(target).sum(-1) * points / 2
    return Sym(np.array([a]), np.array([real + 1j * imag])), variance, np.sqrt(covariance[3, 3])


def free_noise(sample: Sym, echo: Complexes, floor: float) -> BatchNoise:
    """Σ₀ + α_b α_bᵀ. Σ₀ comes from the batches' narrow axes, which α_b does not touch.

    The likelihood grows without bound as κ fits one batch exactly and its Σ_b turns singular. So
    `sample` must have what κ took from each batch put back, and a fit only rescales the result.
    """
    narrow = np.maximum(sample.minor, floor)
    axis = -np.exp(1j * np.angle(sample.b))
    design = np.stack([np.ones(len(narrow)), axis.real, axis.imag], axis=1)
    usual = float(np.median(narrow))
    pull = np.diag([0, 0.15, 0.15])
    target = design.T @ np.minimum(narrow, 3 * usual)
    a, real, imag = np.linalg.solve(design.T @ design + pull, target)
    sigma0 = Sym(np.array([a]), np.array([real + 1j * imag])).at_least(max(floor, usual / 4))
    return BatchNoise("free", sigma0, floor, _excess(sample, sigma0))


NOISES: dict[str, Callable[[Sym, Complexes, float], BatchNoise]] = {
    "constant": constant_noise,
    "phase": phase_noise,
    "free": free_noise,
}


def has_phase_noise(phase: BatchNoise, gain: float, threshold: float) -> bool:
    """`gain` is in log-likelihood over constant noise, which a steady echo leaves at about 0.

    There the sign is a noise much longer across the echo than any receiver makes it.
    """
    ratio = float(np.mean(phase.extra.a) / phase.sigma0.a[0])
    return gain > threshold or (gain > -6 and ratio > threshold / 8)


def choose_noise(
    sample: Sym, echo: Complexes, floor: float, points: int, previous: str | None
) -> BatchNoise:
    """The simplest part that the data allow. It takes more evidence to leave `previous`."""
    constant, phase, free = (part(sample, echo, floor) for part in NOISES.values())
    plain, with_phase, with_free = (points * n.misfit(sample) for n in (constant, phase, free))
    threshold = {None: 8.0, "constant": 12.0}.get(previous, 4.0)
    best, misfit = constant, plain
    if has_phase_noise(phase, plain - with_phase, threshold):
        best, misfit = phase, with_phase
    # Two parameters a batch gain about 1 each by chance, and cost as much again in accuracy.
    price, gain = (2 + 10 / points) * len(echo) + 20, misfit - with_free
    if gain < price * (0.7 if previous == "free" else 1):
        return best
    # Shrunk as by James and Stein, so that the spectrum does not jump when the choice changes.
    share = 1 - price / max(gain, price)
    sigma0 = free.sigma0 * share + best.sigma0 * (1 - share)
    return BatchNoise("free", sigma0, floor, free.extra * share + best.extra * (1 - share))


def _mean(sample: Sym) -> Sym:
    return sample.sum() * (1 / sample.a.shape[-1])


def _excess(sample: Sym, sigma0: Sym) -> Sym:
    """The most likely α_b α_bᵀ: what exceeds Σ₀ along the longest axis, once Σ₀ is made round."""
    root = sigma0.root()
    relative = root.inverse().around(sample)
    along, across = np.maximum(relative.major - 1, 0), np.maximum(relative.minor - 2, 0)
    return root.around(relative.with_eigenvalues(along, across)).plus(wildness_of(sample))


def wildness_of(sample: Sym) -> Any:
    """A variance in all directions, for a batch that is far noisier than its neighbours.

    A spike has a long axis too. Its batch must not pass for a precise one across that axis.
    """
    major = sample.major
    around = np.lib.stride_tricks.sliding_window_view(np.pad(major, 2, "reflect"), 5)
    return major * np.clip(major / (np.median(around, axis=1) + 1e-300) - 2.5, 0, 1)


def cautious_noise(sample: Sym, echo: Complexes, floor: float) -> BatchNoise:
    """Phase noise and wild batches: for as long as the residuals still depend on the start."""
    wildness = wildness_of(sample)
    usual = wildness == 0
    noise = phase_noise(sample[usual], echo[usual], floor)
    return replace(noise, extra=Sym.outer(1j * noise.sigma_tilde * echo).plus(wildness))

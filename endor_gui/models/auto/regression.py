"""The linear part of the model, given φ and the noise.

Each cosine order has five real unknowns: Re and Im of κ, Re and Im of the leak d, and the time τ.
Their normal equations are the same for all orders of a band, and so is their Gaussian prior.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from endor_gui.estimators.sym import Sym
from endor_gui.models.auto.basis import Basis
from endor_gui.models.contributions import MOST_GROUPS
from endor_gui.models.moments import SLOW_ORDERS, USUAL_WAVE
from endor_gui.support.arrays import Complexes, Floats, Indices

KAPPA, LEAK, TIME, OTHERS = slice(0, 2), slice(2, 4), 4, slice(2, 5)
_FLAT = 1e7  # A prior variance over the noise's that shrinks nothing.


@dataclass(frozen=True, eq=False)
class Data:
    basis: Basis
    values: Complexes
    """(batches, orders)"""
    drift: Complexes
    """(batches,), μρ: how the echo changes in the time of a batch."""

    @cached_property
    def scatter(self) -> Sym:
        """(bands, batches)"""
        parts = [Sym.scatter(self.values[:, band]) for band in self.basis.slices]
        return Sym(np.array([part.a for part in parts]), np.array([part.b for part in parts]))

    def products(self, curves: Floats) -> tuple[Complexes, Floats]:
        """Sums over each band: of each curve with each batch, and of the curves with each other."""
        slices = self.basis.slices
        with_batches = np.zeros((len(slices), 5, len(self.values)), complex)
        for row in np.flatnonzero(curves.any(axis=1)):
            curve = curves[row].astype(complex)
            with_batches[:, row] = [self.values[:, band] @ curve[band] for band in slices]
        return with_batches, np.array([curves[:, band] @ curves[:, band].T for band in slices])


@dataclass(frozen=True, eq=False)
class Posterior:
    mean: Floats
    """(5, orders)"""
    covariance: Floats
    """(bands, 5, 5)"""


@dataclass(frozen=True, eq=False)
class Unshrunk:
    curves: Floats
    """(5, orders). κ is not shrunk, so that the spectrum is never filtered."""
    response: Floats
    """(bands, 2, 2), what the other terms leave of the noise in κ."""
    unseen: Sym
    """(bands,), what the doubt about them adds to κ's variance."""


@dataclass(frozen=True, eq=False)
class Groups:
    """Neighbouring batches taken together: what their residuals say about κ."""

    scores: Complexes
    """(groups, orders), Σ φ̄ P (residual)."""
    information: Sym
    """(bands, groups)"""
    shares: Floats
    starts: Indices

    def means(self, values: Any, weights: Floats) -> Any:
        """Of values for each batch, on the last axis."""
        sums = np.add.reduceat(values * weights, self.starts, axis=-1)
        return sums / np.add.reduceat(weights, self.starts)


class Regression:
    """`precision` is the noise's, (bands, batches), and `doubt` the posterior covariance of φ."""

    def __init__(self, data: Data, phi: Complexes, precision: Sym, doubt: Sym | None = None):
        self.data, self.basis, self.phi, self.precision = data, data.basis, phi, precision
        ones = np.ones(len(phi))
        self._regressors = each = np.array([phi, 1j * phi, ones, 1j * ones, data.drift])
        self.normal: Floats = np.stack([(precision(x).conj() @ each.T).real for x in each], axis=1)
        self._scores, self._gathered = np.zeros((5, data.values.shape[1])), np.zeros(5, bool)
        # A φ that was fitted holds some of its own batch's noise, which this takes out again.
        self._blur = np.zeros_like(self.normal)
        if doubt is not None:
            self._blur[:, KAPPA, KAPPA] = precision.through(doubt).sum()[:, 0].matrix

    @cached_property
    def kappa_noise(self) -> Sym:
        """(bands,), were all else known."""
        return Sym.of(self.normal[:, KAPPA, KAPPA]).inverse()

    def scores(self, prior: Floats) -> Floats:
        """(5, orders), the right sides of the terms in use. Each takes a pass over the data."""
        for row in np.flatnonzero(prior.any(axis=(0, 1)) & ~self._gathered):
            weighted = self.precision(self._regressors[row]).conj()
            for weights, band in zip(weighted, self.basis.slices, strict=True):
                self._scores[row, band] = (weights @ self.data.values[:, band]).real
            self._gathered[row] = True
        return self._scores

    def freed(self, prior: Floats, *terms: slice) -> Floats:
        """The prior, with that of these terms made flat."""
        prior = prior.copy()
        for term in terms:
            prior[:, term, term] = _FLAT * np.linalg.inv(self.normal[:, term, term])
        return prior

    def posterior(self, prior: Floats, blurred: bool = False) -> Posterior:
        covariance = _covariance(self.normal + self._blur * blurred, prior)
        return Posterior(self._applied(covariance, self.scores(prior)), covariance)

    def log_likelihood(self, prior: Floats, found: Posterior) -> float:
        """With the curves integrated out, and averaged over φ. `found` is the blurred posterior."""
        volume = np.log(self.precision.det).sum(axis=1) - 2 * len(self.phi) * np.log(2 * np.pi)
        volume -= np.linalg.slogdet(np.eye(5) + prior @ (self.normal + self._blur))[1]
        return float(self.basis.counts @ volume - self._misfit(found)) / 2

    def noise_factor(self, found: Posterior) -> float:
        """The step of EM for a factor on all of the noise."""
        spread = np.einsum(
            "j,jik,jki->", self.basis.counts, self.normal + self._blur, found.covariance
        )
        pulled = self._scores - self._applied(self.normal + self._blur, found.mean)
        expected = self._misfit(found) - np.vdot(found.mean, pulled) + spread
        return float(expected / (2 * len(self.phi) * self.basis.counts.sum()))

    def about_phi(self, found: Posterior) -> tuple[Complexes, Sym, Sym]:
        """Each batch's normal equations for φ_b: the right side, and the matrix in two parts.

        The second part comes from the doubt about κ. It matches what the batch's own noise in κ
        adds to the right side.
        """
        with_batches, moment = self.data.products(found.mean)
        doubt = self.basis.counts[:, None, None] * found.covariance
        both = moment + doubt
        rest = with_batches[:, KAPPA] - both[:, KAPPA, OTHERS] @ self._regressors[OTHERS]
        field = self.precision(rest[:, 0]) - 1j * self.precision(rest[:, 1])
        parts = self.precision.through(Sym.of(np.array([moment, doubt])[:, :, None, KAPPA, KAPPA]))
        information = Sym(parts.a.sum(axis=1), parts.b.sum(axis=1))
        return field.sum(axis=0), information[0], information[1]

    def estimate(self, prior: Floats, echo_is_real: bool) -> Unshrunk:
        """Where Re κ lies along the echo, the wave's prior helps to find the other terms."""
        wary = self.freed(prior, KAPPA)
        if echo_is_real:
            wary[:, 0, 1] = wary[:, 1, 0] = 0
            # A wave too small to be seen beside a fixed order's pattern may be there all the same.
            slow = self.basis.centres < SLOW_ORDERS
            usual = USUAL_WAVE * (self.basis.counts @ prior[:, 0, 0]) / SLOW_ORDERS
            wary[:, 1, 1], prior = np.maximum(prior[:, 1, 1], usual * slow), prior.copy()
            # The band allows for one that is larger than usual.
            prior[:, 1, 1] = np.maximum(prior[:, 1, 1], 2.5 * usual * slow)
        solver, plain = _covariance(self.normal, wary), self.kappa_noise.matrix
        others = self.normal[:, KAPPA, OTHERS] @ solver[:, OTHERS]
        solver[:, KAPPA] = plain @ (np.eye(5)[KAPPA] - others)
        response = solver[:, KAPPA] @ self.normal
        own, miss = response[..., KAPPA], response - np.eye(5)[KAPPA]
        unseen = response @ solver[:, KAPPA].mT - own @ plain @ own.mT + miss @ prior @ miss.mT
        return Unshrunk(self._applied(solver, self.scores(wary)), own, Sym.of(unseen))

    def residual_covariance(self, curves: Floats) -> Sym:
        """(bands, batches), with what the curves took from each batch put back."""
        with_batches, moment = self.data.products(curves)
        rest = moment @ self._regressors / 2 - with_batches
        a, b = (self._regressors.conj() * rest).real.sum(1), (self._regressors * rest).sum(1)
        leverage = self.kappa_noise[:, None].inner(self._information) / 2
        free = self.basis.counts[:, None] * np.maximum(1 - leverage, 0.3)
        return (self.data.scatter + Sym(a, b)) * (1 / free)

    def groups(self, curves: Floats) -> Groups:
        count, values = len(self.phi), self.data.values
        size = -(-count // MOST_GROUPS)
        starts, whole = np.arange(0, count, size), count // size * size
        factors = np.stack(
            [self.precision.a * self.phi.conj(), self.precision.b.conj() * self.phi], 1
        )
        scores = np.zeros((len(starts), values.shape[1]), complex)
        for index, (band, weights) in enumerate(zip(self.basis.slices, factors, strict=True)):
            model = self.phi.conj() * self.precision[index](self._regressors)
            model = np.add.reduceat(model, starts, axis=-1)
            stacked = weights[:, :whole].reshape(2, -1, size).swapaxes(0, 1)
            sums = stacked @ values[:whole].reshape(-1, size, values.shape[1])[..., band]
            if whole < count:
                sums = np.concatenate([sums, [weights[:, whole:] @ values[whole:, band]]])
            scores[:, band] = sums[:, 0] + sums[:, 1].conj() - model.T @ curves[:, band]
        each = self._information
        information = Sym(*(np.add.reduceat(part, starts, axis=1) for part in (each.a, each.b)))
        shares = self.basis.counts @ self.kappa_noise[:, None].inner(information)
        return Groups(scores, information, np.maximum(shares / shares.sum(), 1e-12), starts)

    @cached_property
    def _information(self) -> Sym:
        return self.precision.through(Sym.outer(self.phi))

    def _misfit(self, found: Posterior) -> float:
        return float(
            self.precision.inner(self.data.scatter).sum() - np.vdot(found.mean, self._scores)
        )

    def _applied(self, matrices: Floats, curves: Floats) -> Floats:
        return np.einsum("kij,jk->ik", matrices[self.basis.band_of], curves)


def _covariance(normal: Floats, prior: Floats) -> Floats:
    """(prior⁻¹ + normal)⁻¹, for a prior that may be 0."""
    scale = np.sqrt(np.einsum("jii->ji", normal) + 1e-200)
    scale = scale[:, :, None] * scale[:, None]
    return np.linalg.solve(np.eye(5) + (prior * scale) @ (normal / scale), prior * scale) / scale


def as_complex(curves: Floats, term: slice = KAPPA) -> Complexes:
    return curves[term.start] + 1j * curves[term.start + 1]

"""The paper's heteroscedastic model: all parameters at once, since block updates crawl.

The batch mean μ_b = ψ_b + cφ_b stands in for ψ_b, and d = σ̃c for c. The phase noise is then
vec(iα_b) vec(iα_b)ᵀ with α_b = σ̃μ_b − dφ_b, which is linear in the parameters. Σ₀ = floor + S².
"""

from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from endor_gui.estimators.sym import Sym, dot, moment_of
from endor_gui.findings.wording import fitting as say
from endor_gui.models.batches import Batches
from endor_gui.models.parts.drift import Drift
from endor_gui.models.parts.noise import BatchNoise
from endor_gui.models.solving.block_ascent import TOLERANCE, Ascent, Iterate
from endor_gui.models.solving.lbfgs import Preconditioner, maximise
from endor_gui.support.arrays import Complexes, Floats
from endor_gui.support.jobs import Job, Progress

_MOST_ITERATIONS = 3000
_MOST_LEVERAGE = 0.8


@dataclass(frozen=True, eq=False)
class _Point:
    kappa: Complexes
    phi: Complexes
    mu: Complexes
    root: Sym
    sigma: float
    d: complex

    @property
    def alpha(self) -> Complexes:
        return self.sigma * self.mu - self.d * self.phi

    def packed(self) -> Floats:
        shared = [self.root.a + 1j * self.sigma, self.root.b, self.d]
        return np.concatenate([self.kappa, self.phi, self.mu, shared]).view(float)


class Likelihood:
    """The log-likelihood as a function of one vector."""

    def __init__(self, batches: Batches, floor: float, steady: bool = False) -> None:
        self._batches, self._floor = batches, floor
        self._moving = [0, 2, 3] if steady else [0, 1, 2, 3, 4, 5]
        per_point = np.log(batches.weights / (2 * np.pi)).sum()
        self._constant = batches.points * (per_point - 2 * batches.count * np.log(batches.unit))

    def unpack(self, x: Floats) -> _Point:
        z, n, count = x.view(complex), self._batches.points, self._batches.count
        first, b, d = z[-3:].tolist()
        return _Point(z[:n], z[n : n + count], z[n + count : -3], Sym(first.real, b), first.imag, d)

    def sigma0(self, point: _Point) -> Sym:
        a, b = point.root.a, point.root.b
        return Sym(a * a + abs(b) ** 2 + self._floor, 2 * a * b)

    def __call__(self, x: Floats) -> tuple[float, Floats]:
        batches, p, n = self._batches, self.unpack(x), self._batches.points
        across, offset = 1j * p.alpha, batches.mean - p.mu
        covariance = self.sigma0(p) + Sym.outer(across)
        inverse = covariance.inverse()
        precision = inverse * batches.weights
        projection = batches.project(p.kappa)
        scatter = batches.residual_scatter(projection, p.phi) + Sym.outer(offset) * n
        value = -(n * np.log(covariance.det).sum() + precision.inner(scatter).sum()) / 2

        by_covariance = inverse.around(scatter) * (batches.weights / 2) - inverse * (n / 2)
        by_alpha = -2j * by_covariance(across)
        by_a, by_b = by_covariance.a.sum(), by_covariance.b.sum()
        field, information = projection.evidence(precision)
        curvature = precision.through(Sym.outer(p.phi)).sum()
        gradient = _Point(
            batches.gather(p.phi, precision) - curvature(p.kappa),
            field - information(p.phi) - p.d.conjugate() * by_alpha,
            n * precision(offset) + p.sigma * by_alpha,
            Sym(
                4 * (by_a * p.root.a + dot(by_b, p.root.b)), 4 * (by_a * p.root.b + p.root.a * by_b)
            ),
            np.vdot(p.mu, by_alpha).real,
            -np.vdot(p.phi, by_alpha),
        )
        return float(value + self._constant), gradient.packed()

    def leverage(self, x: Floats) -> float:
        """The largest share that one batch has in κ, in any direction of the plane."""
        p = self.unpack(x)
        precision = (self.sigma0(p) + Sym.outer(1j * p.alpha)).inverse() * self._batches.weights
        information = precision.through(Sym.outer(p.phi))
        return float(information.sum().inverse().root().around(information).major.max())

    def shared_covariance(self, p: _Point) -> Floats:
        """The inverse Fisher information of the six parameters that all batches share."""
        a, b, alpha = p.root.a, p.root.b, p.alpha
        ones = np.ones(len(alpha))

        def by_alpha(change: Complexes) -> Sym:
            return Sym(dot(alpha, change), -alpha * change)

        changes = [
            Sym(2 * a, 2 * b) * ones,
            by_alpha(p.mu),
            Sym(2 * b.real, 2 * a + 0j) * ones,
            Sym(2 * b.imag, 2j * a) * ones,
            by_alpha(-p.phi),
            by_alpha(-1j * p.phi),
        ]
        moving = [changes[index] for index in self._moving]
        white = (self.sigma0(p) + Sym.outer(1j * alpha)).inverse().root()
        design = white.around(Sym(np.stack([m.a for m in moving]), np.stack([m.b for m in moving])))
        fisher = design[:, None].inner(design).sum(-1) * self._batches.points / 2
        # On the boundary S loses a direction. The ridge keeps steps along it within S's own size.
        ridge = np.array([1, 0, 1, 1, 0, 0])[self._moving] / (a * a + abs(b) ** 2)
        covariance = np.zeros((6, 6))
        covariance[np.ix_(self._moving, self._moving)] = np.linalg.inv(
            fisher + np.diag(ridge + 1e-12 * np.diag(fisher))
        )
        return covariance

    def preconditioner_at(self, x: Floats) -> Preconditioner:
        """The inverse of each block's Fisher information."""
        p, n = self.unpack(x), self._batches.points
        across = 1j * p.alpha
        inverse = (self.sigma0(p) + Sym.outer(across)).inverse()
        precision, pulled = inverse * self._batches.weights, inverse(across)
        of_alpha = (inverse * dot(across, pulled) + Sym.outer(pulled)).turned(1j) * n
        of_kappa = precision.through(Sym.outer(p.phi)).sum() * np.ones(n)
        of_phi = precision.through(moment_of(p.kappa)) + of_alpha.turned(p.d.conjugate())
        of_mu = precision * n + of_alpha * p.sigma**2
        parts = (of_kappa, of_phi, of_mu)
        blocks = Sym(*(np.concatenate([getattr(s, k) for s in parts]) for k in "ab")).inverse()
        shared = self.shared_covariance(p)
        return lambda v: np.concatenate([blocks(v[:-6].view(complex)).view(float), shared @ v[-6:]])


def ascend_jointly(batches: Batches, start: Ascent, steady: bool) -> Job[Ascent | None]:
    """Carry on from block updates with c = 0. Where the echo is `steady`, σ̃ and c are held.

    None if the climb heads for the boundary at which κ fits one batch exactly.
    """
    noise = start.state.noise
    likelihood = Likelihood(batches, noise.floor, steady)
    root = noise.sigma0.plus(-noise.floor).at_least(1e-6 * noise.floor).root()[0]
    sigma = float(np.ravel(noise.sigma_tilde)[0])
    x = _Point(start.state.kappa, start.state.drift.phi, batches.mean, root, sigma, 0j).packed()
    trace, steps = list(start.trace), 0
    most = max(_MOST_LEVERAGE, (1 + likelihood.leverage(x)) / 2)
    climb = maximise(likelihood, likelihood.preconditioner_at, x, TOLERANCE)
    for point, value in islice(climb, _MOST_ITERATIONS):
        steps += 1
        if value > trace[-1]:
            x = point
            if steps % 3 == 0 and likelihood.leverage(x) > most:
                return None
            trace.append(value)
            yield Progress("Fitting", len(trace), 0, value)

    p = likelihood.unpack(x)
    error = np.sqrt(np.trace(likelihood.shared_covariance(p)[4:, 4:]))
    open_offset = bool(steady or abs(p.d) < 4 * error)
    notices = (say.STEADY_ECHO(),) * bool(steady) + (say.OFFSET_OPEN(),) * open_offset
    size = float(np.linalg.norm(p.kappa))
    sigma0 = likelihood.sigma0(p) * np.ones(1)
    noise = BatchNoise("phase", sigma0, noise.floor, Sym.outer(1j * p.alpha), abs(p.sigma))
    precision, projection = noise.total.inverse() * batches.weights, batches.project(p.kappa / size)
    drift = Drift(p.phi * size, precision.through(projection.moment).inverse())
    state = Iterate(
        projection, drift, noise, precision, batches.residual_scatter(projection, drift.phi)
    )
    return replace(
        start,
        state=state,
        trace=trace,
        converged=steps < _MOST_ITERATIONS,
        echo=p.mu,
        c=p.d / p.sigma / size,
        notices=notices,
    )

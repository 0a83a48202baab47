"""φ_b = g_b r_b + white part, with r a complex Brownian motion and φ integrated out.

The carrier g is the echo or 1. Brownian motion is the Gaussian process whose precision is
tridiagonal, so all of this is one banded Cholesky factorisation: linear in the batches, and at
ease with gaps and uneven times.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from endor_gui.estimators.sym import Sym, dot, square
from endor_gui.models.batches import row_blocks
from endor_gui.models.parts.drift import Drift, DriftPart
from endor_gui.support.arrays import Complexes, Floats

_START_VARIANCE = 10.0  # Of r in the first batch, over the mean |φ|²: nearly flat.


@dataclass(frozen=True)
class Smoothing:
    """What the smooth drift found. Variances are of Re and of Im, over the mean |φ|²."""

    follows_echo: bool
    step: float
    """Variance that the smooth part gains from one batch to the next."""
    white: float
    """Variance of the part that is new in every batch."""


def carrier_of(echo: Complexes, follows_echo: bool) -> Complexes:
    if not follows_echo:
        return np.ones_like(echo)
    return echo / np.sqrt(square(echo).mean())


@dataclass(frozen=True, eq=False)
class SmoothDrift(DriftPart):
    """Variances are of Re and of Im; `step` and `white` may be columns of trials."""

    carrier: Complexes
    gaps: Floats
    level: float
    step: Any
    white: Any
    spent = 0

    @classmethod
    def for_replicates(cls, phi: Complexes, echo: Complexes, gaps: Floats, found: Any) -> DriftPart:
        return cls.of(found, echo, gaps, float(square(phi).mean()))

    @staticmethod
    def of(smoothing: Smoothing, echo: Complexes, gaps: Floats, level: float) -> "SmoothDrift":
        carrier = carrier_of(echo, smoothing.follows_echo)
        return SmoothDrift(carrier, gaps, level, smoothing.step * level, smoothing.white * level)

    def __call__(self, field: Complexes, information: Sym) -> Drift:
        own = information.inverse()(field)
        solved = self._solve(own, information)
        pull = solved.weight(own - solved.curve)
        share = (information * self.white).plus(1).inverse()
        wander = _marginal_variance(solved.band, solved.factor, own.shape).turned(self.carrier)
        return Drift(
            solved.curve + self.white * pull,
            share * self.white + share.around(wander),
            -(solved.cost + (self.white * square(pull)).sum(-1)) / 2,
        )

    def evidence(self, own: Complexes, information: Sym) -> Floats:
        """The log-likelihood of the batches' own estimates, less a constant."""
        solved = self._solve(own, information)
        miss = own - solved.curve
        return -(solved.cost + dot(miss, solved.weight(miss)).sum(-1)) / 2

    def _solve(self, own: Complexes, information: Sym) -> "_Solved":
        from scipy.linalg import lapack

        det = information.det
        stretch = 1 + self.white * (2 * information.a + self.white * det)  # det(I + white·H)
        weight = information.plus(self.white * det) * (1 / stretch)
        seen = weight.turned(self.carrier.conj())
        links, first = 1 / (self.step * self.gaps), 1 / (_START_VARIANCE * self.level)
        shape = seen.a.shape
        ties = np.zeros(shape)
        ties[..., :-1] = links
        prior = ties + np.roll(ties, 1, axis=-1)
        prior[..., 0] += first
        # Re and Im interleaved, and the trials end to end with no tie between them.
        band = np.zeros((*shape, 2, 3))
        band[..., 0, 0], band[..., 1, 0] = seen.xx + prior, seen.yy + prior
        band[..., 0, 1] = seen.b.imag
        band[..., 0, 2] = band[..., 1, 2] = -ties
        band = band.reshape(-1, 3)
        factor = _cholesky(band)
        right = np.ascontiguousarray(self.carrier.conj() * weight(own)).view(float).ravel()
        r = lapack.dpbtrs(factor.T, right, lower=1)[0].view(complex).reshape(shape)
        cost = (
            np.log(stretch).sum(-1)
            + 2 * np.log(factor[:, 0]).reshape(*shape[:-1], -1).sum(-1)
            - 2 * (np.log(links).sum(-1) + np.log(first))
            + (links * square(np.diff(r))).sum(-1)
            + first * square(r[..., 0])
        )
        return _Solved(self.carrier * r, weight, cost, band, factor)


@dataclass(frozen=True, eq=False)
class _Solved:
    curve: Complexes
    weight: Sym
    cost: Floats
    band: Floats
    factor: Floats


def _cholesky(band: Floats) -> Floats:
    from scipy.linalg import lapack

    factor, failed = lapack.dpbtrf(band.T, lower=1)
    if failed:
        raise np.linalg.LinAlgError("The drift's precision is not positive definite.")
    return factor.T


def _marginal_variance(band: Floats, factor: Floats, shape: tuple[int, ...]) -> Sym:
    """Diagonal blocks of the inverse: (forward pivot + backward pivot − diagonal block)⁻¹."""
    mirrored = np.zeros_like(band)
    for offset in range(3):
        mirrored[: len(band) - offset, offset] = band[::-1, offset][offset:]
    xx, xy, yy = _pivots(factor)
    back_yy, back_xy, back_xx = (entry[::-1] for entry in _pivots(_cholesky(mirrored)))
    xx = xx + back_xx - band[0::2, 0]
    yy = yy + back_yy - band[1::2, 0]
    xy = xy + back_xy - band[0::2, 1]
    return Sym(((xx + yy) / 2).reshape(shape), ((xx - yy) / 2 + 1j * xy).reshape(shape)).inverse()


def _pivots(factor: Floats) -> tuple[Floats, Floats, Floats]:
    top, below, last = factor[0::2, 0], factor[0::2, 1], factor[1::2, 0]
    return top**2, top * below, below**2 + last**2


class SmoothingSearch:
    """Picks carrier, step and white part by marginal likelihood."""

    def __init__(
        self, own: Complexes, information: Sym, echo: Complexes, gaps: Floats, level: float
    ) -> None:
        self._own, self._information = own, information
        self._echo, self._gaps, self._level = echo, gaps, level
        error = 1 / float(np.mean(information.major))
        most = 2 * (level + error)
        # The search runs over x ≥ 0, with step = least·eˣ and white = small·(eˣ − 1). Below
        # `least` the curve moves by a tenth of its own error over the whole run.
        self._least = 0.01 * error / (len(own) * gaps.sum())
        self._small = 0.05 * error
        self._top = np.array([np.log(most / self._least), np.log1p(most / self._small)])

    def anywhere(self, previous: Smoothing | None) -> Smoothing:
        """The echo wins a tie, since it carries retuning jumps. So does the `previous` carrier."""
        found = []
        for follows_echo in (False, True) if self._echo.any() else (False,):
            evidence, smoothing = self.along(follows_echo)
            kept = previous is not None and previous.follows_echo == follows_echo
            found.append((evidence + 4 * follows_echo + 3 * kept, smoothing))
        return self.near(max(found, key=lambda pair: pair[0])[1])

    def along(self, follows_echo: bool) -> tuple[float, Smoothing]:
        """The best with this carrier, roughly, and its evidence."""
        axes = np.linspace(0, self._top[0], 7), np.linspace(0, self._top[1], 4)
        grid = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
        return self._climb(follows_echo, grid[np.argmax(self._evidence(follows_echo, grid))], 1.0)

    def near(self, smoothing: Smoothing) -> Smoothing:
        start = np.array(
            [
                np.log(smoothing.step * self._level / self._least),
                np.log1p(smoothing.white * self._level / self._small),
            ]
        )
        return self._climb(smoothing.follows_echo, start, 0.3)[1]

    def _climb(self, follows_echo: bool, x: Floats, stride: float) -> tuple[float, Smoothing]:
        moves = np.array([(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1), (1, -1), (-1, 1)])
        for _ in range(12):
            trials = np.clip(x + stride * moves, 0, self._top)
            evidence = self._evidence(follows_echo, trials)
            best = int(np.argmax(evidence))
            x = trials[best]
            if evidence[best] < evidence[0] + 0.02:
                break
        step, white = (float(value) / self._level for value in self._variances(x))
        return float(evidence[best]), Smoothing(follows_echo, step, white)

    def _variances(self, x: Floats) -> tuple[Any, Any]:
        white = self._small * np.expm1(x[..., 1])
        # Beside a smaller step's ties, the batches' own weights would be lost in rounding.
        return np.maximum(self._least * np.exp(x[..., 0]), 1e-12 * white), white

    def _evidence(self, follows_echo: bool, trials: Floats) -> Floats:
        carrier = carrier_of(self._echo, follows_echo)
        found = []
        for some in row_blocks(len(trials), len(carrier)):
            variances = self._variances(trials[some, None])
            drift = SmoothDrift(carrier, self._gaps, self._level, *variances)
            found.append(drift.evidence(self._own, self._information))
        return np.concatenate(found)

"""Confidence bands for the true spectrum and wave."""

import numpy as np

from endor_gui.estimators.covariance import critical_value
from endor_gui.findings.wording import checks as say
from endor_gui.inference.bootstrap import Replicator, check_request, in_chunks, settled_seed
from endor_gui.inference.corrected import corrected, errors_of
from endor_gui.inference.empirical import Empirical, standard_errors
from endor_gui.inference.results import Band
from endor_gui.models.result import FitResult
from endor_gui.support.arrays import Floats
from endor_gui.support.jobs import Job, blocking

_MOST_PIVOT, _BINS = 10.0, 1000


def band_steps(
    result: FitResult,
    method: str = "auto",
    level: float = 0.95,
    *,
    simultaneous: bool = False,
    replicates: int = 1000,
    seed: int | None = 1,
    threads: int | None = None,
) -> Job[Band]:
    """Limits that hold each point, or all points if `simultaneous`, with probability `level`.

    `method` is `empirical`, from the scatter between batches; `asymptotic` or `bootstrap`, from the
    model's noise; or `auto`, which is `empirical` where there are batches enough. A seed gives the
    same band with any `threads`.
    """
    check_request(method, level, replicates, seed)
    fit = corrected(result)
    source = errors_of(result, method)
    centre, errors, notices = source.centre, standard_errors(source), fit.doubts
    if method == "empirical" and not isinstance(source, Empirical):
        notices += (say.NO_SCATTER(),)
    if method != "bootstrap":
        method = "empirical" if isinstance(source, Empirical) else "asymptotic"
    # Šidák's level is exact for independent points, and safe for correlated ones.
    z = critical_value(level, source.spectrum.dof, result.points if simultaneous else 1)
    critical: list[Floats | float] = [z, z]
    drawn = method == "bootstrap" and not fit.shapeless
    if drawn:
        seed = settled_seed(seed)
        replicator = Replicator(result, fit, seed)
        tallies = _Tally(result.points), _Tally(result.points)

        def take(pivots: tuple[Floats, Floats]) -> None:
            for tally, part in zip(tallies, pivots, strict=True):
                tally.add(part)

        yield from in_chunks(replicator.pivots, take, replicates, replicator.chunk, threads)
        critical = [t.whole(level) if simultaneous else t.pointwise(level) for t in tallies]
        if (replicates + 1) * (1 - level) < 1 - 1e-9:
            notices += (say.FEW_REPLICATES(replicates=replicates),)
    limits = [
        np.full(result.points, side) if fit.shapeless else part + side * far * error
        for part, error, far in zip((centre.real, centre.imag), errors, critical, strict=True)
        for side in (-1.0, 1.0)
    ]
    return Band(
        method=method,
        level=level,
        simultaneous=simultaneous,
        centre=centre,
        lower=limits[0],
        upper=limits[1],
        wave_lower=limits[2],
        wave_upper=limits[3],
        standard_error=errors[0],
        wave_standard_error=errors[1],
        reliable=not fit.doubts,
        notices=notices,
        replicates=replicates if drawn else 0,
        seed=seed if drawn else None,
    )


confidence_band = blocking(band_steps, "confidence_band")


def spectrum_covariance(result: FitResult, method: str = "auto") -> Floats:
    """The covariance of the spectrum, (points, points), on the band's scale.

    It is singular, since the spectrum has mean 0: fit with its pseudo-inverse. `method` is as
    for the band, and `bootstrap` gives the `asymptotic` one.
    """
    check_request(method, 0.95, 1000, None)
    return errors_of(result, method).spectrum.dense()


def phasing_singular_values(result: FitResult) -> Floats:
    """Of the Jacobian of the map from [κ] to the spectrum, in the paper's chart. Descending.

    There is one for each dimension of the centred spectrum. All but two are 1: a large one
    means that the phase is ill determined, and a small one that the wave is slight.
    """
    kappa = result.kappa
    # J = Re(·) + wave·⟨u, ·⟩ on the vectors orthogonal to κ and iκ, so that J·Jᵀ differs from
    # the identity only on the span of the spectrum, the wave and the guide.
    basis = corrected(result).basis
    if result.phasing == "auto":  # The paper's map is that of the largest spectrum.
        basis = np.zeros((result.points, 0))
    u = np.zeros_like(kappa)
    if basis is not None:
        guide = kappa - basis @ (basis.T @ kappa)
        u = 1j * (guide / (guide @ guide)).conj()
    span = np.linalg.qr(np.column_stack([kappa.real, kappa.imag, u.real, u.imag]))[0]
    rows = span.T + np.outer(span.T @ kappa.imag, u)
    rows -= np.outer(rows @ kappa.conj(), kappa)
    values = np.linalg.svd(np.hstack([rows.real, rows.imag]), compute_uv=False)
    values = np.concatenate([values, np.ones(result.points - len(values))])
    return np.sort(np.delete(values, np.argmin(np.abs(values - 1))))[::-1]


class _Tally:
    """A histogram of each point's pivots, so that memory does not grow with the replicates.

    Their signs are dropped. Under phase noise the replicates' bias runs against the fit's own
    error, and limits that follow it miss the tallest line too often.
    """

    def __init__(self, points: int) -> None:
        self._counts = np.zeros((points, _BINS), np.int32)
        self._largest: list[float] = []

    def add(self, pivots: Floats) -> None:
        sizes, points = np.abs(pivots), np.arange(len(self._counts))
        for row in np.minimum(sizes * (_BINS / _MOST_PIVOT), _BINS - 1).astype(int):
            self._counts[points, row] += 1
        self._largest.extend(sizes.max(axis=1))

    def whole(self, level: float) -> float:
        return float(np.quantile(self._largest, level, method="weibull"))

    def pointwise(self, level: float) -> Floats:
        count = len(self._largest)
        return _order_statistic(self._counts, min(max((count + 1) * level, 1), count))


def _order_statistic(counts: np.ndarray, rank: float) -> Floats:
    """The value of that rank, from 1, in each row's histogram. Between ranks it interpolates."""
    below, points = counts.cumsum(axis=1), np.arange(len(counts))

    def at(whole: int) -> Floats:
        bins = np.minimum((below < whole).sum(axis=1), _BINS - 1)
        inside = 1 - (below[points, bins] - whole + 0.5) / np.maximum(counts[points, bins], 1)
        return (bins + inside) * (_MOST_PIVOT / _BINS)

    return at(int(rank)) * (1 - rank % 1) + at(int(rank) + 1) * (rank % 1)
